"""The frequency-domain solution of a chain, carried from its far end to the side of incidence.

The chain is mirrored if need be, so that the wave comes from the right. The far end fixes (φ, w) up
to a factor, each element carries it on, and the last stretch splits it into incoming and outgoing.
Substitutions are made all at once, because a user's symbols may share names with the elements'.
"""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from derive.model import Chain
from derive.waves import Entries, omega, walk
from derive.waves import elements as el

from ._loads import load_of

Namer = Callable[[str, int, sp.Expr], sp.Expr]


class Shot:
    """The states along a chain. ``name`` may replace an intermediate result by a symbol.

    Each node multiplies the state by its Q, so that nothing is divided by a polynomial that may vanish.
    ``arrivals`` are the states just before each node. In the scale after it, their φ is its multiple of its shape.
    """

    def __init__(self, chain: Chain, from_left: bool, name: Namer = lambda kind, j, value: value) -> None:
        self.chain = chain = chain.mirrored() if from_left else chain
        self.loads = [load_of(node) for node in chain.nodes]
        self.impedances = [name("Z", j, medium.impedance) for j, medium in enumerate(chain.media)]
        if chain.open_left:
            phi, w = el.state(0, 1, el.Z).xreplace({el.Z: self.impedances[0]})
        else:
            phi, w = el.closed_end_state(chain.nodes[0].anchored).xreplace({el.Z: self.impedances[1]})
        self.start, self._name = (phi, w), name
        self.scales: list[sp.Expr] = []
        numbers = range(len(chain.nodes))
        visits = list(
            walk(
                self.start,
                map(self._stretch, numbers),
                map(self._node, numbers),
                on_arrival=lambda j, state: (name("phi", j + 1, state[0]), state[1]) if j else state,
                on_leaving=lambda j, state: (state[0], name("w", j + 1, state[1])),
            )
        )
        self.arrivals = [visit.arriving for visit in visits]
        self.states = [visit.leaving for visit in visits]

    def _stretch(self, j: int) -> Entries | None:
        return self.chain.stretches[j].matrix(lambda kind, value: self._name(kind, j, value)) if j else None

    def _node(self, j: int) -> Entries:
        pull, scale = (sp.S.Zero, sp.S.One) if self.chain.nodes[j].anchored else self.loads[j].fraction().values()
        pull = self._name("kappa" if scale == 1 else "P", j + 1, pull)
        self.scales.append(self._name("Q", j + 1, scale))
        return el.node_matrix(pull, self.scales[-1])

    def scale_from(self, j: int) -> sp.Expr:
        """What takes stretch j to the scale of the last."""
        return sp.Mul(*self.scales[j:])

    def _defect(self, wave: int) -> sp.Expr:
        """2iωZ times the outgoing (0) or incoming (1) amplitude, which clears their denominator."""
        phi, w = self.states[-1]
        return el.cleared_amplitudes()[wave].xreplace({el.phi: phi, el.w: w, el.Z: self.impedances[-1]})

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
        return self.outgoing * el.travel(-2 * self.chain.outer_delays[1])

    @property
    def incident(self) -> sp.Expr:
        """D times the factor that scales this solution to a unit incident wave."""
        phase = el.travel(-self.chain.outer_delays[1])
        return 2 * sp.I * omega * self.impedances[-1] * phase

    @property
    def transmitted(self) -> sp.Expr:
        """t D."""
        phase = el.travel(self.chain.outer_delays[0])
        return sp.powsimp(self.incident * phase, combine="exp") * self.scale_from(0)

    def normalisation_terms(self) -> list[sp.Expr]:
        """Each node's share of ⟨Φ,Ψ⟩ with that of the stretch before it, in the scale of the state after it.

        The outgoing tails add nothing.
        """
        terms = []
        for j, (load, (amplitude, _)) in enumerate(zip(self.loads, self.arrivals, strict=True)):
            term = load.normalisation() * amplitude**2
            if j:
                term += self.chain.stretches[j].normalisation(self.states[j - 1]) * self.scales[j] ** 2
            terms.append(term)
        return terms
