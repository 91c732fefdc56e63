"""Choosing frequency grids for the GEM and the resolvent, and estimating what they miss.

Two errors arise. A step Δω makes the solution repeat after 2π/Δω; solving again with another step
shows that, and rounding too. Stopping at a highest frequency is judged from the top of the spectrum.
A rough solution has no highest frequency, so its spectrum is rolled off smoothly, which confines
the error to the neighbourhood of each corner, and the roll-off is raised until the output is clear.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ._attempt import Attempt, OutOfReach, Request, largest_difference
from ._data import Data
from ._transforms import Grid, damped_sum
from ._waves import Field, FourierWave, Ringing, Wave, entry_times

Key = tuple[int, int]
NO_RINGING = Ringing(np.zeros(0), np.zeros(0))
_MOST_FREQUENCIES = 2**21
_MOST_AMPLITUDES = 5_000_000


@dataclass(frozen=True)
class Spectra:
    """Each wave is Re Σ values·e^{−iωs} over the grid, plus its correction."""

    grid: Grid
    values: dict[Key, np.ndarray]
    constants: dict[Key, float]


class Method(Protocol):
    def highest_frequency(self) -> float:
        """The most that the method can afford."""

    def layout(self, accuracy: float, trial: int) -> tuple[float, float]:
        """The period 2π/Δω and the lift Im ω for a relative accuracy. Each trial's differ."""

    def spectra(self, grid: Grid) -> Spectra: ...

    def ringing(self, grid: Grid) -> dict[Key, Ringing]:
        """Damped sinusoids to add to the waves."""


@dataclass(frozen=True)
class Window:
    """The times s at which waves are wanted: from −lead to ``last``."""

    data: Data
    lead: float
    last: float

    @classmethod
    def of(cls, request: Request) -> Window:
        structure, duration = request.data.structure, float(request.t.max())
        # Data farther out than this can reach neither the output nor a node in time.
        speeds = [1 / structure.slowness[j] if j in structure.stretches else 0 for j in (0, structure.size)]
        low = min(request.x.min(), structure.position[0]) - duration * speeds[0]
        high = max(request.x.max(), structure.position[-1]) + duration * speeds[1]
        data = request.data
        if (
            data.shares
            and max(data.reach(0) * speeds[0], data.reach(structure.size) * speeds[1]) > 8 * (high - low) > 0
        ):
            data = data.within(low, high)
        lead = max(data.reach(j) for j in structure.stretches)
        pad = 0.05 * (lead + duration) or 1.0
        return cls(data, lead + pad, max(duration, data.reach(0), data.reach(structure.size)) + pad)

    @property
    def span(self) -> float:
        return self.lead + self.last


def roll_off(fraction: np.ndarray) -> np.ndarray:
    """1 up to a quarter of the highest frequency, and 0 at the highest, to rounding error."""
    from scipy.special import erfc

    return np.asarray(erfc(15.5 * (fraction - 0.625)) / 2)


