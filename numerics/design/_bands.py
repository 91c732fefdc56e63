"""The bands of a periodic row, with certified edges.

The frequencies μ₁ ≤ μ₂ ≤ … of one cell between two anchors interlace with the Bloch frequencies, so band n lies between
μₙ₋₁ and μₙ, and holds the only roots there of cos qP = ±1. The μ are certified as resonances are, and each edge is then
trapped by a change of sign in ball arithmetic.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from derive import InputError, Problem, omega
from derive.algebra import exact
from derive.course import Dispersion, dispersion_of
from derive.model import chain_of, with_values
from derive.notes import Notes
from derive.text import counted_noun
from derive.theory import Cell, Program, bloch_cosine, check_cell
from numerics.arithmetic import CertificateError, ball, bits_for, either_root, evaluated, precision, rounded, settled
from numerics.base import MAX_DIGITS, Structure, Tabular, counted, lambdified, real_vector, structure_of, whole_number
from numerics.conditions import AnalyticFunction, resonance_function
from numerics.poles import Enclosure, box_bound, find_roots, guard_bits, listed, not_certified, sharpen, working_bits

_LOSSY_ROWS = 50
_LOSSY = "With loss every wave dies away along the row, so there are no bands, and the Bloch wavenumber q is complex."


@dataclass(frozen=True, eq=False)
class Bands(Tabular):
    """``bands`` holds the (from, to) of each, as decimals. ``certified`` covers the list and those digits.

    ``dispersion`` is cos qP, in ``omega``, the problem's symbols and the names in ``definitions``.
    ``derivation`` is its working, and ``proved`` says that each line of that has been. A lossy row has no bands, and
    ``wavenumbers`` holds (ω, Re q, Im q) instead, at even frequencies.
    """

    bands: tuple[tuple[str, str], ...]
    certified: bool
    notes: tuple[str, ...]
    _relation: Dispersion = field(repr=False)
    _cell: Cell = field(repr=False)
    _top: float = field(repr=False)
    _units: Any = field(repr=False)
    wavenumbers: tuple[tuple[str, str, str], ...] = ()

    @property
    def dispersion(self) -> sp.Expr:
        return self._relation.cosine

    @property
    def definitions(self) -> tuple[tuple[sp.Symbol, sp.Expr], ...]:
        return self._relation.definitions

    @property
    def derivation(self) -> Any:
        return self._relation.sections

    @property
    def proved(self) -> bool:
        return self._relation.proved

    @cached_property
    def _kernel(self) -> Any:
        program = Program()
        formula = bloch_cosine(*self._cell.matrix(program.named))
        return lambdified([omega], formula, "numpy", list(program.steps.items()))

    def cosine(self, frequencies: Any) -> np.ndarray:
        """cos qP at positive frequencies, in floating point."""
        with np.errstate(all="ignore"):
            values = np.asarray(self._kernel(real_vector(frequencies, "the frequencies") + 0j))
        return values if self.wavenumbers else values.real

    def wavenumber(self, frequencies: Any) -> np.ndarray:
        """q at positive frequencies, in floating point, with Im q ≥ 0 and |Re q| ≤ π/P."""
        phase = np.arccos(self.cosine(frequencies) + 0j)
        decaying = np.where(phase.imag < 0, -phase, phase) if self.wavenumbers else phase.real + 1j * np.abs(phase.imag)
        return np.asarray(decaying / float(self._cell.period))

    def _table(self) -> tuple[list[str], list[list[str]], str]:
        if self.wavenumbers:
            return ["ω", "Re q", "Im q"], list(map(list, self.wavenumbers)), " ".join(self.notes)
        rows = [[str(n), *band] for n, band in enumerate(self.bands, 1)]
        verdict = f"{counted_noun(len(rows), 'band')}, {'certified' if self.certified else 'NOT certified'}."
        return ["band", "from", "to"], rows, " ".join([verdict, *self.notes])


class _Edges:
    """Finds where the trace of the cell's matrix is ±2 times the product of the Q."""

    def __init__(self, cell: Cell, bits: int, guard: int) -> None:
        self.program, self.bits, self.guard = Program(), bits, guard
        matrix, self.gain = cell.matrix(self.program.named)
        self.trace = matrix.trace()
        self.sense = sp.sign(self.program.written_out(self.gain).subs(omega, 0))

    def _gap(self, frequency: arb, side: int) -> arb:
        """cos qP − side, times a factor that makes it positive below its first root.

        The ball holds 0 only at a root, or very near one.
        """
        for doubling in range(3):
            with precision((2 * self.bits + self.guard) << doubling):
                known = evaluated(self.program, {omega: acb(frequency)})
                value = ball(self.sense * (self.trace - 2 * side * self.gain), known).real
            if value.rel_accuracy_bits() > self.bits:
                break
        return value

    def between(self, below: arb, above: arb, side: int, sense: int) -> arb:
        """A ball round the one root between two of the μ, before which the gap has the sign ``sense``."""
        width = (above.upper() * arb((1, -self.bits))).upper()
        low = (below.upper() + width).mid()
        high = (above.lower() - width).mid()
        if not low < high:
            return below.union(above)
        ends = [sense * self._gap(place, side) for place in (low, high)]
        if not ends[0] > 0:
            return below.union(self._certain(low, width, side, -sense))
        if not ends[1] < 0:
            return above.union(self._certain(high, -width, side, sense))
        last = None
        for attempt in range(20 * self.bits):
            if high - low < 4 * width:
                return low.union(high)
            # The Illinois rule, with a halving now and then in case it is slow.
            share = (ends[0] / (ends[0] - ends[1])).mid() if attempt % 4 < 3 else arb(0.5)
            guess = (low + share * (high - low)).max(low + width).min(high - width).mid()
            if (value := sense * self._gap(guess, side)).contains(0):
                return self._certain(guess, -width, side, sense).union(self._certain(guess, width, side, -sense))
            moved = int(value < 0)
            ends[moved], ends[1 - moved] = value, ends[1 - moved] / (1 + (last == moved))
            (low, high), last = (low, guess) if moved else (guess, high), moved
        raise CertificateError(f"the band edge near {float(low):.6g} could not be enclosed")

    def _certain(self, place: arb, step: arb, side: int, sense: int) -> arb:
        """This place, or the next, with the gap surely of that sign."""
        for point in (place, (place + step).mid()):
            if sense * self._gap(point, side) > 0:
                return point
        raise CertificateError(f"the band edge near {float(place):.6g} could not be enclosed")


