"""Dispersive and graded layers against other ways: python benchmarks/media.py [stack] [graded] [roots] [closed]."""

from __future__ import annotations

import sys

import mpmath
import numpy as np
import sympy as sp
from measuring import race, relative_gap, show
from scipy.integrate import solve_ivp

import gemsem as gs

# Each layer's permittivity is level + strength/(own − ω² − 0.3iω).
LORENTZ = [(2 + n % 2, 1 + n / 10, 4 + n) for n in range(20)]
WIDTH = 0.25
STACK = gs.Problem(
    layers=[
        gs.Layer(n * WIDTH, (n + 1) * WIDTH, a + round(b, 1) / (c - gs.omega**2 - 0.3 * sp.I * gs.omega))
        for n, (a, b, c) in enumerate(LORENTZ)
    ]
)
GRADED = gs.Problem(layers=[gs.Layer(0, 2, 4 + gs.x**2 / 2)])


def _coefficients(problem: gs.Problem, omega: np.ndarray) -> np.ndarray:
    found = gs.scattering(problem, omega)
    return np.array([found.reflection, found.transmission])


def _bare_loop(omega: np.ndarray) -> np.ndarray:
    a, b, c, d = 1, 0, 0, 1
    for level, strength, own in LORENTZ:
        index = np.sqrt(level + strength / (own - omega**2 - 0.3j * omega))
        cosine, sine = np.cos(phase := omega * index * WIDTH), np.sin(phase)
        above, below = sine / index, sine * -index
        a, b, c, d = cosine * a + above * c, cosine * b + above * d, below * a + cosine * c, below * b + cosine * d
    t = 2 / (a + d + 1j * (c - b))
    return np.array([(d - a - 1j * (b + c)) * t / 2, t * np.exp(-20j * omega * WIDTH)])


def _by_pymoosh(omega: np.ndarray) -> np.ndarray:
    """r by its vectorised spectrum, which takes evenly spaced wavelengths."""
    import PyMoosh
    from PyMoosh.vectorized import spectrum

    def material(level: float, strength: float, own: float) -> object:
        return lambda length: level + strength / (own - (2 * np.pi / length) ** 2 - 0.6j * np.pi / length)

    stack = PyMoosh.Structure(
        [1.0, *(material(*v) for v in LORENTZ)], [0, *range(1, 21), 0], [0, *[WIDTH] * 20, 0], verbose=False
    )
    return np.ravel(spectrum(stack, 0, 0, 2 * np.pi / omega[0], 2 * np.pi / omega[-1], len(omega))[1])


def stack() -> None:
    omega, work = 2 * np.pi / np.linspace(0.6, 20, 10_000), "r and t of 20 dispersive layers at 10,000 frequencies"
    race(
        f"{work}, against a bare NumPy loop",
        lambda: _coefficients(STACK, omega),
        lambda: _bare_loop(omega),
        relative_gap,
        1e-11,
    )
    race(
        f"{work}, against PyMoosh",
        lambda: _coefficients(STACK, omega)[0],
        lambda: _by_pymoosh(omega),
        relative_gap,
        1e-11,
    )


def _by_dop853(frequency: float) -> list[complex]:
    def slopes(x: float, state: np.ndarray) -> list[complex]:
        return [state[1], -(frequency**2) * (4 + x * x / 2) * state[0]]

    start = np.exp(2j * frequency) * np.array([1, 1j * frequency])
    phi, w = solve_ivp(slopes, (2, 0), start, "DOP853", rtol=1.5e-11, atol=1e-13).y[:, -1]
    arriving = (phi + w / (1j * frequency)) / 2
    return [(phi - arriving) / arriving, 1 / arriving]


def graded() -> None:
    omega = np.linspace(0.1, 10, 300)
    race(
        "r and t of a graded layer at 300 frequencies to 1e-10, against DOP853",
        lambda: _coefficients(GRADED, omega),
        lambda: np.transpose([_by_dop853(w) for w in omega]),
        relative_gap,
        1e-10,
    )


def _by_odefun(guess: complex) -> mpmath.mpc:
    def condition(z: mpmath.mpc) -> mpmath.mpc:
        phi, w = mpmath.odefun(lambda x, y: [y[1], -z * z * (4 + x * x / 2) * y[0]], 0, [mpmath.mpc(1), -1j * z])(2)
        return 1j * z * phi - w

    return mpmath.findroot(condition, (mpmath.mpc(guess), mpmath.mpc(guess * (1 + 1e-14))))


def roots() -> None:
    guesses = gs.resonances(GRADED, max_frequency=14, max_decay=1).frequencies[:20]
    width = 1.01 * guesses[-1].real

    def ours() -> gs.Resonances:
        found = gs.resonances(GRADED, max_frequency=width, max_decay=1, digits=30)
        if not found.certified:
            raise SystemExit("the resonances were not certified")
        return found

    with mpmath.workdps(32):
        race(
            "20 certified resonances of a graded layer to 30 digits, against odefun and findroot",
            ours,
            lambda: [_by_odefun(guess) for guess in guesses],
            lambda found, theirs: float(max(abs(r.frequency / z - 1) for r, z in zip(found, theirs, strict=True))),
            1e-29,
        )


def closed() -> None:
    from pyslise import Pyslise

    string = gs.Problem(layers=[gs.Layer(0, 2, spring=5 * gs.x**2)], left=gs.Anchor(0), right=gs.Anchor(2))
    race(
        "20 frequencies of a closed string on graded springs, certified, against pyslise in floats",
        lambda: gs.resonances(string, max_frequency=32).frequencies.real ** 2,
        lambda: np.array(
            [e for _, e in Pyslise(lambda x: 5 * x * x, 0, 2, 1e-12).eigenvaluesByIndex(0, 20, (0, 1), (0, 1))]
        ),
        relative_gap,
        1e-10,
    )


if __name__ == "__main__":
    show("work", "gemsem", "rival", "ratio", "agreement")
    parts = {"stack": stack, "graded": graded, "roots": roots, "closed": closed}
    for part in sys.argv[1:] or parts:
        parts[part]()
