"""The result of solving for the motion."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from derive import InputError, Problem
from numerics.arithmetic import AccuracyWarning
from numerics.base import structure_of
from numerics.data import Force
from numerics.fields import Energy
from numerics.methods import Expansion, holds


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """u[t, x], with an estimate of max|error| / max|u|.

    ``valid`` marks where u holds. Only the SEM has points where it does not, and u is NaN at them.
    The velocity, the inner coordinates and the energies are solved for when first asked for, to the same tolerance.
    Each has its own estimate, and gives an ``AccuracyWarning`` if that is above the tolerance.
    """

    problem: Problem = field(repr=False)
    x: np.ndarray = field(repr=False)
    t: np.ndarray = field(repr=False)
    u: np.ndarray = field(repr=False)
    method: str
    tolerance: float
    error_estimate: float
    notes: tuple[str, ...]
    expansion: Expansion | None = field(default=None, repr=False)
    forces: tuple[Force, ...] = field(default=(), repr=False)
    _size: float = field(repr=False)
    _poles: int | None = field(repr=False)
    _velocity: Callable[[], tuple[np.ndarray, float]] = field(repr=False)
    _energy: Callable[[], Energy | None] | None = field(repr=False)
    _coordinates: Callable[[], tuple[np.ndarray, float]] = field(repr=False)

    @property
    def converged(self) -> bool:
        return self.error_estimate <= self.tolerance

    @property
    def valid(self) -> np.ndarray:
        return holds(self.expansion, self.t) if self.expansion else np.ones(self.u.shape, dtype=bool)

    def _warn_of(self, estimate: float, what: str) -> None:
        if not estimate <= self.tolerance:
            message = f"the tolerance {self.tolerance:g} was not met by {what}: the estimated error is {estimate:.1e}"
            warnings.warn(message, AccuracyWarning, stacklevel=4)

    @cached_property
    def _solved_velocity(self) -> tuple[np.ndarray, float]:
        return self._velocity()

    @cached_property
    def velocity(self) -> np.ndarray:
        """∂ₜu[t, x]."""
        self._warn_of(self.velocity_error_estimate, "the velocity")
        velocity = self._solved_velocity[0]
        if self.valid.all() and velocity.flags.writeable:
            return velocity
        return np.where(self.valid, velocity, np.nan)

    @property
    def velocity_error_estimate(self) -> float:
        """An estimate of max|error| / max|velocity|."""
        return self._solved_velocity[1]

    @cached_property
    def _solved_coordinates(self) -> tuple[np.ndarray, float]:
        return self._coordinates()

    @cached_property
    def coordinates(self) -> dict[str, np.ndarray]:
        """Each inner coordinate at the output times, by a name such as "oscillator 1" or "element 2 p"."""
        self._warn_of(self.coordinates_error_estimate, "the inner coordinates")
        return dict(zip(structure_of(self.problem).coordinates, self._solved_coordinates[0].T, strict=True))

    @property
    def coordinates_error_estimate(self) -> float:
        return self._solved_coordinates[1]

    @cached_property
    def energy(self) -> Energy | None:
        """None for the SEM, which does not describe the whole string, and for a displacement with a jump."""
        if energy := self._energy() if self._energy else None:
            self._warn_of(energy.error_estimate, "the energies and their balance")
        return energy


def yardstick_of(solution: Solution) -> float:
    """The size that its error is relative to."""
    return solution._size  # noqa: SLF001


def poles_asked(solution: Solution) -> int | None:
    return solution._poles  # noqa: SLF001


def shortfall(solution: Solution) -> str:
    if not solution.valid.any():
        return "the SEM holds at none of the output points: ask for later times, or use another method"
    return (
        f"the tolerance {solution.tolerance:g} was not met: the {solution.method} method reached an "
        f"estimated {solution.error_estimate:.1e}"
    )


def relative_error(u: Any, reference: Any) -> np.ndarray:
    """The paper's error measure at each time: the 2-norm over x of the difference, over the reference's."""
    u, reference = (np.asarray(getattr(field, "u", field), dtype=float) for field in (u, reference))
    if u.shape != reference.shape:
        raise InputError(f"the two fields have different shapes, {u.shape} and {reference.shape}")
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.asarray(np.linalg.norm(u - reference, axis=-1) / np.linalg.norm(reference, axis=-1))
