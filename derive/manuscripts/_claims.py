"""A single claim, typed in LaTeX or as a plain formula."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.algebra import InputError, OutOfTime, deadline
from derive.model import Problem
from derive.notes import omega_n
from derive.proofs import Claim, read_claim, result_named

from ._expressions import read_side
from ._macros import expanded
from ._nodes import Unreadable, written
from ._readings import Reading, Sense
from ._relations import is_latex
from ._scope import AT_RESONANCE, Place, Scope
from ._statements import EQUALITIES, chains_in

_SECONDS = 5


def _latex_claim(scope: Scope, text: str) -> Claim:
    text = re.sub(r"\$|\\[][()]", "", text)
    first, _, rest = text.partition("=")
    result = result_named(re.sub(r"\\_", "_", first).strip())
    chains = chains_in(expanded(f"0 = {rest}" if result else text))[0]
    if [len(sides) for sides in chains] != [2] or chains[0][1].relation not in EQUALITIES:
        raise InputError(f"a claim must look like 'r = formula', with one equals sign, not {text[:60]!r}")
    if result and result not in scope.results:
        raise InputError(f"this problem has too few open ends to have a coefficient {result}")
    if fault := chains[0][0].fault:
        raise Unreadable(fault)
    left, right = (read_side(side.nodes, Place(scope)) for side in chains[0])
    sense: Sense = "identity"
    if result == "resonance_condition" or (not result and right == 0 and not left.has(*scope.coefficients)):
        sense, left, right = "resonance_condition", left - right, sp.S.Zero
    elif result:
        left = scope.results[result] * (AT_RESONANCE if result == "normalisation" else 1)
    if sense == "identity" and scope.ledger.leaves(left, right) & {omega_n, AT_RESONANCE}:
        sense = "at_resonances"
    reading = Reading(scope, sense, left, right)
    if reading.unknowns:
        raise InputError(f"the claim uses {', '.join(reading.unknowns)}, which is not a parameter of the problem")
    if reading.claim is None:
        raise Unreadable("it has no value")
    rivals = []
    for switch in scope.ledger.leaves(left, right) & scope.ledger.switches.keys():
        (doubt, words), other = scope.ledger.switches[switch], reading.given({switch: sp.S.One})
        if doubt is doubt.EVEN:
            raise Unreadable(words)
        if not other.unknowns and other.claim:
            rivals.append((other.claim, f"It fails as it is usually read, but {words}."))
    return replace(reading.claim, rivals=tuple(rivals), title=result or written(chains[0][0].nodes))


def any_claim(problem: Problem, left: Any, right: Any, aliases: Mapping[str, sp.Expr] | None = None) -> Claim:
    """With no ``right``, ``left`` is the whole equation."""
    texts = [side for side in (left, right) if side is not None]
    if not all(isinstance(side, str) for side in texts) or not is_latex(text := " = ".join(texts)):
        return read_claim(problem, left, right, aliases)
    scope = Scope(problem, aliases or {})
    try:
        with deadline(_SECONDS):
            return _latex_claim(scope, text)
    except (Unreadable, OutOfTime) as fault:
        raise InputError(f"cannot read the claim {text[:60]!r}: {str(fault) or 'it is too involved'}") from None
