"""What each letter of a derivation ranges over and depends on. The prover reads nothing from a letter's name."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra import Jump, OnChannels, OnPoles, Total
from derive.waves import x

# Besides the variables, a letter may depend on which stretch, node or end, which incident wave, and which resonance.
PLACE, CHANNEL, POLE = "the place", "the channel", "the pole"
# A frequency or a motion is real only in the lines that say so.
Domain = Literal["complex", "real", "real if said"]


@dataclass(frozen=True)
class Declaration:
    """``depends`` has what the letter varies with, its written arguments aside. The defaults allow the least.

    A line holds for every value of a variable, which may be a position along the string. A coordinate is independent
    of the other coordinates.
    """

    domain: Domain = "complex"
    depends: frozenset[str] = frozenset((PLACE, CHANNEL, POLE))
    is_variable: bool = False
    is_position: bool = False
    is_coordinate: bool = False


@dataclass(frozen=True, eq=False)
class SpecialCase:
    """What the prose says when it names a special case: "let χ be a solution at ω₂", or "at this node".

    ``values`` are put for letters, and ``operators`` are written out. With a ``subject``, the case is one ``place``
    of that subject, and lines about any such place may be read there.
    """

    values: Mapping[Any, Any]
    operators: Mapping[Any, Callable[[sp.Expr], sp.Expr]] = field(default_factory=dict)
    place: Any = None
    subject: tuple[str, ...] = ()


def name_of(letter: sp.Expr) -> str:
    return str(letter.name if letter.is_Symbol else letter.func.__name__)


def letters_in(e: sp.Basic) -> set[sp.Expr]:
    return set(e.atoms(sp.Symbol, AppliedUndef))


def bound_by(e: sp.Basic) -> set[str]:
    """What a sum, an integral or a substitution runs over."""
    if isinstance(e, OnPoles):
        return {POLE}
    if isinstance(e, OnChannels):
        return {CHANNEL}
    if isinstance(e, Total):
        return {PLACE, x.name}
    if isinstance(e, sp.Integral | sp.Sum | sp.Subs):
        return {variable.name for variable in e.variables}
    return set()


class Declarations:
    def __init__(self) -> None:
        self._by_name: dict[str, Declaration] = {}
        self.cases: list[SpecialCase] = []

    def __getitem__(self, letter: sp.Expr) -> Declaration:
        return self._by_name.get(name_of(letter)) or Declaration()

    def declare(self, letter: sp.Expr, depends: Iterable[Any] = (), **facts: Any) -> Any:
        """Returns the letter. ``depends`` holds variables, PLACE, CHANNEL and POLE."""
        self._by_name[name_of(letter)] = Declaration(depends=frozenset(map(str, depends)), **facts)
        return letter

    def alike(self, letter: sp.Expr, model: sp.Expr) -> None:
        self._by_name[name_of(letter)] = self[model]

    def define(self, letter: sp.Expr, value: sp.Expr) -> None:
        """A new name depends on whatever its value does."""
        name, written = name_of(letter), {name for argument in letter.args for name in self.depends(argument)}
        depends = self.depends(value) - written
        if name in self._by_name:
            depends |= self[letter].depends
        self._by_name[name] = replace(self[letter], depends=frozenset(depends))

    def depends(self, e: sp.Basic) -> set[str]:
        """The variables and indices that an expression may vary with."""
        found: set[str] = set()
        if e.is_Symbol or isinstance(e, AppliedUndef):
            found |= self[e].depends
        if e.is_Symbol and self[e].is_variable:
            found.add(e.name)
        if bound := bound_by(e):
            body, *rest = e.args
            limits = [e.point] if isinstance(e, sp.Subs) else [sp.Tuple(*limit[1:]) for limit in rest]
            return (self.depends(body) - bound).union(*map(self.depends, limits))
        if isinstance(e, Jump) or (isinstance(e, sp.Derivative) and x in e.variables):
            # A slope may jump where the function itself does not.
            found.add(PLACE)
        return found.union(*map(self.depends, e.args))

    def unwritten(self, e: sp.Basic) -> set[str]:
        """What an expression's letters vary with, though it is not among their arguments."""
        return set().union(*(self[letter].depends for letter in letters_in(e)))

    def _is_real_letter(self, letter: sp.Expr, said: bool) -> bool:
        domain = self[letter].domain
        return domain == "real" or (said and domain == "real if said")

    def realised(self, e: sp.Expr, said: bool) -> sp.Expr:
        """The expression, with SymPy told which symbols are real."""
        plain = (s for s in e.free_symbols if s.is_real is None and self._is_real_letter(s, said))
        return e.xreplace({s: sp.Symbol(s.name, real=True) for s in plain})

    def is_real(self, e: sp.Expr, said: bool) -> bool:
        if isinstance(e, AppliedUndef):
            return self._is_real_letter(e, said) and all(self.is_real(argument, said) for argument in e.args)
        if isinstance(e, sp.Derivative | Jump):
            return self.is_real(e.args[0], said)
        if e.is_Add or e.is_Mul or (e.is_Pow and e.exp.is_Integer):
            return all(self.is_real(part, said) for part in e.args)
        return bool(self.realised(e, said).is_real)
