"""Data that does not decay. Only so much of it can reach the output in time, and the rest is faded out."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import sympy as sp
from flint import acb

from derive import InputError
from numerics.arithmetic import ball, precision
from numerics.base import natural_frequency

from ._chart import NoDecay
from ._initial import Profile, formula_profile
from ._start import Start
from ._survey import survey


@dataclass(frozen=True)
class Sight:
    """Energies are counted on low < x < high. The data is whole for a ``strip`` beyond, and then fades.

    ``lasting`` says, for each outer stretch whose formulas tell, whether the energy on it is infinite.
    """

    low: float
    high: float
    lasting: dict[int, bool]

    @property
    def strip(self) -> float:
        return (self.high - self.low) / 8

    @property
    def fade(self) -> float:
        return (self.high - self.low) / 60


def _energetic_parts(start: Start) -> list[Profile] | None:
    """The slope and the velocity, if both are formulas."""
    parts = []
    for (subject, profile), order in zip(start.profiles.items(), (1, 0), strict=True):
        if profile and not profile.formula:
            return None
        if profile and profile.formula:
            formula, x = profile.formula
            formula = formula.diff(x, order).replace(sp.DiracDelta, lambda *_: sp.S.Zero)
            # Interval arithmetic cannot see that 1 − tanh² is small.
            formula = formula.xreplace({e**2 - 1: -(sp.sech(*e.args) ** 2) for e in formula.atoms(sp.tanh)})
            formula = formula.xreplace({1 - e**2: sp.sech(*e.args) ** 2 for e in formula.atoms(sp.tanh)})
            if formula.has(sp.Derivative, sp.Subs):
                return None
            if formula != 0:
                parts.append(formula_profile(formula, subject))
    return parts


@precision(400)
def _is_there_far_off(part: Profile, side: int) -> bool:
    assert part.formula
    formula, x = part.formula
    return any(ball(formula, {x: acb(side * 1e40 * n)}).abs_lower() > 1e-20 for n in (1, 0.7183, 0.3141, 0.1732))


def energetic_span(start: Start) -> tuple[list[float], dict[int, bool]]:
    """Where the nodes and any finite energy lie, and on which outer stretches the energy is known to be infinite."""
    structure, lasting = start.structure, {}
    places = structure.position[[0, -1]].tolist()
    parts = _energetic_parts(start)
    subject = next(iter(start.profiles))
    for j in structure.channels if parts is not None else ():
        with suppress(InputError):
            try:
                found = [survey(part, subject, structure.position, *structure.bounds(j)).panels for part in parts or ()]
                places += [float(edge) for panels in found if panels for edge in panels.edges[[0, -1]]]
                lasting[j] = False
            except NoDecay:
                lasting |= {j: True} if any(_is_there_far_off(part, 1 if j else -1) for part in parts or ()) else {}
    return places, lasting


def sight_of(start: Start) -> Sight:
    structure, (places, lasting) = start.structure, energetic_span(start)
    times = structure.clock.travel_time(np.r_[start.watched, structure.position[[0, -1]]])
    reach = 1.02 * start.duration + 0.02 * np.ptp(times) or 1 / float(natural_frequency(structure))
    places += structure.clock.position_after(np.array([times.min() - reach, times.max() + reach])).tolist()
    return Sight(min(places), max(places), lasting)
