"""A manuscript's relations: each step of a chain, with the ways in which its sides can be read."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from derive.documents import EQUALITIES, Name, Nodes, Place, Side, Statement, Unreadable, written
from derive.notation import Reading, Term, Vocabulary, read_side

from ._cues import Cues

_MOST_READINGS = 10
_STRAINED = re.compile("after all|is a variable|is a label|left out of account")


@dataclass(frozen=True)
class Notation:
    """What is known of the author's letters at one point of the document."""

    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    renamed: Mapping[Name, Name] = field(default_factory=dict)
    time_is_apart: bool = False
    is_conjugated: bool = False


@dataclass(frozen=True)
class Sense:
    """One reading of a relation. It has a pair of sides for each sign of ±."""

    pairs: tuple[tuple[Term, Term], ...]
    unusual: frozenset[str] = frozenset()

    @property
    def is_strained(self) -> bool:
        """Whether it is too unusual to prove anything, though it may bar a refutation."""
        return any(_STRAINED.search(words) for words in self.unusual)

    @property
    def terms(self) -> list[Term]:
        return [side for pair in self.pairs for side in pair]

    @property
    def names(self) -> frozenset[Name]:
        return frozenset().union(*(side.names for side in self.terms))

    @property
    def features(self) -> frozenset[str]:
        return frozenset().union(*(side.features for side in self.terms))


@dataclass(eq=False)
class Relation:
    """``left`` is the side that ``right`` is compared with, which is usually the one before."""

    statement: Statement
    cues: Cues
    notation: Notation
    left: Side
    right: Side
    opens: bool = True
    left_is_sure: bool = False
    _readings: dict[tuple[frozenset[str], int], Reading] = field(default_factory=dict)

    @property
    def place(self) -> Place:
        return self.right.place

    @property
    def sign(self) -> str:
        return self.right.relation

    @property
    def is_equation(self) -> bool:
        return self.sign in EQUALITIES

    def latex(self, left: Nodes | None = None, right: Nodes | None = None) -> str:
        sign = "=" if self.sign == r"\demanded" else self.sign
        return f"{written(left or self.left.nodes)} {sign} {written(right or self.right.nodes)}".strip()

    def against(self, left: Side) -> Relation:
        return replace(self, left=left, _readings={})

    def reading(self, unusual: frozenset[str] = frozenset(), sign: int = 1) -> Reading:
        if (unusual, sign) not in self._readings:
            notation, sentence = self.notation, self.statement.sentence
            self._readings[unusual, sign] = Reading(
                notation.vocabulary, sentence.number, sentence.section, unusual, sign, {}, notation.renamed,
                notation.time_is_apart, notation.is_conjugated,
            )  # fmt: skip
        return self._readings[unusual, sign]

    def sense(
        self, unusual: frozenset[str] = frozenset(), left: Nodes | None = None, right: Nodes | None = None
    ) -> Sense:
        """As it is written, or with a side in place of its own. Raises Unreadable."""
        if fault := self.left.fault or self.right.fault:
            raise Unreadable(fault)
        pairs = []
        for sign in (1, -1):
            reading = self.reading(unusual, sign)
            pairs.append((read_side(left or self.left.nodes, reading), read_side(right or self.right.nodes, reading)))
            if not reading.has_sign:
                break
        return Sense(tuple(dict.fromkeys(pairs)), unusual)

    @cached_property
    def senses(self) -> list[Sense]:
        """The usual one first. Raises Unreadable."""
        found = {(usual := self.sense()).pairs: usual}
        ambiguities = list(self.reading().ambiguities)
        groups = [[words for words in ambiguities if words.startswith(kind)] for kind in ("the slash", "the argument")]
        for choice in [*([words] for words in ambiguities), *groups][: 2 * _MOST_READINGS]:
            try:
                other = self.sense(frozenset(choice))
            except Unreadable:
                continue
            found.setdefault(other.pairs, other)
        return list(found.values())[:_MOST_READINGS]

    def arrays(self, names: frozenset[Name]) -> frozenset[Name]:
        is_array = self.notation.vocabulary.is_array
        return frozenset(name for name in names if is_array(name, self.statement.sentence.section))

    def instances(self, head: Name, unusual: frozenset[str]) -> Iterator[tuple[Term, Term]]:
        """From k_n = nπ/L, the formulas for k₁ and the others that the document uses."""
        if not re.fullmatch(r"[nmjil]|\\ell", index := head.subscript):
            return
        others = sorted(self.notation.vocabulary.subscripts[head.letter] - {index})
        for other in [other for other in others if re.fullmatch(r"\d|[nmjab]", other)][:6]:
            reading = replace(self.reading(unusual), indices={index: other})
            pair = read_side(self.left.nodes, reading), read_side(self.right.nodes, reading)
            if pair[1] is not self.sense(unusual).pairs[0][1]:
                yield pair


def turned(sides: list[Side]) -> list[Side]:
    """A definition written with its new name last, the usual way round."""
    if len(sides) == 2 and sides[1].relation == "=:":
        first, second = sides
        return [replace(second, relation=""), replace(first, relation=":=", place=second.place)]
    return sides
