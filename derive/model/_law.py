"""An element's law: three quadratic forms in the string's displacement u and the element's own coordinates.

kinetic = q̇ᵀ M q̇ / 2        dissipation = q̇ᵀ B q̇ / 2        potential = qᵀ K q / 2        q = (u, …)
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import sympy as sp

from derive.algebra import InputError, is_zero, sign
from derive.text import Coordinate

Form = tuple[tuple[sp.Expr, ...], ...]
_NOTHING: Form = ((sp.S.Zero,),)


def coordinates_named(names: Sequence[str], suffix: str = "") -> list[Coordinate]:
    return [Coordinate(name + suffix, real=True) for name in ("u", *names)]


def _joined(first: Form, second: Form) -> Form:
    """The sum of two forms that share u and nothing else."""
    before, after = (sp.S.Zero,) * (len(first) - 1), (sp.S.Zero,) * (len(second) - 1)
    top = (first[0][0] + second[0][0], *first[0][1:], *second[0][1:])
    return (top, *((*row, *after) for row in first[1:]), *((row[0], *before, *row[1:]) for row in second[1:]))


@dataclass(frozen=True)
class Law:
    """The matrices M, B and K. ``names`` are those of the coordinates after u."""

    inertia: Form = _NOTHING
    friction: Form = _NOTHING
    stiffness: Form = _NOTHING
    names: tuple[str, ...] = ()

    @property
    def forms(self) -> tuple[Form, Form, Form]:
        return self.inertia, self.friction, self.stiffness

    @cached_property
    def bare(self) -> bool:
        return self.forms == (_NOTHING,) * 3

    @property
    def lossless(self) -> bool:
        return all(entry == 0 for row in self.friction for entry in row)

    @cached_property
    def may_gain(self) -> bool:
        """Whether its friction or its stiffness is seen to be negative for some motion."""
        variables = coordinates_named(self.names)
        return any(negative_term(form, variables) is not None for form in (self.friction, self.stiffness))

    def mapped(self, change: Callable[[sp.Expr], sp.Expr]) -> Law:
        inertia, friction, stiffness = (tuple(tuple(map(change, row)) for row in form) for form in self.forms)
        return Law(inertia, friction, stiffness, self.names)

    def joined(self, other: Law) -> Law:
        inertia, friction, stiffness = map(_joined, self.forms, other.forms)
        return Law(inertia, friction, stiffness, self.names + other.names)


def _degree(e: sp.Expr) -> int | None:
    """A bound on the degree in the coordinates, found without multiplying out. None if it is no polynomial."""
    if not e.has(Coordinate) or e.is_Symbol:
        return int(isinstance(e, Coordinate))
    degrees = [_degree(part) for part in e.args]
    known = [degree for degree in degrees if degree is not None]
    if len(known) < len(degrees):
        return None
    if e.is_Pow:
        return known[0] * int(e.exp) if e.exp.is_Integer and e.exp > 0 else None
    return max(known) if e.is_Add else sum(known) if e.is_Mul else None


def form_of(energy: sp.Expr, variables: Sequence[Coordinate], what: str) -> Form:
    """The matrix of a quadratic form. Any other term is refused by name."""
    allowed = ", ".join(v.name for v in variables)
    for term in sp.Add.make_args(energy):
        if strangers := sorted(s.name for s in term.atoms(Coordinate) - set(variables)):
            raise InputError(f"{what} has the term {term}, with {strangers[0]}: it must be quadratic in {allowed}")
        if (_degree(term) or 0) > 2 or _degree(term) is None:
            raise InputError(f"{what} has the term {term}, which is not quadratic in {allowed}")
    polynomial = sp.Poly(energy, *variables, domain=sp.EX)
    for powers, coefficient in polynomial.terms():
        if sum(powers) != 2 and not is_zero(coefficient):
            term = coefficient * sp.Mul(*(v**n for v, n in zip(variables, powers, strict=True)))
            raise InputError(f"{what} has the term {term}, which is not quadratic in {allowed}")
    # Derivatives, unlike the polynomial's coefficients, keep each parameter as the user wrote it.
    return tuple(tuple(energy.diff(p, q) for q in variables) for p in variables)


def negative_term(form: Form, variables: Sequence[Coordinate]) -> sp.Expr | None:
    """A term that can make the form negative, found by completing one square after another."""
    rest, size = sp.Matrix(form), len(form)

    def term(i: int, j: int) -> sp.Expr:
        return form[i][j] * variables[i] * variables[j] / (2 if i == j else 1)

    def coupling(i: int, j: int) -> sp.Expr:
        pairs = [(k, j) for k in reversed(range(i))] + [(k, i) for k in range(i)]
        if i != j:
            pairs.insert(0, (i, j))
        return next(term(*pair) for pair in pairs if term(*pair) != 0)

    if negative := [n for n in range(size) if sign(form[n][n]) == -1]:
        return term(negative[0], negative[0])
    if rest.free_symbols:
        return None
    for n in range(size):
        side = sign(rest[n, n])
        if side == -1:
            return coupling(n, n)
        if not side and (others := [j for j in range(n + 1, size) if sign(rest[n, j])]):
            return coupling(n, others[0])
        for i, j in combinations_with_replacement(range(n + 1, size), 2) if side else ():
            rest[i, j] = rest[j, i] = rest[i, j] - rest[i, n] * rest[n, j] / rest[n, n]
    return None
