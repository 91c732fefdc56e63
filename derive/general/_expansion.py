"""The generalised eigenfunction expansion, and d'Alembert's formula from it."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import I, exp, oo, pi

from derive.algebra import Inner, Jump, OnChannels, OnNodes, OnString, Pair
from derive.notes import Notes, Uses, at, d, star, time, y
from derive.proofs import Use, context_of
from derive.waves import elements as el
from derive.waves import omega, x

from ._energy import States, by_parts
from ._motion import Fields

FREQUENCIES, PLACES = (omega, -oo, oo), (y, -oo, oo)
_SIFTING = "the sifting property of the delta function"


def sources(notes: Notes, fields: Fields) -> None:
    """The data as forces, and their overlap with a function."""
    letters = notes.letters
    source = letters.function("source", "s", x, omega)
    any_field = letters.function("h", "h", x)
    point = letters.function("source_j", "s_{j}", x, omega)
    points, any_vector = letters.vector(point, r"\mathbf{s}_{j}"), letters.vector(any_field, r"\mathbf{h}")
    notes.say(
        "The data will act as a force $<source>$ on each unit length of string"
        + (", and $<points>$ on each node" if letters.loaded else "")
        + ". Write $<overlap>$ for its overlap with a function $<h>$:",
        points=points,
        overlap=(overlap := letters.function("overlap", "S[#]", any_field)),
    )
    each = el.string_source().xreplace({el.f: fields.f, el.g: fields.g, el.mu: 1})
    notes.define("source", source, letters.mu * each)
    moving = fields.g_all - I * omega * fields.f_all
    notes.define(
        "node-source", points, letters.M * moving + letters.B * fields.f_all, beside=True, hidden=not letters.loaded
    )
    total = OnString(source * any_field) + OnNodes(letters.dot(any_vector, points)) * int(letters.loaded)
    notes.define("overlap", overlap, total, variables=(any_field, any_vector))


def overlap_with(notes: Notes, field: Any, vector: Any, frequency: Any = omega) -> tuple[Any, Use]:
    values = dict(zip(context_of(notes["overlap"]).variables, (field, vector), strict=True)) | {omega: frequency}
    return notes["overlap"].left.xreplace(values), notes.use("overlap", at=values)


def expansion(notes: Notes, states: States, may_trap: bool) -> None:
    letters, fields = notes.letters, states.fields
    u, wave, q, f, g = fields.u, fields.wave, fields.wave_all, fields.f, fields.g
    notes.section("The generalised eigenfunction expansion")
    notes.result("the expansion in time")
    weight = letters.function("C", r"C_{\pm}", time, omega)
    amplitude = letters.function("A", r"A_{\pm}", omega)
    notes.say(
        "A self-adjoint operator is diagonal in its eigenfunctions. So the motion is a sum, over every real frequency "
        r"and each open end, of the responses $<wave>$ to unit waves, and $\mathcal{P}$ multiplies each weight by "
        r"$\omega$."
        + (
            " Any trapped mode is an eigenfunction too, and adds the term that it has in the sum over resonances below."
            if may_trap
            else ""
        ),
        wave=wave,
    )
    trapped = letters.function("u_trapped", r"u_{\mathrm{trapped}}", x, time) * int(may_trap)
    whole = OnChannels(sp.Integral(weight * wave, FREQUENCIES)) + trapped
    notes.cite("spectral", u, whole, "the spectral theorem", "self-adjoint")
    notes.cite("weights", I * d(weight, time), omega * weight, "the spectral theorem", "first-order", "eigenfunction")
    notes.say("The solution of [[weights]] is an amplitude times the usual factor:")
    notes.define("amplitude", weight, amplitude * exp(-I * omega * time))
    whole = OnChannels(sp.Integral(amplitude * wave * exp(-I * omega * time), FREQUENCIES)) + trapped
    notes.prove("gem", u, whole, "spectral", "amplitude")
    notes.say("The amplitudes come from the start:")
    notes.prove("gem-start", f, at(whole, t=0), notes.use("gem", 1, at={time: 0}), notes.use("displacement", -1))
    data = letters.function("F", "F", x)
    sent = letters.symbol("Z_sent", positive=True)
    notes.say("Take the inner product of the whole starting state with one eigenfunction. Only its own term is left:")
    notes.define("data", data, Pair(f, I * g))
    product = Inner(data, states.eigenstate)
    notes.cite(
        "projection",
        product,
        4 * pi * sent * omega**2 * amplitude,
        _SIFTING,
        "gem-start",
        "orthogonality",
        real=True,
        beside=True,
    )

    notes.result("amplitudes by parts")
    sources(notes, fields)
    notes.say("Integrating by parts takes the derivative off the data:")
    dot, source, points, pull = letters.dot, notes["source"].left, notes["node-source"].left, fields.pull(star(wave))
    right = OnString(fields.string_product(d(f, x) * d(star(wave), x), I * omega * g * star(wave)))
    right += OnNodes(dot(star(q), letters.K * fields.f_all + I * omega * letters.M * fields.g_all))
    start = f, I * g, fields.f_all, I * fields.g_all
    uses: Uses = "data", "eigenstate", states.product(notes, start, states.harmonic(wave, q, omega))
    notes.prove("data-product", product, right, *uses, real=True)
    right = OnString(d(f * pull, x) + I * omega * source * star(wave))
    right += OnNodes(f * Jump(pull) + I * omega * dot(star(q), points) * int(letters.loaded))
    equations = notes.use("helmholtz", conjugated=True), notes.use("load", -fields.f_all, conjugated=True)
    notes.then(
        "data-parts", right, *equations, "source", "node-source" if letters.loaded else "", "wavenumber", "speed"
    )
    overlap, use = overlap_with(notes, star(wave), star(q))
    notes.then("data-overlap", I * omega * overlap, by_parts(notes, f, pull), use)
    notes.say("So the amplitudes are")
    formula = el.spectral_amplitude().xreplace({el.Z: sent, el.overlap: overlap})
    uses = notes.use("projection", -1 / (4 * pi * sent * omega**2)), "data-overlap"
    notes.prove("amplitudes", amplitude, formula, *uses, real=True)
    total = OnString(letters.mu * (f + I * g / omega) * star(wave))
    total += OnNodes(dot(star(q), letters.M * (fields.f_all + I * fields.g_all / omega)))
    notes.then("amplitudes-in-full", total / (4 * pi * sent), use, "source", "node-source" if letters.loaded else "")


def dalembert(notes: Notes, fields: Fields) -> None:
    with notes.about("a bare string"):
        _dalembert(notes, fields)


def _dalembert(notes: Notes, fields: Fields) -> None:
    letters, k, c = notes.letters, notes.letters.k, notes.letters.c
    f, g = at(fields.f, x=y), at(fields.g, x=y)
    notes.result("d'Alembert's formula from the GEM")
    notes.say(
        r"On a bare string the responses are the waves $e^{\pm \mathrm{i} <k> x}$ themselves, and there are no nodes:"
    )
    amplitudes, uses = [], []
    for n, (side, mark, word) in enumerate(((1, "+", "plus"), (-1, "-", "minus"))):
        overlap = letters.function(f"S_{word}", f"S_{{{mark}}}", omega)
        amplitudes.append(letters.function(f"A_{word}", f"A_{{{mark}}}", omega))
        letters.declare(amplitudes[-1])
        integral = sp.Integral(at(notes["source"].left, x=y) * exp(-side * I * k * y), PLACES)
        notes.define(f"free-overlap-{word}", overlap, integral, "overlap", beside=bool(n))
        general = overlap_with(notes, star(fields.wave), star(fields.wave_all))[0]
        values = {
            notes["amplitudes"].left: amplitudes[-1],
            general: overlap,
            letters.symbol("Z_sent", positive=True): letters.Z,
        }
        uses.append(notes.use("amplitudes", case=notes.case_here(values)))
    for amplitude, use, side, word in zip(amplitudes, uses, (1, -1), ("plus", "minus"), strict=True):
        right = sp.Integral((f + I * g / omega) * exp(-side * I * k * y), PLACES) / (4 * pi * c)
        notes.prove(
            f"free-amplitude-{word}", amplitude, right, use, f"free-overlap-{word}", "source", "impedance", real=True
        )
    ahead, behind = x - y - c * time, y - x - c * time
    notes.say("Put these into the expansion, and change the order of the integrals:")
    waves = (amplitudes[0] * exp(I * k * x) + amplitudes[1] * exp(-I * k * x)) * exp(-I * omega * time)
    notes.cite("free-gem", fields.u, sp.Integral(waves, FREQUENCIES), "the spectral theorem", "gem", real=True)
    both = exp(I * k * ahead) + exp(I * k * behind)
    right = sp.Integral((f + I * g / omega) * both, FREQUENCIES, PLACES) / (4 * pi * c)
    notes.then("free-double", right, "free-amplitude-plus", "free-amplitude-minus", "wavenumber")
    notes.say(
        r"For any real distance $<distance>$, the integrals over $\omega$ are",
        distance=(a := letters.declare(letters.symbol("distance", "a"), is_variable=True)),
    )
    for label, weight, value, theorem in (
        ("transform-constant", 1, 2 * pi * c * sp.DiracDelta(a), "the transform of a constant"),
        ("transform-sign", 1 / omega, I * pi * sp.sign(a), "the transform of a step"),
    ):
        notes.cite(label, sp.Integral(weight * exp(I * k * a), FREQUENCIES), value, theorem, real=True)
    signs = letters.function("signs", r"\sigma", y)
    notes.say("So, with a name for the sum of the two signs,")
    notes.define("signs", signs, sp.sign(ahead) + sp.sign(behind))
    transforms = [
        notes.use(label, weight / (4 * pi * c), at={a: distance}, over=PLACES)
        for label, weight in (("transform-constant", f), ("transform-sign", I * g))
        for distance in (ahead, behind)
    ]
    right = sp.Integral(f * (sp.DiracDelta(ahead) + sp.DiracDelta(behind)), PLACES) / 2 - sp.Integral(
        g * signs, PLACES
    ) / (4 * c)
    notes.prove("free-distributions", fields.u, right, "free-double", *transforms, "signs", real=True)
    notes.say("The signs cancel except within reach of $x$:")
    low, high = x - c * time, x + c * time
    for label, value, where in (
        ("signs-left", 0, (y, low)),
        ("signs-within", -2, (low, y, high)),
        ("signs-right", 0, (high, y)),
    ):
        notes.prove(label, signs, value, "signs", where=sp.Tuple(*where))
    notes.say("That leaves d'Alembert's formula:")
    right = (at(fields.f, x=low) + at(fields.f, x=high)) / 2 + sp.Integral(g, (y, low, high)) / (2 * c)
    notes.cite(
        "dalembert", fields.u, right, _SIFTING, "free-distributions", "signs-left", "signs-within", "signs-right"
    )
