"""Some premises as a system: the names that they give outright, and the equations that are left to solve."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from derive.documents import Name
from derive.notation import OMEGA, Term, is_zero, number, order_of, over, symbol, term

from ._premises import Premise

INDICES = tuple(map(Name, ("n", "m", "l", r"\ell", "N", "j", "p")))
_PARTS = ("conjugate", "re", "im", "Abs", "arg")


@dataclass(frozen=True)
class Definition:
    parameters: tuple[Name, ...]
    value: Term
    premise: Premise


def _name_of(value: Term) -> Name | None:
    return value.label if value.kind == "name" else value.label[0] if value.kind == "call" else None


def _may_lose_a_name(value: Term) -> bool:
    """As a derivative loses a constant, and a modulus a phase."""
    if value.kind == "function":
        return value.label in (*_PARTS, "det", "trace")
    if value.kind in ("derivative", "at"):
        return "sum" in value.features or value.kind == "at"
    return value.kind in ("limit", "cases", "order", "formula", "matrix") or any(map(is_zero, value.parts))


class System:
    """``subjects`` are the formulas that are to be judged in it.

    What each letter is, an author seldom says. So it is read off from what these few formulas do with it.
    """

    def __init__(self, premises: Sequence[Premise], subjects: Sequence[Term], arrays: frozenset[Name]) -> None:
        self.premises, self.subjects = tuple(premises), subjects
        self.definitions: dict[Name, Definition] = {}
        self.equations: list[tuple[Term, Term]] = []
        self.unsolved: list[Premise] = []
        self.arrays = arrays.union(*(premise.arrays for premise in premises))
        self.variables: dict[Name, tuple[Name, ...]] = {}
        self.complex: set[Name] = set()
        self.whole: set[Name] = set()
        self.small: set[Name] = set()
        self.signed: set[Name] = set()
        self.coordinates: set[Name] = set()
        self._reach: dict[Name | Term, frozenset[Name]] = {}
        for premise in sorted(
            premises,
            key=lambda premise: (
                premise.place is not None or premise.is_supposed,
                not premise.is_supposed,
                -premise.order,
            ),
        ):
            self._take(premise)
        formulas = [*subjects, *(side for premise in premises for side in (premise.left, premise.right))]
        self.features = frozenset().union(*(formula.features for formula in formulas))
        self.order = max(map(order_of, formulas)) if "derivative" in self.features else 0
        if self.features - {"name", "number", "sum", "product", "power", "root", "formula", "i", "e", "rounded"}:
            self._survey([part for formula in formulas for part in formula.walk()])
            self._differentiate()

    def _leads_to(self, names: Iterable[Name], target: Name) -> bool:
        seen, waiting = set(), list(names)
        while waiting:
            if (name := waiting.pop()) == target:
                return True
            if name not in seen and name in self.definitions:
                seen.add(name)
                waiting += self.definitions[name].value.names - set(self.definitions[name].parameters)
        return False

    def _take(self, premise: Premise) -> None:
        for head, value in premise.definitions():
            if head.name not in self.definitions and not self._leads_to(value.names, head.name):
                self.definitions[head.name] = Definition(head.parameters, value, premise)
                return
        self.equations.append((premise.left, premise.right))
        self.unsolved.append(premise)

    def _survey(self, parts: list[Term]) -> None:
        depends: dict[Name, dict[Name, None]] = defaultdict(dict)
        slopes = []
        for part in parts:
            if part.kind == "call":
                self._note_call(part)
            elif part.kind == "derivative":
                slopes.append(part)
                self.coordinates.add(part.label)
            elif part.kind == "function" and part.label in _PARTS:
                self._note_parts(part)
            elif part.kind == "ascending":
                self.signed |= part.names & {Name("x"), Name("z"), Name("t"), Name("x", "", "'")}
            self._note_indices(part)
        for slope in slopes:
            operand = slope.parts[0]
            while operand.kind == "derivative":
                operand = operand.parts[0]
            if operand.kind == "name" and operand.label not in (slope.label, *self.definitions):
                depends[operand.label][slope.label] = None
        self._let_depend(depends)
        # Nobody differentiates a constant, so what seems to be one is made of functions.
        for slope in slopes:
            if slope.label not in self.reach(slope.parts[0]):
                depends |= {name: depends[name] | {slope.label: None} for name in self._undefined(slope.parts[0])}
                self._let_depend(depends)

    def _let_depend(self, depends: dict[Name, dict[Name, None]]) -> None:
        for name, variables in depends.items():
            given = self.variables.get(name, ())
            extra = (v for v in sorted(variables) if v not in given and name not in self.reach(term("name", v)))
            self.variables[name] = (*given, *extra)
            self._reach.clear()

    def _undefined(self, value: Term) -> list[Name]:
        return sorted(self.reach(value) - self.definitions.keys() - self.coordinates)

    def _note_call(self, call: Term) -> None:
        name, variables = call.label
        # A bare t may be the time, though t(ω) is a function.
        is_new = name.letter not in ("t", "r") and name not in self.variables and name not in variables
        if is_new and not any(name in self.reach(symbol(variable)) for variable in variables):
            self.variables[name] = variables
            self._reach.clear()
        self.coordinates.update(part.label for part in call.parts if part.kind == "name" and part.label in variables)

    def _note_parts(self, part: Term) -> None:
        inner = part.parts[0]
        while inner.kind in ("derivative", "at") or (inner.kind == "function" and inner.label == "transpose"):
            inner = inner.parts[0]
        if name := _name_of(inner):
            self.complex.add(name)

    def _note_indices(self, part: Term) -> None:
        if part.kind == "total" and len(part.parts) == 3:
            self.whole |= part.parts[1].names | part.parts[2].names
            if "infinity" in part.parts[2].features:
                self.small |= part.names
        is_wave = part.kind == "function" or (part.kind == "power" and part.parts[0].kind == "constant")
        is_alternating = part.kind == "power" and part.parts[0].kind == "number" and part.parts[0].label < 0
        is_wave |= part.kind == "at" and "formula" in part.features
        if (is_wave and "pi" in self.features) or is_alternating or part.label in ("factorial", "binomial", "LambertW"):
            self.whole |= self.reach(part) & set(INDICES)

    def _differentiate(self) -> None:
        """An equation between functions holds near the point too, so its derivatives hold."""
        wanted = max(map(order_of, self.subjects))
        variables = sorted({p.label for side in self.subjects for p in side.walk() if p.kind == "derivative"})
        for left, right in list(self.equations):
            reach = self.reach(left) | self.reach(right)
            if max(order_of(left), order_of(right)) < wanted and reach & self.variables.keys():
                for variable in (v for v in variables[:2] if v in reach):
                    self.equations.append((term("derivative", variable, left), term("derivative", variable, right)))

    def reach(self, value: Term) -> frozenset[Name]:
        """Every name that its value depends on."""
        if value not in self._reach:
            self._reach[value] = frozenset().union(*map(self._reach_of, value.names))
        return self._reach[value]

    def _reach_of(self, name: Name) -> frozenset[Name]:
        if name not in self._reach:
            self._reach[name] = own = frozenset(
                [name, *(Name(letter) for letter in name.subscript if letter.isalpha())]
            )
            if definition := self.definitions.get(name):
                self._reach[name] = own | self.reach(definition.value) | set(definition.parameters)
            else:
                self._reach[name] = own.union(*map(self._reach_of, self.variables.get(name, ())))
        return self._reach[name]

    def free_names(self, *values: Term) -> set[Name]:
        """Those that the values rest on, and that no premise gives."""
        seen: set[Name] = set()
        waiting = [name for value in values for name in value.names]
        while waiting:
            if (name := waiting.pop()) not in seen:
                seen.add(name)
                waiting += self.definitions[name].value.names if name in self.definitions else ()
        return seen - self.definitions.keys()

    def lonely_names(self) -> set[Name]:
        """Those that stand just once, in the first pair of subjects with every definition written out.

        Nothing can cancel such a name, so no change of a sign or a factor would make the two sides equal.
        """
        uses: dict[Term, Counter[Name]] = {}

        def uses_in(value: Term) -> Counter[Name]:
            if value not in uses:
                found: Counter[Name] = Counter()
                uses[value] = found
                name = _name_of(value)
                if name in self.definitions:
                    found.update(uses_in(self.definitions[name].value))
                elif name:
                    found[name] += 1
                for part in value.parts:
                    found.update(uses_in(part))
                if _may_lose_a_name(value) or (name in self.definitions and value.kind == "call"):
                    found.update(found.keys())
            return uses[value]

        if any(is_zero(definition.value) for definition in self.definitions.values()):
            return set()
        counts = uses_in(self.subjects[0]) + uses_in(self.subjects[1])
        bound = self.coordinates | self.whole | self.free_names(*(side for pair in self.equations for side in pair))
        return {name for name, count in counts.items() if count == 1} & self.free_names(*self.subjects) - bound

    def parameters_of(self, call: Term) -> tuple[Name, ...]:
        """What the arguments of a call stand for in its definition. It has none if the function is arbitrary."""
        name, variables = call.label
        if name not in self.definitions:
            return ()
        definition = self.definitions[name]
        if definition.value.kind == "formula" and len(call.parts) == 1:
            is_wavenumber = any(other.letter == "k" and other.subscript != "s" for other in call.parts[0].names)
            return (Name("k"),) if is_wavenumber and self.speed_for([Name("k")]) else (OMEGA,)
        choices = (definition.parameters, variables)
        return next((choice for choice in choices if len(choice) == len(call.parts)), ())

    def speed_for(self, moved: Iterable[Name]) -> Term | None:
        """ω/k, if what is moved is a case's wavenumber: its formulas are in ω, which must move instead."""
        definition = self.definitions.get(Name("k"))
        if list(moved) != [Name("k")] or definition is None or definition.value.kind != "formula":
            return None
        return (
            term("at", OMEGA, over(symbol(OMEGA), definition.value), number(1))
            if OMEGA in definition.value.names
            else None
        )
