"""Refereeing the algebra of a manuscript, and the result."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from derive import InputError, Problem
from derive.documents import WORDS, Place, Source, Statement
from derive.manuscripts import CaseFormulas, Manuscript, Premise, Relation
from numerics.arithmetic import precision
from numerics.base import Tabular, counted

from ._arithmetic import BITS
from ._referee import Referee
from ._verdicts import Verdict

_WIDEST = 60
_JUDGED = ("proved", "verified", "refuted")


@dataclass(frozen=True)
class Citation:
    """An earlier relation, which may be one in the prose."""

    file: str | None
    line: int
    latex: str


@dataclass(frozen=True)
class Finding:
    """``line`` is where the relation's right side starts, in ``file`` as it is on disk. ``latex`` has no macros."""

    line: int
    latex: str
    status: str
    detail: str
    file: str | None = None
    uses: tuple[Citation, ...] = ()
    suggestion: str | None = None
    cell: int | None = None


@dataclass(frozen=True)
class Review(Tabular):
    """A finding for each relation. ``first_error`` is the line where the manuscript first goes wrong, if it does."""

    equations: tuple[Finding, ...]
    first_error: int | None
    notes: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.equations)

    @property
    def passed(self) -> bool:
        """Whether nothing is refuted. ``notes`` say if that is because nothing could be judged."""
        return self.first_error is None

    def _table(self) -> tuple[list[str], list[list[str]], str]:
        has_files = len({finding.file for finding in self}) > 1
        rows, reasons = [], {}  # type: ignore[var-annotated]
        for finding in self:
            latex = finding.latex if len(finding.latex) <= _WIDEST else f"{finding.latex[: _WIDEST - 1]}…"
            where = _where(finding) if has_files else str(finding.line)
            rows.append([where, finding.status, latex])
            if finding.detail and finding.status != "refuted":
                reasons.setdefault(finding.detail, {})[where] = None
        remarks = [f"{'Lines' if len(at) > 1 else 'Line'} {', '.join(at)}: {why}" for why, at in reasons.items()]
        for finding in (finding for finding in self if finding.status == "refuted"):
            cell = f" (cell {finding.cell})" if finding.cell else ""
            remarks += ["", f"{_where(finding)}{cell}: {finding.latex}", f"  {finding.detail}"]
            if finding.suggestion:
                remarks.append(f"  Suggestion: {finding.suggestion}")
        remarks += ["", review_summary(self)]
        if not self.passed:
            remarks.append(f"It first goes wrong on line {self.first_error}.")
        return ["line", "status", "relation"], rows, "\n".join(["", *remarks]).replace("\n\n\n", "\n\n")


def _where(finding: Finding) -> str:
    return f"{finding.file}:{finding.line}" if finding.file else f"Line {finding.line}"


def review_summary(review: Review) -> str:
    counts = ", ".join(f"{n} {status}" for status, n in Counter(f.status for f in review).items())
    return f"{counts or 'There are no displayed equations'}."


def _citations(uses: Sequence[Premise]) -> tuple[Citation, ...]:
    ordered = sorted(uses, key=lambda premise: premise.order)
    return tuple(dict.fromkeys(Citation(p.place.file or None, p.place.line, p.words) for p in ordered if p.place))


def _finding(relation: Relation, verdict: Verdict) -> Finding:
    place = relation.place
    return Finding(
        place.line, relation.latex(), verdict.status, verdict.detail, place.file or None, _citations(verdict.uses),
        verdict.suggestion, place.cell,
    )  # fmt: skip


def _is_listed(relation: Relation, verdict: Verdict) -> bool:
    """Mathematics in the prose is listed only if it is wrong, and a caption or a range such as x < 0 not at all."""
    statement = relation.statement
    if statement.is_inline:
        return verdict.status == "refuted"
    is_caption = [node.text for node in relation.left.nodes] == [WORDS] and len(statement.sides) > 2
    if is_caption and verdict.status == "definition":
        return False
    return relation.is_equation or relation.sign == r"\approx" or not statement.is_aside


@precision(BITS)
def review(
    problem: Problem | None, source: Source, aliases: Mapping[str, sp.Expr], let: Sequence[str],
    lines: tuple[int, int] | None, seconds: float,
) -> Review:  # fmt: skip
    """``lines`` are those of the main file that are to be judged. What comes before them still counts as premises."""
    manuscript = Manuscript(source, CaseFormulas(problem, aliases) if problem else None, let)
    referee = Referee(manuscript, seconds)
    statements = manuscript.document.statements

    def is_wanted(place: Place) -> bool:
        return lines is None or (place.file == source.name and lines[0] <= place.line <= lines[1])

    judged: dict[Statement, list[tuple[Relation, Verdict]]] = {}
    ordered = manuscript.in_order()
    for _ in counted(statements, "Judging relations"):
        statement = next(ordered)
        judged[statement] = list(referee.judge(statement, any(is_wanted(side.place) for side in statement.sides[1:])))
    listed = [
        pair for statement in statements for pair in judged[statement] if _is_listed(*pair) and is_wanted(pair[0].place)
    ]
    errors = (verdict.culprit or relation.place for relation, verdict in listed if verdict.status == "refuted")
    notes = list(dict.fromkeys(source.notes))
    if not any(verdict.status in _JUDGED for _, verdict in listed):
        notes.append("nothing in it could be judged, so that it has no refuted line shows nothing")
    first = next(errors, None)
    return Review(tuple(_finding(*pair) for pair in listed), first.line if first else None, tuple(notes))


def check_manuscript(
    problem: Problem | None,
    source: str,
    *,
    let: Sequence[str] = (),
    lines: tuple[int, int] | None = None,
    time_limit: float = 10,
) -> Review:
    r"""Judge whether each relation in some LaTeX follows from those before it, and from the problem if there is one.

    ``let`` holds texts such as "K = k_s".

    >>> review = check_manuscript(None, r"With $t = 1 + r$ and $1 - r = z t$, we find \[ t = \frac{2}{1 - z} \]")
    >>> [(finding.status, finding.suggestion) for finding in review]
    [('refuted', 't = \\frac{2}{1+z}')]
    """
    if not isinstance(source, str):
        raise InputError(f"a manuscript must be text, not {type(source).__name__}")
    return review(problem, Source(source), {}, [let] if isinstance(let, str) else let, lines, time_limit)
