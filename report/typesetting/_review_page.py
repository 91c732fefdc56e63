"""The referee's verdicts as one web page, which needs no network and has no script."""

from __future__ import annotations

from html import escape
from pathlib import Path

from numerics.referee import Citation, Finding, Review, review_summary
from report.saving import new_file

from ._mathml import mathml
from ._templates import filled


def _typeset(latex: str) -> str:
    try:
        return mathml(latex)
    # The converter's errors have no common base, and a formula that it cannot set is still worth showing.
    except Exception:
        return f"<code>{escape(latex)}</code>"


def _where(line: Finding | Citation, main: str | None) -> str:
    return escape(str(line.line) if line.file == main else f"{line.file}:{line.line}")


def _rows(review: Review) -> list[dict[str, object]]:
    main = review.equations[0].file if review.equations else None
    anchors: dict[tuple[str | None, int], int] = {}
    for n, finding in enumerate(review):
        anchors.setdefault((finding.file, finding.line), n)

    def link(citation: Citation) -> str:
        if (anchor := anchors.get((citation.file, citation.line))) is None:
            return f"{_typeset(citation.latex)} (in the text, line {_where(citation, main)})"
        return f'<a href="#relation-{anchor}">line {_where(citation, main)}</a>'

    return [
        {
            "where": _where(finding, main) + (f"<br>cell {finding.cell}" if finding.cell else ""),
            "status": finding.status,
            "formula": _typeset(finding.latex),
            "detail": escape(finding.detail),
            "uses": ", ".join(dict.fromkeys(map(link, finding.uses))),
            "suggestion": finding.suggestion and _typeset(finding.suggestion),
            "source": escape(finding.suggestion or ""),
        }
        for finding in review
    ]


def write_review(review: Review, title: str, path: Path) -> None:
    notes = [escape(note[0].upper() + note[1:]) for note in review.notes]
    page = filled(
        "review.html", title=escape(title), summary=escape(review_summary(review)), notes=notes, rows=_rows(review)
    )
    with new_file(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")
