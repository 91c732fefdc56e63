"""The matrix of each layer that is graded, lossy or dispersive, and the normalisation that holds for any medium."""

from __future__ import annotations

from functools import partial
from typing import Any

import sympy as sp

from derive.general import mode_letters
from derive.model import with_values
from derive.notes import at, d, omega_n
from derive.theory import matrix_from, normalisation_from
from derive.waves import ALONG, Beyond, Carried, Entries, Tail, Uniform, closed_solutions, omega, x
from derive.waves import elements as el

from ._matching import coefficient_letters
from ._setting import Setting

_ENTRIES = ("11", "12", "21", "22")
_SHOWN_LAYERS = 6


class _LayerNotes:
    """Stretch j, counted from the far end. Its matrix takes the state from left to right."""

    def __init__(self, setting: Setting, j: int, mark: int, said: set[str]) -> None:
        self.setting, self.notes, self.letters = setting, setting.notes, setting.letters
        self.stretch, self.mark, self.tag, self._said = setting.stretches[j], mark, f"layer-{j}", said
        self.hidden = mark > _SHOWN_LAYERS
        self.laws: list[str] = []

    def say(self, text: str, again: str = "", **mathematics: Any) -> None:
        """What has been explained for one layer is said more briefly ``again``."""
        if not self.hidden:
            self.notes.say(again if again and text in self._said else text, **mathematics)
            self._said.add(text)

    def letter(self, name: str, look: str, *arguments: sp.Expr) -> Any:
        return self.letters.function(f"{name}_{self.mark}", look.replace("@", str(self.mark)), *arguments, omega)

    def define(self, label: str, left: Any, right: Any, beside: bool = False) -> Any:
        return self.notes.define(f"{self.tag}-{label}", left, right, beside=beside, hidden=self.hidden)

    def law(self) -> tuple[Any, Any]:
        medium, start, stop = self.stretch
        where = "$<start> < x < <stop>$"
        if isinstance(medium, Tail):
            where = "$x < <stop>$" if medium.side < 0 else "$x > <start>$"
        self.say(f"Layer {self.mark} lies on {where}, and has", start=start, stop=stop)
        place = (x,) if medium.is_graded else ()
        letters = self.letter("stress", r"\tilde{T}_{@}", *place), self.letter("bed", r"\sigma_{@}", *place)
        for label, letter, value in zip(("stress", "bed"), letters, medium.coefficients, strict=True):
            self.laws.append(self.define(label, letter, value, beside=label == "bed").label)
        return letters

    def _solves(self, label: str, y: Any, tension: Any, load: Any, *uses: Any, beside: bool = False) -> None:
        left = d(tension * d(y, x), x)
        self.notes.prove(f"{self.tag}-{label}", left, load * y, *uses, hidden=self.hidden, beside=beside)

    def homogeneous(self, tension: Any, load: Any) -> Entries:
        k, y = self.letter("layer_k", "q_{@}"), self.letter("solution", "y_{@}", x)
        self.say(
            "It is the same all along, so it needs only a wavenumber. Either root will do, since all that follows is "
            "even in it. The solution that starts from any $\\phi$ and $w$ is",
            "With its own wavenumber,",
        )
        root = self.define("wavenumber", k, sp.sqrt(-load / tension)).label
        phi, w = (
            self.letters.declare(self.letters.symbol(f"{a}_start", b, complex=True))
            for a, b in (("phi", r"\phi"), ("w", "w"))
        )
        first, second, *_ = el.stretch_matrix(k * x, tension * k / omega)
        own = self.define("solution", y, first * phi + second * w, beside=True).label
        square = self.notes.prove(f"{self.tag}-square", k**2, -load / tension, root, hidden=True).label
        self._solves("solves", y, tension, load, own, self.notes.use(square, -tension * y))
        return el.stretch_matrix(k * self.stretch.length, tension * k / omega)

    def in_closed_form(self, tension: Any, load: Any, pair: tuple[sp.Expr, sp.Expr]) -> Entries:
        solutions = [self.letter(f"solution{n}", f"{look}_{{@}}", x) for n, look in enumerate("yz")]
        self.say("Two solutions have closed forms,")
        labels = [
            self.define(f"solution-{n + 1}", *each).label for n, each in enumerate(zip(solutions, pair, strict=True))
        ]
        self.say("as substitution shows:")
        for n, (y, label) in enumerate(zip(solutions, labels, strict=True)):
            self._solves(f"solves-{n + 1}", y, tension, load, label, *self.laws, beside=bool(n))
        pulls = [self.letter(f"pull{n}", f"{look}_{{@}}", x) for n, look in enumerate("YZ")]
        self.say("Their pulls, and their Wronskian, are")
        for n, (pull, y) in enumerate(zip(pulls, solutions, strict=True)):
            self.define(f"pull-{n + 1}", pull, tension * d(y, x), beside=bool(n))
        before, after = (at(sp.Matrix([solutions, pulls]), x=place) for place in self.stretch[1:])
        return matrix_from(before, after, lambda value: self.define("wronskian", self.letter("W", "W_{@}"), value).left)

    def graded(self, tension: Any, load: Any) -> Entries:
        start, length = self.stretch.start, self.stretch.length
        self.say(
            r"Write $\mathcal{M}[p, q]$ for the matrix that takes $(\phi, w)$ from $\xi = 0$ to $1$ when "
            r"$\phi' = p w$ and $w' = q \phi$. Its columns are two fundamental solutions, which start from $(1, 0)$ "
            r"and $(0, 1)$. Here $x = <place>$, and",
            "Here $x = <place>$, and",
            place=start + length * ALONG,
        )
        laws = [length * at(e, x=start + length * ALONG) for e in (1 / tension, load)]
        return [Carried(n, 0, *laws) for n in range(4)]

    def tail(self, tension: Any, load: Any) -> Entries:
        medium, start, stop = self.stretch
        assert isinstance(medium, Tail)
        self.say(
            r"It never ends, and cutting it off would invent resonances. So let $\mathcal{F}_{\pm}[p, q]$ and "
            r"$\mathcal{W}_{\pm}[p, q]$ be $\phi$ and $w$ at $\xi = 0$, when $\phi' = p w$, $w' = q \phi$, and $\phi$ "
            r"tends to $e^{\pm \mathrm{i} k \xi}$. They may have poles of their own. Here $x = <place>$, and",
            "It never ends either. With $x = <place>$,",
            place=medium.origin + medium.side * ALONG,
        )
        laws = [at(e, x=medium.origin + medium.side * ALONG) for e in (1 / tension, load)]
        waves = [
            [
                self.define(
                    f"{word}-{n}", self.letter(f"{word}{n}", f"{a}_{{@{mark}}}"), Beyond(n, way, *laws), bool(n)
                ).left
                for n, a in enumerate("FV")
            ]
            for word, mark, way in (("leaving", "+", 1), ("arriving", "-", -1))
        ]
        self.say(
            "Seen from inside, it is then a plain string beyond $x = <far>$, and a stretch before that which turns the "
            "plain waves into these.",
            far=start if medium.side < 0 else stop,
        )
        wave = self.setting.waves[self.setting.plain]
        return el.tail_matrix(int(medium.side), sp.I * omega * wave.Z, sp.exp(sp.I * wave.k * (stop - start)), *waves)

    def matrix(self, with_determinant: bool) -> Entries:
        (tension, load), medium = self.law(), self.stretch.medium
        theirs = {ours: own for own, ours in self.letters.adopted.items()}
        valued = partial(with_values, self.setting.problem)
        if isinstance(medium, Tail):
            values = self.tail(tension, load)
        elif not medium.is_graded:
            values = self.homogeneous(tension, load)
        elif pair := closed_solutions(self.stretch, lambda e: valued(e.xreplace(theirs))):
            values = self.in_closed_form(tension, load, pair)
        else:
            values = self.graded(tension, load)
        if not values[0].has(Carried):
            self.say(
                "So the matrix that takes $(\\phi, w)$ across it, from left to right, has the entries", "Its matrix has"
            )
        entries = [self.letter(f"m{n}", f"m_{{{n},@}}") for n in _ENTRIES]
        for n, (entry, value) in enumerate(zip(entries, values, strict=True)):
            self.define(f"m{_ENTRIES[n]}", entry, value, beside=bool(n % 2))
        if with_determinant:
            self.say("The Wronskian of two solutions is constant, so")
            determinant = entries[0] * entries[3] - entries[1] * entries[2]
            self.notes.cite(f"{self.tag}-determinant", determinant, 1, "Liouville's formula", hidden=self.hidden)
        return entries


