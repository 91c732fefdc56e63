"""The standard method for any media: ever finer runs of the spectral elements, each measured against the last."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from numerics.arithmetic import AccuracyError
from numerics.data import Data, gearings
from numerics.fields import (
    PARTS,
    Attempt,
    Energy,
    Field,
    OutOfReach,
    Request,
    carried_energy,
    doubtful_share,
    doubtful_start,
    energy_difference,
    imbalance,
    largest_difference,
    peak_of,
    running_integral,
    share_of_energy,
    with_infinities,
)

from ._inside import shared_error, unseen_motion, wanted_frequency
from ._march import March, march
from ._outside import open_ends

Result = TypeVar("Result")
# It gives a result from two runs and the frequency that the finer resolves, its error, and whether that will do.
Judge = Callable[[March, March, float], tuple[Result, float, bool]]
_REFINEMENT, _MOST_RUNS = 1.6, 12


def _refined(request: Request, judge: Judge[Result], with_energy: bool = False, persist: bool = True) -> Result:
    """Unless it is to ``persist``, it stops once the error is seen to fall slowly."""
    if not request.t.max():
        request = replace(request, t=np.r_[request.t, 1e-3 * (request.data.extent or 1)])
    frequency, runs = wanted_frequency(request, max(request.tolerance / 30, 1e-12)) / 2, list[March]()
    for _ in range(12):
        try:
            runs = [march(request, frequency, fineness, with_energy) for fineness in (_REFINEMENT, 1)][::-1]
            break
        except OutOfReach:
            frequency /= 2
    if not runs or unseen_motion(request, 3 * frequency) > 0.3 * request.scale:
        raise OutOfReach("data this fine, over so long a time, needs too many elements and steps")
    best, before = None, np.inf
    for level in range(1, _MOST_RUNS):
        found = judge(runs[0], runs[1], 2 * frequency * _REFINEMENT**level)
        best = found if best is None or found[1] < best[1] or found[2] else best
        if found[2] or not found[1] < before / (1 if persist else 10):
            break
        before = found[1]
        try:
            runs = [runs[1], march(request, frequency, _REFINEMENT ** (level + 1), with_energy)]
        except OutOfReach:
            break
    assert best
    return best[0]


def _change(request: Request, coarse: March, fine: March) -> float:
    """The largest change anywhere. At the output alone, two runs could agree by chance."""
    times = np.linspace(0, request.t.max(), 401)[1:]
    pairs = [(coarse.u, fine.u), (coarse.probes, fine.probes)]
    for end in open_ends(request.data):
        if end.holds(request.x).any():
            pairs.append(
                (coarse.at_nodes[end.node, request.order](times), fine.at_nodes[end.node, request.order](times))
            )
    change = max(largest_difference(*pair) for pair in pairs)
    # Near a jump the error falls too slowly for a change to measure it.
    return change * (4 if change < 1e-4 * request.scale else 12)


def by_spectral_elements(request: Request, rough: bool = True) -> Attempt:
    def judge(coarse: March, fine: March, frequency: float) -> tuple[Attempt, float, bool]:
        floor = shared_error(request, max(peak_of(fine.u), peak_of(fine.probes)))
        error = _change(request, coarse, fine) + unseen_motion(request, frequency) + floor
        attempt = Attempt(Field(request.data.structure, {}), fine.u[: len(request.t)], error, floor=floor)
        return attempt, error, attempt.settles(request)

    return _refined(request, judge, persist=rough)


def _energy(data: Data, run: March, t: np.ndarray) -> Energy:
    parts: dict[str, Any] = {name: np.zeros(len(t)) for name in PARTS}
    parts["structure"], parts["dissipated"], initial = run.stored[: len(t)], run.lost[: len(t)], run.initial
    for end in open_ends(data):
        j, speed = end.stretch, run.at_nodes[end.node, 1]
        coming = carried_energy(data, j, -end.outward, np.r_[np.inf, end.place + end.outward * t / end.slowness])
        going = carried_energy(data, j, end.outward, np.array([np.inf]))[0]
        edges = np.unique(np.clip(np.r_[speed.edges, end.edges], 0, speed.edges[-1]))
        sent = running_integral(lambda s, end=end, speed=speed: (speed(s) - end.arriving(s, 1)) ** 2, edges, t)  # type: ignore[misc]
        parts["incoming"] += coming[0] - coming[1:] if j else coming[1:]
        parts["radiated_right" if j else "radiated_left"] += going + end.impedance * sent
        initial += coming[0] + going
    work = np.zeros(len(t))
    for j, signal, _ in data.forces:
        speed = run.at_nodes[j, 1]
        edges = np.unique(np.clip(np.r_[speed.edges, signal.edges], *signal.edges[[0, -1]]))
        work += running_integral(lambda s, signal=signal, speed=speed: signal(s) * speed(s), edges, t)  # type: ignore[misc]
    return Energy(float(initial), **parts, work=work)


def layered_energy(request: Request) -> Energy:
    """Energies whose balance, and whose change from one run to a finer one, are within the tolerance."""
    data, request = request.data, replace(request, x=request.x[:1], order=1)
    if not data.scale:
        return replace(Energy(0, *np.zeros((6, len(request.t)))), trapped=0, error_estimate=0)
    floor = doubtful_share(data) + 1e-12

    def judge(coarse: March, fine: March, frequency: float) -> tuple[Energy, float, bool]:
        rival, energy = (_energy(data, run, request.t) for run in (coarse, fine))
        error = 2 * imbalance(energy) + 6 * energy_difference(energy, rival) + floor
        error += share_of_energy(energy, np.array([doubtful_start(data), 6 * (energy.initial - rival.initial)]))
        error += min(unseen_motion(request, frequency) / request.scale, 1) ** 2
        return replace(energy, error_estimate=error), error, error <= max(request.tolerance, 3 * floor, 1e-11)

    try:
        energy = _refined(request, judge, with_energy=True)
    except OutOfReach:
        raise AccuracyError("the energies cannot be found: the motion is too fine, over so long a time") from None
    structure = data.structure
    if not (structure.can_trap or data.forces or any(law.has_memory for law in structure.laws)):
        energy = replace(energy, trapped=0.0)
    elif structure.closed and structure.chain.lossless and not data.forces:
        energy = replace(energy, trapped=energy.initial)
    return with_infinities(data, energy)


def layered_coordinates(request: Request) -> tuple[np.ndarray, float]:
    """The inner coordinates as [t, coordinate], and the largest error of any over its own largest value."""
    data, t, request = request.data, request.t, replace(request, x=request.x[:1])
    places = list(data.structure.coordinates.values())
    if not places or not data.scale:
        return np.zeros((len(t), len(places))), 0
    geared = np.array([gearings(data.structure.sites[j], data.drag(j), float(t.max()))[n] for j, n in places])
    swings = np.array([data.starts[j].swings[n] if j in data.starts else 0 for j, n in places])
    sizes, ringing = (
        np.maximum(geared * data.scale, swings),
        data.structure.clock.natural_frequencies[[j for j, _ in places]],
    )

    def judge(coarse: March, fine: March, frequency: float) -> tuple[tuple[np.ndarray, float], float, bool]:
        values, peak = fine.coordinates[: len(t)], peak_of(fine.probes)
        shared = shared_error(request, peak) + unseen_motion(request, frequency) + _change(request, coarse, fine) / 4
        errors = 4 * np.abs(fine.coordinates - coarse.coordinates).max(axis=0) + geared * shared
        errors += np.where(ringing > frequency, 2, 1e-13) * swings
        peaks = np.abs(values).max(axis=0)
        # One in which no motion shows is measured against the size that it would have had.
        is_silent = (peaks <= 3 * errors) & (errors <= 1e-11 * sizes)
        yardsticks = np.where(is_silent, sizes, np.maximum(peaks - errors, 1e-16 * errors))
        error = float(np.nan_to_num(errors / np.maximum(yardsticks, 1e-300), nan=np.inf).max())
        return (values, error), error, error <= max(request.tolerance, 1e-11)

    try:
        return _refined(request, judge)
    except OutOfReach:
        return np.full((len(t), len(places)), np.nan), np.inf
