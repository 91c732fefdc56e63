"""Trying the lines about a mode's share of the motion, on a well whose growing modes soon outweigh the rest."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from derive import Layer, Problem, x
from derive.algebra import Inner, OnNodes, OnPoles, OnString
from derive.notes import Notes, omega_n, time
from derive.proofs import Line, name_of
from numerics.data import Initial, gauss
from numerics.motion import solve
from numerics.poles import resonances

from ._theorems import Comparison

_PLACE, _TIME, _DENSITY, _LOSSES = 0.8, 16, 1.5, (0.3, 0.05)
_SHAPE = sp.exp(-40 * (x - 1) ** 2)


@cache
def _example(has_loss: bool) -> tuple[float, list[Any]]:
    """u at one late time, and the growing resonances."""
    problem = Problem(layers=[Layer(0, 2, _DENSITY, None, -4, *(_LOSSES if has_loss else ()))])
    motion = solve(problem, Initial(_SHAPE, 0.7 * _SHAPE), [_PLACE], [_TIME])
    return float(motion.u[0, 0]), list(resonances(problem, max_frequency=0, max_decay=0))


def _term(notes: Notes, formula: sp.Expr, resonance: Any) -> complex:
    usual, (points, weights) = notes.letters.usual_names(), gauss(np.array([0.0, 2]), 60)
    mode = np.polynomial.Legendre.fit(points[0], resonance.mode(points[0]).real, 30)
    known = {"f": _SHAPE, "g": 0.7 * _SHAPE, "mu": _DENSITY, "layer_mu": _DENSITY, "growth": complex(resonance).imag}
    known |= dict(zip(("layer_b", "layer_eta"), _LOSSES, strict=True))
    value, slope = sp.symbols("value slope", cls=sp.Dummy)
    # The data is 0 at the nodes.
    formula = formula.replace(OnNodes, lambda _: 0).replace(OnPoles, lambda e: e)
    formula = formula.replace(Inner, lambda *_: complex(resonance.normalisation))
    letters = {e: usual.get(name_of(e)) for e in formula.atoms(sp.Symbol, AppliedUndef)}
    (phi,) = (e for e, name in letters.items() if name == "phi")
    formula = formula.xreplace({sp.Derivative(phi, x): slope}).xreplace({phi: value})
    formula = formula.xreplace({e: sp.S(known[name]) for e, name in letters.items() if name in known})
    formula = formula.xreplace({omega_n: complex(resonance), time: _TIME})

    def integral(e: sp.Expr) -> complex:
        return complex(
            weights[0] @ sp.lambdify((x, value, slope), e.doit())(points[0], mode(points[0]), mode.deriv()(points[0]))
        )

    return complex(formula.replace(OnString, integral).xreplace({value: sp.Float(mode(_PLACE))}))


def tried_on_a_well(notes: Notes, line: Line) -> Comparison | None:
    if line.label not in ("mode-term", "bound-states"):
        return None
    usual = notes.letters.usual_names()
    u, growing = _example(any(usual.get(name_of(e)) == "layer_b" for e in line.right.atoms(AppliedUndef)))
    return Comparison(abs(sum(_term(notes, line.right, resonance) for resonance in growing) / u - 1), 1e-6)
