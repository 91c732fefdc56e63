"""The equations of motion on spectral elements, as E y′ = A y. A witness: none of its formulas comes from derive/."""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from derive.waves import PolynomialRatio
from numerics.data import Data

from ._inside import InnerStretch, inner_stretches
from ._terms import energy_forms, terms_of

DEGREE = 20


class LobattoRule(NamedTuple):
    """On [−1, 1]. The matrices take values at the points to slopes there, and to Legendre coefficients."""

    points: np.ndarray
    weights: np.ndarray
    slopes: np.ndarray
    to_legendre: np.ndarray


@cache
def _lobatto_rule() -> LobattoRule:
    top = legendre.Legendre.basis(DEGREE)
    points = np.r_[-1, top.deriv().roots().real, 1]
    points[1:-1] -= top.deriv()(points[1:-1]) / top.deriv(2)(points[1:-1])
    values = top(points)
    slopes = values[:, None] / values / (points[:, None] - points + np.eye(DEGREE + 1))
    slopes -= np.diag(slopes.sum(axis=1))
    return LobattoRule(
        points, 2 / (DEGREE * (DEGREE + 1) * values**2), slopes, np.linalg.inv(legendre.legvander(points, DEGREE))
    )


class QuadraticForm:
    """Σ weight·(first y)(second y). It is kept in factors, since their product would cancel."""

    def __init__(self) -> None:
        self._parts: list[tuple[Any, Any, np.ndarray]] = []
        self._stacked: tuple[Any, Any, np.ndarray] | None = None

    def add(self, first: Any, second: Any, weights: Any) -> None:
        if np.any(weights):
            self._parts.append((first, second, np.ravel(weights)))

    def __call__(self, states: np.ndarray) -> np.ndarray:
        """For each column."""
        from scipy import sparse

        if not self._parts:
            return np.zeros(states.shape[1])
        if self._stacked is None:
            firsts, seconds, weights = zip(*self._parts, strict=True)
            self._stacked = sparse.vstack(firsts, "csr"), sparse.vstack(seconds, "csr"), np.concatenate(weights)
        first, second, all_weights = self._stacked
        return np.asarray(all_weights @ ((first @ states) * (second @ states)))


