"""The steps of a derivation, in words and equations."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from derive.algebra import conjugate
from derive.model import Chain
from derive.text import Label, latex

from . import _elements as el
from ._consequences import (
    WRITTEN_OUT_NODES,
    exact_resonances,
    interior_amplitude,
    lowest_resonance_estimate,
    spectral_amplitude,
    taylor_polynomial,
)
from ._derivation import LABELS, Derivation, Step
from ._elements import omega
from ._loads import load_of
from ._shooting import Piece, Shot, on_string


def _on(name: str, pieces: list[Piece]) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
    def where(piece: Piece) -> str:
        if piece.start.is_infinite:
            return f"x < {latex(piece.stop)}"
        if piece.stop.is_infinite:
            return f"x > {latex(piece.start)}"
        return f"{latex(piece.start)} < x < {latex(piece.stop)}"

    return tuple((Label(rf"{name}|_{{{where(piece)}}}"), sp.factor_terms(piece.field)) for piece in pieces)


def steps(result: Derivation, chain: Chain) -> Iterator[Step]:
    side, topic = "left" if chain.open_left else "right", "Scattering"
    shot = Shot(chain, chain.open_left) if len(chain.nodes) <= WRITTEN_OUT_NODES else None
    if shot:
        yield from _ansatz(shot, side)
    else:
        yield Step(
            topic,
            f"A wave comes from the {side}. Number the nodes from the far end, and let $w$ be the tension times "
            "the slope towards the source. A stretch of impedance $Z$ and phase $\\theta$ carries $(\\phi, w)$ "
            "to the values below, and a scatterer then adds $\\kappa \\phi$ to $w$.",
            (
                (Label(r"\phi_{\mathrm{next}}"), el.across_stretch()[0]),
                (Label(r"w_{\mathrm{next}}"), el.across_stretch()[1]),
                (Label(r"\kappa"), el.load()),
            ),
        )
    if result.definitions:
        yield Step(
            topic,
            "Starting from the condition at the far end, name the parts as follows. Each $N_j$ gathers the "
            "normalisation from the stretch before node $j$ and, except at the last, from the node.",
            result.definitions,
        )
    coefficients = [(LABELS[name], value) for name, value in result._results().items() if len(name) == 1]
    yield Step(
        topic,
        "The matching conditions then fix the scattered waves, with phases referred to $x = 0$.",
        tuple((label, value) for label, value in coefficients if value is not None),
    )
    if shot and shot.chain.nodes[0].anchored and len(chain.nodes) == 2:
        yield Step(topic, "The amplitude inside follows too.", ((Label("B"), interior_amplitude(result)),))
    yield from _resonance_steps(result, chain, shot)
    yield from _expansion_steps(chain)


def _ansatz(shot: Shot, side: str) -> Iterator[Step]:
    chain = shot.chain
    scale = Label("B") / shot.states[-1][0]
    if chain.open_left:
        scale = Label("t") * el.travel(-chain.nodes[0].at * shot.slownesses[0])
    yield Step(
        "Scattering",
        f"Send a unit wave in from the {side}. On each stretch the solution is a pair of travelling waves, and "
        "the condition at the far end leaves this form.",
        _on(r"\breve{u}", shot.pieces(scale, 1, Label("r"))),
    )
    loads = [
        (Label(rf"T [\partial_x \breve{{u}}] |_{{x = {latex(shot.direction * node.at)}}}"), load)
        for node in chain.nodes
        if not node.anchored and (load := (el.P / el.Q).xreplace(load_of(node).fraction())) != 0
    ]
    if loads:
        yield Step(
            "Scattering",
            "The displacement is continuous, and the jump in slope supplies the force on a scatterer.",
            tuple((jump, load * Label(r"\breve{u}")) for jump, load in loads),
        )


def _is_anchored_mass(chain: Chain) -> bool:
    far, near = chain.nodes[0], chain.nodes[-1]
    return (
        far.anchored
        and len(set(chain.media)) == 2
        and load_of(near).fraction()[el.P].is_Mul
        and len(load_of(near).numerator) == 3
        and not near.owners
    )


def _resonance_steps(result: Derivation, chain: Chain, shot: Shot | None) -> Iterator[Step]:
    topic = "Resonances"
    if not result.definitions and not result.resonance_condition.has(omega):
        yield Step(topic, "The scattered waves have no poles, so there are no resonances.")
        return
    yield Step(
        topic,
        "A resonance is a frequency $\\omega \\neq 0$ at which waves leave with none coming in. It is a zero of",
        ((LABELS["resonance_condition"], result.resonance_condition),),
    )
    if roots := exact_resonances(result):
        yield Step(
            topic,
            "This is a polynomial, and can be solved exactly.",
            tuple((Label(rf"\omega_{n}"), root) for n, root in enumerate(roots, 1)),
        )
    elif shot and _is_anchored_mass(shot.chain):
        yield Step(
            topic,
            "For a heavy scatterer the lowest resonance lies near the origin, where a Taylor polynomial $D_2$ "
            "stands in for $D$. Its root with positive real part is an estimate of that resonance.",
            (
                (Label(r"D_2(\omega)"), taylor_polynomial(result)),
                (Label(r"\omega_0^{\mathrm{est}}"), lowest_resonance_estimate(result)),
            ),
        )
    if shot:
        mode = shot.mode()
        star = {omega: Label(r"\omega^{*}")}
        yield Step(topic, "At a resonance the resonant mode only radiates.", _on(r"\phi", mode))
        yield Step(
            topic,
            "The absorbing mode, $\\psi = \\phi^{*}$, has only incoming waves.",
            _on(r"\psi", [replace(p, field=conjugate(p.field).xreplace(star)) for p in mode]),
        )
    yield Step(
        topic,
        "On each stretch the density $T \\phi'^2 + \\mu \\omega^2 \\phi^2$ is constant, and in an outgoing tail it "
        "is zero, so the normalisation is a finite sum. With $\\phi = 1$ at the outermost element on the side "
        "of incidence, at a resonance it is",
        ((LABELS["normalisation"], result.normalisation),),
    )


def _expansion_steps(chain: Chain) -> Iterator[Step]:
    topic = "The two expansions"
    plain = {el.f: Label("f"), el.g: Label("g")} | ({el.b: sp.S.Zero} if chain.lossless else {})
    forces = [(Label("s"), el.string_source()), (Label("s_j"), el.scatterer_source())]
    loaded = any(len(load_of(node).numerator) > 1 for node in chain.nodes)
    at_nodes = (", and a force $s_j$ on each scatterer", " + \\sum_j s_j h(x_j)") if loaded else ("", "")
    yield Step(
        topic,
        f"The initial displacement $f$ and velocity $g$ act as a force $s$ on each unit length of string{at_nodes[0]}. "
        f"Write $S[h] = \\int s h \\, \\mathrm{{d}}x{at_nodes[1]}$ for their overlap with a function $h$.",
        tuple((name, force.xreplace(plain)) for name, force in forces[: 1 + loaded]),
    )
    if chain.lossless:
        channels = [
            (s, left) for s, left, is_open in (("+", True, chain.open_left), ("-", False, chain.open_right)) if is_open
        ]
        waves = " + ".join(rf"A_{{{s}}} \breve{{u}}_{{{s}}}" for s, _ in channels)
        yield Step(
            topic,
            f"The GEM is $u = \\int ({waves}) e^{{-\\mathrm{{i}} \\omega t}} \\, \\mathrm{{d}}\\omega$ over all real "
            "$\\omega$, where $+$ marks a wave sent from the left and $-$ one from the right. Dividing the data's "
            "inner product with each by its $\\delta$-normalisation gives",
            tuple(
                (
                    Label(rf"A_{{{s}}}(\omega)"),
                    spectral_amplitude(chain, left).xreplace({el.overlap: Label(rf"S[\breve{{u}}_{{{s}}}^{{*}}]")}),
                )
                for s, left in channels
            ),
        )
    else:
        yield Step(topic, "A dashpot makes the problem non-self-adjoint, so the GEM does not apply.")
    if chain.nodes[0].law.bare and len(chain.nodes) == 1:
        return
    named = {el.overlap: Label(r"S[\phi]"), el.normalisation: LABELS["normalisation"]}
    yield Step(
        topic,
        "The SEM sums $C \\phi(x) e^{-\\mathrm{i} \\omega t}$ over the resonances and their mirror partners "
        "$-\\omega^{*}$. A simple resonance has the amplitude",
        ((Label("C"), el.mode_amplitude().xreplace(named)),),
    )
    if not any(load_of(node).pins for node in chain.nodes):
        ends = [on_string(el.impedance(), chain.media[j]) for j in (0, -1)]
        values = {el.Z_left: ends[0], el.Z_right: ends[1], el.force: Label(r"S[1]|_{\omega = 0}")}
        values[el.b] = sp.Add(*(load_of(node).drag for node in chain.nodes))
        yield Step(
            topic,
            "No spring or anchor pulls the string back, so the pole at $\\omega = 0$ adds a lasting displacement.",
            ((Label(r"u_{\infty}"), el.static_displacement().xreplace(values)),),
        )
