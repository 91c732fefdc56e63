"""A point of a system: a value for every name and a concrete function for every arbitrary one."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise, product
from time import monotonic
from typing import Any, ClassVar, NamedTuple

from flint import acb, acb_mat

from derive.algebra import OutOfTime
from derive.documents import Name
from derive.manuscripts import System
from derive.notation import OMEGA, Term, symbol
from numerics.arithmetic import ball

from . import _calculus as calculus
from . import _chance as chance
from ._arithmetic import (
    BRANCHED,
    NoValue,
    Value,
    add,
    cross,
    dot,
    entries,
    is_negative,
    multiply,
    of_matrix,
    of_numbers,
    settled,
    whole_power,
)

_NEAR = 1e-9


class Entry(NamedTuple):
    """A name, or one entry of a name that is an array."""

    name: Name
    position: int = 0


class Jet(NamedTuple):
    """A derivative of an arbitrary function at one point, which an equation may be solved for."""

    function: tuple[Any, ...]
    point: tuple[complex, ...]
    orders: tuple[int, ...]


Unknown = Entry | Jet


class Budget:
    """Steps are counted, so that a verdict does not depend on the machine's speed unless time runs out."""

    def __init__(self, seconds: float) -> None:
        self.end, self._limit = monotonic() + seconds, math.inf
        self.steps = self._next_look = 0

    def spend(self, steps: int = 1) -> None:
        self.steps += steps
        if self.steps >= self._next_look:
            self._next_look = self.steps + 64
            if monotonic() > self.end:
                raise OutOfTime
            if self.steps > self._limit:
                raise NoValue("it takes too much work")

    @contextmanager
    def at_most(self, steps: int) -> Iterator[None]:
        outer, self._limit = self._limit, self.steps + steps
        try:
            yield
        finally:
            self._limit = outer


@dataclass
class _Frame:
    """``bound`` has the names that a call, a derivative, an integral or a sum has given other values."""

    bound: Mapping[Name, Value] = field(default_factory=dict)
    integrals: int = 0
    known: dict[Term, Value] = field(default_factory=dict)