class Assembly:
    """y has u at each point of the mesh, then the velocities, then what is inside the layers and the elements.

    ``start`` is y at t = 0, and ``conserved`` is E y then, with all the momentum of data that the mesh cannot hold.
    """

    def __init__(self, data: Data, meshes: list[np.ndarray]) -> None:
        from scipy import sparse

        self._sparse, self.data, structure = sparse, data, data.structure
        stretches = inner_stretches(data)
        self.edges = np.unique(np.concatenate([structure.position, *meshes]))
        self.points = (len(self.edges) - 1) * DEGREE + 1
        self.at_node = self.edges.searchsorted(structure.position) * DEGREE
        terms = [[terms_of(c, n) for n, c in enumerate(s.segment.stretch.medium.coefficients, 1)] for s in stretches]
        orders = [sum(len(term.below) - 1 for kind in each for term in kind) for each in terms]
        self.size = 2 * self.points + sum(n * (len(m) - 1) * (DEGREE + 1) for n, m in zip(orders, meshes, strict=True))
        mechanisms = [site.mechanism for site in structure.sites]
        self.size += sum(2 * m.size - 2 + len(m.kinetic + m.potential + m.dissipation) for m in mechanisms)
        self._used, self._left, self._right = 2 * self.points, list[Any](), list[Any]()
        self.stored, self.lost, self.start = QuadraticForm(), QuadraticForm(), np.zeros(self.size)
        self._momenta, self._masses = np.zeros(self.size), np.zeros(self.size)
        self._follow(np.arange(self.points), self._pick(np.arange(self.points) + self.points))
        for stretch, mesh, (stresses, loads) in zip(stretches, meshes, terms, strict=True):
            self._add_stretch(stretch, mesh, stresses, loads)
        speeds = slice(self.points, 2 * self.points)
        self.start[speeds] = self._momenta[speeds] / np.where(self._masses[speeds], self._masses[speeds], 1)
        self.coordinates = [self._add_node(j) for j in range(structure.size)]
        self._close()

    def _pick(self, indices: Any) -> Any:
        indices = np.ravel(indices)
        return self._sparse.csr_matrix(
            (np.ones(len(indices)), indices, np.arange(len(indices) + 1)), (len(indices), self.size)
        )

    def _times(self, weights: Any, rows: Any) -> Any:
        return self._sparse.diags(np.ravel(weights).astype(float)) @ rows

    def _new(self, count: int) -> np.ndarray:
        self._used += count
        return np.arange(self._used - count, self._used)

    def _follow(self, indices: np.ndarray, rates: Any) -> None:
        own = self._pick(indices)
        self._left.append(own.T @ own)
        self._right.append((own, rates))

    def _add_stretch(
        self, stretch: InnerStretch, mesh: np.ndarray, stresses: list[PolynomialRatio], loads: list[PolynomialRatio]
    ) -> None:
        rule, share, halves = _lobatto_rule(), stretch.share, np.diff(mesh)[:, None] / 2
        places, weights = mesh[:-1, None] + halves * (rule.points + 1), halves * rule.weights
        places[:, -1] = mesh[1:]
        indices = self.at_node[stretch.number - 1] + DEGREE * np.arange(len(halves))[:, None] + np.arange(DEGREE + 1)
        values = self._pick(indices), self._pick(indices + self.points)
        derivative = self._sparse.kron(self._sparse.diags(1 / halves[:, 0]), rule.slopes, "csr")
        for terms, inputs in ((loads, values), (stresses, tuple(derivative @ each for each in values))):
            for term in terms:
                above, below = (np.array([stretch.segment.function(c)(places.ravel()) for c in part]) for part in term)
                self._add_term(above * weights.ravel(), below, *inputs)
        f, g = (
            np.c_[profile(places[:, :-1]), profile(mesh[1:], "left")]
            for profile in (share.displacement, share.velocity)
        )
        self.start[indices] = f
        self.start[indices[1:, 0]] = (f[1:, 0] + f[:-1, -1]) / 2
        masses = weights * stretch.value("density", places)
        np.add.at(self._masses, indices + self.points, masses)
        np.add.at(self._momenta, indices + self.points, masses * g)
        self._momenta[indices[:, 0] + self.points] += stretch.jumps(mesh)[1][:-1]

    def _add_term(self, above: np.ndarray, below: np.ndarray, value: Any, speed: Any) -> None:
        """The force N(∂ₜ)y, where d(∂ₜ)y is the ``value``: u or its slope."""
        order, nothing = len(below) - 1, 0 * value
        fields = [self._new(value.shape[0]) for _ in range(order)]
        derivatives = [self._pick(field) for field in fields]
        # The acceleration is left out of the last, since it belongs in E.
        for n, source in enumerate((value, speed, nothing)):
            derivatives.append(source - sum((self._times(below[k], derivatives[k + n]) for k in range(order)), nothing))
        for field, rate in zip(fields, derivatives[1:], strict=False):
            self._follow(field, rate)
        self._right.append(
            (-speed, sum((self._times(c, y) for c, y in zip(above, derivatives, strict=False)), nothing))
        )
        if len(above) == order + 3:
            self._left.append(speed.T @ self._times(above[-1], speed))
        stored, lost = energy_forms(above, below)
        for m, n in np.ndindex(stored.shape[:2]):
            self.stored.add(derivatives[m], derivatives[n], stored[m, n])
        for n, weights in enumerate(lost):
            self.lost.add(derivatives[n], derivatives[n], weights)

    def _add_node(self, j: int) -> np.ndarray:
        """Each spring, dashpot and mass has an unknown for what it reads, so that no two weights are ever added."""
        mechanism, starts = self.data.structure.sites[j].mechanism, self.data.starts
        readings = starts[j].readings if j in starts else np.zeros((2, len(mechanism.readings)))
        places = np.r_[self.at_node[j], self._new(mechanism.size - 1)]
        speeds = np.r_[self.at_node[j] + self.points, self._new(mechanism.size - 1)]
        self._follow(places[1:], self._pick(speeds[1:]))
        self.start[places], self.start[speeds] = readings[:, : mechanism.size]
        kinds = (mechanism.potential, places, 0), (mechanism.dissipation, speeds, 1), (mechanism.kinetic, speeds, 1)
        for squares, inputs, order in kinds:
            for weight, n in squares:
                gearing = np.array([[float(entry) for entry in mechanism.readings[n]]])
                own, row = self._pick(index := self._new(1)), self._sparse.csr_matrix(gearing)
                self._right.append((own, row @ self._pick(inputs) - own))
                self.start[index] = readings[order, n]
                shares = weight * (row @ self._pick(speeds))
                if squares is mechanism.kinetic:
                    self._left.append(shares.T @ own)
                    self._momenta[speeds] += weight * gearing[0] * readings[1, n]
                else:
                    self._right.append((-shares, own))
                if squares is mechanism.dissipation:
                    self.lost.add(own, own, weight)
                else:
                    self.stored.add(own, own, weight / 2)
        return places

    def _close(self) -> None:
        structure = self.data.structure
        self.conserved = self._momenta.copy()
        self.conserved[: self.points] = self.start[: self.points]
        for places in self.coordinates:
            self.conserved[places] = self.start[places]
        # The string beyond an open end is a dashpot. Its force is held as an impulse, like the arriving wave's.
        for j in structure.channels:
            point = self.at_node[-1 if j else 0]
            self._left.append(structure.impedance[j] * self._pick(point + self.points).T @ self._pick(point))
        held = self.at_node[structure.anchored] + self.points
        free = np.ones(self.size)
        free[held] = self.conserved[held] = 0
        self.left = self._times(free, sum(self._left[1:], self._left[0]).tocsr())
        shares, forces = (self._sparse.vstack(part, "csr") for part in zip(*self._right, strict=True))
        self._shares = self._sparse.hstack([self._times(free, shares.T), self._pick(held).T], "csr")
        self._forces = self._sparse.vstack([forces, self._pick(held)], "csr")
        self.right = self._shares @ self._forces

    def rates(self, state: np.ndarray) -> np.ndarray:
        """A y. Multiplied out, A would round a short element's stiffness into a false spring to the ground."""
        return np.asarray(self._shares @ (self._forces @ state))

    def reader(self, x: np.ndarray, order: int) -> Any:
        """The matrix that takes y to u at some points between the outer nodes, or to the velocity."""
        if self.points == 1:
            return self._pick(np.full(len(x), order))
        cells = self.edges[1:-1].searchsorted(x)
        local = ((x - self.edges[cells]) - (self.edges[cells + 1] - x)) / np.diff(self.edges)[cells]
        weights = legendre.legvander(np.clip(local, -1, 1), DEGREE) @ _lobatto_rule().to_legendre
        columns = order * self.points + DEGREE * cells[:, None] + np.arange(DEGREE + 1)
        return self._sparse.csr_matrix(
            (weights.ravel(), columns.ravel(), (DEGREE + 1) * np.arange(len(x) + 1)), (len(x), self.size)
        )
