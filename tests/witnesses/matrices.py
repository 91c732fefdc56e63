"""r, t and a cell's half trace by plain transfer matrices in mpmath, from each element's dynamic stiffness."""

import mpmath as mp
import sympy as sp

from derive.model import chain_of


def _number(value):
    return mp.mpf(sp.N(value, mp.mp.dps + 5))


def _load(law, omega):
    inertia, friction, stiffness = (mp.matrix([[_number(e) for e in row] for row in form]) for form in law.forms)
    dynamic = stiffness - 1j * omega * friction - omega**2 * inertia
    if not law.names:
        return dynamic[0, 0]
    return dynamic[0, 0] - (dynamic[0, 1:] * mp.lu_solve(dynamic[1:, 1:], dynamic[1:, 0]))[0]


def _stretch(medium, length, omega):
    tension, density = map(_number, medium.values())
    k = omega * mp.sqrt(density / tension)
    phase = k * _number(length)
    return mp.matrix([[mp.cos(phase), mp.sin(phase) / (k * tension)], [-k * tension * mp.sin(phase), mp.cos(phase)]])


def _across(chain, omega):
    """From just left of the first node to just right of the last."""
    matrix = mp.eye(2)
    for j, node in enumerate(chain.nodes):
        if j:
            matrix = _stretch(chain.media[j], node.at - chain.nodes[j - 1].at, omega) * matrix
        matrix = mp.matrix([[1, 0], [0 if node.anchored else _load(node.law, omega), 1]]) * matrix
    return matrix


def half_trace(problem, period, omega):
    chain = chain_of(problem, numeric=True)
    matrix = _across(chain, omega) * _stretch(chain.media[0], period - chain.nodes[-1].at + chain.nodes[0].at, omega)
    return mp.re(matrix[0, 0] + matrix[1, 1]) / 2


def coefficients(problem, omega):
    """For a wave from the left if that end is open. t is 0 if the other is closed."""
    chain = chain_of(problem, numeric=True)
    chain = chain.mirrored() if chain.open_left else chain
    (far, near), ends = ([_number(e) for e in chain.media[j].values()] for j in (0, -1)), chain.nodes
    start = [0, 1] if ends[0].anchored else [1, -1j * omega * mp.sqrt(far[0] * far[1])]
    phi, w = _across(chain, omega) * mp.matrix(start)
    slope = w / (1j * omega * mp.sqrt(near[0] * near[1]))
    first, last = (mp.expj(omega * mp.sqrt(m[1] / m[0]) * _number(n.at)) for m, n in ((far, ends[0]), (near, ends[-1])))
    incoming = (phi - slope) / 2 * last
    return (phi + slope) / 2 / last / incoming, first / incoming * (far[1] != 0)
