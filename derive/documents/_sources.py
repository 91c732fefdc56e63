"""A document's files, as tokens. Nothing is read from outside its folder, unless the user names it."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from derive.algebra import InputError

from ._markdown import as_latex
from ._notebooks import markdown_cells
from ._tokens import MAX_CHARACTERS, Place, TexToken, tokens_of

MARKDOWN = (".md", ".markdown", ".qmd", ".rmd")
_MOST_FILES = 1000


def _in_cell(file: str, cell: int, lines: list[int], line: int) -> Place:
    return Place(file, lines[min(line, len(lines)) - 1], cell)


class Source:
    """Some LaTeX, or the file at ``path`` and those that it brings in. ``read`` gives a file's text."""

    def __init__(
        self,
        text: str,
        path: Path | None = None,
        read: Callable[[Path], str] | None = None,
        macros: Sequence[Path] = (),
    ) -> None:
        self.text, self.path, self.macros, self._read = text, path, macros, read
        self.name = str(path) if path else ""
        self.notes: list[str] = []
        self.files = [path] if path else []
        self._characters = 0

    @property
    def is_tex(self) -> bool:
        return self.path is None or self.path.suffix.lower() not in (*MARKDOWN, ".ipynb")

    def _counted(self, text: str) -> str:
        self._characters += len(text)
        if self._characters > MAX_CHARACTERS:
            raise InputError(f"a manuscript may have at most {MAX_CHARACTERS:,} characters, with all that it brings in")
        return text

    def _tokens(self, text: str, name: str) -> list[TexToken]:
        return list(tokens_of(text, partial(Place, name)))

    def tokens(self) -> list[TexToken]:
        if self.is_tex:
            return self._tokens(self._counted(self.text), self.name)
        if not self.name.lower().endswith(".ipynb"):
            return self._tokens(as_latex(self._counted(self.text)), self.name)
        tokens: list[TexToken] = []
        for cell, text, lines in markdown_cells(self.text, self.name):
            tokens += tokens_of(as_latex(self._counted(text)) + "\n\n", partial(_in_cell, self.name, cell, lines))
        return tokens

    def tokens_in(self, path: Path) -> list[TexToken]:
        assert self._read
        self.files.append(path)
        if len(self.files) > _MOST_FILES:
            raise InputError(f"a manuscript may bring in at most {_MOST_FILES} files")
        return self._tokens(self._counted(self._read(path)), str(path))

    def find(self, name: str, suffix: str, place: Place, is_needed: bool) -> Path | None:
        """The file that TeX would open. Only one that ``is_needed`` is missed aloud: most packages are not local."""
        if self.path is None or self._read is None or "\\" in name or "\0" in name or not name:
            if is_needed:
                self.notes.append(f"{place}: {name[:80]} is not read")
            return None
        folder = Path(os.path.realpath(self.path.parent))
        given = {os.path.realpath(path) for path in self.macros}
        bases = dict.fromkeys((self.path.parent, Path(place.file).parent))
        paths = [Path(os.path.normpath(base / f"{name}{end}")) for base in bases for end in (suffix, "")]
        if any(os.path.realpath(path) in given for path in paths):
            return None
        inside = [path for path in paths if Path(os.path.realpath(path)).is_relative_to(folder)]
        found = next((path for path in inside if os.path.isfile(path)), None)
        if found is None and is_needed and inside[:2] != paths[:2]:
            raise InputError(
                f"{place}: {name[:80]} is outside the manuscript's folder. To have it read, name it with --macros"
            )
        if found is None and is_needed:
            self.notes.append(f"{place}: there is no file {name[:80]}, so what it holds is not known")
        return found
