"""A problem and its initial data, turned once into what the numerics need."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from derive import InputError, Problem
from derive.model import compare_places, place_of, with_values
from derive.text import did_you_mean
from numerics.base import MAX_MAGNITUDE, Structure, structure_of

from ._force import Force, signal_of
from ._initial import DIRECTIONS, DISPLACEMENT, VELOCITY, Initial, Profile, Subject, profile_of
from ._panels import EPS


@dataclass(frozen=True, eq=False)
class Start:
    """``struck`` has the velocities given to nodes, and ``inner`` their given coordinates with their velocities.

    ``signals`` are the forces', each with its node. The motion is wanted at the points ``watched``, for a ``duration``.
    """

    structure: Structure
    profiles: dict[Subject, Profile | None]
    direction: int
    support: tuple[float, float]
    struck: dict[int, float]
    inner: dict[int, np.ndarray]
    signals: list[tuple[int, Subject, Profile]]
    watched: np.ndarray
    duration: float


def _number(problem: Problem, value: sp.Expr, what: str) -> float:
    if not (value := with_values(problem, value)).is_number:
        raise InputError(f"{what} uses a parameter that has no value")
    return float(value)


def _struck_nodes(problem: Problem, structure: Structure, initial: Initial) -> dict[int, float]:
    struck = {}
    for at, velocity in initial.impulses.items():
        place, speed = (_number(problem, value, f"the impulse at {at}") for value in (place_of(problem, at), velocity))
        nodes = np.flatnonzero(structure.position == place).tolist()
        nodes = [j for j in nodes if structure.sites[j].inertia[0, 0] and not structure.anchored[j]]
        if not nodes and speed:
            raise InputError(
                f"a velocity is given to a scatterer at x = {place_of(problem, at)}, but no mass there is free to move"
            )
        struck.update(dict.fromkeys(nodes[:1], speed))
    return struck


def _inner_states(problem: Problem, structure: Structure, initial: Initial) -> dict[int, np.ndarray]:
    states: dict[int, np.ndarray] = {}
    for name, values in initial.coordinates.items():
        if name not in structure.coordinates:
            hint = did_you_mean(name, structure.coordinates) or f"; there are {list(structure.coordinates) or 'none'}"
            raise InputError(f"there is no coordinate {name!r}{hint}")
        j, n = structure.coordinates[name]
        site = structure.sites[j]
        place, speed = (_number(problem, value, name) for value in values)
        if speed and not site.inertia[n, n]:
            raise InputError(f"{name} has no inertia, so it cannot be given a velocity")
        if place and not site.inertia[n, n] + site.friction[n, n]:
            raise InputError(f"{name} has no inertia or friction, so the forces on it fix where it starts")
        if place or speed:
            states.setdefault(j, np.zeros((2, site.size)))[:, n] = place, speed
    return states


def _places(problem: Problem, forces: Sequence[Force]) -> tuple[sp.Expr, ...]:
    for n, force in enumerate(forces, 1):
        if not isinstance(force, Force):
            raise InputError(f"force {n} must be a Force, not {type(force).__name__}")
        if not abs(_number(problem, force.at, f"force {n}")) <= MAX_MAGNITUDE:
            raise InputError(f"force {n} must lie within {MAX_MAGNITUDE:g} of x = 0")
        for side, end, beyond in (("left", problem.left, -1), ("right", problem.right, 1)):
            if end and compare_places(problem, force.at, end.at) == beyond:
                raise InputError(f"force {n} at {force.at} lies beyond the {side} end at {end.at}")
    # A force within rounding of an element is on it.
    nodes = structure_of(problem).position
    points = [with_values(problem, force.at) for force in forces]
    return tuple(point for point in points if np.abs(nodes - float(point)).min() > 8 * EPS * abs(float(point)))


def start_of(
    problem: Problem, initial: Initial | None, forces: Sequence[Force] = (), x: Any = (), t: Any = ()
) -> Start:
    forces = [forces] if isinstance(forces, Force) else list(forces)
    initial = Initial() if initial is None and forces else initial
    if not isinstance(initial, Initial):
        raise InputError(f"expected Initial data, not {type(initial).__name__}")
    places = _places(problem, forces)
    structure = (structure_of(problem, places) if places else structure_of(problem)).without_tails
    structure.require_causal()
    signals = []
    for n, force in enumerate(forces, 1):
        j = int(np.abs(structure.position - float(with_values(problem, force.at))).argmin())
        subject = Subject(f"signal of force {n}", "t")
        if (signal := signal_of(force, subject, problem)) and not structure.anchored[j]:
            signals.append((j, subject, signal))
    given = {DISPLACEMENT: initial.displacement, VELOCITY: initial.velocity}
    return Start(
        structure,
        {subject: profile_of(value, subject, problem) for subject, value in given.items()},
        DIRECTIONS[initial.velocity] if isinstance(initial.velocity, str) else 0,
        (-np.inf, np.inf) if initial.support is None else initial.support,
        _struck_nodes(problem, structure, initial),
        _inner_states(problem, structure, initial),
        signals,
        np.asarray(x, dtype=float),
        float(np.max(t, initial=0)),
    )
