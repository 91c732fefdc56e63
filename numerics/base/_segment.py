"""A stretch as numbers: what it does to a wave in floats, in mpmath and in balls."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import sympy as sp

from derive.waves import Entries, Stretch, Uniform
from derive.waves import elements as el

from . import _kernels as kernels
from ._balls import ball
from ._kernels import Kernel, lambdified, to_mpmath

# How each backend turns an exact value into one of its numbers.
NUMBER: dict[str, Callable[[sp.Expr], Any]] = {"numpy": float, "mpmath": to_mpmath, "ball": ball}


def floats(values: Iterable[sp.Expr]) -> np.ndarray:
    return np.array([float(value) for value in values])


class Segment:
    """Any stretch whose matrix is a formula in ω. Its waves are those of its impedance, at its two ends."""

    def __init__(self, stretch: Stretch) -> None:
        self.stretch = stretch
        self.exact_delay = stretch.delay
        self.delay = float(self.exact_delay)
        self._kernels: dict[str, Kernel] = {}

    def matrix(self, omega: Any, backend: str) -> Entries:
        if backend == "ball":
            known = {el.omega: omega}
            return [ball(entry, known) for entry in self.stretch.matrix()]
        if backend not in self._kernels:
            self._kernels[backend] = lambdified([el.omega], list(self.stretch.matrix()), backend)
        return list(self._kernels[backend](omega))

    def seen_through(self, omega: Any, reflection: Any, backend: str) -> tuple[Any, Any]:
        """What a wave gains in crossing it, and how a reflection at its left end looks from its right."""
        impedance = NUMBER[backend](self.stretch.medium.impedance)
        travel, echo = kernels.seen_through(backend)(omega, impedance, reflection, *self.matrix(omega, backend))
        return travel, echo


class _Delay(Segment):
    """A uniform stretch reflects nothing, so its matrix, which could overflow, is not needed."""

    def seen_through(self, omega: Any, reflection: Any, backend: str) -> tuple[Any, Any]:
        delay = self.delay if backend == "numpy" else NUMBER[backend](self.exact_delay)
        travel = kernels.travel(backend)(omega, delay)
        return travel, reflection * travel * travel


def segment_of(stretch: Stretch) -> Segment:
    return _Delay(stretch) if isinstance(stretch.medium, Uniform) else Segment(stretch)
