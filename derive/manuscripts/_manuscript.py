"""A manuscript as an argument: its statements in the order in which they count, and the premises so far."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from derive.algebra import InputError
from derive.documents import EQUALITIES, Name, Source, Statement, Unreadable, document_of, expanded, nodes_of, written
from derive.notation import OMEGA, Reading, Term, Vocabulary, read_side, symbol
from derive.text import typeset

from ._case import CaseFormulas, name_in
from ._cues import GENERAL_AGAIN, Cues
from ._premises import Head, Premise, Premises
from ._relations import Notation, Relation, Sense, turned

MAX_RELATIONS = 5000
_AHEAD = 12
_TIME_FACTOR = re.compile(r"(?:e\}?\^\{|\\exp[(\[])([-+]?)(?:\\mathrm\{[ij]\}|[ij])(?:\\,)?\\omega(?:\\,)? ?t[})\]]")


def is_latex(text: str) -> bool:
    return bool(re.search(r"[\\{$]", text))


def _has_opposite_convention(fragments: Sequence[Statement]) -> bool:
    """Whether the time factor is e^{+iωt}. One that is named in the prose outweighs those in formulas."""
    for is_inline in (True, False):
        sides = (side for each in fragments if each.is_inline == is_inline for side in each.sides)
        signs = {sign == "-" for side in sides for sign in _TIME_FACTOR.findall(written(side.nodes))}
        if signs:
            return signs == {False}
    return False


class Manuscript:
    def __init__(self, source: Source, case: CaseFormulas | None = None, lets: Sequence[str] = ()) -> None:
        self.document, self.case, self.premises = document_of(source), case, Premises()
        statements = self.document.statements
        if sum(len(each.sides) - 1 for each in statements if not each.is_inline) > MAX_RELATIONS:
            raise InputError(f"a manuscript may have at most {MAX_RELATIONS} relations: check one part at a time")
        vocabulary = Vocabulary(self.document, OMEGA if case else None)
        self.notation = Notation(vocabulary)
        if case:
            is_conjugated = _has_opposite_convention(self.document.fragments)
            renamed = {name: name for name in case.parameters if name.letter in ("i", "j", "e")}
            self.notation = Notation(vocabulary, renamed, Name("t") in case.coefficients, is_conjugated)
            for premise in case.premises:
                self.premises.add(premise)
        for text in lets:
            self._let(text)

    def _let(self, text: str) -> None:
        left, equals, right = (part.strip(" $") for part in text.partition("="))
        name = name_in(left if is_latex(left) else typeset(left)) if left else None
        if not equals or name is None:
            raise InputError(f"--let must look like 'K = k_s', with one symbol on the left, not {text[:60]!r}")
        if self.case and not is_latex(right):
            value = self.case.plain_formula(right, f"--let {left}")
        else:
            try:
                value = read_side(nodes_of(expanded(right)), Reading())
            except Unreadable as fault:
                raise InputError(f"--let {left}: cannot read {right[:60]!r}: {fault}") from None
        name = self._take_letter(name) if self._is_the_cases(name) and name not in value.names else name
        for earlier in self.premises.giving(name):
            earlier.is_replaced = True
        if name not in value.names:
            self.premises.add(Premise(symbol(name), value, f"--let {text}"))

    def _is_the_cases(self, name: Name) -> bool:
        return bool(self.case and name in self.case.names.values() and name in self.case.parameters)

    def _take_letter(self, name: Name) -> Name:
        """From here on the letter is the author's, and not the case's parameter."""
        own = name._replace(mark=f"{name.mark} ")
        self.notation = replace(self.notation, renamed={**self.notation.renamed, name: own})
        return own

    def relations_of(self, statement: Statement) -> list[Relation]:
        sides, cues = turned(statement.sides), Cues(statement)
        relations = [
            Relation(statement, cues, self.notation, sides[n], sides[n + 1], n == 0) for n in range(len(sides) - 1)
        ]
        with suppress(Unreadable):
            (left, right), *_ = relations[0].senses[0].pairs
            is_power = left.kind == "name" and left.label == Name("T") and left.label not in self.notation.renamed
            if (
                self.case
                and is_power
                and not statement.is_inline
                and right.names & {*self.case.coefficients, Name("R")}
            ):
                self._take_letter(left.label)
                return self.relations_of(statement)
        return relations

    def _outline(self, statement: Statement) -> tuple[Head | None, frozenset[Name]]:
        sides = turned(statement.sides)
        reading = Reading(self.notation.vocabulary, statement.sentence.number)
        values = []
        for side in sides:
            with suppress(Unreadable):
                values.append(read_side(side.nodes, reading))
        is_equation = len(values) == len(sides) and sides[1].relation in EQUALITIES
        return Head.of(values[0]) if is_equation else None, frozenset().union(*(value.names for value in values))

    def in_order(self) -> Iterator[Statement]:
        """A name may be defined just after its use, as in "where κ = …". That definition then comes first."""
        statements = self.document.statements
        outlines = [self._outline(statement) for statement in statements]
        done = set()

        def with_explanations(n: int) -> Iterator[Statement]:
            done.add(n)
            (own, names), here = outlines[n], statements[n]
            for m in range(n + 1, min(n + _AHEAD, len(statements))):
                (head, uses), later = outlines[m], statements[m]
                if later.sentence.number > here.sentence.number + 1:
                    break
                if m in done or head is None or head.name not in names or (own and own.name in uses):
                    continue
                is_said = bool(re.search(r"\b(where|here|in which)\b", later.lead)) or (
                    Cues(later).explains and (later.is_inline or later.is_aside) and len(uses) > 1
                )
                is_for_case = self.case and own and self.premises.giving(own.name) and not later.lead.strip(" ,")
                is_implied = is_for_case or (
                    own and later.display == here.display and not later.is_inline and "implies" not in later.lead
                )
                is_new = not self.premises.giving(head.name)
                if (is_said and (is_new or later.sentence is here.sentence)) or (is_implied and is_new):
                    yield from with_explanations(m)
            yield here

        for n in range(len(statements)):
            if n not in done:
                yield from with_explanations(n)

    def _end_of_passage(self, relation: Relation) -> int:
        """The last sentence for which a special case holds."""
        sentences, start = self.document.sentences, relation.statement.sentence
        paragraphs = 2 if relation.statement.is_inline or relation.statement.is_aside else 6
        for sentence in sentences[start.number + 1 : start.number + 80]:
            is_far = sentence.section != start.section or sentence.paragraph > start.paragraph + paragraphs
            if is_far or GENERAL_AGAIN.search(sentence.text):
                return sentence.number - 1
        return start.number + 80

    def _is_supposition(self, relation: Relation, left: Term, right: Term) -> bool:
        statement = relation.statement
        if left.kind == "name" and not right.names:
            return statement.is_inline or statement.is_aside or self.premises.mentions(left.label)
        is_passing = (statement.is_inline or statement.is_aside) and left.kind != "call" and len(right.names) < 3
        if is_passing and left.kind == right.kind == "name" and not relation.cues.explains:
            return self.premises.mentions(left.label) and self.premises.mentions(right.label)
        return (
            is_passing and relation.cues.supposes and not re.search(r"\b(where|let|defin\w+)\b", statement.lead[-30:])
        )

    def _replace_older(self, premise: Premise, is_approximate: bool) -> None:
        """Authors reuse letters. Two formulas for a name can both hold only if each has names that the other lacks."""
        assert premise.head and premise.sentence
        section = premise.sentence.section
        for older in self.premises.giving(premise.head.name):
            old, new = older.right.names, premise.right.names
            if older.chain is premise.chain or (older.place is None and premise.is_supposed and not older.is_guess):
                continue
            is_special = premise.is_supposed and not older.is_supposed
            clash = (old <= new or new <= old) and bool(old) == bool(new)
            is_function = bool(premise.head.parameters or (older.head and older.head.parameters))
            is_elsewhere = bool(older.sentence and older.sentence.section != section)
            is_simplified = new < old and not is_elsewhere and is_approximate
            if is_special:
                premise.rivals |= {older} if clash else set()
            elif clash and is_simplified:
                premise.rivals.add(older)
            elif clash or older.is_guess or older.place is None or (is_function and is_elsewhere):
                older.is_replaced = True

    def adopt(
        self, relation: Relation, sense: Sense, rests_on: Sequence[Premise] | None = None, is_wrong: bool = False
    ) -> list[Premise]:
        """Make a relation a premise for those that come later. It ``rests_on`` None if it does not follow."""
        statement = relation.statement
        adopted: list[Premise] = []
        pairs = list(sense.pairs)
        if "order" in sense.features:
            return []
        if len(pairs) == 1 and (head := Head.of(pairs[0][0])):
            with suppress(Unreadable):
                pairs += [pair for pair in relation.instances(head.name, sense.unusual) if not self._is_given(pair[0])]
        for left, right in pairs:
            premise = Premise(left, right, relation.latex(), relation.place, statement.sentence, statement)
            premise.arrays = relation.arrays(premise.names)
            premise.relation = relation
            premise.is_wrong = is_wrong
            premise.rests_on, premise.is_derived = tuple(rests_on or ()), rests_on is not None
            premise.is_approximate = not relation.is_equation or any(p.is_approximate for p in premise.rests_on)
            premise.is_supposed = rests_on is None and self._is_supposition(relation, left, right)
            premise.lasts = min([math.inf, *(p.lasts for p in premise.rests_on)])
            if premise.is_supposed:
                premise.lasts = self._end_of_passage(relation)
            premise.rivals = set().union(*(p.rivals for p in premise.rests_on))
            # The two signs of ± are alternatives, unless they give different names.
            for other in (other for other in adopted if other.names == premise.names):
                premise.rivals.add(other)
                premise.is_one_sign = other.is_one_sign = True
            if premise.head and not premise.is_derived:
                self._replace_older(premise, relation.cues.is_limiting or not relation.is_equation)
            if premise.names:
                self.premises.add(premise)
                adopted.append(premise)
        return adopted

    def _is_given(self, side: Term) -> bool:
        head = Head.of(side)
        return bool(head and any(p.place is None or p.head != head for p in self.premises.giving(head.name)))
