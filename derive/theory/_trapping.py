"""Modes that never leak. An element holds the string still where its Q is 0, and two such can shut a wave in."""

from __future__ import annotations

from itertools import pairwise

import sympy as sp

from derive.algebra import is_zero
from derive.model import Chain
from derive.waves import State, omega, walk
from derive.waves import elements as el

from ._loads import Polynomial, in_omega, load_of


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
    if not chain.closed:
        return []
    quarters = (sp.pi / 2 / stretch.delay for stretch in chain.stretches[1:-1])
    return list(dict.fromkeys(round(near / float(quarter)) * quarter for quarter in quarters))


def trapped_modes(chain: Chain, frequency: sp.Expr) -> int:
    """How many independent modes are shown to be trapped at a real frequency: one for each cavity that it fits."""

    def there(e: sp.Expr) -> sp.Expr:
        return sp.expand(e.xreplace({omega: frequency}))

    def multiplied_out(j: int, state: State) -> State:
        return there(state[0]), there(state[1])

    fractions = [tuple(map(there, load_of(node).fraction().values())) for node in chain.nodes]
    held = [is_zero(scale) for _, scale in fractions]
    is_wall = list(held)
    is_wall[0] |= not chain.open_left
    is_wall[-1] |= not chain.open_right
    count = 0
    for start, stop in pairwise(j for j, wall in enumerate(is_wall) if wall):
        pull, scale = fractions[start]
        stretches = (stretch.matrix() for stretch in chain.stretches[start + 1 : stop + 1])
        nodes = (el.node_matrix(*fraction) for fraction in fractions[start + 1 : stop + 1])
        *_, last = walk((0, 1) if held[start] else (scale, pull), stretches, nodes, on_leaving=multiplied_out)
        count += is_zero(last.leaving[1])
    return count
