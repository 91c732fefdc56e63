"""Point forces and the Green's function, fronts that come from afar, and modes that never leak."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import I, exp, oo

from derive.algebra import Jump, OnNodes, OnPoles, OnString
from derive.notes import Letters, Notes, Uses, at, d, omega_n, time, y
from derive.waves import elements as el
from derive.waves import omega, x

from ._energy import by_parts
from ._expansion import overlap_with
from ._motion import Fields
from ._singularities import mode_letters


def green_letter(letters: Letters) -> Any:
    return letters.function("green", r"\mathcal{G}", x, y, omega)


def forces(notes: Notes, fields: Fields, rings: bool, drifts: bool) -> None:
    """With ``rings``, the string is closed and loses nothing. With ``drifts``, nothing pulls it back."""
    letters, u, q = notes.letters, fields.u, fields.u_all
    force = letters.function("force", r"\mathcal{F}", time)
    pull = fields.pull(u)
    speeds = d(q, time)
    notes.section("Forces")
    notes.result("the work done by a force")
    notes.say("Count the point where a force $<force>$ acts as a node. Its law gains that force,")
    inertial = letters.M * d(q, time, 2) + letters.B * speeds + letters.K * q
    notes.given("forced-law", inertial, (Jump(pull) + force) * letters.axis, place=OnNodes)
    notes.say("and the energy gains the work that it does:")
    uses = (
        notes.use("energy-rate", 1),
        notes.use("wave-equation", letters.mu * d(u, time)),
        notes.use("forced-law", speeds),
    )
    power = OnNodes(force * d(u, time) - letters.dot(speeds, letters.B * speeds))
    notes.prove("work", notes["energy-rate"].left, power, *uses, by_parts(notes, d(u, time), pull), "speed")

    notes.result("the Green's function")
    left, right = (letters.function(f"chi_{side}", rf"\chi_{{\mathrm{{{side}}}}}", x) for side in "LR")
    for solution in (left, right):
        letters.declare(solution, [omega])
    wronskian, green = letters.function("wronskian", r"\mathcal{W}", x), green_letter(letters)
    notes.say(
        "At one frequency, let $<chi_L>$ be a solution that suits the left end, and $<chi_R>$ one that suits the right:"
    )
    notes.define("wronskian", wronskian, left * fields.pull(right) - right * fields.pull(left))
    both = (notes.use("helmholtz", case=fields.solution(notes, solution, omega)) for solution in (left, right))
    notes.prove("wronskian-constant", d(wronskian, x), 0, "wronskian", *both, place=OnString, beside=True)
    notes.say("The Green's function $<green>$ is the response to a unit force at $y$. On its two sides it is")
    sides = [letters.function(f"green_{side}", rf"\mathcal{{G}}_{{\mathrm{{{side}}}}}", x, y) for side in "LR"]
    products = left * at(right, x=y), at(left, x=y) * right
    for side, name, product, where in zip("LR", sides, products, ((x, y), (y, x)), strict=True):
        value = el.green().xreplace({el.phi: product, el.w: -at(wronskian, x=y)})
        notes.define(f"green-{side}", name, value, where=sp.Tuple(*where))
    notes.say("For these meet at $y$, and their pulls there balance the force:")
    notes.prove("green-whole", at(sides[1], x=y), at(sides[0], x=y), "green-L", "green-R")
    kink = sp.Subs(fields.pull(sides[1]) - fields.pull(sides[0]), x, y)
    notes.prove("green-kink", kink, -1, "green-L", "green-R", "wronskian", beside=True)
    transform = letters.function("force_hat", r"\hat{\mathcal{F}}", omega)
    own = letters.symbol("drive", r"\Omega", positive=True)
    notes.say("A force that starts at $t = 0$ has the transform $<force_hat>$, and adds to that of the motion")
    response = letters.function("u_hat", r"\hat{u}", x, omega)
    notes.cite("forced-transform", response, green * transform, "superposition", "forced-helmholtz", "green-kink")
    if rings:
        mode, _, norm = mode_letters(letters)
        notes.say(
            r"For $<force> = \sin \omega_{n} t$ the drive's pole meets the mode's, and the motion grows without limit:"
        )
        growth = -omega_n * time * mode * at(mode, x=y) * sp.cos(omega_n * time) / norm
        notes.approximate("resonant-growth", u, growth, "forced-transform", "residue")
    else:
        notes.say(
            r"For $<force> = \sin <drive> t$, once the modes have died away, the drive's own poles leave a steady "
            "motion."
        )
        steady = sp.re(I * at(green, omega=own) * exp(-I * own * time), evaluate=False)
        if drifts:
            notes.say(r"The force's mean impulse, $1 / <drive>$, also moves the whole string, by $<u_static>$:")
            steady += letters.symbol("u_static")
        notes.approximate("steady", u, steady, "forced-transform", "residues")


def fronts(notes: Notes, state: tuple[Any, Any], Z: Any, D: Any) -> None:
    """``state`` is (φ, w) at the outer node, which has the impedance ``Z`` beyond it."""
    letters, (phi, w) = notes.letters, state
    green = letters.function("green_outer", r"\mathcal{G}_{0}", omega)
    arriving = letters.function("H_hat", r"\hat{H}", omega)
    notes.result("a force and a front at the outer node")
    notes.say(
        "If the force is on the outer node, the wave beyond it is outgoing. So its displacement $<green_outer>$ obeys"
    )
    kink = notes["green-kink"].left
    notes.given("outer-pulls", kink, (I * omega * Z - w / phi) * green, hidden=True)
    uses: Uses = notes.use("green-kink", phi), notes.use("outer-pulls", -phi)
    notes.prove("outer-balance", I * omega * Z * green * phi, w * green - phi, *uses)
    notes.prove("green-outer", green, -phi / D, *notes.solving("outer-balance"), "denominator", unknowns=(green,))
    notes.say(
        "A front or a train that comes in from far away has no transform in $x$, and may have infinite energy. But it "
        "reaches that node as a signal $H(t)$, and acts there like the force $2 <Z> \\dot{H}$:",
        Z=Z,
    )
    response = letters.function("u_outer", r"\hat{u}_{0}", omega)
    # Beyond the node the rest of the displacement is outgoing, and within it is a multiple of the state.
    notes.given("front-pulls", I * omega * Z * (response - 2 * arriving) * phi, w * response, hidden=True)
    uses = *notes.solving("front-pulls"), "green-outer", "denominator"
    notes.prove("front-force", response, -2 * I * omega * Z * arriving * green, *uses, unknowns=(response,))
    notes.say("So a unit step that arrives at $t = 0$ is a blow:")
    step = sp.Integral(exp(I * omega * time), (time, 0, oo))
    notes.define("step", arriving, step)
    notes.then("step-transform", I / omega, kind="cited", theorem="the transform of a step")
    notes.prove("step-response", response, -2 * Z * phi / D, "front-force", "step-transform", "green-outer")


def trapped_modes(notes: Notes) -> None:
    letters = notes.letters
    mode, vector, norm = mode_letters(letters)
    notes.say(
        "A mode that sends nothing along any open end, and moves no dashpot, loses no energy. Its frequency is real, "
        "and its term in [[sem]] lasts for ever. Summed over such trapped modes, the energy that stays is"
    )
    overlap = overlap_with(notes, mode, vector, omega_n)[0]
    kept = OnPoles(omega_n**2 * abs(overlap) ** 2 / norm) / 2
    notes.cite(
        "trapped-energy",
        letters.symbol("E_trapped", r"E_{\infty}"),
        kept,
        "the spectral theorem",
        "sem",
        "twice-energy",
    )
