"""Saved results: .npz and .csv files that carry their format version, case and settings."""

from __future__ import annotations

import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from derive import InputError
from numerics import Solution
from numerics.motion import poles_asked
from report.saving import Destination, check_destination, new_file

from ._case import Case, read_case, source_of
from ._text import decode

RESULT_FORMAT = 1
SUFFIXES = (".npz", ".csv")
_FIELDS = ("u", "velocity", "valid")
_TEXTS = ("case", "case_name", "table", "settings")


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A saved solution. ``coordinates``, ``energy`` and ``expansion`` hold arrays by name, if it had any."""

    case: Case
    settings: Mapping[str, Any]
    error_estimate: float
    velocity_error_estimate: float
    x: np.ndarray = field(repr=False)
    t: np.ndarray = field(repr=False)
    u: np.ndarray = field(repr=False)
    velocity: np.ndarray = field(repr=False)
    valid: np.ndarray = field(repr=False)
    coordinates: Mapping[str, np.ndarray] = field(repr=False)
    energy: Mapping[str, np.ndarray] = field(repr=False)
    expansion: Mapping[str, np.ndarray] = field(repr=False)


def _contents(solution: Solution, case: Case) -> dict[str, Any]:
    expansion = solution.expansion
    settings = {
        "method": solution.method,
        "tolerance": solution.tolerance,
        "converged": bool(solution.converged),
        "poles": poles_asked(solution),
        "notes": list(solution.notes),
    }
    contents = {
        "format_version": RESULT_FORMAT,
        "case": case.text,
        "case_name": case.title,
        "table": source_of(case).table,
        "settings": json.dumps(settings),
        "error_estimate": solution.error_estimate,
        "velocity_error_estimate": solution.velocity_error_estimate,
    }
    contents |= {name: getattr(solution, name) for name in ("x", "t", *_FIELDS)}
    if coordinates := solution.coordinates:
        contents["coordinate_names"] = np.array(list(coordinates))
        contents["coordinates"] = np.transpose(list(coordinates.values()))
        contents["coordinates_error_estimate"] = solution.coordinates_error_estimate
    for prefix, part in (("energy", solution.energy), ("sem", expansion)):
        if part:
            contents |= {f"{prefix}_{f.name}": getattr(part, f.name) for f in fields(part) if f.name != "unmasked"}
    return contents


def _comment(key: str, value: Any) -> str:
    """One line that a spreadsheet keeps in one cell, so that no user's text can start a formula."""
    if not isinstance(value, str):
        array = np.asarray(value)
        value = json.dumps(
            {"re": array.real.tolist(), "im": array.imag.tolist()} if np.iscomplexobj(array) else array.tolist()
        )
    return f"# {key}: " + json.dumps(value).replace(",", r"\u002c").replace(";", r"\u003b") + "\n"


def _write_csv(path: Path, contents: dict[str, Any]) -> None:
    t, x = np.meshgrid(contents.pop("t"), contents.pop("x"), indexing="ij")
    columns = [t, x, *(contents.pop(name) for name in _FIELDS)]
    with path.open("w", encoding="ascii", newline="") as file:
        file.writelines(_comment(key, value) for key, value in {**contents, "shape": t.shape}.items())
        file.write(",".join(("t", "x", *_FIELDS)) + "\n")
        np.savetxt(file, np.column_stack([column.ravel() for column in columns]), fmt="%.17g", delimiter=",")


def _read_csv(path: Path) -> dict[str, Any]:
    lines = [line for line in decode(path.read_bytes(), str(path))[0].split("\n") if line.strip()]
    contents: dict[str, Any] = {}
    for line in (line for line in lines if line.startswith("# ")):
        key, _, text = line[2:].partition(": ")
        value = json.loads(text) if key in _TEXTS else json.loads(json.loads(text))
        contents[key] = np.array(value["re"]) + 1j * np.array(value["im"]) if isinstance(value, dict) else value
    if contents["format_version"] != RESULT_FORMAT:
        return contents
    header, *rows = [line for line in lines if not line.startswith("#")]
    values = np.loadtxt(rows, delimiter=",", ndmin=2).T.reshape(-1, *contents["shape"])
    columns = dict(zip(header.split(","), values, strict=True))
    if not ((columns["x"] == columns["x"][:1]).all() and (columns["t"] == columns["t"][:, :1]).all()):
        raise ValueError("the rows have been reordered")
    return contents | columns | {"t": columns["t"][:, 0], "x": columns["x"][0]}


def save_result(path: Destination, solution: Solution, case: Case) -> None:
    """Write a solution of a case as .npz or .csv."""
    path = Path(path)
    check_destination(path, SUFFIXES, source_of(case).inputs)
    if solution.problem != case.problem:
        raise InputError("this solution is of another problem than the case's, so they cannot be saved together")
    if len(solution.forces) != len(case.forces):
        raise InputError("this solution has other forces than the case's, so they cannot be saved together")
    contents = _contents(solution, case)
    with new_file(path) as draft:
        if draft.suffix == ".csv":
            _write_csv(draft, contents)
        else:
            np.savez(draft, **contents)


def load_result(path: Destination) -> Result:
    """Read a result that ``gemsem solve`` or ``save_result`` wrote."""
    path = Path(path)
    try:
        if path.suffix.lower() == ".csv":
            contents = _read_csv(path)
        else:
            with path.open("rb") as file:
                contents = dict(np.load(file, allow_pickle=False))
        if (version := int(contents["format_version"])) != RESULT_FORMAT:
            raise InputError(
                f"{path} has format {version}, but this gemsem reads format {RESULT_FORMAT}: upgrade gemsem"
            )
        text, name, table, settings = (str(contents[key]) for key in _TEXTS)
        energy, expansion = (
            {key.removeprefix(prefix): np.asarray(value) for key, value in contents.items() if key.startswith(prefix)}
            for prefix in ("energy_", "sem_")
        )
        return Result(
            case=read_case(text, f"{name}.toml", lambda _: table),
            settings=json.loads(settings),
            error_estimate=float(contents["error_estimate"]),
            velocity_error_estimate=float(contents.get("velocity_error_estimate", np.nan)),
            valid=contents["valid"].astype(bool),
            coordinates=dict(
                zip(
                    map(str, contents.get("coordinate_names", ())),
                    np.transpose(contents.get("coordinates", ())),
                    strict=True,
                )
            ),
            energy=energy,
            expansion=expansion,
            **{key: contents[key] for key in ("x", "t", "u", "velocity")},
        )
    except InputError:
        raise
    except OSError as failure:
        raise InputError(f"cannot read {path}: {failure.strerror or failure}") from None
    except (KeyError, ValueError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path} is not a result saved by gemsem, or has been changed since") from None
