"""Exact series in the powers of a small positive letter. The powers may be negative or fractional."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from ._fractions import is_zero
from ._values import InputError

Terms = dict[sp.Rational, sp.Expr]
_DEEPEST, _LONGEST = 40, 100


class NoSeries(InputError):
    """A formula has a logarithm or an essential singularity in the limit."""


class UpTo(sp.Function):
    """UpTo(e, letter, n) is the sum of the terms of e's series up to the power n."""

    def _eval_derivative(self, symbol: sp.Symbol) -> None:
        return None


class _Partial(NamedTuple):
    """All of a series' terms below the power ``end``."""

    terms: Terms
    end: sp.Expr

    @property
    def lowest(self) -> sp.Expr:
        return min(self.terms, default=self.end)


class _TooShort(Exception):
    pass


def factored(e: sp.Expr) -> sp.Expr:
    """Over the rationals, and only if it is short: SymPy can take hours to factor with i."""
    if sp.count_ops(e) > _LONGEST:
        return sp.factor_terms(e)
    unit = sp.Dummy()
    return sp.factor(e.xreplace({sp.I: unit})).xreplace({unit: sp.I})


def _tidied(terms: Terms, end: sp.Expr) -> _Partial:
    expanded = {n: sp.expand_mul(c) for n, c in terms.items() if n < end}
    return _Partial({n: c for n, c in expanded.items() if c != 0}, end)


class _PowerSeries:
    """Each part is followed for ``depth`` powers beyond its lowest."""

    def __init__(self, letter: sp.Symbol, depth: sp.Expr) -> None:
        self.letter, self.depth = letter, depth
        self._known: dict[sp.Expr, _Partial] = {}
        # A sum that is divided by keeps a name meanwhile, so that its powers are not multiplied out.
        self._held: dict[sp.Dummy, sp.Expr] = {}

    def released(self, coefficient: sp.Expr) -> sp.Expr:
        return coefficient.xreplace(self._held)

    def _sum(self, parts: list[_Partial]) -> _Partial:
        terms: Terms = {}
        for n, c in (term for part in parts for term in part.terms.items()):
            terms[n] = terms.get(n, 0) + c
        return _tidied(terms, min(part.end for part in parts))

    def _product(self, first: _Partial, second: _Partial) -> _Partial:
        end = min(first.end + second.lowest, second.end + first.lowest, first.lowest + second.lowest + self.depth)
        terms: Terms = {}
        for m, a in first.terms.items():
            for n, b in second.terms.items():
                if m + n < end:
                    terms[m + n] = terms.get(m + n, 0) + a * b
        return _tidied(terms, end)

    def _composed(self, coefficient: Callable[[int], sp.Expr], small: _Partial) -> _Partial:
        """Σ coefficient(n)·smallⁿ."""
        if small.lowest <= 0:
            raise _TooShort
        power, parts = _Partial({sp.S.Zero: sp.S.One}, min(self.depth + small.lowest, small.end)), list[_Partial]()
        end = power.end
        while power.terms:
            parts.append(_Partial({n: coefficient(len(parts)) * c for n, c in power.terms.items()}, end))
            power = _tidied(self._product(power, small).terms, end)
        return self._sum(parts)

    def _power(self, base: _Partial, exponent: sp.Expr) -> _Partial:
        if exponent.is_Integer and exponent > 1:
            return self._product(self._power(base, exponent - 1), base)
        if exponent == 1:
            return base
        lowest = next((n for n in sorted(base.terms) if not is_zero(self.released(base.terms[n]))), None)
        if lowest is None:
            raise _TooShort
        leading = factored(self.released(base.terms[lowest]))
        if exponent.is_Integer and leading.has(sp.Add):
            name = sp.Dummy()
            self._held[name], leading = leading, name
        rest = _Partial({n - lowest: c / leading for n, c in base.terms.items() if n > lowest}, base.end - lowest)
        found, shift = self._composed(lambda n: sp.binomial(exponent, n), rest), lowest * exponent
        return _Partial({n + shift: c * leading**exponent for n, c in found.terms.items()}, found.end + shift)

    def _function(self, e: sp.Expr) -> _Partial:
        argument, z = self.of(e.args[0]), sp.Dummy()
        if any(n < 0 and not is_zero(self.released(c)) for n, c in argument.terms.items()):
            raise NoSeries(f"the argument of {e.func} grows without limit, so there is no series in powers")
        centre = factored(self.released(argument.terms.get(sp.S.Zero, sp.S.Zero)))
        rest = _Partial({n: c for n, c in argument.terms.items() if n > 0}, argument.end)
        found = self._composed(lambda n: e.func(z).diff(z, n).subs(z, centre) / sp.factorial(n), rest)
        if sp.Tuple(*found.terms.values()).has(sp.zoo, sp.nan, sp.oo, -sp.oo):
            raise NoSeries(f"{e.func} is singular in the limit, so there is no series in powers")
        return found

    def of(self, e: sp.Expr) -> _Partial:
        if e not in self._known:
            self._known[e] = self._expanded(e)
        return self._known[e]

    def _expanded(self, e: sp.Expr) -> _Partial:
        if not e.has(self.letter):
            return _Partial({sp.S.Zero: e} if e != 0 else {}, sp.oo)
        if e == self.letter:
            return _Partial({sp.S.One: sp.S.One}, sp.oo)
        if e.is_Add:
            return self._sum([self.of(part) for part in e.args])
        if e.is_Mul:
            first, rest = e.as_two_terms()
            return self._product(self.of(first), self.of(rest))
        if e.is_Pow and e.exp.is_Rational:
            return self._power(self.of(e.base), e.exp)
        if isinstance(e, sp.exp | sp.sin | sp.cos | sp.tan | sp.log | sp.sinh | sp.cosh | sp.tanh):
            return self._function(e)
        raise NoSeries(f"{e.func} cannot be expanded in a series")


def terms_up_to(e: sp.Expr, letter: sp.Symbol, highest: sp.Expr) -> Terms:
    """The coefficient of each power up to the highest, leaving out any that is shown to be 0."""
    depth = sp.S.One
    while depth < _DEEPEST:
        try:
            found = (expander := _PowerSeries(letter, depth)).of(e)
        except _TooShort:
            depth += 1
            continue
        if found.end > highest:
            terms = {n: expander.released(found.terms[n]) for n in sorted(found.terms) if n <= highest}
            return {n: c for n, c in terms.items() if not is_zero(c)}
        depth += highest - found.end + sp.Rational(1, 12)
    raise NoSeries("the series does not begin within reach")


def lowest_term_of(
    e: sp.Expr, letter: sp.Symbol, above: sp.Expr = -sp.oo, reach: int = 12
) -> tuple[sp.Rational, sp.Expr] | None:
    """The first power beyond ``above``, with its coefficient. None if there is none within reach."""
    start = sp.floor(above) if above.is_finite else sp.S.Zero
    for highest in (start + n for n in range(1 if above.is_finite else 0, reach)):
        if found := [term for term in terms_up_to(e, letter, highest).items() if term[0] > above]:
            return found[0]
    return None


def summed(terms: Terms, letter: sp.Expr) -> sp.Expr:
    return sp.Add(*(c * letter**n for n, c in terms.items()))
