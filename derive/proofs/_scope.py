"""Where a fact holds, where a proof stands, and the one guard that sets the first against the second."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, product
from typing import Any

import sympy as sp

from derive.algebra import Inside, OnChannels, OnEnds, OnNodes, OnPoles, OnString, Total
from derive.waves import x

from ._declarations import Declarations, bound_by
from ._line import Line, context_of

# What holds at each point of the string holds on each part of it.
_WITHIN = {OnString: (OnString,), Inside: (OnString, Inside), OnEnds: (OnString, OnEnds), OnNodes: (OnNodes,)}
_ABRUPT = (sp.sign, sp.Heaviside, sp.DiracDelta, sp.Piecewise)


class Misuse(Exception):
    """A proof asks for something that its lines do not say."""


def stays_in(place: Any, positions: Sequence[sp.Expr]) -> bool:
    """Whether these values of x lie at the same kind of place. Along an open end, x is measured outwards."""
    if place is OnEnds:
        return all(position == x or position.is_extended_nonnegative for position in positions)
    return place is OnString or all(position == x for position in positions)


@dataclass(frozen=True)
class Fact:
    """left = right, at some values of a line's variables. It holds at a ``place``, of a ``subject``, ``where`` said."""

    line: Line
    left: Any
    right: Any
    where: Any
    place: Any
    subject: tuple[str, ...]

    @classmethod
    def of(cls, line: Line) -> Fact:
        return cls(line, line.left, line.right, line.where, context_of(line).place, context_of(line).subject)

    @property
    def holds_on_edges(self) -> bool:
        """A letter that names a smooth formula on a region names its limits at the edges too."""
        return self.line.kind in ("given", "definition") and not self.right.has(*_ABRUPT)


@dataclass(frozen=True)
class Scope:
    """What may be assumed at one point of a line. ``ranges`` has the extreme values of each bound variable."""

    declared: Declarations
    place: Any
    subject: tuple[str, ...]
    is_real: bool
    where: Any
    ranges: Mapping[sp.Symbol, tuple[sp.Expr, ...]] = field(default_factory=dict)

    @classmethod
    def of(cls, line: Line) -> Scope:
        return cls(
            context_of(line).declared,
            context_of(line).place,
            context_of(line).subject,
            context_of(line).real,
            line.where,
        )

    def admits(self, fact: Fact) -> bool:
        """The guard. Nothing is taken from an earlier line unless this allows it."""
        return (
            fact.line.kind != "approximation"
            and (fact.place is None or fact.place in _WITHIN.get(self.place, ()))
            and fact.subject == self.subject[: len(fact.subject)]
            and (self.is_real or not context_of(fact.line).real)
            and self._implies(fact.where, fact.holds_on_edges)
        )

    def inside(self, e: sp.Basic) -> Scope:
        """The scope within a sum, an integral, a substitution or a derivative."""
        if isinstance(e, sp.Derivative):
            return self._varying(e.variables)
        if not (bound := bound_by(e)):
            return self
        where = None if self.where is None or bound & self.declared.depends(self.where) else self.where
        if isinstance(e, OnPoles | OnChannels):
            return replace(self, where=where)
        if isinstance(e, Total):
            # What is said of one problem's letters at one place is not true at every place.
            return Scope(self.declared, type(e), (), self.is_real, where)
        ranges: dict[sp.Symbol, tuple[sp.Expr, ...]]
        if isinstance(e, sp.Subs):
            ranges = {variable: (point,) for variable, point in zip(e.variables, e.point, strict=True)}
        else:
            ranges = {variable: tuple(ends) for variable, *ends in e.limits}
        ends = [end for some in ranges.values() for end in some if not end.is_infinite]
        is_real = self.is_real and all(self.declared.is_real(end, True) for end in ends)
        if any(end.has(*self.ranges, *ranges) for end in ends):
            ranges = dict.fromkeys(ranges, (-sp.oo, sp.oo))
        place = None if x in ranges and not stays_in(self.place, ranges[x]) else self.place
        return replace(self, place=place, is_real=is_real, where=where, ranges={**self.ranges, **ranges})

    def _varying(self, variables: tuple[sp.Expr, ...]) -> Scope:
        """What holds only at a point cannot be differentiated there."""
        is_point = isinstance(self.where, sp.Eq) and self.where.has(*variables)
        place = None if self.place is OnNodes and x in variables else self.place
        return replace(self, place=place, where=None if is_point else self.where)

    def _implies(self, where: Any, with_edges: bool) -> bool:
        if where is None:
            return True
        if not isinstance(where, sp.Tuple):
            return bool(where == self.where)
        if not all(self._is_linear(high - low) for low, high in pairwise(where)):
            return False
        # The region is convex, so it holds the ranges if it holds their corners.
        corners = (dict(zip(self.ranges, corner, strict=True)) for corner in product(*self.ranges.values()))
        return all(self._is_ordered(where.xreplace(corner), with_edges) for corner in corners)

    def _is_linear(self, gap: sp.Expr) -> bool:
        hidden = self.declared.unwritten(gap)
        return not any(v.name in hidden or gap.diff(v).has(*self.ranges) for v in self.ranges)

    def _is_ordered(self, chain: sp.Tuple, with_edges: bool) -> bool:
        if with_edges and len(chain) == 3 and chain[1] in (chain[0], chain[2]):
            return True
        gaps = [high - low for low, high in pairwise(chain)]
        return all(self.shows_positive(gap) or (with_edges and gap == 0) for gap in gaps)

    def shows_positive(self, gap: sp.Expr) -> bool:
        known = pairwise(self.where) if isinstance(self.where, sp.Tuple) else ()
        margins = (sp.expand(gap - (high - low)) for low, high in known)
        return bool(gap.is_extended_positive) or any(margin.is_nonnegative for margin in margins)
