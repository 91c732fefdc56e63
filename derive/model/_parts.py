"""The parts of a problem: what is attached to the string, its layers, and its ends."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache, lru_cache
from typing import Any, ClassVar

import sympy as sp

from derive.algebra import InputError, exact
from derive.text import Coordinate, normal_name, read_formula
from derive.waves import omega, x

from ._as_code import AsCode
from ._law import Law, coordinates_named, form_of

MAX_COORDINATES = 16
# What the values of a layer may vary with.
VARIABLES = {"x": x, "omega": omega, "ω": omega}
Change = Callable[[sp.Expr], sp.Expr]
# Each energy, with the suffix of the names that it is quadratic in.
ENERGIES = {"kinetic": "_t", "dissipation": "_t", "potential": ""}
u, q = coordinates_named(["q"])
u_t, q_t = coordinates_named(["q"], "_t")


class Part(AsCode):
    # How each value is written in a description.
    _letters: ClassVar[Mapping[str, str]] = {}

    def __post_init__(self: Any) -> None:
        for item in fields(self):
            if (value := getattr(self, item.name)) is not None or item.default is not None:
                name = f"{kind_of(self)} {item.name}"
                object.__setattr__(self, item.name, exact(value, name))


@dataclass(frozen=True, repr=False)
class Layer(Part):
    """A length of string with values of its own: μ ∂ₜ²u + b ∂ₜu + s u = ∂ₓ(T ∂ₓu + η ∂ₓ∂ₜu).

    The ``spring`` s and the ``damping`` b are for each unit of length, and η is the ``viscosity``. Each value may be a
    formula in ``x``, and the density and the tension may be rational in ``omega``. Either edge may be infinite.
    """

    start: Any
    stop: Any
    density: Any = None
    tension: Any = None
    spring: Any = None
    damping: Any = None
    viscosity: Any = None
    _letters: ClassVar = {"density": r"\mu", "tension": "T", "spring": "s", "damping": "b", "viscosity": r"\eta"}

    def __post_init__(self) -> None:
        for name in ("start", "stop"):
            object.__setattr__(self, name, exact(getattr(self, name), f"layer {name}", infinite=True))
        for name in self._letters:
            if (value := getattr(self, name)) is not None:
                value = exact(value, f"layer {name}", may_be_complex=True)
                ours = {s: VARIABLES[s.name] for s in value.free_symbols if s.name in VARIABLES}
                object.__setattr__(self, name, value.xreplace(ours))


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


def coordinate_name(label: str, name: str) -> str:
    """What a user calls a coordinate. An oscillator has only the one."""
    return label if label.startswith("oscillator") else f"{label} {name}"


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
        own = own_names(self)
        for kind in ENERGIES:
            if not isinstance(energy := getattr(self, kind), str):
                energy = exact(energy, f"element {kind}")
                object.__setattr__(self, kind, energy.xreplace({s: own.get(s.name, s) for s in energy.free_symbols}))


def kind_of(part: Part) -> str:
    return type(part).__name__.lower()


def letters_of(part: Part) -> Mapping[str, str]:
    return part._letters  # noqa: SLF001


def own_names(element: Element) -> dict[str, Coordinate]:
    """Its coordinates and their velocities."""
    return {s.name: s for suffix in ("", "_t") for s in coordinates_named(element.coordinates, suffix)}


def energies_of(part: Any) -> tuple[tuple[str, ...], dict[str, sp.Expr]]:
    """The names of an attachment's inner coordinates, and its energies."""
    if isinstance(part, Element):
        return tuple(part.coordinates), {kind: getattr(part, kind) for kind in ENERGIES}
    values = (getattr(part, item.name) for item in fields(part)[1:])
    return part._coordinates, part._energies(*values)  # noqa: SLF001


@lru_cache(maxsize=8192)
def _law_from(names: tuple[str, ...], energies: tuple[tuple[str, sp.Expr], ...]) -> Law:
    inertia, friction, stiffness = (
        form_of(dict(energies).get(kind, sp.S.Zero), coordinates_named(names, suffix), kind)
        for kind, suffix in ENERGIES.items()
    )
    return Law(inertia, friction, stiffness, names)


@cache
def _general_law(kind: Any) -> tuple[list[sp.Dummy], Law]:
    symbols = [sp.Dummy(item.name, real=True) for item in fields(kind)[1:]]
    names, energies = energies_of(kind(0, *symbols))
    return symbols, _law_from(names, tuple(energies.items()))


@lru_cache(maxsize=8192)
def law_of(part: Attachment) -> Law:
    if isinstance(part, Element):
        names, energies = energies_of(part)
        return _law_from(names, tuple(energies.items()))
    kind: Any = type(part)
    symbols, law = _general_law(kind)
    values = {symbol: getattr(part, symbol.name) for symbol in symbols}
    return law.mapped(lambda entry: entry.xreplace(values))


def read_element(element: Element, label: str, names: Mapping[str, sp.Expr]) -> Element:
    """The element with its text read, now that the parameters are known, and its energies checked."""
    texts = {kind: text for kind in ENERGIES if isinstance(text := getattr(element, kind), str)}
    known = {**names, **own_names(element)}
    read: dict[str, Any] = {kind: read_formula(text, known, f"{label} {kind}") for kind, text in texts.items()}
    element = replace(element, **read) if read else element
    try:
        law_of(element)
    except InputError as fault:
        raise InputError(f"{label} {fault}") from None
    return element


def values_of(part: Any) -> Iterator[tuple[str, sp.Expr]]:
    """Each value that is given, with its name. Those of an ``Element`` are the entries of its law."""
    if not isinstance(part, Element):
        yield from ((item.name, value) for item in fields(part) if (value := getattr(part, item.name)) is not None)
        return
    yield "at", part.at
    for kind, form in zip(ENERGIES, law_of(part).forms, strict=True):
        yield from ((kind, entry) for entry in dict.fromkeys(e for row in form for e in row) if entry != 0)


def mapped_part(part: Any, change: Change) -> Any:
    names = ("at", *ENERGIES) if isinstance(part, Element) else [name for name, _ in values_of(part)]
    return replace(part, **{name: change(getattr(part, name)) for name in names})
