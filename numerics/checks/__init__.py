"""Verdicts on identities and claims, by proof or by a second route."""

from ._checks import Check, Misprint, Verification, check_identity, decimal, measure
from ._claims import check_claim
from ._cross_checks import CrossChecks
from ._verify import TITLE, compare_solutions, solution_checks, verify

__all__ = [
    "TITLE",
    "Check",
    "CrossChecks",
    "Misprint",
    "Verification",
    "check_claim",
    "check_identity",
    "compare_solutions",
    "decimal",
    "measure",
    "solution_checks",
    "verify",
]
