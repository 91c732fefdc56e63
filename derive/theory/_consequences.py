"""What follows from a closed form: its poles, their estimates, and amplitudes."""

from __future__ import annotations

import sympy as sp

from derive.model import Chain, chain_of

from . import _elements as el
from ._derivation import Derivation
from ._elements import omega
from ._loads import in_omega, load_of
from ._shooting import Shot, on_string

# Results are written out in full for two nodes, and in terms of named loads and phases for three.
# Longer chains are left as recursions: expanded, they are slow to form and impossible to read.
WRITTEN_OUT_NODES, CLOSED_FORM_NODES = 2, 3


def trivial_factor(chain: Chain) -> sp.Expr:
    """Without a spring, D has a factor ω that is no resonance. It is dropped when D is written out."""
    written_out = len(chain.nodes) <= WRITTEN_OUT_NODES
    return omega if written_out and not any(load_of(n).pins and not n.anchored for n in chain.nodes) else sp.S.One


def hidden_factor(chain: Chain) -> sp.Expr:
    """The factor of D whose roots are motions inside an element that never move the string."""
    return sp.Mul(*(in_omega(load_of(node).hidden) for node in chain.nodes))


def exact_resonances(derivation: Derivation) -> list[sp.Expr]:
    """The roots of the resonance condition, if it is a polynomial of degree 1 or 2."""
    condition = derivation.resonance_condition
    if derivation.definitions or not condition.is_polynomial(omega) or sp.degree(condition, omega) > 2:
        return []
    quadratic, linear, constant = (sp.expand(condition).coeff(omega, n) for n in (2, 1, 0))
    if quadratic == 0:
        return [sp.factor_terms(-constant / linear)] if linear != 0 else []
    root = sp.sqrt(sp.factor_terms(sp.expand(linear**2 / 4 - quadratic * constant)))
    return [sp.expand(-linear / (2 * quadratic)) + side * root / quadratic for side in (1, -1)]


def taylor_polynomial(derivation: Derivation) -> sp.Expr:
    """The resonance condition to second order in ω."""
    condition = derivation.resonance_condition
    return sum(sp.factor(condition.diff(omega, n).subs(omega, 0)) * omega**n / sp.factorial(n) for n in range(3))


def lowest_resonance_estimate(derivation: Derivation) -> sp.Expr:
    """The root of that quadratic with positive real part."""
    constant, linear, quadratic = (taylor_polynomial(derivation).coeff(omega, n) for n in range(3))
    centre = sp.factor(-linear / (2 * quadratic))
    return centre + sp.sqrt(sp.factor(centre**2 - constant / quadratic))


def interior_amplitude(derivation: Derivation) -> sp.Expr:
    """B, the displacement of the outermost node under a unit incident wave."""
    chain = chain_of(derivation.problem)
    shot = Shot(chain, chain.open_left)
    return (
        shot.incident
        * shot.states[-1][0]
        / trivial_factor(chain)
        * hidden_factor(chain)
        / derivation.resonance_condition
    )


def spectral_amplitude(chain: Chain, from_left: bool) -> sp.Expr:
    """A(ω) for one channel, with the data's overlap with ŭ* as the symbol S."""
    return el.spectral_amplitude().xreplace({el.Z: on_string(el.impedance(), chain.media[0 if from_left else -1])})
