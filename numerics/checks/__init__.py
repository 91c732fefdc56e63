"""Verdicts on identities and claims, by proof or by a second route."""

from ._checks import Check, Misprint, Verification, decimal, labels_checked, measure
from ._claims import check_claim, judge, refutation
from ._counterexamples import with_plain_values
from ._cross_checks import CrossChecks
from ._line_checks import line_checks, own_line_checks, theorem_checks
from ._verify import TITLE, compare_solutions, expansion_for, solution_checks, verify

__all__ = [
    "TITLE",
    "Check",
    "CrossChecks",
    "Misprint",
    "Verification",
    "check_claim",
    "compare_solutions",
    "decimal",
    "expansion_for",
    "judge",
    "labels_checked",
    "line_checks",
    "measure",
    "own_line_checks",
    "refutation",
    "solution_checks",
    "theorem_checks",
    "verify",
    "with_plain_values",
]
