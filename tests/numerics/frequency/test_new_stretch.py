"""The kind of stretch that docs/architecture.md adds, against an integration of its wave equation."""

import re
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from flint import acb
from scipy.integrate import solve_ivp

from derive import InputError
from derive.model import Chain, Node
from derive.theory import Shot
from derive.waves import Uniform, omega
from numerics.arithmetic import precision
from numerics.base import Structure
from numerics.conditions import condition_of
from numerics.frequency import coefficients
from support import ROOT

FLARE, FREQUENCY = sp.Rational(3, 10), 1.7


@pytest.fixture(scope="module")
def chain():
    manual = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n([^`]*class Horn[^`]*)```", manual)[1], names)
    plain = Uniform(sp.S.One, sp.S.One)
    return Chain(
        (Node(sp.S.Zero), Node(sp.S(2))), (plain, names["Horn"](FLARE, sp.S.Zero), replace(plain, density=sp.S(4)))
    )


def integrated():
    """r and t for a wave from the right."""

    def slopes(x, state):
        area = np.exp(2 * float(FLARE) * x)
        return [state[1] / area, -(FREQUENCY**2) * area * state[0]]

    phi, w = solve_ivp(slopes, (0, 2), [1, -1j * FREQUENCY], "DOP853", rtol=1e-12, atol=1e-14).y[:, -1]
    outgoing, incoming = ((phi + side * w / (2j * FREQUENCY)) / 2 for side in (1, -1))
    shift = np.exp(-4j * FREQUENCY)
    return outgoing / incoming * shift**2, shift / incoming


def test_its_formulas_and_numbers_follow(chain):
    shot = Shot(chain, False)
    exact = [
        complex((part / shot.condition).subs(omega, FREQUENCY).evalf(13)) for part in (shot.reflected, shot.transmitted)
    ]
    with precision(100):
        in_balls = list(map(complex, coefficients(Structure(chain), acb(FREQUENCY), "ball")))
    in_floats = coefficients(Structure(chain), complex(FREQUENCY), "numpy")
    for found in (exact, in_balls, in_floats):
        assert found == pytest.approx(integrated(), rel=1e-10)


def test_what_needs_travelling_waves_refuses_it(chain):
    with pytest.raises(InputError, match="uniform"):
        condition_of(Structure(chain))
