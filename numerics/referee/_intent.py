"""Whether a relation that fails was offered as a consequence. A false alarm costs more than a miss."""

from __future__ import annotations

import re
from collections.abc import Sequence

from derive.documents import Statement, written
from derive.manuscripts import Premise, Relation, Sense, are_alike
from derive.notation import is_zero

from ._support import Search, Slip
from ._trials import Outcome

COPY = "it differs from an earlier line by one detail, as another case would"
_CONDITION = "it may be a condition on its symbols"
_CALCULUS = {"integral", "total", "limit"}
_CASES_DIFFER_BY = ("sign", "function", "subscript")
_PERIODIC = {"sin", "cos", "tan"}
_OPERATOR = re.compile(r"(\\\w+\{)?\\(nabla|partial|Box)")
_OPERATION = re.compile(r"\\(o(plus|times|dot|minus)|circ|wedge|vee|cup|cap|setminus|b?mod|pmod)\b")
_TENSOR = re.compile(r"\\(delta|epsilon|varepsilon) [i-n]{2,3}")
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


def _is_in_section(search: Search, premise: Premise) -> bool:
    return premise.sentence is None or premise.sentence.section == search.sentence.section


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
        is_quoted = relation.cues.cites and search.head is not None
        is_within_sight = is_quoted or any(_is_in_section(search, premise) for premise in premises)
        is_substitution = not search.trial(premises, search.senses[0]).system.unsolved
        return newest <= _WITHIN_REACH or (is_within_sight and is_substitution)
    is_same_head = len(premises) == 1 and premises[0].head is not None and premises[0].head == search.head
    if is_same_head:
        return newest <= _JUST_BEFORE
    return newest <= _RECENT or (newest <= _WITHIN_REACH and search.head is None)


def _is_trivial(sense: Sense) -> bool:
    left, right = sense.pairs[0]
    return are_alike((left, right), (left, left))


def _copied(search: Search, slip: Slip) -> list[Premise]:
    """The earlier lines that the mended one repeats, and those of its premises that another edit would repeat."""

    def repeated(sense: Sense, premises: Sequence[Premise]) -> list[Premise]:
        others = (p for p in premises if p.names == sense.names and p.chain is not search.relation.statement)
        return [p for p in others if are_alike(sense.pairs[0], (p.left, p.right))]

    found = repeated(slip.sense, search.premises.with_names(slip.sense.names)[-6:])
    if search.relation.opens and any(p.names == slip.sense.names for p in slip.support.premises):
        for _, _, sense in search.edits(slip.sense.unusual):
            found += repeated(sense, slip.support.premises)
    return found


def _is_near_copy(search: Search, slip: Slip) -> bool:
    """Whether the edit only makes it an earlier line again. Even and odd cases are written like that."""
    copied, premises, cues = _copied(search, slip), slip.support.premises, search.relation.cues
    if not copied:
        return False
    if cues.may_be_other_case or (cues.is_conditional and slip.edit.kind == "function"):
        return True
    others = [p.order for p in premises if p.chain is not search.relation.statement]
    is_derived_anew = max(p.order for p in copied) < max(others, default=0)
    if is_derived_anew and min(map(search.premises.age, premises)) <= _JUST_BEFORE:
        return False
    # A long formula that is quoted keeps its numbers.
    is_next_line = min(map(search.premises.age, copied)) <= 1 and cues.is_wordless
    is_quoted = cues.cites or cues.concludes or not search.relation.opens or is_next_line
    is_quoted = is_quoted and len(slip.sense.terms[1].names) > 2
    return not (is_quoted and slip.edit.kind in ("factor", "exponent"))


def _gives_name_again(search: Search, premises: Sequence[Premise]) -> bool:
    """Whether it needs both the name at the start of its own chain, and an older formula for that name."""
    own = {p.head.name for p in premises if p.head and p.chain is search.relation.statement}
    return any(p.head and p.head.name in own and p.chain is not search.relation.statement and p.place for p in premises)


def _repeats_its_chain(search: Search, slip: Slip) -> bool:
    """Whether an earlier chain has the same first side, and the mended step."""
    first = search.relation.statement.sides[0].nodes
    return any(
        isinstance(p.chain, Statement) and len(p.chain.sides) > 2 and written(p.chain.sides[0].nodes) == written(first)
        for p in _copied(search, slip)
    )


