"""TeX's ways to define a macro, and the groups that limit how long a definition lasts."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ._tokens import Place, Stream, TexToken, joined, tokens_of

_NEW_COMMAND = re.compile(r"\\((re)?newcommand|providecommand|DeclareRobustCommand|(re)?newrobustcmd)")
_DOCUMENT_COMMAND = re.compile(r"\\(New|Renew|Declare|Provide)DocumentCommand")
# What gives a document its structure keeps its meaning, however it is dressed.
_KEPT = re.compile(
    r"\\((sub)*section|chapter|part|item|label|tag|ref|input|include|par|begin|end|left|right|frac|sqrt|text|[][()\\]"
    r"|(begin|end)\{(equation|align|gather|multline|eqnarray|document|cases|[pbv]?matrix)\*?\})"
)
_PROGRAMMING = re.compile(r"\\(expandafter|csname|futurelet|IfNoValue|IfValue|IfBoolean|mathchoice|mathpalette)|\\.*@")


@dataclass(frozen=True)
class Macro:
    """``parameters`` has, for each argument, its default if it is optional, the token that ends it, or None."""

    body: list[TexToken]
    parameters: list[list[TexToken] | str | None] = field(default_factory=list)
    is_starred: bool = False

    def arguments(self, stream: Stream) -> list[list[TexToken]]:
        if self.is_starred:
            stream.takes("*")
        values = []
        for parameter in self.parameters:
            if isinstance(parameter, list):
                given = stream.optional()
                values.append(parameter if given is None else given)
            else:
                values.append(stream.until(parameter) if parameter else stream.argument())
        return values


def opaque(name: str) -> Macro:
    return Macro([TexToken(name, Place(), -1)])


class Macros:
    """In Markdown, which has no groups, ``are_global``."""

    def __init__(self, are_global: bool) -> None:
        self.known: dict[str, Macro | None] = {}
        self.own: set[str] = set()
        self.in_doubt = 0
        self._guessed: set[str] = set()
        self._groups: list[list[tuple[str, Macro | None]]] = []
        self._are_global, self._next_is_global = are_global, False

    def open_group(self) -> None:
        self._groups.append([])

    def close_group(self) -> None:
        for name, macro in self._groups.pop()[::-1] if self._groups else ():
            self.known[name] = macro

    def set(self, name: str, macro: Macro | None, is_global: bool = False) -> None:
        """One that relies on TeX's own programming, or on a test that cannot be told, is left opaque."""
        is_global = is_global or self._next_is_global or self._are_global
        self._next_is_global = False
        if _KEPT.fullmatch(name):
            return
        if macro is None or any(_PROGRAMMING.match(token.text) for token in macro.body):
            macro = opaque(name)
        if self.in_doubt and name in self._guessed:
            macro = opaque(name)
        elif self.in_doubt:
            self._guessed.add(name)
        if self._groups and not is_global:
            self._groups[-1].append((name, self.known.get(name)))
        self.known[name] = macro
        self.own.add(name)

    def define(self, command: str, stream: Stream) -> bool:
        """Carry out the command, if it is one that defines."""
        if command == r"\global":
            self._next_is_global = True
        elif _NEW_COMMAND.fullmatch(command):
            stream.takes("*")
            name = joined(stream.argument())
            parameters = _counted_parameters(stream)
            macro = Macro(stream.argument(), parameters)
            if command != r"\providecommand" or name not in self.own:
                self.set(name, macro)
        elif command in (r"\newenvironment", r"\renewenvironment"):
            stream.takes("*")
            name = joined(stream.argument())
            parameters = _counted_parameters(stream)
            self.set(rf"\begin{{{name}}}", Macro(stream.argument(), parameters))
            self.set(rf"\end{{{name}}}", Macro(stream.argument()))
        elif command in (r"\def", r"\gdef", r"\edef", r"\xdef"):
            name = joined(stream.argument())
            delimited = _delimited_parameters(stream)
            body = stream.argument()
            if command in (r"\edef", r"\xdef"):
                body = self._frozen(body)
            self.set(name, None if delimited is None else Macro(body, delimited), command in (r"\gdef", r"\xdef"))
        elif _DOCUMENT_COMMAND.fullmatch(command):
            name = joined(stream.argument())
            specified = _specified_parameters(Stream(stream.argument()))
            body = stream.argument()
            self.set(name, None if specified is None else Macro(body, specified))
        elif command in (r"\let", r"\NewCommandCopy", r"\LetLtxMacro"):
            name = joined(stream.argument())
            _ = stream.takes("=")
            other = stream.argument()
            self.set(name, self.known.get(joined(other)) or opaque(joined(other) or name))
        elif command == r"\DeclareMathOperator":
            stream.takes("*")
            name = joined(stream.argument())
            self.set(name, Macro([*tokens_of(r"\operatorname{"), *stream.argument(), *tokens_of("}")]))
        elif command == r"\DeclarePairedDelimiter":
            name = joined(stream.argument())
            left = stream.argument()
            right = stream.argument()
            body = [*tokens_of(r"\left"), *left, *tokens_of(r"#2\right"), *right]
            self.set(name, Macro(body, [[], None], is_starred=True))
        else:
            return False
        return True

    def _frozen(self, body: list[TexToken]) -> list[TexToken]:
        """The body with the present meanings of its plain macros."""
        frozen: list[TexToken] = []
        for token in body:
            macro = self.known.get(token.text)
            is_plain = macro and not macro.parameters and len(macro.body) + len(frozen) < 5000
            frozen += macro.body if macro and is_plain else [token]
        return frozen


def _counted_parameters(stream: Stream) -> list[list[TexToken] | str | None]:
    count = joined(stream.optional() or [])
    if not re.fullmatch("[1-9]", count):
        return []
    return [stream.optional(), *[None] * (int(count) - 1)]


def _delimited_parameters(stream: Stream) -> list[list[TexToken] | str | None] | None:
    parameters: list[list[TexToken] | str | None] = []
    is_understood = True
    while stream and stream.peek() not in ("{", ""):
        text = stream.pop().text
        if text[0] == "#":
            parameters.append(None)
        elif parameters and parameters[-1] is None:
            parameters[-1] = text
        else:
            is_understood = False
    return parameters if is_understood else None


def _specified_parameters(specification: Stream) -> list[list[TexToken] | str | None] | None:
    parameters: list[list[TexToken] | str | None] = []
    while specification.peek():
        kind = specification.pop().text
        if kind not in ("m", "O"):
            return None
        parameters.append(specification.argument() if kind == "O" else None)
    return parameters
