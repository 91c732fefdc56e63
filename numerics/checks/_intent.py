"""What an author may have meant by a relation that is not true in general."""

from __future__ import annotations

import re
from decimal import Decimal
from itertools import product

import sympy as sp

from derive import omega, x
from derive.algebra import Algebra
from derive.manuscripts import AT_RESONANCE, INDEX, SIGN, TWO_FREQUENCIES, Reading, Relation
from derive.notes import omega_n
from numerics.base import ball, precision, structure_of
from numerics.poles import resonances

from ._trial import Trial

_RESONANT = re.compile(r"resonan|\bpoles?\b|eigen|dispersion|characteristic|denominator|transcendental|\bmodes?\b")
_CONDITIONAL = re.compile(
    r"\b(when|whenever|if|provided|unless|requir\w+|demand\w*|impos\w+|suppos\w+|assum\w+|implies|critical\w*|occurs?|"
    r"condition|vanish\w*|zeros?|perfect\w*|maxim\w+|minim\w+|solv\w+|tun\w+|cho[os]+\w+|case)\b"
)
_LIMITING = re.compile(
    r"\b(limits?|approx\w+|leading|asympto\w+|order|neglect\w*|small|large|heavy|light|weak|strong)\b"
)
_AS_CONDITION = "it is no identity, but the text may mean it as a condition"


def instances(reading: Reading) -> list[Reading]:
    """One for each sign of ±, and for the first few values of an index."""
    leaves = reading.leaves()
    choices = [[(s, sp.S(v)) for v in values] for s, values in ((SIGN, (1, -1)), (INDEX, (1, 2, 3))) if s in leaves]
    return [reading.given(dict(choice)) for choice in product(*choices)]


def holds(reading: Reading) -> bool:
    """Whether it is so at a few points, to many digits."""
    return all(not each.unknowns and each.claim and Trial(each.claim).seems_true() for each in instances(reading))


def speaks_of_resonances(relation: Relation) -> bool:
    return bool(_RESONANT.search(relation.statement.words))


def speaks_of_zeros(relation: Relation) -> bool:
    return bool(re.search("reflect|transmi|zero|absor", relation.statement.words)) and not speaks_of_resonances(
        relation
    )


def zero_of(relation: Relation, reading: Reading) -> str:
    """The coefficient, if any, that is proved to be 0 wherever the equation holds."""
    leaves, scope = reading.leaves(), reading.scope
    if not relation.opens or relation.scatters or leaves & {omega_n, AT_RESONANCE}:
        return ""
    reading = reading.given({SIGN: sp.S.One})
    theirs = reading.with_usual_readings(relation.left - relation.right)
    for name, coefficient in zip("rt", scope.coefficients, strict=False):
        ours = reading.with_usual_readings(coefficient) if len(scope.ledger.closure(coefficient)) < 9 else sp.S.One
        (top, _), (equation, _) = (algebra := Algebra(ours, theirs)).fractions
        rest = algebra.split_monomial(equation)[1] if equation else equation
        if any(rest.degree(n) > 0 for n in algebra.depending_on(omega)) and algebra.divides(equation, top, omega):
            return name
    return ""


def is_rounded(relation: Relation, reading: Reading) -> bool:
    """Whether it gives a number at the case's values, to the last decimal place written."""
    problem = reading.scope.problem
    sides = [problem._value(reading.with_usual_readings(side)) for side in (reading.left, reading.right)]
    if not relation.decimals or not all(side.is_number for side in sides):
        return False
    with precision():
        ours, theirs = (complex(ball(side)) for side in sides)
    written = [Decimal(text) for text in relation.decimals]
    # The digits may be followed by a power of ten. The first number is the real part, and the last the imaginary.
    scale = abs(theirs) / (abs(complex(*map(float, written[:2]))) or 1)
    across, down = (scale * 10.0 ** int(number.as_tuple().exponent) for number in (written[0], written[-1]))

    def agrees(gap: complex) -> bool:
        return abs(gap.real) <= across and abs(gap.imag) <= down

    if relation.pole is None:
        return agrees(ours - theirs)
    if problem._unvalued() or abs(theirs) * structure_of(problem).crossing_time > 3000:
        return False
    near = resonances(problem, max_frequency=abs(theirs.real) + across, max_decay=abs(theirs.imag) + down)
    return any(agrees(pole - complex(abs(theirs.real), theirs.imag)) for pole in near.frequencies)


def _scales_modes_otherwise(relation: Relation, reading: Reading) -> bool:
    if reading.scope.results["normalisation"] not in reading.definitions:
        return False
    scales = relation.mode_scales
    return not all(s is not None and holds(Reading(reading.scope, "at_resonances", sp.S.One, s)) for s in scales)


def excuse(relation: Relation, reading: Reading) -> str:
    """Why a relation that fails may never have been meant to hold in general. It is empty if there is no reason."""
    words, leaves = re.sub(r"\\\w+(\{[^}]*\})?", "", relation.statement.words), reading.leaves()
    left, right = (reading.leaves(side) - {AT_RESONANCE, SIGN} for side in (relation.left, relation.right))
    varying = [bool(side & {omega, omega_n}) for side in (left, right)]
    is_resonant, is_conditional = bool(leaves & {omega_n, AT_RESONANCE}), bool(_CONDITIONAL.search(words))
    if x in leaves and (relation.opens or x not in left & right):
        return "it does not hold for all x, but may be meant for some"
    if leaves & {*TWO_FREQUENCIES.values()} and not relation.scatters:
        return "it does not hold for all ω₁ and ω₂, which may be particular frequencies"
    if reading.scope.coefficients[1:] == [relation.left] and right and not varying[1] and "time" in words:
        return "t may be the time"
    if _scales_modes_otherwise(relation, reading):
        return "the text may scale its modes otherwise than gemsem, whose modes are 1 at the outermost element"
    if _LIMITING.search(words) and relation.opens:
        return "it is not exact, but the text may mean it as a limit or an approximation"
    if relation.pole is not None or (relation.right == 0 and varying[0] and not relation.scatters):
        is_meant = speaks_of_resonances(relation) or not re.search("[a-z]{3}", words)
        is_meant &= relation.pole is None or relation.right.has(sp.I, INDEX)
        return "" if is_meant else "it does not describe the resonances, and may not be meant to"
    if not relation.opens:
        return ""
    if all(varying):
        is_formula = relation.left.is_Symbol or is_resonant or speaks_of_resonances(relation)
        return _AS_CONDITION * (is_conditional and not is_formula)
    if relation.scatters or is_resonant:
        return _AS_CONDITION * is_conditional
    return "it is no identity, so it is taken for a condition on its symbols" * (left != right or not left)
