"""What r and t say: where the power goes, which frequencies pass or stop, and why the regular terms cancel."""

from __future__ import annotations

import sympy as sp
from sympy import I, exp, oo, pi

from derive.algebra import Inner, Number, is_zero
from derive.general import DELTA, GAP, States
from derive.notes import at, d, omega_1, omega_2, star
from derive.theory import still_frequencies
from derive.waves import omega, x

from ._matching import coefficient_letters, is_direct
from ._setting import Setting, is_finite_with, with_numbers


def _behind(setting: Setting, *labels: str) -> list[str]:
    """Some lines, with the definitions that they need."""
    notes = setting.notes
    needed = notes.definitions_behind(*(notes[label].right for label in labels))
    return [*labels, *(line.label for line in needed if not line.left.is_Symbol)]


def unitarity(setting: Setting) -> None:
    notes, (r, t, _) = setting.notes, coefficient_letters(setting)
    if (
        setting.chain.closed
        or not setting.chain.lossless
        or not setting.short
        or not setting.chain.is_uniform
        or sum(len(node.owners) for node in setting.nodes) > 2
    ):
        return
    notes.result("unitarity")
    notes.say("At a real frequency no power is lost, as [[flux-balance]] requires:")
    total, labels = abs(r) ** 2, ["reflection"]
    if setting.far_open:
        total += setting.wave(0).Z / setting.wave(-1).Z * abs(t) ** 2
        labels.append("transmission")
    notes.prove("unitarity", total, 1, *_behind(setting, *labels), real=True)


def special_frequencies(setting: Setting, values: dict[sp.Symbol, tuple[sp.Expr, str]]) -> None:
    notes = setting.notes
    letters = setting.letters
    r, t, _ = coefficient_letters(setting)
    if not setting.far_open or setting.matrices or letters.may_gain:
        return
    law = setting.nodes[0].law
    frequencies = [(frequency, t) for frequency in still_frequencies(setting.chain)]
    if is_direct(setting) and law.lossless and not law.names and setting.media[0] == setting.media[1]:
        frequencies = (
            [(sp.sqrt(law.stiffness[0][0] / law.inertia[0][0]), r)] if law.stiffness[0][0] * law.inertia[0][0] else []
        )
    for n, (frequency, coefficient) in enumerate(frequencies):
        hidden = n > 1 or sp.count_ops(frequency) > 25
        mark = str(n + 1) if len(frequencies) > 1 else ""
        own = letters.symbol(f"special{mark}", r"\Omega" + (f"_{{{mark}}}" if mark else ""), complex=True)
        notes.result("full transmission" if coefficient == r else "no transmission at an oscillator's own frequency")
        if not hidden and not n:
            notes.say(
                "The load vanishes at the scatterer's own frequency, and the whole wave passes:"
                if coefficient == r
                else "Where an element's $Q$ is 0 it holds the string still, and nothing passes"
                + (". That happens at each element's own frequency, for instance:" if len(frequencies) > 2 else ":")
            )
        label = notes.define(f"special-{n + 1}", own, frequency, hidden=hidden).label
        line = "reflection" if coefficient == r else "transmission"
        needed = notes.definitions_behind(sp.numer(notes[line].right))
        uses = (known.label for known in needed if not known.left.is_Symbol and known.left.func != letters.k.func)
        notes.prove(
            f"special-{n + 1}-zero", at(coefficient, omega=own), 0, line, label, *uses, beside=True, hidden=hidden
        )
        if frequency.free_symbols and is_finite_with(frequency, values) and not hidden:
            shown, value, uses_values = with_numbers(frequency, values)
            notes.prove(f"special-{n + 1}-numbers", own, shown, label, *uses_values)
            close(setting, f"special-{n + 1}-value", shown, value)


def trapping(setting: Setting) -> None:
    """With two nodes, what is left of D when the elements hold the string still."""
    notes = setting.notes
    D = coefficient_letters(setting)[2]
    frequencies = still_frequencies(setting.chain)
    walls = [setting.fraction(j).Q for j in range(len(setting.nodes)) if setting.fraction(j).Q != 1]
    if len(setting.nodes) != 2 or len(frequencies) != 1 or len(walls) + (not setting.far_open) < 2:
        return
    if not all(is_zero(notes.written_out(Q, setting.definitions).subs(omega, frequencies[0])) for Q in walls):
        return
    notes.result("a trapped mode")
    own = notes.letters.symbol("special", r"\Omega", complex=True)
    needed = notes.definitions_behind(D)
    steps = [
        line.label for line in needed if line.label.startswith(("denominator", "displacement", "pull", "arriving"))
    ]
    left_over = sp.factor(notes.written_out(D, steps).xreplace(dict.fromkeys(walls, 0)))
    notes.say(
        "Here the string is held still at the frequency $<special>$. A mode is trapped if the stretch fits it, so that "
        "this is 0:"
    )
    if "special-1" not in notes:
        notes.define("special-1", own, frequencies[0])
    uses = (line.label for line in needed if not line.left.is_Symbol and line.left != notes.letters.k)
    notes.prove("trapping", at(D, omega=own), at(left_over, omega=own), "special-1", *uses)


