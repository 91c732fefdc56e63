"""Modes that never leak. An element holds the string still where its Q is 0, and two such can shut a wave in."""

from __future__ import annotations

from itertools import pairwise

import sympy as sp

from derive.algebra import is_zero
from derive.model import Chain

from . import _elements as el
from ._elements import omega
from ._loads import Polynomial, in_omega, load_of
from ._shooting import on_string


def undamped_part(polynomial: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The factor with the real roots ω, and the rest. Nothing passive has a root above the axis to mirror one below."""
    rate = sp.Dummy()
    whole = sp.Poly(polynomial[::-1], rate, field=True)
    even = whole.gcd(whole.compose(sp.Poly(-rate, rate, domain=whole.domain)))
    return tuple(even.all_coeffs()[::-1]), tuple(whole.quo(even).all_coeffs()[::-1])


def still_frequencies(chain: Chain) -> list[sp.Expr]:
    """The positive frequencies at which some element holds the string still, where they have closed forms."""
    found: list[sp.Expr] = []
    for denominator in dict.fromkeys(load_of(node).denominator for node in chain.nodes):
        if len(denominator) > 2 and 2 < len(even := undamped_part(denominator)[0]) <= 5:
            square = sp.Dummy()
            found += [sp.sqrt(root) for root in sp.roots(in_omega(even).subs(omega, sp.sqrt(square)), square)]
    return list(dict.fromkeys(found))


def fitting_frequencies(chain: Chain, near: float) -> list[sp.Expr]:
    """Frequencies near this one at which a stretch of a closed string is a whole number of quarter waves."""
    found = []
    for j in range(1, len(chain.nodes)) if chain.closed else ():
        quarter = sp.pi / 2 / ((chain.nodes[j].at - chain.nodes[j - 1].at) * on_string(el.slowness(), chain.media[j]))
        found.append(round(near / float(quarter)) * quarter)
    return list(dict.fromkeys(found))


def trapped_modes(chain: Chain, frequency: sp.Expr) -> int:
    """How many independent modes are shown to be trapped at a real frequency: one for each cavity that it fits."""
    fractions = [
        {k: sp.expand(v.subs(omega, frequency)) for k, v in load_of(n).fraction().items()} for n in chain.nodes
    ]
    last = len(chain.nodes) - 1
    held = [is_zero(fraction[el.Q]) for fraction in fractions]
    walls = [j for j in range(last + 1) if held[j] or (j, False) in ((0, chain.open_left), (last, chain.open_right))]
    count = 0
    for start, stop in pairwise(walls):
        state = sp.Matrix([0, 1] if held[start] else [fractions[start][el.Q], fractions[start][el.P]])
        for j in range(start + 1, stop + 1):
            slowness, impedance = (on_string(e, chain.media[j]) for e in (el.slowness(), el.impedance()))
            phase = sp.expand(frequency * slowness * (chain.nodes[j].at - chain.nodes[j - 1].at))
            values = {el.phi: state[0], el.w: state[1], el.Z: impedance, el.theta: phase, omega: frequency}
            state = el.across_stretch().xreplace(values)
            state = el.across_node().xreplace({el.phi: state[0], el.w: state[1], **fractions[j]}).expand()
        count += is_zero(state[1])
    return count
