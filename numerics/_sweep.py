"""Following resonances as a parameter varies."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from derive import InputError, Problem
from derive._values import exact

from ._limits import real_vector
from ._resonances import resonances
from ._tables import Tabular

MAX_VALUES = 10_000
_REFINEMENTS = 6


@dataclass(frozen=True, eq=False)
class Sweep(Tabular):
    """``frequencies[value, branch]``, which is NaN while a branch is outside the box.

    Mirror partners are branches too, since a pair may collide on the imaginary axis and part along it.
    ``collisions`` holds (value, frequency) wherever a mirror pair meets. Each list of roots is certified
    if ``certified``; which root continues which is judged by continuity.
    """

    parameter: str
    values: np.ndarray
    frequencies: np.ndarray
    collisions: tuple[tuple[float, complex], ...]
    certified: bool

    def _rows(self) -> list[tuple[float, int, complex]]:
        return [
            (value, branch, z)
            for value, row in zip(self.values.tolist(), self.frequencies.tolist(), strict=True)
            for branch, z in enumerate(row, 1)
            if z.real >= 0
        ]

    def _remarks(self) -> list[str]:
        remarks = [f"Two resonances collide near {self.parameter} = {v:.4g}, ω = {z:.3g}." for v, z in self.collisions]
        return remarks if self.certified else [*remarks, "Some lists of roots are NOT certified."]

    def _table(self) -> tuple[list[str], list[list[str]], str]:
        rows = [[f"{v:.10g}", str(n), f"{z.real:.12g}", f"{z.imag:.12g}"] for v, n, z in self._rows()]
        return [self.parameter, "branch", "Re ω", "Im ω"], rows, "\n".join(self._remarks())


def _roots(problem: Problem, parameter: str, width: Any, depth: Any, value: float) -> tuple[np.ndarray, bool]:
    found = resonances(problem.with_parameters(**{parameter: value}), max_frequency=width, max_decay=depth)
    roots = np.repeat(found.frequencies, [r.multiplicity for r in found])
    return np.r_[roots, -roots[roots.real > 0].conj()], found.certified


def _pair(before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, np.ndarray, bool]:
    """Indices of roots that continue each other, and whether each is clearly nearer than any rival."""
    from scipy.optimize import linear_sum_assignment

    distance = np.abs(before[:, None] - after)
    rows, columns = linear_sum_assignment(distance**2)
    moved, rivals = distance[rows, columns], distance.copy()
    rivals[rows, columns] = np.inf
    nearest = np.minimum(rivals.min(axis=1, initial=np.inf)[rows], rivals.min(axis=0, initial=np.inf)[columns])
    return rows, columns, bool(np.all(moved <= 0.4 * nearest))


def _branches(values: list[float], roots: list[np.ndarray]) -> tuple[np.ndarray, list[tuple[float, complex]]]:
    numbers, total = [np.arange(len(roots[0]))], len(roots[0])
    collisions: list[tuple[float, complex]] = []
    for n in range(1, len(values)):
        before, after = roots[n - 1], roots[n]
        rows, columns, _ = _pair(before, after)
        # One root may leave the box as another enters. Such a pair is farther apart than their neighbours.
        gaps = np.abs(before[:, None] - before)
        room = np.where(gaps > 0, gaps, np.inf).min(axis=1, initial=np.inf)[rows]
        moved = np.abs(before[rows] - after[columns])
        kept = (moved <= 3 * room) | (moved <= 0.3 * np.abs(before[rows]))
        rows, columns = rows[kept], columns[kept]
        labels = np.full(len(after), -1)
        labels[columns] = numbers[-1][rows]
        new = labels < 0
        labels[new], total = total + np.arange(new.sum()), total + int(new.sum())
        numbers.append(labels)
        # A root can join or leave the imaginary axis only by meeting its mirror partner.
        for old, now in zip(before[rows], after[columns], strict=True):
            off_axis = old if now.real == 0 else now
            if (old.real == 0) != (now.real == 0) and off_axis.real > 0:
                collisions.append(((values[n - 1] + values[n]) / 2, complex(0, off_axis.imag)))
    table = np.full((len(values), total), complex(np.nan, np.nan))
    for row, labels, found in zip(table, numbers, roots, strict=True):
        row[labels] = found
    return table, collisions


def sweep(
    problem: Problem,
    parameter: Any,
    values: Any,
    *,
    max_frequency: Any,
    max_decay: Any = None,
    executor: Executor | None = None,
) -> Sweep:
    """Follow every resonance in a box as one parameter runs through increasing or decreasing values.

    Extra values are tried wherever the pairing is in doubt. ``executor`` may be any
    ``concurrent.futures`` executor; each value is one task.
    """
    name, asked = str(parameter), real_vector(values, "the sweep's values")
    if len(asked) > MAX_VALUES or not (np.all(np.diff(asked) > 0) or np.all(np.diff(asked) < 0)):
        raise InputError(f"a sweep needs at most {MAX_VALUES} values, which only rise or only fall")
    if name not in {s.name for s in problem._symbols()}:
        raise InputError(
            f"the structure has no parameter {name!r}; it has {[s.name for s in problem._symbols()] or 'none'}"
        )
    for value in asked[[0, -1]]:
        problem.with_parameters(**{name: exact(value, name)})
    task = partial(_roots, problem, name, max_frequency, max_decay)
    known: dict[float, tuple[np.ndarray, bool]] = {}
    wanted = asked.tolist()
    for _ in range(_REFINEMENTS + 1):
        known.update(zip(wanted, (executor.map if executor else map)(task, wanted), strict=True))
        order = sorted(known, reverse=bool(asked[0] > asked[-1]))
        wanted = [(a + b) / 2 for a, b in pairwise(order) if not _pair(known[a][0], known[b][0])[2]]
        if not wanted or len(known) + len(wanted) > 4 * len(asked) + 200:
            break
    table, collisions = _branches(order, [known[value][0] for value in order])
    table = table[np.isin(order, asked)]
    table = table[:, ~np.isnan(table).all(axis=0)]
    return Sweep(name, asked, table, tuple(collisions), all(certified for _, certified in known.values()))
