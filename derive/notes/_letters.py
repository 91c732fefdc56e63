"""The letters of a derivation, kept apart from the user's own."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import sympy as sp

from derive.algebra import Dot, SymmetricMatrix, axis, component, is_zero, vector_function
from derive.model import Chain, Problem, renaming_of, symbols_of, with_values
from derive.proofs import PLACE, POLE, Declarations
from derive.text import Looks, look, typeset
from derive.waves import omega, x

time = sp.Symbol("time", positive=True)
y = sp.Symbol("y", real=True)
omega_1, omega_2, omega_n = sp.symbols("omega_1 omega_2 omega_n")
_FIXED = {
    "x": "x",
    "y": "y",
    "time": "t",
    "omega": r"\omega",
    "omega_1": r"\omega_{1}",
    "omega_2": r"\omega_{2}",
    "omega_n": r"\omega_{n}",
}


def _variables() -> Declarations:
    declared = Declarations()
    for position in (x, y):
        declared.declare(position, domain="real", is_variable=True, is_position=True)
    declared.declare(time, domain="real", is_variable=True)
    for frequency in (omega, omega_1, omega_2):
        declared.declare(frequency, domain="real if said", is_variable=True)
    declared.declare(omega_n, [POLE])
    return declared


class Letters:
    """A letter that a parameter already has gets a tilde. ``size`` is the most coordinates at any node."""

    def __init__(self, problem: Problem, chains: Sequence[Chain]) -> None:
        self._names = _FIXED | {name: typeset(shown) for name, shown in renaming_of(problem).items()}
        self._arguments: dict[str, tuple[sp.Expr, ...]] = {}
        self.looks = Looks(self._names, self._arguments)
        self._chosen = {
            name: typeset(shown) for name, shown in problem.symbols.items() if name not in renaming_of(problem)
        }
        theirs = {s.name: s for s in symbols_of(problem)}
        plain = {"T": problem.tension, "mu": problem.density, "c": sp.sqrt(problem.tension / problem.density)}
        # A parameter that is the string's tension, density or speed is our own letter for it.
        shared = {name for name, value in plain.items() if name in theirs and is_zero(theirs[name] - value)}
        self.adopted = {theirs[name]: sp.Symbol(name, positive=True) for name in shared}
        self.adopted |= {s: sp.Symbol(f"{name}_", **s.assumptions0) for name, s in theirs.items() if name in _FIXED}
        self._names |= {
            f"{name}_": rf"\tilde{{{_FIXED[name]}}}" if name != "time" else r"\mathrm{time}"
            for name in theirs
            if name in _FIXED
        }
        self._taken = {*theirs, *problem.parameters} - shared
        self._seen = {look(self._names.get(name) or name) for name in self._taken}
        self._given: dict[str, str] = {}

        self.declared = _variables()
        self.declare = self.declared.declare
        for parameter in theirs.values():
            self.declare(self.adopted.get(parameter, parameter), domain="real")
        self.T, self.mu, self.c, self.Z = (
            self.declare(self.symbol(name, positive=True), [PLACE]) for name in ("T", "mu", "c", "Z")
        )
        self.k = self.function("k", "k", omega)
        laws = [node.law for chain in chains for node in chain.nodes]
        self.size = max(len(law.inertia) for law in laws)
        self.lossless = all(law.lossless for law in laws)
        self.loaded = not all(law.bare for law in laws)
        present = [any(entry != 0 for law in laws for row in law.forms[n] for entry in row) for n in range(3)]
        self.may_gain = any(law.mapped(partial(with_values, problem)).may_gain for law in dict.fromkeys(laws))
        kinds = {"M": "positive"} | dict.fromkeys("bK", "real" if self.may_gain else "positive")
        self.scalars = [
            self.symbol(f"{name}_j", f"{letter}_{{j}}", **{kinds[name]: True}) if there else sp.S.Zero
            for name, letter, there in zip(("M", "b", "K"), "MbK", present, strict=True)
        ]
        matrices: list[sp.Expr] = [
            SymmetricMatrix(self._name(f"{letter}_matrix", rf"\mathbf{{{letter}}}"), real=True) * int(there)
            for letter, there in zip("MBK", present, strict=True)
        ]
        forms: list[Any] = self.scalars if self.size == 1 else matrices
        self.M, self.B, self.K = forms
        self.axis = axis(self._name("axis", r"\mathbf{e}"), 0) if self.size > 1 else sp.S.One
        for letter in sp.Tuple(*self.scalars, *matrices).free_symbols:
            self.declare(letter, [PLACE])
        if self.size > 1:
            self.declare(self.axis)

    def _name(self, name: str, shown: str | None) -> str:
        if name not in self._given:
            shown, unique = self._chosen.get(name) or shown or typeset(name), name
            while unique in self._taken:
                unique += "a"
            for accent in (r"\tilde", r"\hat", r"\check") if "#" not in shown else ():
                if look(shown) in self._seen or (accent == r"\tilde" and unique != name and look(shown) == look(name)):
                    letter, mark, rest = shown.partition("_")
                    shown = f"{accent}{{{letter}}}{mark}{rest}"
            self._given[name], self._names[unique] = unique, shown
        return self._given[name]

    def symbol(self, name: str, shown: str | None = None, **assumptions: bool) -> sp.Symbol:
        return sp.Symbol(self._name(name, shown), **(assumptions or {"real": True}))

    def function(self, name: str, shown: str | None, *usual: sp.Expr) -> Any:
        """A function applied to the arguments that go without saying."""
        self._arguments[unique := self._name(name, shown)] = usual
        return sp.Function(unique)(*usual)

    def operator(self, name: str, shown: str) -> Any:
        """A function whose arguments are always written."""
        return sp.Function(self._name(name, shown))

    def vector(self, first: Any, shown: str) -> Any:
        """The vector of a node's coordinates that begins with a function. With no inner coordinates it is that."""
        if self.size == 1:
            return first
        name = self._name(f"{first.func.__name__}_vector", shown)
        self._arguments[name] = self._arguments.get(first.func.__name__, first.args)
        vector = vector_function(name, first.func)(*first.args)
        for part in (vector, *(component(vector, n, self.size) for n in range(1, self.size))):
            self.declared.alike(part, first)
        return vector

    def dot(self, first: sp.Expr, second: sp.Expr) -> sp.Expr:
        return first * second if self.size == 1 or second == 0 else Dot(first, second)

    def usual_names(self) -> dict[str, str]:
        """Each of our letters' names, with the one that it would have had if no parameter had taken that."""
        return {unique: name for name, unique in self._given.items()}

    def shown(self, name: str) -> str:
        return self._names[self._given[name]]


def at(function: Any, **values: Any) -> Any:
    """A function of x or ω somewhere else."""
    return function.xreplace({{"x": x, "t": time, "omega": omega}[key]: sp.S(value) for key, value in values.items()})


def d(e: Any, variable: Any, order: int = 1) -> sp.Expr:
    """A derivative that is written and not taken."""
    return sp.Derivative(e, (variable, order)) if e != 0 else sp.S.Zero


def star(e: Any) -> sp.Expr:
    return sp.conjugate(e)
