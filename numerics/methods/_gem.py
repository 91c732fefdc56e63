"""The generalised eigenfunction expansion, by the midpoint rule on the real frequency axis.

With period P = 2π/Δω that rule returns u(t) − u(t + P) − u(t − P) + u(t + 2P) + …, so whatever still
rings after P wraps round. No grid is fine enough for a sharp resonance. But the ringing is a sum of
modes, so the unwanted terms are a geometric series for each pole near the axis, and are subtracted.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from derive import InputError
from numerics.base import Structure, kernels
from numerics.fields import Attempt, Grid, OutOfReach, Request, Ringing, Sources, bandwidth
from numerics.frequency import amplitude_at, eigenfunction

from ._residues import Poles, Residues, affordable_frequency, all_roots
from ._spectral import Key, Spectra, Window, solve_spectrally

# Poles that decay by fewer than this many factors of e before they wrap round are subtracted.
_DECAY = 36


def require_gem(structure: Structure) -> None:
    if structure.closed:
        raise InputError(
            "the GEM needs an open end: for a closed string use the sem method, which sums its normal modes"
        )
    if not structure.chain.lossless:
        raise InputError(
            "the GEM needs a lossless structure, because a dashpot or other loss makes the operator non-self-adjoint: "
            "use the resolvent method"
        )


def expand(
    structure: Structure,
    omega: np.ndarray,
    on_stretches: Mapping[Key, np.ndarray],
    on_nodes: Mapping[int, Any],
) -> dict[Key, np.ndarray]:
    """Σ A(ω) ŭ over the open channels, as the amplitude of each travelling wave, for real ω."""
    total = {(j, d): np.zeros(len(omega), dtype=complex) for j in structure.stretch_numbers for d in (1, -1)}
    for channel in structure.channels:
        waves = eigenfunction(structure, omega, channel)
        by_direction = {1: waves[0], -1: waves[1]}
        overlap = sum(by_direction[d][j].conj() * source for (j, d), source in on_stretches.items())
        # With no loss an element's shape is real.
        overlap += sum(amplitude_at(structure, omega, waves, j).conj() * force for j, force in on_nodes.items())
        amplitude = kernels.formula("spectral_amplitude")(omega, structure.impedance[channel], overlap)
        for (j, d), values in total.items():
            values += amplitude * by_direction[d][j]
    return total


class _Gem:
    def __init__(self, window: Window, highest: float) -> None:
        self.window, self.data, self._highest = window, window.data, highest
        # The modes describe a wave only once the data has come in and crossed the structure twice.
        self.settled = window.last + window.lead + 2 * self.data.structure.crossing_time
        self._covered = 0.0
        self._residues: list[Residues] = []

    def highest_frequency(self) -> float:
        return self._highest

    def layout(self, accuracy: float, trial: int) -> tuple[float, float]:
        return self.settled * (2.513 + 0.377 * trial), 0

    def spectra(self, grid: Grid) -> Spectra:
        sources = Sources(self.data, grid)
        on_stretches = {(j, d): sources.on_stretch(j, d) for j in self.data.shares for d in (1, -1)}
        waves = expand(self.data.structure, grid.omega, on_stretches, sources.on_string())
        # Real data needs only ω > 0.
        return Spectra(grid, {key: 2 * grid.step * values for key, values in waves.items()}, {})

    def ringing(self, grid: Grid) -> dict[Key, Ringing]:
        highest, period = grid.step * grid.size, 2 * np.pi / grid.step
        if highest > self._covered:
            self._covered = 1.05 * highest
            poles = Poles.of(self.data, all_roots(self.data, self._covered, _DECAY / (1.5 * self.settled)))
            self._residues = [poles.excited_by(data) for data in (self.data, self.data.reversed_in_time())]
        future, past = self._residues
        kept = future.omega.real < highest
        omega = future.omega[kept]
        wrapped = np.exp(-1j * omega * period)
        series = wrapped / (1 + wrapped)
        ringing = {}
        for j in self.data.structure.stretch_numbers:
            for direction in (1, -1):
                frequencies, amplitudes = [np.zeros(0)], [np.zeros(0)]
                if (j, direction) in future.amplitudes:
                    frequencies.append(omega)
                    amplitudes.append(series * future.amplitudes[j, direction][kept])
                if (j, -direction) in past.amplitudes:
                    # Run backwards, this wave goes the other way, and enters by the other end.
                    crossing = kernels.travel()(omega, self.data.structure.uniform.delay[j])
                    frequencies.append(omega.conj())
                    amplitudes.append((series * crossing * past.amplitudes[j, -direction][kept]).conj())
                ringing[j, direction] = Ringing(np.concatenate(frequencies), np.concatenate(amplitudes))
        return ringing


def by_gem(request: Request) -> Attempt:
    window = Window.of(request)
    most = affordable_frequency(window.data)
    needed = 1.5 * bandwidth(window.data, request.tolerance / 30 * window.data.scale)
    if most < needed:
        raise OutOfReach("it has too many poles to subtract")
    # Poles beyond the data's own frequencies only sharpen corners, and slowly, so they get a smaller budget.
    return solve_spectrally(request, window, _Gem(window, min(most, max(most / 3, 3 * needed))))
