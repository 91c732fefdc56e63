"""The zeros of r and of t, certified by the search that finds the resonances."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import sympy as sp
from flint import acb

from derive import InputError, Problem
from derive.algebra import is_zero
from derive.waves import Entries, State, omega, walk
from derive.waves import elements as el
from numerics.arithmetic import ball, horner, precision
from numerics.base import MAX_DIGITS, Structure, counted, structure_of, whole_number
from numerics.conditions import (
    AnalyticFunction,
    Condition,
    LayeredFunction,
    condition_of,
    polynomial_conditions,
    resonance_function,
)
from numerics.poles import (
    Enclosure,
    Gathering,
    Listing,
    Root,
    RootList,
    box_bound,
    enclose,
    find_roots,
    guard_bits,
    in_order,
    is_trapped,
    lower_bound,
    not_certified,
    unlisted_on_failure,
)

_HIGHEST_ORDER = 40


@dataclass(frozen=True)
class Zeros(RootList[Root]):
    """A sequence of zeros, by real part. ``certified`` means that ball arithmetic has shown it to be complete."""

    of: str = "r"

    def _table(self) -> tuple[list[str], list[list[str]], str]:
        rows = [[zero.re, zero.im, str(zero.multiplicity)] for zero in self]
        return ["Re ω", "Im ω", "multiplicity"], rows, self._verdict("zero")


def _taylor_term(condition: Condition, order: int) -> sp.Expr:
    """One coefficient of the function at ω = 0, exactly."""

    def truncated(e: sp.Expr) -> sp.Expr:
        e = sp.expand(e)
        return sp.Add(*(e.coeff(omega, n) * omega**n for n in range(order + 1)))

    def stretch(delay: sp.Expr) -> Entries:
        slopes = (el.travel(2 * delay).diff(omega, n).subs(omega, 0) for n in range(order + 1))
        return sp.Add(*(slope * omega**n / sp.factorial(n) for n, slope in enumerate(slopes))), 1

    def cut(j: int, state: State) -> State:
        return truncated(state[0]), truncated(state[1])

    nodes = ([horner(entry, omega) for entry in condition.exact[kind][:4]] for kind in condition.kinds)
    *_, last = walk((0, 1), map(stretch, condition.exact_delay[:-1]), nodes, cut, cut)
    return last.leaving[1].coeff(omega, order)


def _numerator_of_r(structure: Structure) -> AnalyticFunction:
    """The wave that leaves, in place of the one that arrives: the last matrix has its rows exchanged."""
    if not structure.is_uniform:
        return LayeredFunction(structure, leaving=True)
    whole = condition_of(structure)
    if not any(kind[1] for kind in whole.exact):
        raise InputError("nothing here reflects, so r is 0 at every frequency")
    p, q, r, s = whole.exact[whole.kinds[-1]][:4]
    kinds = [*whole.kinds[:-1], len(whole.exact)]
    exact = [*whole.exact, [r, s, p, q]]
    condition = Condition(kinds, exact, whole.exact_delay, whole.order_at_origin, two_sided=True)
    # A string that is pinned has r(0) = −1.
    for order in () if structure.pinned else range(_HIGHEST_ORDER):
        with precision(128 + guard_bits(condition)):
            may_vanish = condition.series(acb(0), order + 1)[order].contains(0)
        if not (may_vanish and is_zero(_taylor_term(condition, order))):
            break
        condition.order_at_origin += 1
    return condition


def _is_symmetric(structure: Structure) -> bool:
    loads = [site.exact[:2] for site in structure.sites]
    if not structure.is_uniform:
        return loads == loads[::-1] and structure.chain.has_symmetric_media
    rows = loads, structure.uniform.exact_delay, structure.exact_impedance
    return all(list(row) == list(row)[::-1] for row in rows)


def _changes_sign(condition: AnalyticFunction, zero: Enclosure) -> bool:
    """Whether a function that is real on the real axis has the one zero of a disc on it."""
    with precision(zero.bits + guard_bits(condition)):
        before, after = (condition.value(acb(zero.centre.real + side * zero.radius)) for side in (-0.7, 0.7))
        return bool(zero.multiplicity == 1 and abs(zero.centre.imag) < 0.7 * zero.radius and (after / before).real < 0)


def _poles_at(structure: Structure, listing: Listing, zero: Enclosure, doubts: list[str]) -> int:
    """How many poles cancel a zero of the numerator. That needs an element that holds the string still."""
    whole = resonance_function(structure)
    for narrow in listing.narrowing(zero):
        with precision(narrow.bits + guard_bits(whole)):
            still = any(
                acb(site.fraction(narrow.square, ball)[1]).contains(0) for site in structure.sites if not site.anchored
            )
            if not (still and whole.value(narrow.square).contains(0)):
                return 0
            pole = enclose(whole, narrow.centre, narrow.bits)
            if pole and pole.square.overlaps(narrow.square) and is_trapped(structure, pole):
                return pole.multiplicity
    doubts.append(f"a zero and a pole at {zero.value:.6g} could not be told apart, and are taken to cancel")
    return pole.multiplicity if pole else 1


@precision()
def zeros(
    problem: Problem, of: str, *, max_frequency: Any, min_frequency: Any = None, max_decay: Any = None, digits: int = 15
) -> Zeros:
    """Every zero ω ≠ 0 of "r" or of "t" with min_frequency ≤ Re ω ≤ max_frequency and |Im ω| ≤ max_decay.

    A real zero of r is perfect transmission or perfect absorption.

    >>> from derive import Scatterer
    >>> (zero,) = zeros(Problem(scatterers=[Scatterer(0, mass=1, spring=2)]), "r", max_frequency=5, digits=8)
    >>> zero.re, zero.im
    ('1.4142136', '0')
    """
    if of not in ("r", "t"):
        raise InputError(f"zeros are of 'r' or of 't', not of {of!r}")
    structure = structure_of(problem).facing
    digits = whole_number(digits, "digits", MAX_DIGITS)
    if len(structure.channels) < 1 + (of == "t"):
        raise InputError(f"there is no {of}: it needs {'both ends' if of == 't' else 'an end'} of the string open")
    width = box_bound(max_frequency, "the maximum frequency")
    depth = None if max_decay is None else box_bound(max_decay, "the maximum decay")
    low = lower_bound(min_frequency, structure)
    stills = (site.exact[1] for site in structure.sites)
    factors = [(_numerator_of_r(structure), 1)] if of == "r" else polynomial_conditions(stills)
    # The numerator of r is then real on the real axis, but for a constant factor.
    is_real = of == "r" and structure.chain.lossless and _is_symmetric(structure)
    gathering, listings, doubts = Gathering(), [], list[str]()
    for condition, copies in factors:
        listings.append(Listing(condition, digits, partial(_changes_sign, condition) if is_real else lambda _: False))
        roots = find_roots(
            condition, float(width), None if depth is None else float(depth), listings[-1].bits, float(low)
        )
        doubts += [roots.doubt] if roots.doubt else []
        for zero in roots.zeros:
            with unlisted_on_failure(doubts):
                if listings[-1].within(zero, width, depth, low):
                    gathering.add(listings[-1], zero, copies)
    items = []
    for each in counted(gathering.roots, "Listing"):
        with unlisted_on_failure(doubts):
            multiplicity = each.multiplicity - _poles_at(structure, each.listing, each.zero, doubts)
            if multiplicity > 0:
                items.append(replace(each.listing.root(each.zero), multiplicity=multiplicity))
    notes = [note for listing in listings for note in listing.notes]
    found = in_order(items, digits)
    doubts = not_certified(structure, doubts)
    return Zeros(tuple(found), not doubts, (*doubts, *dict.fromkeys(notes)), structure.units, of)
