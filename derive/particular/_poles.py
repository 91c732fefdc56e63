"""One problem's resonances: the condition, its roots where they have closed forms, and the normalisation."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import I, exp

from derive.algebra import Inside, OnNodes, summed, terms_up_to
from derive.general import mode_letters
from derive.notes import at, d, omega_n, star
from derive.theory import hidden_factor
from derive.waves import omega, x

from ._identities import close
from ._matching import coefficient_letters, is_direct, pieces, standing_wave
from ._round_trip import solve_round_trip
from ._setting import Setting, is_finite_with, mode_at_node, with_numbers

Values = dict[sp.Symbol, tuple[sp.Expr, str]]


def _polynomial(setting: Setting) -> list[sp.Expr]:
    """D's coefficients, lowest first and without a factor ω, if it is a polynomial."""
    notes = setting.notes
    if len(setting.nodes) > 1:
        return []
    D = coefficient_letters(setting)[2]
    labels = [line.label for line in notes.definitions_behind(D) if not line.left.is_Symbol]
    coefficients = sp.Poly(sp.expand(notes.written_out(D, labels)), omega).all_coeffs()[::-1]
    return coefficients[next(n for n, c in enumerate(coefficients) if c != 0) :]


def _solve_polynomial(setting: Setting, coefficients: list[sp.Expr], values: Values) -> None:
    notes = setting.notes
    letters = setting.letters
    D = coefficient_letters(setting)[2]
    if len(coefficients) == 2:
        notes.say(
            r"Apart from any root at 0, it is linear in $\omega$, so there is one resonance, which "
            + ("only grows or decays:" if letters.may_gain else "only decays:")
        )
        roots = {"0": sp.factor_terms(-coefficients[0] / coefficients[1])}
    else:
        notes.say("It is a quadratic, so there are two. They are mirror partners if the square root is real:")
        constant, linear, square = (
            coefficients if not coefficients[2].has(I) else (sp.expand(c / I) for c in coefficients)
        )
        half = sp.factor_terms(linear / (2 * I))
        spread = sp.sqrt(-square * constant - half**2) / square
        roots = {"+": -I * half / square + spread, "-": -I * half / square - spread}
    uses = [line.label for line in notes.definitions_behind(D) if not line.left.is_Symbol]
    poles = {mark: letters.symbol(f"pole_{n}", rf"\omega_{{{mark}}}", complex=True) for n, mark in enumerate(roots, 1)}
    for n, (mark, root) in enumerate(roots.items(), 1):
        notes.closed_forms.append(notes.define(f"pole-{n}", poles[mark], root).label)
        notes.prove(f"pole-{n}-is-a-root", at(D, omega=poles[mark]), 0, f"pole-{n}", *uses, beside=True)
    mark, root = next(iter(roots.items()))
    if is_finite_with(root, values):
        shown, value, labels = with_numbers(root, values)
        notes.say("With the numbers,")
        notes.prove("pole-numbers", poles[mark], shown, "pole-1", *labels)
        close(setting, "pole-value", shown, value)


def _newton_start(setting: Setting) -> None:
    """The paper's starting guesses for a mass before an anchor. For a series in the mass there is ``expand``."""
    notes = setting.notes
    letters = setting.letters
    D = coefficient_letters(setting)[2]
    far, near = setting.nodes
    law = near.law
    if not (far.anchored and is_direct(setting) and setting.media[1] == setting.media[2] and not law.names):
        return
    if law.inertia[0][0] == 0 or law.friction[0][0] != 0 or law.stiffness[0][0] != 0:
        return
    wave = setting.wave(1)
    length = setting.length(1)
    mass = law.inertia[0][0]
    labels = ["denominator", *setting.fraction(1).labels]
    z = letters.function("z", "z", omega)
    notes.say("In terms of the phase $<z>$ across the gap, the condition is transcendental:", z=z)
    notes.define("gap-phase", z, wave.k * length)
    ratio = mass / (wave.density * length)
    condition = (ratio * z + I) * sp.sin(z) - sp.cos(z)
    notes.prove("transcendental", D / (omega * wave.Z), condition, *labels, "gap-phase", *wave.labels[1:], beside=True)
    notes.say(
        r"For a heavy mass the roots are near $<z> = n \pi$. The lowest is near 0, where to second order in $<z>$", z=z
    )
    variable = sp.Dummy(positive=True)
    taylor = summed(terms_up_to(condition.xreplace({z: variable}), variable, 2), variable)
    notes.approximate("taylor", D / (omega * wave.Z), taylor.xreplace({variable: z}), "transcendental")
    notes.say("The root of that with a positive real part is a good start for Newton's method:")
    square, linear, constant = (taylor.coeff(variable, power) for power in (2, 1, 0))
    root = (sp.sqrt(sp.expand(linear**2 - 4 * square * constant)) - linear) / sp.together(2 * square)
    notes.approximate("lowest-pole", letters.symbol("k_lowest", "k_{0}", complex=True), root / length, "taylor")


