"""The equations of motion, from the energies, and what they become at one frequency."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import I, exp

from derive.algebra import Jump, OnEnds, OnNodes, OnString, axis, component
from derive.notes import Letters, Notes, at, d, star, time
from derive.proofs import CHANNEL, PLACE, SpecialCase
from derive.waves import elements as el
from derive.waves import omega, x

WAVE_LETTERS = ("speed", "wavenumber", "impedance")


class Fields:
    """The functions that the general sections share. A name ending in _all is a node's vector of coordinates."""

    def __init__(self, letters: Letters) -> None:
        self.letters, function, vector = letters, letters.function, letters.vector
        self.u, self.wave = function("u", "u", x, time), function("u_breve", r"\breve{u}", x, omega)
        self.f, self.g = function("f", "f", x), function("g", "g", x)
        # None of these depends on the place but through x: each is continuous.
        letters.declare(self.u, domain="real if said", is_coordinate=True)
        letters.declare(self.wave, [CHANNEL])
        letters.declare(self.f)
        self.u_all, self.wave_all = vector(self.u, r"\mathbf{q}"), vector(self.wave, r"\breve{\mathbf{q}}")
        self.f_all, self.g_all = vector(self.f, r"\mathbf{f}"), vector(self.g, r"\mathbf{g}")
        self.outgoing, self.incoming = function("outgoing", r"\alpha", omega), function("incoming", r"\beta", omega)
        for amplitude in (self.outgoing, self.incoming):
            letters.declare(amplitude, [PLACE, CHANNEL])

    def pull(self, field: sp.Expr) -> sp.Expr:
        return self.letters.T * d(field, x)

    def string_product(self, slopes: sp.Expr, velocities: sp.Expr) -> sp.Expr:
        product = el.string_product(el.f, el.g)
        return product.xreplace({el.T: self.letters.T, el.mu: self.letters.mu, el.f: slopes, el.g: velocities})

    def entry(self, formula: sp.Expr) -> sp.Expr:
        """A formula for one coordinate, with the letters for any node."""
        return formula.xreplace({el.M: self.letters.M, el.b: self.letters.B, el.k_s: self.letters.K})

    def solution(
        self, notes: Notes, field: Any, frequency: Any, outgoing: Any = None, incoming: Any = None
    ) -> SpecialCase:
        """Declare a function to be a solution at a frequency, perhaps with these waves on the open ends."""
        values = {self.wave: field, self.wave_all: self.letters.vector(field, ""), omega: frequency}
        if outgoing is not None:
            values |= {self.outgoing: outgoing, self.incoming: incoming}
        return notes.case(values)


def lagrange_letters(letters: Letters) -> tuple[Any, ...]:
    """Any element's three energies, any of its coordinates, and the string's displacement there."""
    shown = {"kinetic": r"E_{\mathrm{kin}}", "dissipation": r"\mathcal{R}", "potential": r"E_{\mathrm{pot}}"}
    energies = (letters.function(name, look, time) for name, look in shown.items())
    coordinates = letters.function("coordinate", "q", time), letters.function("u_node", "u", time)
    return *energies, *(letters.declare(each, [PLACE], is_coordinate=True) for each in coordinates)


def equations_of_motion(notes: Notes, fields: Fields) -> None:
    letters, u = notes.letters, fields.u
    T, mu, c = letters.T, letters.mu, letters.c
    notes.section("The equations of motion")
    notes.result("the wave equation")
    notes.say(
        "A string of tension $<T>$ and density $<mu>$ has the displacement $u(x, t)$. Its kinetic less its potential "
        "energy, per unit length, is"
    )
    density = letters.function("lagrangian", r"\mathcal{L}", x, time)
    energies = fields.string_product(0, d(u, time) ** 2) / 2 - fields.string_product(d(u, x) ** 2, 0) / 2
    notes.define("lagrangian", density, energies)
    notes.say("Lagrange's equation for a field is")
    terms = (d(d(density, d(u, variable)), variable) for variable in (time, x))
    notes.cite("lagrange-string", sp.Add(*terms), 0, "Lagrange's equations", place=OnString)
    notes.say(r"Name the wave speed, and the wavenumber and impedance of a wave of frequency $\omega$:")
    notes.define("speed", c, sp.sqrt(T / mu))
    notes.define("wavenumber", letters.k, omega / c, beside=True)
    notes.define("impedance", letters.Z, mu * c, beside=True)
    notes.say("Then, on each uniform stretch with its own $<T>$ and $<mu>$, we have the wave equation")
    uses = notes.use("lagrange-string", 1 / mu), "lagrangian", "speed"
    notes.prove("wave-equation", d(u, time, 2), c**2 * d(u, x, 2), *uses, place=OnString)
    notes.say("The motion starts from the displacement $<f>$ and the velocity $<g>$:")
    notes.given("displacement", at(u, t=0), fields.f)
    notes.given("velocity", sp.Subs(d(u, time), time, 0), fields.g, beside=True)
    _at_nodes(notes, fields)


