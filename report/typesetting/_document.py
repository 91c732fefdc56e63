"""A document as a list of blocks, which LaTeX and HTML each render.

In any text, $…$ marks mathematics. Text from a user goes through ``literal`` first.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy as sp

from derive import InputError
from derive.notes import Display, Remark, Section, Values
from derive.proofs import Line, with_context

from ._breaking import width

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAGE_EMS = 45
_DOLLAR = "\ue000"
REFERENCE = "\ue001"


def reference(label: str) -> str:
    """Text that stands for the number of a line."""
    return f"${REFERENCE}{label}$"


def literal(text: str) -> str:
    return " ".join(text.replace("$", _DOLLAR).split())


def power_of_ten(decimal: str) -> str:
    mantissa, _, exponent = decimal.partition("e")
    return mantissa + (rf" \times 10^{{{int(exponent)}}}" if exponent else "")


def spans(text: str) -> list[tuple[bool, str]]:
    """(is mathematics, text) for each part."""
    return [(bool(n % 2), part.replace(_DOLLAR, "$")) for n, part in enumerate(text.split("$")) if part]


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    text: str
    lead: str = ""


@dataclass(frozen=True)
class Equations:
    """Lines that share one number, or have none."""

    lines: Sequence[Line]
    numbered: bool = True


@dataclass(frozen=True)
class Table:
    """``widths`` are the columns' shares of the line."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    widths: Sequence[float]


@dataclass(frozen=True)
class Picture:
    """``film`` is the data for the HTML page's player."""

    name: str
    figure: Figure
    caption: str
    film: dict[str, Any] | None = None


@dataclass(frozen=True)
class Contents:
    """Where the list of sections goes, if not at the top. The HTML page always has it there."""

    on_new_page: bool = False


Block = Contents | Heading | Paragraph | Equations | Table | Picture


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]


def label_start(prefix: str) -> str:
    """What each label begins with. A colon is added unless the prefix ends in a mark of its own."""
    if not isinstance(prefix, str) or not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9:._-]{0,59}", prefix):
        raise InputError(f"a label prefix must be a letter or digit, then more of those or : . _ -, not {prefix!r}")
    return f"{prefix}:" if prefix[-1].isalnum() else prefix


def numbering(blocks: Sequence[Block], prefix: str = "gemsem") -> dict[str, tuple[int, str]]:
    """For each line's label, the number of its display and a name for that."""
    displays = (block.lines for block in blocks if isinstance(block, Equations) and block.numbered)
    return {
        line.label: (n, label_start(prefix) + re.sub(r"[^A-Za-z0-9:-]", "-", lines[-1].label))
        for n, lines in enumerate(displays, 1)
        for line in lines
    }


def blocks_of(section: Section, ems: float = PAGE_EMS) -> Iterator[Block]:
    for item in section.items:
        if isinstance(item, Remark):
            yield Paragraph(re.sub(r"\[\[(.+?)\]\]", lambda match: reference(match[1]), item.text))
        elif isinstance(item, Display):
            yield Equations(item.lines)
        else:
            yield from _values(item, ems)


def _values(table: Values, ems: float) -> Iterator[Block]:
    """A cell can break only between its terms. If the table is too wide even so, each row is a display."""
    columns = list(zip(*table.cells, strict=True))
    least = [2 + max(width(term) for cell in column for term in _outer_terms(cell)) for column in columns]
    if sum(least) > ems:
        for row in table.values:
            pairs = ((name, value) for name, value in zip(table.names, row, strict=True) if value is not None)
            lines = [with_context(Line("", "given", a, sp.S(b)), looks=table.looks) for a, b in pairs]
            yield Equations(lines, numbered=False)
        return
    more = [2 + max(map(width, column)) - narrow for column, narrow in zip(columns, least, strict=True)]
    share = min(1, (ems - sum(least)) / (sum(more) or 1))
    header, *rows = ([f"${cell}$" if cell else "" for cell in row] for row in table.cells)
    yield Table(header, rows, [0.99 * (a + share * b) / ems for a, b in zip(least, more, strict=True)])


def _outer_terms(source: str) -> list[str]:
    depth, terms = 0, [""]
    for token in re.findall(r"\\left|\\right|.", source):
        depth += (token in ("{", r"\left")) - (token in ("}", r"\right"))
        if token in "+-" and not depth:
            terms.append("")
        terms[-1] += token
    return terms
