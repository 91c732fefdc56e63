"""Factors of the resonance condition: one that is no resonance, and those that the string never feels."""

from __future__ import annotations

import sympy as sp

from derive.model import Chain
from derive.waves import omega

from ._loads import in_omega, load_of

# Results are written out in full for two nodes, and in terms of named loads and phases for three.
# Longer chains are left as recursions: expanded, they are slow to form and impossible to read.
WRITTEN_OUT_NODES, CLOSED_FORM_NODES = 2, 3


def trivial_factor(chain: Chain) -> sp.Expr:
    """Without a spring, D has a factor ω that is no resonance. It is dropped when D is written out."""
    written_out = len(chain.nodes) <= WRITTEN_OUT_NODES and not (chain.closed and chain.nodes[-1].anchored)
    return omega if written_out and not any(load_of(n).pins and not n.anchored for n in chain.nodes) else sp.S.One


def hidden_factor(chain: Chain) -> sp.Expr:
    """The factor of D whose roots are motions inside an element that never move the string."""
    return sp.Mul(*(in_omega(load_of(node).hidden) for node in chain.nodes))


def hidden_factors(chain: Chain) -> list[sp.Expr]:
    """The distinct factors of that, each taken once."""
    rate = sp.Dummy()
    polynomials = (sp.Poly(load_of(node).hidden[::-1], rate) for node in chain.nodes if node.owners)
    parts = (p.sqf_part().all_coeffs()[::-1] for p in dict.fromkeys(polynomials) if p.degree() > 0)
    return list(dict.fromkeys(map(in_omega, parts)))
