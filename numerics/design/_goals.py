"""A design goal as real equations in the unknowns, with their exact derivatives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import sympy as sp
from flint import acb, arb, arb_mat

from derive import Problem, omega
from derive.algebra import is_zero
from derive.model import Chain, chain_of, substituted_fields, symbols_of
from derive.theory import Program, Shot, hidden_factor, load_of, trivial_factor
from numerics.arithmetic import ball, evaluated

Kind = Literal["resonance", "no_reflection", "double_pole", "threshold"]
Part = Callable[[acb], arb]
_WORDS = {
    "resonance": "a resonance at",
    "no_reflection": "no reflection at",
    "double_pole": "a double pole near",
    "threshold": "a threshold near",
}
_BOTH: list[Part] = [lambda z: z.real, lambda z: z.imag]
# For a function that is known to be purely real or purely imaginary.
_EITHER: list[Part] = [lambda z: z.real + z.imag]


@dataclass(frozen=True)
class Goal:
    kind: Kind
    frequency: sp.Expr

    def __str__(self) -> str:
        z = complex(self.frequency)
        return f"{_WORDS[self.kind]} " + (f"{z:g}".replace("j", "i") if z.imag else f"{z.real:g}")

    @property
    def on_axis(self) -> bool:
        return bool(sp.re(self.frequency) == 0)


def _is_symmetric(chain: Chain) -> bool:
    loads = [load_of(node).fraction() for node in chain.nodes]
    return loads == loads[::-1] and chain.has_symmetric_media


def varying_chain(problem: Problem, names: Sequence[str]) -> Chain:
    """The chain with numbers for all its parameters but these."""
    fixed = {s: problem.parameters[s] for s in symbols_of(problem) if s.name not in names}
    return chain_of(replace(problem, **substituted_fields(problem, fixed)))


class GoalEquations:
    """The unknowns are the parameters and then, for a double pole or a threshold, the free parts of its frequency."""

    def __init__(self, problem: Problem, names: Sequence[str], goal: Goal) -> None:
        self.goal = goal
        self.program = Program()
        self.chain = (chain := varying_chain(problem, names))
        self.symbols = [next(s for s in symbols_of(problem) if s.name == name) for name in names]
        shot = Shot(chain, chain.open_left, self.program.named)
        self.condition = shot.condition / trivial_factor(chain)
        if goal.kind == "no_reflection":
            self.functions = [shot.outgoing]
        else:
            self.condition *= hidden_factor(chain)
            self.functions = [self.condition]
        (self.slope,) = self.program.gradient(self.condition, [omega])
        if goal.kind == "double_pole":
            self.functions.append(self.slope)
        self.directions = [acb(1)] if goal.kind == "threshold" else []
        if goal.kind == "double_pole":
            self.directions = [acb(0, 1)] if goal.on_axis and chain.is_real else [acb(1), acb(0, 1)]
        self.gradients = [self.program.gradient(f, [*self.symbols, omega]) for f in self.functions]
        self.work = 0
        self.parts = _EITHER if self._is_one_equation() else _BOTH
        self.parameters_needed = len(self.parts) * len(self.functions) - len(self.directions)

    def _is_one_equation(self) -> bool:
        """Whether a symmetry makes the function purely real, or purely imaginary."""
        goal, chain = self.goal, self.chain
        if goal.kind == "threshold" or not chain.is_real:
            return False
        if goal.on_axis or goal.kind == "double_pole":
            return goal.on_axis
        balanced = chain.closed if goal.kind == "resonance" else _is_symmetric(chain)
        if balanced and chain.lossless and sp.im(goal.frequency) == 0:
            return True
        if len(chain.nodes) > 1:
            return False
        function = self.program.written_out(self.functions[0]).subs(omega, goal.frequency)
        real = {s: sp.Dummy(real=True) for s in self.symbols if not s.is_real}
        return any(map(is_zero, sp.expand(function.xreplace(real)).as_real_imag()))

    def idle(self) -> list[str]:
        """The parameters that play no part."""
        return [s.name for n, s in enumerate(self.symbols) if all(row[n] == 0 for row in self.gradients)]

    def frequency(self, unknowns: Sequence[arb]) -> acb:
        own = zip(self.directions, unknowns[len(self.symbols) :], strict=True)
        return sum((way * part for way, part in own), acb(0)) if self.directions else ball(self.goal.frequency)

    def _known(self, unknowns: Sequence[arb]) -> dict[sp.Expr, acb]:
        self.work += len(self.program.steps)
        point = {s: acb(value) for s, value in zip(self.symbols, unknowns, strict=False)}
        return evaluated(self.program, point | {omega: self.frequency(unknowns)})

    def at(self, unknowns: Sequence[arb]) -> tuple[arb_mat, arb_mat]:
        """The residuals, and their Jacobian matrix."""
        known, residuals, rows = self._known(unknowns), [], []
        for function, (*by_parameter, by_frequency) in zip(self.functions, self.gradients, strict=True):
            slopes = [ball(e, known) for e in by_parameter] + [
                way * ball(by_frequency, known) for way in self.directions
            ]
            residuals += [[part(ball(function, known))] for part in self.parts]
            rows += [[part(slope) for slope in slopes] for part in self.parts]
        return arb_mat(residuals), arb_mat(rows)

    def is_degenerate(self, unknowns: Sequence[arb]) -> bool:
        """Whether the equations may hold for no good reason: at ω = 0, as 0/0, or because D is 0 everywhere."""
        frequency = self.frequency(unknowns)
        if self.goal.kind == "no_reflection":
            return bool(ball(self.condition, self._known(unknowns)).contains(0))
        elsewhere = {s: acb(value) for s, value in zip(self.symbols, unknowns, strict=False)}
        elsewhere[omega] = acb(0.3, 1) * abs(frequency).mid()
        return bool(frequency.contains(0) or ball(self.condition, evaluated(self.program, elsewhere)).contains(0))
