"""What a string is made of, and what a stretch of it does to a wave."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

import sympy as sp

from derive.algebra import InputError

from . import _elements as el
from ._functions import ALONG, Beyond, Carried, EitherRoot
from ._ratios import PolynomialRatio, divided, ratio_in_rate
from ._walk import Entries, State

# Given what kind of thing an intermediate result is, it may return a symbol for it.
Naming = Callable[[str, sp.Expr], sp.Expr]
# The kinds of the entries of a graded stretch's matrix.
CARRIED = ("m11", "m12", "m21", "m22")


class Medium(ABC):
    """A kind of string, on which (T̃ φ′)′ = κ φ. Each is a frozen dataclass, whose fields are SymPy values."""

    @property
    @abstractmethod
    def coefficients(self) -> tuple[sp.Expr, sp.Expr]:
        """T̃ and κ, as formulas in x and ω."""

    @property
    @abstractmethod
    def impedance(self) -> sp.Expr:
        """The Z by which (φ, w) is split into two waves. Where it is not uniform, any positive constant will do."""

    @abstractmethod
    def moved(self, shift: sp.Expr, direction: int = 1) -> Medium:
        """The same under x → shift + direction·x."""

    @property
    def is_graded(self) -> bool:
        return any(coefficient.has(el.x) for coefficient in self.coefficients)

    @property
    def lossless(self) -> bool:
        """Whether both coefficients are real at every real frequency."""
        return not any(coefficient.has(sp.I) for coefficient in self.coefficients)

    @property
    def has_complex_constants(self) -> bool:
        """Whether its law has no real form in time."""
        return any(
            sp.Tuple(*part).has(sp.I) for coefficient in self.coefficients for part in ratio_in_rate(coefficient)
        )

    @property
    def slowness(self) -> sp.Expr:
        """That of a front, which may vary with x."""
        law = instant_law(self)
        return sp.sqrt(sp.Abs(law.density / law.tension))

    def delay(self, start: sp.Expr, stop: sp.Expr) -> sp.Expr:
        """How long a front takes from one place to another."""
        if self.slowness.has(el.x):
            return sp.Integral(self.slowness, (el.x, start, stop))
        return (stop - start) * self.slowness

    def matrix(self, start: sp.Expr, stop: sp.Expr, name: Naming) -> Entries:
        """What takes (φ, w) from one place to another."""
        (tension, load), length = self.coefficients, stop - start
        if not self.is_graded:
            k = name("k", EitherRoot(-load / tension))
            return el.stretch_matrix(k * length, tension * k / el.omega)
        p, q = (length * e.xreplace({el.x: start + ALONG * length}) for e in (1 / tension, load))
        return [name(kind, Carried(n, 0, p, q)) for n, kind in enumerate(CARRIED)]

    def normalisation(self, start: sp.Expr, stop: sp.Expr, state: State) -> sp.Expr:
        """The share of ⟨Φ,Ψ⟩ between two places, for the solution that has this state at the first."""
        matrix, before = sp.Matrix(2, 2, list(self.matrix(start, stop, lambda kind, value: value))), sp.Matrix(state)
        after = (*(matrix * before), *(matrix.diff(el.omega) * before))
        letters = el.phi, el.w, el.phi_slope, el.w_slope
        return el.normalisation_so_far().xreplace(dict(zip(letters, after, strict=True))) - state[0] * state[1]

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


@lru_cache(maxsize=8192)
def _coefficients(*values: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    known = dict(zip((el.T, el.mu, el.k_s, el.b, el.eta), values, strict=True))
    tension, load = (coefficient.xreplace(known) for coefficient in el.layer_coefficients())
    return tension, load


@dataclass(frozen=True)
class Uniform(Medium):
    """Beyond a closed end there is no string, and the density there is 0."""

    tension: sp.Expr
    density: sp.Expr
    is_graded: ClassVar = False
    lossless: ClassVar = True

    @property
    def coefficients(self) -> tuple[sp.Expr, sp.Expr]:
        return _coefficients(self.tension, self.density, *[sp.S.Zero] * 3)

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

    def moved(self, shift: sp.Expr, direction: int = 1) -> Uniform:
        return self

    @property
    def is_string(self) -> bool:
        return bool(self.density != 0)

    @property
    def uniform(self) -> Uniform:
        return self


@dataclass(frozen=True)
class Material(Medium):
    """μ ∂ₜ²u + b ∂ₜu + s u = ∂ₓ(T ∂ₓu + η ∂ₓ∂ₜu). Each value may vary with x, and the first two with ω.

    ``origin`` is where a graded one has its ``impedance``.
    """

    tension: sp.Expr
    density: sp.Expr
    spring: sp.Expr
    damping: sp.Expr
    viscosity: sp.Expr
    origin: sp.Expr

    @property
    def coefficients(self) -> tuple[sp.Expr, sp.Expr]:
        return _coefficients(self.tension, self.density, self.spring, self.damping, self.viscosity)

    @property
    def impedance(self) -> sp.Expr:
        law = instant_law(self)
        return sp.sqrt(sp.Abs((law.tension * law.density).xreplace({el.x: self.origin})))

    def moved(self, shift: sp.Expr, direction: int = 1) -> Material:
        if not self.is_graded:
            return self
        material = self.mapped(lambda value: value.xreplace({el.x: direction * (el.x - shift)}))
        return replace(material, origin=shift + direction * self.origin)


@dataclass(frozen=True)
class Tail(Material):
    """A layer that goes on for ever from its ``origin``, towards a ``side``, and tends to a plain string.

    It stands in the chain as a short stretch, whose matrix takes that string's two waves to the true ones.
    """

    side: sp.Expr
    far_tension: sp.Expr
    far_density: sp.Expr
    is_graded: ClassVar = True

    @property
    def plain(self) -> Uniform:
        return Uniform(self.far_tension, self.far_density)

    @property
    def material(self) -> Material:
        return Material(*self.values()[:6])

    @property
    def impedance(self) -> sp.Expr:
        return self.plain.impedance

    @property
    def slowness(self) -> sp.Expr:
        return self.plain.slowness

    def outward(self, distance: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """1/T̃ and κ at a distance from its origin."""
        tension, load = (e.xreplace({el.x: self.origin + self.side * distance}) for e in self.coefficients)
        return 1 / tension, load

    def matrix(self, start: sp.Expr, stop: sp.Expr, name: Naming) -> Entries:
        waves = [
            [name(f"f{n}{m}", Beyond(n, way, *self.outward(ALONG))) for n in (0, 1)] for m, way in enumerate((1, -1))
        ]
        travel = el.travel(self.plain.delay(start, stop))
        return el.tail_matrix(int(self.side), sp.I * el.omega * self.impedance, travel, *waves)

    def moved(self, shift: sp.Expr, direction: int = 1) -> Material:
        return replace(super().moved(shift, direction), side=self.side * direction)  # type: ignore[call-arg]


class InstantLaw(NamedTuple):
    """The five values that a medium has for a sudden motion, and what is left of T̃ and κ, which is its memory."""

    tension: sp.Expr
    density: sp.Expr
    spring: sp.Expr
    damping: sp.Expr
    viscosity: sp.Expr
    memory: tuple[PolynomialRatio, PolynomialRatio]


@lru_cache(maxsize=8192)
def instant_law(medium: Medium) -> InstantLaw:
    """In powers of −iω, T̃ begins as T + ηs and κ as spring + bs + μs²."""
    (stress, stress_memory), (load, load_memory) = (divided(ratio_in_rate(e)) for e in medium.coefficients)
    tension, viscosity = (*stress, sp.S.Zero, sp.S.Zero)[:2]
    spring, damping, density = (*load, *[sp.S.Zero] * 3)[:3]
    if len(stress) > 2 or len(load) > 3:
        raise InputError("its density or its tension grows too fast with omega for the law to be causal")
    return InstantLaw(tension, density, spring, damping, viscosity, (stress_memory, load_memory))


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
