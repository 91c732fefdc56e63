"""A problem as an ordered chain of nodes, with a uniform stretch on each side of each.

    stretch 0   node 0   stretch 1   node 1  …  node n−1   stretch n

Beyond a closed end there is no string, and the density there is 0.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cmp_to_key

import sympy as sp

from derive.algebra import InputError

from ._problem import Anchor, Problem

# At equal positions, events are taken in this order.
_LEFT_END, _LAYER_STOPS, _THIN_LAYER, _SCATTERER, _LAYER_STARTS, _RIGHT_END = range(6)


@dataclass(frozen=True)
class Node:
    at: sp.Expr
    mass: sp.Expr = sp.S.Zero
    spring: sp.Expr = sp.S.Zero
    damping: sp.Expr = sp.S.Zero
    anchored: bool = False

    @property
    def bare(self) -> bool:
        return self.mass == 0 and self.spring == 0 and self.damping == 0

    def joined(self, other: Node) -> Node:
        if self.anchored or other.anchored:
            return Node(self.at, anchored=True)
        return Node(self.at, self.mass + other.mass, self.spring + other.spring, self.damping + other.damping)


@dataclass(frozen=True)
class Chain:
    tension: sp.Expr
    nodes: tuple[Node, ...]
    densities: tuple[sp.Expr, ...]

    @property
    def open_left(self) -> bool:
        return self.densities[0] != 0

    @property
    def open_right(self) -> bool:
        return self.densities[-1] != 0

    @property
    def lossless(self) -> bool:
        return all(node.damping == 0 for node in self.nodes)

    def mirrored(self) -> Chain:
        """The chain under x → −x."""
        nodes = tuple(replace(node, at=-node.at) for node in reversed(self.nodes))
        return Chain(self.tension, nodes, self.densities[::-1])


def chain_of(problem: Problem, *, numeric: bool = False) -> Chain:
    """Order a problem's elements. With ``numeric``, every parameter takes its value."""
    if numeric and (missing := problem._unvalued()):
        raise InputError(f"numerical work needs a value for {', '.join(missing)}: give it in the parameters")
    value = problem._value if numeric else sp.expand_mul

    def place(position: sp.Expr) -> sp.Expr:
        return problem._place(position) if numeric or position.is_number else value(position)

    background = value(problem.density)
    events: list[tuple[Node, int, sp.Expr]] = []
    for end, rank in ((problem.left, _LEFT_END), (problem.right, _RIGHT_END)):
        if end:
            events.append((Node(place(end.at), anchored=isinstance(end, Anchor)), rank, None))
    for s in problem.scatterers:
        events.append((Node(place(s.at), *map(value, (s.mass, s.spring, s.damping))), _SCATTERER, None))
    for layer in problem.layers:
        if problem._compare(layer.start, layer.stop):
            events.append((Node(place(layer.start)), _LAYER_STARTS, value(layer.density)))
            events.append((Node(place(layer.stop)), _LAYER_STOPS, background))
        else:
            # It may be only a parameter's value that makes it thin, and then the formulas keep it.
            events.append((Node(place(layer.start)), _THIN_LAYER, value(layer.density)))
            events.append((Node(place(layer.stop)), _THIN_LAYER, None))
    position = cmp_to_key(problem._compare)
    events.sort(key=lambda event: (position(event[0].at), event[1]))

    nodes: list[Node] = []
    densities = [sp.S.Zero if problem.left else background]
    lasting, on_string = background, not problem.left
    for node, rank, new_density in events:
        if node.at == sp.oo:
            break
        lasting = lasting if new_density is None or rank == _THIN_LAYER else new_density
        density = lasting if new_density is None else new_density
        on_string = on_string or rank == _LEFT_END
        if not on_string:
            continue
        if nodes and _coincide(problem, nodes[-1].at, node.at, numeric):
            nodes[-1] = nodes[-1].joined(node)
        elif node.at != -sp.oo:
            nodes.append(node)
            densities.append(density)
        densities[-1] = sp.S.Zero if rank == _RIGHT_END else density
        if rank == _RIGHT_END:
            break
    # Modes are scaled at the outer node of incidence, so it stays even if the given values make it idle.
    outer = chain_of(problem).nodes[-1 if problem.left else 0].at if numeric and problem.parameters else None
    chain = Chain(value(problem.tension), tuple(nodes), tuple(densities))
    return _without_idle_nodes(chain, None if outer is None else place(outer))


def _coincide(problem: Problem, first: sp.Expr, second: sp.Expr, numeric: bool) -> bool:
    return problem._compare(first, second) == 0 if numeric else first == second


def _without_idle_nodes(chain: Chain, spared: sp.Expr | None) -> Chain:
    """Drop nodes that scatter nothing. A uniform string keeps one, at x = 0, as a landmark."""
    kept = [
        j
        for j, node in enumerate(chain.nodes)
        if not node.bare or chain.densities[j] != chain.densities[j + 1] or node.at == spared
    ]
    if not kept:
        return Chain(chain.tension, (Node(sp.S.Zero),), (chain.densities[0],) * 2)
    densities = (chain.densities[0], *(chain.densities[j + 1] for j in kept))
    return Chain(chain.tension, tuple(chain.nodes[j] for j in kept), densities)
