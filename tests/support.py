"""Problems, data and measures that several test modules share."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from typer.testing import CliRunner

from derive import Anchor, FreeEnd, Layer, Problem, Scatterer, x
from gemsem import strategies
from gemsem._cli import app
from numerics import Initial

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"


def reference(name):
    return json.loads((REFERENCE / f"{name}.json").read_text())


def gaussian(centre, sharpness=1):
    return sp.exp(-sp.nsimplify(sharpness) * (x - sp.nsimplify(centre)) ** 2)


def misfit(u, truth, where=...):
    u, truth = np.asarray(u)[where], np.asarray(truth)[where]
    return np.abs(u - truth).max() / np.abs(truth).max()


def random_case(seed):
    """Up to 8 elements of any kind, with smooth data clear of them all: (problem, initial, x, t)."""
    rng = np.random.default_rng(seed)

    def size(low=0.1, high=10):
        return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.3g}")

    lossless, here, scatterers, layers = rng.random() < 0.6, 0.0, [], []
    for _ in range(rng.integers(1, 9)):
        here = round(here + rng.uniform(0.2, 1.2), 3)
        if rng.random() < 0.35:
            layers.append(Layer(here, here := round(here + rng.uniform(0.2, 1.2), 3), size(0.2, 5)))
        else:
            mass, spring = size() * (rng.random() < 0.8), size() * (rng.random() < 0.5)
            scatterers.append(Scatterer(here, mass, spring, 0 if lossless or rng.random() < 0.5 else size()))
    right = [None, None, Anchor(round(here + 0.7, 3)), FreeEnd(round(here + 0.7 * rng.integers(2), 3))][rng.integers(4)]
    if right is None and rng.random() < 0.3:
        layers.append(Layer(round(here + 0.5, 3), np.inf, size(0.3, 3)))
    problem = Problem(scatterers=scatterers, layers=layers, right=right, tension=size(0.5, 2), density=size(0.5, 2))
    sharpness = round(rng.uniform(1, 4), 2)
    centre = -round(6.2 / sharpness**0.5, 2)
    pulse = gaussian(centre, sharpness) * sp.cos(int(rng.integers(0, 4)) * x)
    initial = Initial(pulse, ["rightward", 0, gaussian(centre, sharpness)][rng.integers(3)])
    speed = float(sp.sqrt(problem.tension / problem.density))
    points = np.linspace(-10, float(right.at) if right else here + 3, 61)
    return problem, initial, points, np.array([0, 3, 7, 12, 20, 30, 45]) / speed


NAMES = ["gamma", "N", "lambda", "μ", "k_s_1", "W" * 24, "E", "I", "beta2", "omega_0"]


def awkward_problem(count):
    symbols = [sp.Symbol(name, positive=True) for name in NAMES]
    scatterers = [Scatterer(0.7 * n, symbols[n] / 4, symbols[n - 1], symbols[n - 3] / 100) for n in range(count)]
    return Problem(scatterers=scatterers, parameters={s: 1 + n / 8 for n, s in enumerate(symbols)})


def corruptions(value):
    """A wrong sign, a wrong factor, a wrong phase and, for a value that may be 0, a wrong constant."""
    return [wrong for wrong in (-value, 2 * value, sp.I * value, value + 1) if wrong != value]


def run(*arguments):
    """The command line, in this process."""
    result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
    return result.exit_code, result.stdout, result.stderr


# In CI the optional programs are installed, so a missing one is a failure there and a skip elsewhere.
def needs(program, tex_class=None):
    is_there = shutil.which(program)
    if is_there and tex_class:
        is_there = subprocess.run(["kpsewhich", f"{tex_class}.cls"], capture_output=True).returncode == 0
    return pytest.mark.skipif(not is_there and not os.environ.get("CI"), reason=f"needs {tex_class or program}")


# Twelve decades, as exact decimals.
magnitudes = strategies.magnitudes(12).map(lambda value: sp.Rational(repr(value)))
