"""Exact algebra for expressions made of parameters, radicals, sines and exponentials.

Each phase e^{iθ} and each radical becomes a polynomial variable, and an expression becomes one
fraction. A numerator that expands to nothing is an exact zero. No greatest common divisor is taken,
which is what makes ``cancel`` slow. The test is sound but not complete: False means "not shown".
"""

from __future__ import annotations

import math
from collections import Counter
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction
from sympy.polys.rings import PolyRing

Fraction = tuple[Any, Counter[Any]]  # a numerator, and the denominator's factors with their powers


def exponential_form(expression: sp.Expr) -> sp.Expr:
    periodic = (TrigonometricFunction, HyperbolicFunction)
    return expression.replace(lambda e: isinstance(e, periodic), _in_exponentials)


@lru_cache(maxsize=4096)
def _in_exponentials(e: sp.Expr) -> sp.Expr:
    return e.rewrite(e.func, sp.exp)


def conjugate(expression: Any) -> Any:
    """The complex conjugate when every symbol is real."""
    return expression.xreplace({sp.I: -sp.I})


def _exponents(phase: sp.exp) -> list[tuple[sp.Rational, sp.Expr]]:
    return [term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(sp.expand(phase.args[0]))]


def _radicands(base: sp.Expr) -> dict[sp.Expr, int]:
    if base.is_Integer and base > 0:
        return {sp.Integer(p): int(n) for p, n in sp.factorint(int(base), limit=10_000).items()}
    return {base: 1}


class Algebra:
    """Some expressions, as fractions in one polynomial ring."""

    def __init__(self, *expressions: sp.Expr) -> None:
        expressions = tuple(exponential_form(sp.S(e)) for e in expressions)
        self._units: dict[sp.Expr, sp.Rational] = {}
        self._orders: dict[sp.Expr, int] = {sp.S.NegativeOne: 2}
        self._atoms: dict[sp.Expr, None] = {}
        self._surveyed: set[sp.Expr] = set()
        for expression in expressions:
            self._survey(expression)
        self.meanings = [
            *(sp.exp(unit * rest) for rest, unit in self._units.items()),
            *(sp.root(base, order) for base, order in self._orders.items()),
            *self._atoms,
        ]
        self.ring = PolyRing([f"v{n}" for n in range(len(self.meanings))], sp.QQ)
        variables = iter(self.ring.gens)
        self._phase, self._root, self._atom = (
            {key: next(variables) for key in keys} for keys in (self._units, self._orders, self._atoms)
        )
        self._known: dict[sp.Expr, Fraction] = {}
        self._relations: list[tuple[int, int, Any]] = []
        for base, order in self._orders.items():
            numerator, denominator = self._convert(base)
            if not denominator:
                self._relations.insert(0, (self.ring.index(self._root[base]), order, numerator))
        self._known.clear()
        self.fractions = [self._convert(expression) for expression in expressions]

    def _survey(self, e: sp.Expr) -> None:
        if e in self._surveyed:
            return
        self._surveyed.add(e)
        if isinstance(e, sp.exp):
            for coefficient, rest in _exponents(e):
                self._units[rest] = sp.gcd(self._units.get(rest, 0), coefficient)
        elif e.is_Add or e.is_Mul:
            for argument in e.args:
                self._survey(argument)
        elif e.is_Pow and e.exp.is_Rational:
            for base in _radicands(e.base):
                self._survey(base)
                if e.exp.q > 1:
                    self._orders[base] = math.lcm(self._orders.get(base, 1), e.exp.q)
        elif not e.is_Rational and e is not sp.I:
            self._atoms[e] = None

    def reduced(self, polynomial: Any) -> Any:
        """Apply i² = −1 and each radical's defining relation."""
        for index, order, base in self._relations:
            if polynomial and polynomial.degree(index) >= order:
                groups: dict[int, dict[tuple[int, ...], Any]] = {}
                for powers, coefficient in polynomial.items():
                    whole, rest = divmod(powers[index], order)
                    groups.setdefault(whole, {})[(*powers[:index], rest, *powers[index + 1 :])] = coefficient
                polynomial = sum((self.ring(part) * base**n for n, part in groups.items()), self.ring.zero)
        return polynomial

    def product(self, factors: Counter[Any]) -> Any:
        return reduce(lambda p, q: self.reduced(p * q), (f**n for f, n in factors.items()), self.ring.one)

    def _power(self, fraction: Fraction, n: int) -> Fraction:
        numerator, denominator = fraction
        if n >= 0:
            return self.reduced(numerator**n), +Counter({f: m * n for f, m in denominator.items()})
        if not numerator:
            raise ZeroDivisionError
        # Splitting off the monomial lets sums share denominators.
        lowest, rest = self.split_monomial(numerator)
        factors = Counter({v: -n * p for v, p in zip(self.ring.gens, lowest, strict=True) if p})
        if not rest.is_ground:
            factors[rest.monic()] = -n
        return self.reduced(self.product(denominator).quo_ground(rest.LC) ** -n), factors

    def split_monomial(self, polynomial: Any) -> tuple[tuple[int, ...], Any]:
        lowest = tuple(map(min, zip(*polynomial.keys(), strict=True)))
        return lowest, polynomial.quo_term((lowest, self.ring.domain.one))

    def _multiply(self, fractions: list[Fraction]) -> Fraction:
        numerator = reduce(lambda p, q: self.reduced(p * q), (n for n, _ in fractions))
        return numerator, sum((d for _, d in fractions), Counter())

    def _convert(self, e: sp.Expr) -> Fraction:
        if e not in self._known:
            self._known[e] = self._build(e)
        return self._known[e]

    def _build(self, e: sp.Expr) -> Fraction:
        if e in self._atom:
            return self._atom[e], Counter()
        if e.is_Rational:
            return self.ring(sp.QQ(e.p, e.q)), Counter()
        if isinstance(e, sp.exp):
            powers = [(self._phase[rest], c / self._units[rest]) for c, rest in _exponents(e)]
        elif e.is_Mul:
            return self._multiply([self._convert(factor) for factor in e.args])
        elif e.is_Add:
            terms = [self._convert(term) for term in e.args]
            common = reduce(Counter.__or__, (d for _, d in terms))
            return self.reduced(sum((n * self.product(common - d) for n, d in terms), self.ring.zero)), common
        elif e.is_Pow and e.exp.is_Integer:
            return self._power(self._convert(e.base), int(e.exp))
        else:
            base, exponent = e.as_base_exp()
            powers = [(self._root[p], n * exponent * self._orders[p]) for p, n in _radicands(base).items()]
        return self._multiply([self._power((variable, Counter()), int(n)) for variable, n in powers])

    def depending_on(self, symbol: sp.Symbol) -> list[int]:
        """The indices of the variables that vary with the symbol."""
        return [n for n, meaning in enumerate(self.meanings) if meaning.has(symbol)]

    def divides(self, divisor: Any, dividend: Any, symbol: sp.Symbol) -> bool:
        """Whether the dividend vanishes wherever the divisor does, as the symbol varies, monomials aside.

        Each irreducible factor holds some variable, and so cannot divide the leading coefficient in that
        variable. A zero pseudo-remainder in every variable therefore shows that it divides the dividend.
        """
        _, divisor = self.split_monomial(divisor)
        return not dividend or not any(
            self.reduced(dividend.prem(divisor, n)) for n in self.depending_on(symbol) if divisor.degree(n) > 0
        )

    def expression(self, polynomial: Any) -> sp.Expr:
        return polynomial.as_expr(*self.meanings)


