"""Exact proofs that a relation follows from a system, and relations as claims about a case."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra import Algebra, is_zero, on_real_axis
from derive.documents import Name
from derive.model import symbols_of
from derive.notation import Term, symbol
from derive.proofs import Claim
from derive.theory import Formulas

from ._case import CaseFormulas
from ._premises import Head
from ._symbolic import NoAlgebra, Translation
from ._system import System

# What SymPy raises when a formula makes no sense, such as the sum of a matrix and a number.
FAILURES = (
    NoAlgebra,
    TypeError,
    ValueError,
    ArithmeticError,
    AttributeError,
    NotImplementedError,
    RecursionError,
    sp.PolynomialError,
)
_PARTS = (sp.Abs, sp.conjugate, sp.re, sp.im, sp.arg)


def _entries(e: sp.Expr) -> list[sp.Expr]:
    return list(e) if isinstance(e, sp.MatrixBase) else [e]


def _with_arbitrary_values(equations: list[sp.Expr]) -> list[sp.Expr]:
    """The value of an arbitrary function, and each of its derivatives, is one more unknown."""
    parts = sp.Tuple(*equations).atoms(sp.Subs, sp.Derivative, AppliedUndef)
    stand_ins = {part: sp.Dummy() for part in sorted(parts, key=sp.default_sort_key)}
    return [e.xreplace(stand_ins) for e in equations]


def _vanishes(e: sp.Expr) -> bool:
    if e.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.Integral, sp.Limit):
        return False
    if not e.is_commutative:
        return sp.expand(e) == 0
    e = e.replace(lambda part: isinstance(part, _PARTS), lambda part: part if part.args[0].has(sp.I) else part.doit())
    # That rewriting takes every symbol to be real.
    if all(s.is_real for s in e.free_symbols):
        e = on_real_axis(e)
    if is_zero(e):
        return True
    has_roots = any(not power.exp.is_Integer for power in e.atoms(sp.Pow))
    if not has_roots and not e.has(sp.log):
        return False
    factored = e.replace(lambda p: p.is_Pow and not p.exp.is_Integer, lambda p: sp.factor(p.base) ** p.exp)
    return is_zero(sp.expand_log(sp.expand_power_base(factored)))


def _eliminated(gaps: list[sp.Expr], equations: list[sp.Expr], first: list[sp.Expr]) -> bool:
    """Solve each equation for an unknown in which it is linear, and put that in."""
    while equations:
        equation = sp.numer(sp.together(equations.pop(0)))
        if is_zero(equation):
            continue
        stand_ins = sorted((s for s in equation.free_symbols if s.is_Dummy), key=lambda s: -s.dummy_index)
        unknown = next((s for s in (*first, *stand_ins) if equation.has(s) and not equation.diff(s).has(s)), None)
        if unknown is None or equation.has(*_PARTS):
            return not equations and all(_is_multiple(gap, equation, first) for gap in gaps)
        if is_zero(slope := equation.diff(unknown)):
            return False
        solution = {unknown: -equation.subs(unknown, 0) / slope}
        gaps, equations = ([e.xreplace(solution) for e in each] for each in (gaps, equations))
    return all(map(_vanishes, gaps))


def _is_multiple(gap: sp.Expr, equation: sp.Expr, unknowns: list[sp.Expr]) -> bool:
    (top, _), (divisor, _) = (algebra := Algebra(gap, equation)).fractions
    rest = algebra.split_monomial(divisor)[1]
    varying = (s for s in unknowns if any(rest.degree(n) > 0 for n in algebra.depending_on(s)))
    return any(algebra.divides(divisor, top, s) for s in varying)


def is_proved(
    system: System, pairs: tuple[tuple[Term, Term], ...], unknowns: Mapping[Name, bool], case: CaseFormulas | None
) -> bool:
    """Whether each gap is an exact zero. ``unknowns`` has the names that were solved for, and which are positive."""
    translation = Translation(system, case, unknowns)

    def gaps_of(sides: list[tuple[Term, Term]]) -> list[sp.Expr]:
        return [
            translation.in_full(e) for left, right in sides for e in _entries(translation(left) - translation(right))
        ]

    try:
        gaps = gaps_of(list(pairs))
        everything = _with_arbitrary_values([*gaps, *gaps_of(system.equations)])
        first = [translation.free(name) for name in unknowns]
        return _eliminated(everything[: len(gaps)], everything[len(gaps) :], first)
    except FAILURES:
        return False


def _shape(value: Term) -> sp.Expr:
    """With its terms and factors in a fixed order, and nothing worked out."""
    parts = [_shape(part) for part in value.parts]
    if value.kind in ("sum", "product"):
        return sp.Add(*parts) if value.kind == "sum" else sp.Mul(*parts)
    if value.kind == "number":
        return sp.Rational(value.label.numerator, value.label.denominator)
    if value.kind == "power" and parts[1].is_Rational and abs(parts[1]) < 9 and not parts[0].is_zero:
        return parts[0] ** parts[1]
    if value.kind == "call" and Head.of(value):
        return _shape(symbol(value.label[0]))
    return sp.Function(f"{value.kind} {value.label!r}")(*parts) if parts else sp.Symbol(f"{value.kind} {value.label!r}")


def are_alike(first: tuple[Term, Term], second: tuple[Term, Term]) -> bool:
    """Whether two relations are the same but for the order of their terms, factors and sides."""
    return set(map(_shape, first)) == set(map(_shape, second))


def claim_of(system: System, case: CaseFormulas, subject: str, ours: Term, claimed: Term) -> Claim | None:
    """None if it is about more than the case's parameters and ω."""
    translation, zero = Translation(system, case), sp.S.Zero
    needed = {"resonance_condition": case.condition, "at_resonances": case.denominator}.get(subject)
    try:
        left, right = translation(ours), translation(claimed)
        condition = translation(needed) if needed else zero
        given = (name for name in system.definitions if translation.own.get(name) in symbols_of(case.problem))
        values = {
            translation.own[name]: translation.in_full(translation(system.definitions[name].value)) for name in given
        }
    except FAILURES:
        return None
    if subject == "resonance_condition":
        left, right = condition, left - right
    whole = sp.Tuple(left, right, *translation.steps.values())
    is_closed = whole.free_symbols <= {*translation.own.values(), *translation.steps} and not whole.atoms(AppliedUndef)
    problem = (
        case.with_values(values) if is_closed and not whole.has(sp.nan, sp.zoo, sp.MatrixBase, sp.Integral) else None
    )
    if problem is None:
        return None
    formulas = Formulas(
        problem=problem, reflection=zero, transmission=None, resonance_condition=condition, normalisation=zero,
        definitions=tuple(translation.steps.items()),
    )  # fmt: skip
    return Claim(subject, left, right, formulas)
