"""A resonance, and a list of them, as the user gets them."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

import mpmath
import numpy as np
from flint import acb

from derive import InputError
from derive.text import counted_noun
from numerics.arithmetic import (
    AccuracyWarning,
    CertificateError,
    bits_for,
    complex_text,
    decimal_text,
    guarded,
    mp,
    public,
    to_mpc,
)
from numerics.base import Structure, Tabular

from ._certify import Enclosure
from ._decimals import Root
from ._layered_modes import layered_mode_values, layered_normalisation
from ._modes import mode_at, mode_values

Item = TypeVar("Item", bound=Root)


@dataclass(frozen=True)
class Origin:
    """Where a resonance came from. One that ``is_hidden`` moves only the inside of an element."""

    structure: Structure = field(compare=False)
    digits: int = field(compare=False)
    is_hidden: bool


@dataclass(frozen=True)
class Resonance(Root):
    """A resonance. ``re`` and ``im`` are correctly rounded decimals; the numbers are mpmath's.

    Exactly ``multiplicity`` roots lie within ``radius`` of ``frequency``. A ``trapped`` one is real: it never decays.
    ``derivatives``, if they were asked for, is dω/dp by each parameter's name.
    """

    _origin: Origin = field(repr=False)
    trapped: bool = False
    derivatives: Mapping[str, Any] | None = field(default=None, repr=False, compare=False)

    @property
    def quality_factor(self) -> Any:
        """Q = Re ω / (−2 Im ω)."""
        if self.trapped:
            return mpmath.inf
        with guarded(self._origin.digits):
            frequency = mp.convert(self.frequency)
            return public(frequency.real / (-2 * frequency.imag))

    @cached_property
    def normalisation(self) -> Any:
        """⟨Φ,Ψ⟩ for the mode that is 1 at the outermost element on the side of incidence.

        It is 0 at a multiple root, and NaN if the root is too deep for its digits to be found. A trapped mode
        may be 0 at that element, and is scaled so that this is 1. A closed string's modes start from its left end,
        as sin kx or as 1.
        """
        if has_unit_norm(self):
            return mpmath.mpc(1)
        if self.multiplicity > 1:
            return mpmath.mpc(0)
        try:
            structure, zero, bits = self._origin.structure, enclosure_of(self), bits_for(self._origin.digits + 3)
            if structure.is_uniform:
                norm = mode_at(structure, zero, bits).normalisation
            else:
                norm = layered_normalisation(structure, zero, bits)
            return to_mpc(acb(norm.real) if self.trapped else norm)
        except CertificateError:
            return mpmath.mpc("nan")

    def mode(self, x: Any) -> np.ndarray:
        """φ(x) in that scaling, in floating point. Where it is too large for that, it is NaN, with a warning."""
        x = self._origin.structure.points_on_string(x)
        if self._origin.is_hidden:
            return np.zeros(len(x), dtype=complex)
        if self.trapped and self.multiplicity > 1:
            raise InputError(f"{self.multiplicity} trapped modes share the frequency {self.re}, so it has no one shape")
        values_of_mode = mode_values if self._origin.structure.is_uniform else layered_mode_values
        values = values_of_mode(self._origin.structure, enclosure_of(self), x, has_unit_norm(self))
        if (overflows := ~np.isfinite(values)).any():
            values[overflows] = np.nan
            warnings.warn(
                f"the mode overflows a float at x = {x[overflows][0]:g}, and is NaN there: a resonant mode grows "
                "exponentially with distance from the structure",
                AccuracyWarning,
                stacklevel=2,
            )
        return values


def origin_of(resonance: Resonance) -> Origin:
    return resonance._origin  # noqa: SLF001


def enclosure_of(root: Root) -> Enclosure:
    return Enclosure.from_mpmath(root.frequency, root.radius, root.multiplicity)


def has_unit_norm(resonance: Resonance) -> bool:
    """Whether its mode is scaled by ⟨Φ,Ψ⟩ = 1, because it may vanish where the usual scale is set."""
    origin = origin_of(resonance)
    if origin.is_hidden:
        return True
    return resonance.trapped and (resonance.multiplicity > 1 or not origin.structure.scales_real_modes)


def units_of(result: Any) -> Any:
    """The problem's units, from a list of roots or a sweep."""
    return result._units  # noqa: SLF001


@dataclass(frozen=True)
class RootList(Tabular, Generic[Item]):
    _items: tuple[Item, ...]
    certified: bool
    notes: tuple[str, ...]
    _units: Any = field(default=None, repr=False, compare=False)
    _agreed: bool = field(default=False, kw_only=True, repr=False, compare=False)

    @property
    def verified(self) -> bool:
        """Whether it is certified or, where it cannot be, two routes agree on it."""
        return self.certified or self._agreed

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Item]:
        return iter(self._items)

    def __getitem__(self, index: Any) -> Any:
        return self._items[index]

    @property
    def frequencies(self) -> np.ndarray:
        return np.array([complex(item) for item in self], dtype=complex)

    def _verdict(self, noun: str) -> str:
        verdict = "certified complete" if self.certified else "verified" if self.verified else "NOT certified"
        return " ".join([f"{counted_noun(len(self), noun)}, {verdict}.", *self.notes])


@dataclass(frozen=True)
class Resonances(RootList[Resonance]):
    """A sequence of resonances, by real part and then slowest decay first.

    ``certified`` means that ball arithmetic has shown the list to be complete. ``notes`` says why not.
    """

    def _table(self) -> tuple[list[str], list[list[str]], str]:
        names = list(self[0].derivatives or ()) if len(self) else []
        rows = []
        for r in self:
            short = min(6, origin_of(r).digits)
            rows.append([r.re, r.im, str(r.multiplicity), decimal_text(r.quality_factor, short)])
            rows[-1] += [complex_text(r.normalisation, short)]
            rows[-1] += [complex_text(value, origin_of(r).digits) for value in (r.derivatives or {}).values()]
        header = ["Re ω", "Im ω", "multiplicity", "Q", "⟨Φ,Ψ⟩", *(f"dω/d{name}" for name in names)]
        return header, rows, self._verdict("resonance")
