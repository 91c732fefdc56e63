"""Resonant modes of a chain with any media. The state is carried from the left end, at any precision needed."""

from __future__ import annotations

from contextlib import suppress
from itertools import accumulate
from operator import mul

import numpy as np
from flint import acb

from numerics.arithmetic import CertificateError, NotAnalytic, ball, coefficients_of, precision
from numerics.base import Structure, TailSegment, kernels
from numerics.conditions import LayeredFunction, resonance_function

from ._certify import Enclosure, guard_bits, sharpen


class _CarriedMode:
    """The mode at a root, with the slopes by ω that its normalisation needs."""

    def __init__(self, structure: Structure, omega: acb) -> None:
        function = resonance_function(structure)
        assert isinstance(function, LayeredFunction)
        visits = function.series_visits(omega, 2, regular=False)
        scales = [acb(1) if site.anchored else acb(site.fraction(omega, ball)[1]) for site in structure.sites]
        (phi, phi_slope), (w, w_slope) = (coefficients_of(part, 2) for part in visits[-1].leaving)
        # Each node has multiplied the state by its Q.
        gains = list(accumulate(scales, mul))
        self.states = [
            [coefficients_of(part, 1)[0] / gain for part in v.leaving] for v, gain in zip(visits, gains, strict=True)
        ]
        if structure.tails and (tail := structure.tails[-1]).side > 0:
            # Its matrix has left φ out, and has made w into −D. At a root φ is that of the plain wave beyond.
            leaving = (coefficients_of(part, 1)[0] for part in tail.wave(omega, 1, 1))
            ratio = max(zip(leaving, self.states[-2], strict=True), key=lambda pair: abs(pair[0]).mid())
            self.states[-1][0] = ratio[1] / ratio[0] * (1j * omega * ball(tail.stretch.delay)).exp()
            phi, w = self.states[-1][0] * gains[-1], acb(0)
        # This is 0 at the left end. The slopes of the Q add nothing to it.
        self.normalisation = kernels.formula("normalisation_so_far")(omega, phi, w, phi_slope, w_slope) / gains[-1] ** 2
        self.unit = self.states[structure.outer_node][0]
        if structure.closed:
            self.unit = 1 / (omega * ball(structure.exact_impedance[1])) if structure.anchored[0] else acb(1)


@precision()
def _accurate(structure: Structure, zero: Enclosure, bits: int) -> tuple[_CarriedMode, Enclosure]:
    function = resonance_function(structure)
    for _ in range(4):
        with precision(zero.bits + guard_bits(function)), suppress(NotAnalytic):
            mode = _CarriedMode(structure, zero.square)
            if min(mode.normalisation.rel_accuracy_bits(), mode.unit.rel_accuracy_bits()) >= bits + 4:
                return mode, zero
        zero = sharpen(function, zero, zero.bits + 100)
    raise CertificateError(f"the mode at {zero.value:.6g} could not be normalised")


def layered_normalisation(structure: Structure, zero: Enclosure, bits: int) -> acb:
    mode, zero = _accurate(structure, zero, bits)
    with precision(zero.bits + 64):
        return mode.normalisation / mode.unit**2


def layered_mode_values(structure: Structure, zero: Enclosure, x: np.ndarray, unit_norm: bool) -> np.ndarray:
    mode, zero = _accurate(structure, zero, 58)
    values, stretch = np.zeros(len(x), dtype=complex), structure.stretch_of(x)
    with precision(zero.bits + 64):
        unit = mode.normalisation.sqrt() if unit_norm else mode.unit
        states = np.array([[complex(part / unit) for part in state] for state in mode.states])
    with np.errstate(all="ignore"):
        for j in np.unique(stretch).tolist():
            here, segment = stretch == j, structure.segments[j]
            # The plain string beyond a tail is only a stand-in for it.
            beside = structure.segments[int(np.clip(j, 1, structure.size - 1))]
            if isinstance(beside, TailSegment):
                values[here] = beside.beyond(zero.value, states[1 if beside.side < 0 else -2], x[here])
            elif 0 < j < structure.size:
                values[here] = segment.along(zero.value, states[j - 1], x[here])
            else:
                delays = np.abs(x[here] - segment.start) * float(segment.stretch.medium.slowness)
                values[here] = states[-1 if j else 0, 0] * kernels.travel()(zero.value, delays)
    return values
