"""A chain's formulas as one step and a table, for a program to loop over."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from derive.model import Problem, chain_of
from derive.waves import elements as el
from derive.waves import omega

from ._factors import hidden_factor
from ._shooting import Shot

Assignments = list[tuple[sp.Symbol, sp.Expr]]


@dataclass(frozen=True)
class Recursion:
    """Do ``start``; then ``step`` with ``columns`` set from each row in turn; then ``results`` can be evaluated."""

    start: Assignments
    columns: list[sp.Symbol]
    rows: list[list[sp.Expr]]
    step: Assignments
    results: dict[str, sp.Expr | None]


def recursion_of(problem: Problem) -> Recursion:
    """The state is divided by its size at each step, so that r and t do not overflow on a long row."""
    names = "length slowness tension density Z P Q share theta arriving phi w norm gain growth magnitude"
    length, slowness, tension, density, Z, P, Q, share, theta, arriving, phi, w, norm, gain, growth, size = (
        sp.Dummy(name) for name in names.split()
    )
    chain = chain_of(problem)
    shot = Shot(chain, chain.open_left, lambda kind, j, value: {"phi": phi, "w": w}.get(kind, value))
    rows = []
    for j, (node, load) in enumerate(zip(shot.chain.nodes, shot.loads, strict=True)):
        # The first node has no stretch before it: one of no length stands in.
        stretch = shot.chain.stretches[j or 1]
        medium, width = stretch.medium.uniform, stretch.length if j else sp.S.Zero
        fraction = (sp.S.Zero, sp.S.One) if node.anchored else load.fraction().values()
        rows.append([width, medium.slowness, *medium.values(), medium.impedance, *fraction, load.normalisation()])
    state = {el.phi: phi, el.w: w}
    moved = el.across_stretch().xreplace(state | {el.Z: Z, el.theta: theta})
    past = el.across_node().xreplace({el.phi: arriving, el.w: moved[1], el.P: P, el.Q: Q})
    along = el.normalisation_density().xreplace(state | {el.T: tension, el.mu: density})
    step = [
        (theta, omega * length * slowness),
        (arriving, moved[0]),
        (norm, Q**2 * (norm + length * along) + share * arriving**2),
        (w, past[1]),
        (phi, past[0]),
        (size, sp.Abs(phi) + sp.Abs(w / (omega * Z), evaluate=False)),
        *((name, name / size) for name in (phi, w)),
        (norm, norm / size**2),
        (gain, gain * Q / size),
        (growth, growth * size),
    ]
    start = [*zip((phi, w), shot.start, strict=True), (norm, sp.S.Zero), (gain, sp.S.One), (growth, sp.S.One)]
    shot.states[-1], shot.scales = (phi, w), [gain]
    results = {
        "r": None if chain.closed else shot.reflected / shot.condition,
        "t": shot.transmitted / shot.condition if shot.chain.open_left else None,
        "resonance_condition": growth * shot.condition * hidden_factor(chain),
        "normalisation": norm / (gain if chain.closed else phi) ** 2,
    }
    return Recursion(start, [length, slowness, tension, density, Z, P, Q, share], rows, step, results)
