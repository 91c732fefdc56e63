"""The commands that give verdicts. Each returns whether all was well."""

from __future__ import annotations

import json
import re
from dataclasses import asdict
from pathlib import Path

import numerics
from derive import InputError
from derive.manuscripts import MAX_CHARACTERS
from numerics.base import MAX_VERIFY_DIGITS, whole_number
from numerics.checks import review, solution_checks

from ._commands import open_case, warn
from .readers import read_text


def _check_time_limit(seconds: float) -> None:
    if not seconds > 0:
        raise InputError(f"--time-limit must be positive, not {seconds}")


def verify(name: str | None, digits: int, claims: list[str], time_limit: float, as_json: bool) -> bool:
    whole_number(digits, "--digits", MAX_VERIFY_DIGITS)
    _check_time_limit(time_limit)
    if name is None:
        if claims:
            raise InputError("a claim needs a CASE to be about, such as mass-spring")
        verification = numerics.verify_paper(digits=digits)
    else:
        case = open_case(name)
        if claims:
            read = [case._claim(claim) for claim in claims]
            checks = [numerics.check_claim(case.problem, claim, time_limit=time_limit) for claim in read]
        else:
            in_time = solution_checks(case.problem, case.initial, case.forces, case.x, case.t) if case.initial else []
            checks = [*numerics.verify(case.problem, digits=digits), *in_time]
        verification = numerics.Verification(tuple(checks))
    listed = [{"name": c.name, "status": c.status, "residual": c.residual, "detail": c.detail} for c in verification]
    misprints = {} if name else {"misprints": [asdict(misprint) for misprint in verification.misprints]}
    print(json.dumps({"checks": listed, **misprints}, indent=2) if as_json else verification)
    return verification.passed


def _line_range(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if match := re.fullmatch(r"\s*(\d{0,9})\s*[:-]\s*(\d{0,9})\s*|\s*(\d{1,9})\s*", text):
        first, last = int(match[1] or match[3] or 1), int(match[2] or match[3] or MAX_CHARACTERS)
        if first <= last:
            return first, last
    raise InputError(f"--lines must look like 120:180, with the first no later than the last, not {text!r}")


def check(path: Path, name: str, lines: str | None, lets: list[str], time_limit: float, as_json: bool) -> bool:
    _check_time_limit(time_limit)
    span, case = _line_range(lines), open_case(name)
    source, assumed = read_text(path, 2 * MAX_CHARACTERS)
    warn([f"{path} is not UTF-8, and was read as Windows-1252"] * assumed)
    if re.search(r"^[^%\n]*\\(input|include)\b", source, re.MULTILINE):
        warn(["files that it brings in with \\input or \\include are not read"])
    result = review(case.problem, source, case._names, lets, span, time_limit)
    listed = {"equations": [asdict(finding) for finding in result], "first_error": result.first_error}
    print(json.dumps(listed, indent=2) if as_json else result)
    return result.passed
