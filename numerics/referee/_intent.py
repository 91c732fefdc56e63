"""Whether a relation that fails was offered as a consequence. A false alarm costs more than a miss."""

from __future__ import annotations

from collections.abc import Sequence

from derive.manuscripts import Premise, Relation, Sense, are_alike
from derive.notation import is_zero

from ._support import Search, Slip
from ._trials import Outcome

COPY = "it differs from an earlier line by one detail, as another case would"
_CONDITION = "it may be a condition on its symbols"
_CALCULUS = {"integral", "total", "limit"}
_UNSURE = {"opaque", "call", "derivative", "cases", "dot", "cross", "at", "infinity", "unit", *_CALCULUS}
# In statements: how far back a line may lean without a word such as "hence", and with one.
_JUST_BEFORE, _RECENT, _WITHIN_REACH = 2, 6, 25


def doubt_of_words(relation: Relation) -> str:
    """Why the words around it bar any refutation."""
    if relation.sign in (r"\demanded", ":="):
        return "it is a demand or a definition"
    if relation.cues.is_denied:
        return "the text may not claim that it is true"
    return ""


def may_be_meant(search: Search, premises: Sequence[Premise]) -> bool:
    """Whether the relation could be offered as following from these."""
    relation, (left, right) = search.relation, search.senses[0].pairs[0]
    if not premises:
        return not relation.opens or len(left.names ^ right.names) < 2 or bool(search.senses[0].features & _CALCULUS)
    if any(premise.place is None for premise in premises):
        return True
    newest = min(map(search.premises.age, premises))
    if not relation.opens:
        return True
    if relation.cues.concludes or relation.cues.cites:
        return newest <= _WITHIN_REACH or not search.trial(premises, search.senses[0]).system.unsolved
    is_same_head = len(premises) == 1 and premises[0].head is not None and premises[0].head == search.head
    if is_same_head:
        return newest <= _JUST_BEFORE
    return newest <= _RECENT or (newest <= _WITHIN_REACH and search.head is None)


def _is_trivial(sense: Sense) -> bool:
    left, right = sense.pairs[0]
    return are_alike((left, right), (left, left))


def _is_near_copy(search: Search, slip: Slip) -> bool:
    """Whether one edit would make it an earlier line again. Even and odd cases are written like that."""
    senses = [slip.sense, *(sense for _, _, sense in search.edits(slip.sense.unusual))]
    candidates = {names: search.premises.with_names(names)[-6:] for names in {sense.names for sense in senses}}
    return any(
        are_alike(sense.pairs[0], (premise.left, premise.right))
        for sense in senses
        for premise in candidates[sense.names]
        if premise.chain is not search.relation.statement and (sense is slip.sense or premise in slip.support.premises)
    )


def _doubt_of_step(relation: Relation, slip: Slip) -> str:
    left, right = slip.failing.sense.pairs[0]
    if slip.edit.kind == "symbol" and (slip.support.premises or relation.cues.is_limiting):
        return "a value may have been put in"
    if is_zero(right) or (left.kind == "name" and right.kind in ("name", "number")):
        return _CONDITION
    return ""


def _doubt_of_identity(relation: Relation, slip: Slip) -> str:
    left, right = slip.failing.sense.pairs[0]
    if _is_trivial(slip.sense) or slip.edit.kind in ("subscript", "symbol"):
        return _CONDITION
    if left.names and not right.names and not left.features & _CALCULUS:
        return _CONDITION if relation.cues.is_conditional or left.features & _UNSURE else ""
    return ""


def _doubt_of_consequence(search: Search, slip: Slip) -> str:
    relation, premises, head = search.relation, slip.support.premises, search.head
    cues, statement, right = relation.cues, relation.statement, slip.failing.sense.terms[1]
    written = [premise for premise in premises if premise.sentence]
    if not may_be_meant(search, premises):
        return "the lines that it would follow from are far back"
    if _is_near_copy(search, slip):
        return COPY
    if slip.edit.kind == "symbol":
        return "a value may have been put in"
    if slip.edit.kind == "subscript" and slip.is_on_left:
        return "it may be the same formula for another quantity"
    if cues.is_other_case and not cues.concludes:
        return "the text may have turned to another case"
    if cues.defines and head and not cues.concludes:
        return "it may give the name a new meaning"
    if not right.names and all(premise.head and not premise.right.names for premise in premises) and head:
        return "it may give the name a new value"
    is_far = all(p.sentence and p.sentence.section != statement.sentence.section for p in written)
    if is_far and written and head and not cues.concludes:
        return "the name may have a new meaning in this section"
    if (statement.is_inline or statement.is_aside) and (cues.supposes or not right.names):
        return "it may be a supposition"
    return ""


def _limits(sense: Sense) -> list[object]:
    return [part.parts[1:] for side in sense.terms for part in side.walk() if part.kind in _CALCULUS]


def _doubt_of_premises(search: Search, slip: Slip) -> str:
    premises, here = slip.support.premises, search.sentence
    if any(p.is_guess for p in premises):
        return "a name in it is not defined"
    if any(p.is_supposed and p.sentence and p.sentence.paragraph < here.paragraph - 1 for p in premises):
        return "the special case that it would need may have ended"
    if len(slip.sense.pairs) == 1 and any(p.is_one_sign for p in premises):
        return "it may take the other sign of a ±"
    unsolved = [p for p in slip.support.trial.system.unsolved if p.place]
    if len(premises) > 2 and any(search.premises.age(p) > _WITHIN_REACH for p in unsolved):
        return "the lines that it would follow from are far back"
    return ""


def doubt_of_slip(search: Search, slip: Slip) -> str:
    """Why a near miss may be no slip. It is empty if there is no reason."""
    relation, premises, point, sense = search.relation, slip.support.premises, slip.failing.point, slip.failing.sense
    if doubt := _doubt_of_premises(search, slip):
        return doubt
    if slip.support.outcome is Outcome.HOLDS_ROUNDED and slip.edit.kind not in ("sign", "factor", "exponent"):
        return "its numbers are rounded"
    known = slip.sense.names.union(*(premise.names for premise in premises))
    if sense.names - known and (relation.opens or premises or slip.edit.kind != "subscript"):
        return "a name in it is new, and may have any value"
    is_lopsided = len({side.features & _CALCULUS for side in sense.pairs[0]}) > 1 and not premises
    if point and point.is_formal and (is_lopsided or _limits(sense) != _limits(slip.sense)):
        return "a sum, an integral or a limit in it could not be found"
    if not relation.opens:
        return _doubt_of_step(relation, slip)
    return _doubt_of_consequence(search, slip) if premises else _doubt_of_identity(relation, slip)


def is_plain_step(relation: Relation) -> bool:
    """Whether it is a step of a chain that can only be algebra: the same names on both sides, and no reason given."""
    sense, cues = relation.senses[0], relation.cues
    left, right = sense.pairs[0]
    if relation.opens or cues.is_limiting or cues.is_conditional or relation.statement.remarks.strip():
        return False
    if sense.features & _UNSURE or relation.arrays(sense.names) or is_zero(right) or len(relation.senses) > 2:
        return False
    return left.names == right.names and len(left.names) > 1 and "rounded" not in sense.features
