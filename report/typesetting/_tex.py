"""Rendering a document as LaTeX, and compiling it."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
import unicodedata
from pathlib import Path

from derive import Derivation
from derive.text import greek_command

from ._breaking import Breaker, amsmath
from ._document import Block, Document, Equations, Heading, Paragraph, Picture, Table, spans
from ._templates import filled

PAGE_EMS = 45
# The narrowest common text block: that of the article class.
_FRAGMENT_EMS = 32
_SPECIAL = {c: f"\\{c}" for c in "%$#&_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "[": "{[}", "]": "{]}", '"': r"\textquotedbl{}", "`": r"\textasciigrave{}",
    "−": "$-$", "–": "--", "—": "---", "’": "'", "‘": "`", "“": "``", "”": "''", "…": r"\dots{}", "×": r"$\times$",
    "±": r"$\pm$", "⟨": r"$\langle$", "⟩": r"$\rangle$", "≤": r"$\le$", "≥": r"$\ge$",
}  # fmt: skip
_ACCENTS = set("\u0300\u0301\u0302\u0303\u0306\u0307\u0308\u030a\u030b\u030c\u0327")


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if command := greek_command(character):
        return f"${command}$"
    accented = character <= "\u017f" and unicodedata.normalize("NFD", character)[-1] in _ACCENTS
    if " " <= character <= "~" or accented or character in "ßøØæÆœŒłŁąĄęĘ°":
        return character
    # pdfLaTeX has no glyph for it.
    return f"{{[}}U+{ord(character):04X}{{]}}"


def escape(text: str) -> str:
    """Text as text. A word too long for a line may break anywhere."""
    words = unicodedata.normalize("NFC", text).split(" ")
    return " ".join(
        (r"\allowbreak{}" if len(word) > 24 or max(word, default="") > "\u2fff" else "").join(map(_character, word))
        for word in words
    )


def _text(text: str) -> str:
    return "".join(f"${part}$" if mathematics else escape(part) for mathematics, part in spans(text))


def _table(table: Table) -> str:
    columns = "".join(f"L{{{share:.3f}}}" for share in table.widths)
    header, *rows = (" & ".join(map(_text, row)) + r" \\" for row in (table.header, *table.rows))
    lines = [
        rf"{{\small\setlength{{\lineskip}}{{3pt}}\renewcommand{{\arraystretch}}{{1.15}}\begin{{longtable}}{{{columns}}}",
        r"\toprule",
        header,
        r"\midrule\endhead",
        *rows,
    ]
    return "\n".join([*lines, r"\bottomrule", r"\end{longtable}}", ""])


def _block(block: Block, breaker: Breaker) -> str:
    match block:
        case Heading(text, level):
            return f"\n\\{'sub' * (level - 1)}section{{{_text(text)}}}"
        case Paragraph(text, lead):
            return "\n" + (f"\\textbf{{{_text(lead)}}} " if lead else "") + _text(text)
        case Equations(pairs):
            return amsmath(list(breaker.displays(pairs)), PAGE_EMS)
        case Table():
            return "\n" + _table(block)
        case Picture(name, _, caption):
            graphic = rf"\includegraphics[width=\linewidth]{{figures/{name}.pdf}}"
            return f"\n\\begin{{picturehere}}\n{graphic}\n\\caption{{{_text(caption)}}}\n\\end{{picturehere}}"


def render_latex(document: Document) -> str:
    breaker = Breaker(PAGE_EMS)
    body = "\n".join(_block(block, breaker) for block in document.blocks)
    return filled("report.tex", title=_text(document.title), body=body)


def to_latex(derivation: Derivation) -> str:
    """The results as amsmath displays, broken to fit the text block of an ordinary article."""
    return amsmath(list(Breaker(_FRAGMENT_EMS).displays(derivation._equations())), _FRAGMENT_EMS)


class TexError(RuntimeError):
    """TeX is missing or failed. The message says what to do."""


def compile_pdf(folder: Path) -> str:
    """Make report.pdf from report.tex, with shell escape off, and return TeX's log."""
    program = shutil.which("pdflatex")
    if program is None:
        raise TexError(
            "No PDF was made: install TeX Live or MiKTeX (on Debian: apt install texlive-latex-recommended lmodern)."
        )
    with tempfile.TemporaryDirectory() as scratch:
        command = [
            program,
            "-no-shell-escape",
            "-interaction=nonstopmode",
            "-halt-on-error",
            f"-output-directory={scratch}",
            "report.tex",
        ]
        # The second run fills in the contents.
        for _ in range(2):
            try:
                run = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=600)
            except subprocess.TimeoutExpired:
                raise TexError("No PDF was made: pdflatex did not finish.") from None
            log = run.stdout.decode(errors="replace")
            if run.returncode:
                cause = re.search(r"^! (.*)", log, re.MULTILINE)
                raise TexError(f"No PDF was made: pdflatex said {cause[1] if cause else 'nothing useful'!r}.")
        shutil.move(Path(scratch) / "report.pdf", folder / "report.pdf")
    return log
