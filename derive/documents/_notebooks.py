"""The Markdown cells of a Jupyter notebook, with the line of the file on which each of their lines stands."""

from __future__ import annotations

import json
import re
from bisect import bisect
from collections.abc import Iterator
from json.scanner import py_make_scanner  # type: ignore[attr-defined]
from typing import Any

from derive.algebra import InputError


class _Located(str):
    offset = 0


def _parsed(text: str) -> Any:
    decoder: Any = json.JSONDecoder(strict=False)
    read_string = decoder.parse_string

    def located(source: str, offset: int, strict: bool) -> tuple[str, int]:
        value, end = read_string(source, offset, strict)
        string = _Located(value)
        string.offset = offset
        return string, end

    # Only the scanner that is written in Python lets its strings be replaced.
    decoder.parse_string = located
    decoder.scan_once = py_make_scanner(decoder)
    return decoder.decode(text)


def markdown_cells(text: str, name: str) -> Iterator[tuple[int, str, list[int]]]:
    """Each cell's number, its text, and where the lines of that text are."""
    try:
        notebook = _parsed(text)
    except (ValueError, RecursionError) as failure:
        raise InputError(f"{name} is not a notebook: its JSON is broken ({str(failure)[:80]})") from None
    cells = notebook.get("cells") if isinstance(notebook, dict) else None
    if not isinstance(cells, list):
        raise InputError(f"{name} is not a notebook of format 4: it has no list of cells")
    breaks = [match.start() for match in re.finditer("\n", text)]
    for number, cell in enumerate(cells, 1):
        if not isinstance(cell, dict) or cell.get("cell_type") != "markdown":
            continue
        source = cell.get("source", [])
        pieces = source if isinstance(source, list) else [source]
        if not all(isinstance(piece, _Located) for piece in pieces):
            raise InputError(f"cell {number} of {name} has a source that is not text")
        lines: list[int] = []
        starts_line = True
        for piece in filter(None, pieces):
            count = piece.count("\n") + starts_line - piece.endswith("\n")
            lines += [bisect(breaks, piece.offset) + 1] * count
            starts_line = piece.endswith("\n")
        if lines:
            yield number, "".join(pieces), lines
