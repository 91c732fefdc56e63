"""Identities for one short chain, proved on the closed forms that ``derive`` hands to the user."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations_with_replacement, pairwise

import sympy as sp
from sympy import I

from derive.algebra import conjugate, exponential_terms, integrate, is_zero
from derive.model import Chain, Node, chain_of
from derive.text import Label, latex
from derive.theory import (
    CLOSED_FORM_NODES,
    WRITTEN_OUT_NODES,
    Derivation,
    Piece,
    Shot,
    entrywise,
    exact_resonances,
    hidden_factor,
    load_of,
    omega,
    on_string,
    spectral_amplitude,
    trivial_factor,
    x,
)
from derive.theory import elements as el

from ._energy_proofs import at_node, energy_conservation, self_adjointness
from ._identity import Equation, Identity, identity
from ._law_proofs import law_identities

Equations = Iterator[Equation]
omega_1, omega_2 = Label(r"\omega_1"), Label(r"\omega_2")
ZERO = sp.S.Zero


def _mapped(pieces: list[Piece], frequency: sp.Expr, conjugated: bool = False) -> list[Piece]:
    fields = (conjugate(p.field) if conjugated else p.field for p in pieces)
    return [replace(p, field=f.xreplace({omega: frequency})) for p, f in zip(pieces, fields, strict=True)]


def _limits(chain: Chain, pieces: list[Piece]) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """At each node: the field, its jump, and the jump in T times its slope."""
    padded = [None] * (not chain.open_left) + [*pieces] + [None] * (not chain.open_right)
    limits = []
    for node, sides in zip(chain.nodes, pairwise(padded), strict=True):
        values = [p.field.subs(x, node.at) for p in sides if p]
        left, right = (p.medium.tension * p.field.diff(x).subs(x, node.at) if p else ZERO for p in sides)
        limits.append((min(values, key=sp.count_ops), values[-1] - values[0], right - left))
    return limits


def _matching(chain: Chain, pieces: list[Piece], name: str, frequency: sp.Expr, defects: list[sp.Expr]) -> Equations:
    for node, (value, gap, pull), defect in zip(chain.nodes, _limits(chain, pieces), defects, strict=True):
        where = f"|_{{x = {latex(node.at)}}}"
        if node.anchored:
            yield Equation(f"{name} {where}", value, ZERO)
        else:
            load = (el.P / el.Q).xreplace(load_of(node).fraction()).xreplace({omega: frequency})
            yield Equation(f"[{name}] {where}", gap, ZERO)
            yield Equation(rf"(T [\partial_x {name}] - \kappa {name}) {where}", pull - load * value, defect)


def _shape(node: Node) -> sp.Matrix:
    """A node's coordinates when the string's displacement there is 1."""
    vector = load_of(node).vector()
    return vector if node.anchored else vector / vector[0]


def _one_fraction(value: sp.Expr) -> sp.Expr:
    """1 + r reads better as t."""
    numerator, denominator = sp.fraction(sp.together(value))
    return sp.expand(numerator) / denominator if value.is_Add else value


def inner_product(chain: Chain, first: list[Piece], second: list[Piece]) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """⟨ŭ(ω₁), ŭ(ω₂)⟩ as the weight of δ(ω₁ − ω₂), the string's principal value, and the scatterers' terms.

    On a half-line, ∫ e^{iqx} dx is π δ(q) plus the value continued from where it converges.
    """
    first, second = _mapped(first, omega_1), _mapped(second, omega_2, conjugated=True)
    weight, principal = ZERO, ZERO
    for one, other in zip(first, second, strict=True):
        slopes, velocities = (
            one.field.diff(x) * other.field.diff(x),
            omega_1 * omega_2 * one.field * other.field,
        )
        density = on_string(el.string_product(Label("s"), Label("v")), one.medium)
        density = density.xreplace({Label("s"): slopes, Label("v"): velocities})
        if not (one.start.is_infinite or one.stop.is_infinite):
            principal += sp.Integral(density, (x, one.start, one.stop))
            continue
        principal += integrate(density, x, one.start, one.stop)
        slowness = on_string(el.slowness(), one.medium)
        for rate, coefficient in exponential_terms(density, x).items():
            # Waves that go opposite ways would give δ(ω₁ + ω₂), but their coefficient is zero.
            if rate.subs(omega_2, omega_1) == 0 or not is_zero(coefficient):
                weight += sp.pi * coefficient.xreplace({omega_2: omega_1}) / slowness
    points = ZERO
    for node, (one, _, _), (other, _, _) in zip(
        chain.nodes, _limits(chain, first), _limits(chain, second), strict=True
    ):
        if not node.anchored:
            shapes = [_shape(node).xreplace({omega: frequency}) for frequency in (omega_1, omega_2)]
            share = (shapes[0].T * entrywise(el.scatterer_product(1, omega_1 * omega_2), node.law) * shapes[1])[0]
            points += share * _one_fraction(one) * _one_fraction(other)
    return weight, principal, points


class _Proofs:
    def __init__(self, derivation: Derivation, title: str) -> None:
        self.derivation, self.title = derivation, title
        self.chain = chain = chain_of(derivation.problem)
        self.shot = Shot(chain, chain.open_left)
        self.scattered = {"reflection": derivation.reflection}
        if derivation.transmission is not None:
            self.scattered["transmission"] = derivation.transmission

    def eigenfunction(self, reflection: sp.Expr, transmission: sp.Expr | None = None) -> list[Piece]:
        shot = self.shot
        scale = shot.incident / shot.condition
        if transmission is not None:
            scale = transmission * el.travel(-shot.chain.nodes[0].at * shot.slownesses[0]) / shot.scale_from(0)
        return shot.pieces(scale, 1, reflection)

    def solution(self) -> Identity:
        @identity(
            f"matching conditions: {self.title}",
            "The frequency-domain solution obeys the condition at every node.",
            **self.scattered,
        )
        def relate(**scattered: sp.Expr) -> Equations:
            return _matching(
                self.chain,
                self.eigenfunction(**scattered),
                r"\breve{u}",
                omega,
                [ZERO] * len(self.chain.nodes),
            )

        return relate

    def flux(self) -> Identity:
        chain, (far, *_, near) = self.chain, self.shot.impedances
        name = "unitarity" if chain.lossless else "flux balance"

        @identity(
            f"{name}: {self.title}",
            "At a real frequency, the incident flux is all accounted for.",
            **self.scattered,
        )
        def relate(**scattered: sp.Expr) -> Equations:
            label, total = "|r|^2", scattered["reflection"] * conjugate(scattered["reflection"])
            if (t := scattered.get("transmission")) is not None:
                label += " + |t|^2" if far == near else r" + |t|^2 Z_{\mathrm{far}} / Z"
                total += far / near * t * conjugate(t)
            if not chain.lossless:
                label += r" + \sum b |\breve{u}|^2 / Z"
                for node, (value, _, _) in zip(
                    chain.nodes, _limits(chain, self.eigenfunction(**scattered)), strict=True
                ):
                    loss = (conjugate(_shape(node)).T * entrywise(el.b, node.law) * _shape(node))[0]
                    total += loss * value * conjugate(value) / near
            yield Equation(label, total, sp.S.One)

        return relate

    def orthogonality(self) -> Iterator[Identity]:
        chain = self.chain
        channels = [left for left, is_open in ((True, chain.open_left), (False, chain.open_right)) if is_open]
        for first, second in combinations_with_replacement(channels, 2):
            yield self._orthogonality(first, second)

    def _orthogonality(self, first: bool, second: bool) -> Identity:
        chain, shots = self.chain, {left: Shot(self.chain, left) for left in (first, second)}
        signs = ["+" if left else "-" for left in (first, second)]
        product = rf"\langle \breve{{u}}_{signs[0]}(\omega_1), \breve{{u}}_{signs[1]}(\omega_2) \rangle"
        own = (
            self.derivation.reflection if first == chain.open_left else shots[first].reflected / shots[first].condition
        )
        inputs = {"reflection": own}
        if first == second:
            inputs["weight"] = sp.factor(I * omega * el.overlap / spectral_amplitude(chain, first)).subs(omega, omega_1)
        name = (
            f"delta normalisation from the {'left' if first else 'right'}"
            if first == second
            else "orthogonality of the two directions"
        )

        @identity(
            f"{name}: {self.title}",
            f"${product}$ has a part in $\\delta(\\omega_1 - \\omega_2)$ from the far field, and a regular part: the "
            "principal value along the string, and the scatterers' terms. The regular part cancels.",
            **inputs,
        )
        def relate(reflection: sp.Expr, weight: sp.Expr = ZERO) -> Equations:
            one = shots[first].pieces(shots[first].incident / shots[first].condition, 1, reflection)
            found, principal, points = inner_product(
                chain, one, one if first == second else shots[second].eigenfunction()
            )
            yield Equation(r"\text{weight of } \delta", found, weight)
            yield Equation(r"-\text{principal value} = \text{point terms}", -principal, points)

        return relate

    def by_parts(self) -> Identity:
        chain, f = self.chain, Label("f")
        inputs = {"string": el.string_source()}
        inputs |= {"point": el.scatterer_source()} if any(node.law.inertia[0][0] != 0 for node in chain.nodes) else {}

        @identity(
            f"amplitudes by parts: {self.title}",
            "Integration by parts turns the inner product of the data with $\\breve{u}$ into "
            "$\\mathrm{i} \\omega S[\\breve{u}^{*}]$. The two integrands differ by the slope of "
            "$T f \\partial_x \\breve{u}^{*}$, whose jumps the matching conditions cancel.",
            **inputs,
        )
        def relate(string: sp.Expr, point: sp.Expr = ZERO) -> Equations:
            pieces, g, slope = (
                _mapped(self.eigenfunction(**self.scattered), omega, True),
                Label("g"),
                Label("f'"),
            )
            ends = [pieces[0].start, pieces[-1].stop]
            ends = [
                e if e.is_finite else chain.nodes[n].at + side
                for e, n, side in zip(ends, (0, -1), (-1, 2), strict=True)
            ]
            bump = (x - ends[0]) * (ends[1] - x)
            example = {f: bump, slope: bump.diff(x), g: x + 3}
            totals = [ZERO, ZERO]
            for piece in pieces:
                u, medium = piece.field, {el.mu: piece.medium.density, el.f: f, el.g: g}
                product = piece.medium.tension * slope * u.diff(x) + piece.medium.density * g * I * omega * u
                overlap = I * omega * string.xreplace(medium) * u
                remainder = piece.medium.tension * (slope * u.diff(x) + f * u.diff(x, 2))
                yield Equation(
                    r"\text{difference of integrands} - \partial_x (T f \partial_x \breve{u}^{*})",
                    product - overlap - remainder,
                    ZERO,
                )
                limits = (
                    x,
                    *(e if e.is_finite else end for e, end in zip((piece.start, piece.stop), ends, strict=True)),
                )
                totals = [
                    s + sp.Integral(part.xreplace(example), limits)
                    for s, part in zip(totals, (product, overlap), strict=True)
                ]
            for node, (u, _, pull) in zip(chain.nodes, _limits(chain, pieces), strict=True):
                if not node.anchored:
                    product = at_node(el.scatterer_product(f, g * I * omega), node) * u
                    overlap = I * omega * at_node(point.xreplace({el.f: f, el.g: g}), node) * u
                    yield Equation(
                        r"\text{difference of point terms} - T f [\partial_x \breve{u}^{*}]",
                        product - overlap - f * pull,
                        ZERO,
                    )
                    here = {name: value.subs(x, node.at) for name, value in example.items()}
                    totals = [s + part.xreplace(here) for s, part in zip(totals, (product, overlap), strict=True)]
            yield Equation("a parabolic displacement", totals[0], totals[1], example=True)

        return relate

    def absorbing_mode(self) -> Identity:
        chain, shot, star = self.chain, self.shot, Label(r"\omega^{*}")

        @identity(
            f"absorbing mode is the conjugate: {self.title}",
            "At $\\omega^{*}$ the function $\\psi = \\phi^{*}$ has only incoming waves, and misses the matching "
            "conditions only by a multiple of $D^{*}$, which is 0 at a resonance.",
            condition=self.derivation.resonance_condition,
        )
        def relate(condition: sp.Expr) -> Equations:
            psi = _mapped(shot.mode(), star, conjugated=True)
            defect = conjugate(condition * trivial_factor(chain) / shot.states[-1][0]).xreplace({omega: star})
            yield from _matching(
                chain, psi, r"\psi", star, [*[ZERO] * (len(chain.nodes) - 1), defect][:: shot.direction]
            )
            for piece in psi:
                for end, side in ((piece.start, -1), (piece.stop, 1)):
                    if end.is_infinite:
                        k = star * on_string(el.slowness(), piece.medium)
                        yield Equation(
                            rf"\partial_x \psi |_{{x \to {latex(end)}}}",
                            piece.field.diff(x),
                            -side * I * k * piece.field,
                        )

        return relate

    def mirror(self) -> Identity:
        @identity(
            f"mirror symmetry of poles: {self.title}",
            "The resonance function at $-\\omega^{*}$ is its conjugate at $\\omega$, up to sign, so both are "
            "roots together.",
            condition=self.derivation.resonance_condition,
        )
        def relate(condition: sp.Expr) -> Equations:
            # Starting from sin kx at an anchor changes the sign, and so does leaving out a factor ω.
            sign = (-1) ** (self.shot.chain.nodes[0].anchored + (trivial_factor(self.chain) != 1))
            yield Equation(r"D(-\omega)", condition.xreplace({omega: -omega}), sign * conjugate(condition))

        return relate

    def residue(self) -> Identity:
        displacement = self.shot.states[-1][0]

        @identity(
            f"normalisation from the residue: {self.title}",
            "The Green's function at the outer node is $G = -\\phi / D$. The normalisation differs from "
            "$-\\omega \\, \\partial_\\omega (1 / G)$ by a multiple of $D$, so at a resonance $G$ has the residue "
            "$-\\omega / \\langle \\Phi, \\Psi \\rangle$.",
            condition=self.derivation.resonance_condition,
            normalisation=self.derivation.normalisation,
        )
        def relate(condition: sp.Expr, normalisation: sp.Expr) -> Equations:
            inverse = -condition * trivial_factor(self.chain) / displacement
            yield Equation(
                r"1 / G - \omega \, \partial_\omega (1 / G)",
                inverse - omega * inverse.diff(omega),
                normalisation,
            )

        return relate

    def roots(self) -> Identity:
        roots = {f"root_{n}": root for n, root in enumerate(exact_resonances(self.derivation), 1)}

        @identity(
            f"exact resonances: {self.title}",
            "Each root in closed form solves the resonance condition.",
            **roots,
        )
        def relate(**roots: sp.Expr) -> Equations:
            for n, root in enumerate(roots.values(), 1):
                yield Equation(rf"D(\omega_{n})", self.derivation.resonance_condition.xreplace({omega: root}), ZERO)

        return relate


def problem_identities(derivation: Derivation, title: str) -> Iterator[Identity]:
    """Those that apply. A long chain has no closed form, and relies on the element identities instead."""
    chain = chain_of(derivation.problem)
    yield energy_conservation(chain, title)
    if chain.lossless:
        yield self_adjointness(chain, title)
    yield from law_identities(derivation, chain, title)
    if len(chain.nodes) > CLOSED_FORM_NODES or sum(len(node.owners) for node in chain.nodes) > 2:
        return
    results = ("reflection", "transmission", "resonance_condition", "normalisation")
    inlined = {name: derivation.inline(e) for name in results if (e := getattr(derivation, name)) is not None}
    inlined["resonance_condition"] /= hidden_factor(chain)
    derivation = replace(derivation, **inlined)
    proofs = _Proofs(derivation, title)
    yield from (proofs.solution(), proofs.flux())
    # Products of two closed forms grow too fast to expand beyond two nodes.
    if chain.lossless and len(chain.nodes) <= WRITTEN_OUT_NODES:
        yield from proofs.orthogonality()
        if not any(node.owners for node in chain.nodes):
            yield proofs.by_parts()
    if derivation.resonance_condition.has(omega):
        yield from (proofs.mirror(), proofs.residue())
        if chain.lossless:
            yield proofs.absorbing_mode()
        if exact_resonances(derivation):
            yield proofs.roots()
