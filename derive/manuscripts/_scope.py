"""What each name means at one point of a manuscript."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp

from derive.course import printed_formulas
from derive.model import Problem, chain_of
from derive.notes import Letters, omega_n
from derive.text import typeset
from derive.theory import Formulas, formulas_of, hidden_factor, omega, x

from ._expressions import SIGN, split
from ._ledger import Doubt, Ledger, unknown
from ._macros import expanded
from ._names import Name, bare, name_at
from ._nodes import Nodes, Unreadable, nodes_of

OMEGA, WAVENUMBER = Name(r"\omega"), Name("k")
# A factor of 1 on whatever was taken at a resonance.
AT_RESONANCE = sp.Dummy("resonance")
INDEX = sp.Symbol("?n", integer=True)
INDICES = ("j", "n", "m", "l", r"\ell")
TWO_FREQUENCIES = {str(n): sp.Symbol(f"ω{n}", real=True) for n in (1, 2)}
_LONG_CHAIN = 2
_MOST_WRITTEN_OUT = 30


def name_in(source: str) -> Name | None:
    """The name that some LaTeX spells, if it is just one."""
    with suppress(Unreadable):
        if nodes := nodes_of(expanded(source)):
            name, powers, end = name_at(nodes, 0)
            return name if end == len(nodes) and not powers else None
    return None


@dataclass(frozen=True)
class Meaning:
    """``variables`` are the arguments that it was defined with. One argument is ω/``unit``, if there are none."""

    value: sp.Expr
    variables: tuple[sp.Symbol, ...] = ()
    unit: sp.Expr = sp.S.One
    line: int = 0


class Scope:
    """``known`` is what a manuscript may use without saying, and ``defined`` is what it has said so far."""

    def __init__(self, problem: Problem, aliases: Mapping[str, sp.Expr]) -> None:
        self.problem, self.ledger, chain = problem, Ledger(), chain_of(problem)
        self.speed = sp.sqrt(problem.tension / problem.density)
        self.outer_node = chain.nodes[0 if chain.open_left else -1].at
        self._own: dict[Name | None, sp.Expr] = {}
        # A long recursion can be compared only step by step, so it is kept as we print it.
        printed = len(chain.nodes) > _LONG_CHAIN
        self.results = self._entered(*(printed_formulas(problem) if printed else (formulas_of(problem), {})))
        self.denominator = self.results["resonance_condition"]
        if printed and (hidden := hidden_factor(chain)) != 1:
            self.results["resonance_condition"] = self.ledger.enter("condition", self.denominator * hidden)
        self.coefficients = [self.results[name] for name in "rt" if name in self.results]
        self.defined: dict[Name, Meaning] = {}
        letters = Letters(problem, [chain])
        ours = {"T": problem.tension, "mu": problem.density, "c": self.speed, "k": omega / self.speed}
        ours |= {name: self.results[name] for name in "rt" if name in self.results}
        theirs = {name: problem.parameters._symbol(name) for name in problem.parameters}  # type: ignore[attr-defined]
        theirs |= {symbol.name: symbol for symbol in problem._symbols()} | dict(aliases)
        self.parameters = {name_in(typeset(name)): value for name, value in theirs.items()}
        self.parameters |= {name_in(typeset(shown)): theirs[name] for name, shown in problem._renaming().items()}
        self.known = {name_in(typeset(name)): value for name, value in ours.items()}
        for name, value in ours.items():
            letters.symbol(name)
            self.known[name_in(letters.shown(name))] = value
        self.known |= {OMEGA: omega, Name("x"): x} | self.parameters

    def _entered(self, formulas: Formulas, looks: Mapping[sp.Symbol, str]) -> dict[str, sp.Expr]:
        symbols: dict[sp.Symbol, sp.Expr] = {}
        for name, value in formulas.definitions:
            symbols[name] = self.ledger.enter(name.name, value.xreplace(symbols))
        self._own |= {name_in(look): symbols[name] for name, look in looks.items()}
        results = {name: value for name, value in formulas._results().items() if value is not None}
        return {name: self.ledger.enter(name, value.xreplace(symbols)) for name, value in results.items()}

    def gemsems(self, name: Name) -> sp.Expr | None:
        """What gemsem's own derivation means by a name."""
        if not self._own:
            self._entered(*printed_formulas(self.problem))
        return self._own.get(name)

    def varies(self, e: sp.Expr) -> bool:
        return bool(self.ledger.leaves(e) & {omega, omega_n})


