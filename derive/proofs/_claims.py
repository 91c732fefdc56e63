"""Exact proofs of a user's formula against ours."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from enum import Enum, auto
from typing import Any

import sympy as sp

from derive.algebra import Algebra, is_zero, on_real_axis, sign
from derive.waves import omega

from ._claim_text import AT_RESONANCES, Claim
from ._merging import equal_by_unfolding, merged

_FEW_DEFINITIONS = 8


class ProofOutcome(Enum):
    PROVED = auto()
    # A resonance condition is ours over a denominator, which might cancel a root.
    NO_EXTRA_ROOTS = auto()
    NOT_SHOWN = auto()


def _only_waves(algebra: Algebra) -> bool:
    """Whether ω enters only as itself and in exponentials, so that a monomial never vanishes."""
    return all(
        algebra.meanings[n] == omega or isinstance(algebra.meanings[n], sp.exp) for n in algebra.depending_on(omega)
    )


def _never_zero(algebra: Algebra, polynomial: Any) -> bool:
    """Whether, for all parameter values, the polynomial has a term in ω that is not zero."""
    varying, coefficients = algebra.depending_on(omega), defaultdict(dict)  # type: ignore[var-annotated]
    for powers, value in polynomial.items():
        rest = tuple(0 if n in varying else power for n, power in enumerate(powers))
        coefficients[tuple(powers[n] for n in varying)][rest] = value
    for terms in coefficients.values():
        coefficient = algebra.expression(algebra.ring(terms))
        imaginary = coefficient.coeff(sp.I)
        if sign(imaginary) or sign(sp.expand(coefficient - sp.I * imaginary)):
            return True
    return False


def _spares_resonances(algebra: Algebra, factor: Any) -> bool:
    """Whether a factor of a denominator is constant in ω, a monomial, or a sine or cosine."""
    varying = [n for n in algebra.depending_on(omega) if factor.degree(n) > 0]
    if not varying or len(factor) == 1:
        return True
    phases = [algebra.meanings[n] for n in range(algebra.ring.ngens) if factor.degree(n) > 0]
    unimodular = all(isinstance(p, sp.exp) and not (p.args[0] / sp.I / omega).has(sp.I, omega) for p in phases)
    return unimodular and len(factor) == 2 and all(abs(value) == 1 for value in factor.values())


def _same_roots(claim: sp.Expr, condition: sp.Expr) -> ProofOutcome:
    algebra = Algebra(claim, condition)
    (claimed, denominator), (ours, _) = algebra.fractions
    if not (
        _only_waves(algebra)
        and _never_zero(algebra, claimed)
        and algebra.divides(ours, claimed, omega)
        and algebra.divides(claimed, algebra.reduced(ours * algebra.product(denominator)), omega)
    ):
        return ProofOutcome.NOT_SHOWN
    return (
        ProofOutcome.PROVED if all(_spares_resonances(algebra, f) for f in denominator) else ProofOutcome.NO_EXTRA_ROOTS
    )


def _equal_at_roots(difference: sp.Expr, condition: sp.Expr) -> bool:
    algebra = Algebra(difference, condition)
    (numerator, _), (ours, _) = algebra.fractions
    return condition.has(omega) and algebra.divides(ours, numerator, omega)


def _step_by_step(claim: Claim, definitions: list[tuple[sp.Symbol, sp.Expr]]) -> bool:
    """With the definitions left as symbols, a restatement of a long recursion is quick to see."""
    kept, same = merged(definitions)
    claimed, ours, condition = (
        e.xreplace(same) for e in (claim.claimed, claim.ours, claim.formulas.resonance_condition)
    )
    pairs = [(claimed, ours)]
    if claim.subject == "at_resonances":
        pairs.append((claimed - ours, -condition))
    return any(equal_by_unfolding(*pair, kept) for pair in pairs)


def prove_claim(claim: Claim) -> ProofOutcome:
    derivation, definitions = claim.formulas, claim.definitions()
    if len(definitions) > _FEW_DEFINITIONS and _step_by_step(claim, definitions):
        return ProofOutcome.PROVED
    inline = replace(derivation, definitions=tuple(definitions)).inline
    claimed, ours, condition = map(inline, (claim.claimed, claim.ours, derivation.resonance_condition))
    try:
        if claim.subject == "resonance_condition":
            return _same_roots(claimed, condition)
        if claim.subject in AT_RESONANCES:
            shown = is_zero(claimed - ours) or _equal_at_roots(claimed - ours, condition)
        else:
            moduli = sp.Tuple(claimed, ours).has(sp.Abs) and all(e.is_extended_nonnegative for e in (claimed, ours))
            shown = is_zero(on_real_axis(claimed - ours)) or (moduli and is_zero(on_real_axis(claimed**2 - ours**2)))
    except ZeroDivisionError:
        shown = False
    return ProofOutcome.PROVED if shown else ProofOutcome.NOT_SHOWN
