"""The transform of the motion in time, at any frequencies.

What lies on one side of a place binds the state there by a relation aφ + bw = c. Each side's relation is carried
towards the other, which is stable however fast the solutions grow, and the two together give the state.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from numerics.base import kernels
from numerics.data import TERMS, Data
from numerics.fields import Sources

from ._cells import Cells
from ._inside import inner_stretches
from ._outside import OpenEnd

Relation = tuple[Any, Any, Any]
_MOST_NUMBERS = 2_000_000


@dataclass(frozen=True)
class Forcing:
    """The wave that arrives along each open stretch, and Q times the force at each node. ``inside`` adds the data."""

    arriving: Mapping[int, np.ndarray]
    forces: Mapping[int, np.ndarray]
    inside: bool

    def part(self, chosen: slice) -> Forcing:
        arriving, forces = ({j: values[chosen] for j, values in each.items()} for each in (self.arriving, self.forces))
        return Forcing(arriving, forces, self.inside)


def own_wave(sources: Sources, end: OpenEnd, direction: int) -> np.ndarray:
    """The transform of the data's wave on an open stretch, as it passes the node."""
    if end.stretch not in sources.data.shares:
        return 0 * sources.omega
    return np.asarray(
        kernels.formula("radiated")(sources.omega, end.impedance, sources.on_stretch(end.stretch, direction))
    )


def forcing_of(sources: Sources, ends: list[OpenEnd]) -> Forcing:
    return Forcing({end.stretch: own_wave(sources, end, -end.outward) for end in ends}, sources.on_string(), True)


def _scaled(relation: Relation) -> Relation:
    a, b, c = relation
    scale = 1 / (np.abs(a) + np.abs(b))
    return a * scale, b * scale, c * scale


def _across_cell(relation: Relation, cell: np.ndarray, direction: int) -> Relation:
    (a, b, c), ((m11, m12, push), (m21, m22, pull)) = relation, cell
    if direction < 0:
        return a * m11 + b * m21, a * m12 + b * m22, c - a * push - b * pull
    # Its determinant is 1.
    a, b = a * m22 - b * m21, b * m11 - a * m12
    return a, b, c + a * push + b * pull


def _state(first: Relation, second: Relation) -> tuple[np.ndarray, np.ndarray]:
    inverse = 1 / (first[0] * second[1] - first[1] * second[0])
    return (first[2] * second[1] - first[1] * second[2]) * inverse, (
        first[0] * second[2] - first[2] * second[0]
    ) * inverse


class _TwoSweeps:
    def __init__(self, data: Data, omega: np.ndarray, forcing: Forcing, cells: list[Cells]) -> None:
        self.structure, self.omega, self.forcing, self.cells = data.structure, omega, forcing, cells

    def _across_node(self, relation: Relation, j: int, direction: int) -> Relation:
        site, (a, b, c) = self.structure.sites[j], relation
        if site.anchored:
            return 1 + 0 * self.omega, 0 * self.omega, 0 * self.omega
        m11, _, m21, m22 = kernels.formula("node_matrix")(*site.fraction(self.omega))
        force = self.forcing.forces.get(j, 0)
        return _scaled((a * m22 - direction * b * m21, b * m11, c * m11 - direction * b * force))

    def _at_end(self, j: int, direction: int) -> Relation:
        """It holds whatever the wave that leaves, and so only feels the one that arrives."""
        state = partial(kernels.formula("state"), self.omega, self.structure.impedance[j])
        arriving, leaving = [state(1, 0), state(0, 1)][::direction]
        a, b = -leaving[1], leaving[0] + 0 * self.omega
        return a, b, (a * arriving[0] + b * arriving[1]) * self.forcing.arriving.get(j, 0)

    def relations(self, direction: int) -> Iterator[tuple[tuple[int, int], Relation]]:
        """From one end, at the start of each (stretch, cell). The last stretch has only a start."""
        size = self.structure.size
        relation = self._at_end(0 if direction > 0 else size, direction)
        if direction < 0:
            yield (size, 0), relation
        for j in range(size)[::direction]:
            relation = self._across_node(relation, j, direction)
            stretch = j + 1 if direction > 0 else j
            if not 0 < stretch < size:
                yield (stretch, 0), relation
                return
            cells = self.cells[stretch - 1]
            for n in range(cells.count)[::direction]:
                before, relation = relation, _across_cell(relation, cells.map(n), direction)
                yield (stretch, n), before if direction > 0 else relation
                if n % 8 == 7:
                    relation = _scaled(relation)

    def states(self, wanted: set[tuple[int, int]]) -> Iterator[tuple[tuple[int, int], tuple[np.ndarray, np.ndarray]]]:
        from_left = {key: relation for key, relation in self.relations(1) if key in wanted}
        from_left[0, 0] = self._at_end(0, 1)
        return ((key, _state(from_left[key], relation)) for key, relation in self.relations(-1) if key in wanted)


class Transform:
    """It is wanted at some points ``x`` between the outer nodes, and then at those two nodes."""

    def __init__(self, data: Data, x: np.ndarray) -> None:
        self.data, self.x = data, np.clip(x, *data.structure.position[[0, -1]])
        stretches = np.clip(data.structure.position.searchsorted(self.x), 1, data.structure.size - 1)
        self._rows = [np.flatnonzero(stretches == j) for j in range(1, data.structure.size)]

    def _cells(self, omega: np.ndarray, on_line: bool, driven: bool) -> list[Cells]:
        pairs = zip(inner_stretches(self.data), self._rows, strict=True)
        return [Cells(stretch, omega, self.x[rows], on_line, driven) for stretch, rows in pairs]

    def _swept(self, omega: np.ndarray, forcing: Forcing, cells: list[Cells]) -> np.ndarray:
        values, size = np.empty((len(self.x) + 2, len(omega)), dtype=complex), self.data.structure.size
        wanted = {(j, n) for j, each in enumerate(cells, 1) for n in each.cell_of.tolist()} | {(0, 0), (size, 0)}
        for (j, n), (phi, w) in _TwoSweeps(self.data, omega, forcing, cells).states(wanted):
            if 0 < j < size:
                chosen = np.flatnonzero(cells[j - 1].cell_of == n)
                values[self._rows[j - 1][chosen]] = cells[j - 1].read(chosen, phi, w)
            else:
                values[-1 if j else -2] = phi
        if size == 1:
            values[:-2] = values[-1]
        return values

    def at(self, omega: np.ndarray, forcing: Forcing) -> np.ndarray:
        """As [place, ω]."""
        return self._swept(omega, forcing, self._cells(omega, False, forcing.inside))

    def along(self, omega: np.ndarray, forcing: Forcing) -> Iterator[tuple[slice, np.ndarray]]:
        """The same in bands, for rising frequencies that share their imaginary part."""
        waiting, stop, longest = [], len(omega), max(_MOST_NUMBERS // (len(self.x) + 2), 200)
        while stop:
            # An interpolant's error is relative to its largest value, so no band spans much.
            start = max(int(omega.real.searchsorted(omega[stop - 1].real / 4)), stop - longest) if stop > TERMS else 0
            waiting.append(slice(start, stop))
            stop = start
        while waiting:
            band = waiting.pop()
            cells = self._cells(omega[band], True, forcing.inside)
            if all(each.is_smooth for each in cells):
                yield band, self._swept(omega[band], forcing.part(band), cells)
            else:
                middle = (band.start + band.stop) // 2
                waiting += [slice(band.start, middle), slice(middle, band.stop)]
