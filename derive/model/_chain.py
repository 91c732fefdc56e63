"""A problem as an ordered chain of nodes, with a stretch on each side of each.

stretch 0   node 0   stretch 1   node 1  …  node n−1   stretch n
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, cmp_to_key, partial

import sympy as sp

from derive.algebra import InputError, is_zero
from derive.waves import Material, Medium, Stretch, Tail, Uniform, omega, x

from ._contents import attachments_of, compare_places, place_of, unvalued_names, with_values
from ._law import Law
from ._layers import pieces_of
from ._parts import MAX_COORDINATES, Anchor, Attachment, law_of
from ._problem import Problem
from ._tails import tail_start

# At equal positions, events are taken in this order.
_LEFT_END, _LAYER_STOPS, _THIN_LAYER, _ATTACHMENT, _LAYER_STARTS, _RIGHT_END = range(6)


@dataclass(frozen=True)
class Node:
    """Everything at one position, under one law. ``owners`` has the element's label for each inner coordinate."""

    at: sp.Expr
    law: Law = field(default_factory=Law)
    anchored: bool = False
    owners: tuple[str, ...] = ()
    parts: tuple[Attachment, ...] = field(default=(), compare=False, repr=False)

    @property
    def bare(self) -> bool:
        return self.law.bare and not self.anchored

    def joined(self, other: Node) -> Node:
        law = self.law.joined(other.law)
        anchored = self.anchored or other.anchored
        if len(law.names) > MAX_COORDINATES:
            raise InputError(f"the elements at x = {self.at} have more than {MAX_COORDINATES} coordinates between them")
        return Node(
            self.at,
            Law() if anchored and not law.names else law,
            anchored,
            self.owners + other.owners,
            self.parts + other.parts,
        )


@dataclass(frozen=True)
class Chain:
    nodes: tuple[Node, ...]
    media: tuple[Medium, ...]

    @cached_property
    def stretches(self) -> list[Stretch]:
        places = [node.at for node in self.nodes]
        return list(map(Stretch, self.media, [places[0], *places], [*places, places[-1]]))

    @property
    def outer_delays(self) -> tuple[sp.Expr, sp.Expr]:
        """From x = 0 to the first node and to the last, each at the speed of the string beyond it."""
        first, last = (self.media[j].delay(sp.S.Zero, self.nodes[j].at) for j in (0, -1))
        return first, last

    @property
    def open_left(self) -> bool:
        return self.media[0].is_string

    @property
    def open_right(self) -> bool:
        return self.media[-1].is_string

    @property
    def closed(self) -> bool:
        return not (self.open_left or self.open_right)

    @property
    def is_uniform(self) -> bool:
        return all(isinstance(medium, Uniform) for medium in self.media)

    @property
    def is_graded(self) -> bool:
        return any(medium.is_graded for medium in self.media)

    @property
    def has_tails(self) -> bool:
        return any(isinstance(medium, Tail) for medium in self.media)

    @property
    def has_symmetric_media(self) -> bool:
        """Whether its stretches are seen to be their own mirror image, about its middle."""
        whole = self.nodes[0].at + self.nodes[-1].at
        for stretch, image in zip(self.stretches, reversed(self.stretches), strict=True):
            pairs = zip(stretch.medium.coefficients, image.medium.moved(whole, -1).coefficients, strict=True)
            if not all(is_zero(own - other) for own, other in ((stretch.length, image.length), *pairs)):
                return False
        return True

    @property
    def lossless(self) -> bool:
        return all(node.law.lossless for node in self.nodes) and all(medium.lossless for medium in self.media)

    @property
    def is_real(self) -> bool:
        """Whether its laws have real forms in time, so that each root ω has the mirror partner −ω*."""
        return not any(isinstance(medium, Material) and medium.has_complex_constants for medium in self.media)

    def with_tails_moved(self) -> Chain:
        """The same string, with each tail taken to begin farther out."""
        nodes, media = list(self.nodes), list(self.media)
        for j, (medium, start, stop) in enumerate(self.stretches):
            if isinstance(medium, Tail):
                step = medium.side * (stop - start)
                nodes[j - 1 : j + 1] = Node(start + step), Node(stop + step)
                media[j] = replace(medium, origin=medium.origin + step)
        return Chain(tuple(nodes), tuple(media))

    def mirrored(self) -> Chain:
        """The chain under x → −x."""
        nodes = tuple(replace(node, at=-node.at) for node in reversed(self.nodes))
        return Chain(nodes, tuple(medium.moved(sp.S.Zero, -1) for medium in reversed(self.media)))


