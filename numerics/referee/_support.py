"""Finding the premises that a relation follows from, or would follow from but for one slip."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice

from flint import acb

from derive.documents import Name, Nodes, Unreadable
from derive.manuscripts import RESONANCE, Head, Manuscript, Premise, Relation, Sense
from derive.notation import KINDS, OMEGA, Edit, edits_of, is_zero, scaled

from ._arithmetic import NoValue, settled
from ._points import Budget
from ._trials import Outcome, Trial

_MOST_SETS, _SETS_FOR_SLIPS, _MOST_EDITS = 14, 10, 400
# In steps of evaluation: for finding support, and for finding a slip.
_WORK, _WORK_TO_READ = 30_000, 5
TRUE = (Outcome.HOLDS, Outcome.HOLDS_ROUNDED)
_CONSTANTS = {"": 1, r"\pi": acb.pi, "i": 1j, r"i\pi": lambda: acb.pi() * 1j, r"\sqrt{2}": lambda: acb(2).sqrt()}


@dataclass(frozen=True)
class Support:
    """The fewest premises under which one sense of a relation has an outcome."""

    trial: Trial
    outcome: Outcome

    @property
    def premises(self) -> Sequence[Premise]:
        return self.trial.premises


@dataclass(frozen=True)
class Slip:
    """``support`` is that of the mended relation, and ``failing`` a trial of it as it stands."""

    edit: Edit
    is_on_left: bool
    sense: Sense
    support: Support
    failing: Trial

    def latex(self, relation: Relation) -> str:
        return relation.latex(left=self.edit.nodes) if self.is_on_left else relation.latex(right=self.edit.nodes)


class Search:
    """``meant`` turns a sense of the relation into what is to be tested, if that is not the relation itself."""

    def __init__(
        self, manuscript: Manuscript, relation: Relation, budget: Budget, sizes: Mapping[Name, acb],
        meant: Callable[[Sense], Sense] = lambda sense: sense,
    ) -> None:  # fmt: skip
        self.premises, self.case, self.relation = manuscript.premises, manuscript.case, relation
        self.budget, self.sizes, self.meant = budget, sizes, meant
        self.senses = [meant(sense) for sense in relation.senses]
        self.sentence, self.names = relation.statement.sentence, self.senses[0].names
        self.arrays = relation.arrays(frozenset().union(*(sense.names for sense in self.senses)))
        features = self.senses[0].features
        needs_quadrature = features & {"integral", "total"} and not {"call", "infinity"} <= features
        self._work = _WORK * (3 if needs_quadrature else 1)
        self._work *= 1 + len(self.case.chain.nodes) // 4 if self.case else 1
        self._edited: dict[tuple[int, frozenset[str]], Sense | None] = {}
        self._trials: dict[tuple[frozenset[Premise], Sense, bool], Trial] = {}

    def trial(self, premises: Sequence[Premise], sense: Sense, are_real: bool = False) -> Trial:
        key = frozenset(premises), sense, are_real
        if key not in self._trials:
            self._trials[key] = Trial(premises, sense, self.arrays, self.budget, self.sizes, are_real)
        return self._trials[key]

    def _is_usable(self, premise: Premise) -> bool:
        """An author who had put in a value would not still be writing its name."""
        if not premise.is_in_force(self.sentence):
            return False
        if not premise.place or not premise.head or premise.head.parameters:
            return True
        name, (left, right) = premise.head.name, self.senses[0].pairs[0]
        if premise.is_supposed and any(name in part.names for part in left.walk() if part.kind == "call"):
            return False
        return bool(premise.right.names) or name not in right.names or right.kind == "name"

    def _is_near(self, premise: Premise) -> bool:
        """A special case may have lasted longer than it seemed to, but not beyond its section."""
        is_here = premise.sentence is None or premise.sentence.section == self.sentence.section
        return is_here or self.sentence.number <= premise.lasts

    def _closures(self) -> Iterator[tuple[Premise, ...]]:
        """Every formula that the names lead to, alone and with the latest equations and suppositions."""

        def is_plain(premise: Premise) -> bool:
            return self._is_usable(premise) and not premise.is_wrong and not premise.is_supposed and not premise.rivals

        def is_original(premise: Premise) -> bool:
            return is_plain(premise) and not premise.is_derived

        plain = self.premises.closure(self.names, is_plain)
        reached = self.names.union(*(premise.names for premise in plain))
        recent = [p for p in self.premises.recent[:-25:-1] if p.place and self._is_usable(p) and p.names & reached]
        equations = [p for p in recent if not p.head and not p.is_wrong and not p.is_derived]
        supposed = list({p.head: p for p in recent[::-1] if p.is_supposed and p.head}.values())[::-1]
        starts = [(), *(equations[:count] for count in range(1, min(len(equations), 4) + 1))]
        starts += [*([p] for p in supposed[:3]), supposed[:6], *([p] for p in recent[:3] if p.is_wrong and p.head)]
        for start in starts:
            for is_fit in (is_original, is_plain) if not start else (is_plain,):
                yield tuple(self.premises.closure(self.names, is_fit, start))

    def _with_case(self, premises: tuple[Premise, ...]) -> Iterator[tuple[Premise, ...]]:
        """Then with as many of the case's values as it may be meant to have, and with ω a resonance."""
        case, sense = self.case, self.senses[0]
        assert case
        reached = self.names.union(*(premise.names for premise in premises))
        given = {premise.head.name for premise in premises if premise.head}
        sides = sense.terms[1:2] if self.relation.opens else sense.terms[:2]
        plain = {OMEGA, Name("k"), *case.coefficients} - case.parameters.keys()
        values = [(), [p for p in case.string_values if p.head and p.head.name not in given]]
        if any(side.names <= plain for side in sides) or (
            sense is not self.relation.senses[0] and not self.relation.senses[0].terms[1].names
        ):
            values.append([*values[1], *(p for p in case.values if p.head and p.head.name not in given)])
        frequencies: list[tuple[Premise, ...]] = [()]
        if RESONANCE in reached:
            frequencies = [(case.resonance,)]
        is_apart = RESONANCE in reached and OMEGA in sense.names and "at" not in sense.features
        is_of_roots = not sense.names & case.coefficients.keys() and (
            self.relation.opens or self.relation.cues.is_resonant or any(map(is_zero, sense.terms))
        )
        if OMEGA in reached and OMEGA not in given and not is_apart and (is_of_roots or RESONANCE in reached):
            frequencies.append((case.resonance, case.at_resonance))
        cues = self.relation.cues
        if (
            len(frequencies) > 1
            and self.relation.opens
            and (cues.is_of_zeros or not (cues.is_resonant or "i" in sense.features))
        ):
            frequencies += [(zero,) for zero in case.zeros]
        for frequency in frequencies:
            for some in values:
                yield (*premises, *frequency, *some)

    @cached_property
    def sets(self) -> list[tuple[Premise, ...]]:
        closures = list(dict.fromkeys(self._closures())) if self.names else []
        searched = self.premises.candidates(self.senses[0].pairs[0], self.sentence, self._is_usable, _MOST_SETS)
        if self.case:
            searched = [each for each in searched if RESONANCE not in frozenset().union(*(p.names for p in each))]
            first, *others = closures or [()]
            varied = [each for other in others for each in islice(self._with_case(other), 2)]
            ordered = [*self._with_case(first), *searched[:6], *varied, *searched[6:]]
        else:
            ordered = [*closures[:1], *searched[:8], *closures[1:2], *searched[8:], *closures[2:]]
        distinct = {frozenset(each): each for each in [(), *ordered]}.values()
        return [each for rank, each in enumerate(distinct) if self._is_worth_solving(each, rank)]

    def _is_worth_solving(self, premises: tuple[Premise, ...], rank: int) -> bool:
        """Many equations at once are dear, and are seldom meant unless the author wrote them as one system."""
        unsolved = [p for p in self.trial(premises, self.senses[0]).system.unsolved if p.place]
        if any(p.is_supposed and p.head for p in unsolved) and sum(p.place is not None for p in premises) > 1:
            return False
        if any(p.arrays or "opaque" in p.features for p in unsolved):
            return (len(unsolved) == 1 and rank < 4) or ("matrix" in unsolved[0].features and rank < 4)
        if len(unsolved) < 2 or (len(unsolved) == 2 and rank < 5):
            return True
        orders = [p.order for p in unsolved]
        is_system = max(orders) - min(orders) < 2 * len(unsolved) and self.premises.count - max(orders) < 12
        return (
            is_system
            and len(premises) < 10
            and not any(p.head or (p.features & {"derivative"} and len(unsolved) > 4) for p in unsolved)
        )

    def _fewest(self, trial: Trial, outcome: Outcome) -> Support:
        """A closure's formulas are all kept if they are many: each one is then needed, and the test is dear."""
        for premise in list(trial.premises)[::-1] if len(trial.premises) < 12 else ():
            rest = [other for other in trial.premises if other is not premise]
            smaller = self.trial(rest, trial.sense, trial.are_real)
            if smaller.outcome() is outcome and not smaller.is_vacuous(trial.sense):
                trial = smaller
        return Support(trial, outcome)

    def _is_sound(self, support: Support) -> bool:
        """A slip, taken as an equation to be solved, only picks out odd values, at which anything might hold."""
        trial = support.trial
        if _mixes_meanings(support.premises, trial.sense.names):
            return False
        if len(support.premises) > 1 and any(premise.is_wrong for premise in trial.system.unsolved):
            return not any(p.is_wrong and not p.rests_on for p in trial.system.unsolved)
        return not (support.premises and (trial.is_vacuous(trial.sense) or trial.is_degenerate()))

    def _fails_beside(self, usual: Trial, sense: Sense) -> bool:
        """A sense with the same letters can be tried at the usual one's points, which spares solving again."""
        if not usual.system.equations:
            return False
        is_alike = sense.names == usual.sense.names and sense.features <= usual.sense.features | {"power", "product"}
        return usual.point is None or (is_alike and usual.outcome(sense) is Outcome.FAILS)

    def _tried(
        self, sets: Sequence[tuple[Premise, ...]], senses: Sequence[Sense], **options: bool
    ) -> Iterator[Support]:
        limit = self.budget.steps + self._work
        for n, premises in enumerate(sets):
            for sense in senses if n < _SETS_FOR_SLIPS else senses[:1]:
                if self.budget.steps > limit:
                    return
                if sense is not senses[0] and self._fails_beside(self.trial(premises, senses[0]), sense):
                    continue
                trial = self.trial(premises, sense, options.get("are_real", False))
                outcome = trial.outcome(is_thorough=options.get("is_thorough", False))
                if outcome not in (Outcome.FAILS, Outcome.UNKNOWN):
                    support = self._fewest(trial, outcome)
                    if self._is_sound(support):
                        yield Support(support.trial, Outcome.HOLDS_SOMETIMES) if sense.is_strained else support

    def support(self) -> Support | None:
        """One under which it holds; or else one under which it sometimes does."""
        partial = None
        for sets in ([()], self.sets[1:]) if self.names else ([()],):
            for found in self._tried(sets, self.senses):
                if found.outcome in TRUE:
                    return found
                partial = partial or found
        return partial

    def excuse(self, slip: Slip | None) -> Support | None:
        """One under which it holds in a way that is not clearly meant: with real values, or with a lapsed premise."""
        sets = [tuple(slip.failing.premises)] if slip else self.sets[:4]
        found = next(self._tried(sets, self.senses, is_thorough=True), None)
        if found is None and self.senses[0].features & {"conjugate", "Abs", "re", "im", "arg"}:
            found = next(self._tried(sets, self.senses, are_real=True), None)
        if found is None:
            lapsed = self.premises.candidates(self.senses[0].pairs[0], self.sentence, self._is_near, _MOST_SETS)
            recent = [p for p in self.premises.recent[:-40:-1] if p.is_supposed and p.head and self._is_near(p)]
            lapsed += [(*each, p) for each in sets[:2] for p in recent[:8] if p not in each]
            others = self._tried(
                [each for each in lapsed if each not in self.sets and self._is_worth_solving(each, 9)], self.senses[:1]
            )
            found = next((each for each in others if len(each.premises) < 2 or not each.trial.system.equations), None)
        return found

    def _sense_with(self, nodes: Nodes, is_on_left: bool, unusual: frozenset[str]) -> Sense | None:
        try:
            sides = (nodes, None) if is_on_left else (None, nodes)
            return self.meant(self.relation.sense(unusual, *sides))
        except Unreadable:
            return None

    @cached_property
    def _edits(self) -> list[tuple[Edit, bool]]:
        subscripts: dict[str, set[str]] = {}
        for name in self.names.union(*(premise.names for premise in self.premises.recent[-12:])):
            subscripts.setdefault(name.letter, set()).add(name.subscript)
        edits = [(edit, False) for edit in edits_of(self.relation.right.nodes, subscripts)[:_MOST_EDITS]]
        if not self.relation.left_is_sure:
            edits += [(edit, True) for edit in edits_of(self.relation.left.nodes, subscripts)[:_MOST_EDITS]]
        return edits

    def edits(
        self, unusual: frozenset[str], is_wanted: Callable[[Edit, bool], bool] | None = None
    ) -> Iterator[tuple[Edit, bool, Sense]]:
        """Each edit, whether it is on the left, and what the relation then means."""
        seen = set()
        for n, (edit, is_on_left) in enumerate(self._edits):
            if is_wanted and not is_wanted(edit, is_on_left):
                continue
            if (n, unusual) not in self._edited:
                self.budget.spend(_WORK_TO_READ * len(edit.nodes))
                self._edited[n, unusual] = self._sense_with(edit.nodes, is_on_left, unusual)
            if (sense := self._edited[n, unusual]) and sense.pairs not in seen:
                seen.add(sense.pairs)
                yield edit, is_on_left, sense

    def _by_ratio(self, trial: Trial) -> Iterator[tuple[Edit, bool, Sense]]:
        """Sides whose ratio is a simple constant, or a name."""
        point, (left, right) = trial.point, trial.sense.pairs[0]
        first, second = (point(left), point(right)) if point else (None, None)
        if not isinstance(first, acb) or not isinstance(second, acb) or first.is_zero() or second.is_zero():
            return
        factors = []
        for text, constant in _CONSTANTS.items():
            value = acb(constant() if callable(constant) else constant)
            for above, below, ratio in ((text, "", first / second / value), ("", text, first / second * value)):
                ratio = settled(ratio)
                if ratio.imag.is_zero() and 1e-3 < abs(ratio) < 1e3:
                    simple = Fraction(float(ratio.real)).limit_denominator(16)
                    if (
                        simple
                        and abs(simple.numerator) <= 16
                        and abs(ratio * simple.denominator - simple.numerator) < 1e-12
                    ):
                        factors.append((_factor_text(simple, above, below), "factor"))
        for factor, kind in factors[:1]:
            nodes = scaled(self.relation.right.nodes, factor)
            if sense := self._sense_with(nodes, False, trial.sense.unusual):
                yield Edit(nodes, kind, f"it were multiplied by {factor}"), False, sense

    def slips(self, sets: Sequence[tuple[Premise, ...]]) -> Iterator[Slip]:
        """Each single edit that makes it follow from one of the sets."""
        limit = self.budget.steps + 2 * self._work
        for n, sense in enumerate([sense for sense in self.senses if not sense.is_strained][:3]):
            trials = (self.trial(premises, sense) for premises in sets[: 3 if n else _SETS_FOR_SLIPS])
            for trial in trials:
                kinds = _kinds_that_could_mend(trial)
                if self.budget.steps > limit or not kinds or trial.outcome() is not Outcome.FAILS:
                    continue
                edits = self.edits(sense.unusual, _could_mend(trial, kinds))
                for edit, is_on_left, mended in chain(edits, self._by_ratio(trial)):
                    if self.budget.steps > limit:
                        return
                    if slip := self._slip(trial, edit, is_on_left, mended):
                        yield slip

    def _slip(self, trial: Trial, edit: Edit, is_on_left: bool, mended: Sense) -> Slip | None:
        point = trial.point
        assert point
        try:
            is_rounded = "rounded" in mended.features or "unit" in mended.features
            if not (any(trial.agrees(point, *pair) for pair in mended.pairs) or (is_rounded and not point.met)):
                return None
            own = self.trial(trial.premises, mended)
            if (outcome := own.outcome()) not in TRUE or own.is_vacuous(mended):
                return None
        except NoValue:
            return None
        support = self._fewest(own, outcome)
        failing = self.trial(support.premises, trial.sense)
        failing = failing if failing.outcome() is Outcome.FAILS else trial
        return Slip(edit, is_on_left, mended, support, failing) if self._is_sound(support) else None

    @property
    def head(self) -> Head | None:
        return Head.of(self.relation.senses[0].terms[0]) if self.relation.opens else None


