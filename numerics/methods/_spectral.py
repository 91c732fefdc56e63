"""Choosing frequency grids for the GEM and the resolvent, and estimating what they miss.

Two errors arise. A step Δω makes the solution repeat after 2π/Δω; solving again with another step
shows that, and rounding too. Stopping at a highest frequency is judged from the top of the spectrum.
A rough solution has no highest frequency, so its spectrum is rolled off smoothly, which confines
the error to the neighbourhood of each corner, and the roll-off is raised until the output is clear.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from numerics.data import Data
from numerics.fields import (
    Attempt,
    Field,
    FourierWave,
    Grid,
    OutOfReach,
    Request,
    Ringing,
    Wave,
    bandwidth,
    damped_sum,
    entry_times,
    hidden_decay,
    largest_difference,
    lost_detail,
    peak_of,
)

Key = tuple[int, int]
NO_RINGING = Ringing(np.zeros(0), np.zeros(0))
_MOST_FREQUENCIES = 2**21
_MOST_AMPLITUDES = 5_000_000
# The radians, over the window, up to which a grid is cheap enough to try whatever its prospects.
_PATIENCE = 20_000


@dataclass(frozen=True)
class Spectra:
    """Each wave is Re Σ values·e^{−iωs} over the grid, plus its correction."""

    grid: Grid
    values: dict[Key, np.ndarray]
    constants: dict[Key, float]
    find_readings: Callable[[], dict[Key, np.ndarray]] | None = None


class SpectralMethod(Protocol):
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
        speeds = [
            1 / structure.uniform.slowness[j] if j in structure.stretch_numbers else 0 for j in (0, structure.size)
        ]
        low = min(request.x.min(), structure.position[0]) - duration * speeds[0]
        high = max(request.x.max(), structure.position[-1]) + duration * speeds[1]
        data = request.data
        if (
            data.shares
            and max(data.reach(0) * speeds[0], data.reach(structure.size) * speeds[1]) > 8 * (high - low) > 0
        ):
            data = data.within(low, high)
        lead = max(data.reach(j) for j in structure.stretch_numbers)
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
    def __init__(self, request: Request, window: Window, method: SpectralMethod) -> None:
        self.request, self.window, self.method = request, window, method
        self.structure, self.order = window.data.structure, request.order
        self.accuracy = max(request.tolerance / 30, 1e-13)
        level = max(self.accuracy, 1e-12 * 30**self.order) * request.scale
        self.wanted = max(bandwidth(window.data, level, self.order), 200 / window.span)
        # How far the worst output point lies from the corner that spoils it.
        self.clearance = np.inf
        if lost_detail(window.data, self.affordable(self.accuracy), self.order) > 0.3 * request.scale:
            raise OutOfReach("data this fine, over so long a time, needs more frequencies than fit in memory")

    def grid(self, accuracy: float, highest: float, trial: int) -> Grid:
        period, lift = self.method.layout(accuracy, trial)
        step = 2 * np.pi / period
        return Grid(step / 2 + 1j * lift, step, int(highest / step) + 1)

    def affordable(self, accuracy: float) -> float:
        size = min(_MOST_FREQUENCIES, _MOST_AMPLITUDES // (self.structure.size + 1))
        return min(size * self.grid(accuracy, 0, 1).step, self.method.highest_frequency())

    def field(self, spectra: Spectra, size: int, smooth: bool) -> Field:
        grid = replace(spectra.grid, size=size)
        active = (-self.window.lead, self.window.last)
        ringing, top = self.method.ringing(grid), grid.step * size
        weights = 1 if smooth else roll_off(grid.omega.real / top)
        waves: dict[Key, Wave] = {}
        for key, values in spectra.values.items():
            extra = ringing.get(key, NO_RINGING)
            amplitude = extra.amplitude if smooth else extra.amplitude * roll_off(extra.omega / top)
            extra = Ringing(extra.omega, amplitude, spectra.constants.get(key, 0))
            waves[key] = FourierWave(grid, values[:size] * weights, active, extra)

        def inner() -> dict[Key, Wave]:
            spectrum = spectra.find_readings() if spectra.find_readings else {}
            return {key: FourierWave(grid, v[:size] * weights, active, NO_RINGING) for key, v in spectrum.items()}

        return Field(self.structure, waves, abs(grid.omega[-1]) if smooth else None, spectra.find_readings and inner)

    def _ringing(self, grid: Grid) -> dict[Key, Ringing]:
        """The ringing in what is asked for."""
        ringing = self.method.ringing(grid).items()
        return {key: Ringing(r.omega, r.amplitude * (-1j * r.omega) ** self.order) for key, r in ringing}

    def _tails(self, spectra: Spectra) -> np.ndarray:
        """For each frequency, a bound on what it and all above it add to any wave."""
        growth = np.exp(spectra.grid.first.imag * self.window.last)
        envelope = np.zeros(spectra.grid.size)
        for values in spectra.values.values():
            np.maximum(envelope, np.abs(values), out=envelope)
        # A sharp resonance falls between the frequencies, and shows only in the ringing.
        for extra in self._ringing(spectra.grid).values():
            bins = np.minimum(np.abs(extra.omega.real) / spectra.grid.step, spectra.grid.size - 1).astype(int)
            np.maximum.at(envelope, bins, np.abs(extra.amplitude))
        return np.asarray(2 * growth * np.cumsum(envelope[::-1])[::-1])

    def _largest_envelope(self, spectra: Spectra, first: int) -> float:
        """The largest envelope of the spectrum from an index on: sharper than its sum, under a lift."""
        grid = spectra.grid
        # A length with small factors. SciPy would find one, but takes longer to import than a solve takes.
        length = min(factor << (2 * int(grid.size) // factor).bit_length() for factor in (4, 5, 6, 7))
        s = np.fft.fftfreq(length) * 2 * np.pi / grid.step
        s = np.where(s < -self.window.lead, s + 2 * np.pi / grid.step, s)
        growth = np.exp(grid.first.imag * np.minimum(s, self.window.last)) * (s <= self.window.last)
        envelopes = (np.abs(np.fft.fft(values[first:], length)) for values in spectra.values.values())
        return 2 * max(float((envelope * growth).max()) for envelope in envelopes)

    def _unresolved(self, spectra: Spectra, t: np.ndarray) -> float:
        """The largest envelope, at the output, of what halving the roll-off would remove."""
        grid = spectra.grid
        x = self.request.x
        top = spectra.grid.step * spectra.grid.size
        band = roll_off(grid.omega.real / top) - roll_off(2 * grid.omega.real / top)
        if (decay := hidden_decay(self.structure, top / 4)) < top:
            # What a corner sets ringing cannot be seen, and is no larger than the corner's own envelope.
            self.clearance = np.inf
            return 4 * self._largest_envelope(
                replace(spectra, values={k: v * band for k, v in spectra.values.items()}), 0
            )
        stretch = self.structure.stretch_of(x)
        worst = dict.fromkeys(range(self.structure.size + 1), 0.0)
        ringing, largest = self._ringing(grid), 0.0
        for (j, direction), values in spectra.values.items():
            s = entry_times(self.structure, j, direction, x[stretch == j], t).ravel()
            if not s.size:
                continue
            extra = ringing.get((j, direction), NO_RINGING)
            amplitude = extra.amplitude * (roll_off(extra.omega / top) - roll_off(2 * extra.omega / top))
            envelope = partial(_envelope, grid, values * band, Ringing(extra.omega, amplitude))
            s = np.clip(s, -self.window.lead, self.window.last)
            # Ringing that soon dies is felt only just behind its corner.
            lags = np.arange(0, 40 / decay, 3 / top) if decay < np.inf else np.zeros(1)
            sizes = np.max([envelope(s - lag) * np.exp(-min(decay, 1e300) * lag) for lag in lags], axis=0)
            worst[j] += float(sizes.max())
            if sizes.max() > largest:
                largest = sizes.max()
                at_worst = partial(_clearance, envelope, s[sizes.argmax()], top)
        self.clearance = at_worst() if largest else np.inf
        # A jump J gives an envelope of 0.22 J and an error of up to J/2; a corner gives less.
        return 4 * max(worst.values())

    def attempt(self, accuracy: float, highest: float, rough: bool) -> Attempt | None:
        """None if the solution is rough and ``rough`` does not allow that. A rough one is not yet checked."""
        request, allowed = self.request, accuracy * self.request.scale
        spectra = self.method.spectra(self.grid(accuracy, highest, 0))
        grid, measured = spectra.grid, spectra
        if self.order:
            measured = replace(spectra, values={key: -1j * grid.omega * v for key, v in spectra.values.items()})
        tails = self._tails(measured)
        truncation = 4 * tails[grid.size // 2]
        if grid.first.imag and allowed < truncation < 1e4 * allowed:
            truncation = 4 * self._largest_envelope(measured, grid.size // 2)
        smooth = bool(truncation <= allowed)
        if not smooth and not rough:
            return None
        size = grid.size
        if smooth:
            size = min(max(int(np.count_nonzero(tails > allowed / 100)), 8), size)
            truncation += tails[size] if size < grid.size else 0
        else:
            truncation = self._unresolved(measured, request.t[request.t > 0] if grid.first.imag else request.t)
        field = self.field(spectra, size, smooth)
        u = request.values(field, bool(grid.first.imag))
        seen = highest if smooth else highest / 4
        unseen = lost_detail(self.window.data, seen, self.order) if seen < self.wanted else 0
        # Damped by the lift, a lasting displacement wraps round much alike in both runs.
        lasting = 30 * max(request.scale, peak_of(u)) if self.structure.closed else 3 * request.scale
        wrapped = lasting * np.exp(-grid.first.imag * 2 * np.pi / grid.step) if grid.first.imag else 0
        floor = request.shared_error(field, peak_of(u))
        self._repeat = accuracy, size * grid.step, smooth
        return Attempt(field, u, truncation + unseen + wrapped + floor, floor=floor)

    def checked(self, attempt: Attempt) -> Attempt:
        """The latest attempt, with the difference from a run on another grid added to its error."""
        accuracy, highest, smooth = self._repeat
        again = self.method.spectra(self.grid(accuracy, highest, 1))
        rival = self.field(again, again.grid.size, smooth)
        difference = largest_difference(attempt.u, self.request.values(rival, bool(again.grid.first.imag)))
        return replace(attempt, error=attempt.error + 3 * difference, fields=((rival, attempt.field) if smooth else ()))

    def hopeless(self, attempt: Attempt, before: float, highest: float, accuracy: float) -> bool:
        """Whether an output point is on a corner, and the error there falls too slowly ever to meet the tolerance."""
        affordable = self.affordable(accuracy)
        steps = np.log(affordable / highest) / np.log(4)
        reachable = attempt.relative_error(self.request) * min(attempt.error / before, 1) ** steps
        return bool(self.clearance * affordable < 10 and reachable > 10 * self.request.tolerance)


def _envelope(grid: Grid, values: np.ndarray, ringing: Ringing, s: np.ndarray) -> np.ndarray:
    return np.abs(grid.synthesise(values, s) + damped_sum(ringing.omega, ringing.amplitude, s))


def _clearance(envelope: Callable[[np.ndarray], np.ndarray], s: float, top: float) -> float:
    """How far s is from the nearby peak of the envelope of a band of frequencies, which is where a corner lies."""
    before, here, after = np.log(envelope(s + np.array([-3, 0, 3]) / top) + 1e-300)
    curvature = 2 * here - before - after
    return float(1.5 / top * abs(after - before) / curvature) if curvature > 0 else np.inf


def solve_spectrally(request: Request, window: Window, method: SpectralMethod, rough: bool = True) -> Attempt:
    """Refine until the tolerance is met or nothing more can be afforded."""
    solver = _Solver(request, window, method)
    accuracy, wanted = solver.accuracy, solver.wanted
    worthwhile = np.inf if rough else (3 * _PATIENCE + 75 * request.crossings) / window.span
    highest, best, before = 1.5 * wanted, None, np.inf
    for trial in range(16):
        if highest > worthwhile:
            raise OutOfReach("the standard method is quicker")
        highest = min(highest, solver.affordable(accuracy))
        last_chance = highest >= solver.affordable(accuracy) or trial == 15
        # The roll-off starts at a quarter of the highest frequency, which must be above the data's own.
        attempt = solver.attempt(accuracy, highest, rough and (last_chance or highest >= 4 * wanted))
        if attempt is None:
            if not rough and (last_chance or highest > 2 * wanted):
                raise OutOfReach("the solution is too rough for a short spectrum")
            highest *= 2.7
            continue
        needed = max(request.tolerance / 30 * attempt.yardstick(request) / request.scale, 1e-14)
        smooth = attempt.field.bandwidth is not None
        last_chance |= (
            not smooth and highest > _PATIENCE / window.span and solver.hopeless(attempt, before, highest, accuracy)
        )
        before = attempt.error
        if smooth or last_chance or attempt.settles(request):
            attempt = solver.checked(attempt)
            # Whatever roughness a tighter run then finds is slight.
            rough = True
            best = attempt if best is None or attempt.error <= best.error or attempt.meets(request) else best
            if best.settles(request) or (needed > accuracy / 2 if smooth else last_chance):
                break
        if smooth or attempt.error < 3 * accuracy * request.scale:
            if needed > accuracy / 2 and not smooth:
                highest *= 4
            accuracy = min(needed, accuracy)
        else:
            highest *= 4
    if best is None:
        raise OutOfReach("its frequency grid does not settle")
    return best


def rolled_off_fields(request: Request, window: Window, method: SpectralMethod) -> Iterator[Field]:
    """Ever sharper fields, for as long as their energies can be added up in a few seconds."""
    solver = _Solver(request, window, method)
    accuracy = min(solver.accuracy, 1e-9)
    most = max(solver.affordable(accuracy) / 16, min(16 * solver.wanted, solver.affordable(accuracy)))
    if 16 * window.data.structure.clock.fastest_ringing > most:
        raise OutOfReach("an element rings too fast for it")
    for trial in range(max(int(np.log(most / solver.wanted) / np.log(4)) - 1, 1), -1, -1):
        spectra = method.spectra(solver.grid(accuracy, most / 4**trial, trial % 2))
        yield solver.field(spectra, spectra.grid.size, False)
