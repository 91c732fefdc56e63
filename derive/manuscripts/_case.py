"""A case as premises: its formulas, its resonance condition and its values."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from derive.algebra import InputError
from derive.course import printed_formulas
from derive.documents import Name, Unreadable, expanded, nodes_of, whole_name
from derive.model import Problem, chain_of, renaming_of, substituted_fields, symbols_of
from derive.notation import NORMALISATION, OMEGA, Term, function, number, over, power, symbol, term, times
from derive.notes import Letters
from derive.text import read_formula, typeset
from derive.theory import Formulas, formulas_of, hidden_factor, results_of
from derive.waves import omega

from ._premises import Premise

RESONANCE = Name("the resonance")
RESONANT_SUBSCRIPTS = ("j", "n", "m", "l", r"\ell")
R, T, K = Name("r"), Name("t"), Name("k")
_LONG_CHAIN = 2


def name_in(source: str) -> Name | None:
    """The name that some LaTeX spells, if it is just one."""
    with suppress(Unreadable):
        return whole_name(nodes_of(expanded(source)))
    return None


@dataclass(frozen=True, eq=False)
class Formula:
    """An expression in ``symbols``. Its ``steps`` stay apart: a recursion doubles with each that is written out."""

    value: sp.Expr
    steps: tuple[tuple[sp.Symbol, sp.Expr], ...]
    symbols: tuple[sp.Symbol, ...]


def _with_free_string(problem: Problem) -> Problem:
    """The same problem with its tension and density as parameters, if they are numbers and it is short."""
    names = {*problem.parameters, *map(str, symbols_of(problem))}
    are_numbers = (problem.tension + problem.density).is_number
    if names & {"T", "mu", "μ", "c"} or not are_numbers or len(chain_of(problem).nodes) > 3:
        return problem
    values = {**problem.parameters, "T": problem.tension, "mu": problem.density}
    tension, density = sp.symbols("T mu", positive=True)
    return replace(problem, tension=tension, density=density, parameters=values)


class CaseFormulas:
    """``premises`` always hold. ``resonance`` says what a resonance is, and ``at_resonance`` that ω is one."""

    def __init__(self, problem: Problem, aliases: Mapping[str, sp.Expr], frees_string: bool = True) -> None:
        self.problem = _with_free_string(problem) if frees_string else problem
        self.aliases, self.chain = dict(aliases), chain_of(self.problem)
        self.names: dict[sp.Symbol, Name] = {omega: OMEGA}
        self.premises: list[Premise] = []
        self._name_parameters(problem)
        # A long recursion can be compared only step by step, so it is kept as we print it.
        is_long = len(self.chain.nodes) > _LONG_CHAIN
        self.formulas: Formulas = self._printed[0] if is_long else formulas_of(self.problem)
        results = results_of(self.formulas)
        steps = self.formulas.definitions
        self.denominator = self._formula(results["resonance_condition"], steps)
        hidden = hidden_factor(self.chain) if is_long else 1
        self.condition = self._formula(self.formulas.resonance_condition * hidden, steps)
        self.results = {name: self._formula(value, steps) for name, value in results.items() if value is not None}
        self._add_results()
        self.resonance = Premise(
            term("at", OMEGA, self.condition, symbol(RESONANCE)), number(0), "the resonance condition"
        )
        self.at_resonance = Premise(symbol(OMEGA), symbol(RESONANCE), "ω is a resonance", is_supposed=True)
        self.zeros = [
            Premise(times(self.results[name], self.denominator), number(0), f"{name} = 0", is_supposed=True)
            for name in "rt"
            if name in self.results
        ]
        freed = set(symbols_of(self.problem)) - set(symbols_of(problem))
        self.string_values = [self._value_of(s, "this case's tension and density") for s in sorted(freed, key=str)]
        valued = (s for s in symbols_of(problem) if s.name in problem.parameters)
        self.values = [self._value_of(s, "the case's values") for s in valued]

    @cached_property
    def _printed(self) -> tuple[Formulas, dict[sp.Symbol, str]]:
        return printed_formulas(self.problem)

    def _name_parameters(self, given: Problem) -> None:
        theirs = {name: given.parameters.symbol(name) for name in given.parameters}  # type: ignore[attr-defined]
        theirs |= {s.name: s for s in symbols_of(self.problem)} | self.aliases
        spelt = {name_in(typeset(name)): value for name, value in theirs.items()}
        spelt |= {name_in(typeset(shown)): theirs[name] for name, shown in renaming_of(given).items()}
        self.parameters = {name: value for name, value in spelt.items() if name and name != OMEGA}
        for name, value in list(self.parameters.items())[::-1]:
            if value.is_Symbol and value not in self.names:
                self.names[value] = name
        for name, value in self.parameters.items():
            if self.names.get(value) != name:
                self._give(name, self._formula(value))

    def _formula(self, value: sp.Expr, steps: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()) -> Term:
        needed, kept = set(value.free_symbols), []
        for name, step in steps[::-1]:
            if name in needed:
                needed = needed - {name} | step.free_symbols
                kept.append((name, step))
        symbols = tuple(sorted(needed, key=str))
        names = [self.names.setdefault(s, Name(f"the case's {s}")) for s in symbols]
        return term("formula", Formula(value, tuple(kept[::-1]), symbols), *map(symbol, names))

    def _give(self, name: Name, value: Term, is_guess: bool = False) -> None:
        self.premises.append(Premise(symbol(name), value, f"the case's {name}", is_guess=is_guess))

    def _add_results(self) -> None:
        problem, letters = self.problem, Letters(self.problem, [self.chain])
        speed = sp.sqrt(problem.tension / problem.density)
        self.speed = self._formula(speed)
        ours = {"T": problem.tension, "mu": problem.density, "c": speed, "k": omega / speed}
        known = {text: self._formula(value) for text, value in ours.items()}
        known |= {text: self.results[text] for text in "rt" if text in self.results}
        self.coefficients: dict[Name, str] = {}
        for text, value in known.items():
            letters.symbol(text)
            for name in dict.fromkeys((name_in(typeset(text)), name_in(letters.shown(text)))):
                if name and name not in self.parameters:
                    self._give(name, value)
                    self.coefficients |= {name: text} if text in "rt" else {}
        self._give(NORMALISATION, term("at", OMEGA, self.results["normalisation"], symbol(RESONANCE)))
        guesses = {Name("Z"): self._formula(problem.density * speed)}
        if R in self.coefficients:
            guesses[Name("R")] = power(function("Abs", symbol(R)), number(2))
        for subscript in (*RESONANT_SUBSCRIPTS, "1", "2"):
            frequency, wavenumber = OMEGA._replace(subscript=subscript), K._replace(subscript=subscript)
            guesses[wavenumber] = over(symbol(frequency), self.speed)
            if not subscript.isdigit() and frequency not in self.parameters:
                self._give(frequency, symbol(RESONANCE))
                if wavenumber not in self.parameters:
                    self._give(wavenumber, guesses.pop(wavenumber))
        for name, value in guesses.items():
            if name not in self.parameters:
                self._give(name, value, is_guess=True)

    def _value_of(self, parameter: sp.Symbol, words: str) -> Premise:
        value = self._formula(self.problem.parameters[parameter.name])
        return Premise(symbol(self.names[parameter]), value, words, is_supposed=True)

    def own(self, name: Name) -> Term | None:
        """What gemsem's own derivation means by a name."""
        formulas, looks = self._printed
        own = next((step for step, look in looks.items() if name_in(look) == name), None)
        return None if own is None else self._formula(own, formulas.definitions)

    def frequency_of(self, name: Name, value: Term) -> Term | None:
        """The frequency that is meant, if the name is one for a frequency or a wavenumber."""
        if name in self.parameters or name.mark.strip("^+-"):
            return None
        if name.letter == K.letter and K not in self.parameters:
            return times(value, self.speed)
        return value if name.letter == OMEGA.letter else None

    def plain_formula(self, text: str, what: str) -> Term:
        """A formula as the command line takes it, in the case's names."""
        names: dict[str, sp.Expr] = {"ω": omega, "omega": omega}
        for premise in self.premises:
            if premise.head and str(premise.head.name) in ("T", "mu", "c", "k", "r", "t"):
                names[str(premise.head.name)] = stand_in = sp.Dummy()
                self.names[stand_in] = premise.head.name
        names |= {s.name: s for s in symbols_of(self.problem)} | self.aliases
        return self._formula(read_formula(text, names, what, imaginary=True))

    def with_values(self, values: Mapping[sp.Symbol, sp.Expr]) -> Problem | None:
        try:
            return replace(self.problem, **substituted_fields(self.problem, values)) if values else self.problem
        except InputError:
            return None
