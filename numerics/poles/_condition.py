"""The resonance function: the incoming wave that a purely outgoing wave on the left calls for on the right.

It is a product of the transfer matrices of derive/, without their denominators, so it is entire.
Its zeros are the resonances and, to a known order, ω = 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import flint
import numpy as np
import sympy as sp
from flint import acb, acb_series, arb

from derive.algebra import sign
from numerics.base import Structure, ball, kernels, precision

Polynomial = Sequence[Any]  # coefficients, lowest power first; empty for zero


def horner(polynomial: Polynomial, z: Any) -> Any:
    total = polynomial[-1] if len(polynomial) else 0
    for coefficient in polynomial[-2::-1]:
        total = total * z + coefficient
    return total


def _is_zero(value: sp.Expr) -> bool:
    return all(sign(part) == 0 for part in value.as_real_imag()) if value.is_Add else value == 0


def _polynomials(anchored: bool, node: tuple[sp.Expr, ...]) -> list[list[sp.Expr]]:
    """The four entries and the denominator, less any factor ω that all share, with true leading terms."""
    entries = [[sp.S(c) for c in entry] for entry in kernels.transfer_coefficients(anchored)(*node)]
    if all(entry[0] == 0 for entry in entries):
        entries = [entry[1:] for entry in entries]
    for entry in entries:
        while entry and _is_zero(entry[-1]):
            entry.pop()
    return entries


class Condition:
    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        keys = [(structure.anchored[j], structure.exact_node(j)) for j in range(structure.size)]
        distinct = {key: n for n, key in enumerate(dict.fromkeys(keys))}
        self.kinds = [distinct[key] for key in keys]
        self.exact = [_polynomials(*key) for key in distinct]
        with precision(256):
            self.floats = [[[complex(ball(c)) for c in entry] for entry in kind] for kind in self.exact]
        springs = sum(node.spring != 0 for node in structure.chain.nodes)
        # Each spring's matrix keeps a factor ω. With no anchor, the first cancels a true pole at 0.
        self.order_at_origin = springs if any(structure.anchored) else max(springs - 1, 0)
        self._balls: dict[int, Any] = {}

    def balls(self) -> tuple[list[list[Polynomial]], list[acb]]:
        """Each kind of node's polynomials, and i times each stretch's delay, at the working precision."""
        bits = flint.ctx.prec
        if bits not in self._balls:
            known: dict[sp.Expr, acb] = {}
            self._balls[bits] = (
                [[[ball(c, known) for c in entry] for entry in kind] for kind in self.exact],
                [acb(0, 1) * ball(delay, known) for delay in self.structure.exact_delay],
            )
        return self._balls[bits]

    def total_delay(self) -> arb:
        return sum(self.balls()[1]).imag

    def series(self, centre: acb, terms: int, half_plane: int = -1) -> list[acb]:
        """Taylor coefficients of the function times e^{±iωτ}, τ being the crossing time.

        The sign is that of ``half_plane``; the factor makes the function level far out in that half.
        """
        flint.ctx.cap = terms
        polynomials, rates = self.balls()
        z = acb_series([centre, 1])
        matrices = [[horner(entry, z) for entry in kind[:4]] for kind in polynomials]
        _, a, _, b = matrices[self.kinds[0]]
        for j in range(1, len(self.kinds)):
            if half_plane > 0:
                a = a * (z * (2 * rates[j])).exp()
            else:
                b = b * (z * (-2 * rates[j])).exp()
            m = matrices[self.kinds[j]]
            a, b = m[0] * a + m[1] * b, m[2] * a + m[3] * b
        coefficients = b.coeffs() if isinstance(b, acb_series) else [acb(b)]
        return coefficients + [acb(0)] * (terms - len(coefficients))

    def logarithmic_slope(self, z: np.ndarray) -> np.ndarray:
        """D′/D in floating point, without the zeros at the origin. Rescaled at each node against overflow."""
        upper = z.imag > 0
        a, b, da, db = np.zeros_like(z), np.ones_like(z), np.zeros_like(z), np.zeros_like(z)
        for kind, delay in zip(self.kinds, self.structure.delay, strict=False):
            if delay:
                small = kernels.travel()(np.where(upper, z, -z), 2 * delay)
                grow, shrink = np.where(upper, small, 1), np.where(upper, 1, small)
                da, db = (da + 1j * delay * a) * grow, (db - 1j * delay * b) * shrink
                a, b = a * grow, b * shrink
            entries = self.floats[kind][:4]
            m = [horner(entry, z) for entry in entries]
            dm = [horner([n * c for n, c in enumerate(entry)][1:], z) for entry in entries]
            da, db = (dm[n] * a + dm[n + 1] * b + m[n] * da + m[n + 1] * db for n in (0, 2))
            a, b = (m[n] * a + m[n + 1] * b for n in (0, 2))
            scale = 1 / (np.abs(a) + np.abs(b))
            a, b, da, db = a * scale, b * scale, da * scale, db * scale
        return db / b - self.order_at_origin / z

    def node_roots(self) -> np.ndarray:
        """The zeros of the matrices' entries. Deep or isolated resonances lie near them."""
        roots = [np.roots(entry[::-1]) for kind in self.floats for entry in kind[:4] if len(entry) > 1]
        return np.concatenate([np.zeros(0, dtype=complex), *roots])

    def largest_node_root(self) -> float:
        return float(np.abs(self.node_roots()).max(initial=0))


@lru_cache(maxsize=32)
def condition_of(structure: Structure) -> Condition:
    return Condition(structure)
