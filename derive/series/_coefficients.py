"""The series of r or t."""

from __future__ import annotations

import sympy as sp

from derive.algebra import InputError, UpTo, is_zero, lowest_term_of, summed, terms_up_to
from derive.waves import omega

from ._limit import Limit, Worked, tidy


def series_of_coefficient(limit: Limit, name: str, order: sp.Rational) -> Worked:
    """``name`` is r or t."""
    formula, small = limit.formula({"r": "reflection", "t": "transmission"}[name]), limit.small
    if formula is None:
        raise InputError(
            f"this structure has no {name}, since {'both ends are' if name == 'r' else 'an end is'} closed"
        )
    terms = {n: tidy(c) for n, c in terms_up_to(formula, small, order).items()}
    after = None if is_zero(formula - summed(terms, small)) else lowest_term_of(formula, small, order)
    notes = limit.new_notes(f"A series for ${name}$")
    letter = limit.letters.function(name, name, *([] if limit.parameter == omega else [omega]), small)
    notes.say("Then")
    notes.define("exact", notes.letters.declare(letter), formula)
    notes.say("and dividing the series above by that below gives")
    notes.prove("series", UpTo(letter, small, order), summed(terms, small), "exact")
    return Worked(terms, after and after[0], notes)
