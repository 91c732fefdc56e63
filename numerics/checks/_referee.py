"""Judging one relation of a manuscript. It is refuted only if no fair reading of it holds."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from derive import omega, x
from derive.manuscripts import (
    AT_RESONANCE,
    INDEX,
    SIGN,
    Doubt,
    Manuscript,
    Reading,
    Relation,
    Sense,
    slips_in,
)
from derive.notes import omega_n

from ._claims import judge
from ._intent import excuse, holds, instances, is_rounded, speaks_of_resonances, speaks_of_zeros, zero_of
from ._trial import QUICK_DIGITS, Trial

_NEAR_SENTENCES, _MOST_ASSUMPTIONS, _MOST_SWITCHES = 2, 6, 12
_SENSES = {
    "identity": "",
    "resonance_condition": "Its roots are the resonances.",
    "at_resonances": "It holds at the resonances.",
    "pole": "That is a resonance.",
}
Settings = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Verdict:
    """``reading`` is the one that was judged. ``culprit`` is the definition that would set it right."""

    status: str
    detail: str
    reading: Reading | None = None
    culprit: tuple[sp.Dummy, sp.Expr] | None = field(default=None, repr=False)


def skipped(reason: str) -> Verdict:
    return Verdict("skipped", f"{reason[0].upper()}{reason[1:]}.")


class Referee:
    def __init__(self, manuscript: Manuscript, relation: Relation, seconds: float) -> None:
        self.manuscript, self.scope, self.relation, self.seconds = manuscript, manuscript.scope, relation, seconds
        right = relation.right if relation.pole is None else relation.right * relation.pole
        self.plain = Reading(self.scope, "identity" if relation.pole is None else "pole", relation.left, right)
        self.plain = self.plain if relation.pole is None else replace(self.plain, left=sp.S.Zero)
        self.leaves = self.plain.leaves()
        self.resonant = bool(self.leaves & {omega_n, AT_RESONANCE})
        switches = self.scope.ledger.switches
        met = self.scope.ledger.leaves(relation.left, relation.right)
        self.doubts = {s: switches[s] for s in sorted(met & switches.keys(), key=lambda s: -s.dummy_index)}
        self.doubts = dict(list(self.doubts.items())[:_MOST_SWITCHES])

    def _senses(self) -> list[Sense]:
        relation = self.relation
        if relation.pole is not None:
            return ["pole"]
        if self.resonant:
            return ["at_resonances"]
        senses: list[Sense] = ["identity"]
        if omega in self.leaves and not relation.scatters and x not in self.leaves:
            is_zero_side = 0 in (relation.left, relation.right)
            senses += ["resonance_condition"] * (relation.opens or is_zero_side)
            if not is_zero_side and (relation.opens or speaks_of_resonances(self.relation)):
                senses.append("at_resonances")
        return senses

    def _holding(self, base: Reading) -> Reading | None:
        for sense in self._senses():
            if holds(reading := replace(base, sense=sense)):
                # Two multiples of the condition agree at the resonances, which shows nothing.
                sides = (
                    replace(base, sense="at_resonances", left=side, right=sp.S.Zero) for side in (base.left, base.right)
                )
                trivial = sense != "identity" and not self.resonant and 0 not in (base.left, base.right)
                if not (trivial and all(map(holds, sides))):
                    return reading
        return None

    def holds_as_written(self) -> bool:
        return self._holding(self.plain) is not None

    def _suppositions(self) -> Iterator[tuple[Settings, str, bool]]:
        """Values under which it may be meant, words for them, and whether the text clearly gives them."""
        relation, problem = self.relation, self.scope.problem
        values = {s: problem.parameters[s] for s in problem._symbols() if s.name in problem.parameters}
        if values and relation.in_numbers:
            yield values, "the case's values", True
        here = relation.statement.sentence
        earlier = [a for a in self.manuscript.assumptions if a.sentence <= here and a is not relation.assumes]
        near = [a for a in earlier if a.sentence >= here - _NEAR_SENTENCES]
        groups = [[a] for a in earlier[::-1][:_MOST_ASSUMPTIONS]] + [near] * (len(near) > 1)
        for group in groups:
            settings = {a.symbol: self.plain.with_usual_readings(a.value) for a in group}
            words, is_near = " and ".join(f"{a.text} (line {a.line})" for a in group), group[0] in near
            if is_near or values.get(group[0].symbol) != group[0].value:
                yield settings, words, is_near

    def _confirmed(self, reading: Reading, remark: str = "") -> Verdict:
        checks = [judge(each.claim, self.seconds) for each in instances(reading) if each.claim]
        order = ("refuted", "undecided", "verified", "proved")
        worst = min(checks, key=lambda check: order.index(check.status))
        if worst.status == "refuted" and _has_branches(reading):
            return Verdict("undecided", f"It holds near the case's values, but not on every branch. {worst.detail}")
        if worst.status in order[:2]:
            return Verdict(worst.status, worst.detail, reading)
        if INDEX in self.leaves:
            return Verdict("verified", "That is a resonance for n = 1, 2 and 3.", reading)
        details = _SENSES[reading.sense], remark, worst.detail * (worst.status == "verified")
        return Verdict(worst.status, " ".join(filter(None, details)), reading)

    def _repair(self) -> tuple[str, tuple[sp.Dummy, sp.Expr] | None]:
        """Words for the one small change that would make it hold, and the definition if it is in one."""
        base, found = self.plain, ""
        for side in ("right", "left"):
            slips = slips_in(getattr(base, side)) if getattr(base, side) != 0 else ()
            if words := next((w for e, w in slips if self._holding(replace(base, **{side: e}))), ""):
                found = f"It would hold if{' on the left' * (side == 'left')} {words}."
                break
        used = [self.manuscript.definitions[s] for s in base.definitions if s in self.manuscript.definitions]
        for definition in used:
            assert definition.name and definition.symbol
            ours = self.scope.gemsems(definition.name)
            if ours is not None and (not found or definition.statement.labels):
                differs = not holds(Reading(self.scope, "identity", ours, definition.symbol))
                if differs and self._holding(replace(base, changes={definition.symbol: ours})):
                    words = (
                        f"It would hold with gemsem's own {definition.name} in place of that on line {definition.line}."
                    )
                    return f"{words} {found}".strip(), (definition.symbol, ours)
        for definition in used[-_MOST_SWITCHES:] if not found else ():
            assert definition.symbol
            for value, words in slips_in(definition.right):
                if self._holding(replace(base, changes={definition.symbol: value})):
                    words = (
                        f"It would hold if, in the definition of {definition.name} on line {definition.line}, {words}."
                    )
                    return words, (definition.symbol, value)
        return found, None

    def _refuted(self) -> Verdict:
        relation, senses = self.relation, self._senses()
        is_condition = "resonance_condition" in senses and (relation.right == 0 or speaks_of_resonances(self.relation))
        reading = replace(
            self.plain, sense="resonance_condition" if is_condition and not relation.left.is_Symbol else senses[0]
        )
        claims = [each.claim for each in instances(reading) if each.claim]
        if not (fault := next(filter(None, (Trial(claim).refutation(QUICK_DIGITS)[1] for claim in claims)), "")):
            return Verdict("undecided", "It could not be evaluated at the points that were tried.")
        if relation.pole is not None:
            values = re.sub(r"^At |,? ?omega = .*", "", fault)
            fault = f"That is no resonance: the resonance condition is not 0 there{f' when {values}' * bool(values)}."
        words, culprit = self._repair()
        guesses = (text for s, (_, text) in self.doubts.items() if self.plain.given({s: sp.S.One}).unknowns)
        if not words and (reason := next(guesses, "") or excuse(relation, self.plain)):
            return skipped(reason)
        return Verdict("refuted", f"{fault} {words}".strip(), reading, culprit)

    def verdict(self) -> Verdict:
        relation, plain = self.relation, self.plain
        if unknowns := [name for name in plain.unknowns if name != INDEX.name[1:] or INDEX not in self.leaves]:
            if relation.pole is None and all(each.is_identity_in_unknowns() for each in instances(plain)):
                return Verdict("proved", f"It holds for any numbers {', '.join(unknowns)}.")
            return skipped(f"it uses {', '.join(unknowns)}, which the text does not define in a way that can be read")
        found = self._holding(plain)
        others = {s: plain.given({s: sp.S.One}) for s in self.doubts}
        for switch, (doubt, words) in self.doubts.items():
            if doubt is Doubt.EVEN and bool(found) != bool(self._holding(others[switch])):
                return skipped(f"it can be read in two ways, and only one holds: {words}")
        if found:
            return self._confirmed(found)
        for kind in (Doubt.HARMLESS, Doubt.SLIGHT, Doubt.EVEN):
            switches = [s for s, (doubt, _) in self.doubts.items() if doubt is kind]
            together = [plain.given(dict.fromkeys(switches, sp.S.One))] * (len(switches) > 1)
            for other in (*(others[s] for s in switches), *together):
                if found := self._holding(other):
                    words = next(self.doubts[s][1] for s in other.settings)
                    return (
                        self._confirmed(found)
                        if kind is Doubt.HARMLESS
                        else skipped(f"it can be read in two ways: {words}")
                    )
        for settings, words, is_clear in self._suppositions():
            if found := self._holding(plain.given(settings)):
                return (
                    self._confirmed(found, f"That is with {words}.")
                    if is_clear
                    else skipped(f"it holds only with {words}")
                )
        if is_rounded(relation, plain):
            return Verdict("verified", "It holds at the case's values, to the last decimal place written.")
        if relation.symbol is not None and not relation.right.has(sp.I):
            return Verdict("definition", "")
        # With no loss, r is 0 where the condition of the opposite time convention holds.
        if (name := zero_of(relation, plain)) and (speaks_of_zeros(relation) or not self._repair()[0]):
            return Verdict("proved", f"It is no identity, but where it holds {name} = 0.")
        if SIGN in self.leaves and relation.pole is None and any(holds(each) for each in instances(plain)):
            return skipped("it holds for one choice of the sign, and may mean no more")
        if relation.assumes and relation.pole is None:
            return skipped(f"it gives {relation.assumes.symbol} a value")
        verdict = self._refuted()
        return Verdict("definition", "") if relation.symbol is not None and verdict.status == "skipped" else verdict


def _has_branches(reading: Reading) -> bool:
    claim = reading.claim
    assert claim and claim.formulas
    whole = sp.Tuple(claim.ours, claim.claimed, *(value for _, value in claim.formulas.definitions))
    roots = any(not power.exp.is_Integer and not power.base.is_positive for power in whole.atoms(sp.Pow))
    return roots or whole.has(sp.log, sp.arg, sp.atan, sp.asin, sp.acos, sp.Abs, sp.sign, sp.LambertW)
