"""The matrix of φ′ = p w, w′ = q φ along an interval, by Taylor steps in ball arithmetic.

p and q are rational in a variable, which is ω or a change of the parameters, and the matrix is a series in that.
Each step expands about the middle of a piece. If |p| ≤ P and |q| ≤ Q on a disc, the solution there is at most that of
the equation with P and Q, so Cauchy's estimate bounds the terms that are left out.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import flint
import sympy as sp
from flint import acb, acb_poly, acb_series, arb, arb_mat

from derive.waves import ALONG, CHANGE, Carried, PolynomialRatio, ratio_in
from numerics.arithmetic import BINDING, NotAnalytic, coefficients_of, horner, inverse, precision, series_of

# A piece's coefficients are analytic on a disc so many times wider, and its half spans at most so many radians.
_DISC, _PHASE = 8, 4
_MOST_PIECES, _MOST_HALVINGS = 4000, 60
Constants = dict[sp.Expr, acb]
Sizes = tuple[arb, arb]


class _TaylorStep(NamedTuple):
    """``on_disc`` and ``on_line`` bound |p| and |q|."""

    middle: arb
    half: arb
    on_disc: Sizes
    on_line: Sizes


def _largest_solution(sizes: Sizes, distance: arb) -> arb_mat:
    """A bound on each entry of the matrix, at any place within a distance."""
    (p, q), phase = sizes, ((sizes[0] * sizes[1]).sqrt() * distance + 1e-9).upper()
    spread = phase.sinh() / phase * distance
    return arb_mat([[phase.cosh(), p * spread], [q * spread, phase.cosh()]])


def _growth(pieces: Sequence[_TaylorStep]) -> arb_mat:
    return reduce(lambda before, piece: _largest_solution(piece.on_line, 2 * piece.half) * before, pieces, _identity())


def _identity() -> arb_mat:
    return arb_mat([[1, 0], [0, 1]])


def _bits_in(growth: arb_mat) -> int:
    return int(float((growth[0, 0] + growth[1, 1]).log().upper()) / math.log(2)) + 1


def _times(later: Sequence[Any], earlier: Sequence[Any]) -> list[Any]:
    (a, b, c, d), (e, f, g, h) = later, earlier
    return [a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h]


def _disc(centre: acb, radius: arb) -> acb:
    return centre + acb(arb(0, radius), arb(0, radius))


def _next_slope(recurrence: tuple[list[Any], list[Any]], others: list[Any], slopes: list[Any]) -> Any:
    """The next term of y′, where below·y′ = above·other. The first term below has been divided out."""
    above, below = recurrence
    total = sum(factor * others[-1 - j] for j, factor in above if j < len(others))
    return total - sum(factor * slopes[-j] for j, factor in below if j <= len(slopes))


class LinearSystem:
    def __init__(self, p: PolynomialRatio, q: PolynomialRatio, along: sp.Symbol) -> None:
        self.ratios, self.along = (p, q), along
        self.is_entire = len(p.below) == len(q.below) == 1

    def _parts(self, place: acb_series, constants: Constants) -> list[list[list[Any]]]:
        """As [p or q, above or below, power of the variable]."""
        known = {self.along: place}
        return [[[series_of(c, self.along, known, constants) for c in part] for part in ratio] for ratio in self.ratios]

    def sizes(self, places: acb, centre: acb, radius: arb, constants: Constants) -> Sizes:
        """Bounds on |p| and |q| over a ball of places, and a disc of the variable. It may raise NotAnalytic."""
        found = []
        for ratio in self._parts(acb_series([places], prec=1), constants):
            above, below = ([coefficients_of(c, 1)[0] for c in part] for part in ratio)
            by_sizes = horner([abs(c) for c in above], abs(centre) + radius)
            top = by_sizes.upper().min(abs(horner(above, _disc(centre, radius))).upper())
            found.append((top * abs(inverse(acb(horner(below, _disc(centre, radius)))))).upper())
        if not all(size.is_finite() for size in found):
            raise NotAnalytic
        return found[0], found[1]

    def _piece(self, middle: arb, half: arb, centre: acb, radius: arb, constants: Constants) -> _TaylorStep:
        with precision(64):
            on_disc = self.sizes(_disc(acb(middle), _DISC * half.upper()), centre, radius, constants)
            on_line = self.sizes(acb(middle + arb(0, half.upper())), centre, radius, constants)
        return _TaylorStep(middle, half, on_disc, on_line)

    def _pieces(self, start: arb, stop: arb, centre: acb, radius: arb, constants: Constants) -> list[_TaylorStep]:
        found: list[_TaylorStep] = []
        waiting = [((start + stop) / 2, (stop - start) / 2, 0)]
        while waiting:
            middle, half, halvings = waiting.pop()
            with suppress(NotAnalytic):
                piece = self._piece(middle, half, centre, radius, constants)
                (p, q), (p_on_line, _) = piece.on_disc, piece.on_line
                if p * q * half * half < _PHASE**2 and p <= 1000 * p_on_line:
                    found.append(piece)
                    continue
            if halvings > _MOST_HALVINGS or len(found) > _MOST_PIECES:
                raise NotAnalytic
            waiting += [(middle + side * half / 2, half / 2, halvings + 1) for side in (1, -1)]
        return found

    def _recurrences(self, piece: _TaylorStep, variable: Any, order: int, constants: Constants) -> list[Any]:
        """For φ′ and for w′: the terms above and below that are not 0, each with its power of the distance."""
        found = []
        for ratio in self._parts(acb_series([piece.middle, piece.half], prec=order), constants):
            above, below = (
                [
                    (j, horner(row, variable))
                    for j, row in enumerate(zip(*(coefficients_of(c, order) for c in part), strict=True))
                    if any(c != 0 or not c.is_exact() for c in row)
                ]
                for part in ratio
            )
            unit = inverse(below[0][1])
            found.append(([(j, c * (unit * piece.half)) for j, c in above], [(j, c * unit) for j, c in below[1:]]))
        return found

    def _across(self, piece: _TaylorStep, variable: Any, order: int, constants: Constants) -> list[Any]:
        """The matrix from the middle to the right end, times the inverse of that to the left end."""
        of_phi, of_w = self._recurrences(piece, variable, order, constants)
        right, left = [], []
        for first in ((1, 0), (0, 1)):
            phi, w = [acb(first[0])], [acb(first[1])]
            phi_slopes: list[Any] = []
            w_slopes: list[Any] = []
            for n in range(1, order):
                phi_slopes.append(_next_slope(of_phi, w, phi_slopes))
                w_slopes.append(_next_slope(of_w, phi, w_slopes))
                phi.append(phi_slopes[-1] * (acb(1) / n))
                w.append(w_slopes[-1] * (acb(1) / n))
            parts = [(sum(terms[::2]), sum(terms[1::2])) for terms in (phi, w)]
            right.append([even + odd for even, odd in parts])
            left.append([even - odd for even, odd in parts])
        (a, c), (b, d) = right
        (e, g), (f, h) = left
        # The determinant is 1.
        return _times([a, b, c, d], [h, -f, -g, e])

    def _series(
        self, pieces: Sequence[_TaylorStep], centre: acb, radius: arb, terms: int, constants: Constants
    ) -> list[list[acb]]:
        """Each entry's coefficients in (variable − centre)/radius."""
        bits = flint.ctx.prec + _bits_in(_growth(pieces)) + len(pieces).bit_length() + 8
        with precision(bits + 2 * len(pieces) + 30):
            matrix: list[Any] = [1, 0, 0, 1]
            bound, error = _identity(), _identity() * 0
            exact = {s: value for s, value in constants.items() if s.is_Symbol}
            for piece in pieces:
                largest = _largest_solution(piece.on_disc, _DISC * piece.half)
                order = math.ceil((bits + _bits_in(largest)) / math.log2(_DISC))
                flint.ctx.cap = max(order, terms)
                variable = acb_series([centre, radius], prec=terms) if terms > 1 else centre
                matrix = _times(self._across(piece, variable, order, exact), matrix)
                step, tail = _largest_solution(piece.on_line, piece.half), largest * (2 * arb(_DISC) ** -order)
                for _ in range(2):
                    error, bound = (step + tail) * error + tail * bound, step * bound
            blurs = [_disc(acb(0), size.upper()) for size in error.entries()]
            return [[c + blur for c in coefficients_of(e, terms)] for e, blur in zip(matrix, blurs, strict=True)]

    def series(self, start: arb, stop: arb, centre: acb, terms: int, constants: Constants) -> list[list[acb]]:
        """Each entry's Taylor coefficients about a value of the variable. It may raise NotAnalytic."""
        pieces, radius = self._pieces(start, stop, centre, arb(0), constants), arb(0)
        if terms == 1:
            return self._series(pieces, centre, radius, 1, constants)
        allowed, first = _bits_in(_growth(pieces)) + 2 * terms, abs(centre).mid() if centre.mid() != 0 else arb(1)
        for radius in (first * arb((1, -2 * n)) for n in range(200)):
            with suppress(NotAnalytic):
                wider = [self._piece(piece.middle, piece.half, centre, radius, constants) for piece in pieces]
                is_tame = all(p * q * piece.half**2 < 4 * _PHASE**2 for piece in wider for p, q in [piece.on_disc])
                if is_tame and _bits_in(_growth(wider)) <= allowed:
                    with precision(flint.ctx.prec + 2 * terms):
                        found = self._series(wider, centre, radius, terms, constants)
                        return [[c / radius**n for n, c in enumerate(entry)] for entry in found]
        raise NotAnalytic

    def polynomials(self, start: arb, stop: arb, radius: arb) -> Polynomials:
        """For a system that ``is_entire``, the matrix all over a disc about 0."""
        pieces, lengths = self._pieces(start, stop, acb(0), radius, {}), []
        for factor in (2, 4, 8):
            with precision(64):
                lines = [acb(piece.middle + arb(0, piece.half.upper())) for piece in pieces]
                sizes = [self.sizes(line, acb(0), factor * radius, {}) for line in lines]
            largest = _growth([piece._replace(on_line=size) for piece, size in zip(pieces, sizes, strict=True)])
            terms = math.ceil((flint.ctx.prec + _bits_in(largest) + 8) / math.log2(factor))
            lengths.append((terms, [2 * size * arb(factor) ** -terms for size in largest.entries()]))
        terms, tails = min(lengths, key=lambda length: length[0])
        entries = [acb_poly(entry) for entry in self._series(pieces, acb(0), radius, terms, {})]
        return Polynomials(entries, tails, radius, flint.ctx.prec, _bits_in(_growth(pieces)))


