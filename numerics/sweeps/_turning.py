"""Where the values of a structure stop rising or falling as one parameter runs, found in ball arithmetic.

A sweep steps on each such place, so that no dip or spike can lie unseen between two of its steps.
"""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from itertools import groupby

import sympy as sp
from flint import acb, arb

from derive import Problem
from derive.model import chain_of, symbols_of
from derive.waves import omega, x
from numerics.arithmetic import ball, precision

_MOST_CELLS = 600


def _varying(problem: Problem, name: str) -> set[sp.Expr]:
    chain = chain_of(problem)
    values = [part for medium in chain.media for part in medium.values()]
    for node in chain.nodes:
        values += [node.at, *(entry for form in node.law.forms for row in form for entry in row)]
    others = {s: problem.parameters[s] for s in symbols_of(problem) if s.name != name}
    # A law in x or ω is left to the steps themselves.
    values = [value for value in values if not value.has(x, omega, sp.I)]
    return {value.xreplace(others) for value in values if any(s.name == name for s in value.free_symbols)}


def _trend(value: sp.Expr, slope: sp.Expr, symbol: sp.Symbol, start: float, stop: float) -> int | None:
    """1 if it rises, −1 if it falls, 0 if it is level to rounding error, and None if that is not known."""
    change = ball(slope, {symbol: acb(arb(start).union(arb(stop)))}).real * (stop - start)
    if change.is_finite() and not change.contains(0):
        return 1 if change > 0 else -1
    return 0 if abs(change) <= 1e-15 * abs(ball(value, {symbol: acb(start)})) else None


def _turns(value: sp.Expr, symbol: sp.Symbol, start: float, stop: float) -> set[float]:
    slope, waiting, cells = value.diff(symbol), deque([(start, stop)]), []
    for _ in range(_MOST_CELLS):
        low, high = waiting.popleft()
        trend = _trend(value, slope, symbol, low, high)
        if trend is None and high - low > 1e-11 * max(stop - start, abs(low)):
            waiting += [(low, (low + high) / 2), ((low + high) / 2, high)]
        else:
            cells.append((low, trend))
        if not waiting:
            break
    runs = groupby(sorted(cells, key=lambda cell: cell[0]), key=lambda cell: cell[1])
    return {next(run)[0] for _, run in runs} | {end for cell in waiting for end in cell}


@precision(128)
def turning_points(problem: Problem, name: str, start: float, stop: float) -> list[float]:
    """Those strictly between two values, in the order in which they are met."""
    (symbol,) = (s for s in symbols_of(problem) if s.name == name)
    low, high = sorted((start, stop))
    real, found = sp.Dummy(real=True), set()
    for value in _varying(problem, name):
        value = value.xreplace({symbol: real})
        # A function whose slope has no enclosure is left to the steps themselves.
        with suppress(NotImplementedError):
            found |= _turns(value, real, low, high)
    return sorted((point for point in found if low < point < high), reverse=start > stop)
