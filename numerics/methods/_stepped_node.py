"""One node of the standard method: it takes the waves that arrive, and sends others on. It uses nothing from derive/.

With waves F and H arriving at a node of displacement u, those that leave are u − H to the right and u − F to the left.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from numerics.data import EPS, RESOLVED_PHASE, TERMS, Data, Fitter, Function, Panels, limit_of
from numerics.fields import OutOfReach, TransientPanels

from ._collocation import Advance, advanced, first_state
from ._node_modes import node_modes

TOO_FINE = "the waves have more corners or oscillations than it can follow"
# No fit is asked to be closer than this part of a wave's height.
ROUNDING = 1e-14
_MOST_REFINEMENTS = 12


class Record:
    """A wave as far as it is known, as a function of the time at which it entered its stretch.

    ``height`` is the largest of the terms that went into it.
    """

    def __init__(self, start: Panels) -> None:
        self._edges = start.edges
        self._coefficients = start.coefficients
        self.size = len(start.coefficients)
        self.height = start.peak

    def extend(self, more: Panels) -> None:
        size = self.size + len(more.coefficients)
        if size > len(self._coefficients):
            self._edges = np.resize(self._edges, 2 * size + 1)
            self._coefficients = np.resize(self._coefficients, (2 * size, TERMS))
        self._edges[self.size + 1 : size + 1] = more.edges[1:]
        self._coefficients[self.size : size] = more.coefficients
        self.size = size

    def between(self, start: float, stop: float, shift: float = 0) -> Panels:
        """The panels that cover start … stop once they are delayed by ``shift``."""
        low, high = self._edges[1 : self.size].searchsorted([start - shift, stop - shift])
        return Panels(self._edges[low : high + 2] + shift, self._coefficients[low : high + 1])


@dataclass(frozen=True)
class Plan:
    """How one run goes. A ``rival`` run rounds differently.

    A transient is sent along an inner stretch if it is above ``local_error``, with its rate over ``pace`` as a weight,
    and can be followed in ``most_ringing`` panels.
    """

    duration: float
    local_error: float
    blur: float
    pace: float
    most_ringing: int
    most_panels: int
    rival: bool


class _Port(NamedTuple):
    arriving: Record
    leaving: Record
    delay: float
    impedance: float


class SteppedNode:
    def __init__(self, data: Data, j: int, records: dict[tuple[int, int], Record], plan: Plan) -> None:
        structure, site = data.structure, data.structure.sites[j]
        self.plan, self.time, self.left_out = plan, 0.0, np.zeros(2)
        self._sides = [
            _Port(
                records[k, d],
                records[k, -d],
                structure.uniform.delay[k],
                np.sqrt(structure.uniform.tension[k] * structure.uniform.density[k]),
            )
            for k, d in ((j, 1), (j + 1, -1))
            if k in structure.stretch_numbers
        ]
        self._signals = [signal for node, signal, _ in data.forces if node == j]
        self._relative_error = max(plan.local_error / data.scale, ROUNDING)
        impedance = float(sum(side.impedance for side in self._sides))
        state = data.starts[j].state.copy() if j in data.starts else np.zeros((2, site.size))
        if plan.rival and state[0, 0]:
            state[0, 0] += data.misfits[0] / 4
        modes = node_modes(site.mechanism, impedance, plan.duration, state)
        self._modes = modes.nudged() if plan.rival else modes
        self._state, self._heights = first_state(modes), np.zeros(len(modes.gains))
        self._history: list[tuple[np.ndarray, np.ndarray | None, np.ndarray | None]] = []
        self._keeps_readings = not site.load.law.bare or bool(self._signals)
        # 2ZF + 2ZH just before the start. Where the string is torn from the node, the difference is a blow.
        self._drive, at_start = impedance * state[0, 0], np.zeros(1)
        for side in self._sides:
            arriving = side.arriving.between(0, np.inf, side.delay)(at_start)[0]
            self._drive += side.impedance * (arriving - side.leaving.between(0, 0)(at_start, "left")[0])

    def _blur(self, times: np.ndarray) -> np.ndarray:
        return self.plan.blur + 32 * EPS * np.abs(times)

    def _tolerance(self, record: Record) -> float:
        return max(self.plan.local_error, ROUNDING * record.height)

    def wait(self, stop: float) -> None:
        """Move on to a time before which nothing arrives."""
        for side in self._sides:
            level = side.leaving.between(0, 0)(np.zeros(1), "left")
            side.leaving.extend(Panels(np.array([0, stop]), level * np.eye(1, TERMS)))
        self._history.append((np.array([0, stop]), np.zeros((1, len(self._heights), TERMS)), None))
        self.time = stop

    def advance(self, stop: float) -> int:
        """Move on to a later time, and return how many panels' work that took."""
        arriving = [side.arriving.between(self.time, stop, side.delay) for side in self._sides]
        if not self._modes.rates.size and not self._keeps_readings:
            return self._turn_back(arriving[0], stop)
        edges = np.array([self.time, stop])
        for signal in self._signals:
            edges = self._fitted(partial(limit_of, signal), signal.edges, self._relative_error * signal.peak, edges)
        for side, wave in zip(self._sides, arriving, strict=True):
            # Late on, the rounding of the time leaves seams of this size, which are no corners to keep.
            seams = 4 * EPS * stop * wave.peak / max(stop - self.time, side.delay)
            edges = self._fitted(wave, wave.edges, max(self._tolerance(side.arriving), seams), edges)
        for attempt in range(_MOST_REFINEMENTS + 1):
            if len(edges) * len(self._modes.rates) > self.plan.most_panels or attempt == _MOST_REFINEMENTS:
                raise OutOfReach(TOO_FINE)
            waves = [Panels.sample(wave, edges).coefficients for wave in arriving]
            step, drive = self._across(edges, waves)
            finer = self._refined(edges, step)
            if len(finer) == len(edges):
                break
            edges = finer
        self._state, self._drive, self.time = step.state, drive, stop
        self._heights = np.maximum(self._heights, step.heights)
        for side, terms in zip(self._sides, waves, strict=True):
            side.leaving.extend(Panels(edges, step.motion[:, 0] - terms))
            side.leaving.height = max(side.leaving.height, step.heights[0], np.abs(terms).max())
        transients = step.transients if step.transients.any() else None
        self._history.append((edges, step.motion if self._keeps_readings else None, transients))
        return (len(edges) - 1) * max(len(self._modes.rates), 1)

    def _turn_back(self, wave: Panels, stop: float) -> int:
        """A bare anchor needs no fit: it sends back what arrives, turned over."""
        corners, blur = wave.edges, self._blur(wave.edges)
        edges = np.concatenate([[self.time], corners[(corners > self.time + blur) & (corners < stop - blur)], [stop]])
        (side,) = self._sides
        side.leaving.extend(Panels(edges, -Panels.sample(wave, edges).coefficients))
        side.leaving.height, self.time = max(side.leaving.height, side.arriving.height), stop
        return len(edges) - 1

    def _fitted(self, function: Function, corners: np.ndarray, tolerance: float, edges: np.ndarray) -> np.ndarray:
        """As few more edges as hold a function. Corners that have died away lose theirs."""
        blur = self._blur(corners)
        between = (corners > edges[0] + blur) & (corners < edges[-1] - blur)
        if not between.any():
            return edges
        inside, blur = corners[between], blur[between]
        bounds = np.concatenate([edges[:1], inside, edges[-1:]])
        probes = np.concatenate([inside - blur, inside + blur, (bounds[1:] + bounds[:-1]) / 2])
        return Fitter(function, tolerance, self.plan.blur, probes, inside, self.plan.most_panels, 8).fit(edges)[0].edges

    def _across(self, edges: np.ndarray, waves: list[np.ndarray]) -> tuple[Advance, float]:
        drive = Panels(edges, np.sum([2 * side.impedance * w for side, w in zip(self._sides, waves, strict=True)], 0))
        push, (starts, stops) = drive.derivative().coefficients, drive.end_values
        blows = starts - np.concatenate([[self._drive], stops[:-1]])
        fit = sum(side.impedance * self._tolerance(side.arriving) for side in self._sides)
        are_seams = np.abs(blows) < 100 * fit + 8 * np.abs(push).sum(axis=1) * self._blur(edges[1:])
        for signal in self._signals:
            push += Panels.sample(partial(limit_of, signal), edges).coefficients
        return advanced(self._modes, self._state, edges[1:] - edges[:-1], push, blows, are_seams), stops[-1]

    def _refined(self, edges: np.ndarray, step: Advance) -> np.ndarray:
        """Halve the panels that miss, and resolve the transients that another node is to receive."""
        allowed = 4 * self._relative_error * np.maximum(self._heights, step.heights)
        missing = (step.misfit > allowed).any(axis=1) & (edges[1:] - edges[:-1] > 16 * self._blur(edges[1:]))
        added = (edges[:-1] + edges[1:])[missing] / 2
        if step.transients.any() and any(side.delay for side in self._sides):
            added = np.concatenate([added, *self._following(edges, step)])
        if not added.size:
            return edges
        edges = np.unique(np.concatenate([edges, added]))
        return edges[np.r_[np.diff(edges) > self._blur(edges[1:]), True] | (edges == edges[0])]

    def _following(self, edges: np.ndarray, step: Advance) -> list[np.ndarray]:
        rates, sizes = self._modes.rates, np.abs(step.transients[:, 0])
        excess = sizes * np.maximum(np.abs(rates) / self.plan.pace, 1) / self._tolerance(self._sides[0].leaving) / 4
        added, total = [], 0
        for k, m in np.argwhere((excess > 1) & (sizes > ROUNDING * step.heights[0])).tolist():
            width = 1.9 * RESOLVED_PHASE / abs(rates[m])
            blur = 16 * self._blur(edges[k])
            life = min(np.log(10 * excess[k, m]) / max(-rates[m].real, 1e-200), self.plan.duration)
            if width > blur and life < self.plan.most_ringing * width:
                count = np.ceil(min(life, edges[k + 1] - edges[k] - 1.5 * width) / width)
                added.append(edges[k] + width * np.arange(1, count + 1))
                if (total := total + count) > self.plan.most_panels:
                    raise OutOfReach(TOO_FINE)
            elif life > 40 * blur:
                # One that is over sooner than that is a jump or a corner, as near as floats can place it.
                self.left_out = np.maximum(self.left_out, sizes[k, m] * np.array([1, abs(rates[m])]))
        return added

    def _with_transients(self, panels: Panels, reading: int) -> Panels:
        if all(transients is None for *_, transients in self._history):
            return panels
        nothing = np.zeros((1, len(self._modes.rates)))
        each = [nothing.repeat(len(e) - 1, 0) if found is None else found[:, reading] for e, _, found in self._history]
        earlier = len(panels.coefficients) - sum(map(len, each))
        amplitudes = np.concatenate([nothing.repeat(earlier, 0), *each]).astype(complex)
        used = amplitudes.any(axis=0)
        rates = self._modes.rates[used].astype(complex)
        return TransientPanels(panels.edges, panels.coefficients, rates, amplitudes[:, used])

    def radiated(self, record: Record) -> Panels:
        """The whole of a wave that it has sent out to infinity."""
        return self._with_transients(record.between(-np.inf, np.inf), 0)

    def readings(self) -> list[Panels]:
        if not self._keeps_readings:
            return []
        edges = np.concatenate([[0], *(part[1:] for part, _, _ in self._history)])
        motion = np.concatenate([part for _, part, _ in self._history if part is not None])
        return [self._with_transients(Panels(edges, motion[:, n]), n) for n in range(motion.shape[1])]