def close(setting: Setting, label: str, shown: sp.Expr, value: sp.Expr) -> None:
    """End a chain with its value, exactly if six digits hold it."""
    exact = sp.expand(shown.replace(Number, lambda number, _: number) - value) == 0
    setting.notes.then(label, value, kind="proved" if exact else "approximation")


def cancellation(setting: Setting, states: States) -> None:
    """For one scatterer at the origin, the terms that Green's identity cancels in general."""
    notes, letters, node, fields = setting.notes, setting.letters, setting.nodes[0], states.fields
    alone = len(setting.nodes) == 1 and setting.media == (setting.plain,) * 2 and node.at == 0
    if not alone or node.bare or node.owners or not node.law.lossless:
        return
    notes.result("the cancellation of the regular terms")
    r, t, D = coefficient_letters(setting)
    kappa = setting.fraction(0).P
    Z = letters.Z
    mu = letters.mu
    left, right = notes["ansatz-near"].left, notes["ansatz-far"].left
    (r1, t1, D1, kappa1, k1), (r2, t2, D2, kappa2, k2) = (
        [at(e, omega=w) for e in (r, t, D, kappa, letters.k)] for w in (omega_1, omega_2)
    )
    share = node.law.stiffness[0][0] + node.law.inertia[0][0] * omega_1 * omega_2
    notes.say(
        "It is worth seeing the cancellation in [[orthogonality]] with these coefficients. On each side the integrand "
        "is"
    )
    densities, labels = [], []
    for word, piece in (("left", left), ("right", right)):
        one = at(piece, omega=omega_1)
        two = star(at(piece, omega=omega_2))
        densities.append(letters.function(f"rho_{word}", rf"\rho_{{\mathrm{{{word[0].upper()}}}}}", x))
        product = fields.string_product(d(one, x) * d(two, x), omega_1 * omega_2 * one * two)
        labels.append(notes.define(f"density-{word}", densities[-1], product).label)
    notes.say("For two waves sent from the left, the inner product is then")
    product = Inner(*(letters.function(f"U_plus_{n}", rf"\breve{{U}}_{{{n}}}", x) for n in (1, 2)))
    point = share * t1 * star(t2)
    weight = 2 * mu * omega_1 * omega_2
    beat = exp(I * (k1 - k2) * x)
    parts = sp.Integral(densities[0], (x, -oo, 0)) + sp.Integral(densities[1], (x, 0, oo)) + point
    notes.define("own-product", product, parts, "inner-product", real=True)
    scattered = r1 * star(r2) + t1 * star(t2)
    folded = weight * sp.Integral(scattered * beat + 1 / beat, (x, 0, oo)) + point
    notes.then("product-waves", folded, *labels, "ansatz-near", "ansatz-far", "wavenumber", "speed")
    regular = 2 * Z * omega_1 * omega_2 * (1 - scattered) / (I * GAP)
    steps = notes.use("step-out", weight * scattered), notes.use("step-in", weight)
    notes.then(
        "product-steps", 2 * pi * Z * omega_1 * omega_2 * (1 + scattered) * DELTA + regular + point, *steps, "impedance"
    )
    notes.say(
        "By [[unitarity]] the first term is that of [[orthogonality]]. For the other two, begin with the denominators:"
    )
    cross = omega_2 * kappa1 - omega_1 * kappa2
    both = "denominator", setting.fraction(0).labels[0]
    expanded = 4 * Z**2 * omega_1 * omega_2 + kappa1 * kappa2 + 2 * I * Z * cross
    notes.prove("denominators", D1 * star(D2), expanded, *both, real=True)
    under = D1 * star(D2)
    notes.prove(
        "defect-1",
        1 - scattered,
        (under - kappa1 * kappa2 - 4 * Z**2 * omega_1 * omega_2) / under,
        "reflection",
        "transmission",
        both[1],
        real=True,
    )
    notes.then("defect-2", 2 * I * Z * cross / under, notes.use("denominators", 1 / under))
    notes.then("defect-3", -2 * I * Z * GAP * share / under, both[1])
    notes.prove(
        "regular-1",
        regular,
        -4 * Z**2 * omega_1 * omega_2 * share / under,
        notes.use("defect-3", regular / (1 - scattered)),
        real=True,
    )
    notes.then("regular-2", -point, "transmission")
    notes.say("This cancels the scatterer's term in [[product-steps]], and leaves the delta function alone.")