def _doubt_of_step(search: Search, slip: Slip) -> str:
    relation, premises = search.relation, slip.support.premises
    left, right = slip.failing.sense.pairs[0]
    if _gives_name_again(search, premises):
        return "it may give the name a new meaning"
    is_apart = any(search.premises.age(p) > _JUST_BEFORE for p in premises) or _repeats_its_chain(search, slip)
    if is_apart and _is_near_copy(search, slip):
        return COPY
    is_by_old_equation = any(not p.head and search.premises.age(p) > _RECENT for p in premises if p.place)
    if is_by_old_equation and slip.edit.kind == "sign" and not relation.cues.cites:
        return "the text may have turned to another case"
    if slip.edit.kind == "symbol" and (slip.support.premises or relation.cues.is_limiting):
        return "a value may have been put in"
    if slip.edit.kind == "subscript" and not premises and relation.cues.is_conditional:
        return _CONDITION
    if slip.edit.kind == "subscript" and left.kind == "name":
        return "it may say that two quantities are equal"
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


def _is_next_of_system(search: Search, slip: Slip) -> bool:
    """The matching of slopes is that of values, with a common factor and one other sign."""
    if len(slip.support.premises) != 1:
        return False
    (premise,) = slip.support.premises
    return search.premises.age(premise) <= 1 and premise.names < slip.sense.names and not premise.is_derived


def _looks_like_condition(search: Search, slip: Slip) -> bool:
    """Such as n = 2, y(x, 0) = f(x), s² = 4s + 1, or an equation that comes after "at" or "when"."""
    left, right = slip.failing.sense.pairs[0]
    if search.head:
        return right.kind == "number"
    return left.kind == "call" or len(search.names) == 1 or search.relation.cues.supposes


def _doubt_of_consequence(search: Search, slip: Slip) -> str:
    relation, premises, head = search.relation, slip.support.premises, search.head
    cues = relation.cues
    statement = relation.statement
    right = slip.failing.sense.terms[1]
    authors = [premise for premise in premises if premise.sentence]
    if not may_be_meant(search, premises):
        return "the lines that it would follow from are far back"
    if _is_near_copy(search, slip):
        return COPY
    if slip.edit.kind == "symbol":
        return "a value may have been put in"
    if slip.edit.kind == "subscript" and slip.is_on_left and len(slip.sense.terms[0].names) == 1:
        return "it may be the same formula for another quantity"
    if cues.is_other_case and not cues.concludes and slip.edit.kind in _CASES_DIFFER_BY:
        return "the text may have turned to another case"
    if not cues.concludes and authors and _looks_like_condition(search, slip):
        return _CONDITION
    left = slip.failing.sense.terms[0]
    is_older_formula = any(p.left is left and search.premises.age(p) > _JUST_BEFORE for p in authors)
    if is_older_formula and not head and len(statement.sides) > 2 and not cues.cites:
        return "it may give the name a new meaning"
    if cues.defines and head and not cues.concludes:
        return "it may give the name a new meaning"
    is_for_values = all(p.head and not p.right.names for p in premises) or (len(right.parts) > 2 and not cues.concludes)
    if head and not right.names and is_for_values:
        return "it may give the name a new value"
    if slip.edit.kind == "sign" and _is_next_of_system(search, slip):
        return "it may be the next equation of a system"
    is_old = any(p.head == head and search.premises.age(p) > 2 * _RECENT for p in authors)
    if head and is_old and slip.edit.kind in ("sign", "function") and not cues.cites:
        return "it may give the name a new meaning"
    is_far = not any(_is_in_section(search, premise) for premise in authors)
    if is_far and authors and head and not cues.concludes:
        return "the name may have a new meaning in this section"
    if (statement.is_inline or statement.is_aside) and (cues.supposes or not right.names):
        return "it may be a supposition"
    return ""


def _limits(sense: Sense) -> list[object]:
    return [part.parts[1:] for side in sense.terms for part in side.walk() if part.kind in _CALCULUS]


def _is_superseded(search: Search, premise: Premise) -> bool:
    """Whether a later equation in just the same names, which does not follow from it, has begun another problem."""
    later = (p for p in search.premises.with_names(premise.names) if p.statement > premise.statement)
    return any(not p.is_derived and p.chain is not search.relation.statement for p in later)


def _doubt_of_premises(search: Search, slip: Slip) -> str:
    premises, here = slip.support.premises, search.sentence
    if any(p.is_guess for p in premises):
        return "a name in it is not defined"
    if any(p.is_supposed and p.sentence and p.sentence.paragraph < here.paragraph - 1 for p in premises):
        return "the special case that it would need may have ended"
    if any(p.is_supposed and p.place and search.premises.age(p) > _RECENT for p in premises):
        return "the special case that it would need may have ended"
    if any(p.is_supposed and p.right.kind == "name" and p.names <= slip.sense.names for p in premises):
        return "it still tells apart two names that a special case would make equal"
    values = (p for p in premises if p.place and p.head and (p.right.kind == "name" or not p.right.names))
    if any(not _is_in_section(search, p) and search.premises.age(p) > _WITHIN_REACH for p in values):
        return "the value that it would need was given far back"
    if len(slip.sense.pairs) == 1 and any(p.is_one_sign for p in premises) and slip.edit.kind == "sign":
        return "it may take the other sign of a ±"
    unsolved = [p for p in slip.support.trial.system.unsolved if p.place]
    has_other_roots = any(p.features & _PERIODIC for p in unsolved) and slip.edit.kind != "factor"
    if has_other_roots and any(p.is_supposed and p.place for p in premises):
        return "it may take another root"
    far = [p for p in unsolved if search.premises.age(p) > _WITHIN_REACH]
    if far and (len(premises) > 2 or not all(_is_in_section(search, p) for p in far)):
        return "the lines that it would follow from are far back"
    if any(_is_superseded(search, p) for p in premises if p in unsolved or (p.place and len(p.names) == 1)):
        return "the equation that it would need may belong to an earlier problem"
    return ""


