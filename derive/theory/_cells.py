"""A row that repeats one cell for ever. A wave gains the factor e^{iqP} from each cell to the next."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

from derive.algebra import InputError, sign
from derive.model import Chain, Node, Problem, chain_of, place_of, with_values
from derive.waves import EitherRoot, Entries, State, Stretch, Uniform, walk
from derive.waves import elements as el

from ._loads import load_of


def cell_matrix(
    stretches: Sequence[Entries], loads: Sequence[tuple[Any, Any]], name: Callable[[str, int, sp.Expr], sp.Expr]
) -> tuple[sp.Matrix, sp.Expr]:
    """The matrix of a whole cell, and the product of the Q that it has been multiplied by.

    Each of the ``loads`` is the P and Q of the node that ends a stretch.
    """
    gains = [sp.S.One]

    def named(j: int, rows: State) -> State:
        A, B, C, D = (name(letter, j + 1, entry) for letter, entry in zip("ABCD", (*rows[0], *rows[1]), strict=True))
        if (scale := loads[j][1]) != 1:
            gains.append(name("G", j + 1, gains[-1] * scale))
        return sp.Matrix([[A, B]]), sp.Matrix([[C, D]])

    identity = sp.Matrix([[1, 0]]), sp.Matrix([[0, 1]])
    *_, last = walk(identity, stretches, (el.node_matrix(*load) for load in loads), on_leaving=named)
    return sp.Matrix.vstack(*last.leaving), gains[-1]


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
    """Each node of a cell with the stretch before it, whose length is positive."""

    stretches: list[Stretch]
    nodes: list[Node]

    @classmethod
    def of(cls, chain: Chain, period: sp.Expr) -> Cell:
        nodes, (outer, *inner, _) = list(chain.nodes), chain.stretches
        between_cells = outer._replace(start=nodes[-1].at - period)
        if sign(between_cells.length) == 0:
            return cls(inner, [*nodes[1:-1], nodes[-1].joined(nodes[0])])
        return cls([between_cells, *inner], nodes)

    @property
    def period(self) -> sp.Expr:
        return self.stretches[-1].stop - self.stretches[0].start

    def matrix(self, name: Callable[[str, int, sp.Expr], sp.Expr]) -> tuple[sp.Matrix, sp.Expr]:
        loads: list[Any] = [tuple(load_of(node).fraction().values()) for node in self.nodes]
        return cell_matrix([stretch.matrix() for stretch in self.stretches], loads, name)

    def clamped(self) -> Chain:
        """One period between two anchors. Each of its frequencies lies between one band and the next."""
        first = self.stretches[0]
        cut = first.start + first.length * sp.Rational(191, 500)
        period = self.period
        nodes = (replace(node, at=stretch.stop) for stretch, node in zip(*self, strict=True))
        media = [*(stretch.medium for stretch in self.stretches), first.medium.moved(period)]
        beyond = Uniform(sp.S.One, sp.S.Zero)
        return Chain((Node(cut, anchored=True), *nodes, Node(cut + period, anchored=True)), (beyond, *media, beyond))


def layered_cosine(problem: Problem, period: sp.Expr) -> sp.Expr:
    """cos qP for any media, written out."""
    chain = chain_of(problem)
    outer, *inner, _ = chain.stretches
    cell = Cell([outer._replace(start=chain.nodes[-1].at - period), *inner], list(chain.nodes))
    return bloch_cosine(*cell.matrix(lambda kind, j, value: value)).replace(EitherRoot, lambda z: sp.sqrt(z))
