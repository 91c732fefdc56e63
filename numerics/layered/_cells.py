"""What the cells of one stretch do to (φ, w) under the data's sources, at many frequencies."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import legendre

from numerics.base import kernels
from numerics.data import TERMS, chebyshev_basis, chebyshev_rule
from numerics.fields import OutOfReach
from numerics.odes import CELL_PHASE, gauss_rule, solve_cells

from ._inside import InnerStretch

_SOLVES_AT_ONCE, _MOST_HALVINGS = 2000, 12


def interpolation(edges: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cell of each x, and the weights that take values at that cell's Gauss points to it."""
    cells, rule = edges[1:-1].searchsorted(x), gauss_rule()
    local = ((x - edges[cells]) - (edges[cells + 1] - x)) / np.diff(edges)[cells]
    return cells, legendre.legvander(local, len(rule.points) - 1) @ rule.to_legendre


def gauss_places(edges: np.ndarray) -> np.ndarray:
    return np.asarray(edges[:-1, None] + np.diff(edges)[:, None] * gauss_rule().points)


def _halved(edges: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    return np.unique(np.r_[edges, ((edges[1:] + edges[:-1]) / 2)[chosen]])


def fitting_edges(stretch: InnerStretch, omega: np.ndarray) -> np.ndarray:
    omega = omega[np.unique(np.linspace(0, len(omega) - 1, 8).astype(int))]
    # The data's polynomials are a little longer than those of a cell.
    edges = _halved(stretch.edges, np.full(len(stretch.edges) - 1, stretch.number in stretch.data.shares))
    edges = stretch.cell_edges(omega, CELL_PHASE, edges)
    if not (stretch.singular.size and stretch.segment.stretch.medium.is_graded):
        return edges
    omega = np.linspace(omega[0], omega[-1], 24)
    for _ in range(_MOST_HALVINGS):
        terms = np.abs(np.array(stretch.segment.laws(omega, gauss_places(edges))) @ gauss_rule().to_legendre.T)
        is_sharp = (terms[..., -2:].max(axis=-1) > 1e-12 * terms.max(axis=(2, 3))[..., None]).any(axis=(0, 1))
        if not is_sharp.any():
            return edges
        edges = _halved(edges, is_sharp)
    raise OutOfReach("a layer's law is too sharp near a frequency at which it is singular")


class Cells:
    """Each cell takes (φ, w, 1) at its start to (φ, w) at its end, and to φ at any of the points ``x`` in it.

    Those maps are smooth along a line of frequencies, so where ``omega`` is a long one they are interpolated.
    """

    def __init__(self, stretch: InnerStretch, omega: np.ndarray, x: np.ndarray, on_line: bool, driven: bool) -> None:
        self._stretch, self._driven = stretch, driven and stretch.number in stretch.data.shares
        self.edges = fitting_edges(stretch, omega)
        self.count = len(self.edges) - 1
        self.cell_of, self._weights = interpolation(self.edges, x)
        self.is_smooth, self._basis = True, None
        if not on_line or len(omega) <= TERMS:
            self._maps, self._readers = self._solved(omega)
            return
        unit, to_coefficients = chebyshev_rule(TERMS)
        middle, half = (omega[0] + omega[-1]) / 2, (omega[-1] - omega[0]).real / 2
        self._maps, self._readers = (values @ to_coefficients for values in self._solved(middle + half * unit))
        self._basis = chebyshev_basis((omega - middle).real / half, TERMS).astype(complex)
        terms = np.abs(self._maps[:, :, :2])
        self.is_smooth = bool((terms[..., -2:].max(axis=-1) <= 1e-13 * terms.max(axis=-1)).all())

    def _solved(self, omega: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The maps as [cell, part of the state, column, ω], and the readers as [x, column, ω]."""
        blocks = [
            self._block(part)
            for part in np.array_split(omega, 1 + (len(omega) - 1) * self.count // _SOLVES_AT_ONCE)
            if part.size
        ]
        maps, readers = (
            np.ascontiguousarray(np.moveaxis(np.concatenate(parts), 0, -1)) for parts in zip(*blocks, strict=True)
        )
        return maps, readers

    def _block(self, omega: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        stretch, places, widths = self._stretch, gauss_places(self.edges), np.diff(self.edges)[:, None]
        p, q = (law * widths for law in stretch.segment.laws(omega, places))
        drift = force = 0 * p
        if self._driven:
            share, values = stretch.share, (stretch.value(name, places) for name in ("density", "damping"))
            source = kernels.formula("source_at_rate")
            force = widths * source(
                -1j * omega[:, None, None], *values, share.displacement(places), share.velocity(places)
            )
            drift = p * stretch.value("viscosity", places) * share.slope(places)
        phi, _, ends = solve_cells(p, q, drift, force)
        if self._driven:
            jumps, momenta = stretch.jumps(self.edges)
            slips = stretch.segment.laws(omega, self.edges)[0] * stretch.value("viscosity", self.edges) * jumps
            for solution in (phi, ends):
                solution[..., 2] += solution[..., 0] * slips[:, :-1, None] - solution[..., 1] * momenta[:-1, None]
            ends[:, -1, 0, 2] += slips[:, -1]
        return ends, np.einsum("xn,wxnc->wxc", self._weights, phi[:, self.cell_of], optimize=True)

    def _at_frequencies(self, values: np.ndarray) -> np.ndarray:
        if self._basis is None:
            return values
        return np.asarray(values.reshape(-1, TERMS) @ self._basis).reshape(*values.shape[:-1], self._basis.shape[1])

    def map(self, cell: int) -> np.ndarray:
        return self._at_frequencies(self._maps[cell])

    def read(self, chosen: np.ndarray, phi: np.ndarray, w: np.ndarray) -> np.ndarray:
        """φ at some points of one cell, from the state at its start."""
        readers = self._at_frequencies(self._readers[chosen])
        return np.asarray(readers[:, 0] * phi + readers[:, 1] * w + readers[:, 2])
