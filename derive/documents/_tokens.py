"""TeX's tokens, each with the place in a file where it stands."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

MAX_CHARACTERS = 2**20
_TOKEN = re.compile(
    r"(?P<silent>%[^\n]*(?:\n(?![ \t]*\n)[ \t]*)?|\\verb\*?(?P<mark>[^a-zA-Z\s])[^\n]*?(?P=mark)|\\url\{[^}\n]*\}"
    r"|\\begin\{(?P<raw>[vV]erbatim\*?|comment|lstlisting|minted|tikzpicture|circuitikz|pspicture|filecontents\*?)\}"
    r".*?(?:\\end\{(?P=raw)\}|\Z))"
    r"|(?P<space>\s+)|\\[a-zA-Z@]+|\\.|#+[1-9]|.",
    re.DOTALL,
)


class Place(NamedTuple):
    """``line`` counts in the file as it is on disk. Only a notebook has a ``cell``, counted from 1."""

    file: str = ""
    line: int = 0
    cell: int | None = None

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.file else f"line {self.line}"


class TexToken(NamedTuple):
    """``depth`` counts the expansions that made it, and is −1 if it is not to be expanded."""

    text: str
    place: Place
    depth: int = 0


def tokens_of(source: str, place_of: Callable[[int], Place] = lambda line: Place("", line)) -> Iterator[TexToken]:
    line, place = 1, place_of(1)
    for match in _TOKEN.finditer(source):
        text = match[0]
        if match["space"]:
            yield TexToken(r"\par" if text.count("\n") > 1 else " ", place)
        elif not match["silent"]:
            yield TexToken(r"\ " if text[0] == "\\" and text[1:].isspace() else text, place)
        if "\n" in text:
            line += text.count("\n")
            place = place_of(line)


def joined(tokens: Sequence[TexToken]) -> str:
    return "".join(token.text for token in tokens).strip()


class Stream:
    """Tokens that wait to be read. More may be put back in front."""

    def __init__(self, tokens: Sequence[TexToken] = ()) -> None:
        self._stack = list(tokens[::-1])

    def __bool__(self) -> bool:
        return bool(self._stack)

    def pop(self) -> TexToken:
        return self._stack.pop()

    def push(self, tokens: Sequence[TexToken]) -> None:
        self._stack += tokens[::-1]

    def ahead(self, count: int) -> str:
        return "".join(token.text for token in self._stack[: -count - 1 : -1])

    def peek(self) -> str:
        """The next token that is not a space."""
        while self._stack and self._stack[-1].text == " ":
            self._stack.pop()
        return self.ahead(1)

    def takes(self, text: str) -> bool:
        return self.peek() == text and bool(self._stack.pop())

    def until(self, closer: str, opener: str = "{") -> list[TexToken]:
        """All before the closer that is outside braces, and outside further pairs if an opener is given."""
        found, depth = [], 0
        while self._stack and ((token := self._stack.pop()).text != closer or depth > 0):
            if token.text in ("{", opener):
                depth += 1
            elif token.text == "}" or (token.text == closer and opener != "{"):
                depth -= 1
            found.append(token)
        return found

    def argument(self) -> list[TexToken]:
        if self.takes("{"):
            return self.until("}")
        return [self._stack.pop()] if self._stack else []

    def optional(self) -> list[TexToken] | None:
        return self.until("]") if self.takes("[") else None
