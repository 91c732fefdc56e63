"""A LaTeX source as tokens, with its own macros expanded."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from derive.algebra import InputError

MAX_CHARACTERS = 2**20
_DEEPEST, _MOST_EXPANDED = 60, 500_000
_TOKEN = re.compile(
    r"(?P<silent>%[^\n]*\n?[ \t]*|\\verb\*?(?P<mark>[^a-zA-Z\s])[^\n]*?(?P=mark)|\\url\{[^}\n]*\}"
    r"|\\begin\{(?P<raw>verbatim\*?|comment|lstlisting|minted)\}.*?(?:\\end\{(?P=raw)\}|\Z))"
    r"|(?P<space>\s+)|\\[a-zA-Z@]+|\\.|#\d|.",
    re.DOTALL,
)
# What common packages provide.
_PRELUDE = r"""
\def\abs#1{\left|#1\right|} \def\dd{\mathrm{d}} \def\upi{\mathrm{i}} \def\nicefrac{\frac} \def\sfrac{\frac}
\def\dv#1#2{\frac{d#1}{d#2}} \def\pdv#1#2{\frac{\partial#1}{\partial#2}} \def\textcolor#1#2{#2} \def\qty{}
\def\ensuremath#1{#1} \def\boxed#1{#1} \def\cancel#1{#1} \def\smash#1{#1} \def\lefteqn#1{#1} \def\shoveleft#1{#1}
\def\shoveright#1{#1} \def\overset#1#2{#2} \def\stackrel#1#2{#2} \def\underset#1#2{#2} \def\mathrel#1{#1}
\def\intertext#1{\\\text{#1}\\} \def\shortintertext{\intertext}
"""


class Token(NamedTuple):
    """``depth`` counts the expansions that made it, and is −1 if it is not to be expanded."""

    text: str
    line: int
    depth: int = 0


@dataclass(frozen=True)
class _Macro:
    body: list[Token]
    arguments: int = 0
    default: list[Token] | None = None
    starred: bool = False


def tokens_of(source: str) -> Iterator[Token]:
    line = 1
    for match in _TOKEN.finditer(source):
        text = match[0]
        if match["space"]:
            yield Token(r"\par" if text.count("\n") > 1 else " ", line)
        elif not match["silent"]:
            yield Token(r"\ " if text[0] == "\\" and text[1:].isspace() else text, line)
        line += text.count("\n")


def _joined(tokens: list[Token]) -> str:
    return "".join(token.text for token in tokens).strip()


class _Expander:
    def __init__(self, source: str) -> None:
        self.stack = [*tokens_of(_PRELUDE), *tokens_of(source)][::-1]
        self.macros: dict[str, _Macro] = {}
        self.expanded = 0

    def _takes(self, text: str) -> bool:
        while self.stack and self.stack[-1].text == " ":
            self.stack.pop()
        return bool(self.stack and self.stack[-1].text == text and self.stack.pop())

    def _until(self, closer: str) -> list[Token]:
        found, depth = [], 0
        while self.stack and ((token := self.stack.pop()).text != closer or depth):
            depth += (token.text == "{") - (token.text == "}")
            found.append(token)
        return found

    def _argument(self) -> list[Token]:
        return self._until("}") if self._takes("{") else [self.stack.pop()] if self.stack else []

    def _optional(self) -> list[Token] | None:
        return self._until("]") if self._takes("[") else None

    def _keep(self, name: str, macro: _Macro | None) -> None:
        """One that relies on TeX's own programming is left unknown, and so is never misread."""
        if macro is None or any(re.match(r"\\(if|expandafter|csname)|.*@", token.text) for token in macro.body):
            macro = _Macro([Token(rf"\unknown{name[1:]}", 0, -1)])
        self.macros[name] = macro

    def _signature(self) -> tuple[int, list[Token] | None]:
        count = _joined(self._optional() or [])
        return int(count) if re.fullmatch("[0-9]", count) else 0, self._optional()

    def _define(self, command: str) -> bool:
        if command in (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand"):
            self._takes("*")
            name, signature = _joined(self._argument()), self._signature()
            macro = _Macro(self._argument(), *signature)
            if command != r"\providecommand" or name not in self.macros or rf"\def{name}" in _PRELUDE:
                self._keep(name, macro)
        elif command in (r"\newenvironment", r"\renewenvironment"):
            name, signature = _joined(self._argument()), self._signature()
            self._keep(rf"\begin{{{name}}}", _Macro(self._argument(), *signature))
            self._keep(rf"\end{{{name}}}", _Macro(self._argument()))
        elif command in (r"\def", r"\gdef", r"\edef", r"\NewDocumentCommand", r"\RenewDocumentCommand"):
            name, is_plain = _joined(self._argument()), command.endswith("def")
            pattern = _joined(self._before_brace() if is_plain else self._argument()).replace(" ", "")
            body, count = self._argument(), pattern.count("#" if is_plain else "m")
            self._keep(name, _Macro(body, count) if re.fullmatch(r"(#\d)*" if is_plain else "m*", pattern) else None)
        elif command == r"\let":
            name, _, other = _joined(self._argument()), self._takes("="), self._argument()
            self.macros[name] = self.macros.get(_joined(other)) or _Macro([t._replace(depth=-1) for t in other])
        elif command == r"\DeclareMathOperator":
            self._takes("*")
            name = _joined(self._argument())
            self._keep(name, _Macro([*tokens_of(r"\operatorname{"), *self._argument(), Token("}", 0)]))
        elif command == r"\DeclarePairedDelimiter":
            name, left, right = _joined(self._argument()), self._argument(), self._argument()
            body = [Token(r"\left", 0), *left, Token("#2", 0), Token(r"\right", 0), *right]
            self._keep(name, _Macro(body, 2, [], starred=True))
        else:
            return False
        return True

    def _before_brace(self) -> list[Token]:
        found = []
        while self.stack and self.stack[-1].text != "{":
            found.append(self.stack.pop())
        return found

    def _skip_false_branch(self) -> None:
        depth = 1
        while self.stack and depth:
            text = self.stack.pop().text
            depth += (text.startswith(r"\if") and text != r"\iff") - (text == r"\fi" or (text, depth) == (r"\else", 1))

    def _expand(self, name: str, call: Token) -> None:
        macro = self.macros[name]
        if macro.starred:
            self._takes("*")
        values = [] if macro.default is None else [self._optional() or macro.default]
        values += [self._argument() for _ in range(macro.arguments - len(values))]
        made: list[Token] = []
        for token in macro.body:
            if len(token.text) == 2 and token.text[0] == "#" and 0 < int(token.text[1]) <= len(values):
                made += values[int(token.text[1]) - 1]
            else:
                made.append(Token(token.text, call.line, call.depth + 1 if token.depth >= 0 else -1))
            if self.expanded + len(made) > _MOST_EXPANDED:
                break
        self.expanded += len(made) + 1
        if call.depth > _DEEPEST or self.expanded > _MOST_EXPANDED:
            raise InputError(f"line {call.line}: the macro {name} recurses, or expands to more than can be read")
        self.stack += made[::-1]

    def __iter__(self) -> Iterator[Token]:
        while self.stack:
            token = self.stack.pop()
            if token.text in (r"\begin", r"\end"):
                token = token._replace(text=f"{token.text}{{{_joined(self._argument())}}}")
            if token.text[0] != "\\" or token.depth < 0:
                yield token
            elif token.text == r"\end{document}":
                return
            elif token.text == r"\iffalse":
                self._skip_false_branch()
            elif token.text in self.macros:
                self._expand(token.text, token)
            elif not self._define(token.text):
                yield token


def expanded(source: str) -> list[Token]:
    r"""The tokens that TeX would typeset. \begin{name} and \end{name} are one each.

    >>> [token.text for token in expanded(r"\newcommand{\sq}[1]{#1^2}\sq{k}% a remark")[-3:]]
    ['k', '^', '2']
    """
    if len(source) > MAX_CHARACTERS:
        raise InputError(f"a manuscript may have at most {MAX_CHARACTERS:,} characters")
    return list(_Expander(source))