def _separators(condition: AnalyticFunction, top: float, bits: int, doubts: list[str]) -> list[Enclosure]:
    """The μ, up to the first that is beyond the top."""
    for reach in (top + 4 * 2**n / condition.crossing_time for n in range(60)):
        roots = find_roots(condition, reach, 0, bits)
        found = [zero for zero in roots.zeros if zero.value.real <= reach for _ in range(zero.multiplicity)]
        if beyond := [n for n, zero in enumerate(found) if zero.value.real > top * (1 + 1e-9)]:
            doubts += [roots.doubt] if roots.doubt else []
            return found[: beyond[0] + 1]
        if roots.doubt:
            break
    raise CertificateError(f"the bands could not be told apart: {roots.doubt}")


class _BandFinder:
    """Each band is narrowed until its digits are sure, and it is clear of its neighbours and of the top."""

    def __init__(self, cell: Cell, top: sp.Expr, digits: int) -> None:
        self.cell, self.top, self.digits = cell, top, digits
        self.clamped = Structure(cell.clamped())
        self.condition = resonance_function(self.clamped)
        self.doubts = list[str]()
        self.notes = list[str]()
        self.precisions = [working_bits(digits) + extra for extra in (0, 300, 1400, 5400)]
        self.separators = _separators(self.condition, float(top), self.precisions[0] + 20, self.doubts)
        self._edges = cache(lambda bits: _Edges(cell, bits, guard_bits(self.condition)))
        self.band = cache(self._band)

    def _band(self, n: int, bits: int) -> list[arb]:
        with precision(2 * bits + 64):
            below, above = (
                sharpen(self.condition, self.separators[m], bits + 20).square.real if m >= 0 else arb(0)
                for m in (n - 1, n)
            )
            edges, sense = self._edges(bits), (-1) ** n
            # With nothing to pin the string, the first band starts from 0.
            is_pinned = any(site.load.pins for site in self.clamped.sites[1:-1]) or self.clamped.has_bed
            in_phase = edges.between(below, above, 1, sense) if n or is_pinned else arb(0)
            return sorted((in_phase, edges.between(below, above, -1, sense)), key=arb.mid)

    def _compared(self, first: Callable[[int], arb], second: Callable[[int], arb]) -> int:
        """−1 or 1 as the first is below the second or above it, and 0 if no precision parts them."""
        for bits in self.precisions:
            with precision(2 * bits + 64):
                if not (low := first(bits)).overlaps(high := second(bits)):
                    return -1 if low < high else 1
        return 0

    def _text(self, edge: Callable[[int], arb]) -> str:
        for bits in self.precisions:
            with precision(2 * bits + 64):
                low, high = (rounded(end, self.digits) for end in (edge(bits).lower(), edge(bits).upper()))
            if low == high:
                return low
        self.notes.append(f"An edge lies halfway between {low} and {high}.")
        return low

    def _edge(self, n: int, end: int) -> Callable[[int], arb]:
        return lambda bits: self.band(n, bits)[end]

    def _highest(self, bits: int) -> arb:
        return ball(self.top).real

    def travelling(self) -> list[tuple[str, str]]:
        found: list[list[Callable[[int], arb]]] = []
        for n in counted(range(len(self.separators)), "Enclosing"):
            start, stop = self._edge(n, 0), self._edge(n, 1)
            if self._compared(start, self._highest) >= 0:
                break
            if found and self._compared(found[-1][1], start) == 0:
                found[-1][1] = stop
                digits = self.precisions[-1] * 3 // 10 - 2
                self.notes.append(f"Bands that touch are joined: no gap there is as wide as 1e-{digits} of ω.")
            else:
                found.append([start, stop])
        if found and self._compared(found[-1][1], self._highest) > 0:
            found[-1][1] = self._highest
            self.notes.append("The last goes on beyond the maximum frequency.")
        return [(self._text(start), self._text(stop)) for start, stop in found]

    def flat(self) -> list[tuple[str, str]]:
        """A motion inside the elements that leaves the string still can have any phase from cell to cell."""
        found = listed(self.clamped, self.top, None, None, self.digits, only_hidden=True)
        self.doubts += [] if found.certified else ["the motions inside the elements were not all found"]
        self.notes += [f"The band at {root.re} is flat: the elements move, and the string does not." for root in found]
        return [(root.re, root.re) for root in found]


