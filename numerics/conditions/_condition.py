"""The resonance function: the incoming wave that a purely outgoing wave on the left calls for on the right.

It is a product of the transfer matrices of derive/, without their denominators, so it is entire.
Its zeros are the resonances and, to a known order, ω = 0.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import zip_longest
from typing import Any

import flint
import numpy as np
import sympy as sp
from flint import acb, acb_poly, acb_series, arb, fmpq_poly

from derive.theory import undamped_part
from derive.waves import walk
from numerics.arithmetic import ball, horner, nearest_fraction, precision
from numerics.base import Site, Structure, kernels, true_degree

from ._analytic import AnalyticFunction

Polynomial = Sequence[Any]  # coefficients, lowest power first; empty for zero
# From this many nodes, it pays to treat many points at once.
_LONG_ROW = 7


def _in_omega(polynomial: Sequence[sp.Expr]) -> list[sp.Expr]:
    return [c * (1, -sp.I, -1, sp.I)[n % 4] for n, c in enumerate(polynomial)]


def _transfer(site: Site, impedances: tuple[sp.Expr, ...]) -> list[list[sp.Expr]]:
    """The four entries, the denominator and that over Q, less any factor ω that all share, with true leading terms."""
    pull, scale = site.exact[:2]
    terms = [*kernels.transfer_terms()(*impedances)]
    entries = []
    for (of_p, of_q), over in zip([*terms, terms[-1]], [scale] * 5 + [(sp.S.One,)], strict=True):
        # In powers of −iω all the coefficients are real, so that their signs can be found.
        sums = [of_p * p + sp.I * of_q * q for p, q in zip_longest(pull, (0, *over), fillvalue=0)]
        entries.append(_in_omega(true_degree(sums[not site.load.pins :])))
    return entries


class Condition(AnalyticFunction):
    """The last entry of a product of polynomial matrices, with a delay between each and the next."""

    def __init__(
        self,
        kinds: list[int],
        exact: list[list[list[sp.Expr]]],
        delays: Sequence[sp.Expr] = (sp.S.Zero,) * 2,
        order_at_origin: int = 0,
        real: bool = False,
        two_sided: bool = False,
    ) -> None:
        self.kinds, self.exact, self.exact_delay = kinds, exact, delays
        self.order_at_origin, self.real, self.two_sided, self.size = order_at_origin, real, two_sided, len(kinds)
        with precision(256):
            self.floats = [[[complex(ball(c)) for c in entry] for entry in kind[:4]] for kind in exact]
            self.delay = np.array([float(delay) for delay in delays])
        self.crossing_time = float(self.delay.sum())
        self.is_long = self.size >= _LONG_ROW and self.crossing_time > 0
        self.bits_lost = 2 * self.size
        self._balls: dict[int, Any] = {}
        self._steps: dict[int, Any] = {}

    @cached_property
    def turned(self) -> Condition:
        """The same function of −ω, whose depths are this one's heights. The two waves change places."""
        exact = [[[c * (-1) ** n for n, c in enumerate(entry)] for entry in kind[3::-1]] for kind in self.exact]
        kinds = list(self.kinds)
        for node, order in ((0, (1, 0, 3, 2)), (-1, (2, 3, 0, 1))):
            exact.append([exact[kinds[node]][n] for n in order])
            kinds[node] = len(exact) - 1
        return Condition(kinds, exact, self.exact_delay)

    def balls(self) -> tuple[list[list[Polynomial]], list[acb]]:
        """Each kind of node's polynomials, and i times each stretch's delay, at the working precision."""
        bits = flint.ctx.prec
        if bits not in self._balls:
            known: dict[sp.Expr, acb] = {}
            self._balls[bits] = (
                [[[ball(c, known) for c in entry] for entry in kind] for kind in self.exact],
                [acb(0, 1) * ball(delay, known) for delay in self.exact_delay],
            )
        return self._balls[bits]

    def total_delay(self) -> arb:
        return sum(self.balls()[1]).imag

    def parts(self, z: acb, entries: int = 6, crossings: int = 1) -> tuple[list[list[acb]], list[acb]]:
        """Each kind's entries at a point, and each stretch's travel factor for so many crossings."""
        if (bits := flint.ctx.prec) not in self._steps:
            polynomials, rates = self.balls()
            distinct = dict(zip(self.exact_delay, rates, strict=True))
            places = {delay: n for n, delay in enumerate(distinct)}
            which = [places[delay] for delay in self.exact_delay]
            self._steps[bits] = [list(map(acb_poly, kind)) for kind in polynomials], list(distinct.values()), which
        kinds, rates, which = self._steps[bits]
        travel = [(rate * z * crossings).exp() for rate in rates]
        return [[entry(z) for entry in kind[:entries]] for kind in kinds], [travel[n] for n in which]

    def value(self, z: acb) -> acb:
        """It is the first term of ``series`` for the upper half plane, but quicker."""
        return self.waves(z)[1]

    def waves(self, z: acb) -> tuple[acb, acb]:
        """The rightward and the leftward wave past the last node, each times e^{iωτ}."""
        (matrices, travels), a, b = self.parts(z, 4, 2), acb(0), acb(1)
        for kind, travel in zip(self.kinds, travels, strict=False):
            p, q, r, s = matrices[kind]
            a *= travel
            a, b = p * a + q * b, r * a + s * b
        return a, b

    def series(self, centre: acb, terms: int, half_plane: int = -1) -> list[acb]:
        flint.ctx.cap = terms
        polynomials, rates = self.balls()
        z = acb_series([centre, 1])
        inner = {kind: [horner(entry, z) for entry in polynomials[kind][:4]] for kind in set(self.kinds[1:-1])}
        stretches = {}
        for delay, rate in dict(zip(self.exact_delay[1:-1], rates[1:-1], strict=True)).items():
            travel = (z * (2 * half_plane * rate)).exp()
            stretches[delay] = (travel, 1) if half_plane > 0 else (1, travel)
        # Only a column of the first matrix counts, and a row of the last.
        a, b = (horner(entry, z) for entry in polynomials[self.kinds[0]][1:4:2])
        if self.size > 1:
            last_row = (0, 0, *(horner(entry, z) for entry in polynomials[self.kinds[-1]][2:4]))
            nodes = [*(inner[kind] for kind in self.kinds[1:-1]), last_row]
            *_, last = walk((a, b), (stretches[delay] for delay in self.exact_delay[1:-1]), nodes)
            b = last.leaving[1]
        coefficients = b.coeffs() if isinstance(b, acb_series) else [acb(b)]
        return coefficients + [acb(0)] * (terms - len(coefficients))

    @cached_property
    def _float_tables(self) -> tuple[np.ndarray, ...]:
        """The coefficients as [power, kind, column, row], those of the slopes, each distinct delay, and each node's."""
        terms = max(len(entry) for kind in self.floats for entry in kind) + 1
        padded = np.array(
            [[[*entry, *[0] * (terms - len(entry))] for entry in kind] for kind in self.floats], dtype=complex
        )
        values = padded.reshape(-1, 2, 2, terms).transpose(3, 0, 2, 1)
        return (
            values[:-1],
            values[1:] * np.arange(1, terms)[:, None, None, None],
            *np.unique(self.delay, return_inverse=True),
        )

    def logarithmic_slope(self, z: np.ndarray) -> np.ndarray:
        """It is rescaled at each node against overflow."""
        upper, (values, slopes, distinct, which) = z.imag > 0, self._float_tables
        small = kernels.travel()(np.where(upper, z, -z), 2 * distinct[:, None])
        grow = np.where(upper, small, 1)
        shrink = np.where(upper, 1, small)
        m, dm = (np.broadcast_to(horner(table[..., None], z), (*table.shape[1:], len(z))) for table in (values, slopes))
        a, b, da, db = np.zeros_like(z), np.ones_like(z), np.zeros_like(z), np.zeros_like(z)
        for kind, n, delay in zip(self.kinds, which, self.delay, strict=False):
            if delay:
                da = (da + 1j * delay * a) * grow[n]
                db = (db - 1j * delay * b) * shrink[n]
                a, b = a * grow[n], b * shrink[n]
            here, slope = m[kind], dm[kind]
            da, db = slope[0] * a + slope[1] * b + here[0] * da + here[1] * db
            a, b = here[0] * a + here[1] * b
            scale = 1 / (np.abs(a) + np.abs(b))
            a, b, da, db = a * scale, b * scale, da * scale, db * scale
        return db / b - self.order_at_origin / z

    def node_roots(self) -> np.ndarray:
        """The zeros of the matrices' entries."""
        roots = [np.roots(entry[::-1]) for kind in self.floats for entry in kind[:4] if len(entry) > 1]
        return np.concatenate([np.zeros(0, dtype=complex), *roots])

    def exact_values(self) -> sp.Tuple:
        return sp.Tuple(*self.exact_delay, *(c for kind in self.exact for entry in kind for c in entry))


