"""A long row's resonance function at one point, to many bits.

Balls lose about two bits at each node. So each block of nodes starts from exact numbers, and what was rounded off is
carried beside them, by a bound on how much the later blocks can magnify it.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest

import flint
import sympy as sp
from flint import acb, acb_poly, arb

from numerics.arithmetic import ball

from ._condition import Condition

BLOCK_LEVELS = 5
BLOCK = 2**BLOCK_LEVELS
# How each entry of a node's standing matrix is made of the travelling one's. As the string does not break, the entry
# that would feed the waves' difference into their sum is 0.
_STANDING = ((1, 1, 1, 1), (1, 1, -1, -1), (1, -1, -1, 1))


@lru_cache(maxsize=8)
def _blocks(condition: Condition) -> tuple[list[tuple[sp.Expr, ...]], list[sp.Expr], list[list[tuple[int, ...]]]]:
    """The distinct polynomials and delays, and where among them each node of each block finds its own."""
    polynomials: dict[tuple[sp.Expr, ...], int] = {}
    delays: dict[sp.Expr, int] = {}

    def place(kind: list[list[sp.Expr]], signs: tuple[int, ...]) -> int:
        powers = zip_longest(*kind[:4], fillvalue=sp.S.Zero)
        entry = tuple(sp.Add(*(sign * c for sign, c in zip(signs, power, strict=True))) / 2 for power in powers)
        return polynomials.setdefault(entry, len(polynomials))

    places = [[place(kind, signs) for signs in _STANDING] for kind in condition.exact]
    nodes = [
        (delays.setdefault(delay, len(delays)), *places[kind])
        for kind, delay in zip(condition.kinds, condition.exact_delay, strict=False)
    ]
    return list(polynomials), list(delays), [nodes[at : at + BLOCK] for at in range(0, len(nodes), BLOCK)]


@lru_cache(maxsize=32)
def _in_balls(condition: Condition, bits: int) -> tuple[list[acb_poly], list[acb]]:
    polynomials, delays, _ = _blocks(condition)
    known: dict[sp.Expr, acb] = {}
    return (
        [acb_poly([ball(c, known) for c in polynomial]) for polynomial in polynomials],
        [acb(0, 2) * ball(delay, known) for delay in delays],
    )


def row_value(condition: Condition, z: acb, gains: Sequence[arb]) -> acb:
    """``Condition.value``. Each block's matrix at z must have a norm of at most its gain."""
    polynomials, rates = _in_balls(condition, flint.ctx.prec)
    entries, changes = [polynomial(z) for polynomial in polynomials], [(rate * z).expm1() / 2 for rate in rates]
    total, difference, error = acb(1), acb(-1), arb(0)
    for block, gain in zip(_blocks(condition)[2], gains, strict=True):
        for delay, kept, pull, passed in block:
            change = changes[delay] * (total + difference)
            total += change
            total, difference = entries[kept] * total, entries[pull] * total + entries[passed] * (difference + change)
        total, difference, error = total.mid(), difference.mid(), gain * error + total.rad() + difference.rad()
    radius = arb(0, error.upper())
    return (total - difference) / 2 + acb(radius, radius)
