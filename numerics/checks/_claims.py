"""Judging a user's formula: an exact proof, a counterexample in ball arithmetic, or wide agreement."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from time import monotonic
from typing import Any

from derive import Problem
from derive.algebra import OutOfTime, deadline
from derive.manuscripts import any_claim
from derive.proofs import Claim, ProofOutcome, prove_claim
from numerics.arithmetic import precision

from ._checks import Check
from ._counterexamples import QUICK_DIGITS, ClaimTrial

_DIGITS, _MOST_DIGITS = 200, 3000


def _extra_root(trial: ClaimTrial) -> str:
    given = trial.derivation.problem
    problems = trial.problems[:1]
    if all(s.name in given.parameters for s in trial.symbols):
        problems.append(given)
    return next(filter(None, map(trial.extra_root, problems)), "")


def _judge(claim: Claim, seconds: float) -> Check:
    verdict = partial(Check, f"claim for {claim.title or claim.subject}")
    end = monotonic() + seconds
    with deadline(seconds):
        trial = ClaimTrial(claim)
        residual, fault = trial.refutation(QUICK_DIGITS)
        for rival, advice in claim.rivals if fault else ():
            if not ClaimTrial(rival).refutation(QUICK_DIGITS)[1]:
                return verdict("undecided", None, f"{advice} Write it so that it has one meaning.")
        finite = not fault and trial.is_finite()
    outcome = ProofOutcome.NOT_SHOWN
    # A long chain's proof may never end, and must leave time for the rest.
    with suppress(OutOfTime), deadline((end - monotonic()) / 2):
        outcome = prove_claim(claim) if finite else outcome
    if outcome is ProofOutcome.PROVED:
        return verdict(
            "proved", None, "It holds for all values of the parameters that keep their signs and the elements' order."
        )
    with deadline(end - monotonic()):
        sampled = claim.subject != "resonance_condition" or outcome is ProofOutcome.NO_EXTRA_ROOTS
        if not fault and not sampled:
            fault = _extra_root(trial)
        if not fault:
            with suppress(OutOfTime), deadline((end - monotonic()) / 3):
                residual, fault = trial.refutation(_MOST_DIGITS)
        if not fault and sampled and (points := trial.agreements(_DIGITS)):
            detail = f"It holds to {_DIGITS // 2} digits at {points} widely spread points, but was not proved."
            return verdict("verified", None, detail)
        if not fault:
            residual, fault = trial.refutation(_DIGITS, wide=True)
    if fault:
        return verdict("refuted", residual, fault)
    return verdict("undecided", None, "No counterexample was found, but neither was an exact proof.")


def refutation(claim: Claim) -> str:
    """Words for a counterexample near the problem's values, if there is one."""
    return ClaimTrial(claim).refutation(QUICK_DIGITS)[1]


def judge(claim: Claim, seconds: float) -> Check:
    try:
        return _judge(claim, seconds)
    except OutOfTime:
        detail = f"Nothing was settled within {seconds:g} s."
    except NotImplementedError as failure:
        detail = f"The claim could not be tested: {failure}."
    return Check(f"claim for {claim.title or claim.subject}", "undecided", None, detail)


@precision()
def check_claim(problem: Problem, quantity: Any, formula: Any = None, *, time_limit: float = 20) -> Check:
    """Judge quantity = formula: proved, verified, refuted, or undecided within the time limit.

    ``quantity`` is "resonance_condition" (up to a factor that vanishes nowhere but at 0), "normalisation" (at the
    resonances, for the mode that is 1 at the outermost element), or any formula in r and t (at real frequencies).
    Each side is a formula, LaTeX or SymPy. With no ``formula``, ``quantity`` is the whole equation.

    >>> import sympy as sp
    >>> from derive import Scatterer, omega
    >>> M = sp.Symbol("M", positive=True)
    >>> problem = Problem(scatterers=[Scatterer(0, mass=M)])
    >>> check_claim(problem, "t", 1 / (1 - sp.I * M * omega / 2)).status
    'proved'
    >>> check_claim(problem, "|r|^2 + |t|^2 = 1").status
    'proved'
    """
    return judge(quantity if isinstance(quantity, Claim) else any_claim(problem, quantity, formula), time_limit)