class Polynomials:
    """A matrix whose entries are within their ``tails`` of polynomials in ω/radius, on the disc of that radius.

    They hold so many ``bits``, though their terms cancel by ``bits_lost`` more.
    """

    def __init__(self, entries: list[acb_poly], tails: list[arb], radius: arb, bits: int, bits_lost: int) -> None:
        self._derivatives, self._tails = [entries], tails
        self.radius, self.bits, self.bits_lost = radius, bits, bits_lost

    def _terms(self, z: acb, count: int) -> list[list[acb]]:
        """As [power, entry], by Cauchy's estimate for the tails."""
        with precision(self.bits + self.bits_lost + 30):
            while (n := len(self._derivatives)) < count:
                self._derivatives.append(
                    [entry.derivative() * (1 / (n * self.radius)) for entry in self._derivatives[-1]]
                )
        room, place = (self.radius - abs(z)).lower(), z / self.radius
        return [
            [
                entry(place) + _disc(acb(0), (tail / room**n).upper())
                for entry, tail in zip(row, self._tails, strict=True)
            ]
            for n, row in enumerate(self._derivatives[:count])
        ]

    def series(self, centre: acb, terms: int) -> list[list[acb]]:
        """A ball's radius would be magnified as the terms cancel, so it enters only by the mean value theorem."""
        with precision(flint.ctx.prec + self.bits_lost + 16):
            found = self._terms(centre.mid(), terms)
            if not centre.is_exact():
                slopes, offset = self._terms(centre, terms + 1)[1:], centre - centre.mid()
                found = [
                    [value + (n + 1) * slope * offset for value, slope in zip(row, more, strict=True)]
                    for n, (row, more) in enumerate(zip(found, slopes, strict=True))
                ]
        return [list(entry) for entry in zip(*found, strict=True)]


@lru_cache(maxsize=256)
def _system_of(p: sp.Expr, q: sp.Expr) -> LinearSystem:
    return LinearSystem(ratio_in(p, CHANGE), ratio_in(q, CHANGE), ALONG)


def _carried(e: Carried, known: dict[Any, Any]) -> acb:
    """The four entries are found together, and kept."""
    entry, order, p, q = e.args
    if (key := sp.Tuple(order, p, q)) not in known:
        symbols = {symbol: known[symbol] for symbol in e.free_symbols}
        try:
            known[key] = [row[-1] for row in _system_of(p, q).series(arb(0), arb(1), acb(0), int(order) + 1, symbols)]
        except NotAnalytic:
            known[key] = [acb(arb.nan())] * 4
    return known[key][entry]


BINDING[Carried] = _carried
