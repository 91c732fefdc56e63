"""The parts of a problem: what is attached to the string, its layers, and its ends."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from typing import Any, ClassVar

import sympy as sp

from derive.algebra import InputError, exact, sign
from derive.text import Coordinate, latex, look, normal_name, read_formula

from ._code import AsCode
from ._law import Law, coordinates_named, form_of, negative_term

MAX_COORDINATES = 16
Change = Callable[[sp.Expr], sp.Expr]
_ENERGIES = {"kinetic": "_t", "dissipation": "_t", "potential": ""}
u, q = coordinates_named(["q"])
u_t, q_t = coordinates_named(["q"], "_t")


def described(letter: str, word: str, value: sp.Expr) -> str:
    """M = 2, but "mass M" if that is the value's own name."""
    return rf"\text{{{word} }} {latex(value)}" if look(latex(value)) == look(letter) else f"{letter} = {latex(value)}"


class Part(AsCode):
    # How each value is written in a description.
    _letters: ClassVar[Mapping[str, str]] = {}

    def __post_init__(self: Any) -> None:
        for item in fields(self):
            if (value := getattr(self, item.name)) is not None or item.default is not None:
                name = f"{self._kind} {item.name}"
                object.__setattr__(self, item.name, exact(value, name, infinite=item.name in ("start", "stop")))

    @property
    def _kind(self) -> str:
        return type(self).__name__.lower()

    def _values(self: Any) -> Iterator[tuple[str, sp.Expr]]:
        return ((f.name, value) for f in fields(self) if (value := getattr(self, f.name)) is not None)

    def _mapped(self: Any, change: Change) -> Any:
        return replace(self, **{name: change(value) for name, value in self._values()})

    def _described(self) -> list[str]:
        """Its values, in LaTeX."""
        letters = {"at": "x", **self._letters}
        return [described(letters[k], k, v) for k, v in self._values() if k == "at" or (v != 0 and k in letters)]

    def _check(self, label: str, value: Change) -> None:
        """Refuse values that make no sense, once ``value`` has put the parameters' in."""


@dataclass(frozen=True, repr=False)
class Layer(Part):
    """A length of string with its own density, tension or both. Either edge may be infinite."""

    start: Any
    stop: Any
    density: Any = None
    tension: Any = None
    _letters: ClassVar = {"density": r"\mu", "tension": "T"}

    def _described(self) -> list[str]:
        return [f"{latex(self.start)} < x < {latex(self.stop)}", *super()._described()]

    def _check(self, label: str, value: Change) -> None:
        if self.density is None and self.tension is None:
            raise InputError(f"{label} needs a density or a tension")


@dataclass(frozen=True, repr=False)
class Anchor(Part):
    """An end where u = 0."""

    at: Any


@dataclass(frozen=True, repr=False)
class FreeEnd(Part):
    """An end where ∂ₓu = 0."""

    at: Any


class Attachment(Part):
    """An element with a name. Its values cannot be negative, and ``_energies`` says what it is."""

    at: Any
    _coordinates: ClassVar[tuple[str, ...]] = ()

    @staticmethod
    def _energies(*values: Any) -> dict[str, sp.Expr]:
        raise NotImplementedError

    def _own_energies(self) -> dict[str, sp.Expr]:
        return self._energies(*(value for name, value in self._values() if name != "at"))

    @cached_property
    def _law(self) -> Law:
        kind: Any = type(self)
        symbols, law = _general_law(kind)
        values = {symbol: getattr(self, symbol.name) for symbol in symbols}
        return law.mapped(lambda entry: entry.xreplace(values))

    def _check(self, label: str, value: Change) -> None:
        for name, quantity in self._values():
            if name != "at" and sign(value(quantity)) == -1:
                raise InputError(f"{label} {name} cannot be negative, but is {value(quantity)}")


def coordinate_name(label: str, name: str) -> str:
    """What a user calls a coordinate. An oscillator has only the one."""
    return label if label.startswith("oscillator") else f"{label} {name}"


def _law_of(names: Sequence[str], energies: Mapping[str, sp.Expr], label: str) -> Law:
    inertia, friction, stiffness = (
        form_of(energies.get(kind, sp.S.Zero), coordinates_named(names, suffix), f"{label} {kind}")
        for kind, suffix in _ENERGIES.items()
    )
    return Law(inertia, friction, stiffness, tuple(names))


@cache
def _general_law(kind: Any) -> tuple[list[sp.Dummy], Law]:
    symbols = [sp.Dummy(f.name) for f in fields(kind)[1:]]
    return symbols, _law_of(kind._coordinates, kind._energies(*symbols), kind.__name__)


@dataclass(frozen=True, repr=False)
class Scatterer(Attachment):
    """A point mass, grounded spring and grounded dashpot: M ü + b u̇ + k_s u = [T ∂ₓu]."""

    at: Any
    mass: Any = 0
    spring: Any = 0
    damping: Any = 0
    _letters: ClassVar = {"mass": "M", "spring": "k_s", "damping": "b"}

    @staticmethod
    def _energies(*values: Any) -> dict[str, sp.Expr]:
        mass, spring, damping = values
        return {"kinetic": mass * u_t**2 / 2, "potential": spring * u**2 / 2, "dissipation": damping * u_t**2 / 2}


