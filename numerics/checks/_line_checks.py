"""Verdicts on the lines of a derivation: the exact proof, and the same algebra again in numbers."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterator

import sympy as sp
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from derive.algebra import is_zero
from derive.notes import Notes
from derive.proofs import Line, obligations
from numerics.base import precise_kernel

from ._checks import Check, Status, measure


def _in_general_position(e: sp.Expr, values: dict[sp.Expr, sp.Symbol]) -> sp.Expr:
    """Whatever algebra takes as an unknown becomes a plain symbol."""
    if e.is_number:
        return e
    if e.is_Add or e.is_Mul or e.is_Pow or isinstance(e, sp.exp | TrigonometricFunction):
        return e.func(*(_in_general_position(part, values) for part in e.args))
    return values.setdefault(e, sp.Symbol(f"v{len(values)}"))


def _check(name: str, lines: list[Line], notes: Notes, digits: int) -> Check:
    owed = {line.label: obligations(line, notes.lines) for line in lines}
    failed = [label for label, expressions in owed.items() if not all(map(is_zero, expressions))]
    unknowns: dict[sp.Expr, sp.Symbol] = {}
    zeros = [_in_general_position(e, unknowns) for expressions in owed.values() for e in expressions if e != 0]
    source = random.Random(0)
    point = [sp.Rational(source.randrange(600, 1900), 997) * (-1 if u.is_negative else 1) for u in unknowns]

    def pairs(working: int) -> Iterator[tuple[object, int]]:
        values = precise_kernel(list(unknowns.values()), zeros, working)(*point) if zeros else ()
        return ((value, 0) for value in values)

    agrees, residual = measure(pairs, digits, 1)
    status: Status = "refuted" if not agrees else "verified" if failed else "proved"
    detail = f"Not shown: {', '.join(failed)}." if failed else f"Lines: {', '.join(owed)}."
    return Check(name, status, residual, detail, tuple(owed))


def line_checks(notes: Notes, digits: int) -> list[Check]:
    """One check for each result, of every proved line that leads to it."""
    results: dict[str, list[Line]] = defaultdict(list)
    for line in notes.lines.values():
        if line.kind == "proved":
            results[line._result].append(line)
    return [_check(name, lines, notes, digits) for name, lines in results.items()]