def chain_of(problem: Problem, *, numeric: bool = False, also_at: Sequence[sp.Expr] = ()) -> Chain:
    """Order a problem's elements, with a node at each point ``also_at``. With ``numeric``, parameters take values."""
    if numeric and (missing := unvalued_names(problem)):
        raise InputError(f"numerical work needs a value for {', '.join(missing)}: give it in the parameters")
    value = partial(with_values, problem) if numeric else _multiplied_out

    def place(position: sp.Expr) -> sp.Expr:
        return place_of(problem, position) if numeric or position.is_number else value(position)

    plain = Uniform(value(problem.tension), value(problem.density))
    beyond = replace(plain, density=sp.S.Zero)
    events: list[tuple[Node, int, Medium | None]] = []
    for end, rank in ((problem.left, _LEFT_END), (problem.right, _RIGHT_END)):
        if end:
            events.append((Node(place(end.at), anchored=isinstance(end, Anchor)), rank, None))
    for label, element in attachments_of(problem):
        law = law_of(element).mapped(value)
        events.append(
            (Node(place(element.at), law, owners=(label,) * len(law.names), parts=(element,)), _ATTACHMENT, None)
        )
    events += [(Node(place(point)), _ATTACHMENT, None) for point in also_at]
    for n, layer in enumerate(problem.layers, 1):
        for start, stop, own in pieces_of(problem, f"layer {n}", layer, value):
            if compare_places(problem, start, stop):
                events += [(Node(place(start)), _LAYER_STARTS, own), (Node(place(stop)), _LAYER_STOPS, plain)]
            else:
                # It may be only a parameter's value that makes it thin, and then the formulas keep it.
                events += [(Node(place(start)), _THIN_LAYER, own), (Node(place(stop)), _THIN_LAYER, None)]
    position = cmp_to_key(partial(compare_places, problem))
    events.sort(key=lambda event: (position(event[0].at), event[1]))

    nodes: list[Node] = []
    media: list[Medium] = [beyond if problem.left else plain]
    lasting: Medium = plain
    on_string = not problem.left
    for node, rank, entered in events:
        if node.at == sp.oo:
            break
        lasting = lasting if entered is None or rank == _THIN_LAYER else entered
        on_string = on_string or rank == _LEFT_END
        if not on_string:
            continue
        if nodes and _coincide(problem, nodes[-1].at, node.at, numeric):
            nodes[-1] = nodes[-1].joined(node)
        elif node.at != -sp.oo:
            nodes.append(node)
            media.append(lasting)
        media[-1] = beyond if rank == _RIGHT_END else entered or lasting
        if rank == _RIGHT_END:
            break
    edges = [nodes[end].at if nodes else sp.S.Zero for end in (0, -1)]
    for side, edge in zip((-1, 1), edges, strict=True):
        if not isinstance(media[0] if side < 0 else media[-1], Uniform):
            _add_tail(problem, nodes, media, plain, edge, side)
    # Modes are scaled at the outer node of incidence, so it stays even if the given values make it idle.
    outer = chain_of(problem).nodes[-1 if problem.left else 0].at if numeric and problem.parameters else None
    spared = [place(point) for point in (*also_at, outer) if point is not None]
    return _without_idle_nodes(Chain(tuple(nodes), tuple(media)), spared)


def _add_tail(
    problem: Problem, nodes: list[Node], media: list[Medium], plain: Uniform, edge: sp.Expr, side: int
) -> None:
    """An endless layer becomes a stretch of its material, a tail, and the plain string beyond."""
    material = media[0] if side < 0 else media[-1]
    valued = partial(with_values, problem)
    assert isinstance(material, Material)
    start, length = tail_start(material.mapped(valued), plain.mapped(valued), valued(edge), side, "a layer")
    added = [Node(start), Node(start + side * length)]
    values = [*material.values()[:5], start, sp.S(side), *plain.values()]
    beyond = [Tail(*values), plain]
    if side < 0:
        nodes[:0], media[:0] = added[::-1], beyond[::-1]
    else:
        nodes += added
        media += beyond


def _multiplied_out(value: sp.Expr) -> sp.Expr:
    return value if value.is_Atom or value.has(x, omega) else sp.expand_mul(value)


def _coincide(problem: Problem, first: sp.Expr, second: sp.Expr, numeric: bool) -> bool:
    return compare_places(problem, first, second) == 0 if numeric else first == second


def _without_idle_nodes(chain: Chain, spared: Sequence[sp.Expr]) -> Chain:
    """Drop nodes that scatter nothing. A uniform string keeps one, at x = 0, as a landmark."""
    media = chain.media
    kept = [j for j, node in enumerate(chain.nodes) if not node.bare or media[j] != media[j + 1] or node.at in spared]
    if not kept:
        return Chain((Node(sp.S.Zero),), (media[0],) * 2)
    return Chain(tuple(chain.nodes[j] for j in kept), (media[0], *(media[j + 1] for j in kept)))
