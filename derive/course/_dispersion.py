"""The dispersion relation of a periodic row, with its working."""

from __future__ import annotations

from functools import cached_property, lru_cache

import sympy as sp

from derive.general import equations_of_motion, layer_law, one_frequency
from derive.model import Problem, chain_of
from derive.notes import Notes
from derive.particular import Setting, dispersion, name_layers, name_loads
from derive.proofs import follows
from derive.theory import layered_cosine
from derive.waves import omega

from ._course import Course
from ._derivation import Passages, in_own_symbols, passages

# Written out, the formula for a cell of more nodes than this is too long to use.
_WRITTEN_OUT = 6


class Dispersion:
    """``cosine`` is the right side of the last line, in the problem's symbols."""

    def __init__(self, problem: Problem, period: sp.Expr) -> None:
        self.problem, self.period = problem, period

    @cached_property
    def notes(self) -> Notes:
        course = Course([self.problem])
        equations_of_motion(course.notes, course.fields)
        one_frequency(course.notes, course.fields)
        if not (chain := chain_of(self.problem)).is_uniform:
            layer_law(course.notes, course.fields, any(sp.Tuple(*m.values()).has(omega) for m in chain.media))
        course.notes.section("A periodic row")
        with course.about_problem():
            (setting := Setting(course.notes, self.problem)).name_media()
            name_layers(setting, with_determinants=True)
            name_loads(setting, course.fields)
            dispersion(setting, self.period)
        return course.notes

    @cached_property
    def _formula(self) -> tuple[sp.Expr, tuple[tuple[sp.Symbol, sp.Expr], ...]]:
        if not chain_of(self.problem).is_uniform:
            return layered_cosine(self.problem, self.period), ()
        last = next(reversed(self.notes.lines.values())).right
        (cosine,), steps, _ = in_own_symbols(self.notes, self.problem, last)
        if f"phase-{_WRITTEN_OUT + 1}" in self.notes:
            plain = {name: sp.Symbol(name.name) for name, _ in steps}
            return cosine.xreplace(plain), tuple((plain[name], value.xreplace(plain)) for name, value in steps)
        for name, value in reversed(steps):
            cosine = cosine.xreplace({name: value})
        return cosine, ()

    @property
    def cosine(self) -> sp.Expr:
        return self._formula[0]

    @property
    def definitions(self) -> tuple[tuple[sp.Symbol, sp.Expr], ...]:
        return self._formula[1]

    @property
    def sections(self) -> Passages:
        return passages(self.notes)

    @cached_property
    def proved(self) -> bool:
        return all(follows(line, self.notes.lines) for line in self.notes.lines.values() if line.kind == "proved")


@lru_cache(maxsize=16)
def dispersion_of(problem: Problem, period: sp.Expr) -> Dispersion:
    return Dispersion(problem, period)
