"""Running every check that applies to a problem."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from derive import Problem, derive
from derive.course import notes_of
from derive.model import unvalued_names
from numerics.arithmetic import AccuracyError
from numerics.base import MAX_VERIFY_DIGITS, structure_of, whole_number
from numerics.data import Force, Initial
from numerics.fields import imbalance
from numerics.motion import Solution, solve, yardstick_of

from ._checks import Check, Verification
from ._cross_checks import CrossChecks
from ._line_checks import line_checks, own_line_checks, theorem_checks

TITLE = "this problem"


def verify(problem: Problem, *, digits: int = 30) -> Verification:
    """Prove the identities behind a problem's formulas, and check them numerically if it has values."""
    digits = whole_number(digits, "digits", MAX_VERIFY_DIGITS)
    derivation = derive(problem)
    notes = notes_of(derivation.problem)
    checks = [*line_checks(notes, digits), *theorem_checks(notes), *own_line_checks(notes, problem, TITLE)]
    if not unvalued_names(problem):
        cross_checks = CrossChecks(derivation, TITLE, digits)
        checks += [*cross_checks.precise()] + ([] if derivation.reflection is None else [cross_checks.floating_point()])
    return Verification(tuple(checks))


def compare_solutions(spectral: Solution, standard: Solution) -> Iterator[Check]:
    """These are in double precision, so their figures go in the detail and not the residual."""
    gap = float(np.abs(spectral.u - standard.u).max() / max(yardstick_of(spectral), yardstick_of(standard)))
    allowed = max(spectral.error_estimate, spectral.tolerance) + standard.error_estimate
    name = f"{spectral.method} against the standard solution: {TITLE}"
    detail = f"They differ by {gap:.1e} of the largest displacement; their own estimates allow {allowed:.1e}."
    yield Check(name, "undecided" if allowed > 0.5 else "verified" if gap <= allowed else "refuted", None, detail)
    if (energy := standard.energy) and energy.total.any() and energy.initial < np.inf:
        drift = imbalance(energy)
        given = "the initial energy and the work" if standard.forces else "the initial energy"
        detail = f"The parts add up to {given} to within {drift:.1e}."
        yield Check(f"energy balance in time: {TITLE}", "verified" if drift < 1e-5 else "refuted", None, detail)


def expansion_for(problem: Problem, forces: Sequence[Force]) -> str:
    """The GEM where it applies."""
    structure = structure_of(problem)
    is_dispersive = any(law.singular.size for law in structure.laws)
    return "gem" if structure.chain.lossless and not (structure.closed or forces or is_dispersive) else "resolvent"


def solution_checks(
    problem: Problem, initial: Initial, forces: Sequence[Force], x: np.ndarray, t: np.ndarray
) -> list[Check]:
    """Solve one initial-value problem by two methods that share no formula."""
    method = expansion_for(problem, forces)
    # Round numbers tend to lie on a corner of the solution, where an expansion converges slowly.
    x = x.min() + np.ptp(x) * (np.arange(41) + 0.382) / 41
    t = np.unique(t)[:: 1 + len(t) // 8]
    try:
        solutions = [solve(problem, initial, x, t, forces=forces, method=m, strict=False) for m in (method, "standard")]
    except AccuracyError as failure:
        return [Check(f"{method} against the standard solution: {TITLE}", "undecided", None, str(failure))]
    return list(compare_solutions(*solutions))
