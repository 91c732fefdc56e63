"""The commands that give verdicts. Each returns whether all was well."""

from __future__ import annotations

import json
import re
from dataclasses import asdict
from pathlib import Path

import numerics
from derive import InputError
from derive.documents import MAX_CHARACTERS, Source
from gemsem.readers import claim_about, source_of
from numerics.base import MAX_VERIFY_DIGITS, whole_number
from numerics.checks import solution_checks
from numerics.referee import review
from report.saving import check_destination

from ._commands import open_case, warn
from ._progress_bar import progress_bar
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
            read = [claim_about(case, claim) for claim in claims]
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
        first = int(match[1] or match[3] or 1)
        last = int(match[2] or match[3] or MAX_CHARACTERS)
        if first <= last:
            return first, last
    raise InputError(f"--lines must look like 120:180, with the first no later than the last, not {text!r}")


def _text_of(path: Path) -> str:
    # A notebook's pictures are not read, and so may be large.
    text, is_assumed = read_text(path, (64 if path.suffix.lower() == ".ipynb" else 2) * MAX_CHARACTERS)
    if is_assumed:
        warn([f"{path} is not UTF-8, and was read as Windows-1252"])
    return text


def check(
    path: Path, name: str | None, macros: list[Path], lines: str | None, lets: list[str], time_limit: float,
    page: Path | None, as_json: bool,
) -> bool:  # fmt: skip
    _check_time_limit(time_limit)
    span, case = _line_range(lines), open_case(name) if name else None
    if page:
        check_destination(page, (".html", ".htm"), [path, *macros])
    source = Source(_text_of(path), path, _text_of, macros)
    with progress_bar():
        result = review(
            case.problem if case else None, source, source_of(case).names if case else {}, lets, span, time_limit
        )
    warn(result.notes)
    if page:
        from report.typesetting import write_review

        write_review(result, path.name, page)
    listed = {"equations": [asdict(finding) for finding in result], "first_error": result.first_error}
    print(json.dumps({**listed, "notes": result.notes}, indent=2) if as_json else result)
    return result.passed
