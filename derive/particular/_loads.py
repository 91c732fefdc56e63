"""The load of each element of a problem, from its energies."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import I, exp

from derive.algebra import Jump, OnNodes
from derive.general import Fields, lagrange_letters
from derive.model import Node, Oscillator, coordinates_named, energies_of, law_of
from derive.notes import d, time
from derive.text import latex, typeset
from derive.theory import entrywise, load_of
from derive.waves import elements as el
from derive.waves import omega

from ._setting import LoadLetters, Setting

# With more inner coordinates than this, their amplitudes are too long to be worth showing.
_SOLVED = 2


def tidy(polynomial: sp.Expr) -> sp.Expr:
    """Factored, if that is shorter."""
    return min(sp.factor_terms(polynomial), polynomial, key=sp.count_ops)


def _with_index(look: str, index: str) -> str:
    if not index:
        return look
    return f"{{{look}}}_{{{index}}}" if "_" in look else f"{look}_{{{index}}}"


def _with_breve(look: str) -> str:
    if look.startswith("{"):
        return rf"\breve{look}"
    letter, underscore, index = look.partition("_")
    return rf"\breve{{{letter}}}{underscore}{index}"


class _ElementNotes:
    """The working for one node with coordinates of its own. ``mark`` tells its letters from another's."""

    def __init__(self, setting: Setting, fields: Fields, node: Node, mark: str, hidden: bool) -> None:
        self.notes, self.letters, self.fields = setting.notes, setting.letters, fields
        self.node = node
        self.mark = mark
        self.options = {"place": OnNodes, "hidden": hidden}
        self.hidden, self.tag = hidden, f"element-{mark or 1}"
        names = node.law.names
        shown = [typeset(name) for name in names]
        indices = [mark] * len(names)
        if len(set(names)) < len(names):
            indices = [f"{mark},{n}" if mark else str(n) for n in range(1, len(names) + 1)]
        shown = [_with_index(look, index) for look, index in zip(shown, indices, strict=True)]
        own = [(f"inner_{mark}_{n}", look) for n, look in enumerate(shown, 1)]
        inner = (self.letters.declare(self.letters.function(*pair, time), is_coordinate=True) for pair in own)
        self.places = [lagrange_letters(self.letters)[-1], *inner]
        breves = ((f"{name}_breve", _with_breve(look)) for name, look in own)
        self.amplitudes = [fields.wave, *(self.letters.function(*pair, omega) for pair in breves)]

    def say(self, text: str, **mathematics: Any) -> None:
        if not self.hidden:
            self.notes.say(text, **mathematics)

    def _energies(self) -> dict[str, sp.Expr]:
        totals = dict.fromkeys(("kinetic", "dissipation", "potential"), sp.S.Zero)
        inner = iter(self.places[1:])
        for part in self.node.parts:
            places = [self.places[0], *(next(inner) for _ in law_of(part).names)]
            values = dict(zip(coordinates_named(law_of(part).names), places, strict=True))
            values |= dict(zip(coordinates_named(law_of(part).names, "_t"), (d(p, time) for p in places), strict=True))
            for kind, energy in energies_of(part)[1].items():
                totals[kind] += energy.xreplace(values)
        return totals

    def equations(self, name: str) -> list[str]:
        notes, letters, law, tag = self.notes, self.letters, self.node.law, self.tag
        *general, coordinate, _ = lagrange_letters(letters)
        self.say(f"{name} has the energies")
        own, labels = {}, []
        for n, (letter, (kind, energy)) in enumerate(zip(general, self._energies().items(), strict=True)):
            own[letter] = letters.function(f"{kind}_{self.mark or 1}", letters.shown(kind), time)
            labels.append(notes.define(f"{tag}-{kind}", own[letter], energy, beside=bool(n), hidden=self.hidden).label)
        self.say("so Lagrange's equations are")
        vector, factor = sp.Matrix(self.places), exp(-I * omega * time)
        inertia, friction, stiffness = map(sp.Matrix, law.forms)
        forces = (
            inertia * vector.applyfunc(lambda p: d(p, time, 2))
            + friction * vector.applyfunc(lambda p: d(p, time))
            + stiffness * vector
        )
        for n, (place, force) in enumerate(zip(self.places, forces, strict=True)):
            use = notes.use("lagrange", 1, case=notes.case_here({**own, coordinate: place}, place=OnNodes))
            pull = Jump(self.fields.pull(self.fields.u)) * int(not n)
            notes.prove(f"{tag}-motion-{n}", _gathered(force), pull, use, *labels, **self.options)
        self.say("At one frequency, put")
        ansatz = [
            notes.given(f"{tag}-harmonic-{n}", place, amplitude * factor, beside=bool(n), hidden=self.hidden).label
            for n, (place, amplitude) in enumerate(zip(self.places, self.amplitudes, strict=True))
        ]
        rows = entrywise(el.load(), law) * sp.Matrix(self.amplitudes)
        equations = []
        for n, row in enumerate(rows):
            uses = notes.use(f"{tag}-motion-{n}", 1 / factor), *ansatz, "harmonic"
            pull = Jump(self.fields.pull(self.fields.wave)) * int(not n)
            equations.append(notes.prove(f"{tag}-algebra-{n}", row, pull, *uses, **self.options).label)
        return equations

    def load(self, name: str) -> LoadLetters:
        notes, tag = self.notes, self.tag
        with notes.about(tag):
            equations = self.equations(name)
        load = load_of(self.node)
        P, Q = (
            self.letters.function(f"{a}_{self.mark or 1}", a + (f"_{{{self.mark}}}" if self.mark else ""), omega)
            for a in "PQ"
        )
        self.say("Eliminating the inner coordinates brings in two polynomials,")
        pull, scale = load.fraction().values()
        labels = tuple(
            notes.define(f"{tag}-{a}", letter, tidy(value), beside=a == "P", hidden=self.hidden).label
            for a, letter, value in (("Q", Q, scale), ("P", P, pull))
        )
        with notes.about(tag):
            self._eliminate(equations, LoadLetters(P, Q, labels))
        return LoadLetters(P, Q, labels, tag)

    def _eliminate(self, equations: list[str], fraction: LoadLetters) -> None:
        notes, tag, (P, Q, labels, _) = self.notes, self.tag, fraction
        load, wave = load_of(self.node), self.fields.wave
        solvable = len(equations) <= 1 + _SOLVED and all(entrywise(el.load(), self.node.law).diagonal())
        if solvable:
            solved = [
                notes.prove(
                    f"{tag}-amplitude-{n}",
                    self.amplitudes[n],
                    tidy(load.vector()[n]) * wave / Q,
                    *notes.solving(*equations[1:]),
                    labels[0],
                    unknowns=tuple(self.amplitudes[1:]),
                    beside=n > 1,
                    **self.options,
                ).label
                for n in range(1, len(equations))
            ]
            uses = [notes.use(equations[0], -Q), *solved]
        else:
            uses = [notes.use(label, -part) for label, part in zip(equations, load.vector(), strict=True)]
        self.say("and leaves the law that the string feels. Its load is $<ratio>$:", ratio=P / Q)
        notes.prove(f"{tag}-load", Q * Jump(self.fields.pull(wave)), P * wave, *uses, *labels, **self.options)


