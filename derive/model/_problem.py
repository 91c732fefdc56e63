"""The model: a string, and what is attached to it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, cmp_to_key
from itertools import pairwise
from typing import Any

import sympy as sp

from derive.algebra import InputError, admits, exact, sign, signed_symbol
from derive.text import Coordinate, checked_latex, did_you_mean, latex, look, normal_name, told_apart

from ._code import AsCode
from ._parts import Anchor, Attachment, Element, FreeEnd, Layer, described
from ._rounding import coincidences

MAX_ELEMENTS = 5000
_RESERVED = ("omega", "x")
_TIME = sp.Symbol("t", real=True)
OUR_LETTERS = ("T", "mu", "c", "k", "Z", "kappa", "D", "r", "t", "f", "g", "phi", "psi")
_MEASURES = ("length", "time", "displacement", "energy")


@dataclass(frozen=True, kw_only=True, repr=False)
class Problem(AsCode):
    """A scattering problem. An end left as None is open.

    Any value may be a number or a SymPy expression. Symbols stay symbolic in derivations;
    ``parameters`` maps them, or their names, to the values that numerical work uses.
    ``symbols`` maps a name to the LaTeX that it is to print as. ``units`` names those of "length", "time",
    "displacement" and "energy" for the axes of plots: SI if it is None, and none if it is empty.

    >>> from derive import Scatterer
    >>> M = sp.Symbol("M", positive=True)
    >>> problem = Problem(scatterers=[Scatterer(0, mass=M)], left=Anchor(-5), parameters={M: 1})
    >>> problem.with_parameters(M=0.25).parameters["M"]
    1/4
    """

    scatterers: Sequence[Attachment] = ()
    layers: Sequence[Layer] = ()
    left: Anchor | FreeEnd | None = None
    right: Anchor | FreeEnd | None = None
    tension: Any = 1
    density: Any = 1
    parameters: Mapping[Any, Any] = field(default_factory=dict)
    symbols: Mapping[Any, str] = field(default_factory=dict, repr=False)
    units: Mapping[str, str] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        values = {str(k): exact(v, f"parameter {k}") for k, v in self.parameters.items()}
        for name, value in values.items():
            if not value.is_number:
                raise InputError(f"parameter {name} must be a number, not {value}")
        for name, value in (
            ("scatterers", tuple(self.scatterers)),
            ("layers", tuple(self.layers)),
            ("tension", exact(self.tension, "tension")),
            ("density", exact(self.density, "density")),
            ("parameters", Parameters(values)),
        ):
            object.__setattr__(self, name, value)
        self._check_kinds()
        self._read_energies()
        self._fit_symbols_to_values()
        self._check_values()
        self._check_layout()
        self._check_appearance()

    def with_parameters(self, /, **values: Any) -> Problem:
        """The same problem with new values for some parameters."""
        known = set(self.parameters) | {s.name for s in self._symbols()}
        for name in values.keys() - known:
            raise InputError(f"there is no parameter {name!r}; the problem has {sorted(known) or 'none'}")
        return replace(self, parameters={**self.parameters, **values})

    def _substituted(self, symbols: Mapping[sp.Symbol, sp.Symbol]) -> dict[str, Any]:
        """The fields, with some symbols exchanged for others."""

        def changed(element: Any) -> Any:
            return element and element._mapped(lambda value: value.xreplace(symbols))

        return {
            "scatterers": tuple(map(changed, self.scatterers)),
            "layers": tuple(map(changed, self.layers)),
            "left": changed(self.left),
            "right": changed(self.right),
            "tension": self.tension.xreplace(symbols),
            "density": self.density.xreplace(symbols),
        }

    def _read_energies(self) -> None:
        if not any(isinstance(element, Element) for element in self.scatterers):
            return
        parts = [value for _, part in self._elements() for value in vars(part).values()]
        used = set().union(*(v.free_symbols for v in (self.tension, self.density, *parts) if isinstance(v, sp.Expr)))
        names = {name: sp.Symbol(name, real=True) for name in self.parameters}
        names |= {s.name: s for s in used if not isinstance(s, Coordinate)}
        read = (e._read(label, names) if isinstance(e, Element) else e for label, e in self._attachments())
        object.__setattr__(self, "scatterers", tuple(read))

    def _fit_symbols_to_values(self) -> None:
        """SymPy simplifies by what it assumes of a symbol, so one whose value belies that is replaced."""
        values = {s: self.parameters[s] for s in self._symbols() if s.name in self.parameters}
        if belied := {s: signed_symbol(s.name, value) for s, value in values.items() if not admits(s, value)}:
            for name, value in self._substituted(belied).items():
                object.__setattr__(self, name, value)
        symbols = {s.name: belied.get(s, s) for s in values}
        object.__setattr__(self, "parameters", Parameters(dict(self.parameters), symbols))

    def _renaming(self) -> dict[str, str]:
        """New names for the parameters that would print like another, or like ω or x."""
        names = {*self.parameters, *(s.name for s in self._symbols())}
        chosen = {name: shown for name, shown in self.symbols.items() if name in names}
        return chosen | told_apart(names - chosen.keys(), [*_RESERVED, *chosen.values()])

    def _check_appearance(self) -> None:
        known, looks = (
            {*self.parameters, *(s.name for s in self._symbols()), *OUR_LETTERS} if self.symbols else set(),
            {},
        )
        for key, source in self.symbols.items():
            if (name := normal_name(str(key))) not in known:
                raise InputError(f"symbols has {name!r}, which is not a parameter{did_you_mean(name, known)}")
            if not isinstance(source, str) or not (shown := checked_latex(source.strip().strip("$"))):
                raise InputError(f"symbol {name} may hold only letters, Greek, accents, fonts, scripts and primes")
            looks[name] = f"{{{shown}}}"
        seen = [look(shown) for shown in (*looks.values(), *_RESERVED)]
        if len(set(seen)) < len(seen):
            raise InputError("two symbols would print alike, or like omega or x")
        object.__setattr__(self, "symbols", Parameters(looks))
        for key, unit in (self.units or {}).items():
            if key not in _MEASURES:
                raise InputError(f"units has an unknown key {key!r}: it takes {', '.join(_MEASURES)}")
            if not (isinstance(unit, str) and len(unit) <= 20 and unit.isprintable()):
                raise InputError(f"the unit of {key} must be text of at most 20 characters")
        object.__setattr__(self, "units", None if self.units is None else Parameters(dict(self.units)))

    def _legible(self) -> Problem:
        """The same problem under those names."""
        if not (names := self._renaming()):
            return self
        symbols = {s: sp.Symbol(names[s.name], **s.assumptions0) for s in self._symbols() if s.name in names}
        parameters = {names.get(name, name): value for name, value in self.parameters.items()}
        return replace(self, **self._substituted(symbols), parameters=parameters, symbols={})

    def _quantities(self) -> Iterator[tuple[str, sp.Expr]]:
        yield "tension", self.tension
        yield "density", self.density
        for label, element in self._elements():
            yield from ((f"{label} {name}", value) for name, value in element._values())

    def _attachments(self) -> Iterator[tuple[str, Any]]:
        """Each with its label. Every kind is counted apart, as its sections are in a case file."""
        counts: Counter[str] = Counter()
        for element in self.scatterers:
            kind = element._kind if isinstance(element, Attachment) else "scatterer"
            counts[kind] += 1
            yield f"{kind} {counts[kind]}", element

    def _elements(self) -> Iterator[tuple[str, Any]]:
        yield from ((side, end) for side, end in (("left", self.left), ("right", self.right)) if end)
        yield from self._attachments()
        yield from ((f"layer {n}", s) for n, s in enumerate(self.layers, 1))

    def _symbols(self) -> list[sp.Symbol]:
        return sorted(set().union(*(v.free_symbols for _, v in self._quantities())), key=str)

    def _unvalued(self) -> list[str]:
        """The names that would need values before any numerical work."""
        return [s.name for s in self._symbols() if s.name not in self.parameters]

    def _value(self, expression: sp.Expr) -> sp.Expr:
        """The expression with each parameter that has a value replaced by it."""
        known = self.parameters
        return expression.xreplace({s: known[s.name] for s in expression.free_symbols if s.name in known})

    @cached_property
    def _coincidences(self) -> dict[sp.Expr, sp.Expr]:
        positions = [self._value(v) for label, v in self._quantities() if label.split()[-1] in ("at", "start", "stop")]
        return coincidences(positions, {(self._value(layer.start), self._value(layer.stop)) for layer in self.layers})

    def _place(self, position: sp.Expr) -> sp.Expr:
        """A position's value. Those that only floating-point rounding parts have the same one."""
        value = self._value(position)
        return self._coincidences.get(value, value)

    def _compare(self, first: sp.Expr, second: sp.Expr) -> int:
        order = 0 if first == second else sign(self._place(first) - self._place(second))
        if order is None:
            raise InputError(
                f"cannot tell whether {first} lies left or right of {second}: "
                "give the parameters values, or write positions as sums of positive gaps"
            )
        return order

    def _check_kinds(self) -> None:
        kinds: dict[str, Any] = {"layer": Layer, "left": Anchor | FreeEnd, "right": Anchor | FreeEnd}
        for label, element in self._elements():
            if not isinstance(element, kinds.get(label.split()[0], Attachment)):
                raise InputError(f"{label} cannot be {element!r}")
        if len(self.scatterers) + len(self.layers) > MAX_ELEMENTS:
            raise InputError(f"a problem may have at most {MAX_ELEMENTS} scatterers and layers")

    def _check_values(self) -> None:
        names = [s.name for s in self._symbols()]
        for name in names:
            if name in _RESERVED:
                raise InputError(f"{name!r} is reserved, and cannot name a parameter")
            if names.count(name) > 1:
                raise InputError(f"two symbols with different assumptions are both named {name!r}")
        for label, quantity in self._quantities():
            if quantity.has(_TIME) and _TIME.name not in self.parameters:
                raise InputError(
                    f"{label} depends on the time t, but the structure must not change. If t is a parameter, give it "
                    "a value"
                )
            kind = label.split()[-1]
            value = exact(self._value(quantity), label, infinite=kind in ("start", "stop"))
            if kind in ("tension", "density") and sign(value) in (-1, 0):
                raise InputError(f"{label} must be positive, not {value}")
        for label, element in self._elements():
            element._check(label, self._value)

    def _check_layout(self) -> None:
        low = self.left.at if self.left else -sp.oo
        high = self.right.at if self.right else sp.oo
        if self.left and self.right and self._compare(low, high) >= 0:
            raise InputError(f"the left end, at {low}, must lie left of the right end, at {high}")
        for label, scatterer in self._attachments():
            for side, end, beyond in (("left", self.left, -1), ("right", self.right, 1)):
                if end and self._compare(scatterer.at, end.at) == beyond:
                    raise InputError(f"{label} at {scatterer.at} lies beyond the {side} end at {end.at}")
        thick = []
        for n, layer in enumerate(self.layers, 1):
            if (order := self._compare(layer.start, layer.stop)) > 0 or layer.start == sp.oo or layer.stop == -sp.oo:
                raise InputError(f"layer {n} runs from {layer.start} to {layer.stop}: it must run left to right")
            if not order:
                continue
            thick.append((n, layer))
            if self._compare(layer.stop, low) <= 0 or self._compare(layer.start, high) >= 0:
                raise InputError(f"layer {n} lies wholly beyond the end of the string")
        position = cmp_to_key(self._compare)
        ordered = sorted(thick, key=lambda pair: position(pair[1].start))
        for (m, first), (n, second) in pairwise(ordered):
            if self._compare(first.stop, second.start) > 0:
                raise InputError(f"layer {m} and layer {n} overlap between {second.start} and {first.stop}")

    def _description(self) -> list[tuple[str, list[str]]]:
        """Rows of (what, its values in LaTeX)."""
        rows = [("string", [described("T", "tension", self.tension), described(r"\mu", "density", self.density)])]
        for label, element in self._elements():
            if isinstance(element, Anchor | FreeEnd):
                label += " anchor" if isinstance(element, Anchor) else " free end"
            rows.append((label, element._described()))
        return rows

    def _repr_latex_(self) -> str:
        problem = self._legible()
        rows = problem._description()
        if self.parameters:
            rows.append(("values", [f"{latex(sp.Symbol(k))} = {latex(v)}" for k, v in problem.parameters.items()]))
        body = r" \\ ".join(rf"&\text{{{what}}} && " + r",\ ".join(values) for what, values in rows)
        return rf"$$\begin{{aligned}}{body}\end{{aligned}}$$"


class Parameters(Mapping[str, sp.Expr]):
    """A read-only mapping that, unlike a mapping proxy, can be hashed and pickled."""

    def __init__(self, values: dict[str, sp.Expr], symbols: dict[str, sp.Symbol] | None = None) -> None:
        self._values, self._symbols = values, symbols or {}

    def _symbol(self, name: str) -> sp.Symbol:
        """The symbol that the problem uses for a name."""
        return self._symbols[name] if name in self._symbols else signed_symbol(name, self[name])

    def __getitem__(self, name: Any) -> sp.Expr:
        return self._values[str(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __repr__(self) -> str:
        return repr(self._values)
