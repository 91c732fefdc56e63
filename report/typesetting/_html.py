"""Rendering a document as one HTML page that needs no network: MathML, embedded pictures, one script."""

from __future__ import annotations

import base64
import json
import re
from html import escape
from itertools import count
from pathlib import Path

from latex2mathml.converter import convert as to_mathml

from ._breaking import Breaker, Display
from ._document import Block, Document, Equations, Heading, Paragraph, Picture, Table, spans
from ._templates import filled
from ._tex import PAGE_EMS


def _mathml(source: str) -> str:
    """Browsers draw no space before a function's name, a faint breve, and a lone upright letter in italic."""
    source = re.sub(r"(?<=[\w})]) (?=\\(sin|cos|tan|cot))", r" \\, ", source).replace(r"\breve{u}", "ŭ")
    return to_mathml(re.sub(r"\\mathrm(?=\{\w\})", r"\\text", source))


def _text(text: str) -> str:
    return "".join(_mathml(part) if mathematics else escape(part) for mathematics, part in spans(text))


def _plain(text: str) -> str:
    return escape("".join(part for _, part in spans(text)))


def _display(display: Display) -> str:
    left, first, *rest = map(
        _mathml,
        (display.left, "{} = " + display.lines[0], *("\\quad {} " + line for line in display.lines[1:])),
    )
    rows = [("", left), ("", first)] if display.stacked else [(left, first)]
    cells = "".join(f"<span>{a}</span><span>{b}</span>" for a, b in (*rows, *(("", line) for line in rest)))
    return f'<div class="display">{cells}</div>'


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
    breaker, numbers = Breaker(PAGE_EMS), count(1)
    contents: list[str] = []

    def render(block: Block) -> str:
        match block:
            case Heading(text, 1):
                contents.append(f'<li><a href="#section-{len(contents) + 1}">{_text(text)}</a></li>')
                return f'<h2 id="section-{len(contents)}">{len(contents)}. {_text(text)}</h2>'
            case Heading(text):
                return f"<h3>{_text(text)}</h3>"
            case Paragraph(text, lead):
                return f"<p>{f'<b>{_text(lead)}</b> ' if lead else ''}{_text(text)}</p>"
            case Equations(pairs):
                return "\n".join(map(_display, breaker.displays(pairs)))
            case Table(header, rows):
                tagged = (("th", header), *(("td", row) for row in rows))
                lines = ("".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in row) for tag, row in tagged)
                return f'<div class="scroll"><table><tr>{"</tr><tr>".join(lines)}</tr></table></div>'
            case Picture(name, _, caption):
                image = base64.b64encode((figures / f"{name}.png").read_bytes()).decode()
                return (
                    f'<figure><img alt="{name.replace("-", " ")}" src="data:image/png;base64,{image}">'
                    f"<figcaption><b>Figure {next(numbers)}.</b> {_text(caption)}</figcaption>{_player(block)}</figure>"
                )

    body = "\n".join(map(render, document.blocks))
    title = document.title
    return filled("report.html", title=_text(title), plain_title=_plain(title), contents="".join(contents), body=body)
