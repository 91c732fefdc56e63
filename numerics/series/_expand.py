"""A series for a resonance, r or t, with the order at which its error is seen to fall."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import sympy as sp
from flint import acb

from derive import InputError, Problem, omega
from derive.algebra import exact, summed
from derive.course import Passages, passages
from derive.model import symbols_of
from derive.notes import Notes
from derive.proofs import Line, follows
from derive.series import Limit, Worked, series_of_coefficient, series_of_resonance
from derive.text import did_you_mean, latex
from numerics.arithmetic import guarded, mp, precision, public, to_mpc
from numerics.base import MAX_DIGITS, exact_complex, natural_frequency, structure_of, to_mpmath, whole_number
from numerics.conditions import hidden_conditions, resonance_function
from numerics.data import default_pole_count
from numerics.frequency import scattering
from numerics.poles import Resonance, enclose, resonances, usual_resonances

from ._following import STOPS, Follower

_HIGHEST_ORDER, _DIGITS = 8, 130
Truth = Callable[[sp.Rational], Any]


@dataclass(frozen=True, eq=False)
class Series:
    """``expansion`` is in the parameters, the names in ``definitions``, and perhaps ``omega_0``, whose value that is.

    ``remainder`` is the first power left out, of the small parameter or of 1 over the large one, or None if there is
    none. ``observed_order`` is the power at which the error was seen to fall, or None if there was no error.
    """

    expansion: sp.Expr
    definitions: tuple[tuple[sp.Symbol, sp.Expr], ...]
    omega_0: Any
    remainder: sp.Rational | None
    observed_order: float | None
    proved: bool
    notes: tuple[str, ...]
    _working: Notes = field(repr=False)

    @property
    def lines(self) -> tuple[Line, ...]:
        return tuple(self._working.lines.values())

    @property
    def sections(self) -> Passages:
        return passages(self._working)

    @property
    def verified(self) -> bool:
        """Whether each step is proved, and the error falls at least as fast as the remainder says."""
        if self.observed_order is None:
            return self.proved
        return self.proved and self.remainder is not None and self.observed_order > self.remainder - 0.05

    def _repr_latex_(self) -> str:
        return f"$${latex(self.expansion)}$$"


def notes_behind(series: Series) -> Notes:
    return series._working  # noqa: SLF001


def _parameter(problem: Problem, name: Any, of: str) -> sp.Symbol:
    known = {s.name: s for s in symbols_of(problem)} | ({} if of == "resonance" else {"omega": omega, "ω": omega})
    if str(name) not in known:
        raise InputError(
            f"the structure has no parameter {str(name)!r}{did_you_mean(str(name), known)}; it has "
            f"{', '.join(known) or 'none'}"
        )
    return known[str(name)]


def _chosen(problem: Problem, near: sp.Expr | None) -> Resonance:
    """The resonance nearest to a frequency, or else the first."""
    if near is None or not structure_of(problem).is_uniform:
        found = list(usual_resonances(problem, 1 if near is None else default_pole_count(problem), 30))
    else:
        reach = 2 * abs(complex(near)) + 4 * float(natural_frequency(structure_of(problem)))
        found = list(resonances(problem, max_frequency=reach, digits=30))
    if not found:
        raise InputError("the structure has no resonance there to expand")
    wanted = None if near is None else complex(abs(sp.re(near)), sp.im(near))
    return found[0] if wanted is None else min(found, key=lambda resonance: abs(complex(resonance) - wanted))


def _at(limit: Limit, small: sp.Rational) -> Problem:
    if limit.parameter == omega:
        return limit.problem
    return limit.problem.with_parameters(**{limit.parameter.name: limit.meaning.xreplace({limit.small: small})})


def _certified_root(limit: Limit, follower: Follower, small: sp.Rational) -> Any:
    structure, guess = structure_of(_at(limit, small)), dict(follower.points)[small]
    for condition in (resonance_function(structure), *(condition for condition, _ in hidden_conditions(structure))):
        with precision(1000):
            zero = enclose(condition, acb(guess), 4 * _DIGITS)
        if zero and abs(zero.value - complex(guess)) <= 1e-14 * abs(zero.value):
            return mp.convert(to_mpc(zero.centre))
    raise InputError("the resonance could not be certified near the limit")


def _observed(series_at: Truth, truth: Truth, first: sp.Rational) -> float | None:
    errors = []
    with guarded(_DIGITS):
        for small in (first / 10**decades for decades in STOPS[:2]):
            value = mp.convert(truth(small))
            errors.append(abs(series_at(small) - value))
            if errors[-1] <= abs(value) * mp.mpf(10) ** (15 - _DIGITS):
                return None
        return round(float(mp.log10(errors[0] / errors[1])) / (STOPS[1] - STOPS[0]), 3)


def _of_resonance(limit: Limit, order: sp.Rational, near: Any, digits: int) -> tuple[Worked, float | None, Any]:
    """The series, its observed order, and its limit if that has no closed form."""
    start = _chosen(limit.problem, near)
    follower = Follower(limit, start.frequency, start.multiplicity)
    worked = series_of_resonance(limit, follower, order)

    def series_at(small: sp.Rational) -> Any:
        return follower.number(summed(worked.terms, small), worked.definitions, worked.unsolved)

    observed = _observed(series_at, partial(_certified_root, limit, follower), follower.first)
    if not worked.unsolved:
        return worked, observed, None
    with guarded(digits):
        return worked, observed, public(+mp.mpc(to_mpmath(follower.limit())))


def _of_coefficient(limit: Limit, name: str, order: sp.Rational, near: Any) -> tuple[Worked, float | None]:
    worked, unit = series_of_coefficient(limit, name, order), natural_frequency(structure_of(limit.problem))
    tried_at = unit * sp.Rational(73, 100) if near is None else near
    size = unit
    if limit.parameter != omega:
        size = sp.Rational(f"{float(abs(limit.problem.parameters[limit.parameter])) or 1:.3e}")

    def series_at(small: sp.Rational) -> Any:
        return to_mpmath(summed(worked.terms, small).xreplace(limit.values | {omega: tried_at}))

    def truth(small: sp.Rational) -> Any:
        frequency = limit.meaning.xreplace({limit.small: small}) if limit.parameter == omega else tried_at
        found = scattering(_at(limit, small), frequency, digits=_DIGITS)
        return found.reflection if name == "r" else found.transmission

    return worked, _observed(series_at, truth, 1 / size if limit.is_large else size)


@precision()
def expand(
    problem: Problem,
    *,
    small: Any = None,
    large: Any = None,
    order: Any,
    near: Any = None,
    of: str = "resonance",
    digits: int = 15,
) -> Series:
    """The series ``of`` a "resonance", "r" or "t", in a ``small`` parameter or in 1 over a ``large`` one.

    It keeps the powers up to ``order``. The resonance is the one ``near`` a frequency at the problem's values, or the
    first. For r and t the parameter may be "omega", and otherwise ``near`` is where the series is tried.

    >>> from derive import Anchor, Scatterer
    >>> M, L = sp.symbols("M L", positive=True)
    >>> problem = Problem(left=Anchor(-L), scatterers=[Scatterer(0, mass=M)], parameters={M: 9, L: 1})
    >>> series = expand(problem, large="M", order=1)
    >>> series.expansion, series.remainder, round(series.observed_order, 2)
    (-I/(2*M) + 1/(sqrt(L)*sqrt(M)), 3/2, 1.5)
    """
    # This refuses a problem that lacks values.
    structure_of(problem)
    digits = whole_number(digits, "digits", min(MAX_DIGITS, _DIGITS))
    if of not in ("resonance", "r", "t"):
        raise InputError(f"a series is of a resonance, r or t, not {of!r}")
    if (small is None) == (large is None):
        raise InputError("give either a small parameter or a large one, but not both")
    if not ((order := exact(order, "the order")).is_Rational and 0 <= order <= _HIGHEST_ORDER):
        raise InputError(f"the order must be a number from 0 to {_HIGHEST_ORDER}, not {order}")
    limit = Limit(problem, _parameter(problem, small if large is None else large, of), large is not None)
    near = None if near is None else exact_complex(near, "near")
    if of == "resonance":
        worked, observed, omega_0 = _of_resonance(limit, order, near, digits)
    else:
        (worked, observed), omega_0 = _of_coefficient(limit, of, order, near), None
    lines, notes = worked.notes.lines, []
    if of == "resonance" and (fixed := sorted(s.name for s in limit.values if not lines["condition"].right.has(s))):
        notes.append(f"The series does not show {', '.join(fixed)}, and may hold only at the case's values.")
    if worked.remainder is not None and (observed is None or observed > worked.remainder + 0.05):
        notes.append("At the case's values the next term vanishes, so the error falls faster than the remainder says.")
    expansion = limit.in_parameter(summed(worked.terms, limit.small))
    proved = all(follows(line, lines) for line in lines.values() if line.kind == "proved")
    return Series(
        expansion, worked.definitions, omega_0, worked.remainder, observed, proved, tuple(notes), worked.notes
    )
