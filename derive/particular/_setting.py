"""One problem in the letters of its derivation: its media, its loads, and the values of its parameters."""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from string import ascii_lowercase
from typing import Any, NamedTuple

import sympy as sp

from derive.algebra import Number, component, matrix_entry, sign, without_dots
from derive.general import mode_letters
from derive.model import Chain, Node, Problem, chain_of, mapped_part, symbols_of, unvalued_names, with_values
from derive.notes import Letters, Notes, at, omega_n
from derive.theory import Load, load_of
from derive.waves import Entries, Medium, Uniform, omega

# Longer chains are given their rule once, and a table.
SHOWN_NODES, _SHOWN_WITH_LAYERS = 3, 8


class MediumLetters(NamedTuple):
    """The letters of one medium, and the labels of their definitions."""

    tension: Any
    density: Any
    c: Any
    k: Any
    Z: Any
    labels: tuple[str, ...]


class LoadLetters(NamedTuple):
    """A node's load as P/Q, in letters. With no inner coordinates, P is κ and Q is 1.

    ``element`` names the lines that derive it from the element's own energies, if there are such.
    """

    P: Any
    Q: Any
    labels: tuple[str, ...] = ()
    element: str = ""


def lettered_chain(problem: Problem, letters: Letters) -> Chain:
    chain = chain_of(problem)
    if not letters.adopted:
        return chain

    def ours(e: sp.Expr) -> sp.Expr:
        return e.xreplace(letters.adopted)

    nodes = (
        replace(n, at=ours(n.at), law=n.law.mapped(ours), parts=tuple(mapped_part(p, ours) for p in n.parts))
        for n in chain.nodes
    )
    return Chain(tuple(nodes), tuple(medium.mapped(ours) for medium in chain.media))


