"""Causal sums of polynomials times exponentials, and what a rational filter does to them, by exact residues.

A piece is {pole: polynomial}. The polynomial Σ cₘ zᵐ stands for Σ cₘ/(s − pole)ᵐ⁺¹, which is Σ cₘ tᵐ e^{pole·t}/m!.
A signal is {start: piece}. Times are whole numbers of ticks, so that delays add exactly.
"""

import math
from collections import defaultdict
from functools import cache
from itertools import pairwise

import mpmath
import sympy as sp
from flint import acb, acb_poly, arb, ctx

TICK_BITS = 280
mp = mpmath.MPContext()
mp.dps = 90
s = sp.Symbol("s")


def ticks(time):
    return int(sp.N(time * 2**TICK_BITS, 130))


def seconds(count):
    return acb(arb((count, -TICK_BITS)))


def number(value):
    """A rational, exactly, or a pole, which is a complex number of mpmath's."""
    if isinstance(value, sp.Rational):
        return acb(int(value.p)) / int(value.q)
    return acb(value)


def pole_at(value):
    return mp.mpc(*(mp.mpf(sp.N(part, 90)) for part in sp.S(value).as_real_imag()))


ORIGIN = pole_at(0)


def add(total, piece, factor=1):
    for pole, polynomial in piece.items():
        total[pole] = total.get(pole, 0) + polynomial * factor
    return total


def summed(*signals):
    total = defaultdict(dict)
    for signal in signals:
        for start, piece in signal.items():
            add(total[start], piece)
    return dict(total)


def delayed(signal, delay):
    return {start + delay: piece for start, piece in signal.items()}


def in_time(polynomial):
    return acb_poly([c / math.factorial(m) for m, c in enumerate(polynomial.coeffs())])


def from_time(polynomial):
    return acb_poly([c * math.factorial(m) for m, c in enumerate(polynomial.coeffs())])


def slope(signal):
    """The derivative, less the impulses at its jumps."""
    return {
        start: {pole: c * number(pole) + acb_poly(c.coeffs()[1:]) for pole, c in piece.items()}
        for start, piece in signal.items()
    }


def values(signal, times):
    totals = [acb(0)] * len(times)
    for start, piece in signal.items():
        later = [(n, seconds(time - start)) for n, time in enumerate(times) if time >= start]
        for pole, polynomial in piece.items() if later else ():
            rate, polynomial = number(pole), in_time(polynomial)
            for n, since in later:
                totals[n] += polynomial(since) * (rate * since).exp()
    return totals


@cache
def _simple_roots(polynomial):
    """A multiple root is parted by far less than any time here can show."""
    roots = []
    for factor, copies in polynomial.factor_list()[1]:
        coefficients = [mp.mpf(int(c.p)) / int(c.q) for c in factor.all_coeffs()]
        for root in mp.polyroots(coefficients, maxsteps=3000, extraprec=600, cleanup=False):
            roots += [mp.mpc(root) - n * (abs(root) or 1) * mp.mpf(10) ** -60 for n in range(copies)]
    return roots


class Filter:
    """A proper rational function of s, from two exact polynomials."""

    def __init__(self, above, below):
        above, below = above.cancel(below, include=True)
        assert above.degree() <= below.degree()
        self.direct = number(above.nth(below.degree()) / below.LC())
        self.residues, self._expansions = {}, {}
        top = acb_poly([number(c / below.LC()) for c in above.all_coeffs()[::-1]])
        poles = _simple_roots(below.monic())
        for pole in poles:
            others = math.prod((number(pole) - number(other) for other in poles if other is not pole), start=acb(1))
            self.residues[pole] = top(number(pole)) / others

    def impulse_response(self):
        return {0: {pole: acb_poly([residue]) for pole, residue in self.residues.items()}}

    def _expansion(self, pole, terms):
        """1/(own pole − pole) for each of the others, and (s − pole) times the function as a series in that."""
        if pole not in self._expansions or self._expansions[pole][0] < terms:
            terms, gaps = 2 * terms, {own: 1 / (number(own) - number(pole)) for own in self.residues if own != pole}
            series = [self.residues.get(pole, acb(0)), self.direct] + [acb(0)] * terms
            for own, gap in gaps.items():
                term = -self.residues[own]
                for n in range(terms + 1):
                    term *= gap
                    series[n + 1] += term
            self._expansions[pole] = terms, gaps, series
        return self._expansions[pole][1:]

    def of_piece(self, piece):
        result = {}
        for pole, polynomial in piece.items():
            terms = polynomial.length()
            if not terms:
                continue
            gaps, series = self._expansion(pole, terms)
            product = (acb_poly(polynomial.coeffs()[::-1]) * acb_poly(series[: terms + 1])).coeffs()
            padded = product + [acb(0)] * (terms + 1)
            result[pole] = result.get(pole, 0) + acb_poly(padded[: terms + 1][::-1])
            for own, gap in gaps.items():
                result[own] = result.get(own, 0) + acb_poly([self.residues[own] * gap * polynomial(gap)])
        return result

    def __call__(self, signal):
        return {start: self.of_piece(piece) for start, piece in signal.items()}


def _integral(polynomial, rate, width):
    if abs(rate * width) < 1e-25:
        # Each term of the exponential's series gains over 80 bits.
        series = acb_poly([rate**n / math.factorial(n) if n else 1 for n in range(ctx.prec // 80 + 2)])
        return (polynomial * series).integral()(width)
    primitive, term = acb_poly([]), polynomial * (1 / rate)
    while term.length():
        primitive, term = primitive + term, term.derivative() * (-1 / rate)
    return primitive(width) * (rate * width).exp() - primitive(acb(0))


def running_product(first, second, times):
    """∫ of the product of two signals, from 0 to each time."""
    edges = sorted({0, *times, *(start for start in (*first, *second) if start < max(times))})
    current, total, totals = [{}, {}], acb(0), {0: acb(0)}
    for start, stop in pairwise(edges):
        width = seconds(stop - start)
        for running, signal in zip(current, (first, second), strict=True):
            add(running, {pole: in_time(c) for pole, c in signal.get(start, {}).items()})
        for pole, polynomial in current[0].items():
            for other, factor in current[1].items():
                total += _integral(polynomial * factor, number(pole) + number(other), width)
        shift = acb_poly([width, 1])
        current = [{p: c(shift) * (number(p) * width).exp() for p, c in running.items()} for running in current]
        totals[stop] = total
    return [totals[time] for time in times]
