"""Slips in the paper (arXiv:2311.09170), each shown by computing with it as printed and as corrected."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import sympy as sp

from derive import derive, omega
from derive.model import chain_of, with_values
from derive.paper import ANCHORED_MASS, paper_notes
from derive.theory import Shot
from numerics.base import structure_of
from numerics.checks import Misprint, decimal
from numerics.data import data_of, start_of
from numerics.motion import by_matrices, sampled, weights
from numerics.poles import resonances

from ._experiments import IMPULSE, PACKET, TIMES, Experiment


def _misprint(
    name: str, printed: str, corrected: str, as_printed: float, as_corrected: float, evidence: str
) -> Misprint:
    """Refuted only if the printed form is far worse than the corrected one."""
    shown = as_printed > 10 * as_corrected and as_printed > 1e-6
    return Misprint(name, "refuted" if shown else "undecided", decimal(as_printed), printed, corrected, evidence)


def _discrete_error(experiment: Experiment, *, unit_mass: bool = False, velocity_factor: complex = 1) -> float:
    """The largest relative error of the matrix formula, after t = 0."""
    structure = structure_of(experiment.problem)
    grid = experiment.x
    t = TIMES[1:]
    string, masses = weights(structure, grid)
    f, g = np.array(sampled(data_of(start_of(experiment.problem, experiment.initial)), grid)) * (
        string + (masses > 0 if unit_mass else masses)
    )
    u = by_matrices(structure, grid, experiment.omega, t, f, g * velocity_factor)
    truth = experiment.standard(t).u
    return float((np.linalg.norm(u - truth, axis=1) / np.linalg.norm(truth, axis=1)).max())


def _matrix_formula() -> Iterator[Misprint]:
    errors = _discrete_error(IMPULSE, unit_mass=True), _discrete_error(IMPULSE)
    yield _misprint(
        "the weights of the discrete GEM",
        r"$\Lambda = \mathrm{Diag}(\mu \Delta x + \delta_{j j_0})$",
        r"$\Lambda = \mathrm{Diag}(\mu \Delta x + M \delta_{j j_0})$",
        *errors,
        "The impulse figure has relative error {:.2g} as printed, and {:.2g} as corrected.".format(*errors),
    )
    errors = _discrete_error(PACKET, velocity_factor=1j), _discrete_error(PACKET)
    yield _misprint(
        "the velocity term of the discrete GEM",
        r"$\breve{V}^{\dagger} \Lambda (\mathrm{i} g)$, where $\breve{V}$ holds $\breve{v}$",
        r"$\breve{V}^{\dagger} \Lambda g$",
        *errors,
        "The wave-packet figure has relative error {:.2g} as printed, and {:.2g} as corrected.".format(*errors),
    )


def _negative_poles() -> Misprint:
    poles = resonances(ANCHORED_MASS, count=9).frequencies
    shot = Shot(chain_of(ANCHORED_MASS, numeric=True), False)
    mirrored = max(abs(complex(shot.condition.subs(omega, -pole.conjugate()))) for pole in poles)
    # As printed, the 18 terms list these nine twice, and this is how far they fall from the other nine.
    missed = float(np.abs(-poles.conj()[:, None] - poles).min())
    return _misprint(
        "the poles with negative index",
        "$k_{-j} = k_{j-1}$",
        "$k_{-j} = -k_{j-1}^{*}$",
        missed,
        mirrored,
        f"The mirror images of the first {len(poles)} poles are roots (|D| < {mirrored * 1.1:.1e}), yet each is at "
        f"least {missed:.2g} from every pole that the printed rule lists: it leaves out half of them.",
    )


def _end_condition() -> Misprint:
    problem, step = ANCHORED_MASS, sp.Rational(1, 10**20)
    assert problem.left
    # A wave sent in from the right acts like a force on the mass.
    fields = (-2 * sp.I * derive(problem).green(problem.left.at + gap, 0) for gap in (0, step))
    at_end, beside = (with_values(problem, field).subs(omega, 1).evalf(60) for field in fields)
    value, slope = float(abs(at_end)), float(abs(beside - at_end) / step)
    return _misprint(
        "the anchored function space",
        r"$\partial_x u = 0$ at $x = -L$",
        "$u = 0$ at $x = -L$",
        slope,
        value,
        f"At the anchor, the eigenfunction for ω = 1 has size {value:.2g} but slope {slope:.2g}, so it would not lie "
        "in the space.",
    )


def _dalembert_signs() -> Misprint:
    notes = paper_notes()
    signs = notes["signs"].left
    (term,) = (term for term in notes["free-distributions"].right.args if term.has(signs))
    coefficient, total = term.as_coeff_Mul()[0], notes["signs-within"].right
    printed = sp.Rational(1, 4), 2
    return _misprint(
        "two signs on the way to d'Alembert's formula",
        "$+1/(4c)$ times a sum of signs equal to $+2$",
        "$-1/(4c)$ times a sum of signs equal to $-2$",
        float(min(abs(printed[0] / coefficient - 1), abs(printed[1] / total - 1))),
        float(abs(printed[0] * printed[1] - coefficient * total)),
        f"Exact algebra gives {coefficient} for c times the coefficient, and {total} for the sum. The two slips "
        "cancel, and the result stands.",
    )


def _first_grid() -> Misprint:
    def midpoints(nodes: np.ndarray) -> np.ndarray:
        return np.asarray((nodes[1:] + nodes[:-1]) / 2)

    from_mass, from_zero = (np.abs(midpoints(grid)).min() for grid in (PACKET.x, PACKET.omega))
    return _misprint(
        "the first figure's grid",
        r"midpoints, with $\Delta \omega = 40/799$ and $\Delta x = 0.025$",
        "800 and 801 nodes, ends included",
        from_mass,
        np.abs(PACKET.x).min(),
        f"The midpoints miss the mass by {from_mass:.3g}, and one frequency is {round(from_zero, 12):g}, which the "
        f"method must avoid. The nodes hold the mass, and keep {np.abs(PACKET.omega).min():.3g} from zero frequency.",
    )


def misprints() -> tuple[Misprint, ...]:
    return (*_matrix_formula(), _negative_poles(), _end_condition(), _dalembert_signs(), _first_grid())
