"""Resonant modes, their normalisation, and the singularity expansion."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import I, exp, oo, pi

from derive.algebra import Inner, Inside, OnEnds, OnNodes, OnPoles, OnString, Pair
from derive.notes import Letters, Notes, Uses, at, d, omega_1, omega_2, omega_n, star, time, y
from derive.proofs import POLE, SpecialCase
from derive.waves import elements as el
from derive.waves import omega, x

from ._energy import States
from ._expansion import FREQUENCIES, overlap_with, sources
from ._motion import WAVE_LETTERS, Fields
from ._orthogonality import split


def mode_letters(letters: Letters) -> tuple[Any, Any, Any]:
    """The mode, its vector at a node, and ⟨Φ,Ψ⟩."""
    mode = letters.declare(letters.function("phi", r"\phi", x), [POLE])
    states = (letters.function(name, rf"\{name}", x) for name in ("Phi", "Psi"))
    return mode, letters.vector(mode, r"\boldsymbol{\phi}"), Inner(*states)


def modes(notes: Notes, states: States, closed: bool) -> None:
    letters, fields = notes.letters, states.fields
    mode, vector, norm = mode_letters(letters)
    absorbing = letters.function("psi", r"\psi", x)
    resonance = fields.solution(notes, mode, omega_n, at(fields.outgoing, omega=omega_n), sp.S.Zero)
    notes.section("Resonant modes")
    notes.result("absorbing mode is the conjugate")
    if closed:
        notes.say(r"A resonance is a frequency $\omega_{n} \neq 0$ with a solution $<phi>$ that suits both ends. Put")
        notes.define("absorbing", absorbing, star(mode))
    else:
        _outgoing(notes, fields, resonance, absorbing)
    notes.say("As states they are")
    notes.define("mode-state", norm.args[0], Pair(mode, omega_n * mode))
    notes.define("absorbing-state", norm.args[1], Pair(absorbing, star(omega_n) * absorbing), beside=True)
    if "operator" in notes:
        for label, state, field, frequency, conjugated in (
            ("mode-eigenvalue", norm.args[0], mode, omega_n, False),
            ("absorbing-eigenvalue", norm.args[1], absorbing, star(omega_n), True),
        ):
            values = states.values(states.harmonic(field, field, frequency))
            helmholtz = notes.use("helmholtz", case=resonance, conjugated=conjugated)
            uses: Uses = *(notes.use(name, at=values) for name in ("operator", "acceleration")), helmholtz, "wavenumber"
            own = ("absorbing-state", "absorbing") if conjugated else ("mode-state",)
            notes.prove(label, states.P(state), frequency * state, *own, *uses, place=OnString, beside=conjugated)

    notes.result("the normalisation of a mode" if closed else "regularised tails")
    notes.say("Their inner product normalises the mode. The conjugates undo each other, and leave squares:")
    density = fields.string_product(d(mode, x) ** 2, omega_n**2 * mode**2)
    shares = OnNodes(letters.dot(vector, (letters.K + omega_n**2 * letters.M) * vector))
    second = (
        absorbing,
        star(omega_n) * absorbing,
        *([star(vector), star(omega_n * vector)] if letters.size > 1 else [absorbing, star(omega_n) * absorbing]),
    )
    uses = (
        "mode-state",
        "absorbing-state",
        states.product(notes, states.harmonic(mode, vector, omega_n), second),
        "absorbing",
    )
    notes.prove("normalisation-inside" if closed else "norm", norm, OnString(density) + shares, *uses)
    if not closed:
        _without_tails(notes, fields, density, shares)


def _outgoing(notes: Notes, fields: Fields, resonance: SpecialCase, absorbing: Any) -> None:
    k = at(notes.letters.k, omega=omega_n)
    mode = mode_letters(notes.letters)[0]
    notes.say(
        r"A resonance is a frequency $\omega_{n} \neq 0$ at which there is a solution $<phi>$ with no incoming wave. "
        "On each open end, measuring $x$ outwards,"
    )
    wave = at(fields.outgoing, omega=omega_n) * exp(I * k * x)
    notes.prove("mode-tail", mode, wave, notes.use("tail", case=resonance), place=OnEnds)
    notes.prove("radiation", d(mode, x), I * k * mode, "mode-tail", place=OnEnds, beside=True)
    notes.say(r"Its conjugate is the absorbing mode, which belongs to $\omega_{n}^{*}$ and has only incoming waves:")
    notes.define("absorbing", absorbing, star(mode))
    uses = "absorbing", notes.use("radiation", conjugated=True)
    notes.prove("absorption", d(absorbing, x), -I * star(k) * absorbing, *uses, place=OnEnds, beside=True)


def _without_tails(notes: Notes, fields: Fields, density: sp.Expr, shares: sp.Expr) -> None:
    letters = notes.letters
    norm = mode_letters(notes.letters)[2]
    k = at(notes.letters.k, omega=omega_n)
    tail = sp.Integral(density, (x, 0, oo))
    notes.then("norm-parts", Inside(density) + shares + OnEnds(tail), split(notes, density))
    notes.say(
        r"A mode grows along an open end, since $\mathrm{Im} \, \omega_{n} < 0$, so each half of that integral "
        "diverges. We give it the value that it has where it converges, continued analytically:"
    )
    growing = sp.Integral(exp(2 * I * k * x), (x, 0, oo))
    notes.cite("continuation", growing, I / (2 * k), "analytic continuation")
    weight = (letters.mu * omega_n**2 - letters.T * k**2) * at(fields.outgoing, omega=omega_n) ** 2
    notes.prove("norm-tail", tail, weight * I / (2 * k), "mode-tail", notes.use("continuation", weight), place=OnEnds)
    notes.then("norm-tail-zero", 0, "wavenumber", "speed")
    notes.say("The two halves cancel, and only the structure itself is left:")
    notes.prove("normalisation-inside", norm, Inside(density) + shares, "norm-parts", "norm-tail-zero")


def norm_as_residue(notes: Notes, states: States) -> None:
    with notes.about("one open end"):
        _norm_as_residue(notes, states)


def _norm_as_residue(notes: Notes, states: States) -> None:
    letters, (mode, _, norm) = notes.letters, mode_letters(notes.letters)
    B, inside = notes["boundary-term"].left, notes["inside"].left
    wave = at(states.fields.wave, omega=omega_1)
    other = letters.function("chi", r"\chi", x)
    defect = letters.function("defect", r"\mathcal{D}", omega)
    pull = states.fields.pull
    notes.result("normalisation from the residue")
    notes.say(
        r"This is also a derivative. In Green's identity let $<other>$ be the mode, so that $\omega_{2} = \omega_{n}$, "
        "and let $<wave>$ be the solution that is outgoing at every open end but one. There it falls short by $<D>$:",
        other=other,
        wave=wave,
        D=(D := at(defect, omega=omega_1)),
    )
    notes.given("defect", sp.Subs(pull(wave), x, 0), I * omega_1 * letters.Z * at(wave, x=0) - D)
    case = notes.case_here({mode: other, omega_n: omega_2}, place=OnEnds)
    radiation = notes.use("radiation", letters.T, case=case, at={x: 0})
    outgoing = I * omega_2 * letters.Z * at(other, x=0)
    notes.prove("no-defect", sp.Subs(pull(other), x, 0), outgoing, radiation, *WAVE_LETTERS, beside=True)
    uses = (
        "boundary-term",
        notes.use("defect", -omega_2 * at(other, x=0)),
        notes.use("no-defect", omega_1 * at(wave, x=0)),
    )
    notes.prove("defect-boundary", at(B, x=0), omega_2 * at(other, x=0) * D, *uses)
    notes.say(
        r"The other end adds nothing, so by [[green]] this is $(\omega_{1} - \omega_{n}) <inside>$. As "
        r"$\omega_{1} \to \omega_{n}$, with $<phi> = 1$ at that end,",
        inside=inside,
    )
    slope = sp.Subs(d(defect, omega), omega, omega_n)
    notes.cite(
        "norm-derivative", norm, omega_n * slope, "l'Hôpital's rule", "green", "defect-boundary", "normalisation-inside"
    )
    notes.say("So the normalisation vanishes where two resonances meet.")


def singularity_expansion(notes: Notes, states: States, drifts: bool, closed: bool) -> None:
    letters, fields = notes.letters, states.fields
    u, (mode, vector, norm) = fields.u, mode_letters(letters)
    transform = letters.function("u_hat", r"\hat{u}", x, omega)
    factor = exp(I * omega * time)
    times = (time, 0, oo)
    notes.section("The singularity expansion")
    if "source" not in notes:
        sources(notes, fields)
    notes.result("the transformed equation")
    notes.say(r"Transform the motion in time, for $\mathrm{Im} \, \omega > 0$. The data enters through the derivative:")
    notes.define("transform", transform, sp.Integral(u * factor, times))
    accelerated = I * omega * fields.f - fields.g - omega**2 * transform
    notes.cite(
        "transform-derivative",
        sp.Integral(d(u, time, 2) * factor, times),
        accelerated,
        "the transform of a derivative",
        "displacement",
        "velocity",
    )
    uses = notes.use("transform-derivative", letters.mu), notes.use("wave-equation", -letters.mu * factor, over=times)
    left = letters.T * d(transform, x, 2) + letters.mu * omega**2 * transform
    notes.prove("forced-helmholtz", left, -notes["source"].left, *uses, "transform", "source", "speed", place=OnString)
    if not closed:
        notes.say("Nothing comes in from far away, so beyond the data the transform is outgoing:")
        notes.given("sommerfeld", d(transform, x), I * letters.k * transform, place=OnEnds)
    notes.say("The motion is its inverse:")
    notes.cite("inverse", u, sp.Integral(transform / factor, FREQUENCIES) / (2 * pi), "Fourier's inversion theorem")
    radius = letters.symbol("radius", "R", positive=True)
    angle = letters.symbol("angle", r"\vartheta")
    arc = letters.function("arc", r"u_{\mathrm{arc}}", x, time)
    static = letters.symbol("u_static", r"u_{\infty}") * int(drifts)
    residue = letters.operator("Res", r"\operatorname{Res}(#, #)")(transform, omega_n)
    notes.say(
        "Close the path with a large half circle below the axis, and call its share $<arc>$. The poles inside are the "
        r"resonances, with their mirror partners $-\omega_{n}^{*}$"
        + (r", and $\omega = 0$, which adds a motion $<u_static>$ of the whole string:" if drifts else ":")
    )
    notes.define(
        "contour",
        letters.symbol("omega_arc", r"\omega_{\mathrm{arc}}", complex=True),
        radius * exp(-I * angle),
        where=sp.Tuple(0, angle, pi),
    )
    ringing = exp(-I * omega_n * time)
    notes.cite(
        "residues", u, static + arc - I * OnPoles(residue * ringing), "the residue theorem", "inverse", "contour"
    )
    overlap = overlap_with(notes, mode, vector, omega_n)[0]
    notes.say(
        r"At a simple pole the residue is a multiple of the mode. The overlap is taken at $\omega_{n}$"
        + (r", and as in [[data-overlap]], $\mathrm{i} \omega_{n} <S>$ is $<product>$:" if "data" in notes else ":"),
        S=overlap,
        product=Inner(letters.function("F", "F", x), norm.args[1]),
    )
    notes.cite(
        "residue",
        residue,
        -omega_n * overlap * mode / norm,
        "Steinberg's residue formula",
        "forced-helmholtz",
        "normalisation-inside",
    )
    notes.result("the singularity expansion")
    tau = letters.operator("travel_time", r"\tau")
    whole = letters.symbol("crossing_time", r"\tau_{\mathrm{all}}", positive=True)
    front = letters.function("front", r"t_{0}", y)
    notes.say(
        r"Far down, $e^{-\mathrm{i} \omega t}$ must outweigh the growth of the transform. Let $<tau>$ be the travel "
        "time from the first node to $x$, and $<crossing_time>$ that to the last. Data at $y$ needs the time "
        "$<front>$, and the half circle vanishes once that has passed for all of the data."
        + (" (A dashpot that matches the string delays it.)" if not letters.lossless else ""),
        tau=tau(x),
    )
    notes.define("front", front, abs(tau(sp.Min(x, y))) + sp.Abs(whole - tau(sp.Max(x, y)), evaluate=False) - whole)
    notes.cite("arc", arc, 0, "Jordan's lemma", "front", where=sp.Tuple(front, time))
    region = (
        "On a closed string $<front>$ is never positive, so from the start"
        if closed
        else "In that region, which spreads outwards at the wave speed,"
    )
    notes.say(f"{region} the motion is a sum of modes:")
    amplitude = el.mode_amplitude().xreplace({el.overlap: overlap, el.normalisation: norm, omega: omega_n})
    notes.prove(
        "sem",
        u,
        static + OnPoles(amplitude * mode * ringing),
        "residues",
        "residue",
        "arc",
        where=sp.Tuple(front, time),
    )


def rigid_motion(notes: Notes) -> None:
    letters = notes.letters
    mass, mean, momentum = (
        letters.symbol(*names)
        for names in (("m_all", r"m_{\mathrm{all}}"), ("f_all", r"f_{\mathrm{all}}"), ("g_all", r"g_{\mathrm{all}}"))
    )
    text = (
        r"Nothing holds or drags this string, so $\omega = 0$ is a double pole, and it moves as one mass $<m_all>$. "
        "Let $<f_all>$ and $<g_all>$ be its displacement and velocity at the start, each summed over all that mass:"
    )
    lag = sp.S.Zero
    if not letters.lossless:
        lag = letters.symbol("m_lag", r"m_{\mathrm{lag}}")
        text = (
            r"Nothing holds or drags this string, so $\omega = 0$ is a double pole. What hangs on a dashpot lags "
            r"behind. So at low frequency the whole moves as a mass $<m_all> - \mathrm{i} \omega <m_lag>$, on which "
            r"the data acts as a force $<g_all> - \mathrm{i} \omega <f_all>$:"
        )
    notes.say(text)
    motion = el.rigid_motion().xreplace({el.M: mass, el.lag: lag, el.f: mean, el.g: momentum, el.t: time})
    notes.cite("drift", letters.symbol("u_static"), motion, "the residue theorem", "forced-helmholtz")
