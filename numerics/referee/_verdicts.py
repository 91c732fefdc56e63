"""A verdict on one relation, and the words that go with it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from derive.algebra import OutOfTime, deadline
from derive.documents import Place
from derive.manuscripts import RESONANCE, CaseFormulas, Premise, Sense, is_proved
from derive.notation import OMEGA

from ._arithmetic import settled
from ._points import Entry
from ._support import Support
from ._trials import DIGITS, QUADRATURE_DIGITS, Outcome

_PROOF_SECONDS = 0.6


@dataclass(frozen=True)
class Verdict:
    """``sense`` is the reading that was judged, and ``mended`` that of the ``suggestion``.

    ``culprit`` is the place of an earlier line, if that is where the slip lies.
    """

    status: str
    detail: str = ""
    uses: Sequence[Premise] = ()
    sense: Sense | None = None
    suggestion: str | None = None
    mended: Sense | None = None
    culprit: Place | None = None


def sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."


def cited(premises: Sequence[Premise], here: Place) -> str:
    def place_of(premise: Premise) -> str:
        if premise.place is None:
            return premise.words
        return f"line {premise.place.line}" if premise.place.file == here.file else str(premise.place)

    *others, last = dict.fromkeys(map(place_of, sorted(premises, key=lambda premise: premise.order)))
    if len(others) > 8:
        return f"{len(others)} earlier lines and {last}"
    return f"{', '.join(others)} and {last}" if others else last


def conditions(support: Support, here: Place) -> list[str]:
    """What it was taken to mean, where that could matter."""
    trial, system, words = support.trial, support.trial.system, []
    if trial.sense.unusual:
        words.append(f"That is if {' and '.join(sorted(trial.sense.unusual))}.")
    if supposed := [p for p in support.premises if p.is_supposed and p.place]:
        words.append(f"That is with {' and '.join(f'{p.words} ({cited([p], here)})' for p in supposed)}.")
    if values := [p for p in support.premises if p.is_supposed and not p.place and p.words != "ω is a resonance"]:
        words.append(f"It needs {cited(values, here)}.")
    if guesses := [p for p in support.premises if p.is_guess]:
        words.append(f"It takes {cited(guesses, here)} in the usual sense.")
    if wrong := [p for p in support.premises if p.is_wrong]:
        words.append(f"It carries on the slip of {cited(wrong, here)}.")
    elif any(p.is_approximate for p in support.premises):
        words.append("It rests on an approximation.")
    free = system.free_names(*trial.sense.terms)
    if whole := sorted(map(str, (system.whole & free) - trial.sizes.keys())):
        words.append(f"It takes {', '.join(whole)} to be whole and positive.")
    if system.features & {"root", "log", "Abs", "conjugate", "re", "im", "integral"} and free - trial.sizes.keys() - {
        OMEGA,
        RESONANCE,
    }:
        complex_names = sorted(map(str, (system.complex & free) - trial.sizes.keys()))
        exceptions = f" but {', '.join(complex_names)}" if complex_names else ""
        words.append(f"It takes the letters{exceptions} to be real and positive.")
    return words


def confirmed(support: Support, case: CaseFormulas | None, seconds: float, here: Place) -> Verdict:
    """Proved if algebra can show it, and otherwise verified."""
    trial, point = support.trial, support.trial.point
    assert point
    words = conditions(support, here)
    if support.outcome is Outcome.HOLDS_ROUNDED:
        return Verdict(
            "verified", " ".join(["It holds to the last place written.", *words]), support.premises, trial.sense
        )
    values = {u.name: settled(value) for u, value in point.solved.items() if isinstance(u, Entry)}
    unknowns = {
        name: bool(value.imag.is_zero() and value.real > 0 and trial.has_branches) for name, value in values.items()
    }
    with suppress(OutOfTime), deadline(min(seconds, _PROOF_SECONDS)):
        if not trial.is_formal and is_proved(trial.system, trial.sense.pairs, unknowns, case):
            return Verdict("proved", " ".join(words), support.premises, trial.sense)
    if "order" in trial.sense.features:
        how = "The difference of its sides is seen to fall that fast."
    else:
        digits = QUADRATURE_DIGITS if point.has_quadrature else DIGITS
        how = f"It holds to {digits} digits at random points, but was not proved."
    if trial.is_formal:
        how += " Its sums and integrals were taken only to be linear."
    return Verdict("verified", " ".join([how, *words]), support.premises, trial.sense)