def _doubt_of_notation(search: Search, slip: Slip) -> str:
    """What is only imitated, as ∇ is by a matrix, obeys laws that the imitation does not."""
    premises, sense = slip.support.premises, slip.failing.sense
    is_lopsided = len({side.features & _CALCULUS for side in sense.pairs[0]}) > 1 and not premises
    if slip.failing.is_formal and (is_lopsided or _limits(sense) != _limits(slip.sense)):
        return "a sum, an integral or a limit in it could not be found"
    if {"at", "infinity"} <= sense.features and len({"at" in side.features for side in sense.pairs[0]}) > 1:
        return "something in it may vanish at infinity"
    others = [_limits(Sense(((p.left, p.right),))) for p in premises if "limit" in p.features & sense.features]
    if any(limits != _limits(sense) for limits in others):
        return "it may be another limit"
    if any(_OPERATOR.match(name.letter) for name in sense.names):
        is_algebra = premises and slip.edit.kind == "sign" and "integral" not in sense.features
        return "" if is_algebra else "an operator in it may obey other rules"
    if "opaque" in sense.features and any(name.letter.startswith("|") for name in sense.names):
        return "a command in it may be an operator"
    if "cases" in sense.features and any("cases" in p.features for p in premises):
        return "its pieces may lie in another order"
    if any(_TENSOR.fullmatch(f"{name.letter} {name.subscript}") for name in sense.names):
        return "an index in it may be summed over"
    if any(_OPERATION.match(name.letter) for name in sense.names):
        return "an operation in it is not known"
    return ""


def _has_new_name(search: Search, slip: Slip) -> bool:
    """A wrong subscript makes a name that the premises lack too, but that one is not new to the passage."""
    premises = slip.support.premises
    extra = slip.failing.sense.names - slip.sense.names.union(*(premise.names for premise in premises))
    if slip.edit.kind != "subscript":
        return bool(extra)
    is_algebra = not (search.relation.opens or premises)
    is_familiar = not slip.is_on_left and all(search.premises.is_recent(name, _WITHIN_REACH) for name in extra)
    return bool(extra) and not is_algebra and not is_familiar


def _only_equates_names(slip: Slip) -> bool:
    """Whether the mended line has its one name on the left on the right too, as V = 10 V does with its unit."""
    left, right = slip.sense.pairs[0]
    return left.kind == "name" and left.label in right.names and not slip.is_on_left


def doubt_of_slip(search: Search, slip: Slip) -> str:
    """Why a near miss may be no slip. It is empty if there is no reason."""
    relation, premises = search.relation, slip.support.premises
    if doubt := _doubt_of_premises(search, slip):
        return doubt
    if slip.support.outcome is Outcome.HOLDS_ROUNDED and slip.edit.kind not in ("sign", "factor", "exponent"):
        return "its numbers are rounded"
    if _only_equates_names(slip):
        return _CONDITION
    if _has_new_name(search, slip):
        return "a name in it is new, and may have any value"
    if doubt := _doubt_of_notation(search, slip):
        return doubt
    if not relation.opens:
        return _doubt_of_step(search, slip)
    return _doubt_of_consequence(search, slip) if premises else _doubt_of_identity(relation, slip)


def is_plain_step(relation: Relation) -> bool:
    """Whether it is a step of a chain that can only be algebra: the same names on both sides, and no reason given."""
    sense, cues = relation.senses[0], relation.cues
    left, right = sense.pairs[0]
    if relation.opens or cues.is_limiting or cues.is_conditional or relation.statement.remarks.strip():
        return False
    if sense.features & _UNSURE or relation.arrays(sense.names) or is_zero(right) or len(relation.senses) > 2:
        return False
    # A step that only drops a function is a small-angle form.
    if right.features < left.features and (left.features - right.features) & _PERIODIC:
        return False
    return left.names == right.names and len(left.names) > 1 and "rounded" not in sense.features
