"""A document as a list of blocks, which LaTeX and HTML each render.

In any text, $…$ marks mathematics. Text from a user goes through ``literal`` first.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy as sp

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DOLLAR = "\ue000"


def literal(text: str) -> str:
    return " ".join(text.replace("$", _DOLLAR).split())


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
    pairs: Sequence[tuple[sp.Expr, sp.Expr]]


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


Block = Heading | Paragraph | Equations | Table | Picture


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]
