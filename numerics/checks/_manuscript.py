"""Refereeing the algebra of a LaTeX manuscript."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from derive import InputError, Problem
from derive.algebra import OutOfTime, deadline
from derive.manuscripts import Manuscript, Relation, Unreadable
from derive.model import chain_of
from numerics.base import AccuracyError, Tabular, precision

from ._intent import holds
from ._referee import Referee, Verdict, skipped

_WIDEST = 60


@dataclass(frozen=True)
class Finding:
    """``line`` is where the relation's right side starts. ``latex`` has its macros expanded."""

    line: int
    latex: str
    status: str
    detail: str


@dataclass(frozen=True)
class Review(Tabular):
    """A finding for each relation. ``first_error`` is the line where the manuscript first goes wrong, if it does."""

    equations: tuple[Finding, ...]
    first_error: int | None

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.equations)

    @property
    def passed(self) -> bool:
        return self.first_error is None

    def _table(self) -> tuple[list[str], list[list[str]], str]:
        rows = [
            [str(f.line), f.status, f.latex if len(f.latex) <= _WIDEST else f"{f.latex[: _WIDEST - 1]}…"] for f in self
        ]
        reasons: dict[str, dict[int, None]] = {}
        for finding in sorted(self, key=lambda finding: finding.status == "refuted"):
            reasons.setdefault(finding.detail, {})[finding.line] = None
        remarks = [f"Line{'s' * (len(at) > 1)} {', '.join(map(str, at))}: {why}" for why, at in reasons.items() if why]
        counts = ", ".join(f"{n} {status}" for status, n in Counter(f.status for f in self).items())
        remarks.append(f"{counts or 'There are no displayed equations'}.")
        remarks += [f"It first goes wrong on line {self.first_error}."] * (not self.passed)
        return ["line", "status", "relation"], rows, "\n".join(["", *remarks])


def _verdict(manuscript: Manuscript, relation: Relation, seconds: float) -> Verdict:
    if relation.fault:
        return skipped(relation.fault)
    if relation.symbol is not None and relation.pole is None:
        return Verdict("definition", "")
    try:
        with deadline(2 * seconds):
            return Referee(manuscript, relation, seconds).verdict()
    except OutOfTime:
        return Verdict("undecided", f"Nothing was settled within {2 * seconds:g} s.")
    except (Unreadable, NotImplementedError, AccuracyError, ArithmeticError, RecursionError) as failure:
        return Verdict("undecided", f"It could not be tested: {failure}.")


def _with_free_string(problem: Problem) -> Problem | None:
    """The same problem with its tension and density as parameters, if they are numbers."""
    names = {*problem.parameters, *map(str, problem._symbols())}
    if (
        names & {"T", "mu", "μ", "c"}
        or not (problem.tension + problem.density).is_number
        or len(chain_of(problem).nodes) > 3
    ):
        return None
    values = {**problem.parameters, "T": problem.tension, "mu": problem.density}
    return replace(
        problem, tension=sp.Symbol("T", positive=True), density=sp.Symbol("mu", positive=True), parameters=values
    )


def _blamed(manuscript: Manuscript, verdicts: dict[Relation, Verdict]) -> Iterator[int]:
    """The line at fault for each refuted relation. A line of gemsem's own that has been altered is refuted too."""
    for relation, verdict in list(verdicts.items()):
        if verdict.status != "refuted":
            continue
        line = relation.line
        if verdict.culprit:
            changes, definition = dict([verdict.culprit]), manuscript.definitions[verdict.culprit[0]]
            sound = (v.reading for v in verdicts.values() if v.reading and v.status in ("proved", "verified"))
            if all(holds(replace(reading, changes=changes)) for reading in sound):
                line = definition.line
                if any(label.startswith("gemsem:") for label in definition.statement.labels) and definition in verdicts:
                    detail = f"This is not what gemsem derives, and it makes line {relation.line} wrong."
                    verdicts[definition] = Verdict("refuted", detail)
        yield line


@precision()
def review(
    problem: Problem, source: str, aliases: Mapping[str, sp.Expr], let: Sequence[str], lines: tuple[int, int] | None,
    seconds: float,
) -> Review:  # fmt: skip
    manuscript = Manuscript(problem, source, aliases, let, lines)
    verdicts = {relation: _verdict(manuscript, relation, seconds) for relation in manuscript.relations}
    first_error = min(_blamed(manuscript, verdicts), default=None)
    if general := _with_free_string(problem):
        freed = Manuscript(general, source, aliases, let, lines)
        for (relation, verdict), twin in zip(list(verdicts.items()), freed.relations, strict=False):
            if verdict.status == "proved" and verdict.reading and not verdict.reading.settings and not twin.fault:
                with suppress(OutOfTime, Unreadable), deadline(seconds):
                    if not Referee(freed, twin, seconds).holds_as_written():
                        detail = f"{verdict.detail} It needs this case's tension and density.".strip()
                        verdicts[relation] = replace(verdict, detail=detail)
    return Review(tuple(Finding(r.line, r.latex, v.status, v.detail) for r, v in verdicts.items()), first_error)


def check_manuscript(
    problem: Problem,
    source: str,
    *,
    let: Sequence[str] = (),
    lines: tuple[int, int] | None = None,
    time_limit: float = 10,
) -> Review:
    r"""Judge each relation in the displays of some LaTeX. ``let`` holds texts such as "K = k_s".

    >>> from derive import Scatterer
    >>> problem = Problem(scatterers=[Scatterer(0, mass=sp.Symbol("M", positive=True))])
    >>> [f.status for f in check_manuscript(problem, r"\[ a = M \omega / 2, \quad t = \frac{1}{1 - i a} = 1 - r \]")]
    ['definition', 'proved', 'refuted']
    """
    if not isinstance(source, str):
        raise InputError(f"a manuscript must be text, not {type(source).__name__}")
    return review(problem, source, {}, [let] if isinstance(let, str) else let, lines, time_limit)
