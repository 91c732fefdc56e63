"""The model: a string, and what is attached to it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy as sp

from derive.algebra import InputError, admits, exact, signed_symbol
from derive.text import Coordinate, latex

from ._appearance import check_units, checked_looks, description_of, legible
from ._as_code import AsCode
from ._contents import attachments_of, parts_of, rounded_together, substituted_fields, symbols_of
from ._parts import Anchor, Attachment, Element, FreeEnd, Layer, read_element
from ._repeats import Repeat
from ._validity import check_kinds, check_layout, check_values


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
    # The formulas that a case file's rows were made by.
    _repeats: tuple[Repeat, ...] = field(default=(), repr=False, compare=False)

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
        check_kinds(self)
        self._read_energies()
        self._fit_symbols_to_values()
        check_values(self)
        check_layout(self)
        object.__setattr__(self, "symbols", Parameters(checked_looks(self)))
        if self.units is not None:
            check_units(self.units)
            object.__setattr__(self, "units", Parameters(dict(self.units)))

    def with_parameters(self, /, **values: Any) -> Problem:
        """The same problem with new values for some parameters."""
        known = set(self.parameters) | {s.name for s in symbols_of(self)}
        for name in values.keys() - known:
            raise InputError(f"there is no parameter {name!r}; the problem has {sorted(known) or 'none'}")
        return replace(self, parameters={**self.parameters, **values})

    def _read_energies(self) -> None:
        if not any(isinstance(element, Element) for element in self.scatterers):
            return
        parts = [value for _, part in parts_of(self) for value in vars(part).values()]
        used = set().union(*(v.free_symbols for v in (self.tension, self.density, *parts) if isinstance(v, sp.Expr)))
        names = {name: sp.Symbol(name, real=True) for name in self.parameters}
        names |= {s.name: s for s in used if not isinstance(s, Coordinate)}
        read = (read_element(e, label, names) if isinstance(e, Element) else e for label, e in attachments_of(self))
        object.__setattr__(self, "scatterers", tuple(read))

    def _fit_symbols_to_values(self) -> None:
        """SymPy simplifies by what it assumes of a symbol, so one whose value belies that is replaced."""
        values = {s: self.parameters[s] for s in symbols_of(self) if s.name in self.parameters}
        if belied := {s: signed_symbol(s.name, value) for s, value in values.items() if not admits(s, value)}:
            for name, value in substituted_fields(self, belied).items():
                object.__setattr__(self, name, value)
        symbols = {s.name: belied.get(s, s) for s in values}
        object.__setattr__(self, "parameters", Parameters(dict(self.parameters), symbols))

    @cached_property
    def _rounded_together(self) -> dict[sp.Expr, sp.Expr]:
        return rounded_together(self)

    def _repr_latex_(self) -> str:
        problem = legible(self)
        rows = description_of(problem)
        if self.parameters:
            rows.append(("values", [f"{latex(sp.Symbol(k))} = {latex(v)}" for k, v in problem.parameters.items()]))
        body = r" \\ ".join(rf"&\text{{{what}}} && " + r",\ ".join(values) for what, values in rows)
        return rf"$$\begin{{aligned}}{body}\end{{aligned}}$$"


class Parameters(Mapping[str, sp.Expr]):
    """A read-only mapping that, unlike a mapping proxy, can be hashed and pickled."""

    def __init__(self, values: dict[str, sp.Expr], symbols: dict[str, sp.Symbol] | None = None) -> None:
        self._values, self._symbols = values, symbols or {}

    def symbol(self, name: str) -> sp.Symbol:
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
