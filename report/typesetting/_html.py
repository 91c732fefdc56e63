"""Rendering a document as one HTML page that needs no network: MathML, embedded pictures, one script."""

from __future__ import annotations

import base64
import json
from html import escape
from itertools import count
from pathlib import Path

from ._breaking import Breaker, reasons
from ._document import (
    PAGE_EMS,
    REFERENCE,
    Block,
    Contents,
    Document,
    Equations,
    Heading,
    Paragraph,
    Picture,
    Table,
    numbering,
    spans,
)
from ._mathml import mathml
from ._templates import filled


def _plain(text: str) -> str:
    return escape("".join(part for _, part in spans(text)))


class _Page:
    def __init__(self, document: Document) -> None:
        self.numbers, self.breaker = numbering(document.blocks), Breaker(PAGE_EMS - 6)

    def _reference(self, label: str) -> str:
        number, name = self.numbers[label]
        return f'<a href="#{name}">({number})</a>'

    def text(self, text: str) -> str:
        return "".join(
            escape(part) if not mathematics else self._reference(part[1:]) if part[0] == REFERENCE else mathml(part)
            for mathematics, part in spans(text)
        )

    def equations(self, block: Equations) -> str:
        rows, cells = self.breaker.rows(block.lines), ""
        for row, (words, labels) in zip(rows, reasons(rows, block.lines, self.numbers), strict=True):
            why = f"<small>{escape(words)} {', '.join(map(self._reference, labels))}</small>" if words else ""
            cells += (
                f"<span>{mathml(row.left) if row.left else ''}</span><span>{mathml('{} ' + row.right)} {why}</span>"
            )
        number, name = self.numbers[block.lines[0].label] if block.numbered else (0, "")
        start, tag = (f' id="{name}"', f"<span>({number})</span>") if number else ("", "")
        return f'<div class="equation"{start}><div class="display">{cells}</div>{tag}</div>'


def _player(picture: Picture) -> str:
    if picture.film is None:
        return ""
    data = json.dumps(picture.film, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return (
        '<div class="player"><canvas width="1500" height="460"></canvas><div><button type="button">Play</button>'
        '<input type="range" min="0" value="0" aria-label="time"><output></output></div>'
        f'<script type="application/json">{data}</script></div>'
    )


def render_html(document: Document, figures: Path) -> str:
    page, numbers = _Page(document), count(1)
    written = page.text
    contents: list[str] = []

    def render(block: Block) -> str:
        match block:
            case Contents():
                return ""
            case Heading(text, 1):
                contents.append(f'<li><a href="#section-{len(contents) + 1}">{written(text)}</a></li>')
                return f'<h2 id="section-{len(contents)}">{len(contents)}. {written(text)}</h2>'
            case Heading(text):
                return f"<h3>{written(text)}</h3>"
            case Paragraph(text, lead):
                return f"<p>{f'<b>{written(lead)}</b> ' if lead else ''}{written(text)}</p>"
            case Equations():
                return page.equations(block)
            case Table(header, rows):
                tagged = (("th", header), *(("td", row) for row in rows))
                lines = ("".join(f"<{tag}>{written(cell)}</{tag}>" for cell in row) for tag, row in tagged)
                return f'<div class="scroll"><table><tr>{"</tr><tr>".join(lines)}</tr></table></div>'
            case Picture(name, _, caption):
                image = base64.b64encode((figures / f"{name}.png").read_bytes()).decode()
                return (
                    f'<figure><img alt="{name.replace("-", " ")}" src="data:image/png;base64,{image}">'
                    f"<figcaption><b>Figure {next(numbers)}.</b> {written(caption)}</figcaption>"
                    f"{_player(block)}</figure>"
                )

    body = "\n".join(map(render, document.blocks))
    title = document.title
    return filled("report.html", title=written(title), plain_title=_plain(title), contents="".join(contents), body=body)
