"""Rendering a document as LaTeX, and compiling it."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from derive import Derivation
from derive.course import notes_of, summary_lines
from derive.proofs import with_context
from derive.text import greek_command
from numerics.design import Bands, working_of
from numerics.series import Series, notes_behind

from ._breaking import Breaker, reasons, width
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
    blocks_of,
    numbering,
    spans,
)
from ._templates import filled

# The narrowest common text block: that of the article class.
_FRAGMENT_EMS = 34
_NUMBER_EMS = 3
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


_CONTENTS = r"{\setlength{\parskip}{0pt}\tableofcontents}"
_MOST_RUNS = 4


class _Setter:
    """With ``plain``, nothing but amsmath is needed."""

    def __init__(self, blocks: Sequence[Block], ems: float, plain: bool, label_prefix: str = "gemsem") -> None:
        self.numbers = numbering(blocks, label_prefix)
        self.ems = ems - _NUMBER_EMS
        self.plain = plain
        self.breaker = Breaker(self.ems)

    def _reference(self, label: str) -> str:
        return rf"\eqref{{{self.numbers[label][1]}}}"

    def text(self, text: str) -> str:
        return "".join(
            escape(part) if not mathematics else self._reference(part[1:]) if part[0] == REFERENCE else f"${part}$"
            for mathematics, part in spans(text)
        )

    def _equations(self, block: Equations) -> str:
        rows = self.breaker.rows(block.lines)
        why = reasons(rows, block.lines, self.numbers)
        texts = [
            " ".join([words.replace("ô", r"\^o"), ", ".join(map(self._reference, labels))]).strip()
            for words, labels in why
        ]
        sizes = [0.44 * len(words) + 2.4 * len(labels) for words, labels in why]
        left, right = (
            max(width(part) for part in parts) for parts in zip(*((r.left, r.right) for r in rows), strict=True)
        )
        environment, indent = ("align", "") if self.plain else ("flalign", r"\quad ")
        beside = left + right + max(sizes) + 3 <= self.ems
        written: list[tuple[str, bool]] = []
        for row, text, size in zip(rows, texts, sizes, strict=True):
            reason = rf"\text{{\small {text}}}" if text else ""
            fits = beside or (not self.plain and left + width(row.right) + size + 3 <= self.ems)
            written.append((f"{indent}{row.left} &{row.right}{self._margin(reason * fits)}", False))
            if reason and not fits:
                # A reason that is too long for its row goes underneath.
                lap = r"\qquad" if left + size + 2 < self.ems else rf"\hspace{{-{left:.0f}em}}"
                written.append((f"&{lap} {reason}" if self.plain else f"&{self._margin(reason)}", True))
        last = max(n for n, (_, is_reason) in enumerate(written) if not is_reason)
        label = rf" \label{{{self.numbers[block.lines[0].label][1]}}}" if block.numbered else ""
        body = ""
        for n, (text, is_reason) in enumerate(written):
            if n:
                body += " \\\\*[-2pt]\n  " if is_reason else " \\\\\n  "
            body += text
            if block.numbered:
                body += label if n == last else r" \notag"
        name = environment if block.numbered else f"{environment}*"
        return f"\\begin{{{name}}}\n  {body}\n\\end{{{name}}}"

    def _margin(self, reason: str) -> str:
        """In a report, reasons line up at the right, clear of the numbers."""
        if self.plain:
            return f" && {reason}" if reason else ""
        return rf" & \llap{{{reason}}}\hspace{{2.6em}} &"

    def _table(self, table: Table) -> str:
        header, *rows = (" & ".join(map(self.text, row)) + r" \\" for row in (table.header, *table.rows))
        if self.plain:
            columns = "".join(rf"p{{\dimexpr{share:.3f}\linewidth-2\tabcolsep\relax}}" for share in table.widths)
            pages = ("\n".join(rows[n : n + 15]) for n in range(0, len(rows), 15))
            start = rf"\begin{{center}}\small\sloppy\begin{{tabular}}{{{columns}}}"
            return "\n".join(f"{start}\n{header} \\hline\n{page}\n\\end{{tabular}}\\end{{center}}" for page in pages)
        columns = "".join(f"L{{{share:.3f}}}" for share in table.widths)
        start = r"{\small\setlength{\lineskip}{3pt}\renewcommand{\arraystretch}{1.15}\begin{longtable}{" + columns + "}"
        return "\n".join(
            [start, r"\toprule", header, r"\midrule\endhead", *rows, r"\bottomrule", r"\end{longtable}}", ""]
        )

    def block(self, block: Block, after_display: bool = False) -> str:
        match block:
            case Contents(on_new_page):
                return ("\n\\newpage" if on_new_page else "\n") + _CONTENTS
            case Heading(text, level):
                return f"\n\\{'sub' * (level - 1)}section{{{self.text(text)}}}"
            case Paragraph(text, lead):
                carries_on = after_display and text[:1].islower()
                start = "" if carries_on else "\n"
                if lead:
                    start += f"\\textbf{{{self.text(lead)}}} "
                return start + self.text(text)
            case Equations():
                return self._equations(block)
            case Table():
                return "\n" + self._table(block)
            case Picture(name, _, caption):
                graphic = rf"\includegraphics[width=\linewidth]{{figures/{name}.pdf}}"
                return f"\n\\begin{{picturehere}}\n{graphic}\n\\caption{{{self.text(caption)}}}\n\\end{{picturehere}}"

    def body(self, blocks: Sequence[Block]) -> str:
        before = (False, *(isinstance(block, Equations) for block in blocks))
        return "\n".join(map(self.block, blocks, before))


def render_latex(document: Document) -> str:
    setter = _Setter(document.blocks, PAGE_EMS, plain=False)
    has_contents = any(isinstance(block, Contents) for block in document.blocks)
    blocks = document.blocks if has_contents else [Contents(), *document.blocks]
    return filled("report.tex", title=setter.text(document.title), body=setter.body(blocks))


def to_latex(derivation: Derivation | Bands | Series, *, steps: bool = False, label_prefix: str = "gemsem") -> str:
    """Numbered amsmath displays that fit an ordinary article: the results, or with ``steps`` all the working.

    For bands or a series it is always the working. Two derivations in one paper need different
    values of ``label_prefix``.
    """
    blocks: list[Block] = []
    if isinstance(derivation, Derivation):
        notes = notes_of(derivation.problem)
    else:
        notes = working_of(derivation) if isinstance(derivation, Bands) else notes_behind(derivation)
    if steps or not isinstance(derivation, Derivation):
        for section in notes.sections:
            blocks += [Heading(section.title, 1 + section.level), *blocks_of(section, _FRAGMENT_EMS)]
    else:
        blocks += [Equations([with_context(line, rests_on=())]) for line in summary_lines(notes)]
    return _Setter(blocks, _FRAGMENT_EMS, plain=True, label_prefix=label_prefix).body(blocks).strip()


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
        # Filling in the contents moves the pages that they list, so TeX runs until those stay put.
        listed = b""
        for _ in range(_MOST_RUNS):
            try:
                run = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=600)
            except subprocess.TimeoutExpired:
                raise TexError("No PDF was made: pdflatex did not finish.") from None
            log = run.stdout.decode(errors="replace")
            if run.returncode:
                cause = re.search(r"^! (.*)", log, re.MULTILINE)
                raise TexError(f"No PDF was made: pdflatex said {cause[1] if cause else 'nothing useful'!r}.")
            before, listed = listed, (Path(scratch) / "report.aux").read_bytes()
            if listed == before:
                break
        shutil.move(Path(scratch) / "report.pdf", folder / "report.pdf")
    return log
