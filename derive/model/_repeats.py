"""Rows of like parts, whose values are formulas in their index. Such formulas are only ever shown."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy as sp

from derive.algebra import InputError, is_zero

from ._parts import Element, mapped_part, values_of

if TYPE_CHECKING:
    from ._problem import Problem

INDEX = sp.Symbol("row index", integer=True)
_HIGHEST_DEGREE, _SHORTEST_ROW, _MOST_ROWS, _LONGEST_VALUE = 4, 3, 8, 30


class Repeat(NamedTuple):
    """A part whose values hold ``INDEX``, for each whole number from ``first`` to ``last``. A lone part has neither."""

    part: Any
    first: int = 0
    last: int = 0

    @property
    def is_lone(self) -> bool:
        return self.first == self.last

    def at(self, index: Any) -> Any:
        return mapped_part(self.part, lambda value: value.xreplace({INDEX: sp.S(index)}))


def _polynomial(values: Sequence[sp.Expr], index: sp.Expr) -> sp.Expr | None:
    """By differences, which must vanish with some values to spare."""
    total, row = sp.S.Zero, list(values)
    for degree in range(min(_HIGHEST_DEGREE + 1, len(values) - 2)):
        total += row[0] * sp.expand_func(sp.binomial(index - 1, degree))
        row = [sp.expand(later - earlier) for earlier, later in pairwise(row)]
        if not any(row):
            return min(sp.factor(total), sp.collect(sp.expand(total), index), key=sp.count_ops)
    return None


def _formula_for(values: Sequence[sp.Expr], index: sp.Symbol) -> sp.Expr | None:
    """One that gives each of the values exactly, for the index 1, 2, …"""
    if (polynomial := _polynomial(values, index)) is not None or not all(values):
        return polynomial
    guesses = [values[0] * (values[1] / values[0]) ** (index - 1)]
    for power in (-1, 2, -2):
        if (polynomial := _polynomial([value**power for value in values], index)) is not None:
            guesses.append(polynomial ** (1 / sp.S(power)))
    fits = (g for g in guesses if all(is_zero(g.subs(index, n) - value) for n, value in enumerate(values, 1)))
    return next(fits, None)


def _inferred(parts: Sequence[Any]) -> Repeat | None:
    """For a problem that was not given its formulas."""
    if len(parts) < _SHORTEST_ROW or isinstance(parts[0], Element):
        return None
    values = [dict(values_of(part)) for part in parts]
    if any(each.keys() != values[0].keys() for each in values):
        return None
    formulas = {name: _formula_for([each[name] for each in values], INDEX) for name in values[0]}
    if None not in formulas.values():
        with suppress(InputError):
            return Repeat(type(parts[0])(**formulas), 1, len(parts))
    return None


def _are_alike(first: Any, second: Any) -> bool:
    ours, theirs = list(values_of(first)), list(values_of(second))
    if type(first) is not type(second) or len(ours) != len(theirs):
        return False
    if isinstance(first, Element):
        return first == second
    return all(a == b or (a[0] == b[0] and is_zero(a[1] - b[1])) for a, b in zip(ours, theirs, strict=True))


def _place_in(parts: list[Any], repeat: Repeat) -> slice | None:
    """Where a row's members are. The problem may have been changed since it was told of the row."""
    with suppress(InputError):
        members = [repeat.at(n) for n in range(repeat.first, repeat.last + 1)]
        for start in range(len(parts) - len(members) + 1):
            if all(map(_are_alike, parts[start:], members)):
                return slice(start, start + len(members))
    return None


def repeats_of(problem: Problem) -> list[Repeat] | None:
    """All its elements and layers as a few rows and lone parts, or None if they are too many or too long for that."""
    return _repeats(problem, problem._repeats)  # noqa: SLF001


@lru_cache(maxsize=16)
def _repeats(problem: Problem, given: tuple[Repeat, ...]) -> list[Repeat] | None:
    left, rows = [*problem.scatterers, *problem.layers], []
    for repeat in given:
        if repeat.last - repeat.first + 1 >= _SHORTEST_ROW and (place := _place_in(left, repeat)):
            rows.append(repeat)
            del left[place]
    for kind in dict.fromkeys(map(type, left)):
        alike = [part for part in left if type(part) is kind]
        inferred = _inferred(alike)
        rows += [inferred] if inferred else map(Repeat, alike)
    is_short = all(
        sp.count_ops(value) <= _LONGEST_VALUE for row in rows[:_MOST_ROWS] for _, value in values_of(row.part)
    )
    return rows if is_short and len(rows) <= _MOST_ROWS and not all(row.is_lone for row in rows) else None
