"""Green's identity for two solutions, and the orthogonality of the scattering solutions that follows from it."""

from __future__ import annotations

import sympy as sp
from sympy import I, exp, oo, pi

from derive.algebra import Inner, Inside, Jump, OnEnds, OnNodes, OnString
from derive.notes import Notes, Uses, at, d, omega_1, omega_2, star
from derive.proofs import CHANNEL, PLACE, POLE, Use, context_of
from derive.waves import omega, x

from ._energy import States
from ._motion import WAVE_LETTERS

GAP = omega_1 - omega_2
DELTA = sp.DiracDelta(GAP)


def split(notes: Notes, integrand: sp.Expr) -> Use:
    return notes.use("split", at={context_of(notes["split"]).variables[0]: integrand})


def greens_identity(notes: Notes, states: States, has_ends: bool = True) -> None:
    letters, fields = notes.letters, states.fields
    one = at(fields.wave, omega=omega_1)
    other = letters.function("chi", r"\chi", x)
    letters.declare(other, [omega_2, CHANNEL, POLE])
    ones = at(fields.wave_all, omega=omega_1)
    others = letters.vector(other, r"\boldsymbol{\chi}")
    rho, share, B = (
        letters.function(*names, x) for names in (("rho", r"\rho"), ("rho_j", r"\rho_{j}"), ("boundary", "W"))
    )
    notes.section("Green's identity")
    notes.result("Green's identity and reciprocity")
    notes.say(
        r"Let $<one>$ and $<other>$ be any two solutions, at the frequencies $\omega_{1}$ and $\omega_{2}$. Name their "
        "product on the string and at a node, and a boundary term:",
        one=one,
        other=other,
    )
    notes.define("density", rho, fields.string_product(d(one, x) * d(other, x), omega_1 * omega_2 * one * other))
    notes.define(
        "node-density", share, letters.dot(others, (letters.K + omega_1 * omega_2 * letters.M) * ones), beside=True
    )
    notes.define("boundary-term", B, omega_1 * one * fields.pull(other) - omega_2 * other * fields.pull(one))
    first, second = {omega: omega_1}, fields.solution(notes, other, omega_2)
    notes.say("The boundary term changes by the product, both along a stretch and across a node:")
    uses: Uses = (
        "boundary-term",
        "density",
        notes.use("helmholtz", at=first),
        notes.use("helmholtz", case=second),
        "wavenumber",
        "speed",
    )
    notes.prove("green-stretch", d(B, x), GAP * rho, *uses, place=OnString)
    jump = omega_1 * one * Jump(fields.pull(other)) - omega_2 * other * Jump(fields.pull(one))
    notes.prove("green-jump", Jump(B), jump, "boundary-term", "continuity", place=OnNodes)
    uses = (
        notes.use("load", omega_1 * ones, case=second),
        notes.use("load", -omega_2 * others, at=first),
        "node-density",
    )
    notes.then("green-node", GAP * share * int(letters.loaded), *uses)
    inside = letters.symbol("inside", r"I_{\mathrm{in}}", complex=True)
    edge = OnEnds(at(B, x=0)) if has_ends else 0
    if has_ends:
        notes.say("Split any integral into a part inside the structure, from the first node to the last, and the rest:")
        h = letters.function("h", "h", x)
        notes.define("split", OnString(h), Inside(h) + OnEnds(sp.Integral(h, (x, 0, oo))), variables=(h,))
    notes.say("Now add up the changes from the first node to the last. At a closed end $<boundary>$ is 0, so")
    notes.cite("green-total", Inside(d(B, x)) + OnNodes(Jump(B)), edge, "the fundamental theorem of calculus")
    notes.define("inside", inside, Inside(rho) + OnNodes(share))
    uses = (
        notes.use("green-total", 1),
        "inside",
        "green-stretch",
        "green-node",
        "" if letters.loaded else "node-density",
    )
    notes.prove("green", GAP * inside, edge, *uses)
    if has_ends:
        notes.say("At equal frequencies this is reciprocity, which makes $Z t$ the same in both directions:")
        notes.prove("reciprocity", edge, 0, notes.use("green", -1), where=sp.Eq(omega_1, omega_2))


