"""Plant slips in a folder of documents, one at a time, and count those that the referee finds.

    python benchmarks/slips.py FOLDER [--chosen FILE] [--each N] [--seed N]

FILE lists the relations that follow from earlier ones, which a reader must choose. Each of its rows is such as
"notes/waves.tex: 12 40.2 house.sty", for the first equals sign on line 12, the second on line 40, and a file of macros.
Only those documents are read. With no FILE, slips go into laws and definitions too, where algebra cannot show them.

The slips are changes to the text, and share nothing with the edits that the referee tries.
"""

from __future__ import annotations

import argparse
import random
import re
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from derive import InputError
from derive.documents import Source
from numerics.referee import Finding, review

SUFFIXES = (".tex", ".md", ".qmd", ".rmd", ".ipynb")
# A notebook doubles each backslash.
END_OF_SIDE = re.compile(
    r'=|\$|\\\\(?![a-zA-Z])|\\+(?:end|label|tag|q?quad|approx|equiv|implies|Rightarrow|Longrightarrow|text|mbox|\])|\\n"|"'
)
NOT_A_FORMULA = re.compile(r"_\{[^{}]*\}|_\\*\w+|\\(?:[hv]space|mathrm|rm)\{[^{}]*\}|(?:partial|d)\^\{?\d")
SWAPS = {"+": "-", "-": "+", "sin": "cos", "cos": "sin", "tan": "cot", "cot": "tan", "1": "2", "2": "1"}


@dataclass(frozen=True)
class Document:
    """``places`` are the chosen equals signs, each as its line and its count on that line."""

    path: Path
    places: tuple[tuple[int, int], ...] | None = None
    macros: tuple[Path, ...] = ()


@dataclass(frozen=True)
class Slip:
    document: Document
    line: int
    kind: str
    text: str


def text_of(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def findings(document: Document, text: str, last_line: int | None = None) -> list[Finding]:
    lines = (1, last_line) if last_line else None
    return list(review(None, Source(text, document.path, text_of, document.macros), {}, [], lines, 10))


def side_at(line: str, count: int) -> tuple[int, int]:
    """Where the right side of an equals sign is; or the left side, if the right is 0."""
    signs = [match.start() for match in re.finditer("=", line)]
    start = signs[count - 1] + 1
    start += len(re.match(r"[\s&]*", line[start:])[0])
    stop = end.start() if (end := END_OF_SIDE.search(line, start)) else len(line)
    if line[start:stop].strip(" .,;\\") != "0":
        return start, stop
    ends = [match.end() for match in END_OF_SIDE.finditer(line, 0, signs[count - 1])]
    return max(ends, default=0), signs[count - 1]


def changes(side: str) -> Iterator[tuple[str, str]]:
    """Each kind of slip that the side allows, and the side with it."""
    masked = NOT_A_FORMULA.sub(lambda match: "_" * len(match[0]), side)

    def put(match: re.Match[str], text: str) -> str:
        return side[: match.start()] + text + side[match.end() :]

    for match in re.finditer(r"(?<!\^)(?<!\^\{)[-+]|(?<=e\^\{)-", masked):
        yield "sign", put(match, SWAPS[match[0]])
    for match in re.finditer(r"(?<![\d.])[1-9](?![\d.]\d)(?!\d)", masked):
        is_exponent = masked[: match.start()].endswith(("^", "^{")) and not masked[: match.start()].endswith("e^{")
        yield "exponent" if is_exponent else "factor", put(match, str(int(match[0]) % 9 + 1))
    for match in re.finditer(r"(?<=\\)(sin|cos|tan|cot)", masked):
        yield "function", put(match, SWAPS[match[0]])
    for match in re.finditer(r"(?:(?<=[a-zA-Z]_)|(?<=[a-zA-Z]_\{))[12](?!\d)", side):
        yield "subscript", put(match, SWAPS[match[0]])
    if re.match(r"[a-zA-Z(]|\\+(?!left\\*\{|begin)[a-zA-Z]", side):
        yield "sign", f"-{side}"
        yield "factor", f"2{side}"


def planted(document: Document, clean: list[Finding], each: int, rng: random.Random) -> list[Slip]:
    """None goes on a line that is refuted as it stands."""
    lines, slips = text_of(document.path).split("\n"), []
    own = [finding for finding in clean if finding.file == str(document.path)]
    places = document.places
    if places is None:
        places = sorted({(finding.line, 1) for finding in own if "=" in lines[finding.line - 1]})
    refuted = {finding.line for finding in own if finding.status == "refuted"}
    for number, count in rng.sample(places, len(places)):
        line = lines[number - 1]
        start, stop = side_at(line, count)
        found = list(changes(line[start:stop]))
        if found and len(slips) < each and number not in refuted:
            kind = rng.choice(sorted({kind for kind, _ in found}))
            side = rng.choice([text for other, text in found if other == kind])
            slips.append(Slip(document, number, kind, line[:start] + side + line[stop:]))
    return slips


def is_found(slip: Slip) -> bool:
    path, lines = slip.document.path, text_of(slip.document.path).split("\n")
    lines[slip.line - 1] = slip.text
    found = findings(slip.document, "\n".join(lines), slip.line)
    return any((f.status, f.file, f.line) == ("refuted", str(path), slip.line) for f in found)


def as_written(document: Document) -> list[Finding]:
    try:
        return findings(document, text_of(document.path))
    except InputError as refusal:
        print(f"{document.path} is refused: {refusal}")
        return []


def documents_in(folder: Path, chosen: Path | None) -> Iterator[Document]:
    if chosen is None:
        yield from (Document(path) for path in sorted(folder.rglob("*")) if path.suffix.lower() in SUFFIXES)
        return
    for row in filter(None, chosen.read_text().splitlines()):
        name, _, rest = row.rpartition(":")
        numbers = [re.fullmatch(r"(\d+)(?:\.(\d+))?", word) for word in rest.split()]
        places = tuple((int(number[1]), int(number[2] or 1)) for number in numbers if number)
        macros = tuple(folder / word for word, number in zip(rest.split(), numbers, strict=True) if not number)
        yield Document(folder / name, places, macros)


def measure(folder: Path, chosen: Path | None, each: int, seed: int) -> None:
    documents, rng = list(documents_in(folder, chosen)), random.Random(seed)
    statuses, tried, caught, slips = Counter(), Counter(), Counter(), []
    with ProcessPoolExecutor() as pool:
        for document, clean in zip(documents, pool.map(as_written, documents), strict=True):
            statuses.update(finding.status for finding in clean)
            for alarm in (finding for finding in clean if finding.status == "refuted"):
                print(f"alarm   {alarm.file}:{alarm.line}: {alarm.latex}\n        {alarm.detail}", flush=True)
            slips += planted(document, clean, each, rng)
        for slip, found in zip(slips, pool.map(is_found, slips), strict=True):
            tried[slip.kind] += 1
            caught[slip.kind] += found
            if not found:
                print(f"missed  {slip.document.path}:{slip.line} ({slip.kind}): {slip.text.strip()[:200]}", flush=True)
    print(f"{len(documents)} documents as written, with {statuses.total()} relations:", dict(statuses.most_common()))
    kinds = ", ".join(f"{kind} {caught[kind]} of {count}" for kind, count in tried.items())
    print(f"Found {caught.total()} of {len(slips)} slips: {kinds}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--chosen", type=Path)
    parser.add_argument("--each", type=int, default=10, help="the most slips in one document")
    parser.add_argument("--seed", type=int, default=0)
    measure(**vars(parser.parse_args()))