@dataclass(frozen=True, repr=False)
class Oscillator(Attachment):
    """A mass that hangs from the string by a spring and a dashpot, side by side."""

    at: Any
    mass: Any
    spring: Any
    damping: Any = 0
    _coordinates: ClassVar = ("q",)
    _letters: ClassVar = {"mass": "m", "spring": "k_s", "damping": "b"}

    @staticmethod
    def _energies(*values: Any) -> dict[str, sp.Expr]:
        mass, spring, damping = values
        return {
            "kinetic": mass * q_t**2 / 2,
            "potential": spring * (q - u) ** 2 / 2,
            "dissipation": damping * (q_t - u_t) ** 2 / 2,
        }


@dataclass(frozen=True, repr=False)
class Element(Attachment):
    """Anything linear and passive, given by its energies and by Rayleigh's function (b v²/2 for a dashpot).

    Each is text or SymPy, quadratic in the string's displacement u and the ``coordinates``. A name with _t is a
    velocity.

    >>> in_series = Element(0, ["p"], potential="2*(u - p)^2", dissipation="p_t^2/2")
    """

    at: Any
    coordinates: Sequence[Any] = ()
    kinetic: Any = 0
    potential: Any = 0
    dissipation: Any = 0

    def __post_init__(self) -> None:
        given = [self.coordinates] if isinstance(self.coordinates, str | sp.Symbol) else self.coordinates
        names = tuple(normal_name(str(name)) for name in given)
        for name in names:
            if not re.fullmatch(r"[^\W\d_]\w{0,23}", name) or name in ("u", "x", "omega", "ω") or name.endswith("_t"):
                raise InputError(
                    f"an element's coordinate cannot be called {name[:40]!r}: it needs up to 24 letters, digits and "
                    "underscores, and may not be u, x or omega, or end in _t"
                )
        if len(set(names)) < len(names) or len(names) > MAX_COORDINATES:
            raise InputError(f"an element may have up to {MAX_COORDINATES} coordinates, with different names")
        object.__setattr__(self, "coordinates", names)
        object.__setattr__(self, "at", exact(self.at, "element at"))
        own = self._own_names()
        for kind in _ENERGIES:
            if not isinstance(energy := getattr(self, kind), str):
                energy = exact(energy, f"element {kind}")
                object.__setattr__(self, kind, energy.xreplace({s: own.get(s.name, s) for s in energy.free_symbols}))

    def _own_energies(self) -> dict[str, sp.Expr]:
        return {kind: getattr(self, kind) for kind in _ENERGIES}

    def _own_names(self) -> dict[str, Coordinate]:
        return {s.name: s for suffix in ("", "_t") for s in coordinates_named(self.coordinates, suffix)}

    def _read(self, label: str, names: Mapping[str, sp.Expr]) -> Element:
        """The element with its text read, now that the parameters are known, and its energies checked."""
        texts = {kind: text for kind in _ENERGIES if isinstance(text := getattr(self, kind), str)}
        known = {**names, **self._own_names()}
        read = {kind: read_formula(text, known, f"{label} {kind}") for kind, text in texts.items()}
        element = replace(self, **read) if read else self
        if "_law" not in vars(element):
            vars(element)["_law"] = _law_of(self.coordinates, vars(element), label)
        return element

    @cached_property
    def _law(self) -> Law:
        return _law_of(self.coordinates, vars(self), "element")

    def _values(self) -> Iterator[tuple[str, sp.Expr]]:
        yield "at", self.at
        for kind, form in zip(_ENERGIES, self._law.forms, strict=True):
            yield from ((kind, entry) for entry in dict.fromkeys(e for row in form for e in row) if entry != 0)

    def _mapped(self, change: Change) -> Element:
        return replace(self, **{name: change(getattr(self, name)) for name in ("at", *_ENERGIES)})

    def _described(self) -> list[str]:
        letters = {"kinetic": r"E_{\mathrm{kin}}", "potential": r"E_{\mathrm{pot}}", "dissipation": r"\mathcal{R}"}
        energies = [f"{letter} = {latex(e)}" for kind, letter in letters.items() if (e := getattr(self, kind)) != 0]
        return [f"x = {latex(self.at)}", *energies]

    def _check(self, label: str, value: Change) -> None:
        law = self._law.mapped(value)
        for (kind, suffix), form in zip(_ENERGIES.items(), law.forms, strict=True):
            if (term := negative_term(form, coordinates_named(self.coordinates, suffix))) is not None:
                raise InputError(f"{label} {kind} is not positive semi-definite: its term {term} can make it negative")
        # A motion that costs no energy of any kind could be added to any solution.
        used = [n for n in range(1, len(law.names) + 1) if any(form[n][n] != 0 for form in self._law.forms)]
        if idle := [name for n, name in enumerate(law.names, 1) if n not in used]:
            raise InputError(f"{label} has the coordinate {idle[0]}, which is in none of its energies")
        moving = [n for n in used if any(form[n][n] != 0 for form in law.forms)]
        total = sum(map(sp.Matrix, law.forms), sp.zeros(len(law.names) + 1))[moving, moving]
        if len(moving) > 1 and not total.free_symbols and (free := total.nullspace(simplify=True)):
            names = ", ".join(law.names[n - 1] for n, part in zip(moving, free[0], strict=True) if part != 0)
            raise InputError(f"{label} does not fix its coordinates {names}: they can move together with no energy")
