"""The Green's function of a whole problem: what a unit force of one frequency does."""

from __future__ import annotations

import sympy as sp

from derive.algebra import InputError, exact
from derive.model import Problem, chain_of, compare_places
from derive.waves import elements as el

from ._shooting import Shot


def green_function(problem: Problem, x: object, source: object) -> sp.Expr:
    """The solution that suits the left end, at the left point, times that for the right, over their Wronskian."""
    first, second = exact(x, "x"), exact(source, "the source")
    for end, side in ((problem.left, -1), (problem.right, 1)):
        if end and side in (compare_places(problem, first, end.at), compare_places(problem, second, end.at)):
            raise InputError(f"a point lies beyond the end of the string at {end.at}")
    first, second = (first, second) if compare_places(problem, first, second) <= 0 else (second, first)
    chain = chain_of(problem, also_at=(first, second))
    near, far = (
        max(j for j, node in enumerate(chain.nodes) if compare_places(problem, node.at, point) <= 0)
        for point in (first, second)
    )
    left, right = Shot(chain, False), Shot(chain, True)
    (phi, w), back = left.states[far], len(chain.nodes) - 1 - far
    # The second shot runs the other way, and has passed the node too. Its slope before that is what is wanted.
    other, pull = right.arrivals[back]
    here = left.states[near][0] * sp.Mul(*left.scales[near + 1 : far + 1])
    return el.green().xreplace({el.phi: here * other, el.w: w * other + phi * pull})
