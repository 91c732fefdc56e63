"""What a problem holds: its parts, its symbols and their values, and the order of its positions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import sympy as sp

from derive.algebra import InputError, sign
from derive.waves import omega, x

from ._parts import Attachment, kind_of, mapped_part, values_of
from ._rounding import coincidences

if TYPE_CHECKING:
    from ._problem import Problem


def attachments_of(problem: Problem) -> Iterator[tuple[str, Any]]:
    """Each with its label. Every kind is counted apart, as its sections are in a case file."""
    counts: Counter[str] = Counter()
    for element in problem.scatterers:
        kind = kind_of(element) if isinstance(element, Attachment) else "scatterer"
        counts[kind] += 1
        yield f"{kind} {counts[kind]}", element


def parts_of(problem: Problem) -> Iterator[tuple[str, Any]]:
    """The ends, the attachments and the layers, each with its label."""
    yield from ((side, end) for side, end in (("left", problem.left), ("right", problem.right)) if end)
    yield from attachments_of(problem)
    yield from ((f"layer {n}", layer) for n, layer in enumerate(problem.layers, 1))


def quantities_of(problem: Problem) -> Iterator[tuple[str, sp.Expr]]:
    """Every value in it, with a label such as "layer 2 density"."""
    yield "tension", problem.tension
    yield "density", problem.density
    for label, part in parts_of(problem):
        yield from ((f"{label} {name}", value) for name, value in values_of(part))


def symbols_of(problem: Problem) -> list[sp.Symbol]:
    """Its parameters, which do not include the x and ω of a layer's law."""
    return sorted(set().union(*(value.free_symbols for _, value in quantities_of(problem))) - {x, omega}, key=str)


def unvalued_names(problem: Problem) -> list[str]:
    """The names that would need values before any numerical work."""
    return [s.name for s in symbols_of(problem) if s.name not in problem.parameters]


def with_values(problem: Problem, expression: sp.Expr) -> sp.Expr:
    """The expression with each parameter that has a value replaced by it."""
    known = problem.parameters
    return expression.xreplace({s: known[s.name] for s in expression.free_symbols if s.name in known})


def substituted_fields(problem: Problem, symbols: Mapping[sp.Symbol, sp.Expr]) -> dict[str, Any]:
    """The problem's fields, with something else put for some symbols."""

    def changed(part: Any) -> Any:
        return part and mapped_part(part, lambda value: value.xreplace(symbols))

    return {
        "scatterers": tuple(map(changed, problem.scatterers)),
        "layers": tuple(map(changed, problem.layers)),
        "left": changed(problem.left),
        "right": changed(problem.right),
        "tension": problem.tension.xreplace(symbols),
        "density": problem.density.xreplace(symbols),
        "_repeats": tuple(row._replace(part=changed(row.part)) for row in problem._repeats),  # noqa: SLF001
    }


def rounded_together(problem: Problem) -> dict[sp.Expr, sp.Expr]:
    """For each position that only floating-point rounding parts from another, that other."""
    positions = (value for label, value in quantities_of(problem) if label.split()[-1] in ("at", "start", "stop"))
    edges = {(with_values(problem, layer.start), with_values(problem, layer.stop)) for layer in problem.layers}
    return coincidences([with_values(problem, position) for position in positions], edges)


def place_of(problem: Problem, position: sp.Expr) -> sp.Expr:
    """A position's value. Those that only rounding parts have the same one."""
    value = with_values(problem, position)
    return problem._rounded_together.get(value, value)  # noqa: SLF001


def compare_places(problem: Problem, first: sp.Expr, second: sp.Expr) -> int:
    """−1, 0 or 1 as the first lies left of the second, on it, or right of it."""
    order = 0 if first == second else sign(place_of(problem, first) - place_of(problem, second))
    if order is None:
        raise InputError(
            f"cannot tell whether {first} lies left or right of {second}: "
            "give the parameters values, or write positions as sums of positive gaps"
        )
    return order
