"""Definitions kept as symbols, since a recursion doubles in size with each step that is written out."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum, auto

import sympy as sp

from ._nodes import Unreadable

_MOST_ENTRIES = 50_000


class Doubt(Enum):
    """How a formula's second reading counts."""

    # Neither is the usual one, so they must agree.
    EVEN = auto()
    # It is unusual, but bars a refutation if it holds.
    SLIGHT = auto()
    # Whichever holds is meant.
    HARMLESS = auto()


class Either(sp.Function):
    """Its second argument if the first is 0, and its third if that is 1."""

    @classmethod
    def eval(cls, switch: sp.Expr, usual: sp.Expr, other: sp.Expr) -> sp.Expr | None:
        return usual if switch == 0 or usual == other else other if switch == 1 else None


class Unknown(sp.Function):
    """A symbol that nothing defines. It is no atom, so that no algebra takes it to be real."""


def unknown(name: str) -> sp.Expr:
    return Unknown(sp.Symbol(f"?{name}"))


class Ledger:
    def __init__(self) -> None:
        self.values: dict[sp.Dummy, sp.Expr] = {}
        self.switches: dict[sp.Dummy, tuple[Doubt, str]] = {}
        self._leaves: dict[sp.Dummy, frozenset[sp.Symbol]] = {}
        self._made: dict[tuple[object, ...], sp.Expr] = {}

    def enter(self, name: str, value: sp.Expr) -> sp.Dummy:
        if len(self.values) > _MOST_ENTRIES:
            raise Unreadable("there are too many definitions")
        symbol = sp.Dummy(name)
        self._leaves[symbol], self.values[symbol] = self.leaves(value), value
        return symbol

    def either(self, doubt: Doubt, words: str, usual: sp.Expr, other: sp.Expr | None = None) -> sp.Expr:
        """With no other reading, it may mean something that cannot be told."""
        self.switches[switch := sp.Dummy()] = doubt, words
        return Either(switch, usual, unknown("") if other is None else other)

    def usual(self, e: sp.Expr) -> sp.Expr:
        return e.xreplace(dict.fromkeys(e.free_symbols & self.switches.keys(), sp.S.Zero))

    def leaves(self, *expressions: sp.Expr) -> frozenset[sp.Symbol]:
        """The symbols that they depend on in the end."""
        return frozenset().union(*(self._leaves.get(s, (s,)) for e in expressions for s in e.free_symbols))

    def closure(self, *expressions: sp.Expr) -> list[sp.Dummy]:
        """The definitions that they need, in order."""
        found, waiting = set(), [s for e in expressions for s in e.free_symbols]
        while waiting:
            if (symbol := waiting.pop()) in self.values and symbol not in found:
                found.add(symbol)
                waiting += self.values[symbol].free_symbols
        return sorted(found, key=lambda symbol: symbol.dummy_index)

    def at(self, e: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """The expression at other values, with copies of the definitions that depend on those."""
        changes, key = {old: new for old, new in values.items() if old != new}, frozenset(values.items())
        for symbol in self.closure(e):
            if self._leaves[symbol] & changes.keys():
                if (symbol, key) not in self._made:
                    self._made[symbol, key] = self.enter(symbol.name, self.values[symbol].xreplace(changes))
                changes[symbol] = self._made[symbol, key]
        return e.xreplace(changes)

    def derivative(self, e: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        """With respect to a real variable."""
        if any(leaf.name.startswith("?") and leaf.name != "?" for leaf in self.leaves(e)):
            raise Unreadable("it takes the derivative of something that is not defined")
        for symbol in self.closure(e):
            if variable in self._leaves[symbol] and (symbol, variable) not in self._made:
                self._made[symbol, variable] = self.enter(f"{symbol.name}'", self._slope(self.values[symbol], variable))
        return self._slope(e, variable)

    def _slope(self, e: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        if e.is_Atom:
            return sp.S.One if e == variable else self._made.get((e, variable), sp.S.Zero)
        if isinstance(e, Unknown):
            return e
        slopes = [self._slope(part, variable) for part in e.args]
        if isinstance(e, Either):
            return Either(e.args[0], *slopes[1:])
        if isinstance(e, sp.conjugate | sp.re | sp.im | sp.Add):
            return e.func(*slopes)
        if isinstance(e, sp.Abs | sp.arg):
            ratio = slopes[0] / e.args[0]
            return e * sp.re(ratio, evaluate=False) if isinstance(e, sp.Abs) else sp.im(ratio, evaluate=False)
        parts = [sp.Dummy() for _ in e.args]
        whole, back = e.func(*parts), dict(zip(parts, e.args, strict=True))
        return sp.Add(*(whole.diff(p).xreplace(back) * s for p, s in zip(parts, slopes, strict=True) if s != 0))
