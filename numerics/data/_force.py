"""A point force, and its signal as panels in time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy as sp

from derive import InputError, Problem, t, x
from derive.algebra import exact
from derive.model import AsCode

from ._initial import Profile, Samples, Subject, profile_of


@dataclass(frozen=True, eq=False, repr=False)
class Force(AsCode):
    """A force on the string at one point. It is 0 before t = 0.

    ``signal`` is a SymPy expression in ``t`` and the problem's parameters, a function of an array, or ``Samples``.
    """

    at: Any
    signal: Any

    def __post_init__(self) -> None:
        object.__setattr__(self, "at", exact(self.at, "a force's position"))
        if isinstance(self.signal, str):
            raise InputError(f"a signal cannot be the text {self.signal!r}: read a formula with gemsem.formula")
        if isinstance(self.signal, tuple | list) and len(self.signal) == 2:
            object.__setattr__(self, "signal", Samples(*self.signal))
        elif not isinstance(self.signal, Samples | sp.Expr) and not callable(self.signal):
            object.__setattr__(self, "signal", exact(self.signal, "a signal"))


def signal_of(force: Force, subject: Subject, problem: Problem) -> Profile | None:
    signal = force.signal
    if isinstance(signal, sp.Expr):
        times = [symbol for symbol in signal.free_symbols if symbol.name == t.name]
        if times and t.name in problem.parameters:
            raise InputError(f"t is the time in the {subject}, so it cannot also be a parameter")
        if any(symbol.name == x.name for symbol in signal.free_symbols):
            raise InputError(f"the {subject} is a function of t, and cannot use x")
        signal = signal.xreplace(dict.fromkeys(times, x))
    return profile_of(signal, subject, problem)
