"""dω/dp = −(∂D/∂p)/(∂D/∂ω), from the exact derivatives of the derived condition."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations, pairwise
from typing import Any

import mpmath
import sympy as sp
from flint import acb

from derive import Problem, omega
from derive.algebra import sign
from derive.model import chain_of, compare_places, quantities_of, symbols_of, with_values
from derive.theory import Program, Shot, hidden_factors
from numerics.arithmetic import CertificateError, ball, bits_for, evaluated, precision, settled, to_mpc
from numerics.base import structure_of
from numerics.conditions import AnalyticFunction, resonance_function

from ._certify import Enclosure, guard_bits, sharpen

INFINITE, UNDEFINED = mpmath.mpc("inf", "inf"), mpmath.mpc("nan", "nan")


def _ratio(change: acb, slope: acb) -> Any:
    if not slope.contains(0):
        return -change / slope
    return acb(0) if change.is_zero() else UNDEFINED if change.contains(0) else INFINITE


def _agreed(values: tuple[Any, ...]) -> Any:
    """Roots that only happen to coincide have a derivative between them if they move alike."""
    if any(value is INFINITE for value in values):
        return INFINITE
    alike = all(isinstance(value, acb) and value.overlaps(values[0]) for value in values)
    return values[0] if alike and values else UNDEFINED


def _on_corners(problem: Problem) -> set[str]:
    """The parameters whose values sit just where a formula switches."""
    parts = sp.Tuple(*(value for _, value in quantities_of(problem)))
    switches = [e.args[0] for e in parts.atoms(sp.Abs)] + [e.lhs - e.rhs for e in parts.atoms(sp.Rel)]
    switches += [a - b for e in parts.atoms(sp.Max, sp.Min) for a, b in combinations(e.args, 2)]
    return {s.name for switch in switches if sign(with_values(problem, switch)) == 0 for s in switch.free_symbols}


class Sensitivity:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.program, chain = problem, Program(), chain_of(problem)
        # A dashpot of 0 leaves the roots real, but not as it changes.
        self.stays_real = chain.closed and chain.lossless and not structure_of(problem).may_gain
        self.symbols, self.corners = symbols_of(problem), dict.fromkeys(_on_corners(problem), UNDEFINED)
        factors = [Shot(chain, chain.open_left, self.program.named).condition, *hidden_factors(chain)]
        self.factors = [[factor, *self.program.gradient(factor, [omega, *self.symbols])] for factor in factors]
        gaps = (b.at - a.at for a, b in pairwise(chain.nodes) if not compare_places(problem, a.at, b.at))
        moving = sorted({s.name for gap in gaps for s in gap.free_symbols})
        self.notes = [f"Two elements touch, so the derivative by {name} is from one side only." for name in moving]
        if not problem.parameters:
            self.notes.append("There are no parameters to differentiate by.")

    def remarks(self, found: Iterable[Any]) -> list[str]:
        values = [value for derivatives in found for value in derivatives.values()]
        words = {
            "At a multiple pole dω/dp is infinite: the poles part as a root of the change in p.": INFINITE,
            "dω/dp is undefined where poles that coincide would move apart, or a formula in p has a corner.": UNDEFINED,
        }
        return self.notes + [text for text, kind in words.items() if any(value is kind for value in values)]

    def _over(self, square: acb) -> list[Any]:
        point = {s: ball(self.problem.parameters[s]) for s in self.symbols} | {omega: square}
        known, found = evaluated(self.program, point), []
        for value, slope, *changes in ([ball(e, known) for e in factor] for factor in self.factors):
            if value.contains(0):
                found.append([_ratio(change, slope) for change in changes])
        return [_agreed(values) for values in zip(*found, strict=True)] or [UNDEFINED] * len(self.symbols)

    def at(self, condition: AnalyticFunction, zero: Enclosure, digits: int) -> dict[str, Any]:
        """dω/dp for each parameter, as mpmath numbers."""
        whole, bits = resonance_function(structure_of(self.problem)), bits_for(digits + 5)
        for extra in (0, bits + 100, 3 * bits + 1000, 8 * bits + 4000):
            if zero.multiplicity == 1 or extra <= bits + 100:
                zero = sharpen(condition, zero, bits + guard_bits(whole) + extra)
            with precision(zero.bits + guard_bits(whole)):
                values = self._over(zero.square)
                if self.stays_real or (zero.centre.real == 0 and whole.is_mirrored):
                    # Such a root stays on its axis.
                    values = [_along(v, self.stays_real) if isinstance(v, acb) else v for v in values]
                negligible = zero.bits // 2 if extra else 0
                shown = [settled(v, bits, negligible) if isinstance(v, acb) else v for v in values]
            if all(v is not None and (isinstance(v, acb) or zero.multiplicity > 1 or extra > 3 * bits) for v in shown):
                found = {
                    s.name: to_mpc(v) if isinstance(v, acb) else v for s, v in zip(self.symbols, shown, strict=True)
                }
                return {name: found.get(name, mpmath.mpc(0)) for name in self.problem.parameters} | self.corners
        raise CertificateError(f"the derivatives of the root at {zero.value:.6g} could not be found to {digits} digits")


def _along(value: acb, real: bool) -> acb:
    return acb(value.real) if real else acb(0, value.imag)
