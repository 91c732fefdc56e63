"""The theory that needs neither a uniform string nor a passive one."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import I, exp

from derive.algebra import Inside, OnEnds, OnNodes, OnPoles, OnString
from derive.notes import Letters, Notes, d, omega_n, time
from derive.proofs import POLE
from derive.waves import elements as el
from derive.waves import omega, x

from ._motion import Fields
from ._singularities import mode_letters


def _law_letters(letters: Letters) -> tuple[Any, Any]:
    return letters.function("stress", r"\tilde{T}", x, omega), letters.function("bed", r"\sigma", x, omega)


def _values(letters: Letters) -> dict[sp.Symbol, Any]:
    looks = {el.mu: letters.shown("mu"), el.T: letters.shown("T"), el.k_s: "s", el.b: "b", el.eta: r"\eta"}
    return {symbol: letters.function(f"layer_{symbol}", look, x) for symbol, look in looks.items()}


def layer_law(notes: Notes, fields: Fields, is_dispersive: bool) -> None:
    letters, u, wave = notes.letters, fields.u, fields.wave
    values, (tension, load) = _values(letters), _law_letters(letters)
    mu, T, s, b, eta = values.values()
    notes.section("The law of a layer")
    notes.result("the law of a layer")
    notes.say(
        "A layer may also rest on a bed of springs $<s>$, and lose energy to a damping $<b>$ and a viscosity $<eta>$. "
        "Each of its five values may vary with $x$:", s=s, b=b, eta=eta,
    )  # fmt: skip
    pull = T * d(u, x) + eta * d(d(u, time), x)
    notes.given("layer-law", mu * d(u, time, 2) + b * d(u, time) + s * u, d(pull, x), place=OnString)
    notes.say("At one frequency they come in only two combinations,")
    for label, letter, value in zip(("stress", "bed"), (tension, load), el.layer_coefficients(), strict=True):
        notes.define(label, letter, value.xreplace(values), beside=label == "bed")
    notes.say("and the law becomes")
    uses = notes.use("layer-law", -exp(I * omega * time)), "harmonic", "stress", "bed"
    notes.prove("layer-helmholtz", d(tension * d(wave, x), x), load * wave, *uses, place=OnString)
    notes.say(
        "So the pull is $w = <pull>$, and it is this that jumps at a node by [[load]]."
        + (
            " A dispersive layer obeys the same law, with a density or a tension that depends on $\\omega$."
            if is_dispersive
            else ""
        ),
        pull=tension * d(wave, x),
    )


def modes_of_any_medium(notes: Notes, fields: Fields, closed: bool) -> None:
    letters, wave, (tension, load) = notes.letters, fields.wave, _law_letters(notes.letters)
    (mode, vector, norm), pull = mode_letters(letters), letters.function("layer_pull", "w", x, omega)
    notes.section("Resonant modes")
    notes.result("the normalisation in any medium")
    if "stress" not in notes:
        notes.say("Write the law of each stretch in a form that holds for any medium, with")
        notes.define("stress", tension, letters.T)
        notes.define("bed", load, -letters.mu * omega**2, beside=True)
        uses = notes.use("helmholtz", letters.T), "stress", "bed", "wavenumber", "speed"
        notes.prove("layer-helmholtz", d(tension * d(wave, x), x), load * wave, *uses, place=OnString, beside=True)
    notes.say(r"Differentiate [[layer-helmholtz]] by $\omega$. With the pull")
    notes.define("layer-pull", pull, tension * d(wave, x))
    solved = d(tension * d(wave, x), x) / wave
    notes.prove("bed-solved", load, solved, notes.use("layer-helmholtz", -1 / wave), place=OnString, hidden=True)
    notes.say("that gives")
    density = d(load, omega) * wave**2 + d(tension, omega) * d(wave, x) ** 2
    left = d(wave * d(pull, omega) - pull * d(wave, omega), x)
    notes.prove("norm-slope", left, density, "layer-pull", "bed-solved", place=OnString)
    notes.say(
        r"A resonance is a frequency $\omega_{n} \neq 0$ with a solution $<phi>$ that "
        + ("suits both ends." if closed else "only leaves along each open end.")
        + r" Its normalisation takes $\partial_{\omega} (\omega^{2} <mu>)$ where a plain string has $2 \omega <mu>$:"
    )
    inside = sum(
        sp.Subs(d(law, omega), omega, omega_n) * part**2 for law, part in ((load, mode), (tension, d(mode, x)))
    )
    total = -(OnString if closed else Inside)(inside)
    if letters.M != 0 or letters.B != 0:
        total += OnNodes(letters.dot(vector, (2 * omega_n * letters.M + I * letters.B) * vector))
    if not closed:
        total += I * OnEnds(letters.Z * mode**2)
    notes.define("norm-general", norm, omega_n * total)


def _overlap(notes: Notes, fields: Fields, of_f: Any, of_g: Any, with_loss: bool) -> sp.Expr:
    """∫ φ times the mass and the loss, each times some of the data."""
    letters, (mode, vector, _) = notes.letters, mode_letters(notes.letters)
    mu, _, _, b, eta = _values(letters).values() if "layer-law" in notes else (letters.mu, 0, 0, 0, 0)
    along = mu * mode * (of_f * fields.f + of_g * fields.g)
    at_nodes = letters.M * (of_f * fields.f_all + of_g * fields.g_all)
    if with_loss:
        along += b * mode * fields.f + eta * d(mode, x) * d(fields.f, x)
        at_nodes += letters.B * fields.f_all
    return OnString(along) + (OnNodes(letters.dot(vector, at_nodes)) if at_nodes != 0 else 0)


def motion_of_any_medium(notes: Notes, fields: Fields, lossless: bool, may_gain: bool, has_sem: bool) -> None:
    letters, (mode, _, norm) = notes.letters, mode_letters(notes.letters)
    notes.section("The motion")
    notes.say(
        r"The transform of the motion in time solves [[layer-helmholtz]] with the initial data as its source. It is "
        "inverted along a line above every resonance"
        + (
            ", which must be lifted above any that grows."
            if may_gain
            else ", as the real axis is once it is lifted a little."
        )
        + " Each simple resonance is a pole, whose residue adds to $u$"
    )
    term = letters.declare(letters.function("mode_term", "u_{n}", x, time), [POLE])
    amplitude = I * omega_n / norm * _overlap(notes, fields, -I * omega_n, 1, not lossless)
    notes.cite("mode-term", term, amplitude * mode * exp(-I * omega_n * time), "the residue theorem", "norm-general")
    if has_sem:
        notes.say(
            r"Once the data has crossed the structure, these terms and any from $\omega = 0$ are the whole motion."
        )
    else:
        notes.say("These terms are not the whole motion, because the transform has other singular points too.")
    if may_gain and lossless:
        rate = letters.declare(letters.symbol("growth", r"\gamma_{n}", positive=True), [POLE])
        notes.say(
            r"With no loss a growing resonance is a bound state, $\omega_{n} = \mathrm{i} <rate>$, whose mode is "
            "real and dies away on both sides. The scattering states at real frequencies are then not complete: "
            "to their integral the bound states add", rate=rate,
        )  # fmt: skip
        overlap = _overlap(notes, fields, sp.cosh(rate * time), sp.sinh(rate * time) / rate, False)
        bound = letters.function("u_bound", r"u_{\mathrm{bound}}", x, time)
        notes.cite(
            "bound-states", bound, -OnPoles(2 * rate**2 * mode * overlap / norm), "the spectral theorem", "mode-term"
        )
