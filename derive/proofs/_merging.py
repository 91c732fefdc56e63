"""Showing two recursions equal a step at a time. Written out, each would double in size with every step."""

from __future__ import annotations

import cmath
import random
from collections.abc import Iterable, Mapping

import sympy as sp

from derive.algebra import is_zero

_LARGEST, _MOST_UNFOLDED = 600, 16


def equal_by_unfolding(first: sp.Expr, second: sp.Expr, definitions: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Only a few definitions are written out: the latest first, and those that only one side uses."""
    order = {name: n for n, name in enumerate(definitions)}
    for _ in range(_MOST_UNFOLDED):
        if first == second or is_zero(first - second):
            return True
        ours, theirs = (e.free_symbols & definitions.keys() for e in (first, second))
        if not (chosen := ours ^ theirs or ours) or sp.count_ops(first) + sp.count_ops(second) > _LARGEST:
            break
        latest = max(chosen, key=order.__getitem__)
        first, second = (e.xreplace({latest: definitions[latest]}) for e in (first, second))
    return False


def merged(
    definitions: Iterable[tuple[sp.Symbol, sp.Expr]],
) -> tuple[dict[sp.Symbol, sp.Expr], dict[sp.Symbol, sp.Expr]]:
    """The distinct definitions, and what each of the others is proved to equal. Numbers only suggest the pairs."""
    source = random.Random(0)
    kept: dict[sp.Symbol, sp.Expr] = {}
    same: dict[sp.Symbol, sp.Expr] = {}
    point: dict[sp.Symbol, sp.Expr] = {}
    values: dict[sp.Symbol, complex] = {}
    for name, definition in definitions:
        if (value := definition.xreplace(same)).is_Atom:
            same[name] = value
            continue
        for symbol in sorted(value.free_symbols - point.keys(), key=str):
            point[symbol] = sp.Float(source.uniform(0.6, 1.4)) * (-1 if symbol.is_negative else 1)
        try:
            number = complex(value.xreplace(point))
        except (TypeError, OverflowError):
            number = complex(source.random())
        twins = (other for other, known in values.items() if cmath.isclose(known, number, rel_tol=1e-6))
        if twin := next((other for other in twins if equal_by_unfolding(value, kept[other], kept)), None):
            same[name] = twin
        else:
            kept[name] = value
            values[name] = number
            point[name] = sp.Float(number.real) + sp.I * sp.Float(number.imag)
    return kept, same
