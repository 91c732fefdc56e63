"""Following resonances as a parameter varies."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from derive import InputError, Problem
from derive.algebra import exact
from derive.model import symbols_of
from numerics.base import Tabular, real_vector, structure_of
from numerics.poles import box_bound, lower_bound, resonances

from ._paths import Family, Link, link

MAX_VALUES = 10_000


@dataclass(frozen=True, eq=False)
class Sweep(Tabular):
    """``frequencies[value, branch]``, which is NaN while a branch is outside the box.

    Mirror partners are branches too, since a pair may collide on the imaginary axis and part along it.
    ``collisions`` holds (value, frequency) wherever two meet. Each list of roots is certified if ``certified``.
    Where a root cannot be followed beyond doubt its branch ends and a new one begins, and ``notes`` says so.
    """

    parameter: str
    values: np.ndarray
    frequencies: np.ndarray
    collisions: tuple[tuple[float, complex], ...]
    certified: bool
    notes: tuple[str, ...] = ()
    _units: Any = field(default=None, repr=False)

    def _remarks(self) -> list[str]:
        remarks = [f"Two resonances collide near {self.parameter} = {v:.10g}, ω = {z:.6g}." for v, z in self.collisions]
        remarks += self.notes
        return remarks if self.certified else [*remarks, "Some lists of roots are NOT certified."]

    def _table(self) -> tuple[list[str], list[list[str]], str]:
        rows = [[f"{v:.10g}", str(n), f"{z.real:.12g}", f"{z.imag:.12g}"] for v, n, z in sweep_rows(self)]
        return [self.parameter, "branch", "Re ω", "Im ω"], rows, "\n".join(self._remarks())


def sweep_rows(found: Sweep) -> list[tuple[float, int, complex]]:
    """(value, branch, frequency) for each root, without the mirror partners."""
    return [
        (value, branch, z)
        for value, row in zip(found.values.tolist(), found.frequencies.tolist(), strict=True)
        for branch, z in enumerate(row, 1)
        if z.real >= 0
    ]


def _roots(family: Family, box: dict[str, Any], value: float) -> tuple[np.ndarray, bool]:
    found = resonances(problem := family.at(value), **box)
    roots = np.repeat(found.frequencies, [r.multiplicity for r in found])
    if structure_of(problem).is_real:
        roots = np.r_[roots, -roots[roots.real > 0].conj()]
    return roots, found.certified


def _branches(roots: tuple[np.ndarray, ...], links: list[Link]) -> np.ndarray:
    numbers, total = [np.arange(len(roots[0]))], len(roots[0])
    for found, joined in zip(roots[1:], links, strict=True):
        labels = np.full(len(found), -1)
        for before, after in joined.pairs:
            labels[after] = numbers[-1][before]
        new = labels < 0
        labels[new], total = total + np.arange(new.sum()), total + int(new.sum())
        numbers.append(labels)
    table = np.full((len(roots), total), complex(np.nan, np.nan))
    for row, labels, found in zip(table, numbers, roots, strict=True):
        row[labels] = found
    return table


def _collisions(
    family: Family, values: list[float], roots: tuple[np.ndarray, ...], links: list[Link]
) -> tuple[tuple[float, complex], ...]:
    """The multiple roots at the values asked for, and the meetings between them, each once."""
    found = [
        (value, complex(z))
        for value, row in zip(values, roots, strict=True)
        for z, copies in zip(*np.unique(row, return_counts=True), strict=True)
        if copies > 1 and z.real >= 0
    ]
    for value, z in (meeting for joined in links for meeting in joined.collisions):
        seen = any(abs(value - v) <= 1e-9 * abs(v) and abs(z - other) <= 1e-6 * abs(z) for v, other in found)
        if not seen and -z.imag <= family.depth:
            found.append((value, z))
    return tuple(sorted(found, key=lambda meeting: meeting[0], reverse=values[0] > values[-1]))


def _grazes(name: str, links: list[Link], collisions: list[float], span: float) -> tuple[str, ...]:
    """A pair may touch and part the way that it came, which no change of sign shows."""
    told, notes = list(collisions), []
    for value in (value for joined in links for value in joined.grazes):
        if all(abs(value - other) > 1e-4 * span for other in told):
            told.append(value)
            notes.append(f"Two resonances come very close near {name} = {value:.5g}, and may touch.")
    return tuple(notes)


def sweep(
    problem: Problem,
    parameter: Any,
    values: Any,
    *,
    max_frequency: Any,
    min_frequency: Any = None,
    max_decay: Any = None,
    executor: Executor | None = None,
) -> Sweep:
    """Follow every resonance in a box as one parameter runs through increasing or decreasing values.

    Between the values each root is followed in small steps. ``executor`` may be any ``concurrent.futures``
    executor; each value is one task, and so is each gap.
    """
    name, asked = str(parameter), real_vector(values, "the sweep's values")
    if len(asked) > MAX_VALUES or not (np.all(np.diff(asked) > 0) or np.all(np.diff(asked) < 0)):
        raise InputError(f"a sweep needs at most {MAX_VALUES} values, which only rise or only fall")
    if name not in {s.name for s in symbols_of(problem)}:
        raise InputError(
            f"the structure has no parameter {name!r}; it has {[s.name for s in symbols_of(problem)] or 'none'}"
        )
    for value in asked[[0, -1]]:
        problem.with_parameters(**{name: exact(value, name)})
    width = float(box_bound(max_frequency, "the maximum frequency"))
    low = float(lower_bound(min_frequency, structure_of(problem.with_parameters(**{name: exact(asked[0], name)}))))
    depth = np.inf if max_decay is None else float(box_bound(max_decay, "the maximum decay"))
    family = Family(problem, name, width, depth, low)
    run = executor.map if executor else map
    box = {"max_frequency": max_frequency, "min_frequency": min_frequency, "max_decay": max_decay}
    roots, certified = zip(*run(partial(_roots, family, box), asked.tolist()), strict=True)
    gaps = list(pairwise(asked.tolist()))
    links = list(run(partial(link, family), gaps, roots, roots[1:]))
    notes = tuple(
        f"Some resonances could not be followed from {name} = {start:.6g} to {stop:.6g}, so their paths are broken."
        for (start, stop), joined in zip(gaps, links, strict=True)
        if joined.broken
    )
    collisions = _collisions(family, asked.tolist(), roots, links)
    notes += _grazes(name, links, [value for value, _ in collisions], float(np.ptp(asked)))
    return Sweep(name, asked, _branches(roots, links), collisions, all(certified), notes, problem.units)
