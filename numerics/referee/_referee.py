"""Judging a manuscript's relations in turn: does each follow from what came before?"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from derive.algebra import OutOfTime
from derive.documents import Statement, Unreadable
from derive.manuscripts import Head, Manuscript, Premise, Relation
from derive.model import symbols_of
from derive.notation import is_zero
from numerics.arithmetic import AccuracyError, ball

from ._arithmetic import NoValue
from ._intent import COPY, doubt_of_slip, doubt_of_words, is_plain_step, may_be_meant
from ._points import Budget
from ._support import TRUE, Search, Slip, Support
from ._trials import Outcome
from ._verdicts import Verdict, cited, confirmed, sentence
from ._with_case import as_resonance, confirmed_by_case, is_resonant_name, names_resonance, own_line, refuted_by_case

_MOST_SLIPS = 6


class Referee:
    def __init__(self, manuscript: Manuscript, seconds: float) -> None:
        self.manuscript = manuscript
        self.case = manuscript.case
        self.premises = manuscript.premises
        self.seconds = seconds
        case = self.case
        values = (
            ((case.names[s], case.problem.parameters.get(s.name)) for s in symbols_of(case.problem)) if case else ()
        )
        self.sizes = {name: ball(value or 1) for name, value in values}
        self.budget = Budget(seconds)

    def _search(self, relation: Relation) -> Search:
        return Search(self.manuscript, relation, self.budget, self.sizes)

    def _confirmed(self, search: Search, support: Support) -> Verdict:
        if self.case:
            return confirmed_by_case(self.case, search, support, self.seconds)
        return confirmed(support, None, self.seconds, search.relation.place)

    def _independent(self, relation: Relation, doubt: str = "") -> Verdict:
        """It does not follow, and is not shown to be a slip."""
        left, right = relation.senses[0].pairs[0]
        head = Head.of(left) if relation.opens and relation.is_equation else None
        is_definition = head is not None and head.name not in right.names and relation.sign != r"\demanded"
        if head and is_definition and self.premises.mentions(head.name) and relation.sign == "=":
            is_cases = self.case is not None and any(
                p.place is None and not p.is_guess for p in self.premises.giving(head.name)
            )
            is_definition = relation.cues.defines or not (
                doubt or is_cases or (is_zero(right) and not relation.statement.is_aside)
            )
        return Verdict(
            "definition" if is_definition else "assumed", sentence(doubt) if doubt else "", (), relation.senses[0]
        )

    def _doubtful(self, relation: Relation, support: Support) -> Verdict:
        if support.trial.are_real:
            how = "if every letter in it is real"
        elif support.outcome is Outcome.HOLDS_SOMETIMES:
            how = "for some signs or values, or roughly"
        else:
            how = "in another sense than is given here"
        lapsed = f", with {cited(support.premises, relation.place)}" if support.premises else ""
        return self._independent(relation, f"it holds only {how}{lapsed}")

    def _refuted(self, relation: Relation, slip: Slip) -> Verdict:
        premises = slip.support.premises
        source = f"It does not follow from {cited(premises, relation.place)}." if premises else "It is no identity."
        example = slip.failing.counterexample(relation.notation.is_conjugated)
        mend = f"It would hold if{' on the left' if slip.is_on_left else ''} {slip.edit.words}."
        return Verdict(
            "refuted", f"{source} {example} {mend}", premises, slip.failing.sense, slip.latex(relation), slip.sense
        )

    def _failed(self, search: Search, is_pole: bool = False) -> Verdict:
        relation = search.relation
        if doubt := doubt_of_words(relation):
            return self._independent(relation, doubt)
        found, doubt = None, ""
        sets = [premises for premises in search.sets if may_be_meant(search, premises)]
        for slip in islice(search.slips(sets), _MOST_SLIPS):
            is_of_case = any(p.place is None and not p.is_guess for p in slip.support.premises)
            reason = doubt_of_slip(search, slip)
            if not reason or (is_of_case and reason == COPY) or (is_pole and slip.edit.kind != "symbol"):
                found = slip
                break
            doubt = doubt or f"it would follow if {slip.edit.words}, but {reason}"
        is_plain = is_plain_step(relation) and search.trial((), search.senses[0]).outcome() is Outcome.FAILS
        verdict = refuted_by_case(self.case, search, found, is_pole, self.seconds) if self.case else None
        if verdict is None and found and not is_pole:
            verdict = self._refuted(relation, found)
        elif verdict is None and is_plain and not doubt:
            example = search.trial((), search.senses[0]).counterexample()
            verdict = Verdict(
                "refuted", f"This step is no identity, and no earlier line explains it. {example}", (), search.senses[0]
            )
        if verdict is None:
            return self._independent(relation, doubt)
        excuse = search.excuse(found)
        return self._doubtful(relation, excuse) if excuse else verdict

    def _of_resonance(self, relation: Relation) -> Verdict | None:
        if self.case is None or (name := names_resonance(self.case, relation)) is None:
            return None
        search = Search(self.manuscript, relation, self.budget, self.sizes, partial(as_resonance, self.case, name))
        support = search.support()
        if support and support.outcome in TRUE:
            verdict = confirmed(support, self.case, self.seconds, relation.place)
            verdict = replace(verdict, detail=f"That is a resonance. {verdict.detail}".strip())
        else:
            verdict = self._failed(search, is_pole=True)
        return replace(verdict, sense=None if is_resonant_name(name) else relation.senses[0])

    def _of_own_line(self, relation: Relation) -> Verdict | None:
        """A line of gemsem's own that has been altered is no new definition."""
        own = own_line(self.case, relation) if self.case else None
        if own is None or self.case is None:
            return None
        search = self._search(relation)
        uses = self.premises.closure(
            search.senses[0].terms[1].names, lambda p: not p.is_wrong and not p.is_guess, [own]
        )
        trial = search.trial([*uses, *self.case.string_values], search.senses[0])
        if trial.outcome() is not Outcome.FAILS:
            return None
        slip = next(search.slips([tuple(trial.premises)]), None)
        detail = f"This is not what gemsem derives. {trial.counterexample()}"
        if slip is None:
            return Verdict(
                "refuted",
                detail,
                uses,
                search.senses[0],
                None,
                replace(search.senses[0], pairs=((own.left, own.right),)),
            )
        return Verdict(
            "refuted",
            f"{detail} It would be if {slip.edit.words}.",
            uses,
            search.senses[0],
            slip.latex(relation),
            slip.sense,
        )

    def _is_new(self, relation: Relation) -> bool:
        """Whether it can only be a definition."""
        left, right = relation.senses[0].pairs[0]
        if relation.sign == ":=":
            return True
        head = Head.of(left) if relation.opens else None
        return head is not None and head.name not in right.names and not self.premises.mentions(head.name)

    def _judged(self, relation: Relation, earlier: list[Relation]) -> Verdict:
        """``earlier`` compares its right side with the other sides before it in the chain."""
        if special := self._of_resonance(relation) or self._of_own_line(relation):
            return special
        if self._is_new(relation):
            return self._independent(relation)
        search = self._search(relation)
        support = search.support()
        if support and support.outcome in TRUE:
            is_guessed = any(p.is_guess and p.head == search.head for p in support.premises)
            return Verdict("definition", "", (), search.senses[0]) if is_guessed else self._confirmed(search, support)
        for other in earlier:
            again = self._search(other)
            if (found := again.support()) and found.outcome in TRUE:
                return replace(self._confirmed(again, found), sense=search.senses[0])
        if support:
            return self._doubtful(relation, support)
        if not relation.is_equation:
            return self._independent(relation, "it is an approximation, which is taken on trust")
        return self._failed(search)

    def _verdict(self, relation: Relation, earlier: list[Relation]) -> Verdict:
        self.budget = Budget(self.seconds)
        try:
            if not relation.is_equation and relation.sign != r"\approx":
                return Verdict("skipped", "It is not an equation.")
            if not relation.senses:
                raise Unreadable("it has no sides")
            return self._judged(relation, earlier)
        except Unreadable as fault:
            return Verdict("skipped", sentence(str(fault)))
        except OutOfTime:
            return Verdict("undecided", f"Nothing was settled within {self.seconds:g} s.", (), relation.senses[0])
        except (NoValue, AccuracyError, RecursionError) as failure:
            reason = failure if isinstance(failure, NoValue | AccuracyError) else "it is too involved"
            return Verdict("undecided", f"It could not be tested, because {reason}.", (), relation.senses[0])

    def _adopt(self, relation: Relation, verdict: Verdict) -> list[Premise]:
        """After a slip, later lines may follow from either version, so that one slip raises one alarm."""
        if verdict.sense is None:
            return []
        adopt, follows = self.manuscript.adopt, verdict.status in ("proved", "verified")
        if follows and not verdict.uses:
            return []
        left, right = verdict.sense.pairs[0]
        # A formula for r or t that was not judged must not take the place of the case's.
        if (
            self.case
            and verdict.status in ("assumed", "undecided")
            and left.names <= self.case.coefficients.keys()
            and right.names
        ):
            return []
        if verdict.status != "refuted":
            return adopt(relation, verdict.sense, verdict.uses if follows else None)
        wrong = adopt(relation, verdict.sense, verdict.uses, is_wrong=True)
        mended = adopt(relation, verdict.mended, verdict.uses) if verdict.mended and verdict.uses else []
        for premise in wrong:
            premise.rivals |= {*mended, *(p for p in verdict.uses if len(verdict.uses) == 1 or p.head == premise.head)}
        return wrong

    def judge(self, statement: Statement, is_wanted: bool = True) -> Iterator[tuple[Relation, Verdict]]:
        """One that is not wanted is only taken as a premise."""
        relations = self.manuscript.relations_of(statement)
        # The sides so far that are equal and can be read, and whether each of them followed from the one before.
        sides: list[tuple[Relation, bool]] = []
        for relation in relations:
            if sides and not _can_read(relation):
                relation = relation.against(sides[-1][0].right)
            relation.left_is_sure = bool(sides and sides[-1][1])
            first = sides[0][0] if sides else None
            broken = [each for each, follows in sides if not follows and not (each.opens and self._is_head(each))]
            earlier = [other for each in broken[-1:] if _can_read(other := relation.against(each.left))]
            if is_wanted and not self._is_passing(relation):
                verdict = self._verdict(relation, earlier)
            else:
                verdict = (
                    self._independent(relation) if _can_read(relation) and relation.is_equation else Verdict("skipped")
                )
            adopted = self._adopt(relation, verdict)
            if first and verdict.sense and (whole := relation.against(first.left)) and _can_read(whole):
                self._carry_on(whole, verdict, adopted)
            if verdict.sense is not None:
                sides.append((relation, verdict.status in ("proved", "verified")))
            elif not relation.is_equation:
                sides = []
            yield relation, verdict

    def _is_head(self, relation: Relation) -> bool:
        return Head.of(relation.senses[0].terms[0]) is not None

    def _is_passing(self, relation: Relation) -> bool:
        """Whether it is a value or a name in the prose, which says where something holds and claims nothing."""
        if not relation.statement.is_inline:
            return False
        return not relation.is_equation or (relation.opens and len(relation.left.nodes) + len(relation.right.nodes) < 6)

    def _carry_on(self, whole: Relation, step: Verdict, adopted: list[Premise]) -> None:
        """The first side of a chain equals each later one."""
        assert step.sense
        try:
            sense = whole.sense(step.sense.unusual)
        except Unreadable:
            return
        before = [
            p
            for p in self.premises.recent[-12:]
            if p.chain is whole.statement and p not in adopted and p.left is sense.terms[0]
        ]
        is_wrong = step.status == "refuted" or bool(before and before[-1].is_wrong and not step.uses)
        rests_on = [*step.uses, *before[-1:]] if step.status in ("proved", "verified", "refuted") else None
        for premise in self.manuscript.adopt(whole, sense, rests_on, is_wrong):
            premise.rivals |= {p for p in before if p.is_wrong != is_wrong}


def _can_read(relation: Relation) -> bool:
    try:
        return bool(relation.senses)
    except Unreadable:
        return False
