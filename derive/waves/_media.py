"""What a string is made of, and what a stretch of it does to a wave."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from derive.algebra import InputError

from . import _elements as el
from ._walk import Entries, State

# Given what kind of thing an intermediate result is, it may return a symbol for it.
Naming = Callable[[str, sp.Expr], sp.Expr]


class Medium(ABC):
    """A kind of string. Each is a frozen dataclass, whose fields are SymPy values."""

    lossless = True

    @property
    @abstractmethod
    def impedance(self) -> sp.Expr:
        """The Z by which (φ, w) is split into two waves. Where it is not uniform, any positive constant will do."""

    @abstractmethod
    def delay(self, start: sp.Expr, stop: sp.Expr) -> sp.Expr:
        """How long a front takes from one place to another."""

    @abstractmethod
    def matrix(self, start: sp.Expr, stop: sp.Expr, name: Naming) -> Entries:
        """What takes (φ, w) from one place to another."""

    @abstractmethod
    def normalisation(self, start: sp.Expr, stop: sp.Expr, state: State) -> sp.Expr:
        """The share of ⟨Φ,Ψ⟩ between two places, for the solution that has this state at the first."""

    @abstractmethod
    def mirrored(self) -> Medium:
        """The same under x → −x."""

    @property
    def is_string(self) -> bool:
        return True

    @property
    def uniform(self) -> Uniform:
        """Whatever needs waves that travel unchanged asks for them here."""
        raise InputError("this needs each stretch of the string to be uniform, and free of loss and dispersion")

    def values(self: Any) -> list[sp.Expr]:
        return [getattr(self, item.name) for item in fields(self)]

    def mapped(self: Any, change: Callable[[sp.Expr], sp.Expr]) -> Any:
        return type(self)(*map(change, self.values()))


@lru_cache(maxsize=8192)
def _on_string(formula: sp.Expr, tension: sp.Expr, density: sp.Expr) -> sp.Expr:
    return formula.xreplace({el.T: tension, el.mu: density})


@dataclass(frozen=True)
class Uniform(Medium):
    """Beyond a closed end there is no string, and the density there is 0."""

    tension: sp.Expr
    density: sp.Expr

    @property
    def slowness(self) -> sp.Expr:
        return _on_string(el.slowness(), self.tension, self.density)

    @property
    def impedance(self) -> sp.Expr:
        return _on_string(el.impedance(), self.tension, self.density)

    def delay(self, start: sp.Expr, stop: sp.Expr) -> sp.Expr:
        return (stop - start) * self.slowness

    def matrix(self, start: sp.Expr, stop: sp.Expr, name: Naming) -> Entries:
        return el.stretch_matrix(name("theta", el.omega * (stop - start) * self.slowness), name("Z", self.impedance))

    def normalisation(self, start: sp.Expr, stop: sp.Expr, state: State) -> sp.Expr:
        values = {el.T: self.tension, el.mu: self.density, el.phi: state[0], el.w: state[1]}
        return (stop - start) * el.normalisation_density().xreplace(values)

    def mirrored(self) -> Uniform:
        return self

    @property
    def is_string(self) -> bool:
        return bool(self.density != 0)

    @property
    def uniform(self) -> Uniform:
        return self


class Stretch(NamedTuple):
    """The string between two nodes. An outer stretch has only one node, which is both its start and its stop."""

    medium: Medium
    start: sp.Expr
    stop: sp.Expr

    @property
    def length(self) -> sp.Expr:
        return self.stop - self.start

    @property
    def delay(self) -> sp.Expr:
        return self.medium.delay(self.start, self.stop)

    def matrix(self, name: Naming = lambda kind, value: value) -> Entries:
        return self.medium.matrix(self.start, self.stop, name)

    def normalisation(self, state: State) -> sp.Expr:
        return self.medium.normalisation(self.start, self.stop, state)
