"""Energy, the inner product that it suggests, and the operator that is self-adjoint in it."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import I

from derive.algebra import Inner, Jump, OnNodes, OnString, Pair, vector_function
from derive.notes import Notes, Uses, d, star, time
from derive.proofs import Use, context_of
from derive.waves import omega, x

from ._motion import Fields

_CALCULUS = "the fundamental theorem of calculus"


class States:
    """Two arbitrary states (u, p), and the operators that act on them."""

    def __init__(self, fields: Fields) -> None:
        letters, self.fields = fields.letters, fields
        self.u, self.p = ([letters.function(f"{a}_{n}", f"{a}_{{{n}}}", x) for n in (1, 2)] for a in "up")
        # A state is continuous.
        for field in (*self.u, *self.p):
            letters.declare(field)
        self.u_all = [letters.vector(u, rf"\mathbf{{q}}_{{{n}}}") for n, u in enumerate(self.u, 1)]
        self.p_all = [letters.vector(p, rf"\mathbf{{p}}_{{{n}}}") for n, p in enumerate(self.p, 1)]
        self.P, self.G = letters.operator("evolution", r"\mathcal{P} #"), letters.operator("G", "G #")
        self.G_all = vector_function(letters.operator("G_all", "G #").__name__, self.G) if letters.size > 1 else self.G
        self.eigenstate = letters.function("U_breve", r"\breve{U}", x, omega)
        self.variables = (*self.u, *self.p, *self.u_all, *self.p_all)

    def values(self, *states: tuple[Any, Any, Any, Any]) -> dict[Any, Any]:
        """What to put for one or both, each given as (u, p, and their vectors)."""
        names = zip(self.u, self.p, self.u_all, self.p_all, strict=True)
        return {
            name: value
            for some, state in zip(names, states, strict=False)
            for name, value in zip(some, state, strict=True)
        }

    def harmonic(self, field: Any, vector: Any, frequency: Any) -> tuple[Any, Any, Any, Any]:
        return field, frequency * field, vector, frequency * vector

    def product(self, notes: Notes, first: tuple[Any, ...], second: tuple[Any, ...]) -> Use:
        return notes.use("inner-product", at=self.values(first, second))


def by_parts(notes: Notes, continuous: Any, pulled: Any, times: Any = 1) -> Use:
    a, b = context_of(notes["by-parts"]).variables
    return notes.use("by-parts", times, at={a: continuous, b: pulled})


def energy(notes: Notes, states: States) -> None:
    letters, fields = notes.letters, states.fields
    u, q, dot, pull = fields.u, fields.u_all, letters.dot, fields.pull(fields.u)
    speed, speeds = d(u, time), d(q, time)
    notes.section("Energy")
    notes.result("energy conservation")
    notes.say(
        "We shall often integrate by parts. An integral with no limits runs along the whole string, a stretch at a "
        "time. If $<a>$ is continuous, and $<a> <b>$ vanishes at the ends of the string, then",
        a=(a := letters.declare(letters.function("first_factor", "A", x))),
        b=(b := letters.function("second_factor", "B", x)),
    )
    notes.cite("by-parts", OnString(d(a * b, x)), -OnNodes(a * Jump(b)), _CALCULUS, variables=(a, b))
    total = letters.function("energy", "E", time)
    stored = dot(speeds, letters.M * speeds) + dot(q, letters.K * q)
    notes.say("The energy of the string" + (" and the elements" if letters.loaded else "") + " is")
    notes.define("energy", total, OnString(fields.string_product(d(u, x) ** 2, speed**2)) / 2 + OnNodes(stored) / 2)
    notes.say("It is conserved:" if letters.lossless else "It changes only by what is dissipated:")
    gained = dot(speeds, letters.M * d(q, time, 2) + letters.K * q)
    notes.prove(
        "energy-rate",
        d(total, time),
        OnString(fields.string_product(d(u, x) * sp.Derivative(u, time, x), speed * d(u, time, 2))) + OnNodes(gained),
        "energy",
    )
    loss = dot(speeds, letters.B * speeds)
    law = notes.use("node-law", speeds if letters.loaded else -speeds)
    uses: Uses = notes.use("wave-equation", letters.mu * speed), law, "speed"
    notes.then("energy-flux", OnString(d(speed * pull, x)) + OnNodes(speed * Jump(pull) - loss), *uses)
    notes.then("energy-balance", -OnNodes(loss), by_parts(notes, speed, pull))

    (u1, u2), (p1, p2), (q1, q2), (r1, r2) = states.u, states.p, states.u_all, states.p_all
    notes.say(
        r"A state of the string is a pair of a displacement and $\mathrm{i}$ times a velocity"
        + (", with the same for each inner coordinate" if letters.size > 1 else "")
        + ". The energy suggests an inner product of two states,"
    )
    product = OnString(fields.string_product(d(u1, x) * d(star(u2), x), p1 * star(p2)))
    product += OnNodes(dot(star(q2), letters.K * q1) + dot(star(r2), letters.M * r1))
    notes.define("inner-product", Inner(Pair(u1, p1), Pair(u2, p2)), product, variables=states.variables)
    notes.say("We work with the states of finite energy that vanish at any anchor. For a real motion,")
    state = letters.function("U", "U", x, time)
    moving = (u, I * speed, q, I * speeds)
    notes.define("state", state, Pair(u, I * speed))
    uses = "state", states.product(notes, moving, moving), "energy"
    notes.prove("twice-energy", Inner(state, state), 2 * total, *uses, real=True, beside=True)
    notes.say("A wave of one frequency is the state")
    notes.define("eigenstate", states.eigenstate, Pair(fields.wave, omega * fields.wave))


def self_adjointness(notes: Notes, states: States) -> None:
    letters, fields, P, G = notes.letters, states.fields, states.P, states.G
    (u1, u2), (p1, p2), (q1, q2), (r1, r2) = states.u, states.p, states.u_all, states.p_all
    u, state, dot, wave = fields.u, notes["state"].left, letters.dot, fields.wave
    notes.section("A self-adjoint operator")
    notes.result("the first-order system")
    notes.say(
        "Let $<G>$ be minus the acceleration, on the string and at a node, and let $\\mathcal{P}$ act on a state:",
        G=G(u1),
    )
    notes.define("acceleration", G(u1), -(letters.c**2) * d(u1, x, 2), place=OnString, variables=states.variables)
    law = letters.M * states.G_all(q1), letters.K * q1 - Jump(fields.pull(u1)) * letters.axis
    notes.define("node-acceleration", *law, "node-law", place=OnNodes, variables=states.variables, beside=True)
    notes.define("operator", P(Pair(u1, p1)), Pair(p1, G(u1)), variables=states.variables)
    notes.say("The equations of motion then take Schrödinger's form, and a wave of one frequency is an eigenfunction:")

    def acting(*values: Any) -> list[Use]:
        return [notes.use(label, at=states.values(values * 2)) for label in ("operator", "acceleration")]

    uses: Uses = "state", *acting(u, I * d(u, time)), "wave-equation"
    notes.prove("first-order", I * d(state, time), P(state), *uses, place=OnString)
    if letters.loaded:
        acceleration = letters.M * states.G_all(fields.u_all), -letters.M * d(fields.u_all, time, 2)
        own = notes.use("node-acceleration", 1, at={u1: u, q1: fields.u_all})
        notes.prove("first-order-node", *acceleration, own, notes.use("node-law", 1), place=OnNodes, hidden=True)
    uses = "eigenstate", *acting(wave, omega * wave), "helmholtz", "wavenumber"
    notes.prove("eigenfunction", P(states.eigenstate), omega * states.eigenstate, *uses, place=OnString)

    notes.result("self-adjointness")
    first, second = (letters.function(f"U_{n}", f"U_{{{n}}}", x) for n in (1, 2))
    notes.say("This operator is self-adjoint. For take two states,")
    notes.define("first-state", first, Pair(u1, p1))
    notes.define("second-state", second, Pair(u2, p2), beside=True)
    one, two = (u1, p1, q1, r1), (u2, p2, q2, r2)
    moved = [(p, G(v), r, states.G_all(q)) for v, p, q, r in (one, two)]
    difference = letters.function("difference", r"\Delta", x)
    notes.define("difference", difference, Inner(P(first), second) - Inner(first, P(second)), beside=True)
    notes.say("Write out the two products. Each term on the string is then part of one derivative:")
    along = fields.string_product(
        d(p1, x) * d(star(u2), x) - d(u1, x) * d(star(p2), x), G(u1) * star(p2) - p1 * star(G(u2))
    )
    at_nodes = dot(star(q2), letters.K * r1) - dot(star(r2), letters.K * q1)
    at_nodes += dot(star(r2), letters.M * states.G_all(q1)) - dot(star(states.G_all(q2)), letters.M * r1)
    uses = "difference", "first-state", "second-state", "operator", notes.use("operator", at=states.values(two))
    products = states.product(notes, moved[0], two), states.product(notes, one, moved[1])
    notes.prove("adjoint-terms", difference, OnString(along) + OnNodes(at_nodes), *uses, *products)
    w1, w2 = fields.pull(u1), fields.pull(star(u2))
    string = "acceleration", notes.use("acceleration", at=states.values(two)), "speed"
    nodes = (
        notes.use("node-acceleration", star(r2)),
        notes.use("node-acceleration", -r1, at=states.values(two), conjugated=True),
    )
    boundary = OnString(d(p1 * w2 - star(p2) * w1, x)) + OnNodes(p1 * Jump(w2) - star(p2) * Jump(w1))
    notes.then("adjoint-boundary", boundary, *string, *nodes)
    notes.then("self-adjoint", 0, by_parts(notes, p1, w2), by_parts(notes, star(p2), w1, -1))
