"""Judging a user's formula: an exact proof, or a counterexample in ball arithmetic."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace

import mpmath
import numpy as np
import sympy as sp
from flint import acb

from derive import Derivation, InputError, Problem, derive, omega
from derive._chain import chain_of
from derive._claims import prove_claim
from derive._values import exact, without_floats

from ._balls import ball, to_mpc
from ._checks import Check, decimal
from ._cross_checks import natural_frequency
from ._deadline import OutOfTime, deadline
from ._precision import precision
from ._resonances import resonances
from ._structure import structure_of

QUANTITIES = ("r", "t", "resonance_condition", "normalisation")
_CONVENTION = "as it would be with the time factor exp(+iωt); gemsem uses exp(−iωt)"


@dataclass(frozen=True)
class _Point:
    """Parameter values, and a ball that holds a frequency."""

    problem: Problem
    frequency: acb

    def __str__(self) -> str:
        values = [f"{name} = {value}" for name, value in self.problem.parameters.items()]
        return ", ".join([*values, f"omega = {_text(self.frequency)}"])


def _text(value: acb) -> str:
    number = to_mpc(acb(*(0 if part.contains(0) else part for part in (value.real, value.imag))))
    return str(mpmath.nstr(number if number.imag else number.real, 10)).strip("()").replace("j", "i")


def _differs(difference: acb) -> bool:
    return bool(difference.is_finite() and not difference.contains(0))


def _variants(problem: Problem, names: list[str]) -> Iterator[Problem]:
    """The problem at other values of its parameters, with its elements in the same order."""
    source, layout, found = random.Random(1), chain_of(problem), 0
    for trial in range(200):
        spread = sp.Rational(1, 100 * 10 ** (trial // 40))
        nudges = {name: spread * source.choice([*range(-35, -3), *range(4, 60)]) for name in names}
        values = {name: (problem.parameters.get(name, 1) or 1) * (1 + nudges[name]) for name in names}
        try:
            variant = replace(problem, parameters=values)
            if chain_of(variant) != layout:
                continue
        except InputError:
            continue
        yield variant
        if (found := found + 1) == (3 if names else 1):
            return


class _Trial:
    def __init__(self, derivation: Derivation, quantity: str, claim: sp.Expr) -> None:
        self.derivation, self.quantity, self.claim = derivation, quantity, claim
        self.ours = derivation._results()[quantity]
        defined = {omega, *(name for name, _ in derivation.definitions)}
        self.symbols = sorted({*derivation.problem._symbols(), *claim.free_symbols} - defined, key=str)
        self.problems = list(_variants(derivation.problem, [s.name for s in self.symbols]))

    def value(self, expression: sp.Expr, point: _Point, conjugated: bool = False) -> acb:
        """With ``conjugated``, the expression with i and −i exchanged."""
        known = {s: ball(point.problem.parameters[s]) for s in self.symbols}
        known[omega] = point.frequency.conjugate() if conjugated else point.frequency
        for name, definition in self.derivation.definitions:
            known[name] = ball(definition, known)
        return ball(expression, known).conjugate() if conjugated else ball(expression, known)

    def points(self, digits: int) -> list[list[_Point]]:
        """For each set of parameter values, some resonances or some real frequencies."""
        if self.quantity in ("r", "t"):
            multiples = [sp.Rational(n, 100) for n in (73, 191, -37, 1013)]
            return [[_Point(p, ball(natural_frequency(structure_of(p)) * m)) for m in multiples] for p in self.problems]
        found = ((p, resonances(p, count=4, digits=digits)) for p in self.problems)
        zeros = [(p, [r._enclosure()[1] for r in listing]) for p, listing in found]
        return [[_Point(p, z.square) for zero in some for z in (zero, zero.mirrored())] for p, some in zeros]

    def refutation(self, digits: int) -> tuple[str | None, str]:
        """A residual and what is wrong. The text is empty if no point tells the formulas apart."""
        with precision(4 * digits + 100):
            groups = self.points(digits)
            for point in (point for group in groups for point in group):
                claimed = self.value(self.claim, point)
                ours = acb(0) if self.quantity == "resonance_condition" else self.value(self.ours, point)
                if _differs(claimed - ours):
                    gap = decimal(abs(to_mpc(claimed - ours)))
                    what = "At the resonance" if self.quantity not in ("r", "t") else "At"
                    found = f"{what} {point} the claim gives {_text(claimed)}, not {_text(ours)}: they differ by {gap}."
                    return gap, f"{found} {self._resemblance(groups)}".strip()
        return None, ""

    def _resemblance(self, groups: list[list[_Point]]) -> str:
        points = [point for group in groups for point in group]
        if self.quantity == "resonance_condition":
            mirrored = [self.value(self.claim, p, conjugated=True) for p in points]
            vanishes = all(value.is_finite() and value.contains(0) for value in mirrored)
            return f"Its roots are the conjugates of ours, {_CONVENTION}." if vanishes else ""
        for conjugated in (False, True):
            ratios = [self.value(self.claim, p, conjugated) / self.value(self.ours, p) for p in points]
            ratios = [ratio.conjugate() for ratio in ratios] if conjugated else ratios
            if not all(ratio.is_finite() and not ratio.contains(0) for ratio in ratios):
                continue
            start = "It is the complex conjugate of ours" if conjugated else "It differs from ours only by"
            for factor, words in ((1, (None, "")), (-1, (" a sign", " with the opposite sign"))):
                if all(ratio.overlaps(acb(factor)) for ratio in ratios):
                    return f"{start}{words[conjugated]}" + (f", {_CONVENTION}." if conjugated else ".")
            size = len(groups[0])
            if size > 1 and all(ratio.overlaps(ratios[n - n % size]) for n, ratio in enumerate(ratios)):
                near_one = abs(ratios[0] - 1) < 1e-6
                factor_text = f"1 + {_text(ratios[0] - 1)}" if near_one else _text(ratios[0])
                if not all(ratio.overlaps(ratios[0]) for ratio in ratios):
                    factor_text += " here, which depends on the parameters but not on omega"
                return f"{start}{' times' * conjugated} a constant factor, {factor_text}."
        return ""

    def is_finite(self) -> bool:
        with precision(300):
            groups = self.points(40)
            return all(any(self.value(self.claim, p).is_finite() for p in group) for group in groups if group)

    def extra_root(self, problem: Problem) -> str:
        """A zero of claim/D, shown by its winding number."""
        unit = float(natural_frequency(structure_of(problem)))

        def ratio(z: complex) -> complex:
            point = _Point(problem, acb(complex(z)))
            return complex(self.value(self.claim, point) / self.value(self.ours, point))

        with precision(300), np.errstate(all="ignore"):
            starts = np.outer([0.3, 1, 3, 10], np.exp(1j * np.arange(0.2, 6.2, 1.1))).ravel() * unit
            if all(ratio(z) == 0 for z in starts[:3]):
                return f"The claim is zero at every frequency, as at {_Point(problem, acb(unit))}."
            for z in starts:
                for _ in range(80):
                    step = np.divide(1e-7 * z * ratio(z), ratio(z * (1 + 1e-7)) - ratio(z))
                    if not np.isfinite(step) or abs(step) < 1e-7 * abs(z) or not 1e-9 < abs(z) / unit < 1e6:
                        break
                    z -= step
                circle = np.array([ratio(z * (1 + 1e-4 * w)) for w in np.exp(2j * np.pi * np.arange(65) / 64)])
                turns = np.angle(circle[1:] / circle[:-1])
                if np.abs(turns).max() < 1 and turns.sum() > np.pi:
                    return (
                        "It is ours times a factor that vanishes, at "
                        f"{_Point(problem, acb(complex(np.round(z / unit, 5) * unit)))}."
                    )
        return ""


def _judge(trial: _Trial) -> Check:
    name = f"claim for {trial.quantity}"
    try:
        residual, fault = trial.refutation(200)
        if not fault and trial.is_finite() and prove_claim(trial.derivation, trial.quantity, trial.claim):
            return Check(
                name,
                "proved",
                None,
                "It holds for all values of the parameters that keep their signs and the elements' order.",
            )
        if not fault and trial.quantity == "resonance_condition":
            given = trial.derivation.problem
            problems = trial.problems[:1] + [given] * all(s.name in given.parameters for s in trial.symbols)
            fault = next(filter(None, map(trial.extra_root, problems)), "")
        if not fault:
            residual, fault = trial.refutation(3000)
    except NotImplementedError as failure:
        return Check(name, "undecided", None, f"The claim could not be tested: {failure}.")
    if fault:
        return Check(name, "refuted", residual, fault)
    return Check(name, "undecided", None, "No counterexample was found, but neither was an exact proof.")


def check_claim(problem: Problem, quantity: str, formula: sp.Expr, *, time_limit: float = 20) -> Check:
    """Judge a formula in ``omega`` and the parameters: proved, refuted, or undecided within the time limit.

    ``quantity`` is "r", "t", "resonance_condition" (up to a factor that vanishes nowhere but at 0) or
    "normalisation" (at the resonances, for the mode that is 1 at the outermost element).

    >>> from derive import Scatterer
    >>> M = sp.Symbol("M", positive=True)
    >>> problem = Problem(scatterers=[Scatterer(0, mass=M)])
    >>> check_claim(problem, "t", 1 / (1 - sp.I * M * omega / 2)).status
    'proved'
    """
    if quantity not in QUANTITIES:
        raise InputError(f"a claim must be about one of {', '.join(QUANTITIES)}, not {quantity!r}")
    derivation = derive(problem)
    if derivation._results()[quantity] is None:
        raise InputError("this problem has one open end, so it has no transmission coefficient t")
    claim = formula if isinstance(formula, sp.Expr) else exact(formula, "a claim")
    ours = {s.name: s for s in (omega, *problem._symbols(), *(name for name, _ in derivation.definitions))}
    if unknown := sorted({s.name for s in claim.free_symbols} - {*ours, *problem.parameters}):
        raise InputError(f"the claim uses {', '.join(unknown)}, which is not a parameter of the problem")
    same = {s: ours[s.name] for s in claim.free_symbols if s.name in ours}
    claim = without_floats(claim).xreplace(same)
    try:
        with deadline(time_limit):
            return _judge(_Trial(derivation, quantity, claim))
    except OutOfTime:
        return Check(f"claim for {quantity}", "undecided", None, f"Nothing was settled within {time_limit:g} s.")
