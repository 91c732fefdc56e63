"""What a case adds to the judging. Its formulas are sure, so a relation about them alone needs no near miss to fail."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from derive.algebra import OutOfTime, deadline
from derive.documents import Name, Unreadable
from derive.manuscripts import RESONANCE, RESONANT_SUBSCRIPTS, CaseFormulas, Head, Premise, Relation, Sense, claim_of
from derive.notation import NORMALISATION, OMEGA, Term, edits_of, is_zero, minus, number, over, term
from derive.proofs import Claim
from numerics.checks import judge, refutation

from ._support import TRUE, Search, Slip, Support
from ._trials import Outcome, Trial
from ._verdicts import Verdict, cited, conditions, confirmed

_SENSES = {"resonance_condition": "Its roots are the resonances.", "at_resonances": "It holds at the resonances."}
_FREQUENCIES = {OMEGA, RESONANCE, OMEGA._replace(subscript="1"), OMEGA._replace(subscript="2")}


def as_resonance(case: CaseFormulas, head: Name, sense: Sense) -> Sense:
    """That the right side is a root of the resonance condition. A decimal is set against a step of Newton's."""
    pairs = []
    for _, value in sense.pairs:
        frequency = case.frequency_of(head, value)
        assert frequency
        if "rounded" in value.features:
            step = over(case.condition, term("derivative", OMEGA, case.condition))
            pairs.append((minus(frequency, term("at", OMEGA, step, frequency)), frequency))
        else:
            pairs.append((term("at", OMEGA, case.condition, frequency), number(0)))
    return Sense(tuple(pairs), sense.unusual)


def names_resonance(case: CaseFormulas, relation: Relation) -> Name | None:
    """The name, if the relation may be giving the value of a resonance."""
    left, right = relation.senses[0].pairs[0]
    if not relation.opens or left.kind != "name" or case.frequency_of(left.label, right) is None:
        return None
    is_complex = "i" in right.features
    return (
        left.label
        if is_complex
        and not any(name.letter in (r"\omega", "k") and name not in case.parameters for name in right.names)
        else None
    )


def _subject(case: CaseFormulas, trial: Trial) -> str:
    if case.resonance not in trial.premises:
        return "identity"
    is_named = RESONANCE in Trial(
        [p for p in trial.premises if p is not case.at_resonance], trial.sense, frozenset(), trial.budget, {}
    ).system.free_names(*trial.sense.terms)
    return "resonance_condition" if any(map(is_zero, trial.sense.terms)) and not is_named else "at_resonances"


def _claims(case: CaseFormulas, trial: Trial, subject: str) -> list[Claim]:
    """It is empty unless the relation is about the case alone."""
    if any(premise is not case.resonance for premise in trial.system.unsolved):
        return []
    claims = [claim_of(trial.system, case, subject, *pair) for pair in trial.sense.pairs]
    return [claim for claim in claims if claim] if None not in claims else []


def confirmed_by_case(case: CaseFormulas, search: Search, support: Support, seconds: float) -> Verdict:
    """A relation about the case alone is judged as a claim is, for all values of the parameters."""
    trial, here = support.trial, search.relation.place
    subject = _subject(case, trial)
    is_of_case = any(premise.place is None for premise in support.premises) and support.outcome is Outcome.HOLDS
    claims: list[Claim] = []
    with suppress(OutOfTime), deadline(seconds):
        claims = _claims(case, trial, subject) if is_of_case else []
    checks = [judge(claim, seconds) for claim in claims]
    words = " ".join(filter(None, [_SENSES.get(subject), *conditions(support, here)]))
    if checks and all(check.status == "proved" for check in checks):
        return Verdict("proved", words, support.premises, trial.sense)
    refuted = next((check for check in checks if check.status == "refuted"), None)
    if refuted and subject == "resonance_condition":
        return Verdict("refuted", refuted.detail, support.premises, trial.sense)
    if refuted:
        detail = f"It holds near the case's values, but not on every branch. {refuted.detail}"
        return Verdict("undecided", detail, support.premises, trial.sense)
    return confirmed(support, case, seconds, here)


def _is_closed(case: CaseFormulas, trial: Trial) -> bool:
    system = trial.system
    calls = (part for side in trial.sense.terms for part in side.walk() if part.kind == "call")
    return (
        system.free_names(*trial.sense.terms) <= {*case.names.values(), *_FREQUENCIES, *system.whole}
        and all(map(system.parameters_of, calls))
        and system.variables.keys() <= system.definitions.keys()
        and not trial.is_formal
        and not system.features & {"opaque", "order"}
        and not any(premise.is_guess for premise in trial.premises)
        and all(premise is case.resonance for premise in system.unsolved)
    )


def _own_modes_are_defined(search: Search) -> bool:
    heads = (premise.head for premise in search.premises.recent if premise.place and premise.head)
    return any(re.search("phi", head.name.letter) and Name("x") in head.parameters for head in heads)


