"""Reading sampled initial data from a CSV or TSV table."""

from __future__ import annotations

import csv
import math
import re
from dataclasses import dataclass

import numpy as np

from derive import InputError
from derive.text import did_you_mean

MAX_TABLE_BYTES = 32 * 2**20
_COLUMNS = {
    "x": "x",
    "position": "x",
    "displacement": "displacement",
    "u": "displacement",
    "f": "displacement",
} | dict.fromkeys(("velocity", "v", "g"), "velocity")
_UNITS = {"x": ("m",), "displacement": ("m",), "velocity": ("m/s", "ms^-1", "ms-1", "ms⁻¹")}
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
# A spreadsheet's #DIV/0!, #N/A or #### is a broken cell, not a comment.
_COMMENT = re.compile(r"\s*#(?!\w+(/0)?[!?]|N/?[AV]\b|#*[,;\t])")
_DELIMITERS = ("\t", ";", ",", "|", " ")
_HEADER_LINES = 100


@dataclass(frozen=True)
class SampleTable:
    columns: dict[str, np.ndarray]
    notes: tuple[str, ...]


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.replace("−", "-")
    if delimiter == " ":
        line = re.sub(r"\s+(?=[(\[])", "", " ".join(line.split()))
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _heading(cell: str) -> tuple[str, str]:
    """A column's name and its unit, from the likes of "X (m)" and "x / m"."""
    name, *unit = re.split(r"[(\[/]", cell.lstrip("# "), maxsplit=1)
    return name.strip().lower(), "".join(unit).strip(" )]").replace(" ", "")


def _layout(lines: list[tuple[int, str]], name: str) -> tuple[str, int, list[str]]:
    """The delimiter, the index of the first row of data, and the header."""
    for index, (_, line) in enumerate(lines[:_HEADER_LINES]):
        for delimiter in _DELIMITERS:
            cells = _cells(line, delimiter)
            known = {_COLUMNS.get(_heading(cell)[0]) for cell in cells} - {None}
            # A title may mention x and displacement, but then its other words are not columns.
            if "x" in known and len(known) > 1 and (delimiter != " " or len(known) == len(cells)):
                return delimiter, index + 1, cells
    first = next((line for _, line in lines if not _COMMENT.match(line)), "")
    for delimiter in _DELIMITERS:
        cells = _cells(first, delimiter)
        if len(cells) in (2, 3) and all(map(_NUMBER.fullmatch, cells)):
            return delimiter, 0, ["x", "displacement", "velocity"][: len(cells)]
    words = [word for word in re.findall(r"\w{4,}", first) if word.lower() not in _COLUMNS]
    hint = next(filter(None, (did_you_mean(word, _COLUMNS) for word in words)), "")
    raise InputError(f"{name} needs a header row with the columns x, displacement and, optionally, velocity{hint}")


def _positions(header: list[str], name: str) -> tuple[dict[str, int], list[str]]:
    positions: dict[str, int] = {}
    notes = []
    for index, cell in enumerate(header):
        word, unit = _heading(cell)
        if (column := _COLUMNS.get(word)) is None:
            if hint := did_you_mean(word, ("displacement", "velocity")):
                raise InputError(f"{name} has an unknown column {cell!r}{hint}")
            notes += [f"The column {cell!r} of {name} is not used."] if cell else []
        elif column in positions:
            raise InputError(f"{name} has two columns for {column}")
        else:
            positions[column] = index
            if unit and unit not in (*_UNITS[column], "x", "x,0"):
                notes.append(f"The column {cell!r} of {name} is used as it stands: units are not converted.")
    return positions, notes


def _check_separators(cells: list[tuple[int, str]], delimiter: str, name: str) -> None:
    commas = [(line, cell) for line, cell in cells if "," in cell]
    if not commas:
        return
    mixed = any("." in cell for _, cell in cells)
    if mixed or (delimiter != ";" and all(_GROUPED.fullmatch(cell) for _, cell in commas)):
        line, cell = commas[0]
        raise InputError(
            f"{name}, line {line}: the comma in {cell!r} may mark decimals or thousands: write every number with a "
            "decimal point"
        )


def read_table(text: str, name: str) -> SampleTable:
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"')]
    try:
        delimiter, first, header = _layout(lines, name)
        rows = [(n, _cells(line, delimiter)) for n, line in lines[first:] if not _COMMENT.match(line)]
    except csv.Error as failure:
        raise InputError(f"{name} is not a readable table: {failure}") from None
    positions, notes = _positions(header, name)
    if first and rows and all(re.fullmatch(r"[(\[]?([a-zµμ]?m(/s)?|-?)[)\]]?", cell) for cell in rows[0][1]):
        notes.append(f"Line {rows.pop(0)[0]} of {name} is taken to be a row of units, which are not converted.")
    rows = [(line, row) for line, row in rows if row != header]
    for column, index in list(positions.items()):
        if (
            column != "x"
            and len(positions) > 2
            and not any(row[index : index + 1] not in ([], [""]) for _, row in rows)
        ):
            notes.append(f"The column {header[index]!r} of {name} is empty, so it is not used.")
            del positions[column]
    cells = []
    for line, row in rows:
        if len(row) > len(header):
            raise InputError(
                f"{name}, line {line}: there are {len(row)} cells for {len(header)} columns (with decimal commas, "
                "separate columns by semicolons)"
            )
        for column, index in positions.items():
            cell = row[index] if index < len(row) else ""
            if not _NUMBER.fullmatch(cell) or math.isinf(float(cell.replace(",", "."))):
                raise InputError(f"{name}, line {line}: {column} must be a finite number, not {cell[:40]!r}")
            cells.append((line, cell))
    _check_separators(cells, delimiter, name)
    values = np.array([float(cell.replace(",", ".")) for _, cell in cells]).reshape(-1, len(positions))
    if len(values) < 2:
        raise InputError(f"{name} needs at least two rows of numbers")
    return SampleTable(dict(zip(positions, values.T, strict=True)), tuple(notes))