def _at_nodes(notes: Notes, fields: Fields) -> None:
    letters, u, q = notes.letters, fields.u, fields.u_all
    pull = Jump(fields.pull(u))
    notes.say(
        "A node is a point where something is attached or the string changes. A bracket is the jump across it, from "
        "left to right. The string stays whole"
        + ("." if letters.loaded else ", and the forces on the two sides balance:")
    )
    notes.given("continuity", Jump(u), 0, place=OnNodes)
    if not letters.loaded:
        notes.given("node-law", pull, 0, place=OnNodes, beside=True)
        return
    kinetic, dissipation, potential, coordinate, here = lagrange_letters(letters)
    notes.say(
        "It pulls on the node with the force $<pull>$. So an element with the energies $<kinetic>$ and $<potential>$, "
        "and Rayleigh's dissipation function $<dissipation>$, obeys for each of its coordinates $<coordinate>$",
        pull=pull,
    )
    speed = d(coordinate, time)
    left = d(d(kinetic, speed), time) + d(dissipation, speed) + d(potential, coordinate)
    notes.cite("lagrange", left, pull * d(here, coordinate), "Lagrange's equations", place=OnNodes)
    if letters.size > 1:
        notes.say(
            "The energies are quadratic. So with $<q>$ for all the coordinates at a node, $u$ first, and $<axis>$ for "
            "the direction of $u$, there are symmetric matrices with which these equations read",
            q=q,
        )
        _with_inner_coordinates(notes, fields)
        return
    notes.result("the law of a scatterer")
    M, b, K = letters.scalars
    parts = [
        f"the {word} $<{name}_j>$" for word, name, v in (("mass", "M", M), ("spring", "K", K), ("dashpot", "b", b)) if v
    ]
    notes.say(
        f"Node $j$ has {' and '.join(filter(None, [', '.join(parts[:-1]), parts[-1]]))}, and its one coordinate is $u$:"
    )
    energies = {
        kinetic: M * d(here, time) ** 2 / 2,
        potential: K * here**2 / 2,
        dissipation: b * d(here, time) ** 2 / 2,
    }
    labels = [
        notes.define(f"node-{e.func}", e, value, beside=bool(n)).label for n, (e, value) in enumerate(energies.items())
    ]
    notes.define("node-displacement", here, u, place=OnNodes, hidden=True)
    law = M * d(here, time, 2) + b * d(here, time) + K * here
    use = notes.use("lagrange", 1, case=notes.case({coordinate: here}))
    notes.prove("scatterer", law, pull, use, *labels, place=OnNodes)
    law = M * d(u, time, 2) + b * d(u, time) + K * u
    notes.prove("node-law", law, pull, notes.use("scatterer", 1), "node-displacement", place=OnNodes, hidden=True)


def _with_inner_coordinates(notes: Notes, fields: Fields) -> None:
    letters, q, speeds = notes.letters, fields.u_all, d(fields.u_all, time)
    kinetic, dissipation, potential, coordinate, here = lagrange_letters(letters)
    notes.result("the law of a node")
    forms = (kinetic, letters.M, speeds), (dissipation, letters.B, speeds), (potential, letters.K, q)
    energies = {energy: letters.dot(vector, matrix * vector) / 2 for energy, matrix, vector in forms}
    uses = []
    for n in range(letters.size):
        case = notes.case({**energies, coordinate: component(q, n, letters.size), here: fields.u})
        uses.append(notes.use("lagrange", axis(f"axis {n}", n), case=case))
    left = letters.M * d(q, time, 2) + letters.B * speeds + letters.K * q
    notes.prove("node-law", left, Jump(fields.pull(fields.u)) * letters.axis, *uses, place=OnNodes)