def resonances(setting: Setting, values: Values) -> bool:
    """Whether there may be any."""
    notes, D = setting.notes, coefficient_letters(setting)[2]
    coefficients, hidden = _polynomial(setting), hidden_factor(setting.chain)
    notes.result("exact resonances")
    if hidden != 1:
        notes.say("Some motions inside the elements never move the string. They too are resonances, at the roots of")
        notes.define("hidden", setting.letters.function("hidden", "H", omega), hidden)
    if len(coefficients) == 1:
        notes.say(r"$<D>$ has no root but $\omega = 0$, so the string has no resonances.", D=D)
        return False
    closed = setting.chain.closed
    notes.say(
        "The frequency equation is"
        if closed
        else "Waves can leave with none coming in only where the denominator of $<r>$ vanishes:"
    )
    notes.given("condition", at(D, omega=omega_n), 0)
    if len(coefficients) in (2, 3):
        _solve_polynomial(setting, coefficients, values)
    elif len(setting.nodes) == 2 and setting.length(1) != 0 and not (setting.matrices or setting.letters.may_gain):
        solve_round_trip(setting)
        _newton_start(setting)
    return True


def _conjugated(e: sp.Expr) -> sp.Expr:
    """SymPy would move the signs about inside a sine."""
    if isinstance(e, sp.sin | sp.cos):
        return e.func(star(e.args[0]), evaluate=False)
    return e.func(*map(_conjugated, e.args)) if (e.is_Mul or e.is_Pow) and e.has(sp.sin, sp.cos) else star(e)


def direct_normalisation(setting: Setting) -> None:
    notes, letters, node, side = setting.notes, setting.letters, setting.nodes[-1].at, setting.side
    norm, far = mode_letters(letters)[2], setting.wave(-2)
    k_near, k_far = (at(setting.wave(j).k, omega=omega_n) for j in (-1, -2))
    (inside, within), (outside, beyond) = pieces(setting, "phi", r"\phi", omega_n)
    notes.result("normalisation")
    notes.say("Take the incident wave away, and scale the mode to be 1 at the node:")
    notes.define("mode-near", outside, exp(-side * I * k_near * (x - node)), where=beyond)
    shape, size = (exp(side * I * k_far * (x - node)), 1) if setting.far_open else standing_wave(setting, k_far)
    notes.define("mode-far", inside, shape / size, where=within, beside=setting.far_open)
    notes.say("The absorbing mode is its conjugate:")
    for word, (absorbing, where) in zip(("far", "near"), pieces(setting, "psi", r"\psi", omega_n), strict=True):
        notes.define(
            f"absorbing-{word}",
            absorbing,
            _conjugated(notes[f"mode-{word}"].right),
            f"mode-{word}",
            where=where,
            beside=word == "near" and setting.far_open,
        )
    share: Any = at(setting.load(-1).normalisation() / setting.fraction(-1).Q ** 2, omega=omega_n)
    mode = mode_letters(letters)[0]
    ends = [setting.nodes[0].at, node][::-side]

    def along(e: sp.Expr) -> sp.Expr:
        there = e.xreplace({mode: inside, letters.T: far.tension, letters.mu: far.density})
        return sp.S.Zero if setting.far_open else sp.Integral(there, (x, *ends))

    def at_nodes(e: sp.Expr) -> sp.Expr:
        return mode_at_node(setting, -1, e, 1 / at(setting.fraction(-1).Q, omega=omega_n))

    general = notes.use("normalisation-inside", case=notes.case_here({}, {Inside: along, OnNodes: at_nodes}))
    uses = general, *setting.fraction(-1).labels
    if setting.far_open:
        notes.say("Only the node lies inside the structure, so [[normalisation-inside]] is just its share:")
        notes.prove("normalisation", norm, share, *uses)
        return
    notes.say("In [[normalisation-inside]] the squares of the sine and the cosine add up to 1:")
    density = far.tension * d(inside, x) ** 2 + far.density * omega_n**2 * inside**2
    notes.prove("normalisation-integral", norm, sp.Integral(density, (x, *ends)) + share, *uses)
    notes.then(
        "normalisation", far.density * omega_n**2 * setting.length(1) / size**2 + share, "mode-far", *far.labels[:2]
    )