def name_layers(setting: Setting, with_determinants: bool = False) -> None:
    said: set[str] = set()
    setting.notes.result("the solutions in the layers")
    numbers = [j for j, medium in enumerate(setting.media) if not isinstance(medium, Uniform)]
    for mark, j in enumerate(numbers[:: -setting.side], 1):
        m11, m12, m21, m22 = _LayerNotes(setting, j, mark, said).matrix(with_determinants)
        setting.matrices[j] = [m22, m12, m21, m11] if setting.side > 0 else [m11, m12, m21, m22]
    if len(numbers) > _SHOWN_LAYERS:
        setting.notes.say("The other layers are treated alike.")


def general_normalisation(setting: Setting, last: tuple[Any, Any]) -> None:
    """``last`` is the state past the last node."""
    notes, chain = setting.notes, setting.chain
    if chain.closed:
        notes.say("Keep the scale that the mode started with. Adding [[norm-slope]] up along the string leaves")
    else:
        notes.say("Scale the mode to be 1 at the last node. Adding [[norm-slope]] up along the string leaves")
    gain = sp.Mul(*(setting.fraction(j).Q for j in range(len(setting.nodes)))) if chain.closed else None
    slope, D = sp.Dummy(), coefficient_letters(setting)[2]
    value = at(normalisation_from(slope, last, gain, setting.nodes[-1].anchored), omega=omega_n)
    value = value.xreplace({slope: sp.Subs(d(D, omega), omega, omega_n)})
    uses = "norm-general", "norm-slope", "denominator"
    notes.cite("normalisation", mode_letters(setting.letters)[2], value, "the fundamental theorem of calculus", *uses)
