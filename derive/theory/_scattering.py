"""r, t, the resonance condition and ⟨Φ,Ψ⟩ for a whole problem."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp

from derive.algebra import InputError
from derive.model import Chain, Problem, chain_of
from derive.waves import omega

from ._factors import CLOSED_FORM_NODES, WRITTEN_OUT_NODES, hidden_factor, trivial_factor
from ._formulas import Definitions, Formulas
from ._layered import layered_formulas
from ._shooting import Shot

CANCELLED_IMPEDANCE = (
    "the negative damping at x = {} exactly cancels the string's impedances, so it sends out waves with none coming "
    "in, and r has no finite value at any frequency"
)


class _Loads:
    """Holds each scatterer's load together while the rest of a closed form is multiplied out."""

    def __init__(self, chain: Chain) -> None:
        self._held: dict[sp.Dummy, sp.Expr] = {}
        self._hold = sum(not node.law.bare for node in chain.nodes) > 1 or any(node.owners for node in chain.nodes)

    def __call__(self, kind: str, index: int, value: sp.Expr) -> sp.Expr:
        if kind not in ("kappa", "P", "Q") or not (self._hold and value.is_Add):
            return value
        factor = omega if value.subs(omega, 0) == 0 else 1
        self._held[symbol := sp.Dummy()] = (sp.factor if kind == "P" else sp.S)(sp.expand(value / factor))
        return factor * symbol

    def tidy(self, expression: sp.Expr) -> sp.Expr:
        return _grouped(expression).xreplace(self._held)


def _grouped(expression: sp.Expr) -> sp.Expr:
    """Multiply out, and group the terms by their sines and cosines."""
    waves = {wave: sp.Dummy() for wave in expression.atoms(sp.sin, sp.cos, sp.exp)}
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(expression.xreplace(waves))):
        coefficient, wave = term.as_independent(*waves.values(), as_Add=False)
        groups[wave] = groups.get(wave, 0) + coefficient
    common = sp.gcd_terms(sp.Add(*groups)).as_independent(sp.Add, as_Add=False)[0] if len(groups) > 1 else 1
    grouped = sp.Add(*(sp.factor_terms(c) * (wave / common) for wave, c in groups.items()))
    return (common * grouped).xreplace({dummy: wave for wave, dummy in waves.items()})


@lru_cache(maxsize=64)
def formulas_of(problem: Problem, closed_forms: bool = True) -> Formulas:
    """Without ``closed_forms``, a graded stretch's matrix is left as ``Carried``."""
    chain = chain_of(problem)
    if not chain.is_uniform:
        return layered_formulas(problem, closed_forms)
    loads, names, trivial = _Loads(chain), Definitions(problem), trivial_factor(chain)

    def name(kind: str, index: int, value: sp.Expr) -> sp.Expr:
        if len(chain.nodes) <= WRITTEN_OUT_NODES:
            return loads(kind, index, value)
        if len(chain.nodes) <= CLOSED_FORM_NODES and kind in ("phi", "w"):
            return _grouped(value)
        return names(kind, index, value)

    tidy = loads.tidy if len(chain.nodes) <= CLOSED_FORM_NODES else lambda e: e
    shot = Shot(chain, chain.open_left, name)
    condition = tidy(shot.condition / trivial)
    if condition == 0:
        raise InputError(CANCELLED_IMPEDANCE.format(chain.nodes[0].at))
    terms = shot.normalisation_terms()
    last_displacement, last_node = shot.states[-1][0], shot.loads[-1].normalisation()
    terms[-1] -= 0 if chain.closed else last_node * shot.arrivals[-1][0] ** 2
    if len(chain.nodes) <= WRITTEN_OUT_NODES:
        inner = tidy(sp.Add(*(term * shot.scale_from(j) ** 2 for j, term in enumerate(terms, 1))))
    else:
        inner = sp.S.Zero
        for j, (term, scale) in enumerate(zip(terms, shot.scales, strict=True), 1):
            inner = inner + names("N", j, term) if scale == 1 else names("N", j, scale**2 * inner + term)
    if chain.closed:
        normalisation = inner / tidy(shot.scale_from(0)) ** 2
    else:
        normalisation = last_node / tidy(shot.scales[-1]) ** 2 + inner / tidy(last_displacement) ** 2
    return Formulas(
        problem=problem,
        reflection=None if chain.closed else tidy(shot.reflected / trivial) / condition,
        transmission=tidy(shot.transmitted / trivial) / condition if shot.chain.open_left else None,
        resonance_condition=condition * hidden_factor(chain),
        normalisation=normalisation,
        definitions=names.items(),
    )
