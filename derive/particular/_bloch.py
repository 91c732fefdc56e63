"""The dispersion relation of a row that repeats a problem's elements for ever."""

from __future__ import annotations

import sympy as sp
from sympy import I, exp

from derive.theory import bloch_cosine, cell_matrix
from derive.waves import Entries
from derive.waves import elements as el

from ._setting import SHOWN_NODES, Setting
from ._transfer import Transfer, as_matrices


class _CellNotes:
    def __init__(self, setting: Setting, period: sp.Expr) -> None:
        self.setting, self.notes, self.letters = setting, setting.notes, setting.letters
        self.period, self.rules = period, Transfer(setting)
        self.loads = [(setting.fraction(j).P, setting.fraction(j).Q) for j in range(len(setting.nodes))]
        self.thetas: list[sp.Expr] = []
        self.stretches: list[Entries] = []
        self.steps: list[list[str]] = [[] for _ in setting.nodes]

    def _entry(self, letter: str, j: int, value: sp.Expr) -> sp.Expr:
        name = self.rules.letter(f"cell_{letter}", j, letter)
        self.steps[j - 1].append(self.notes.define(f"cell-{letter}-{j}", name, value, hidden=True).label)
        return name

    def phases(self) -> None:
        setting, notes = self.setting, self.notes
        lengths = [setting.length(j) for j in range(1, len(setting.nodes))]
        notes.say(
            "One cell has the length $<period>$. Its first stretch is what the elements leave of that. The phase of "
            f"each {'plain ' if setting.matrices else ''}stretch is its wavenumber times its length"
            + (":" if setting.short else ", as for the first:"),
            period=self.period,
        )
        for j, length in enumerate([self.period - sp.Add(*lengths), *lengths]):
            if j in setting.matrices:
                self.stretches.append(setting.matrices[j])
                continue
            theta, wave = self.rules.letter("theta", j + 1, r"\theta"), setting.wave(j)
            notes.define(f"phase-{j + 1}", theta, wave.k * length, beside=j > 0, hidden=j > 0 and not setting.short)
            self.thetas.append(theta)
            self.stretches.append(el.stretch_matrix(theta, wave.Z))

    def matrix(self) -> tuple[sp.Matrix, sp.Expr]:
        notes, (matrix, gain) = self.notes, cell_matrix(self.stretches, self.loads, self._entry)
        notes.say(
            r"A node adds its load times $\phi$ to $w$"
            + (", and to avoid dividing we multiply its matrix by its $Q$" if self.rules.scaled else "")
            + ". So the matrix that takes $(\\phi, w)$ across the first stretch and node is"
        )
        before: list[sp.ImmutableMatrix] = []
        determinant: list[str] = []
        for j, (stretch, load, labels) in enumerate(zip(self.stretches, self.loads, self.steps, strict=True), 1):
            entries = sp.ImmutableMatrix(2, 2, [notes[label].left for label in labels[:4]])
            factors = [m for m in as_matrices(el.node_matrix(*load), stretch) if m != sp.eye(2)]
            hidden = j > 2 and not self.setting.short
            if j == 2:
                notes.say(
                    "Each further stretch and node multiplies it"
                    + (" in the same way" if not self.setting.short else "")
                    + ":"
                )
            product = sp.MatMul(*factors, *before) if len(factors + before) > 1 else factors[0]
            notes.prove(f"cell-{j}", entries, product, *labels, hidden=hidden)
            before = [entries]
        if self.rules.scaled:
            notes.say("Let $<gain>$ be the product of every $Q$.", gain=gain)
        notes.say("Determinants multiply, and that of a stretch is 1, so for the whole cell")
        so_far = sp.S.One
        for j, labels in enumerate(self.steps, 1):
            A, B, C, D, *gains = (notes[label].left for label in labels)
            so_far = gains[0] if gains else so_far
            uses = [notes.use(label, self.loads[j - 1][1] ** 2) for label in determinant]
            if (own := f"layer-{j - 1}-determinant") in notes:
                earlier = [notes[label].left for label in self.steps[j - 2][:4]]
                uses.append(
                    notes.use(own, self.loads[j - 1][1] ** 2 * (earlier[0] * earlier[3] - earlier[1] * earlier[2]))
                )
            line = notes.prove(f"determinant-{j}", A * D - B * C, so_far**2, *uses, *labels, hidden=j < len(self.steps))
            determinant = [line.label]
        return matrix, gain

    def relation(self, matrix: sp.Matrix, gain: sp.Expr) -> None:
        notes, letters = self.notes, self.letters
        q = letters.symbol("bloch", "q")
        state = sp.Matrix(self.rules.state(0))
        notes.say("Seek a wave that only gains a phase from one cell to the next, with the wavenumber $<bloch>$:")
        for n, row in enumerate(matrix * state):
            notes.given(f"bloch-{n + 1}", row, gain * exp(I * q * self.period) * state[n])
        notes.say("Solve these for $<B>$ and $<C>$, and put those into the determinant:", B=matrix[1], C=matrix[2])
        uses = notes.solving("bloch-1", "bloch-2", f"determinant-{len(self.steps)}")
        notes.prove(
            "dispersion", sp.cos(q * self.period), bloch_cosine(matrix, gain), *uses, unknowns=tuple(matrix[1:])
        )
        if self.setting.short and len(self.steps) <= SHOWN_NODES:
            labels = [label for labels in self.steps for label in labels]
            waves = [wave(theta) for theta in self.thetas for wave in (sp.cos, sp.sin)]
            in_full = sp.expand(notes.written_out(bloch_cosine(matrix, gain), labels))
            notes.then("dispersion-in-full", sp.collect(in_full, waves, sp.factor_terms), *labels)
        if self.setting.chain.lossless:
            notes.say("The wave travels where this lies between $-1$ and $1$: in a band. In a gap it dies away.")


def dispersion(setting: Setting, period: sp.Expr) -> None:
    cell = _CellNotes(setting, period.xreplace(setting.letters.adopted))
    cell.rules.rule("of a cell from right to left, and measure $x$ that way")
    setting.notes.result("the dispersion relation")
    cell.phases()
    cell.relation(*cell.matrix())