class Point:
    """``solved`` has the values of unknowns; for a jet, what is added to it. ``sizes`` are a case's values.

    Evaluating notes the unknowns that are ``met``, and whether a root or a logarithm met a negative number.
    """

    def __init__(
        self, system: System, seed: int, budget: Budget, sizes: Mapping[Name, acb], are_real: bool = False,
        solved: Mapping[Unknown, acb] | None = None,
    ) -> None:  # fmt: skip
        self.system, self.seed, self.budget, self.sizes, self.are_real = system, seed, budget, sizes, are_real
        self.solved = solved or {}
        self.met: dict[Unknown, acb] = {}
        self.is_off_branch = self.is_formal = self.has_quadrature = False
        self._base, self._drawn_values = _Frame(), dict[Entry, acb]()
        self._jets = [jet for jet in self.solved if isinstance(jet, Jet)]

    def moved(self, changes: Mapping[Unknown, acb]) -> Point:
        """It keeps the values of the terms that the changes do not reach."""
        point = Point(self.system, self.seed, self.budget, self.sizes, self.are_real, {**self.solved, **changes})
        point._drawn_values = self._drawn_values
        if "total" not in self.system.features:
            names = {unknown.name if isinstance(unknown, Entry) else unknown.function[0] for unknown in changes}
            if all(isinstance(name, Name) for name in names):
                reach = self.system.reach
                point._base.known = {
                    each: found for each, found in self._base.known.items() if names.isdisjoint(reach(each))
                }
                point.met = {unknown: value for unknown, value in self.met.items() if isinstance(unknown, Entry)}
                point.is_formal, point.has_quadrature = self.is_formal, self.has_quadrature
        return point

    def __call__(self, value: Term, bound: Mapping[Name, Value] | None = None) -> Value:
        try:
            found = self._value(value, _Frame(bound) if bound else self._base)
        except (ValueError, TypeError, ZeroDivisionError, OverflowError, AttributeError):
            raise NoValue("its parts do not fit together") from None
        if not all(entry.is_finite() for entry in entries(found)):
            raise NoValue("it has no finite value")
        return found

    def _value(self, value: Term, frame: _Frame) -> Value:
        found = frame.known.get(value)
        if found is None:
            self.budget.spend()
            if frame.bound and frame.bound.keys().isdisjoint(self.system.reach(value)):
                found = self._value(value, self._base)
            else:
                found = self._RULES[value.kind](self, value, frame)
            frame.known[value] = found
        return found

    def _number(self, value: Term, frame: _Frame) -> acb:
        found = self._value(value, frame)
        if isinstance(found, acb_mat):
            raise NoValue("it has a matrix where a number is needed")
        return found

    def _within(self, frame: _Frame, moved: dict[Name, Value], integrals: int = 0) -> _Frame:
        if speed := self.system.speed_for(moved):
            moved = {OMEGA: moved[Name("k")] * self._value(speed, frame)}
        return _Frame({**frame.bound, **moved}, frame.integrals + integrals)

    def _along(self, value: Term, frame: _Frame, integrals: int = 0) -> Callable[[acb], Value]:
        return lambda at: self._value(value.parts[0], self._within(frame, {value.label: at}, integrals))

    def _drawn(self, entry: Entry) -> acb:
        name, system, seed = entry.name, self.system, self.seed
        if name in self.sizes:
            return (self.sizes[name] * (0.5 + 0.4 * chance.positive(entry, seed))).mid()
        if name in system.whole:
            return chance.whole(seed, sorted(system.whole).index(name))
        if name in system.signed:
            return chance.signed(entry, seed)
        is_complex = (name in system.complex or name.letter[0] == "|") and not self.are_real
        value = chance.with_phase(entry, seed) if is_complex else chance.positive(entry, seed)
        return value / 4 if name in system.small else value

    def _free(self, entry: Entry) -> acb:
        if entry not in self._drawn_values:
            self._drawn_values[entry] = self._drawn(entry)
        self.met[entry] = value = self.solved.get(entry, self._drawn_values[entry])
        return value

    def _shaped(self, name: Name, entry: Callable[[int], acb]) -> Value:
        """Arrays are 2 by 2, which is enough to keep them from commuting. A ket is a column."""
        if name not in self.system.arrays:
            return entry(0)
        columns = 1 if name.letter[0] == "|" else 2
        return acb_mat(2, columns, [entry(n) for n in range(2 * columns)])

    def _arbitrary(self, function: tuple[Any, ...], arguments: Sequence[Value], frame: _Frame) -> acb:
        numbers = [entry for argument in arguments for entry in entries(argument)]
        value = chance.arbitrary(function, self.seed, numbers)
        if function[0] in self.system.complex and not self.are_real:
            value += acb(0, 1) * chance.arbitrary((function, "imaginary"), self.seed, numbers)
        if frame.integrals and not self._jets:
            return value
        point = tuple(map(complex, numbers))
        for jet in self._jets:
            if jet.function == function and all(abs(a - b) < _NEAR for a, b in zip(jet.point, point, strict=True)):
                powers = ((z - acb(at)) ** n for z, at, n in zip(numbers, jet.point, jet.orders, strict=True))
                value += self.solved[jet] * math.prod(powers)
        if not frame.integrals and not self.solved and len(point) < 4:
            for orders in product(range(self.system.order + 1), repeat=len(point)):
                if sum(orders) <= self.system.order:
                    self.met[Jet(function, point, orders)] = acb(0)
        return value

    def _indexed(self, name: Name, frame: _Frame) -> tuple[Name, list[Value]]:
        """In a sum over n, a_n becomes a_1, a_2 and so on."""
        indices = [frame.bound[Name(letter)] for letter in name.subscript if Name(letter) in frame.bound]
        if not indices or "total" not in self.system.features:
            return name, []
        if len(name.subscript) == 1 and (index := indices[0].real.unique_fmpz()) is not None:
            return name._replace(subscript=str(index)), []
        return name, indices

    def _name(self, value: Term, frame: _Frame) -> Value:
        name, system = value.label, self.system
        if name in frame.bound:
            return frame.bound[name]
        if name in system.definitions:
            return self._value(system.definitions[name].value, frame)
        own, indices = self._indexed(name, frame) if frame.bound else (name, [])
        if own in system.definitions:
            return self._value(system.definitions[own].value, frame)
        arguments = [*(self._value(symbol(v), frame) for v in system.variables.get(name, ())), *indices]
        if arguments:
            return self._shaped(name, lambda n: self._arbitrary((name, own, n, (), len(arguments)), arguments, frame))
        return self._shaped(name, lambda n: self._free(Entry(own, n)))

    def _call(self, value: Term, frame: _Frame) -> Value:
        (name, variables), system = value.label, self.system
        arguments = [self._value(part, frame) for part in value.parts]
        if parameters := system.parameters_of(value):
            inner = self._within(frame, dict(zip(parameters, arguments, strict=True)))
            return self._value(system.definitions[name].value, inner)
        own, indices = self._indexed(name, frame)
        others = system.variables.get(name, ())[len(variables) :] if variables else ()
        arguments += [*(self._value(symbol(v), frame) for v in others), *indices]
        # An arbitrary function may jump, so beside a point it is another function.
        sides = tuple(side for argument in arguments if (side := calculus.side_of(argument)))
        return self._shaped(name, lambda n: self._arbitrary((name, own, n, sides, len(arguments)), arguments, frame))

    def _opaque(self, value: Term, frame: _Frame) -> Value:
        arguments = [self._value(part, frame) for part in value.parts]
        return self._arbitrary((value.label, sum(len(entries(each)) for each in arguments)), arguments, frame)

    def _constant(self, value: Term, frame: _Frame) -> Value:
        return {"i": acb(0, 1), "pi": acb.pi(), "e": acb(1).exp(), "infinity": calculus.INFINITY}[value.label]

    def _power(self, value: Term, frame: _Frame) -> Value:
        below, above = value.parts
        if below.kind == "constant" and below.label == "e":
            return self._applied("exp", [self._value(above, frame)], frame)
        base = self._value(below, frame)
        if above.kind == "number" and above.label.denominator == 1:
            return whole_power(base, int(above.label))
        exponent = self._value(above, frame)
        if isinstance(base, acb_mat) or isinstance(exponent, acb_mat):
            whole = None if isinstance(exponent, acb_mat) else exponent.real.unique_fmpz()
            if whole is not None and exponent.is_exact():
                return whole_power(base, int(whole))
            return self._arbitrary(("power",), [base, exponent], frame)
        base = settled(base)
        self.is_off_branch |= is_negative(base) and bool(below.names) and not exponent.contains_integer()
        return base if base.is_zero() and exponent.real > 0 else base ** exponent.mid()

    def _applied(self, name: str, arguments: list[Value], frame: _Frame) -> Value:
        if isinstance(arguments[0], acb_mat):
            found = of_matrix(name, arguments[0])
        else:
            arguments = [settled(z) if name in BRANCHED else z for z in arguments]
            self.is_off_branch |= name == "log" and is_negative(arguments[0])
            found = of_numbers(name, arguments)
            self.is_off_branch |= name in ("asin", "acos") and arguments[0].imag.is_zero() and abs(arguments[0]) > 1
        return self._arbitrary((name, len(entries(arguments[0]))), arguments, frame) if found is None else found

    def _formally(self, value: Term, frame: _Frame, samples: Sequence[acb]) -> Value:
        """What cannot be summed is replaced by something else that is linear, which is all that most steps use."""
        self.is_formal = True
        limits = [self._number(part, frame) for part in value.parts[1:]]
        limits = [z / calculus.INFINITY * 7 if calculus.is_infinite(z) else z for z in limits]
        function = self._along(value, frame, integrals=1)
        weights = (chance.arbitrary((value.kind, n, len(limits)), self.seed, limits) for n in range(len(samples)))
        return reduce(add, (function(at) * weight for at, weight in zip(samples, weights, strict=True)))

    def _is_concrete(self, value: Term) -> bool:
        reach, system = self.system.reach(value.parts[0]), self.system
        calls = (part.label[0] for part in value.parts[0].walk() if part.kind == "call")
        return "opaque" not in value.features and all(name in system.definitions for name in calls) and not any(
            name not in system.definitions and value.label in variables
            for name, variables in system.variables.items() if name in reach
        )  # fmt: skip

    def _integral(self, value: Term, frame: _Frame) -> Value:
        if len(value.parts) == 3 and not frame.integrals and "integral" not in value.parts[0].features:
            low, high = (self._number(part, frame) for part in value.parts[1:])
            # Quadrature is too dear to stand in an equation that is to be solved.
            is_affordable = not any("integral" in side.features for pair in self.system.equations for side in pair)
            if is_affordable and (
                self._is_concrete(value) or not (self.system.premises or "infinity" in value.features)
            ):
                found = calculus.integral(self._along(value, frame, integrals=1), low, high)
                if found is not None:
                    self.has_quadrature = True
                    return found
        return self._formally(
            value, frame, [chance.positive("sample", self.seed), -chance.positive("other", self.seed)]
        )

    def _total(self, value: Term, frame: _Frame) -> Value:
        if (
            len(value.parts) == 3
            and not frame.integrals
            and (self._is_concrete(value) or "infinity" not in value.features)
        ):
            found = calculus.series(
                self._along(value, frame, integrals=1), *(self._number(part, frame) for part in value.parts[1:])
            )
            if found is not None:
                return found
        return self._formally(value, frame, [acb(11), acb(14)])

    def _limit(self, value: Term, frame: _Frame) -> Value:
        found = None
        if self._is_concrete(value) or "call" in value.parts[0].features:
            found = calculus.limit(self._along(value, frame), self._number(value.parts[1], frame))
        if found is None or value.label not in self.system.reach(value.parts[0]):
            return self._formally(value, frame, [chance.positive("sample", self.seed)])
        self.has_quadrature = True
        return found

    def _at(self, value: Term, frame: _Frame) -> Value:
        where = self._value(value.parts[1], frame)
        if value.label not in self.system.reach(value.parts[0]) and not self.system.speed_for([value.label]):
            # It must depend on the variable, in a way that is not known.
            return self._value(value.parts[0], frame) * self._arbitrary(("at", value.label), [where], frame)
        return self._along(value, frame)(where)

    def _cases(self, value: Term, frame: _Frame) -> Value:
        """On a boundary, the first piece that reaches it counts."""
        for piece, condition in zip(value.parts[::2], value.parts[1::2], strict=True):
            points = [self._number(part, frame).real.mid() for part in condition.parts]
            if all(low <= high + calculus.BESIDE / 2 for low, high in pairwise(points)):
                return self._value(piece, frame)
        raise NoValue("none of its cases applies")

    def _formula(self, value: Term, frame: _Frame) -> Value:
        formula = value.label
        known = {s: self._number(part, frame) for s, part in zip(formula.symbols, value.parts, strict=True)}
        try:
            for step, e in formula.steps:
                known[step] = ball(e, known).mid()
            return ball(formula.value, known)
        except NotImplementedError as failure:
            raise NoValue(str(failure)) from None

    def _parts(self, value: Term, frame: _Frame) -> list[Value]:
        return [self._value(part, frame) for part in value.parts]

    def _matrix(self, value: Term, frame: _Frame) -> Value:
        parts = self._parts(value, frame)
        if any(isinstance(part, acb_mat) for part in parts):
            return self._arbitrary(("blocks", len(parts)), parts, frame)
        return acb_mat(*value.label, parts)

    def _exact(self, value: Term, frame: _Frame) -> Value:
        fraction = value.label[0] if value.kind == "rounded" else value.label
        return acb(fraction.numerator) / fraction.denominator

    def _sum(self, value: Term, frame: _Frame) -> Value:
        return reduce(add, self._parts(value, frame))

    def _product(self, value: Term, frame: _Frame) -> Value:
        return reduce(multiply, self._parts(value, frame))

    def _function(self, value: Term, frame: _Frame) -> Value:
        return self._applied(value.label, self._parts(value, frame), frame)

    def _of_vectors(self, value: Term, frame: _Frame) -> Value:
        return (dot if value.kind == "dot" else cross)(*self._parts(value, frame))

    def _beside(self, value: Term, frame: _Frame) -> Value:
        return self._number(value.parts[0], frame) + calculus.BESIDE * value.label

    def _order(self, value: Term, frame: _Frame) -> Value:
        return acb(0)

    def _derivative(self, value: Term, frame: _Frame) -> Value:
        return calculus.derivative(self._along(value, frame), self._number(symbol(value.label), frame))

    _RULES: ClassVar[dict[str, Callable[..., Value]]] = {
        "number": _exact, "unit": _exact, "rounded": _exact, "constant": _constant, "name": _name, "call": _call,
        "sum": _sum, "product": _product, "power": _power, "function": _function, "opaque": _opaque,
        "dot": _of_vectors, "cross": _of_vectors, "matrix": _matrix, "cases": _cases, "formula": _formula,
        "at": _at, "beside": _beside, "order": _order,
        "derivative": _derivative, "integral": _integral, "total": _total, "limit": _limit,
    }  # fmt: skip