def one_frequency(notes: Notes, fields: Fields) -> None:
    letters, wave, q = notes.letters, fields.wave, fields.wave_all
    factor, k = exp(-I * omega * time), letters.k
    notes.section("Waves of one frequency")
    notes.result("travelling waves")
    notes.say(r"Look for a motion of one frequency $\omega$, which may be complex:")
    notes.given("harmonic", fields.u, wave * factor)
    if letters.size > 1:
        notes.given("harmonic-inner", fields.u_all, q * factor, beside=True)
    notes.say("The wave equation becomes Helmholtz's, and the law of a node becomes algebraic:")
    uses = notes.use("wave-equation", -1 / (factor * letters.c**2)), "harmonic", "wavenumber"
    notes.prove("helmholtz", d(wave, x, 2), -(k**2) * wave, *uses, place=OnString)
    uses = (
        notes.use("node-law", (-1 if letters.loaded else 1) / factor),
        "harmonic",
        ("harmonic-inner" if letters.size > 1 else ""),
    )
    pull = Jump(fields.pull(wave)) * letters.axis
    notes.prove("load", pull, fields.entry(el.load()) * q, *uses, place=OnNodes)


def far_field(notes: Notes, fields: Fields) -> None:
    """The waves on an open end, and the balance of the flux that they carry."""
    letters, wave, q = notes.letters, fields.wave, fields.wave_all
    alpha, beta, k, Z = fields.outgoing, fields.incoming, letters.k, letters.Z
    notes.say(
        "Along an open end, measure $x$ outwards from the last node. There a solution is an outgoing wave and an "
        "incoming one:"
    )
    notes.given("tail", wave, alpha * exp(I * k * x) + beta * exp(-I * k * x), place=OnEnds)
    notes.result("flux balance, element by element")
    flux = letters.function("flux", "J", x, omega)
    notes.say(r"At a real frequency the mean flux of energy is $\omega <flux> / 4 \mathrm{i}$, where")
    notes.define("flux", flux, star(wave) * fields.pull(wave) - wave * fields.pull(star(wave)))
    notes.say(
        "It is the same all along a stretch"
        + (", and on both sides of a node:" if letters.lossless else ", but falls at a node:")
    )
    both = "helmholtz", notes.use("helmholtz", conjugated=True)
    notes.prove("flux-stretch", d(flux, x), 0, "flux", *both, "wavenumber", place=OnString, real=True)
    pull = Jump(fields.pull(wave))
    loss = letters.dot(star(q), letters.B * q)
    notes.prove(
        "flux-jump",
        Jump(flux),
        star(wave) * pull - wave * Jump(fields.pull(star(wave))),
        "flux",
        "continuity",
        place=OnNodes,
    )
    notes.then(
        "flux-node",
        -2 * I * omega * loss,
        notes.use("load", star(q)),
        notes.use("load", -q, conjugated=True),
        real=True,
    )
    notes.say("On an open end it is that of the two waves alone,")
    net = abs(alpha) ** 2 - abs(beta) ** 2
    notes.prove("flux-tail", flux, 2 * I * omega * Z * net, "flux", "tail", *WAVE_LETTERS, place=OnEnds, real=True)
    notes.say("and none passes a closed end. Adding up its changes along the string gives the balance of the powers:")
    changes = OnString(d(flux, x)) + OnNodes(Jump(flux))
    notes.cite("flux-total", OnEnds(flux), changes, "the fundamental theorem of calculus")
    uses = notes.use("flux-total", 1 / (2 * I * omega)), "flux-stretch", "flux-node", "flux-tail"
    notes.prove("flux-balance", OnEnds(Z * net), -OnNodes(loss), *uses, real=True)
