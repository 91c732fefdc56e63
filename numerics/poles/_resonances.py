"""Certified lists of resonances, to any number of digits."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from derive import InputError, Problem
from derive.theory import fitting_frequencies, still_frequencies, trapped_modes
from numerics.arithmetic import ball, precision
from numerics.base import MAX_DIGITS, MAX_POLES, Structure, counted, structure_of, whole_number
from numerics.conditions import Condition, condition_of, growth_rate, hidden_conditions, resonance_function

from ._boxes import DEPTH_OF_LAYERED
from ._certify import Enclosure
from ._decimals import Listing, box_bound, in_order, lower_bound, not_certified, unlisted_on_failure
from ._gathering import Gathering
from ._resonance_list import Origin, Resonance, Resonances
from ._roots import Roots, find_roots
from ._sensitivity import Sensitivity

_TAILS = "A layer that reaches infinity cannot be enclosed. The list was found again with its tail begun elsewhere, "


@precision()
def is_trapped(structure: Structure, zero: Enclosure) -> bool:
    """Whether exact algebra shows all of a disc's roots to be modes trapped at one real frequency."""
    chain = structure.chain
    if chain.closed and chain.lossless and not zero.square.real.contains(0):
        return True
    if not structure.is_uniform:
        return resonance_function(structure).real
    if condition_of(structure).real or not zero.square.imag.contains(0):
        return condition_of(structure).real
    known = (*still_frequencies(chain), *fitting_frequencies(chain, zero.value.real))
    with precision(zero.bits + 64):
        inside = [f for f in known if zero.square.contains(ball(f).real)]
    return any(trapped_modes(chain, frequency) == zero.multiplicity for frequency in inside)


def _first(listing: Listing, count: int, depth: sp.Expr | None, low: sp.Expr) -> tuple[Roots, float]:
    """Widen the box until it holds enough. Also returns how far it reached."""
    condition, doubts = listing.condition, list[str]()

    def shallow(zero: Enclosure) -> bool:
        with unlisted_on_failure(doubts):
            return listing.within(zero, None, depth, low)
        return False

    crossing = condition.crossing_time
    spread = (growth_rate(condition) + crossing) / 2 if isinstance(condition, Condition) else crossing
    finite = spread <= 1e-12 * crossing
    least = 2 * condition.largest_node_root() if finite else (count + 0.7) * np.pi / spread
    for width in (max(float(low), 0) + least * 2**n for n in range(8)):
        roots = find_roots(condition, width, None if depth is None else float(depth), listing.bits, float(low))
        zeros = [z for z in roots.zeros if z.value.real <= width and shallow(z)]
        if finite or len(zeros) >= count or 2 * width * crossing / np.pi > MAX_POLES:
            break
    return Roots(zeros, roots.doubt or next(iter(doubts), None)), np.inf if finite else width


@precision()
def resonances(
    problem: Problem,
    *,
    max_frequency: Any = None,
    min_frequency: Any = None,
    max_decay: Any = None,
    count: int | None = None,
    digits: int = 15,
    sensitivity: bool = False,
) -> Resonances:
    """Every ω ≠ 0 with min_frequency ≤ Re ω ≤ max_frequency and Im ω ≥ −max_decay, or else the first ``count``.

    With no ``max_decay`` there is no limit on the depth. Mirror partners −ω* are not listed.
    With ``sensitivity`` each has its ``derivatives``.

    >>> from derive import Scatterer
    >>> found = resonances(Problem(scatterers=[Scatterer(0, mass=5, spring=80)]), count=1, digits=8)
    >>> found[0].re, found[0].im, found.certified
    ('3.9949969', '-0.20000000', True)
    """
    if (max_frequency is None) == (count is None):
        raise InputError("give either a maximum frequency or a count of resonances, but not both")
    digits = whole_number(digits, "digits", MAX_DIGITS)
    depth = None if max_decay is None else box_bound(max_decay, "the maximum decay")
    width = None if count is not None else box_bound(max_frequency, "the maximum frequency")
    count = None if count is None else whole_number(count, "count", MAX_POLES)
    structure = structure_of(problem)
    low = lower_bound(min_frequency, structure)
    if width is not None and low > width:
        raise InputError(f"the minimum frequency, {float(low):g}, is above the maximum, {float(width):g}")
    if sensitivity:
        structure.require_no_tails("the sensitivities")
    found = listed(structure, width, depth, count, digits, Sensitivity(problem) if sensitivity else None, low=low)
    if not structure.tails:
        return found
    moved = listed(Structure(structure.chain.with_tails_moved()), width, depth, count, digits, low=low)
    agree = [(r.re, r.im, r.multiplicity) for r in found] == [(r.re, r.im, r.multiplicity) for r in moved]
    note = _TAILS + ("and agrees." if agree else "and DISAGREES.")
    return replace(
        found, certified=False, notes=(*found.notes, note), _agreed=agree and found.certified and moved.certified
    )


