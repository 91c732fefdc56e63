"""The four numerical experiments of the paper, with the grids of its captions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from derive import Problem, x
from derive.paper import ANCHORED_MASS, MASS_SPRING
from numerics.data import Initial
from numerics.motion import Solution, discrete_gem, solve


@dataclass(frozen=True)
class Experiment:
    problem: Problem
    initial: Initial
    x: np.ndarray
    omega: np.ndarray
    poles: int

    def gem(self, t: Any) -> np.ndarray:
        return discrete_gem(self.problem, self.initial, self.x, self.omega, t)

    def sem(self, t: Any, poles: int | None = None, tolerance: float = 1e-6) -> Solution:
        return solve(
            self.problem,
            self.initial,
            self.x,
            t,
            method="sem",
            poles=poles or self.poles,
            tolerance=tolerance,
            strict=False,
        )

    def standard(self, t: Any) -> Solution:
        return solve(self.problem, self.initial, self.x, t, method="standard", tolerance=1e-11)


TIMES = np.array([0.0, 5, 10, 15])
# The first caption's steps are those of 801 and 800 nodes with the ends included.
_OPEN_GRIDS = np.linspace(-10, 10, 801), np.linspace(-20, 20, 800)
_ANCHORED_GRIDS = np.linspace(-5, 15, 801), np.linspace(-19.99, 19.99, 2000)

PACKET = Experiment(MASS_SPRING, Initial(sp.exp(-((x - 5) ** 2)) * sp.cos(4 * x), "leftward"), *_OPEN_GRIDS, 2)
IMPULSE = Experiment(MASS_SPRING, Initial(impulses={0: 1}), *_OPEN_GRIDS, 2)
INCIDENT = Experiment(ANCHORED_MASS, Initial(sp.exp(-((x - 5) ** 2)), "leftward"), *_ANCHORED_GRIDS, 18)
TRAPPED = Experiment(ANCHORED_MASS, Initial(sp.exp(-((x + sp.Rational(5, 2)) ** 2))), *_ANCHORED_GRIDS, 18)