def _gathered(force: sp.Expr) -> sp.Expr:
    """k q − k u as k (q − u)."""
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(force):
        coefficient, motion = term.as_independent(time, as_Add=False)
        side = -1 if coefficient.could_extract_minus_sign() else 1
        groups[side * coefficient] = groups.get(side * coefficient, 0) + side * motion
    return sp.Add(*(coefficient * motion for coefficient, motion in groups.items()))


def _is_oscillator(node: Node) -> bool:
    return len(node.parts) == 1 and isinstance(node.parts[0], Oscillator)


def name_loads(setting: Setting, fields: Fields) -> None:
    notes, letters, nodes = setting.notes, setting.letters, setting.nodes
    notes.result("Lagrange's equations and the loads")
    distinct: dict[Any, int] = {}
    for j, node in enumerate(nodes, 1):
        if not (node.anchored or node.bare):
            distinct.setdefault(node.law, j)
    marks = {law: (str(j) if len(distinct) > 1 or not setting.short else "") for law, j in distinct.items()}
    found: dict[Any, LoadLetters] = {}
    plain = [law for law in distinct if not law.names]
    if plain and setting.short:
        notes.say(
            "By [[load]], a scatterer makes $<pull>$ jump by $<wave>$ times its load,"
            + (" numbered here from the far end:" if len(distinct) > 1 else ""),
            pull=fields.pull(fields.wave),
            wave=fields.wave,
        )
    for n, law in enumerate(plain):
        kappa = letters.function("kappa" + (f"_{marks[law]}" if marks[law] else ""), None, omega)
        line = notes.define(
            "kappa" + (f"-{marks[law]}" if marks[law] else ""),
            kappa,
            entrywise(el.load(), law)[0],
            "load",
            beside=bool(n),
            hidden=not setting.short,
        )
        found[law] = LoadLetters(kappa, sp.S.One, (line.label,))
    inner = {law: nodes[j - 1] for law, j in distinct.items() if law.names}
    if not setting.short and any(map(_is_oscillator, inner.values())):
        values = (
            letters.symbol(f"oscillator_{a}", f"{a}_{{j}}", positive=True)
            for a in "mkb"[: 2 if letters.lossless else 3]
        )
        general = Oscillator(0, *values)
        _ElementNotes(setting, fields, Node(sp.S.Zero, law_of(general), parts=(general,)), "j", False).load(
            "An oscillator"
        )
    shown = 0
    for law, node in inner.items():
        hidden = not setting.short and (_is_oscillator(node) or shown > 0)
        shown += not hidden
        found[law] = _ElementNotes(setting, fields, node, marks[law], hidden).load(
            f"What is attached at $x = {_place(setting, node)}$"
        )
    setting.fractions = {
        node: found.get(node.law, LoadLetters(sp.S.Zero, sp.S.One))
        if not node.anchored
        else LoadLetters(sp.S.Zero, sp.S.One)
        for node in nodes
    }


def _place(setting: Setting, node: Node) -> str:
    return latex(node.at, setting.letters.looks)