def orthogonality(notes: Notes, states: States) -> None:
    letters, fields = notes.letters, states.fields
    rho, share, B, inside = (notes[label].left for label in ("density", "node-density", "boundary-term", "inside"))
    other = letters.function("chi", r"\chi", x)
    two = letters.declare(letters.function("u_second", r"\breve{u}_{2}", x), [omega_2, CHANNEL])
    twos = letters.vector(two, r"\breve{\mathbf{q}}_{2}")
    one = at(fields.wave, omega=omega_1)
    ones = at(fields.wave_all, omega=omega_1)
    Z = letters.Z
    c = letters.c
    notes.section("Orthogonality")
    notes.result("delta normalisation")
    notes.say(
        "Take real frequencies. With no loss, the conjugate of a solution $<u_second>$ is a solution too, so Green's "
        "identity applies to the inner product:"
    )
    notes.define("conjugate-solution", other, star(two))
    if letters.size > 1:
        notes.define("conjugate-inner", letters.vector(other, ""), star(twos), beside=True)
    second = letters.function("U_second", r"\breve{U}_{2}", x)
    notes.define(
        "second-eigenstate", second, notes["eigenstate"].right.xreplace({fields.wave: two, omega: omega_2}), beside=True
    )
    product = Inner(at(states.eigenstate, omega=omega_1), second)
    conjugates = "conjugate-solution", "conjugate-inner" if letters.size > 1 else ""
    uses: Uses = (
        states.product(notes, states.harmonic(one, ones, omega_1), states.harmonic(two, twos, omega_2)),
        *conjugates,
    )
    notes.prove(
        "product",
        product,
        OnString(rho) + OnNodes(share) * int(letters.loaded),
        "eigenstate",
        "second-eigenstate",
        *uses,
        "density",
        "node-density",
        real=True,
    )
    tail = sp.Integral(rho, (x, 0, oo))
    notes.then(
        "product-parts",
        inside + OnEnds(tail),
        "inside",
        "" if letters.loaded else "node-density",
        split(notes, rho),
    )

    a1, b1 = (at(amplitude, omega=omega_1) for amplitude in (fields.outgoing, fields.incoming))
    a2, b2 = (letters.symbol(f"{name}_2", rf"\{name}_{{2}}", complex=True) for name in ("alpha", "beta"))
    for amplitude in (a2, b2):
        letters.declare(amplitude, [omega_2, PLACE, CHANNEL])
    out, back = a1 * star(a2), b1 * star(b2)
    beat = at(letters.k, omega=omega_1) - at(letters.k, omega=omega_2)
    waves = (
        notes.use("tail", at={omega: omega_1}),
        notes.use("tail", case=fields.solution(notes, two, omega_2, a2, b2)),
    )
    notes.say("On an open end, waves that go opposite ways cancel from the product:")
    density = 2 * letters.mu * omega_1 * omega_2 * (out * exp(I * beat * x) + back * exp(-I * beat * x))
    uses = "density", "conjugate-solution", *waves, "wavenumber", "speed"
    notes.prove("tail-density", rho, density, *uses, place=OnEnds, real=True)
    notes.say("Their integrals are the transforms of a step, each with a principal value:")
    for label, side in (("step-out", 1), ("step-in", -1)):
        integral = sp.Integral(exp(side * I * beat * x), (x, 0, oo))
        notes.cite(label, integral, pi * c * DELTA + side * I * c / GAP, "the transform of a step", real=True)
    weight = 2 * letters.mu * omega_1 * omega_2
    steps = notes.use("step-out", weight * out), notes.use("step-in", weight * back)
    result = 2 * pi * Z * omega_1 * omega_2 * (out + back) * DELTA + 2 * I * Z * omega_1 * omega_2 * (out - back) / GAP
    notes.prove("tail-integral", tail, result, "tail-density", *steps, "impedance", place=OnEnds, real=True)
    notes.say("The same waves give the boundary term, and it cancels the principal value:")
    uses = "boundary-term", "conjugate-solution", *waves, *WAVE_LETTERS
    notes.prove(
        "tail-boundary", at(B, x=0), -2 * I * Z * omega_1 * omega_2 * (out - back), *uses, place=OnEnds, real=True
    )
    uses = "product-parts", notes.use("green", 1 / GAP), "tail-integral", "tail-boundary"
    notes.prove(
        "product-delta", product, 2 * pi * omega_1 * omega_2 * DELTA * OnEnds(Z * (out + back)), *uses, real=True
    )
    notes.say("The delta function acts only at equal frequencies, where as much goes out as comes in:")
    uses = notes.use("reciprocity", I / (2 * omega_1**2)), "tail-boundary"
    notes.prove("unitary", OnEnds(Z * out), OnEnds(Z * back), *uses, where=sp.Eq(omega_1, omega_2), real=True)
    sent = letters.symbol("Z_sent", r"Z_{\pm}", positive=True)
    same = letters.symbol("same_end", r"\delta_{12}")
    for letter in (sent, same):
        letters.declare(letter, [CHANNEL])
    notes.say(
        "Let each solution be the response to a unit wave along one end: $+$ from the left, or $-$ from the right. "
        "Write $<Z_sent>$ for the impedance of that end, and $<same_end>$ for 1 if the two come along the same end and "
        "0 if not:"
    )
    notes.given("unit-waves", OnEnds(Z * back), sent * same)
    notes.cite(
        "orthogonality",
        product,
        4 * pi * sent * omega_1**2 * same * DELTA,
        "the sifting property of the delta function",
        *("product-delta", "unitary", "unit-waves"),
        real=True,
    )
    notes.say("So the elements leave the normalisation as it is on a bare string.")


def normal_modes(notes: Notes) -> None:
    """On a closed string there is no boundary term."""
    notes.result("orthogonality of the modes")
    notes.say("So two modes of different frequencies are orthogonal:")
    notes.prove("orthogonality", notes["inside"].left, 0, notes.use("green", 1 / GAP), where=sp.Ne(omega_1, omega_2))
    if notes.letters.lossless:
        notes.say(
            r"With no loss, the conjugate of a mode is a mode too, at $\omega_{2} = \omega_{1}^{*}$. For that pair "
            r"$<inside>$ is twice an energy, and is not 0. So $\omega_{1} = \omega_{1}^{*}$: every frequency is real."
        )