def _in_two_orders(e: sp.Expr) -> sp.Expr:
    """Bessel functions whose orders differ by whole numbers are written in the lowest two, by their recurrence."""
    families: dict[tuple[Any, ...], list[sp.Expr]] = {}
    for f in e.atoms(sp.besselj, sp.bessely):
        whole = sp.floor(f.order.as_coeff_Add()[0])
        families.setdefault((f.func, f.argument, f.order - whole), []).append(whole)
    values = {}
    for (kind, z, base), wholes in families.items():
        lower, upper = kind(base + min(wholes), z), kind(base + min(wholes) + 1, z)
        for n in range(min(wholes) + 1, max(wholes)):
            lower, upper = upper, 2 * (base + n) / z * upper - lower
            values[kind(base + n + 1, z)] = upper
    return e.xreplace(values)


def is_zero(expression: sp.Expr) -> bool:
    """True only if the expression is identically zero.

    >>> z = sp.Symbol("z")
    >>> is_zero(sp.sin(2 * z) / sp.cos(z) - 2 * sp.sin(z)), is_zero(sp.sin(z) - z)
    (True, False)
    """
    try:
        return not Algebra(_in_two_orders(sp.S(expression))).fractions[0][0]
    except ZeroDivisionError:
        return False


def exponential_terms(expression: sp.Expr, variable: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """Write a sum of exponentials Σ C e^{λ·variable} as {λ: C}, leaving each C unexpanded."""
    return _terms(exponential_form(expression), variable)


def _terms(e: sp.Expr, variable: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    if not e.has(variable):
        return {sp.S.Zero: e}
    if isinstance(e, sp.exp) and not e.args[0].diff(variable).has(variable):
        return {sp.expand(e.args[0].diff(variable)): e.subs(variable, 0)}
    total: dict[sp.Expr, sp.Expr] = {}
    if e.is_Add:
        for term in e.args:
            for rate, coefficient in _terms(term, variable).items():
                total[rate] = total.get(rate, 0) + coefficient
        return total
    if e.is_Pow and e.exp.is_Integer and e.exp > 1:
        first, second = e.base, e.base ** (e.exp - 1)
    elif e.is_Mul:
        first, second = e.as_two_terms()
    else:
        raise ValueError(f"{e} is not a sum of exponentials in {variable}")
    for rate, coefficient in _terms(first, variable).items():
        for other_rate, other in _terms(second, variable).items():
            total[rate + other_rate] = total.get(rate + other_rate, 0) + coefficient * other
    return total


def integrate(integrand: sp.Expr, variable: sp.Symbol, start: sp.Expr, stop: sp.Expr) -> sp.Expr:
    """∫ of a sum of exponentials. An infinite limit adds nothing: the integral is continued analytically."""
    total = sp.S.Zero
    for rate, coefficient in exponential_terms(integrand, variable).items():
        if not is_zero(coefficient):
            ends = [0 if end.is_infinite else sp.exp(rate * end) for end in (start, stop)]
            total += coefficient * ((ends[1] - ends[0]) / rate if rate != 0 else stop - start)
    return total