class Setting:
    """``nodes`` and ``media`` run from the far end to the side of incidence. ``side`` is 1 if that is the left."""

    def __init__(self, notes: Notes, problem: Problem) -> None:
        self.notes, self.problem, self.letters = notes, problem, notes.letters
        self.chain = chain = lettered_chain(problem, self.letters)
        self.side = 1 if chain.open_left else -1
        self.nodes, self.media = chain.nodes[:: -self.side], chain.media[:: -self.side]
        self.stretches = chain.stretches[:: -self.side]
        self.short = len(self.nodes) <= (SHOWN_NODES if chain.is_uniform else _SHOWN_WITH_LAYERS)
        # The matrix of each stretch that is not uniform, taken from the far end.
        self.matrices: dict[int, Entries] = {}
        self.far_open = self.media[0].is_string
        self.plain = Uniform(
            *(sp.expand_mul(e.xreplace(self.letters.adopted)) for e in (problem.tension, problem.density))
        )
        self.waves: dict[Medium, MediumLetters] = {}
        self.fractions: dict[Node, LoadLetters] = {}
        self.outer_state: tuple[Any, Any] = (None, None)

    def length(self, j: int) -> sp.Expr:
        return self.side * (self.nodes[j - 1].at - self.nodes[j].at)

    def wave(self, j: int) -> MediumLetters:
        return self.waves[self.media[j]]

    def fraction(self, j: int) -> LoadLetters:
        return self.fractions[self.nodes[j]]

    def load(self, j: int) -> Load:
        return load_of(self.nodes[j])

    def law_at(self, j: int, e: sp.Expr) -> sp.Expr:
        """An expression in the general node's mass, dashpot and spring, with those of node j put in."""
        letters, values = self.letters, {}
        for general, form in zip((letters.M, letters.B, letters.K), self.nodes[j].law.forms, strict=True):
            for row, column in product(range(letters.size), repeat=2) if general != 0 else ():
                entry = matrix_entry(general, row, column) if letters.size > 1 else general
                values[entry] = form[row][column] if max(row, column) < len(form) else sp.S.Zero
        return without_dots(e, letters.size).xreplace(values)

    @property
    def definitions(self) -> list[str]:
        """The labels of all the media's and loads' definitions."""
        named: list[MediumLetters | LoadLetters] = [*self.waves.values(), *self.fractions.values()]
        return list(dict.fromkeys(label for each in named for label in each.labels))

    def name_media(self) -> None:
        notes, letters, marks = self.notes, self.letters, iter(ascii_lowercase)
        own = letters.T, letters.mu, letters.c, letters.k, letters.Z
        self.waves[self.plain] = MediumLetters(*own, ("speed", "wavenumber", "impedance"))
        outer = {self.media[0], self.media[-1]}
        said = False
        for j, medium in enumerate(self.media):
            if not medium.is_string or medium in self.waves or not isinstance(medium, Uniform):
                continue
            hidden = not (self.short or medium in outer)
            if not hidden and not said:
                notes.say("Each other kind of string has its own speed, wavenumber and impedance:")
            mark, said = str(j + 1) if hidden else next(marks), said or not hidden
            tension, density = (
                ours if value == plain else value
                for ours, value, plain in zip(own, medium.values(), self.plain.values(), strict=False)
            )
            c, Z = (letters.symbol(f"{name}_{mark}", positive=True) for name in "cZ")
            k = letters.function(f"k_{mark}", None, omega)
            lines = [
                notes.define(f"{name}-{mark}", left, right, beside=name != "speed", hidden=hidden)
                for name, left, right in (
                    ("speed", c, sp.sqrt(tension / density)),
                    ("wavenumber", k, omega / c),
                    ("impedance", Z, density * c),
                )
            ]
            self.waves[medium] = MediumLetters(tension, density, c, k, Z, tuple(line.label for line in lines))

    def state_values(self) -> dict[sp.Symbol, tuple[sp.Expr, str]]:
        """Give each letter its number, if all have one. Returns those numbers, with their lines' labels."""
        problem, letters, notes = self.problem, self.letters, self.notes
        if unvalued_names(problem):
            return {}
        values = {letters.T: with_values(problem, problem.tension), letters.mu: with_values(problem, problem.density)}
        values |= {
            letters.adopted.get(s, s): problem.parameters[s]
            for s in symbols_of(problem)
            if letters.adopted.get(s) != letters.c
        }
        notes.say("The values are")
        known = {}
        for n, (letter, value) in enumerate(values.items()):
            known[letter] = value, notes.given(f"value-{letter}", letter, value, beside=bool(n), hidden=n > 11).label
        labels = [label for _, label in known.values()][:2]
        speed = sp.sqrt(values[letters.T] / values[letters.mu])
        for letter, value in ((letters.c, speed), (letters.Z, values[letters.mu] * speed)):
            line = notes.prove(
                f"value-{letter}", letter, value, "speed", "impedance", *labels, beside=letter == letters.Z
            )
            known[letter] = value, line.label
        return known


def mode_at_node(setting: Setting, j: int, e: sp.Expr, multiple: sp.Expr) -> sp.Expr:
    """An expression in the mode's coordinates at any node, for node j, where they are a multiple of its shape."""
    letters, vector = setting.letters, mode_letters(setting.letters)[1]
    shape = [at(part, omega=omega_n) * multiple for part in setting.load(j).vector()]
    shape += [sp.S.Zero] * (letters.size - len(shape))
    return setting.law_at(j, e).xreplace({component(vector, n, letters.size): part for n, part in enumerate(shape)})


def is_finite_with(e: sp.Expr, values: dict[sp.Symbol, tuple[sp.Expr, str]]) -> bool:
    """Whether every letter has a number, and none of 0 is divided by."""
    numbers = {s: number for s, (number, _) in values.items()}
    return bool(values) and e.free_symbols <= values.keys() and not e.xreplace(numbers).has(sp.zoo, sp.nan, sp.oo)


def with_numbers(e: sp.Expr, values: dict[sp.Symbol, tuple[sp.Expr, str]]) -> tuple[sp.Expr, sp.Expr, list[str]]:
    """A formula with its numbers put in but not combined, its value to six digits, and the lines that that uses."""
    used = {s: values[s] for s in sorted(e.free_symbols, key=str)}
    parts = e.xreplace({s: number for s, (number, _) in used.items()}).as_real_imag()
    real, imaginary = (sp.Rational(f"{part.evalf(20, maxn=2000):.5e}") if sign(part) else 0 for part in parts)
    shown = e.xreplace({s: Number(number, n) for n, (s, (number, _)) in enumerate(used.items())})
    return shown, real + sp.I * imaginary, [label for _, label in used.values()]