@dataclass
class Place:
    """Reads the names in one formula, and notes what it has met. ``later`` looks for a definition just ahead."""

    scope: Scope
    later: Callable[[Name], Meaning | None] = lambda name: None
    local: Mapping[Name, sp.Expr] = field(default_factory=dict)
    decimals: list[str] = field(default_factory=list)
    seen: set[Name] = field(default_factory=set)

    @property
    def ledger(self) -> Ledger:
        return self.scope.ledger

    def _meaning(self, name: Name) -> Meaning | None:
        if name in self.local:
            return Meaning(self.local[name])
        if name in self.scope.defined:
            return self.scope.defined[name]
        return Meaning(self.scope.known[name]) if name in self.scope.known else self.later(name)

    def knows(self, name: Name) -> bool:
        return self._meaning(name) is not None

    def _guess(self, name: Name, value: sp.Expr, words: str) -> Meaning:
        return Meaning(self.ledger.either(Doubt.SLIGHT, f"{name} is not defined, and may not be {words}", value))

    def _primed(self, name: Name) -> Meaning | None:
        base = self._lookup(name._replace(mark=name.mark[1:])) if name.mark.startswith("'") else None
        if not base or len(base.variables) > 1 or not (base.variables or self.scope.varies(base.value)):
            return None
        slope = self.ledger.derivative(base.value, *base.variables or [omega]) * base.unit
        certain = name._replace(mark="") in self.scope.defined
        return replace(base, value=slope if certain else self._guess(name, slope, "a derivative").value)

    def _one_of_two(self, name: Name) -> Meaning | None:
        """ω₊ once ω± is defined, or ω₁ once ω₁,₂ is."""
        for both, one, other in ((r"\pm", "+", "-"), (r"\mp", "-", "+"), ("1,2", "1", "2")):
            if name.subscript in (one, other) and (base := self._meaning(name._replace(subscript=both))):
                first, second = (self.ledger.at(base.value, {SIGN: sp.S(side)}) for side in (1, -1))
                first, second = (first, second) if name.subscript == one else (second, first)
                return Meaning(self.ledger.either(Doubt.HARMLESS, "", first, second) if both == "1,2" else first)
        return None

    def _at_other_frequency(self, name: Name) -> Meaning | None:
        """ω_j, and k_j or r₁ at the frequency with that subscript."""
        plain, at = name._replace(subscript=""), OMEGA._replace(subscript=name.subscript)
        if plain == OMEGA:
            known = name.subscript in (*INDICES, *TWO_FREQUENCIES)
            return Meaning(TWO_FREQUENCIES.get(name.subscript, omega_n)) if known else None
        base = self._meaning(plain) if name.subscript else None
        if not base or omega not in self.ledger.leaves(base.value) or not (frequency := self._lookup(at)):
            return None
        value = self._at(base.value, frequency.value)
        certain = plain == WAVENUMBER and name.subscript in INDICES
        return Meaning(value) if certain else self._guess(name, value, f"{plain} at {at}")

    def _customary(self, name: Name) -> Meaning | None:
        scope = self.scope
        if name == Name("R") and scope.coefficients:
            return self._guess(name, sp.Abs(scope.results["r"]) ** 2, "|r|²")
        if name == Name("Z"):
            return self._guess(name, scope.problem.density * scope.speed, "the impedance")
        return None

    def _lookup(self, name: Name) -> Meaning | None:
        """What a name is said to mean, or else what it must or might."""
        ways = self._meaning, self._primed, self._one_of_two, self._at_other_frequency, self._customary
        return next(filter(None, (way(name) for way in ways)), None)

    def value(self, name: Name, is_constant: bool, in_phase: bool, alone: bool) -> sp.Expr:
        """``alone`` is true of a name that is a whole term of its side."""
        constants = {Name("i"): sp.I, Name("j"): sp.I, Name("e"): sp.E, Name(r"\pi"): sp.pi}
        if name in constants and (is_constant or not self.knows(name)):
            if name == Name("j") and not is_constant:
                return self.ledger.either(Doubt.SLIGHT, "j may be an index", sp.I)
            return constants[name]
        self.seen.add(name)
        meaning = self._lookup(name)
        if meaning is None or (in_phase and name == Name("t") and meaning.value in self.scope.coefficients):
            if re.match(r"\\math", name.letter):
                raise Unreadable("it has a vector, a matrix or an operator that is not defined")
            return unknown(str(name))
        if alone and name == Name("T") and meaning.value is self.scope.problem.tension and "t" in self.scope.results:
            power, words = sp.Abs(self.scope.results["t"]) ** 2, "T may be the tension or the transmitted power"
            return self.ledger.either(Doubt.SLIGHT, words, meaning.value, power)
        return meaning.value

    def is_complex(self, e: sp.Expr) -> bool:
        return e.has(*self.scope.coefficients) or any(self.ledger.values[s].has(sp.I) for s in self.ledger.closure(e))

    def takes_arguments(self, name: Name) -> bool:
        meaning = self._lookup(name)
        return (
            meaning is None
            or bool(meaning.variables)
            or (self.scope.varies(meaning.value) and name.letter != r"\omega")
        )

    def _frequency(self, argument: sp.Expr) -> sp.Expr | None:
        """The frequency, if this is ±ω or ±k, perhaps with a subscript or a conjugate."""
        argument = self.ledger.usual(argument).xreplace({AT_RESONANCE: 1})
        symbols = omega, omega_n, *TWO_FREQUENCIES.values()
        forms = {side * form for symbol in symbols for form in (symbol, sp.conjugate(symbol)) for side in (1, -1)}
        return next((e for e in (argument, argument * self.scope.speed) if e in forms), None)

    def is_call(self, name: Name, argument: sp.Expr) -> bool:
        """A single term needs no brackets to be multiplied, so with them it is an argument."""
        if (meaning := self._lookup(name)) is None:
            return True
        if meaning.variables:
            return True
        if name.letter == "k" and name not in self.scope.defined:
            return self._frequency(argument) is not None
        simple = not argument.is_Add and not argument.could_extract_minus_sign() and not argument.has(sp.I)
        return self._frequency(argument) is not None or (simple and self.may_be_call(name, argument))

    def may_be_call(self, name: Name, argument: sp.Expr) -> bool:
        named = [s for s in argument.free_symbols if s in self.ledger.values]
        return self._lookup(name) is not None and name.letter != "k" and not any(map(self.scope.varies, named))

    def _at(self, value: sp.Expr, frequency: sp.Expr) -> sp.Expr:
        if frequency.xreplace({AT_RESONANCE: 1}) == omega_n:
            return value.xreplace({omega: omega_n}) * AT_RESONANCE
        return self.ledger.at(value, {omega: frequency})

    def call(self, name: Name, arguments: Sequence[sp.Expr]) -> sp.Expr:
        if (meaning := self._lookup(name)) is None:
            if name.letter == "W" and len(arguments) == 1:
                branch = self.local.get(Name(name.subscript)) or (
                    int(name.subscript) if re.fullmatch(r"-?\d", name.subscript) else 0
                )
                return self._guess(name, sp.LambertW(arguments[0], branch), "Lambert's function").value
            raise Unreadable(f"the function {name} is not defined")
        if len(arguments) != (len(meaning.variables) or 1):
            raise Unreadable(f"{name} has other arguments than it was defined with")
        if meaning.variables:
            return self.ledger.at(meaning.value, dict(zip(meaning.variables, arguments, strict=True)))
        if (frequency := self._frequency(arguments[0])) is not None:
            return self._at(meaning.value, frequency)
        if x in self.ledger.leaves(meaning.value):
            return self.ledger.at(meaning.value, {x: arguments[0]})
        return self._at(meaning.value, arguments[0] * meaning.unit)

    def _variable(self, variable: sp.Expr) -> tuple[sp.Symbol, sp.Expr]:
        """A symbol, and the constant that multiplies it to give the variable."""
        variable = self.ledger.usual(variable).xreplace({AT_RESONANCE: 1})
        for symbol in (omega, omega_n):
            if variable.has(symbol) and not (scale := variable / symbol).has(symbol):
                return omega, scale
        if not variable.is_Symbol or variable in self.ledger.values:
            raise Unreadable("it takes a derivative or a value in something other than ω, k, x or a parameter")
        return variable, sp.S.One

    def evaluated(self, value: sp.Expr, variable: sp.Expr, *where: sp.Expr) -> sp.Expr:
        if len(where) > 1:
            raise Unreadable("a bar is not understood")
        symbol, scale = self._variable(variable) if where else (omega, sp.S.One)
        point = where[0] / scale if where else variable
        if symbol != omega:
            return self.ledger.at(value, {symbol: point})
        if not where and (point := self._frequency(point)) is None:
            raise Unreadable("a bar does not say which variable it sets")
        return self._at(value, point)

    def derivative(self, e: sp.Expr, variable: sp.Expr) -> sp.Expr:
        symbol, scale = self._variable(variable)
        if self.ledger.leaves(e) & {omega_n, AT_RESONANCE}:
            if symbol != omega:
                raise Unreadable("it takes the derivative of a resonance")
            # ∂D(ω_j)/∂ω is the derivative at the resonance.
            return (
                self.derivative(self.ledger.at(e, {omega_n: omega, AT_RESONANCE: sp.S.One}), variable).xreplace(
                    {omega: omega_n}
                )
                * AT_RESONANCE
            )
        slope = self.ledger.derivative(e, symbol) / scale
        if symbol not in (omega, x) and symbol not in self.scope.problem._symbols():
            return self.ledger.either(Doubt.SLIGHT, "it is not clear what is held fixed", slope)
        return slope

    def product_of(self, inner: Nodes) -> sp.Expr:
        parts = [name_at(part, 0) if part else (None, [], 0) for part in split(inner, ",")]
        letters = [name and re.sub(r"\\mathbf|[{}]", "", name.letter) for name, _, _ in parts]
        whole = [end for _, _, end in parts] == [len(part) for part in split(inner, ",")]
        same = len({name and name.subscript for name, _, _ in parts}) == 1
        if letters != [r"\Phi", r"\Psi"] or not whole or not same:
            raise Unreadable("it has an inner product other than ⟨Φ,Ψ⟩" if "," in bare(inner) else "it has an average")
        return self.scope.results["normalisation"] * AT_RESONANCE

    def in_full(self, e: sp.Expr) -> sp.Expr:
        """With its definitions written out, and its usual reading."""
        if len(needed := self.ledger.closure(e)) > _MOST_WRITTEN_OUT:
            raise Unreadable("it is too long to integrate")
        for symbol in reversed(needed):
            e = e.xreplace({symbol: self.ledger.values[symbol]}) if x in self.ledger.leaves(symbol) else e
        if any(leaf.name.startswith("?") and leaf.name != "?" for leaf in self.ledger.leaves(e)):
            raise Unreadable("it has an integral of something that is not defined")
        return self.ledger.usual(e).xreplace({AT_RESONANCE: sp.S.One})
