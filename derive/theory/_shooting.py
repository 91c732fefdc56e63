"""The frequency-domain solution of a chain, carried from its far end to the side of incidence.

The chain is mirrored if need be, so that the wave comes from the right. The far end fixes (φ, w) up
to a factor, each element carries it on, and the last stretch splits it into incoming and outgoing.
Substitutions are made all at once, because a user's symbols may share names with the elements'.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from derive.model import Chain, Medium

from . import _elements as el
from ._elements import omega
from ._loads import load_of

Namer = Callable[[str, int, sp.Expr], sp.Expr]


def on_string(expression: Any, medium: Medium) -> Any:
    return expression.xreplace({el.T: medium.tension, el.mu: medium.density})


class Shot:
    """The states along a chain. ``name`` may replace an intermediate result by a symbol.

    Each node multiplies the state by its Q, so that nothing is divided by a polynomial that may vanish.
    ``arrivals`` are the states just before each node. In the scale after it, their φ is its multiple of its shape.
    """

    def __init__(self, chain: Chain, from_left: bool, name: Namer = lambda kind, j, value: value) -> None:
        self.direction = -1 if from_left else 1
        self.chain = chain = chain.mirrored() if from_left else chain
        self.loads = [load_of(node) for node in chain.nodes]
        self.slownesses = [on_string(el.slowness(), medium) for medium in chain.media]
        self.impedances = [name("Z", j, on_string(el.impedance(), medium)) for j, medium in enumerate(chain.media)]
        if chain.open_left:
            phi, w = el.state(0, 1, el.Z).xreplace({el.Z: self.impedances[0]})
        else:
            phi, w = el.closed_end_state(chain.nodes[0].anchored).xreplace({el.Z: self.impedances[1]})
        self.start = phi, w
        self.states: list[tuple[sp.Expr, sp.Expr]] = []
        self.arrivals: list[tuple[sp.Expr, sp.Expr]] = []
        self.scales: list[sp.Expr] = []
        for j, (node, load) in enumerate(zip(chain.nodes, self.loads, strict=True)):
            if j:
                phase = name("theta", j, omega * self.length(j) * self.slownesses[j])
                phi, w = self._advance(phi, w, j, phase)
                phi = name("phi", j + 1, phi)
            pull, scale = (sp.S.Zero, sp.S.One) if node.anchored else load.fraction().values()
            pull = name("kappa" if scale == 1 else "P", j + 1, pull)
            scale = name("Q", j + 1, scale)
            self.arrivals.append((phi, w))
            phi, w = el.across_node().xreplace({el.phi: phi, el.w: w, el.P: pull, el.Q: scale})
            w = name("w", j + 1, w)
            self.states.append((phi, w))
            self.scales.append(scale)

    def scale_from(self, j: int) -> sp.Expr:
        """What takes stretch j to the scale of the last."""
        return sp.Mul(*self.scales[j:])

    def length(self, j: int) -> sp.Expr:
        return self.chain.nodes[j].at - self.chain.nodes[j - 1].at

    def _advance(self, phi: sp.Expr, w: sp.Expr, j: int, phase: sp.Expr) -> sp.Matrix:
        return el.across_stretch().xreplace({el.phi: phi, el.w: w, el.Z: self.impedances[j], el.theta: phase})

    def _defect(self, wave: int) -> sp.Expr:
        """2iωZ times the outgoing (0) or incoming (1) amplitude, which clears their denominator."""
        cleared = sp.expand(2 * sp.I * omega * el.Z * el.amplitudes()[wave])
        phi, w = self.states[-1]
        return cleared.xreplace({el.phi: phi, el.w: w, el.Z: self.impedances[-1]})

    @property
    def condition(self) -> sp.Expr:
        """D = iωZφ − w at the last node, which vanishes when nothing comes in. At a second anchor it is φ."""
        return self.states[-1][0] if self.chain.closed and self.chain.nodes[-1].anchored else self._defect(1)

    @property
    def outgoing(self) -> sp.Expr:
        """r D, with the phase of r referred to the last node."""
        return self._defect(0)

    @property
    def reflected(self) -> sp.Expr:
        """r D."""
        return self.outgoing * el.travel(-2 * self.chain.nodes[-1].at * self.slownesses[-1])

    @property
    def incident(self) -> sp.Expr:
        """D times the factor that scales this solution to a unit incident wave."""
        phase = el.travel(-self.chain.nodes[-1].at * self.slownesses[-1])
        return 2 * sp.I * omega * self.impedances[-1] * phase

    @property
    def transmitted(self) -> sp.Expr:
        """t D."""
        phase = el.travel(self.chain.nodes[0].at * self.slownesses[0])
        return sp.powsimp(self.incident * phase, combine="exp") * self.scale_from(0)

    def normalisation_terms(self) -> list[sp.Expr]:
        """Each node's share of ⟨Φ,Ψ⟩ with that of the stretch before it, in the scale of the state after it.

        The outgoing tails add nothing.
        """
        terms = []
        for j, (load, (amplitude, _)) in enumerate(zip(self.loads, self.arrivals, strict=True)):
            term = load.normalisation() * amplitude**2
            if j:
                phi, w = self.states[j - 1]
                values = {el.T: self.chain.media[j].tension, el.mu: self.chain.media[j].density, el.phi: phi, el.w: w}
                term += self.length(j) * el.normalisation_density().xreplace(values) * self.scales[j] ** 2
            terms.append(term)
        return terms
