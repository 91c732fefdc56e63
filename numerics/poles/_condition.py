"""The resonance function: the incoming wave that a purely outgoing wave on the left calls for on the right.

It is a product of the transfer matrices of derive/, without their denominators, so it is entire.
Its zeros are the resonances and, to a known order, ω = 0.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import Any

import flint
import numpy as np
import sympy as sp
from flint import acb, acb_series, arb

from derive.theory import undamped_part
from numerics.base import Site, Structure, ball, horner, kernels, precision, true_degree

Polynomial = Sequence[Any]  # coefficients, lowest power first; empty for zero


def _in_omega(polynomial: Sequence[sp.Expr]) -> list[sp.Expr]:
    return [c * (1, -sp.I, -1, sp.I)[n % 4] for n, c in enumerate(polynomial)]


def _transfer(site: Site, impedances: tuple[sp.Expr, ...]) -> list[list[sp.Expr]]:
    """The four entries, the denominator and that over Q, less any factor ω that all share, with true leading terms."""
    pull, scale = site.exact[:2]
    terms = [*kernels.transfer_terms()(*impedances)]
    entries = []
    for (of_p, of_q), over in zip([*terms, terms[-1]], [scale] * 5 + [(sp.S.One,)], strict=True):
        # In powers of −iω all the coefficients are real, so that their signs can be found.
        sums = [of_p * p + sp.I * of_q * q for p, q in zip_longest(pull, (0, *over), fillvalue=0)]
        entries.append(_in_omega(true_degree(sums[not site.load.pins :])))
    return entries


class Condition:
    """The last entry of a product of polynomial matrices, with a delay between each and the next.

    ``real`` says that all its zeros are known to be real.
    """

    def __init__(
        self,
        kinds: list[int],
        exact: list[list[list[sp.Expr]]],
        delays: Sequence[sp.Expr] = (sp.S.Zero,) * 2,
        order_at_origin: int = 0,
        real: bool = False,
    ) -> None:
        self.kinds, self.exact, self.exact_delay = kinds, exact, delays
        self.order_at_origin, self.real, self.size = order_at_origin, real, len(kinds)
        with precision(256):
            self.floats = [[[complex(ball(c)) for c in entry] for entry in kind[:4]] for kind in exact]
            self.delay = np.array([float(delay) for delay in delays])
        self.crossing_time = float(self.delay.sum())
        self._balls: dict[int, Any] = {}

    def balls(self) -> tuple[list[list[Polynomial]], list[acb]]:
        """Each kind of node's polynomials, and i times each stretch's delay, at the working precision."""
        bits = flint.ctx.prec
        if bits not in self._balls:
            known: dict[sp.Expr, acb] = {}
            self._balls[bits] = (
                [[[ball(c, known) for c in entry] for entry in kind] for kind in self.exact],
                [acb(0, 1) * ball(delay, known) for delay in self.exact_delay],
            )
        return self._balls[bits]

    def total_delay(self) -> arb:
        return sum(self.balls()[1]).imag

    def series(self, centre: acb, terms: int, half_plane: int = -1) -> list[acb]:
        """Taylor coefficients of the function times e^{±iωτ}, τ being the crossing time.

        The sign is that of ``half_plane``; the factor makes the function level far out in that half.
        """
        flint.ctx.cap = terms
        polynomials, rates = self.balls()
        z = acb_series([centre, 1])
        matrices = [[horner(entry, z) for entry in kind[:4]] for kind in polynomials]
        _, a, _, b = matrices[self.kinds[0]]
        for j in range(1, len(self.kinds)):
            if half_plane > 0:
                a = a * (z * (2 * rates[j])).exp()
            else:
                b = b * (z * (-2 * rates[j])).exp()
            m = matrices[self.kinds[j]]
            a, b = m[0] * a + m[1] * b, m[2] * a + m[3] * b
        coefficients = b.coeffs() if isinstance(b, acb_series) else [acb(b)]
        return coefficients + [acb(0)] * (terms - len(coefficients))

    def logarithmic_slope(self, z: np.ndarray) -> np.ndarray:
        """D′/D in floating point, without the zeros at the origin. Rescaled at each node against overflow."""
        upper = z.imag > 0
        a, b, da, db = np.zeros_like(z), np.ones_like(z), np.zeros_like(z), np.zeros_like(z)
        for kind, delay in zip(self.kinds, self.delay, strict=False):
            if delay:
                small = kernels.travel()(np.where(upper, z, -z), 2 * delay)
                grow, shrink = np.where(upper, small, 1), np.where(upper, 1, small)
                da, db = (da + 1j * delay * a) * grow, (db - 1j * delay * b) * shrink
                a, b = a * grow, b * shrink
            entries = self.floats[kind][:4]
            m = [horner(entry, z) for entry in entries]
            dm = [horner([n * c for n, c in enumerate(entry)][1:], z) for entry in entries]
            da, db = (dm[n] * a + dm[n + 1] * b + m[n] * da + m[n + 1] * db for n in (0, 2))
            a, b = (m[n] * a + m[n + 1] * b for n in (0, 2))
            scale = 1 / (np.abs(a) + np.abs(b))
            a, b, da, db = a * scale, b * scale, da * scale, db * scale
        return db / b - self.order_at_origin / z

    def node_roots(self) -> np.ndarray:
        """The zeros of the matrices' entries. Deep or isolated resonances lie near them."""
        roots = [np.roots(entry[::-1]) for kind in self.floats for entry in kind[:4] if len(entry) > 1]
        return np.concatenate([np.zeros(0, dtype=complex), *roots])

    def largest_node_root(self) -> float:
        return float(np.abs(self.node_roots()).max(initial=0))


@lru_cache(maxsize=32)
def condition_of(structure: Structure) -> Condition:
    keys = [(site, structure.exact_impedance[j : j + 2]) for j, site in enumerate(structure.sites)]
    distinct = {key: n for n, key in enumerate(dict.fromkeys(keys))}
    pins = sum(site.load.pins and not site.anchored for site in structure.sites)
    # The matrix of each element that pins the string keeps a factor ω. With no anchor, the first cancels a pole at 0.
    order = pins if any(structure.anchored) else max(pins - 1, 0)
    return Condition(
        [distinct[key] for key in keys], [_transfer(*key) for key in distinct], structure.exact_delay, order
    )


@lru_cache(maxsize=32)
@precision()
def hidden_conditions(structure: Structure) -> list[tuple[Condition, int]]:
    """Polynomials for the motions inside elements that never move the string, each with its multiplicity."""
    found, rate = [], sp.Dummy()
    for hidden, copies in Counter(site.hidden for site in structure.sites if len(site.hidden) > 1).items():
        for part, real in zip(undamped_part(hidden), (True, False), strict=True):
            for factor, power in sp.Poly(part[::-1], rate).sqf_list()[1]:
                matrix = [[], [], [], _in_omega(factor.all_coeffs()[::-1])]
                found.append((Condition([0], [matrix], real=real), power * copies))
    return found
