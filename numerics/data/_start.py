"""A problem and its initial data, turned once into what the numerics need."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import sympy as sp

from derive import InputError, Problem
from derive.text import did_you_mean
from numerics.base import Structure, structure_of

from ._initial import DIRECTIONS, Initial, Profile, profile_of


@dataclass(frozen=True, eq=False)
class Start:
    """``struck`` has the velocities given to nodes, and ``inner`` their given coordinates with their velocities."""

    structure: Structure
    profiles: dict[str, Profile | None]
    direction: int
    support: tuple[float, float]
    struck: dict[int, float]
    inner: dict[int, np.ndarray]


def _number(problem: Problem, value: sp.Expr, what: str) -> float:
    if not (value := problem._value(value)).is_number:
        raise InputError(f"{what} uses a parameter that has no value")
    return float(value)


def _struck_nodes(problem: Problem, structure: Structure, initial: Initial) -> dict[int, float]:
    struck = {}
    for at, velocity in initial.impulses.items():
        place, speed = (_number(problem, value, f"the impulse at {at}") for value in (problem._place(at), velocity))
        nodes = np.flatnonzero(structure.position == place).tolist()
        nodes = [j for j in nodes if structure.sites[j].inertia[0, 0] and not structure.anchored[j]]
        if not nodes and speed:
            raise InputError(
                f"a velocity is given to a scatterer at x = {problem._place(at)}, but no mass there is free to move"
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
        site, (place, speed) = structure.sites[j], (_number(problem, value, name) for value in values)
        if speed and not site.inertia[n, n]:
            raise InputError(f"{name} has no inertia, so it cannot be given a velocity")
        if place and not site.inertia[n, n] + site.friction[n, n]:
            raise InputError(f"{name} has no inertia or friction, so the forces on it fix where it starts")
        if place or speed:
            states.setdefault(j, np.zeros((2, site.size)))[:, n] = place, speed
    return states


def start_of(problem: Problem, initial: Initial) -> Start:
    if not isinstance(initial, Initial):
        raise InputError(f"expected Initial data, not {type(initial).__name__}")
    structure = structure_of(problem)
    return Start(
        structure,
        {name: profile_of(getattr(initial, name), name, problem) for name in ("displacement", "velocity")},
        DIRECTIONS[initial.velocity] if isinstance(initial.velocity, str) else 0,
        (-np.inf, np.inf) if initial.support is None else initial.support,
        _struck_nodes(problem, structure, initial),
        _inner_states(problem, structure, initial),
    )