def _kinds_that_could_mend(trial: Trial) -> Sequence[str]:
    """One edit can be rid of one lonely name, or make one of two into the other."""
    lonely = trial.system.lonely_names()
    if not lonely:
        return KINDS
    if len(lonely) == 1:
        return "subscript", "symbol"
    return ("subscript",) if len(lonely) == 2 and len({name.letter for name in lonely}) == 1 else ()


def _could_mend(trial: Trial, kinds: Sequence[str]) -> Callable[[Edit, bool], bool]:
    """A side that varies with a stray name must itself be changed, unless a subscript gives that name to the other."""
    left_strays, right_strays = trial.has_stray_name(0), trial.has_stray_name(1)

    def could_mend(edit: Edit, is_on_left: bool) -> bool:
        other_strays = right_strays if is_on_left else left_strays
        return edit.kind in kinds and (edit.kind == "subscript" or not other_strays)

    return could_mend


def _mixes_meanings(premises: Sequence[Premise], names: frozenset[Name]) -> bool:
    """Two formulas for one name are set equal only to be rid of that name."""
    chains: dict[Name, set[object]] = {}
    for premise in premises:
        if premise.head and premise.place and not premise.is_supposed and premise.right.names:
            chains.setdefault(premise.head.name, set()).add(premise.chain)
    return any(len(each) > 1 and name in names for name, each in chains.items()) and len(premises) > 2


def _factor_text(simple: Fraction, above: str, below: str) -> str:
    top = f"{abs(simple.numerator) if abs(simple.numerator) > 1 or not above else ''}{above}"
    bottom = f"{simple.denominator if simple.denominator > 1 else ''}{below}"
    return ("-" if simple < 0 else "") + (rf"\frac{{{top}}}{{{bottom}}}" if bottom else top)