def _wavenumbers(cell: Cell, top: sp.Expr, digits: int) -> tuple[tuple[str, str, str], ...]:
    program, wanted, rows = Program(), bits_for(digits + 3), []
    cosine = bloch_cosine(*cell.matrix(program.named))
    for n in counted(range(1, _LOSSY_ROWS + 1), "Evaluating"):
        for bits in (2 * wanted + 64, 4 * wanted + 400):
            with precision(bits):
                frequency = ball(top * n / _LOSSY_ROWS)
                value = ball(cosine, evaluated(program, {omega: frequency}))
                # The cuts of acos lie where a gap's wave is, so the root is taken by itself.
                factors = (value + side * either_root(value * value - 1, value * value - 1) for side in (1, -1))
                factor = min(factors, key=lambda each: abs(each).mid())
                logarithm = (
                    factor.log()
                    if factor.real.mid() > 0
                    else (-factor).log() + acb(0, 1 if factor.imag.mid() >= 0 else -1) * acb.pi()
                )
                if (q := settled(-1j * logarithm / ball(cell.period), wanted, bits // 2)) is not None:
                    rows.append((rounded(frequency.real, digits), rounded(q.real, digits), rounded(q.imag, digits)))
                    break
    return tuple(rows)


@precision()
def bands(problem: Problem, period: Any, *, max_frequency: Any, digits: int = 15) -> Bands:
    """The bands up to a frequency, if the problem's elements are one cell of a row that repeats for ever.

    >>> from derive import Scatterer
    >>> bands(Problem(scatterers=[Scatterer(0, mass=1)]), 1, max_frequency=4, digits=6).bands
    (('0', '1.72067'), ('3.14159', '4.00000'))
    """
    structure = structure_of(problem)
    period = exact(period, "the period")
    digits = whole_number(digits, "digits", MAX_DIGITS)
    top = box_bound(max_frequency, "the maximum frequency")
    if strangers := sorted(s.name for s in with_values(problem, period).free_symbols):
        raise InputError(f"the period needs a value for {', '.join(strangers)}")
    check_cell(problem, period)
    cell = Cell.of(chain_of(problem, numeric=True), with_values(problem, period))
    relation = dispersion_of(problem, period)
    if not structure.chain.lossless:
        doubts, rows = not_certified(structure, []), _wavenumbers(cell, top, digits)
        return Bands((), not doubts, (*doubts, _LOSSY), relation, cell, float(top), problem.units, rows)
    if structure.may_gain:
        raise InputError(
            "with a negative spring, the lowest band may be one of growing motions, which cannot be listed"
        )
    row = _BandFinder(cell, top, digits)
    texts = tuple(sorted([*row.travelling(), *row.flat()], key=lambda band: Decimal(band[0])))
    doubts = not_certified(structure, row.doubts)
    remarks = (*doubts, *dict.fromkeys(row.notes))
    return Bands(texts, not doubts, remarks, relation, cell, float(top), problem.units)


def frequency_axis(bands: Bands) -> tuple[float, Any]:
    """The highest frequency that was asked for, and the problem's units."""
    return bands._top, bands._units  # noqa: SLF001


def working_of(bands: Bands) -> Notes:
    return bands._relation.notes  # noqa: SLF001
