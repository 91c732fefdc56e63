"""A single claim, typed in LaTeX or as a plain formula."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.algebra import InputError, OutOfTime, deadline
from derive.documents import EQUALITIES, Sentence, Statement, Unreadable, chains_in, expanded, written
from derive.model import Problem
from derive.notation import NORMALISATION, OMEGA, Vocabulary, is_zero, minus, number, symbol
from derive.proofs import Claim, read_claim, result_named

from ._case import RESONANCE, CaseFormulas
from ._cues import Cues
from ._manuscript import is_latex
from ._proofs import claim_of
from ._relations import Notation, Relation, Sense
from ._system import System

_SECONDS = 5


def _relation(case: CaseFormulas, text: str) -> Relation:
    chains = [chain.sides() for chain in chains_in(expanded(text))[0]]
    if [len(sides) for sides in chains] != [2] or chains[0][1].relation not in EQUALITIES:
        raise InputError(f"a claim must look like 'r = formula', with one equals sign, not {text[:60]!r}")
    statement = Statement(chains[0], Sentence(0, 0, 0), 0)
    notation = Notation(Vocabulary(None, OMEGA), {name: name for name in case.parameters if name.letter in "ije"})
    return Relation(statement, Cues(statement), notation, chains[0][0], chains[0][1])


def _claim(case: CaseFormulas, result: str | None, sense: Sense) -> Claim:
    if len(sense.pairs) > 1:
        raise Unreadable("it has a ±")
    ((left, right),) = sense.pairs
    subject = "identity"
    if result == "resonance_condition" or (not result and is_zero(right) and not left.names & case.coefficients.keys()):
        subject = "resonance_condition"
        left = minus(right, left) if result else left
        right = number(0)
    elif result:
        left = symbol(NORMALISATION) if result == "normalisation" else case.results[result]
    system = System([premise for premise in case.premises if not premise.is_guess], (left, right), frozenset())
    free = system.free_names(left, right)
    if unknown := sorted(map(str, free - {RESONANCE, *case.names.values()})):
        raise InputError(f"the claim uses {', '.join(unknown)}, which is not a parameter of the problem")
    claim = claim_of(
        system, case, "at_resonances" if subject == "identity" and RESONANCE in free else subject, left, right
    )
    if claim is None:
        raise Unreadable("it has no value, or a part that is not understood")
    return claim


def _latex_claim(case: CaseFormulas, text: str) -> Claim:
    text = re.sub(r"\$|\\[][()]", "", text)
    first, _, rest = text.partition("=")
    result = result_named(re.sub(r"\\_", "_", first).strip())
    relation = _relation(case, f"0 = {rest}" if result else text)
    if result and result not in case.results:
        raise InputError(f"this problem has too few open ends to have a coefficient {result}")
    usual, *others = relation.senses
    claim, rivals = _claim(case, result, usual), []
    for sense in others:
        words = " and ".join(sorted(sense.unusual))
        if re.match("the slash|a number beside|the derivative applies", words):
            raise Unreadable(f"it has two meanings, and in one {words}")
        try:
            rivals.append((_claim(case, result, sense), f"It fails as it is usually read, but holds if {words}."))
        except (Unreadable, InputError):
            continue
    return replace(claim, rivals=tuple(rivals), title=result or written(relation.left.nodes))


def any_claim(problem: Problem, left: Any, right: Any, aliases: Mapping[str, sp.Expr] | None = None) -> Claim:
    """With no ``right``, ``left`` is the whole equation."""
    texts = [side for side in (left, right) if side is not None]
    if not all(isinstance(side, str) for side in texts) or not is_latex(text := " = ".join(texts)):
        return read_claim(problem, left, right, aliases)
    case = CaseFormulas(problem, aliases or {}, frees_string=False)
    try:
        with deadline(_SECONDS):
            return _latex_claim(case, text)
    except (Unreadable, OutOfTime) as fault:
        raise InputError(f"cannot read the claim {text[:60]!r}: {str(fault) or 'it is too involved'}") from None
