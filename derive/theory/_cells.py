"""A row that repeats one cell for ever. A wave gains the factor e^{iqP} from each cell to the next."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from derive.algebra import InputError, sign
from derive.model import Chain, Medium, Node, Problem, chain_of, place_of, with_values

from . import _elements as el
from ._elements import omega
from ._loads import load_of
from ._shooting import on_string


class Link(NamedTuple):
    """A stretch, by its phase and impedance, and the load P/Q of the node that ends it."""

    theta: sp.Expr
    Z: sp.Expr
    P: sp.Expr
    Q: sp.Expr

    def matrices(self) -> tuple[sp.ImmutableMatrix, sp.ImmutableMatrix]:
        """Those of the node and of the stretch, on (φ, w). The first is multiplied by Q."""
        values = dict(zip((el.theta, el.Z, el.P, el.Q), map(sp.S, self), strict=True))
        node, stretch = (
            sp.ImmutableMatrix(move.jacobian([el.phi, el.w]).xreplace(values))
            for move in (el.across_node(), el.across_stretch())
        )
        return node, stretch


def cell_matrix(links: Sequence[Link], name: Callable[[str, int, sp.Expr], sp.Expr]) -> tuple[sp.Matrix, sp.Expr]:
    """The matrix of a whole cell, and the product of the Q that it has been multiplied by."""
    matrix, gain = sp.eye(2), sp.S.One
    for j, link in enumerate(links, 1):
        node, stretch = link.matrices()
        entries = zip("ABCD", node * (stretch * matrix), strict=True)
        matrix = sp.Matrix(2, 2, [name(letter, j, entry) for letter, entry in entries])
        gain = gain if link.Q == 1 else name("G", j, gain * link.Q)
    return matrix, gain


def bloch_cosine(matrix: sp.Matrix, gain: sp.Expr) -> sp.Expr:
    """cos qP."""
    return matrix.trace() / (2 * gain)


def check_cell(problem: Problem, period: sp.Expr) -> None:
    chain = chain_of(problem)
    if not (chain.open_left and chain.open_right) or any(
        end.is_infinite for layer in problem.layers for end in (layer.start, layer.stop)
    ):
        raise InputError("a cell needs plain string on both sides: leave out the ends, and any layer that never stops")
    length = with_values(problem, period)
    extent = place_of(problem, chain.nodes[-1].at) - place_of(problem, chain.nodes[0].at)
    if sign(length) != 1:
        raise InputError(f"the period must be a positive length, not {period}")
    if sign(length - extent) == -1:
        raise InputError(f"the period, {length}, is shorter than the cell's elements, which span {extent}")


class Cell(NamedTuple):
    """Each node of a cell with the length and the medium of the stretch before it. Every length is positive."""

    lengths: list[sp.Expr]
    media: list[Medium]
    nodes: list[Node]

    @classmethod
    def of(cls, chain: Chain, period: sp.Expr) -> Cell:
        nodes, media = list(chain.nodes), list(chain.media[:-1])
        lengths = [node.at - nodes[j - 1].at + period * int(j == 0) for j, node in enumerate(nodes)]
        if sign(lengths[0]) == 0:
            return cls(lengths[1:], media[1:], [*nodes[1:-1], nodes[-1].joined(nodes[0])])
        return cls(lengths, media, nodes)

    def links(self) -> list[Link]:
        return [
            Link(
                omega * length * on_string(el.slowness(), medium),
                on_string(el.impedance(), medium),
                *load_of(node).fraction().values(),
            )
            for length, medium, node in zip(*self, strict=True)
        ]

    def clamped(self) -> Chain:
        """One period between two anchors. Each of its frequencies lies between one band and the next."""
        nodes = [Node(sp.S.Zero, anchored=True)]
        place = -self.lengths[0] * sp.Rational(191, 500)
        for length, node in zip(self.lengths, self.nodes, strict=True):
            nodes.append(replace(node, at=(place := place + length)))
        beyond = self.media[0]._replace(density=sp.S.Zero)
        return Chain((*nodes, Node(sp.Add(*self.lengths), anchored=True)), (beyond, *self.media, self.media[0], beyond))
