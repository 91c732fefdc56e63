"""Terms as SymPy expressions, under the definitions of a system."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise

import sympy as sp

from derive.documents import Name
from derive.notation import OMEGA, Term, symbol
from derive.waves import omega

from ._case import RESONANCE, CaseFormulas
from ._system import System

Bound = Mapping[Name, sp.Expr]
_CONSTANTS = {"i": sp.I, "pi": sp.pi, "e": sp.E, "infinity": sp.oo}
_LARGEST_POWER = 200


class NoAlgebra(Exception):
    """A formula has a part that exact algebra cannot take."""


def _rational(value: Fraction) -> sp.Expr:
    return sp.Rational(value.numerator, value.denominator)


class Translation:
    """A name is real and positive, unless the system finds it complex or it is among the ``unknowns``.

    Definitions stay as symbols, whose values are in ``steps``.
    """

    def __init__(
        self, system: System, case: CaseFormulas | None = None, unknowns: Mapping[Name, bool] | None = None
    ) -> None:
        self.system, self.unknowns = system, unknowns or {}
        self.steps: dict[sp.Symbol, sp.Expr] = {}
        self.own = {name: s for s, name in case.names.items()} | {RESONANCE: omega} if case else {}
        self.are_real = False
        self._made: dict[tuple[object, ...], sp.Expr] = {}

    def __call__(self, value: Term, bound: Bound | None = None) -> sp.Expr:
        rule = getattr(self, f"_{value.kind}", None)
        if rule is None:
            raise NoAlgebra
        return rule(value, bound or {})

    def in_full(self, e: sp.Expr) -> sp.Expr:
        for step in list(self.steps)[::-1]:
            if e.has(step):
                e = e.xreplace({step: self.steps[step]})
        return e

    def _step(self, value: sp.Expr, name: str, own: sp.Symbol | None = None) -> sp.Expr:
        if value.is_Atom or isinstance(value, sp.MatrixBase) or not value.is_commutative:
            return value
        self.steps[step := own or sp.Dummy(name)] = value
        return step

    def _number(self, value: Term, bound: Bound) -> sp.Expr:
        return _rational(value.label)

    _unit = _number

    def _rounded(self, value: Term, bound: Bound) -> sp.Expr:
        return _rational(value.label[0])

    def _constant(self, value: Term, bound: Bound) -> sp.Expr:
        return _CONSTANTS[value.label]

    def free(self, name: Name) -> sp.Expr:
        system, text = self.system, repr(tuple(name))
        if name in self.own:
            return self.own[name]
        if name in system.arrays:
            return sp.Symbol(text, commutative=False)
        if name in self.unknowns:
            return sp.Symbol(text, positive=True) if self.unknowns[name] else sp.Symbol(text)
        if name in system.complex and not self.are_real:
            return sp.Symbol(f"Re {text}", real=True) + sp.I * sp.Symbol(f"Im {text}", real=True)
        if name in system.whole:
            return sp.Symbol(text, integer=True, positive=True)
        return sp.Symbol(text, real=True) if name in system.signed else sp.Symbol(text, positive=True)

    def _defined(self, name: Name, bound: Bound) -> sp.Expr:
        value = self.system.definitions[name].value
        moved = {v: e for v, e in bound.items() if v in self.system.reach(value) and e != self(symbol(v))}
        key = name, frozenset(moved.items())
        if key not in self._made:
            self._made[key] = self._step(self(value, moved), str(name))
        return self._made[key]

    def _arbitrary(self, name: str, arguments: list[sp.Expr], is_array: bool = False) -> sp.Expr:
        if is_array or any(isinstance(argument, sp.MatrixBase) for argument in arguments):
            raise NoAlgebra
        return sp.Function(name)(*(sp.expand(self.in_full(argument)) for argument in arguments))

    def _name(self, value: Term, bound: Bound) -> sp.Expr:
        name, system = value.label, self.system
        if name in bound:
            return bound[name]
        if name in system.definitions:
            return self._defined(name, bound)
        if any(Name(letter) in bound for letter in name.subscript) and "total" in system.features:
            raise NoAlgebra
        if variables := system.variables.get(name):
            return self._arbitrary(
                repr(tuple(name)), [self(symbol(v), bound) for v in variables], name in system.arrays
            )
        return self.free(name)

    def _call(self, value: Term, bound: Bound) -> sp.Expr:
        (name, variables), arguments = value.label, [self(part, bound) for part in value.parts]
        if parameters := self.system.parameters_of(value):
            moved = dict(zip(parameters, arguments, strict=True))
            return self._defined(name, {**bound, **self._with_frequency(moved, bound)})
        if "beside" in value.features:
            raise NoAlgebra
        others = [self(symbol(v), bound) for v in self.system.variables.get(name, ())[len(variables) :]]
        return self._arbitrary(repr(tuple(name)), [*arguments, *others], name in self.system.arrays)

    def _with_frequency(self, moved: dict[Name, sp.Expr], bound: Bound) -> dict[Name, sp.Expr]:
        if (speed := self.system.speed_for(moved)) is None:
            return moved
        return {OMEGA: moved[Name("k")] * self(speed, bound)}

    def _sum(self, value: Term, bound: Bound) -> sp.Expr:
        first, *rest = (self(part, bound) for part in value.parts)
        return sum(rest, first)

    def _product(self, value: Term, bound: Bound) -> sp.Expr:
        total, *rest = (self(part, bound) for part in value.parts)
        for factor in rest:
            total = total * factor
        return total[0, 0] if getattr(total, "shape", None) == (1, 1) else total

    def _power(self, value: Term, bound: Bound) -> sp.Expr:
        base, exponent = (self(part, bound) for part in value.parts)
        if not exponent.is_Integer:
            base, exponent = self.in_full(base), self.in_full(exponent)
        if exponent.is_number and base is not sp.E and not abs(exponent) <= _LARGEST_POWER:
            raise NoAlgebra
        if base.is_Rational and exponent.is_number and max(abs(base.p), base.q).bit_length() > 2000:
            raise NoAlgebra
        return base**exponent

    def _function(self, value: Term, bound: Bound) -> sp.Expr:
        arguments = [self(part, bound) for part in value.parts]
        if isinstance(arguments[0], sp.MatrixBase) and value.label in ("det", "trace", "transpose", "conjugate"):
            return getattr(arguments[0].applyfunc(self.in_full), value.label)()
        if (
            isinstance(arguments[0], sp.MatrixBase)
            or not arguments[0].is_commutative
            or value.label in ("det", "trace")
        ):
            raise NoAlgebra
        if value.label in ("factorial", "binomial") and any(a.is_number and not abs(a) < 1000 for a in arguments):
            raise NoAlgebra
        if value.label == "transpose":
            return arguments[0]
        if value.label in ("Abs", "re", "im"):
            return getattr(sp, value.label)(*arguments, evaluate=False)
        return getattr(sp, value.label)(*arguments)

    def _along(self, value: Term, bound: Bound, **kind: bool) -> tuple[sp.Expr, sp.Symbol]:
        """The first part as a function of the term's variable."""
        variable = sp.Dummy(**(kind or {"real": True}))
        return self.in_full(
            self(value.parts[0], {**bound, **self._with_frequency({value.label: variable}, bound)})
        ), variable

    def _derivative(self, value: Term, bound: Bound) -> sp.Expr:
        here = self(symbol(value.label), bound)
        operand, variable = self._along(value, bound)
        slope = operand.diff(variable)
        return (
            slope.xreplace({variable: here})
            if not slope.has(sp.Derivative)
            else slope.subs(variable, self.in_full(here))
        )

    def _at(self, value: Term, bound: Bound) -> sp.Expr:
        if value.label not in self.system.reach(value.parts[0]) and not self.system.speed_for([value.label]):
            raise NoAlgebra
        return self(
            value.parts[0], {**bound, **self._with_frequency({value.label: self(value.parts[1], bound)}, bound)}
        )

    def _beside(self, value: Term, bound: Bound) -> sp.Expr:
        return sp.Function("beside")(self(value.parts[0], bound), value.label)

    def _cases(self, value: Term, bound: Bound) -> sp.Expr:
        """Only at a point that is known to lie in one piece."""
        step = sp.Dummy(positive=True)
        for piece, condition in zip(value.parts[::2], value.parts[1::2], strict=True):
            points = [
                self(part, bound).replace(sp.Function("beside"), lambda at, side: at + side * step)
                for part in condition.parts
            ]
            gaps = [self.in_full(high - low) for low, high in pairwise(points)]
            signs = [(gap if gap.subs(step, 0) == 0 else gap.subs(step, 0)).is_nonnegative for gap in gaps]
            if False not in signs:
                if None in signs:
                    break
                return self.in_full(self(piece, bound)).replace(sp.Function("beside"), lambda at, side: at)
        raise NoAlgebra

    def _integral(self, value: Term, bound: Bound) -> sp.Expr:
        if len(value.parts) < 3:
            raise NoAlgebra
        integrand, variable = self._along(value, bound)
        low, high = (self.in_full(self(part, bound)) for part in value.parts[1:])
        if integrand.atoms(sp.core.function.AppliedUndef) or not integrand.is_commutative:
            raise NoAlgebra
        return sp.integrate(integrand, (variable, low, high))

    def _limit(self, value: Term, bound: Bound) -> sp.Expr:
        operand, variable = self._along(value, bound, positive=True)
        return sp.limit(operand, variable, self.in_full(self(value.parts[1], bound)))

    def _matrix(self, value: Term, bound: Bound) -> sp.Expr:
        return sp.ImmutableMatrix(*value.label, [self(part, bound) for part in value.parts])

    def _opaque(self, value: Term, bound: Bound) -> sp.Expr:
        if not value.parts:
            return sp.Function(value.label)(0)
        return self._arbitrary(value.label, [self(part, bound) for part in value.parts])

    def _formula(self, value: Term, bound: Bound) -> sp.Expr:
        formula = value.label
        given = zip(formula.symbols, (self(part, bound) for part in value.parts), strict=True)
        moved = {old: new for old, new in given if old != new}
        for step, e in formula.steps:
            key = step, frozenset((s, moved[s]) for s in e.free_symbols & moved.keys())
            if key not in self._made:
                self._made[key] = self._step(e.xreplace(moved), step.name, None if key[1] else step)
            if self._made[key] != step:
                moved[step] = self._made[key]
        return formula.value.xreplace(moved)
