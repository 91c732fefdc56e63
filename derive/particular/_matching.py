"""r and t where there are only two unknowns: the ansatz, the linear system, and its solution."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import I, exp

from derive.algebra import Jump, OnNodes
from derive.general import Fields
from derive.notes import at, d, time
from derive.proofs import SpecialCase
from derive.waves import omega, x

from ._setting import Setting


def is_direct(setting: Setting) -> bool:
    nodes = setting.nodes
    if setting.chain.closed or not setting.chain.is_uniform:
        return False
    return len(nodes) == 1 if setting.far_open else len(nodes) == 2 and nodes[0].law.bare and setting.length(1) != 0


def coefficient_letters(setting: Setting) -> tuple[Any, Any, Any]:
    r, t, D = (setting.letters.function(name, name, omega) for name in "rtD")
    return r, t, D


def outer_waves(setting: Setting, place: Any = x) -> tuple[sp.Expr, sp.Expr]:
    """The incident wave, and the reflected one."""
    wave = exp(setting.side * I * setting.wave(-1).k * place)
    return wave, coefficient_letters(setting)[0] / wave


def standing_wave(setting: Setting, k: Any) -> tuple[sp.Expr, sp.Expr]:
    """The field between a bare closed end and the next node, and its value at that node."""
    shape = sp.sin if setting.nodes[0].anchored else sp.cos
    return shape(k * sp.expand_mul(setting.side * (setting.nodes[0].at - x)), evaluate=False), shape(
        k * setting.length(1)
    )


def pieces(setting: Setting, name: str, look: str, frequency: Any = omega) -> list[tuple[Any, Any]]:
    """Functions for the far side of the outer node and the near side, each with where it holds."""
    letters, node = setting.letters, setting.nodes[-1].at
    usual = (x, omega) if frequency == omega else (x,)
    left, right = (
        letters.function(f"{name}_{word}", rf"{look}_{{\mathrm{{{word[0].upper()}}}}}", *usual)
        for word in ("left", "right")
    )
    end = () if setting.far_open else (setting.nodes[0].at,)
    if setting.side > 0:
        return [(right, sp.Tuple(node, x, *end)), (left, sp.Tuple(x, node))]
    return [(left, sp.Tuple(*end, x, node)), (right, sp.Tuple(node, x))]


def solve_coefficients(
    setting: Setting, amplitude: Any, state: tuple[Any, Any], equations: list[str], gain: Any
) -> None:
    """From the two equations at the outer node, where the inner field is ``amplitude`` × ``state`` / ``gain``."""
    notes = setting.notes
    r, t, D = coefficient_letters(setting)
    Z = setting.wave(-1).Z
    incident, (phi, w) = outer_waves(setting, setting.nodes[-1].at)[0], state
    setting.outer_state = state
    waves = sorted(sp.Tuple(phi, w).atoms(sp.sin, sp.cos), key=str)
    both = [sp.collect(sp.expand_mul(I * omega * Z * phi + side * w), waves) for side in (-1, 1)]
    notes.say("Eliminate $<r>$ between these. With")
    notes.define("denominator", D, both[0])
    notes.say("we find")
    solving = notes.solving(*equations)
    unknown = t if amplitude.has(t) else amplitude
    value = sp.powsimp(2 * I * omega * Z * gain * incident * unknown / amplitude, combine="exp")
    found = notes.prove(
        "transmission" if unknown == t else "inner-amplitude",
        unknown,
        value / D,
        *solving,
        "denominator",
        unknowns=(r, unknown),
    )
    notes.prove(
        "reflection", r, both[1] * incident**2 / D, solving[0], found.label, "denominator", unknowns=(r,), beside=True
    )


def _at_the_node(setting: Setting, fields: Fields, inside: Any, outside: Any) -> SpecialCase:
    """The general letters at the outer node, where the solution is one piece on each side."""
    node, fraction = setting.nodes[-1].at, setting.fraction(-1)

    def on_side(e: sp.Expr, piece: Any, j: int) -> sp.Expr:
        harmonic = piece * exp(-I * omega * time)
        values = {fields.wave: piece, fields.u: harmonic, setting.letters.T: setting.wave(j).tension}
        return sp.Subs(e.xreplace(values), x, node)

    def jump(e: sp.Expr) -> sp.Expr:
        return setting.side * (on_side(e, inside, -2) - on_side(e, outside, -1))

    values = {letter: setting.law_at(-1, letter) for letter in setting.letters.scalars if letter != 0}
    return setting.notes.case_here(
        values, {Jump: jump, fields.wave.func: lambda *_: at(inside, x=node)}, OnNodes, fraction.element
    )


def direct(setting: Setting, fields: Fields) -> None:
    notes, letters, side = setting.notes, setting.letters, setting.side
    t = coefficient_letters(setting)[1]
    node = setting.nodes[-1].at
    P, Q, loads, element = setting.fraction(-1)
    near, far = setting.wave(-1), setting.wave(-2)
    (inside, within), (outside, beyond) = pieces(setting, "u", r"\breve{u}")
    if setting.far_open:
        field, amplitude = t * exp(side * I * far.k * x), t * exp(side * I * far.k * node)
        size = sp.S.One
        slope = -I * omega * far.Z
        words = "Part is reflected, and part goes on:"
    else:
        amplitude = letters.function("B", "B", omega)
        shape, size = standing_wave(setting, far.k)
        field = amplitude * shape / size
        words = "Behind the node stands a wave that suits the closed end:"
        slope = omega * far.Z * size.fdiff()
    notes.result("matching conditions")
    notes.say(f"Send a unit wave in from the {'left' if side > 0 else 'right'}. {words}")
    notes.given("ansatz-near", outside, sp.Add(*outer_waves(setting)), where=beyond)
    notes.given("ansatz-far", inside, field, where=within)
    for word, piece, wave, where in (("near", outside, near, beyond), ("far", inside, far, within)):
        helmholtz = d(piece, x, 2), -(wave.k**2) * piece
        notes.prove(f"ansatz-{word}-solves", *helmholtz, f"ansatz-{word}", where=where, hidden=True)
    notes.say("Both solve [[helmholtz]]. At the node the string is whole, and obeys its law:")
    slopes = [wave.tension * sp.Subs(d(piece, x), x, node) for wave, piece in ((far, inside), (near, outside))]
    here = _at_the_node(setting, fields, inside, outside)
    continuity = notes.use("continuity", -side * exp(I * omega * time), case=here)
    notes.prove("whole", at(outside, x=node), at(inside, x=node), continuity)
    law = [notes.use(f"{element}-load", 1, case=here)] if element else [notes.use("load", 1, case=here), *loads]
    notes.prove("balanced", Q * side * (slopes[0] - slopes[1]), P * at(inside, x=node), *law)
    notes.say("Putting the waves in gives a linear system:")
    incident, reflected = outer_waves(setting, node)
    ansatz = "ansatz-near", "ansatz-far"
    notes.prove("system-1", incident + reflected, amplitude, notes.use("whole", 1), *ansatz)
    inner = (
        slope / size
        if setting.far_open
        else omega * far.Z * (sp.cot if size.func is sp.sin else lambda z: -sp.tan(z))(size.args[0])
    )
    left = Q * (I * omega * near.Z * (reflected - incident) - inner * amplitude)
    notes.prove("system-2", left, P * amplitude, notes.use("balanced", 1), *ansatz, *near.labels, *far.labels)
    solve_coefficients(setting, amplitude, (Q * size, Q * slope + P * size), ["system-1", "system-2"], Q * size)
    if setting.far_open:
        _written_out(setting, loads)


def _written_out(setting: Setting, loads: tuple[str, ...]) -> None:
    notes = setting.notes
    values = {notes[label].left: notes[label].right for label in loads}
    top = sp.factor_terms(sp.expand(notes["denominator"].right.xreplace(values)))
    lines = [notes[label] for label in ("transmission", "reflection")]
    formulas = [
        sp.factor_terms(sp.expand_mul((line.right * notes["denominator"].left).xreplace(values))) / top
        for line in lines
    ]
    if sum(map(sp.count_ops, formulas)) < 70:
        notes.say("Written out, these are")
        for n, (line, formula) in enumerate(zip(lines, formulas, strict=True)):
            label = line.label.removeprefix(notes.prefix) + "-in-full"
            notes.prove(
                label, line.left, sp.powsimp(formula, combine="exp"), line.label, "denominator", *loads, beside=bool(n)
            )
