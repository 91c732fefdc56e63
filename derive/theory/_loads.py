"""How an element answers the string at one frequency, from its law alone.

Lagrange's equations become A(ω) q = (force, 0, …), with A = K − iωB − ω²M. Their solutions are multiples of one vector
of polynomials, the shape (Q, …), and A times that is (P, 0, …). So the string feels the load κ = P/Q.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from derive.model import Law, Node
from derive.waves import elements as el
from derive.waves import omega

# Coefficients of powers of −iω, lowest first, which are real. Zero has none.
Polynomial = tuple[sp.Expr, ...]
_rate = sp.Dummy("s")


def in_omega(polynomial: Polynomial) -> sp.Expr:
    return sp.Add(*(c * (1, -sp.I, -1, sp.I)[n % 4] * omega**n for n, c in enumerate(polynomial)))


def entrywise(formula: sp.Expr, law: Law) -> sp.Matrix:
    """A formula for one coordinate, in M, b and k_s, as the matrix that it is for many."""
    size = len(law.inertia)
    names = (el.M, el.b, el.k_s)
    return sp.Matrix(
        size, size, lambda i, j: formula.xreplace({s: f[i][j] for s, f in zip(names, law.forms, strict=True)})
    )


@dataclass(frozen=True)
class Load:
    """``hidden`` is the factor of the inner determinant whose roots are motions that the string never feels."""

    law: Law
    numerator: Polynomial
    shape: tuple[Polynomial, ...]
    hidden: Polynomial = (sp.S.One,)

    @property
    def denominator(self) -> Polynomial:
        return self.shape[0]

    @property
    def pins(self) -> bool:
        """Whether it resists a steady displacement."""
        return bool(self.numerator and self.numerator[0] != 0)

    @property
    def drag(self) -> sp.Expr:
        """The force for each unit of steady velocity, if it does not."""
        return self.numerator[1] / self.denominator[0] if len(self.numerator) > 1 else sp.S.Zero

    def fraction(self) -> dict[sp.Symbol, sp.Expr]:
        return {el.P: in_omega(self.numerator), el.Q: in_omega(self.denominator)}

    def vector(self) -> sp.Matrix:
        return sp.Matrix([in_omega(part) for part in self.shape])

    def normalisation(self) -> sp.Expr:
        """Its share of ⟨Φ,Ψ⟩ when its coordinates are the shape itself, so that φ = Q."""
        each = el.normalisation_of_scatterer().xreplace({el.phi: sp.S.One})
        if not self.law.names:
            return each.xreplace({el.M: self.law.inertia[0][0], el.k_s: self.law.stiffness[0][0]}) * len(self.shape[0])
        vector = self.vector()
        return sp.factor((vector.T * entrywise(each, self.law) * vector)[0])


def _trimmed(coefficients: list[sp.Expr]) -> Polynomial:
    while coefficients and coefficients[-1] == 0:
        coefficients.pop()
    return tuple(coefficients)


def _coefficients(polynomial: Any) -> Polynomial:
    index = polynomial.ring.symbols.index(_rate)
    parts = (polynomial.coeff_wrt(index, n).as_expr() for n in range(max(polynomial.degree(index), -1) + 1))
    return _trimmed([sp.expand(part) for part in parts])


@lru_cache(maxsize=1)
def _entry() -> sp.Expr:
    return el.at_rate(el.load()).xreplace({el.s: _rate})


def _with_inner_motion(law: Law, anchored: bool) -> Load:
    matrix = entrywise(_entry(), law)
    size = matrix.rows
    for n in range(1, size):
        # Values of zero may leave a coordinate in no energy at all. It then stays where it is.
        matrix[n, n] = matrix[n, n] or 1
    ring, entries = sp.sring([_rate, *matrix], field=True)
    rows = [entries[1 + n * size : 1 + (n + 1) * size] for n in range(size)]
    whole = DomainMatrix(rows, (size, size), ring.to_domain())
    adjugate, determinant = whole[1:, 1:].adj_det()
    shape = [determinant, *(-(adjugate * whole[1:, :1])).to_list_flat()]
    numerator = sum((entry * part for entry, part in zip(rows[0], shape, strict=True)), ring.zero)
    common = determinant if anchored else reduce(lambda p, q: p.gcd(q), shape)
    hidden = _coefficients(common)
    hidden = hidden[next(n for n, c in enumerate(hidden) if c != 0) :]
    hidden = hidden if len(hidden) > 1 else (sp.S.One,)
    if anchored:
        return Load(law, (sp.S.One,), ((),) * size, hidden)
    return Load(
        law, _coefficients(numerator.exquo(common)), tuple(_coefficients(p.exquo(common)) for p in shape), hidden
    )


@lru_cache(maxsize=8192)
def _load(law: Law, anchored: bool) -> Load:
    if law.names:
        return _with_inner_motion(law, anchored)
    if anchored:
        return Load(law, (sp.S.One,), ((),))
    values = {el.M: law.inertia[0][0], el.b: law.friction[0][0], el.k_s: law.stiffness[0][0]}
    return Load(law, _trimmed([c.xreplace(values) for c in _plain()]), ((sp.S.One,),))


@lru_cache(maxsize=1)
def _plain() -> list[sp.Expr]:
    return [_entry().coeff(_rate, n) for n in range(3)]


def load_of(node: Node) -> Load:
    """What the elements at a node do to the string.

    >>> from derive import Oscillator
    >>> from derive.model import law_of
    >>> m, k = sp.symbols("m k", positive=True)
    >>> load_of(Node(0, law_of(Oscillator(0, m, k)))).fraction()
    {P: -k*m*omega**2, Q: k - m*omega**2}
    """
    return _load(node.law, node.anchored)
