"""Running every check of the paper."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from derive import derive
from derive.paper import ANCHORED_MASS, PREFIXES, PROBLEMS, paper_notes
from numerics.base import MAX_VERIFY_DIGITS, whole_number
from numerics.checks import Check, CrossChecks, Verification, line_checks, measure, own_line_checks, theorem_checks
from numerics.poles import resonances

from ._misprints import misprints
from ._newton import newton_roots


def _newton_recipe(digits: int) -> Check:
    def pairs(working: int) -> Iterator[tuple[Any, Any]]:
        certified = (r.frequency for r in resonances(ANCHORED_MASS, count=9, digits=working))
        return zip(newton_roots(ANCHORED_MASS, 9, working), certified, strict=True)

    agrees, residual = measure(pairs, digits)
    return Check("the paper's Newton recipe against the certified poles", "verified" if agrees else "refuted", residual)


def verify_paper(*, digits: int = 30) -> Verification:
    """Prove what the paper states or relies on, compare its printed formulas with ours, and show its misprints."""
    digits = whole_number(digits, "digits", MAX_VERIFY_DIGITS)
    notes = paper_notes()
    checks = [*line_checks(notes, digits), *theorem_checks(notes)]
    for title, problem in PROBLEMS.items():
        checks += own_line_checks(notes.part(PREFIXES[title]), problem, title)
        checks += CrossChecks(derive(problem), title, digits).precise()
    return Verification((*checks, _newton_recipe(digits)), misprints())
