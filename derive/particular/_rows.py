"""A row of like elements whose values follow a formula in their index, which then stands for their table."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import sympy as sp

from derive.algebra import is_zero
from derive.model import Oscillator, Scatterer, values_of

from ._setting import Setting

_HIGHEST_DEGREE = 4


def _polynomial(values: Sequence[sp.Expr], index: sp.Expr) -> sp.Expr | None:
    """By differences, which must vanish with some values to spare."""
    total, row = sp.S.Zero, list(values)
    for degree in range(min(_HIGHEST_DEGREE + 1, len(values) - 2)):
        total += row[0] * sp.expand_func(sp.binomial(index - 1, degree))
        row = [sp.expand(later - earlier) for earlier, later in pairwise(row)]
        if not any(row):
            return min(sp.factor(total), sp.collect(sp.expand(total), index), key=sp.count_ops)
    return None


def formula_for(values: Sequence[sp.Expr], index: sp.Symbol) -> sp.Expr | None:
    """One that gives each of the values exactly, for the index 1, 2, …"""
    if (polynomial := _polynomial(values, index)) is not None or not all(values):
        return polynomial
    guesses = [values[0] * (values[1] / values[0]) ** (index - 1)]
    for power in (-1, 2, -2):
        if (polynomial := _polynomial([value**power for value in values], index)) is not None:
            guesses.append(polynomial ** (1 / sp.S(power)))
    fits = (g for g in guesses if all(is_zero(g.subs(index, n) - value) for n, value in enumerate(values, 1)))
    return next(fits, None)


def state_row(setting: Setting) -> bool:
    """Give the elements' values as formulas, if they have such. Returns whether it did."""
    notes, letters, nodes = setting.notes, setting.letters, setting.chain.nodes
    parts = [part for node in nodes for part in node.parts]
    is_row = all(len(node.parts) == 1 for node in nodes[1:-1]) and all(len(node.parts) <= 1 for node in nodes)
    kinds = {type(part) for part in parts}
    if not is_row or kinds not in ({Scatterer}, {Oscillator}) or set(setting.media[1:-1]) != {setting.plain}:
        return False
    index = letters.symbol("row_index", "n", integer=True, positive=True)
    columns = zip(*([value for _, value in values_of(part)] for part in parts), strict=True)
    formulas = [formula_for(column, index) for column in columns]
    if None in formulas:
        return False
    first = int(not nodes[0].parts)
    number = len(nodes) + 1 - first - index if setting.side > 0 else index + first
    notes.say(
        f"Count the {len(parts)} {'oscillators' if kinds == {Oscillator} else 'scatterers'} from the left. Number "
        "$<index>$ is node $j = <number>$, and its place and values are",
        index=index, number=number,
    )  # fmt: skip
    names = ("x", "m", "k", "b") if kinds == {Oscillator} else ("x", "M", "K", "b")
    stated = [(name, formula) for name, formula in zip(names, formulas, strict=True) if formula != 0]
    for n, (name, formula) in enumerate(stated):
        notes.given(f"row-{name}", letters.symbol(f"row_{name}", f"{name}_{{j}}"), formula, beside=bool(n))
    for word, node in (("left", nodes[0]), ("right", nodes[-1])):
        if not node.parts:
            notes.say(f"The {word} end is a node too, at $x = <place>$.", place=node.at)
    return True
