"""The data between the outer nodes, and the frequencies that its motion holds."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from derive.waves import instant_law
from numerics.arithmetic import AccuracyError
from numerics.data import EPS, Data, Share
from numerics.fields import OutOfReach, Request, bandwidth, lost_detail


class InnerStretch:
    """An inner stretch with its data. Between two ``edges`` both its law and its data are short polynomials."""

    def __init__(self, data: Data, j: int) -> None:
        self.data, self.number, self.segment = data, j, data.structure.segments[j]
        self.share, self.law = data.shares.get(j, Share(None, None, 0)), instant_law(self.segment.stretch.medium)
        self.edges, self.singular = self.segment.edges, data.structure.laws[j].singular
        if j in data.shares:
            own = self.share.edges
            # An edge of the law gives way to one of the data's that is next to it, since the data may jump there.
            gaps = np.abs(
                self.edges[:, None] - own[np.clip(own.searchsorted(self.edges)[:, None] - [0, 1], 0, len(own) - 1)]
            )
            apart = gaps.min(axis=1) > 1e-3 * np.diff(self.edges).min()
            self.edges = np.unique(np.r_[self.edges[[0, -1]], self.edges[apart], own])

    def value(self, name: str, places: np.ndarray) -> np.ndarray:
        return self.segment.function(getattr(self.law, name))(places)

    def cell_edges(self, omega: np.ndarray, phase: float, edges: np.ndarray | None = None) -> np.ndarray:
        """Fine enough at these frequencies, and between them where the law is nearly singular."""
        near = np.abs(self.singular.real)
        near = np.unique(near[(near >= omega.real.min()) & (near <= omega.real.max())])
        omega = np.r_[omega, near[:: 1 + len(near) // 20] + 1j * omega.imag.min()]
        try:
            return self.segment.cell_edges(omega, self.edges if edges is None else edges, phase)
        except AccuracyError as failure:
            raise OutOfReach(str(failure)) from None

    def jumps(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Those of the displacement, with the nodes' own values beyond the ends; and the momentum that each carries."""
        before, after = self.share.displacement(edges, "left"), self.share.displacement(edges, "right")
        before[0], after[-1] = self.data.at_nodes()[self.number - 1 : self.number + 1]
        jumps = np.where(np.abs(after - before) > 300 * EPS * self.data.scale, after - before, 0)
        # A jump in travelling data travels with the rest.
        momenta = -self.data.direction * jumps * self.value("density", edges) / self.segment.slowness(edges)
        momenta[[0, -1]] = 0
        return jumps, momenta

    @property
    def ringing(self) -> float:
        """The highest frequency at which its own matter rings."""
        bed = np.abs(self.value("spring", self.edges) / self.value("density", self.edges)).max()
        return float(max(np.abs(self.singular.real).max(initial=0), np.sqrt(bed) if self.is_springy else 0))

    @property
    def is_springy(self) -> bool:
        damping, spring, density = (self.value(name, self.edges) for name in ("damping", "spring", "density"))
        return bool((damping**2 < 4 * spring * density).any())


@lru_cache(maxsize=4)
def inner_stretches(data: Data) -> list[InnerStretch]:
    return [InnerStretch(data, j) for j in range(1, data.structure.size)]


def _unevenness(data: Data) -> float:
    """How much faster than the mean of its stretch a front is, at most."""
    ratios = (s.segment.mean_slowness / s.segment.slowness(s.edges).min() for s in inner_stretches(data))
    return float(
        max((r for r, s in zip(ratios, inner_stretches(data), strict=True) if s.number in data.shares), default=1)
    )


def wanted_frequency(request: Request, level: float) -> float:
    """A generous bound on what the smooth parts of the motion hold above a fraction of its size."""
    data = request.data
    ringing = [s.ringing for s in inner_stretches(data) if _swing(s, request.order) > level * request.scale]
    own = bandwidth(data, level * request.scale, request.order) * _unevenness(data)
    return float(max(own, 2 * max(ringing, default=0), 10 / (request.t.max() or data.extent or 1)))


def _swing(stretch: InnerStretch, order: int) -> float:
    f, g = (panels.peak if panels else 0 for panels in (stretch.share.f, stretch.share.g))
    return (f + g / stretch.ringing) * stretch.ringing**order if stretch.ringing else 0


def unseen_motion(request: Request, frequency: float) -> float:
    """How much the data swings, or sets something swinging, too fast for this frequency."""
    data = request.data
    swings = [_swing(s, request.order) for s in inner_stretches(data) if s.ringing > frequency]
    return max([lost_detail(data, frequency / _unevenness(data), request.order), *swings])


def shared_error(request: Request, peak: float) -> float:
    """What no second run can show: the errors of the data, which grow as the motion does, and the rounding of x."""
    data, last = request.data, float(request.t.max())
    slip = 4 * EPS * (last + data.structure.clock.remoteness(request.x)) * data.speed / data.scale
    growth = max(1, peak / request.scale)
    return growth * (data.error(last, request.order) + (slip + 1e-13) * request.scale * 10**request.order)
