"""Verdicts on the lines of a derivation: the exact proof, the same algebra in numbers, and examples for the rest."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterator

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from derive import Problem
from derive.algebra import is_zero
from derive.notes import Notes
from derive.proofs import Line, context_of, obligations
from numerics.base import precise_kernel
from numerics.trials import Comparison, OwnLines, tried, tried_on_a_well

from ._checks import Check, Status, measure
from ._counterexamples import with_plain_values


def _in_general_position(e: sp.Expr, values: dict[sp.Expr, sp.Symbol]) -> sp.Expr:
    """Whatever algebra takes as an unknown becomes a plain symbol."""
    if e.is_number:
        return e
    if (
        e.is_Add
        or e.is_Mul
        or e.is_Pow
        or isinstance(e, sp.exp | TrigonometricFunction | HyperbolicFunction | sp.besselj | sp.bessely)
    ):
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
            results[context_of(line).result].append(line)
    return [_check(name, lines, notes, digits) for name, lines in results.items()]


def _on_examples(name: str, trials: dict[str, Comparison]) -> list[Check]:
    """These are in double precision, so their figures go in the detail and not the residual."""
    if not trials:
        return []
    if failed := {label: trial for label, trial in trials.items() if not trial.difference <= trial.allowed}:
        gaps = ", ".join(f"{label} by {trial.difference:.1e}" for label, trial in failed.items())
        return [Check(name, "refuted", None, f"The sides differ: {gaps}.", tuple(trials))]
    return [Check(name, "verified", None, f"Lines: {', '.join(trials)}.", tuple(trials))]


def theorem_checks(notes: Notes) -> list[Check]:
    """The general theory's cited and approximate lines, on strings of our own choosing."""
    found = {
        label: tried_on_a_well(notes, line) or tried(notes, line)
        for label, line in notes.lines.items()
        if line.kind != "proved"
    }
    return _on_examples("the cited theorems on examples", {label: trial for label, trial in found.items() if trial})


def own_line_checks(notes: Notes, problem: Problem, title: str) -> list[Check]:
    """One problem's stated values, and its cited and approximate lines. ``CrossChecks`` has its closed forms."""
    example, trials = with_plain_values(problem), {}
    for label, line in notes.lines.items():
        if context_of(line).subject != (title,) or line.kind in ("proved", "definition"):
            continue
        # A row's formulas hold an index, which has no value here. ``repeats_of`` has set them against each member.
        if label.startswith("row-"):
            continue
        if line.left.is_Symbol and line.right.is_number:
            trials[label] = OwnLines(notes, problem).number(line)
        elif example and (trial := OwnLines(notes, example).tried(line)):
            trials[label] = trial
    return _on_examples(f"the unproved lines in numbers: {title}", trials)
