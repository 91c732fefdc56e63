"""The outcome of checking an identity, and how one is reached."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from numerics.arithmetic import guarded, mp
from numerics.base import Tabular

Status = Literal["proved", "verified", "refuted", "undecided"]
Pairs = Callable[[int], Iterable[tuple[Any, Any]]]


@dataclass(frozen=True)
class Check(Tabular):
    """ "proved" is an exact symbolic zero, and "verified" numerical agreement.

    ``residual`` is the relative difference found at the digits asked for, or None if there is none.
    """

    name: str
    status: Status
    residual: str | None
    detail: str = ""
    # The labels of the lines that it covers.
    _lines: tuple[str, ...] = field(default=(), repr=False, compare=False)

    @property
    def passed(self) -> bool:
        return self.status in ("proved", "verified")

    def _table(self) -> tuple[list[str], list[list[str]], str]:
        return ["check", "status", "residual"], [[self.name, self.status, self.residual or ""]], self.detail


def labels_checked(check: Check) -> tuple[str, ...]:
    return check._lines  # noqa: SLF001


@dataclass(frozen=True)
class Misprint:
    """A slip in the paper. ``printed`` and ``corrected`` are text in which $…$ marks mathematics."""

    name: str
    status: Status
    residual: str | None
    printed: str
    corrected: str
    evidence: str


@dataclass(frozen=True)
class Verification(Tabular):
    """A sequence of checks. The paper's known misprints are listed apart, and do not count as failures."""

    checks: tuple[Check, ...]
    misprints: tuple[Misprint, ...] = ()

    def __iter__(self) -> Iterator[Check]:
        return iter(self.checks)

    def __len__(self) -> int:
        return len(self.checks)

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def _table(self) -> tuple[list[str], list[list[str]], str]:
        remarks = [", ".join(f"{n} {status}" for status, n in Counter(c.status for c in self).items()) + "."]
        remarks += [f"{c.name}: {c.detail}" for c in self if c.detail and not labels_checked(c)]
        remarks += [f"Misprint in the paper, {m.name}: {m.evidence}" for m in self.misprints]
        rows = [[c.name, c.status, c.residual or ""] for c in self]
        return ["check", "status", "residual"], rows, "\n".join(remarks)


def decimal(value: Any) -> str:
    with guarded(3):
        return str(mp.nstr(mp.mpf(value), 3, min_fixed=-2, max_fixed=3))


def measure(pairs: Pairs, digits: int, floor: float = 0) -> tuple[bool, str]:
    """Whether the pairs agree to so many digits, and their largest relative difference.

    A difference that rounding has caused shrinks when the working precision rises; a true one stays.
    """
    previous = mp.inf
    for working in (digits + 5, 2 * digits + 60, 4 * digits + 400, 8 * digits + 1500):
        with guarded(working):
            try:
                gaps = [
                    abs(a - b) / (max(abs(a), abs(b), floor) or 1)
                    for a, b in (map(mp.convert, pair) for pair in pairs(working))
                ]
            except ZeroDivisionError:
                gaps = [mp.inf]
            residual = max((mp.inf if mp.isnan(gap) else gap for gap in gaps), default=mp.mpf(0))
            agrees = bool(residual < mp.mpf(10) ** -digits)
            if agrees or mp.almosteq(residual, previous, 1e-3, 0):
                break
            previous = residual
    return agrees, decimal(residual)
