"""r and t for any chain, by carrying the state from its far end to the side of incidence."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import I, exp

from derive.algebra import Inside, OnNodes, OnString
from derive.general import WAVE_LETTERS, mode_letters
from derive.notes import at, d, omega_n
from derive.proofs import SpecialCase
from derive.waves import Entries, State, omega, walk, x
from derive.waves import elements as el

from ._matching import coefficient_letters, outer_waves, solve_coefficients
from ._rows import state_rows
from ._setting import Setting, mode_at_node


def _across(state: tuple[Any, Any], theta: Any, Z: Any) -> sp.Matrix:
    return el.across_stretch().xreplace({el.phi: state[0], el.w: state[1], el.theta: theta, el.Z: Z})


def _past(state: Any, P: Any, Q: Any) -> sp.Matrix:
    return el.across_node().xreplace({el.phi: state[0], el.w: state[1], el.P: P, el.Q: Q})


def as_matrices(*each: Entries) -> list[sp.ImmutableMatrix]:
    return [sp.ImmutableMatrix(2, 2, entries) for entries in each]


class Transfer:
    """``arriving`` is φ just before each node, and ``states`` is (φ, w) just past it."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.notes, self.letters = setting, setting.notes, setting.letters
        self.scaled = any(fraction.Q != 1 for fraction in setting.fractions.values())
        self.states: list[tuple[Any, Any]] = []
        self.arriving: list[Any] = []
        self.phases: list[Any] = []
        self.labels: list[list[str]] = []

    def letter(self, name: str, index: Any, look: str) -> Any:
        return self.letters.function(f"{name}_{index}".replace("-", "_less_"), f"{look}_{{{index}}}", omega)

    def state(self, index: Any) -> tuple[Any, Any]:
        return self.letter("phi", index, r"\phi"), self.letter("w", index, "w")

    def rule(self, order: str) -> None:
        notes, letters = self.notes, self.letters
        if self.setting.matrices:
            turned = " Going from right to left swaps the diagonal entries of a layer's matrix."
            notes.say(f"Number the nodes {order}." + (turned if self.setting.side > 0 else ""))
            return
        k, Z, (phi, w) = letters.k, letters.Z, self.state("j-1")
        notes.result("transfer along a stretch")
        notes.say(
            f"Number the nodes {order}. Let "
            r"$<phi>$ and $<w>$ be the values of $\breve{u}$ and $<T> \, \partial_{x} \breve{u}$ where a stretch "
            "begins. Along it the solution is",
            phi=phi,
            w=w,
        )
        field = letters.function("carried", r"\breve{u}", x, omega)
        value, pull = _across((phi, w), k * x, Z)
        notes.given("carried", field, value)
        notes.say("For this solves Helmholtz's equation, and starts from both values:")
        notes.prove("carried-pull", letters.T * d(field, x), pull, "carried", *WAVE_LETTERS)
        notes.prove("carried-helmholtz", d(field, x, 2), -(k**2) * field, "carried", beside=True)

    def start(self) -> tuple[Any, Any]:
        setting = self.setting
        if setting.far_open:
            return sp.S.One, -I * omega * setting.wave(0).Z
        if not setting.nodes[0].anchored:
            return sp.S.One, sp.S.Zero
        return sp.S.Zero, omega * (
            setting.wave(1).Z if setting.media[1] in setting.waves else setting.media[1].impedance
        )

    def _define(self, kind: str, j: int, letter: Any, value: sp.Expr) -> Any:
        self.labels[j].append(self.notes.define(f"{kind}-{j + 1}", letter, value, hidden=True).label)
        return letter

    def _stretch(self, j: int) -> Entries | None:
        setting, theta = self.setting, self.letter("theta", j + 1, r"\theta")
        self.phases.append(theta)
        self.labels.append([])
        if not j or j in setting.matrices:
            return setting.matrices.get(j)
        phase = setting.wave(j).k * setting.length(j)
        line = self.notes.define(
            f"phase-{j + 1}", theta, phase, hidden=not setting.short, beside=j > 1 and not setting.matrices
        )
        self.labels[j].append(line.label)
        return el.stretch_matrix(theta, setting.wave(j).Z)

    def _on_arrival(self, j: int, state: State) -> State:
        """Unless a node multiplies the state by its Q, φ is the same on both sides of it, and needs one name."""
        if not j:
            return state
        if self.scaled:
            return self._define("arriving", j, self.letter("a", j + 1, "a"), state[0]), state[1]
        return self._define("displacement", j, self.state(j + 1)[0], state[0]), state[1]

    def _on_leaving(self, j: int, state: State) -> State:
        phi, w = self.state(j + 1)
        if self.scaled or not j:
            self._define("displacement", j, phi, state[0])
        return phi, self._define("pull", j, w, state[1])

    def _define_states(self) -> None:
        numbers = range(len(self.setting.nodes))
        nodes = (el.node_matrix(fraction.P, fraction.Q) for fraction in map(self.setting.fraction, numbers))
        for visit in walk(self.start(), map(self._stretch, numbers), nodes, self._on_arrival, self._on_leaving):
            self.arriving.append(visit.arriving[0])
            self.states.append(visit.leaving)

    def _matrices(self) -> None:
        setting, notes = self.setting, self.notes
        far = (
            "only an outgoing wave" if setting.far_open else "an anchor" if setting.nodes[0].anchored else "a free end"
        )
        notes.say(
            "A node then adds its load times $<phi>$ to $w$"
            + (". To avoid dividing by a polynomial $Q$, we multiply the whole solution by it" if self.scaled else "")
            + f". Beyond the first node there is {far}, so up to a factor the state past each node is",
            phi=sp.Symbol("phi"),
        )
        for j, state in enumerate(self.states):
            (P, Q, *_), before = setting.fraction(j), self.states[j - 1] if j else self.start()
            matrices = as_matrices(el.node_matrix(P, Q)) if P != 0 or Q != 1 else []
            if j:
                matrices += as_matrices(setting.matrices.get(j) or el.stretch_matrix(self.phases[j], setting.wave(j).Z))
            column = sp.ImmutableMatrix(before)
            product = sp.MatMul(*matrices, column) if matrices else column
            notes.prove(f"state-{j + 1}", sp.ImmutableMatrix(state), product, *self.labels[j])

    def _recursion(self) -> None:
        setting, notes, letters = self.setting, self.notes, self.letters
        length, c, Z = (
            letters.symbol(f"{name}_j", f"{look}_{{j}}", positive=True)
            for name, look in (("length", r"\ell"), ("c", "c"), ("Z", "Z"))
        )
        theta = self.letter("theta", "j", r"\theta")
        amplitude = self.letter("a", "j", "a")
        phi, w = self.state("j")
        P, Q = (self.letter(a, "j", a) for a in "PQ") if self.scaled else (self.letter("kappa", "j", r"\kappa"), 1)
        scaling = ", and to avoid dividing we multiply the whole solution by $<Q>$"
        load = "$<ratio>$" + (scaling if self.scaled else " of [[load]]")
        notes.say(
            "The stretch before node $j$ has the length $<length>$, the speed $<c>$ and the impedance $<Z>$. The node "
            f"has the load {load}. So one step takes the state to",
            length=length, c=c, Z=Z, P=P, Q=Q, ratio=P / Q,
        )  # fmt: skip
        moved = _across(self.state("j-1"), theta, Z)
        notes.define("rule-phase", theta, omega * length / c)
        if self.scaled:
            notes.define("rule-arriving", amplitude, moved[0], beside=True)
        after = _past((amplitude if self.scaled else phi, moved[1]), P, Q)
        notes.define("rule-displacement", phi, after[0] if self.scaled else moved[0], beside=not self.scaled)
        notes.define("rule-pull", w, after[1])
        phi, w = self.start()
        notes.say(
            "The first node has no stretch before it, and the far end gives it the state $(<phi>, <w>)$.", phi=phi, w=w
        )
        if not state_rows(setting, self.scaled):
            self._table(length, P, Q)
        self._periodic()

    def _table(self, length: sp.Expr, P: Any, Q: Any) -> None:
        setting, notes, letters = self.setting, self.notes, self.letters
        notes.say(
            "The values for each step" + (", with $P$ and $Q$ up to a common factor," if self.scaled else "") + " are"
        )
        layered = len(set(setting.media[1:-1])) > 1 or setting.media[1] != setting.plain
        header = [sp.Symbol("j"), letters.symbol("x_j", "x_{j}"), length]
        if layered:
            header += [letters.symbol(f"{name}_j", f"{letters.shown(name)}_{{j}}") for name in ("T", "mu")]
        header += [P, Q] if self.scaled else [P]
        rows = []
        for j, node in enumerate(setting.nodes):
            stretch = [setting.length(j)] if j else [None]
            if layered:
                stretch += [setting.wave(j).tension, setting.wave(j).density] if j else [None, None]
            fraction = setting.fraction(j)
            values = {notes[label].left: notes[label].right for label in fraction.labels}
            parts = (fraction.P, fraction.Q) if self.scaled else (fraction.P,)
            rows.append([j + 1, node.at, *stretch, *(part.xreplace(values) for part in parts)])
        notes.table(header, rows)

    def _periodic(self) -> None:
        setting, notes, count = self.setting, self.notes, len(self.states)
        if len({(setting.nodes[j].law, setting.length(j), setting.media[j]) for j in range(1, count)}) > 1:
            return
        notes.result("a periodic row")
        (P, Q, *_), theta, Z = setting.fraction(1), self.phases[1], setting.wave(1).Z
        node, stretch = as_matrices(el.node_matrix(P, Q), el.stretch_matrix(theta, Z))
        half_trace = self.letters.function("xi", r"\xi", omega)
        notes.say("Here every step is the same. With half the trace of its matrix,")
        notes.define("half-trace", half_trace, sp.expand((node * stretch).trace() / 2))
        notes.say("each state follows from the two before it, as for the third:")
        for n, name in enumerate(("displacement", "pull")):
            first, second, third = (state[n] for state in self.states[:3])
            right = 2 * half_trace * second - Q**2 * first
            notes.prove(
                f"three-term-{name}", third, right, "half-trace", *self.labels[1], *self.labels[2], beside=bool(n)
            )
        notes.say("That is the recurrence of Chebyshev's polynomials of the second kind, so the last state is")
        U = self.letters.operator("chebyshevu", "U_{#}(#)")
        for n, name in enumerate(("displacement", "pull")):
            second, first = (
                Q ** (count - 3 + m) * U(count - 1 - m, half_trace / Q) * self.states[2 - m][n] for m in (1, 2)
            )
            right = second - first
            notes.cite(f"chebyshev-{name}", self.states[-1][n], right, "Chebyshev's recurrence", f"three-term-{name}")

    def coefficients(self) -> None:
        setting, notes = self.setting, self.notes
        towards = "from the end that is far from the source, and measure $x$ towards the source"
        self.rule("from left to right" if setting.chain.closed else towards)
        notes.result("matching conditions")
        if setting.short and len(setting.nodes) > 1 + len(setting.matrices):
            notes.say(
                f"The phase of each {'plain ' if setting.matrices else ''}stretch is its wavenumber times its length:"
            )
        self._define_states()
        if setting.short:
            self._matrices()
        elif setting.matrices:
            notes.say(
                "Each stretch multiplies the state by its matrix, and each node adds its load times $\\phi$ to $w$. "
                "Past the last node it is $(<phi>, <w>)$.", phi=self.states[-1][0], w=self.states[-1][1],
            )  # fmt: skip
        else:
            self._recursion()
        notes.result("matching conditions")
        if setting.chain.closed:
            self._other_end()
        else:
            self._incidence()
        if len(setting.nodes) <= (3 if setting.chain.closed else 2):
            self._multiplied_out()

    def _multiplied_out(self) -> None:
        notes, (r, _, D) = self.notes, coefficient_letters(self.setting)
        steps = [label for labels in self.labels for label in labels if "phase" not in label]
        waves = [wave(phase) for phase in self.phases[1:] for wave in (sp.cos, sp.sin)]

        def in_full(e: sp.Expr) -> sp.Expr:
            return sp.collect(sp.expand(notes.written_out(e, steps)), waves, sp.factor_terms)

        is_closed = self.setting.chain.closed
        notes.say(f"Here {'$<D>$ is' if is_closed else '$<D>$ and $<r>$ are'} short enough to multiply out:")
        notes.prove("denominator-in-full", D, in_full(notes["denominator"].right), "denominator", *steps)
        if not is_closed:
            phase, top = (notes["reflection"].right * D).as_independent(*self.states[-1], as_Add=False)
            notes.prove("reflection-in-full", r, phase * in_full(top) / D, "reflection", *steps)

    def _other_end(self) -> None:
        anchored, (phi, w) = self.setting.nodes[-1].anchored, self.states[-1]
        what = "its anchor does not move" if anchored else "nothing pulls beyond its free end"
        self.notes.say(f"This suits the right end too if {what}. So a frequency of the string is a root of")
        self.notes.define("denominator", coefficient_letters(self.setting)[2], phi if anchored else -w)

    def _gain(self) -> sp.Expr:
        """What the steps have multiplied the solution by."""
        gain = sp.Mul(*(self.setting.fraction(j).Q for j in range(len(self.setting.nodes))))
        if len(gain.args) > 6:
            return self.notes.define(
                "gain", self.letters.function("Q_all", r"Q_{\mathrm{all}}", omega), gain, hidden=True
            ).left
        return gain

    def _incidence(self) -> None:
        setting, notes, letters = self.setting, self.notes, self.letters
        _, t, _ = coefficient_letters(setting)
        amplitude = letters.function("B", "B", omega)
        phi, w = self.states[-1]
        incident, reflected = outer_waves(setting, setting.nodes[-1].at)
        notes.say(
            f"Return to the usual $x$, and send a unit wave in from the {'left' if setting.side > 0 else 'right'}, so "
            "that the field there is $<field>$. At the last node it must be some multiple $<B>$ of the state:",
            field=sp.Add(*outer_waves(setting)),
        )
        notes.given("system-1", incident + reflected, amplitude * phi)
        notes.given("system-2", I * omega * setting.wave(-1).Z * (reflected - incident), amplitude * w)
        solve_coefficients(setting, amplitude, (phi, w), ["system-1", "system-2"], 1)
        if setting.far_open:
            gain = self._gain()
            phase = exp(-setting.side * I * setting.wave(0).k * setting.nodes[0].at)
            notes.say(
                "The same multiple"
                + (", times the product of every $Q$," if self.scaled else "")
                + " is the wave that leaves the first node:"
            )
            notes.given("leaving", t / phase, amplitude * gain)
            right = sp.powsimp(notes["inner-amplitude"].right * gain * phase, combine="exp")
            notes.prove("transmission", t, right, notes.use("leaving", phase), "inner-amplitude", beside=True)

    def normalisation(self) -> None:
        """⟨Φ,Ψ⟩ as a running sum, in the scale of each state."""
        setting, notes, letters = self.setting, self.notes, self.letters
        field, (phi, w) = notes["carried"].left, self.state("j-1")
        density = el.normalisation_density()

        def per_length(state: tuple[Any, Any], tension: Any, mass: Any) -> sp.Expr:
            return density.xreplace({el.phi: state[0], el.w: state[1], el.T: tension, el.mu: mass})

        notes.result("normalisation of a stretch")
        notes.say("The integrand of [[normalisation-inside]] is constant along each stretch:")
        left = letters.T * d(field, x) ** 2 + letters.mu * omega**2 * field**2
        notes.prove("constant-density", left, per_length((phi, w), letters.T, letters.mu), "carried", *WAVE_LETTERS)
        length, tension, mass = (
            letters.symbol(f"{name}_j", f"{look}_{{j}}", positive=True)
            for name, look in (("length", r"\ell"), ("T", letters.shown("T")), ("mu", letters.shown("mu")))
        )
        Q, amplitude = (
            (self.letter("Q", "j", "Q"), self.letter("a", "j", "a")) if self.scaled else (1, self.state("j")[0])
        )
        share = self.letter("share", "j", r"\nu") if self.scaled else letters.K + omega**2 * letters.M
        q = letters.vector(field, r"\breve{\mathbf{q}}")
        added = ". A node adds $<share> = <general>$ for its coordinates $<q>$ when $u = <Q>$" if self.scaled else ""
        general = letters.dot(q, (letters.K + omega**2 * letters.M) * q)
        notes.say(
            "Let the stretch before node $j$ have the length $<length>$, the tension $<tension>$ and the density "
            f"$<mass>$. The normalisation then gathers node by node, from 0{added}:",
            length=length, tension=tension, mass=mass, share=share, Q=Q, q=q, general=general,
        )  # fmt: skip
        before = self.letter("norm", "j-1", "N") + length * per_length((phi, w), tension, mass)
        notes.define(
            "rule-norm", self.letter("norm", "j", "N"), Q**2 * before + share * amplitude**2, "normalisation-inside"
        )
        total = sp.S.Zero
        for j in range(len(self.states)):
            if j:
                total += setting.length(j) * per_length(self.states[j - 1], *setting.wave(j)[:2])
            total = setting.fraction(j).Q ** 2 * total + setting.load(j).normalisation() * self.arriving[j] ** 2
            total = notes.define(f"norm-{j + 1}", self.letter("norm", j + 1, "N"), total, hidden=True).left
        if setting.chain.closed:
            notes.say(
                "Keep the scale that the mode started with"
                + (", before any $Q$" if self.scaled else "")
                + ". Then, at a resonance,"
            )
        else:
            notes.say("Scale the mode to be 1 at the last node. Then, at a resonance,")
        scale = self._gain() if setting.chain.closed else self.states[-1][0]
        norm = mode_letters(letters)[2]
        if not setting.short:
            notes.cite("normalisation", norm, total / scale**2, "induction on the nodes", "rule-norm")
            return
        general = notes.use("normalisation-inside", case=self._mode(scale))
        definitions = [
            line.label for line in notes.definitions_behind(total) if line.label.startswith(notes.prefix + "norm-")
        ]
        notes.prove(
            "normalisation", norm, at(total / scale**2, omega=omega_n), general, *definitions, *setting.definitions
        )

    def _mode(self, scale: sp.Expr) -> SpecialCase:
        """The mode on each stretch and at each node: the state, times the Q that are still to come, over its scale."""
        setting, letters = self.setting, self.letters
        count, mode = len(self.states), mode_letters(letters)[0]

        def factor(first: int) -> sp.Expr:
            return at(sp.Mul(*(setting.fraction(j).Q for j in range(first, count))) / scale, omega=omega_n)

        def along(e: sp.Expr) -> sp.Expr:
            total = sp.S.Zero
            for j in range(1, count):
                wave = setting.wave(j)
                field = at(_across(self.states[j - 1], wave.k * x, wave.Z)[0], omega=omega_n) * factor(j)
                there = e.xreplace({mode: field, letters.T: wave.tension, letters.mu: wave.density})
                total += sp.Integral(there, (x, 0, setting.length(j)))
            return total

        def at_nodes(e: sp.Expr) -> sp.Expr:
            multiples = (at(self.arriving[j], omega=omega_n) * factor(j + 1) for j in range(count))
            return sp.Add(*(mode_at_node(setting, j, e, multiple) for j, multiple in enumerate(multiples)))

        return self.notes.case_here({}, {OnString if setting.chain.closed else Inside: along, OnNodes: at_nodes})
