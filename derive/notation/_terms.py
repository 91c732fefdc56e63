"""A formula as its author wrote it, with nothing simplified.

SymPy would reorder matrices, cancel the very terms that are to be checked, and take too long over the hundreds of
small edits that are tried on each line. So a formula becomes SymPy only when it is to be proved.

Kind         Label                 Parts
number       a fraction
rounded      (value, last place)
unit         its size in SI
constant     i, pi, e or infinity
name         a Name
call         (Name, its variables) the arguments
sum, product                       the terms, or the factors in order
power                              base, exponent
function     SymPy's name          the arguments
derivative   the variable          what is differentiated
at           the variable          a formula, the variable's value
integral     the variable          the integrand, and the limits if it has them
total        the index             the summand, and the limits if it has them
limit        the variable          a formula, what the variable tends to
beside       +1 or −1              the point that is approached from that side
order                              the argument of O()
matrix       (rows, columns)       the entries, row by row
cases                              values and their conditions, by turns
ascending                          a condition that each part is less than the next
dot, cross                         two vectors
opaque       some text             whatever it is known to depend on
formula      a case's formula      the values of its symbols
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any

from derive.documents import Name

_BINDING = ("at", "limit", "total", "integral")


class Term:
    """Equal terms are one object. ``features`` holds every kind and every function's name in it."""

    __slots__ = ("features", "kind", "label", "names", "parts")

    def __init__(self, kind: str, label: Any, parts: tuple[Term, ...]) -> None:
        self.kind, self.label, self.parts = kind, label, parts
        own = {label} if kind in ("name", "derivative") else {label[0]} if kind == "call" else set()
        inner = [part.names for part in parts]
        if kind in _BINDING and len(parts) > 1:
            inner[0] = inner[0] - {label}
        self.names: frozenset[Name] = frozenset(own).union(*inner)
        feature = label if kind in ("function", "constant") else kind
        if kind == "power" and not is_whole(parts[1]) and parts[0].kind != "constant":
            feature = "root"
        self.features: frozenset[str] = frozenset([feature]).union(*(part.features for part in parts))

    def walk(self) -> Iterator[Term]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def changed(self, change: Callable[[Term], Term | None]) -> Term:
        """With each outermost part replaced for which ``change`` gives something."""
        return change(self) or term(self.kind, self.label, *(part.changed(change) for part in self.parts))

    def __repr__(self) -> str:
        if not self.parts:
            return str(self.label)
        return f"{self.kind}{'' if self.label is None else [self.label]}({', '.join(map(repr, self.parts))})"


@lru_cache(maxsize=200_000)
def term(kind: str, label: Any = None, *parts: Term) -> Term:
    return Term(kind, label, parts)


def number(value: int | Fraction) -> Term:
    return term("number", Fraction(value))


def symbol(name: Name) -> Term:
    return term("name", name)


def is_whole(value: Term) -> bool:
    return value.kind == "number" and value.label.denominator == 1


def is_zero(value: Term) -> bool:
    return value.kind == "number" and not value.label


def added(*terms: Term) -> Term:
    return terms[0] if len(terms) == 1 else term("sum", None, *terms)


def times(*factors: Term) -> Term:
    return factors[0] if len(factors) == 1 else term("product", None, *factors)


def negated(value: Term) -> Term:
    return number(-value.label) if value.kind == "number" else times(number(-1), value)


def minus(left: Term, right: Term) -> Term:
    return added(left, negated(right))


def power(base: Term, exponent: Term) -> Term:
    return term("power", None, base, exponent)


def over(top: Term, bottom: Term) -> Term:
    return times(top, power(bottom, number(-1)))


def function(name: str, *arguments: Term) -> Term:
    return term("function", name, *arguments)


def order_of(value: Term) -> int:
    """How many derivatives deep it is."""
    if "derivative" not in value.features:
        return 0
    return max(map(order_of, value.parts)) + (value.kind == "derivative")