def _is_claimed(case: CaseFormulas, search: Search, trial: Trial, is_pole: bool) -> bool:
    """Whether a relation about the case alone is stated as true in general."""
    relation, system = search.relation, trial.system
    cues, (left, right) = relation.cues, trial.sense.pairs[0]
    free = [system.free_names(side) for side in (left, right)]
    vary = [bool(names & _FREQUENCIES) for names in free]
    scatters = bool(trial.sense.names & case.coefficients.keys())
    is_resonant = RESONANCE in free[0] | free[1]
    if relation.statement.is_inline or (cues.is_limiting and relation.opens):
        return False
    if (free[0] | free[1]) & (_FREQUENCIES - {OMEGA, RESONANCE}) and not scatters:
        return False
    if NORMALISATION in system.reach(left) | system.reach(right) and _own_modes_are_defined(search):
        return False
    if left.kind == "name" and left.label == Name("t") and free[1] and not vary[1] and cues.is_of_time:
        return False
    terms = (part for side in (left, right) for part in (side.parts if side.kind == "sum" else [side]))
    if scatters and any(
        Name("T") in part.names and part.features <= {"name", "number", "product"} and len(part.names) == 1
        for part in terms
    ):
        # T may be the transmitted power.
        return False
    if is_pole or (is_zero(right) and vary[0] and not scatters):
        return cues.is_resonant or cues.is_wordless
    if not relation.opens:
        return True
    if all(vary):
        return left.kind == "name" or is_resonant or cues.is_resonant or not cues.is_conditional
    if scatters or is_resonant:
        return not cues.is_conditional
    return bool(free[0]) and free[0] == free[1]


def _blamed(case: CaseFormulas, search: Search, trial: Trial) -> Iterator[tuple[Premise, str]]:
    """Each earlier definition that one edit would set right, and words for that."""
    written = [p for p in trial.premises if isinstance(p.relation, Relation) and not p.is_derived and p.head]
    for premise in written[:12]:
        source = premise.relation
        others = [other for other in trial.premises if other is not premise]
        assert isinstance(source, Relation)
        for edit in edits_of(source.right.nodes, {})[:60]:
            with suppress(Unreadable):
                mended = replace(premise, right=source.sense(right=edit.nodes).terms[1])
                if (
                    edit.kind != "symbol"
                    and search.trial([*others, mended, *case.string_values], trial.sense).outcome() in TRUE
                ):
                    yield premise, edit.words


def refuted_by_case(
    case: CaseFormulas, search: Search, slip: Slip | None, is_pole: bool, seconds: float
) -> Verdict | None:
    relation, here = search.relation, search.relation.place
    trials = (
        [slip.failing] if slip else [search.trial(premises, search.senses[0]) for premises in search.sets[1:2] or [()]]
    )
    trial = trials[0]
    if trial.outcome() is not Outcome.FAILS or not _is_closed(case, trial):
        return None
    if not slip and not _is_claimed(case, search, trial, is_pole):
        return None
    fault = ""
    with suppress(OutOfTime, NotImplementedError), deadline(seconds):
        is_condition = (
            is_zero(trial.sense.terms[1]) and not is_pole and not trial.sense.names & case.coefficients.keys()
        )
        subject = (
            "resonance_condition"
            if is_condition and OMEGA in trial.system.free_names(*trial.sense.terms)
            else _subject(case, trial)
        )
        claims = [] if is_pole or relation.notation.is_conjugated else _claims(case, trial, subject)
        fault = next(filter(None, map(refutation, claims)), "")
    words = [fault or ("That is no resonance." if is_pole else trial.counterexample(relation.notation.is_conjugated))]
    if slip:
        words.append(f"It would hold if{' on the left' if slip.is_on_left else ''} {slip.edit.words}.")
        return Verdict(
            "refuted",
            " ".join(words),
            slip.support.premises,
            relation.senses[0],
            slip.latex(relation),
            None if is_pole else slip.sense,
        )
    premise, change = next(_blamed(case, search, trial), (None, ""))
    if premise:
        words.append(f"It would hold if, on {cited([premise], here)}, {change}.")
    return Verdict(
        "refuted", " ".join(words), trial.premises, relation.senses[0], culprit=premise.place if premise else None
    )


def own_line(case: CaseFormulas, relation: Relation) -> Premise | None:
    """What gemsem derives for a name, if the line carries one of gemsem's labels."""
    head = Head.of(relation.senses[0].terms[0])
    if (
        head is None
        or not relation.opens
        or not any(label.startswith("gemsem:") for label in relation.statement.labels)
    ):
        return None
    value: Term | None = case.own(head.name) if not head.parameters else None
    return Premise(relation.senses[0].terms[0], value, f"gemsem's own {head.name}") if value else None


def is_resonant_name(name: Name) -> bool:
    return not name.subscript or name.subscript in RESONANT_SUBSCRIPTS
