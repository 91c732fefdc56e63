"""The relations that later ones may follow from, and the search for those that one does follow from."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from heapq import nsmallest
from itertools import islice

from derive.documents import Name, Place, Sentence
from derive.notation import Term

_KEPT_FOR_A_NAME, _BEAM, _MOST_IN_A_SET = 9, 10, 7
# What it costs to leave a name of the relation out of its premises, and a name of one premise out of all else.
_UNEXPLAINED, _ONE_SIDED, _LOOSE, _WORTH_TRYING = 0.8, 2.5, 1.2, 5


@dataclass(frozen=True)
class Head:
    """A name that stands alone on one side, perhaps with names for arguments."""

    name: Name
    parameters: tuple[Name, ...] = ()

    @classmethod
    def of(cls, side: Term) -> Head | None:
        if side.kind == "name":
            return cls(side.label)
        if side.kind == "call" and all(part.kind == "name" for part in side.parts):
            parameters = tuple(part.label for part in side.parts)
            is_point = any(name.subscript for name in parameters) or len(set(parameters)) < len(parameters)
            # ψ(a) is a value of ψ(x), and no new formula for it.
            return None if is_point or parameters != (side.label[1] or parameters) else cls(side.label[0], parameters)
        return None


@dataclass(eq=False)
class Premise:
    """left = right. One from a case has no ``place``, and ``words`` say what it is.

    A supposition, and whatever rests on it, ``lasts`` only until some sentence. ``rivals`` cannot hold beside it.
    """

    left: Term
    right: Term
    words: str
    place: Place | None = None
    sentence: Sentence | None = None
    chain: object = None
    arrays: frozenset[Name] = frozenset()
    lasts: float = math.inf
    rests_on: tuple[Premise, ...] = ()
    rivals: set[Premise] = field(default_factory=set)
    is_supposed: bool = False
    is_derived: bool = False
    is_approximate: bool = False
    is_guess: bool = False
    is_one_sign: bool = False
    is_wrong: bool = False
    is_replaced: bool = False
    relation: object = None
    order: int = 0
    statement: int = 0

    def __post_init__(self) -> None:
        self.names, self.features = self.left.names | self.right.names, self.left.features | self.right.features
        self.head = head if (head := Head.of(self.left)) and head.name not in self.right.names else None

    def is_in_force(self, sentence: Sentence) -> bool:
        return not self.is_replaced and sentence.number <= self.lasts

    def definitions(self) -> Iterator[tuple[Head, Term]]:
        """The ways in which it gives a name outright."""
        if self.head:
            yield self.head, self.right
        if (head := Head.of(self.right)) and head.name not in self.left.names:
            yield head, self.left


# A set's score and its cost; the names that it has, and those that it has twice, as bits; and its premises.
State = tuple[float, float, int, int, tuple[Premise, ...]]


class Premises:
    def __init__(self) -> None:
        self.count = self.statements = 0
        self.recent: list[Premise] = []
        self._mentioning: dict[Name, list[Premise]] = defaultdict(list)
        self._giving: dict[Name, list[Premise]] = defaultdict(list)
        self._bits: dict[Name, int] = {}

    def add(self, premise: Premise) -> None:
        self.count += premise.place is not None
        if not self.recent or self.recent[-1].chain is not premise.chain:
            self.statements += 1
        premise.order, premise.statement = self.count, self.statements
        self.recent.append(premise)
        for name in premise.names:
            self._mentioning[name].append(premise)
        if premise.head:
            self._giving[premise.head.name].append(premise)

    def mentions(self, name: Name) -> bool:
        return bool(self._mentioning.get(name))

    def is_recent(self, name: Name, statements: int) -> bool:
        return self.mentions(name) and self.age(self._mentioning[name][-1]) <= statements

    def with_names(self, names: frozenset[Name]) -> list[Premise]:
        """The latest that are written with just these names."""
        some = self._mentioning.get(min(names), [])[-300:] if names else []
        return [premise for premise in some if premise.names == names and premise.place]

    def age(self, premise: Premise) -> int:
        """How many statements ago it was written."""
        return self.statements - premise.statement

    def giving(self, name: Name) -> list[Premise]:
        """The latest that have the name for their head, newest first, and any from a case."""
        found = self._giving.get(name, [])
        return [*found[:-9:-1], *(premise for premise in found[:-8][:2] if premise.place is None)]

    def closure(
        self, names: Iterable[Name], usable: Callable[[Premise], bool], start: Iterable[Premise] = ()
    ) -> list[Premise]:
        """The premises at the start, and the newest usable formula for each name that they and the names lead to."""
        found = list(start)
        given = {premise.head.name for premise in found if premise.head}
        waiting = sorted({*names, *(name for premise in found for name in premise.names)})
        while waiting:
            if (name := waiting.pop()) not in given:
                given.add(name)
                if premise := next((each for each in self.giving(name) if usable(each)), None):
                    found.append(premise)
                    waiting += sorted(premise.right.names)
        return found

    def _mask(self, names: Iterable[Name]) -> int:
        return sum({self._bits.setdefault(name, 1 << len(self._bits)) for name in names})

    def _cost(self, premise: Premise, sentence: Sentence) -> float:
        if premise.sentence is None:
            return 1.0
        is_elsewhere = premise.sentence.section != sentence.section
        return 0.6 + 0.3 * math.log2(1 + self.count - premise.order) + 0.5 * is_elsewhere + premise.is_wrong

    def candidates(
        self, sides: tuple[Term, Term], sentence: Sentence, usable: Callable[[Premise], bool], count: int
    ) -> list[tuple[Premise, ...]]:
        """Small sets of premises, best first.

        A name that stands in only one relation of a set is free to make that one true, which leaves it saying
        nothing. So a good set is recent, and has few such names.
        """
        self._bits.clear()
        names = sides[0].names | sides[1].names
        wanted, one_sided = self._mask(names), self._mask(sides[0].names ^ sides[1].names)
        known: dict[Premise, tuple[int, float]] = {}
        by_name: dict[Name, list[Premise]] = {}

        def near(name: Name) -> list[Premise]:
            if name not in by_name:
                latest = [
                    p for p in self._mentioning.get(name, [])[: -3 * _KEPT_FOR_A_NAME : -1] if p.place and usable(p)
                ]
                by_name[name] = [*latest[:_KEPT_FOR_A_NAME], *[p for p in self.giving(name) if usable(p)][:3]]
                for premise in by_name[name]:
                    if premise not in known:
                        known[premise] = self._mask(premise.names), self._cost(premise, sentence)
            return by_name[name]

        beam: list[State] = [(0.0, 0.0, wanted, 0, ())]
        found: list[State] = []
        for _ in range(_MOST_IN_A_SET):
            grown: dict[frozenset[Premise], State] = {}
            for _, cost, seen, twice, chosen in beam:
                involved = sorted(names.union(*(premise.names for premise in chosen)))
                for premise in dict.fromkeys(p for name in involved for p in near(name)):
                    if premise not in chosen:
                        mask, price = known[premise]
                        all_seen, repeated = seen | mask, twice | (seen & mask)
                        loose = all_seen & ~repeated
                        score = _UNEXPLAINED * (loose & wanted).bit_count() + _LOOSE * (loose & ~wanted).bit_count()
                        score += _ONE_SIDED * (loose & one_sided).bit_count()
                        larger = (*chosen, premise)
                        grown[frozenset(larger)] = score + cost + price, cost + price, all_seen, repeated, larger
            ranked = sorted(grown.values(), key=lambda state: state[0])
            beam = list(islice((state for state in ranked if _can_join(state[-1][-1], state[-1][:-1])), _BEAM))
            found += beam
        best = nsmallest(count, found, key=lambda state: state[0])
        # A name on one side alone seldom cancels, so few sets are tried that say nothing of it.
        return [
            chosen for n, (score, _, _, twice, chosen) in enumerate(best)
            if n < 3 or (not one_sided & ~twice and score < best[0][0] + _WORTH_TRYING)
        ]  # fmt: skip


def _restates(premise: Premise, other: Premise, chosen: tuple[Premise, ...]) -> bool:
    """Whether it adds nothing to a set that has the other."""
    if other not in premise.rests_on:
        return False
    return premise.head == other.head is not None or all(each is other or each in chosen for each in premise.rests_on)


def _can_join(premise: Premise, chosen: tuple[Premise, ...]) -> bool:
    for other in chosen:
        if premise in other.rivals or other in premise.rivals:
            return False
        if premise.is_supposed and other.is_supposed and premise.head == other.head is not None:
            return False
        if premise.chain is other.chain and premise.place and (premise.is_derived or other.is_derived):
            return False
        if _restates(premise, other, chosen) or _restates(other, premise, chosen):
            return False
    return True