def _order_at_origin(structure: Structure) -> int:
    # The matrix of each element that pins the string keeps a factor ω, and so does that of a left anchor.
    order = sum(site.load.pins and not site.anchored for site in structure.sites)
    if structure.anchored[0] and not structure.chain.open_left:
        order += 1
    # Any right end but an anchor takes one away.
    if structure.chain.open_right or not structure.anchored[-1]:
        order -= 1
    # With nothing to hold the string, ω = 0 is a root besides, and a double one if nothing drags it.
    if not structure.pinned:
        order += 2 if structure.is_free else 1
    return order


@lru_cache(maxsize=32)
def condition_of(structure: Structure) -> Condition:
    keys = [(site, structure.exact_impedance[j : j + 2]) for j, site in enumerate(structure.sites)]
    distinct = {key: n for n, key in enumerate(dict.fromkeys(keys))}
    kinds = [distinct[key] for key in keys]
    is_real = structure.closed and structure.chain.lossless and not structure.may_gain
    matrices = [_transfer(*key) for key in distinct]
    condition = Condition(kinds, matrices, structure.uniform.exact_delay, _order_at_origin(structure), is_real)
    condition.two_sided = condition.may_gain = structure.may_gain
    return condition


def polynomial_conditions(
    polynomials: Iterable[tuple[sp.Expr, ...]], may_gain: bool = False
) -> list[tuple[Condition, int]]:
    """The factors of some polynomials in −iω, each with its multiplicity."""
    found, rate = [], sp.Dummy()
    for polynomial, copies in Counter(p for p in polynomials if len(p) > 1).items():
        parts = [(polynomial, False)] if may_gain else zip(undamped_part(polynomial), (True, False), strict=True)
        for part, real in parts:
            for factor, power in sp.Poly(part[::-1], rate).sqf_list()[1]:
                matrix = [[], [], [], _in_omega(factor.all_coeffs()[::-1])]
                found.append((condition := Condition([0], [matrix], real=real, two_sided=may_gain), power * copies))
                condition.may_gain = may_gain
    return found


@lru_cache(maxsize=1024)
def real_frequencies(polynomial: tuple[sp.Expr, ...], bits: int) -> list[arb]:
    """Each ω > 0 that is a root of a passive polynomial in −iω, once, to so many bits."""
    if len(polynomial) < 3:
        return []
    with precision(bits):
        even = sp.Poly(undamped_part(polynomial)[0][::-1], sp.Dummy(), extension=True).sqf_part().all_coeffs()[::-1]
        in_square = fmpq_poly([nearest_fraction(c, 4 * bits) for c in even[::2]])
        return [(-root.real).sqrt() * arb(1, arb((1, 4 - bits))) for root, _ in in_square.complex_roots()]


@lru_cache(maxsize=32)
@precision()
def hidden_conditions(structure: Structure) -> list[tuple[Condition, int]]:
    """Those for the motions inside elements that never move the string."""
    return polynomial_conditions((site.hidden for site in structure.sites), structure.may_gain)