def usual_resonances(problem: Problem, count: int, digits: int) -> Resonances:
    """The lowest few, for a report. With layers they are those in a box that misses any point where they gather."""
    structure = structure_of(problem)
    if structure.is_uniform:
        return resonances(problem, count=count, digits=digits)
    unit, points = 1 / structure.crossing_time, np.concatenate([law.singular for law in structure.laws])
    depth = float(f"{DEPTH_OF_LAYERED * unit:.0e}")
    while not all(tail.reaches(1.1 * depth) for tail in structure.tails):
        depth /= 2
    # A graded layer's roots are dear, and a tail's lie mostly at low frequencies.
    reach = count
    if structure.tails:
        reach = 1
    elif structure.chain.is_graded:
        reach = min(count, 4)
    near = points[points.imag > -1.5 * depth]
    low = float(f"{1.2 * near.real.max() + unit:.1e}") if near.size else 0
    width = float(f"{low + (reach + 0.7) * np.pi * unit:.1e}")
    found = resonances(problem, min_frequency=low, max_frequency=width, max_decay=depth, digits=digits)
    note = f"The search covered {low:g} ≤ Re ω ≤ {width:g} and Im ω ≥ −{depth:g}."
    note += " Left of that, resonances gather without end where a law is singular." if low else ""
    return replace(found, _items=tuple(found[:count]), notes=(*found.notes, note))


def _stability(found: list[Resonance]) -> str:
    growing = [resonance for resonance in found if resonance.frequency.imag > 0]
    if not growing:
        return "None of these grows, so the structure is stable at these frequencies."
    rate = max(float(resonance.frequency.imag) for resonance in growing)
    return f"The structure is unstable: growth shows in {len(growing)} of these, at a rate of up to {rate:.6g}."


@precision()
def listed(
    structure: Structure,
    width: sp.Expr | None,
    depth: sp.Expr | None,
    count: int | None,
    digits: int,
    sensitivity: Sensitivity | None = None,
    only_hidden: bool = False,
    low: sp.Expr = sp.S.Zero,
) -> Resonances:
    """The resonances of the string, with those hidden inside its elements."""
    gathering, listings = Gathering(), []
    doubts, searched = [], np.inf
    whole, hidden = resonance_function(structure), hidden_conditions(structure)
    for condition, copies in hidden if only_hidden else [(whole, 1), *hidden]:
        is_real = partial(is_trapped, structure) if condition is whole else lambda _: False
        listings.append(listing := Listing(condition, digits, is_real, structure.can_trap))
        if count is None:
            roots = find_roots(
                condition, float(width or 0), None if depth is None else float(depth), listing.bits, float(low)
            )
        else:
            roots, reached = _first(listing, count, depth, low)
            searched = min(searched, reached)
        doubts += [roots.doubt] if roots.doubt else []
        for zero in roots.zeros:
            with unlisted_on_failure(doubts):
                if count is not None or listing.within(zero, width, depth, low):
                    gathering.add(listing, zero, copies)
    items = []
    for each in counted(gathering.roots, "Listing"):
        with unlisted_on_failure(doubts):
            root = replace(each.listing.root(each.zero), multiplicity=each.multiplicity)
            items.append(
                Resonance(
                    **vars(root),
                    trapped=root.im == "0",
                    derivatives=sensitivity.at(each.listing.condition, each.zero, digits) if sensitivity else None,
                    _origin=Origin(structure, digits, is_hidden=each.listing.condition is not whole),
                )
            )
    notes = [note for listing in listings for note in listing.notes]
    found = [item for item in in_order(items, digits) if item.frequency.real <= searched]
    if count is not None and len(found) < count:
        notes.append("There are no more." if np.isinf(searched) else f"No more lie below frequency {searched:.6g}.")
    if structure.may_gain and not doubts:
        notes.append(_stability(found[:count]))
    if structure.is_free:
        notes.append("ω = 0 is a double root too: the string can move as a whole.")
    notes += sensitivity.remarks(item.derivatives for item in found[:count]) if sensitivity else []
    doubts = not_certified(structure, doubts)
    return Resonances(tuple(found[:count]), not doubts, (*doubts, *dict.fromkeys(notes)), structure.units)
