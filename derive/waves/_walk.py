"""The product along a chain: a stretch, a node, a stretch, a node. The caller brings the arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

# Two things that can be added, and multiplied by a matrix's entries: (φ, w), or the two waves.
State = tuple[Any, Any]
# A 2 × 2 matrix row by row, or only its diagonal.
Entries = Sequence[Any]
Tidy = Callable[[int, State], State]


class Visit(NamedTuple):
    """The state just before a node, and just past it."""

    arriving: State
    leaving: State


def _applied(matrix: Entries, state: State) -> State:
    a, b = state
    if len(matrix) == 2:
        return matrix[0] * a, matrix[1] * b
    p, q, r, s = matrix
    return p * a + q * b, r * a + s * b


def walk(
    state: State,
    stretches: Iterable[Entries | None],
    nodes: Iterable[Entries],
    on_arrival: Tidy | None = None,
    on_leaving: Tidy | None = None,
) -> Iterator[Visit]:
    """Carry a state past each node, and along the stretch before it unless that is None.

    The two functions are given a node's number, and may put something simpler for the state there.

    >>> [visit.leaving for visit in walk((1, 0), [None, (1, 1, 0, 1)], [(1, 0, 2, 1)] * 2)]
    [(1, 2), (3, 8)]
    """
    remaining = iter(nodes)
    for j, stretch in enumerate(stretches):
        arriving = state if stretch is None else _applied(stretch, state)
        if on_arrival:
            arriving = on_arrival(j, arriving)
        state = _applied(next(remaining), arriving)
        if on_leaving:
            state = on_leaving(j, state)
        yield Visit(arriving, state)
