"""What the search for roots needs of a function."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import lru_cache

import flint
import numpy as np
import sympy as sp
from flint import acb, arb

from numerics.arithmetic import precision


class AnalyticFunction(ABC):
    """It is a product over ``size`` nodes, and grows like e^{|Im ω|·crossing_time}.

    ``real`` says that all its zeros are known to be real, and ``two_sided`` that some may lie above the real axis. If
    that is because it ``may_gain``, they are growing resonances, and all of them are wanted.
    ``is_mirrored`` says that each zero ω has the partner −ω*. ``bits_lost`` only says what precision to try first.
    """

    size: int
    crossing_time: float
    order_at_origin: int
    bits_lost: int
    real = two_sided = may_gain = is_long = False
    is_mirrored = True

    @abstractmethod
    def series(self, centre: acb, terms: int, half_plane: int = -1) -> list[acb]:
        """Taylor coefficients of the function times e^{±iωτ}, τ being the ``total_delay``.

        The sign is that of ``half_plane``; the factor makes the function level far out in that half.
        """

    @abstractmethod
    def total_delay(self) -> arb: ...

    @abstractmethod
    def logarithmic_slope(self, z: np.ndarray) -> np.ndarray:
        """D′/D in floating point, without the zeros at the origin."""

    @abstractmethod
    def node_roots(self) -> np.ndarray:
        """Frequencies at which a node alone does something. Deep or isolated resonances lie near them."""

    @abstractmethod
    def exact_values(self) -> sp.Tuple:
        """The numbers that it is made of."""

    def value(self, z: acb) -> acb:
        """The function times e^{iωτ}."""
        with precision(flint.ctx.prec):
            return self.series(z, 1, 1)[0]

    def largest_node_root(self) -> float:
        return float(np.abs(self.node_roots()).max(initial=0))


@lru_cache(maxsize=32)
def cluster_bits(function: AnalyticFunction) -> int:
    """Zeros closer than this are reported as one multiple zero. Longer inputs can make closer pairs."""
    numbers = function.exact_values().atoms(sp.Rational)
    return 200 + 2 * max(int(r.p).bit_length() + int(r.q).bit_length() for r in numbers)
