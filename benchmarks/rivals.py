"""What a competent NumPy user would write without gemsem. T = μ = c = 1 throughout."""

from __future__ import annotations

from typing import Any

import mpmath
import numpy as np


def matrix_formula(x: np.ndarray, omega: np.ndarray, t: np.ndarray, mass: float = 5, spring: float = 80) -> np.ndarray:
    """The paper's discrete GEM for its wave packet, with the misprints corrected."""
    f = np.exp(-((x - 5) ** 2)) * np.cos(4 * x)
    g = -2 * (x - 5) * f - 4 * np.exp(-((x - 5) ** 2)) * np.sin(4 * x)
    weights = (x[1] - x[0]) + mass * (np.abs(x) < 1e-9)
    transmission = 2j * omega / (2j * omega - spring + mass * omega**2)
    wave, evolution = np.exp(1j * np.outer(x, omega)), np.exp(-1j * np.outer(omega, t))
    u = np.zeros((len(x), len(t)), dtype=complex)
    for before, incident in ((x < 0, wave), (x > 0, wave.conj())):
        modes = incident * transmission
        modes[before] = incident[before] + (transmission - 1) * incident[before].conj()
        velocities = -1j * omega * modes
        amplitude = ((weights * f) @ modes + (weights * g) @ velocities / omega**2).conj() / (4 * np.pi)
        u += modes @ (evolution * amplitude[:, None])
    return (omega[1] - omega[0]) * u.real.T


def leapfrog(refinement: int, t: np.ndarray, mass: float = 1) -> np.ndarray:
    """The anchored packet on 801 points of [−5, 15], at Courant number 1 with a step of 0.025/refinement."""
    step, at_mass = 0.025 / refinement, 200 * refinement
    x = np.linspace(-5, 15, 800 * refinement + 1)
    before, now = np.exp(-((x - step - 5) ** 2)), np.exp(-((x - 5) ** 2))
    wanted, frames, share = set(np.rint(t / step).astype(int).tolist()), [], step / (mass + step)
    for n in range(max(wanted) + 1):
        if n in wanted:
            frames.append(now[::refinement].copy())
        left, here, right = now[at_mass - 1 : at_mass + 2].tolist()
        moved = 2 * here - before[at_mass] + share * (left - 2 * here + right)
        inner = before[1:-1]
        np.subtract(now[2:], inner, out=inner)
        inner += now[:-2]
        before[at_mass], before[-1] = moved, now[-2]
        before, now = now, before
    return np.array(frames)


def _condition(k: Any, module: Any = np) -> Any:
    return (k + 1j) * module.sin(5 * k) - module.cos(5 * k)


def contour_roots(width: float) -> np.ndarray:
    """The anchored mass's resonances by cxroots, given the derivative. Romberg is its quicker rule here."""
    import cxroots

    box = cxroots.Rectangle([0.05, width], [-1, 0.3])
    found = box.roots(_condition, lambda k: 6 * np.sin(5 * k) + 5 * (k + 1j) * np.cos(5 * k), int_method="romb")
    return np.sort(np.array(found.roots))


def findroot_loop(guesses: np.ndarray, digits: int) -> list[Any]:
    with mpmath.workdps(digits + 10):
        return [mpmath.findroot(lambda k: _condition(k, mpmath), mpmath.mpc(guess)) for guess in guesses]


def bare_loop(indices: list[float], widths: list[float], omega: np.ndarray) -> np.ndarray:
    """r and t of a stack that starts at x = 0, by a product of real matrices with no guard against overflow."""
    a, b, c, d = 1, 0, 0, 1
    for index, width in zip(indices, widths, strict=True):
        cosine, sine = np.cos(phase := omega * (index * width)), np.sin(phase)
        above, below = sine / index, sine * -index
        a, b, c, d = cosine * a + above * c, cosine * b + above * d, below * a + cosine * c, below * b + cosine * d
    t = 2 / (a + d + 1j * (c - b))
    return np.array([(d - a - 1j * (b + c)) * t / 2, t * np.exp(-1j * omega * sum(widths))])


def transfer_matrices(indices: list[float], widths: list[float], omega: np.ndarray) -> np.ndarray:
    """r and t of a stack that starts at x = 0, by tmm. A refractive index is the square root of a density."""
    import tmm

    results = [tmm.coh_tmm("s", [1, *indices, 1], [np.inf, *widths, np.inf], 0, 2 * np.pi / w) for w in omega]
    return np.array([[r["r"] for r in results], [r["t"] for r in results] * np.exp(-1j * omega * sum(widths))])