class _Solver:
    def __init__(self, request: Request, window: Window, method: Method, wanted: float) -> None:
        self.request, self.window, self.method = request, window, method
        self.structure = window.data.structure
        self.wanted = wanted

    def _grid(self, accuracy: float, highest: float, trial: int) -> Grid:
        period, lift = self.method.layout(accuracy, trial)
        step = 2 * np.pi / period
        return Grid(step / 2 + 1j * lift, step, int(highest / step) + 1)

    def affordable(self, accuracy: float) -> float:
        size = min(_MOST_FREQUENCIES, _MOST_AMPLITUDES // (self.structure.size + 1))
        return min(size * self._grid(accuracy, 0, 1).step, self.method.highest_frequency())

    def _field(self, spectra: Spectra, size: int, smooth: bool) -> Field:
        grid, active = replace(spectra.grid, size=size), (-self.window.lead, self.window.last)
        ringing, top = self.method.ringing(grid), grid.step * size
        weights = 1 if smooth else roll_off(grid.omega.real / top)
        waves: dict[Key, Wave] = {}
        for key, values in spectra.values.items():
            extra = ringing.get(key, NO_RINGING)
            amplitude = extra.amplitude if smooth else extra.amplitude * roll_off(extra.omega / top)
            extra = Ringing(extra.omega, amplitude, spectra.constants.get(key, 0))
            waves[key] = FourierWave(grid, values[:size] * weights, active, extra)
        return Field(self.structure, waves, abs(grid.omega[-1]) if smooth else None)

    def _tails(self, spectra: Spectra) -> np.ndarray:
        """For each frequency, a bound on what it and all above it add to any wave."""
        growth = np.exp(spectra.grid.first.imag * self.window.last)
        envelope = np.zeros(spectra.grid.size)
        for values in spectra.values.values():
            np.maximum(envelope, np.abs(values), out=envelope)
        # A sharp resonance falls between the frequencies, and shows only in the ringing.
        for extra in self.method.ringing(spectra.grid).values():
            bins = np.minimum(np.abs(extra.omega.real) / spectra.grid.step, spectra.grid.size - 1).astype(int)
            np.maximum.at(envelope, bins, np.abs(extra.amplitude))
        return np.asarray(2 * growth * np.cumsum(envelope[::-1])[::-1])

    def _upper_half(self, spectra: Spectra) -> float:
        """The envelope of the upper half of the spectrum: sharper than its sum, when the lift magnifies late times."""
        grid = spectra.grid
        s = np.fft.fftfreq(2 * grid.size) * 2 * np.pi / grid.step
        s = np.where(s < -self.window.lead, s + 2 * np.pi / grid.step, s)
        growth = np.exp(grid.first.imag * np.minimum(s, self.window.last)) * (s <= self.window.last)
        envelopes = (np.abs(np.fft.fft(values[grid.size // 2 :], len(s))) for values in spectra.values.values())
        return 2 * max(float((envelope * growth).max()) for envelope in envelopes)

    def _unresolved(self, spectra: Spectra, t: np.ndarray) -> float:
        """The largest envelope, at the output, of what halving the roll-off would remove."""
        grid, x = spectra.grid, self.request.x
        fraction = grid.omega.real / (grid.step * grid.size)
        band = roll_off(fraction) - roll_off(2 * fraction)
        stretch, worst = self.structure.stretch_of(x), dict.fromkeys(range(self.structure.size + 1), 0.0)
        ringing = self.method.ringing(grid)
        for j, direction in spectra.values:
            s = entry_times(self.structure, j, direction, x[stretch == j], t)
            if s.size:
                s = np.clip(s, -self.window.lead, self.window.last)
                envelope = grid.synthesise(spectra.values[j, direction] * band, s)
                if extra := ringing.get((j, direction)):
                    fractions = extra.omega / (grid.step * grid.size)
                    amplitude = extra.amplitude * (roll_off(fractions) - roll_off(2 * fractions))
                    envelope += damped_sum(extra.omega, amplitude, s.ravel()).reshape(s.shape)
                worst[j] += float(np.abs(envelope).max())
        # A jump J gives an envelope of 0.22 J and an error of up to J/2; a corner gives less.
        return 4 * max(worst.values())

    def _values(self, field: Field, grid: Grid) -> np.ndarray:
        u = field(self.request.x, self.request.t)
        return self.request.starting_from_data(u) if grid.first.imag else u

    def attempt(self, accuracy: float, highest: float, rough: bool) -> Attempt | None:
        """None if the solution is rough and ``rough`` does not allow that."""
        allowed = accuracy * self.window.data.scale
        spectra = self.method.spectra(self._grid(accuracy, highest, 0))
        grid, tails = spectra.grid, self._tails(spectra)
        truncation = 4 * tails[grid.size // 2]
        if grid.first.imag and allowed < truncation < 1e4 * allowed:
            truncation = 4 * self._upper_half(spectra)
        smooth = bool(truncation <= allowed)
        if not smooth and not rough:
            return None
        size = grid.size
        if smooth:
            size = min(max(int(np.count_nonzero(tails > allowed / 100)), 8), size)
            truncation += tails[size] if size < grid.size else 0
        else:
            t = self.request.t
            truncation = self._unresolved(spectra, t[t > 0] if grid.first.imag else t)
        field = self._field(spectra, size, smooth)
        u = self._values(field, grid)
        seen = highest if smooth else highest / 4
        unseen = _lost_detail(self.window.data, seen) if seen < self.wanted else 0
        attempt = Attempt(field, u, truncation + unseen + self.window.data.error)
        if not smooth and not attempt.meets(self.request) and highest < self.affordable(accuracy):
            return attempt
        again = self.method.spectra(self._grid(accuracy, size * grid.step, 1))
        repeat = self._values(self._field(again, again.grid.size, smooth), grid)
        return Attempt(field, u, attempt.error + 3 * largest_difference(u, repeat))


def solve_spectrally(request: Request, window: Window, method: Method, rough: bool = True) -> Attempt:
    """Refine until the tolerance is met or nothing more can be afforded."""
    data = window.data
    accuracy = max(request.tolerance / 30, 1e-13)
    wanted = max(data.bandwidth(max(accuracy, 1e-12) * data.scale), 200 / window.span)
    solver = _Solver(request, window, method, wanted)
    if _lost_detail(data, solver.affordable(accuracy)) > 0.3 * data.scale:
        raise OutOfReach("data this fine, over so long a time, needs more frequencies than fit in memory")
    highest, best = 1.5 * wanted, None
    for _ in range(16):
        highest = min(highest, solver.affordable(accuracy))
        last_chance = highest >= solver.affordable(accuracy)
        # The roll-off starts at a quarter of the highest frequency, which must be above the data's own.
        attempt = solver.attempt(accuracy, highest, rough and (last_chance or highest >= 4 * wanted))
        if attempt is None:
            if not rough and (last_chance or highest > 2 * wanted):
                raise OutOfReach("the solution is too rough for a short spectrum")
            highest *= 2.7
            continue
        best = attempt if best is None or attempt.error <= best.error else best
        needed = max(request.tolerance / 30 * attempt.yardstick(request) / data.scale, 1e-14)
        smooth = attempt.field.bandwidth is not None
        if best.settles(request) or (needed > accuracy / 2 if smooth else last_chance):
            break
        accuracy, highest = (needed, highest) if smooth else (accuracy, 4 * highest)
    assert best is not None
    return best


def _lost_detail(data: Data, frequency: float) -> float:
    """How much the data swings within panels too narrow for this frequency to see."""
    lost = 0.0
    for j, share in data.shares.items():
        for panels in filter(None, (share.f, share.g)):
            resolved = np.diff(panels.edges) * data.structure.slowness[j] * frequency / 2
            unseen = np.arange(panels.coefficients.shape[1]) > resolved[:, None]
            size = 1 if panels is share.f else data.scale / panels.peak
            lost = max(lost, size * float((np.abs(panels.coefficients) * unseen).sum(axis=1).max()))
    return lost
