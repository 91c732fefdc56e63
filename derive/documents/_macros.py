"""The tokens that TeX would typeset: macros are expanded, conditionals obeyed and files brought in. TeX is not run."""

from __future__ import annotations

import operator
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from derive.algebra import InputError

from ._definitions import Macro, Macros
from ._packages import COMMANDS, PRELUDE
from ._sources import Source
from ._tokens import Place, Stream, TexToken, joined, tokens_of

_DEEPEST, _MOST_EXPANDED = 60, 1_500_000
_END_OF_FILE = "\\end of file"
_SUFFIXES = {
    r"\input": ".tex", r"\include": ".tex", r"\subfile": ".tex", r"\import": ".tex", r"\subimport": ".tex",
    r"\usepackage": ".sty", r"\RequirePackage": ".sty", r"\documentclass": ".cls",
}  # fmt: skip
# These take their branches as arguments, or are no tests at all, and so have no \fi.
_NOT_CONDITIONALS = re.compile(r"\\if(f|thenelse|toggle|bool|def|undef|strempty|strequal|blank|csdef|numcomp)$")
_COMPARISONS = {"=": operator.eq, "<": operator.lt, ">": operator.gt}


def _is_conditional(text: str) -> bool:
    return text.startswith(r"\if") and not _NOT_CONDITIONALS.match(text)


@cache
def _provided() -> dict[str, Macro | None]:
    macros, stream = Macros(True), Stream(list(tokens_of(PRELUDE)))
    while stream:
        macros.define(stream.pop().text, stream)
    return macros.known


class _Expander:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.stream = Stream(source.tokens())
        self.macros = Macros(not source.is_tex)
        self.macros.known |= _provided()
        self.expanded = 0
        # Each file that is open, and whether only its definitions count.
        self.open: list[tuple[str, bool]] = [(os.path.realpath(source.path) if source.path else "", False)]
        self.loaded: set[str] = set()
        # For each conditional that is open, whether its test could be told.
        self.branches: list[bool] = []

    def _bring_in(self, path: Path, place: Place, is_style: bool) -> None:
        real = os.path.realpath(path)
        if is_style and real in self.loaded:
            return
        if any(real == other for other, _ in self.open):
            raise InputError(f"{place}: {path} brings itself in, so the reading would never end")
        self.loaded.add(real)
        self.open.append((real, is_style or self.open[-1][1]))
        self.stream.push([*self.source.tokens_in(path), TexToken(_END_OF_FILE, place)])

    def _follow(self, command: TexToken) -> None:
        stream, suffix = self.stream, _SUFFIXES[command.text]
        stream.optional()
        folder = joined(stream.argument()) if command.text.endswith("import") else ""
        if stream.peek() == "{":
            tokens = stream.argument()
        else:
            tokens = []
            while stream and re.fullmatch(r"[^\s\\{}]", stream.ahead(1)):
                tokens.append(stream.pop())
        plain = (self.macros.known.get(token.text) or Macro([token]) for token in tokens)
        first, *others = "".join(joined(macro.body) or " " for macro in plain).split(",")
        if others and suffix == ".sty":
            stream.push(list(tokens_of(rf"\usepackage{{{','.join(others)}}}", lambda _: command.place)))
        is_needed = suffix == ".tex" and not self.open[-1][1]
        if path := self.source.find(os.path.join(folder, first.strip()), suffix, command.place, is_needed):
            self._bring_in(path, command.place, suffix != ".tex")

    def _skip_branch(self) -> None:
        depth, previous = 0, ""
        while self.stream and self.stream.ahead(1) != _END_OF_FILE:
            text = self.stream.pop().text
            if text == r"\else" and not depth:
                self.branches.append(True)
                return
            if _is_conditional(text) and previous != r"\newif":
                depth += 1
            elif text == r"\fi" and (depth := depth - 1) < 0:
                return
            previous = previous if text == " " else text

    def _flag(self, name: str) -> bool | None:
        macro = self.macros.known.get(name)
        return {r"\iftrue": True, r"\iffalse": False}.get(joined(macro.body) if macro else name)

    def _meaning(self, tokens: list[TexToken]) -> str:
        macro = self.macros.known.get(joined(tokens))
        return joined(macro.body) if macro else r"\undefined" if joined(tokens).startswith("\\") else joined(tokens)

    def _number(self) -> str:
        digits = ""
        while (
            self.stream.peek() and self._meaning([TexToken(self.stream.peek(), Place())]).isdigit() and len(digits) < 9
        ):
            digits += self._meaning([self.stream.pop()])
            if self.stream.ahead(1) == " ":
                break
        return digits if digits.isascii() else ""

    def _test(self, command: str) -> bool | None:
        if command == r"\ifmmode":
            return True
        if command == r"\ifdefined":
            return joined(self.stream.argument()) in self.macros.own
        if command == r"\ifx":
            return self._meaning(self.stream.argument()) == self._meaning(self.stream.argument())
        if command == r"\ifnum" and (first := self._number()) and self.stream.peek() in _COMPARISONS:
            compare, second = _COMPARISONS[self.stream.pop().text], self._number()
            return bool(compare(int(first), int(second))) if second else None
        return self._flag(command)

    def _set_flag(self, name: str, value: str) -> None:
        self.macros.set(rf"\if{name}", Macro([TexToken(rf"\if{value}", Place())]))

    def _branch(self, command: str) -> bool:
        """Carry out the command, if it belongs to a conditional. A test that cannot be told takes both branches."""
        stream = self.stream
        if _is_conditional(command):
            truth = self._test(command)
            if truth is False:
                self._skip_branch()
            else:
                self.branches.append(truth is not None)
                self.macros.in_doubt += truth is None
        elif command == r"\else" and self.branches[-1:] == [True]:
            self.branches.pop()
            self._skip_branch()
        elif command == r"\fi" and self.branches:
            self.macros.in_doubt -= not self.branches.pop()
        elif command == r"\newif":
            self._set_flag(joined(stream.argument()).removeprefix(r"\if"), "false")
        elif (flag := re.fullmatch(r"\\(.+)(true|false)", command)) and self.macros.known.get(rf"\if{flag[1]}"):
            self._set_flag(flag[1], flag[2])
        elif flag := re.fullmatch(r"\\(?:new(?:toggle|bool|boolean)|(?:toggle|bool)(true|false))", command):
            self._set_flag(joined(stream.argument()), flag[1] or "false")
        elif command in (r"\setboolean", r"\settoggle"):
            self._set_flag(joined(stream.argument()), joined(stream.argument()))
        elif command in (r"\iftoggle", r"\ifbool", r"\ifthenelse"):
            name = re.sub(r"\\boolean|[{}]", "", joined(stream.argument()))
            truth = self._flag(rf"\if{name}")
            first = stream.argument()
            second = stream.argument()
            unknown = [TexToken(r"\ifunknown", Place()), *first, *second, TexToken(r"\fi", Place())]
            stream.push(unknown if truth is None else first if truth else second)
        else:
            return command in (r"\else", r"\fi")
        return True

    def _is_programmed(self, macro: Macro) -> bool:
        tests = (token.text for token in macro.body if token.text.startswith(r"\if") and token.text != r"\iff")
        return any(test not in (r"\ifmmode", r"\iftoggle") and self._flag(test) is None for test in tests)

    def _expand(self, macro: Macro, call: TexToken) -> None:
        if self._is_programmed(macro):
            self.stream.push([call._replace(depth=-1)])
            return
        values = macro.arguments(self.stream)
        made: list[TexToken] = []
        for token in macro.body:
            if len(token.text) == 2 and token.text[0] == "#" and int(token.text[1]) <= len(values):
                made += values[int(token.text[1]) - 1]
            else:
                text = token.text[1:] if token.text.startswith("##") else token.text
                made.append(TexToken(text, call.place, call.depth + 1 if token.depth >= 0 else -1))
            if self.expanded + len(made) > _MOST_EXPANDED:
                break
        self._push(made, call)

    def _push(self, made: list[TexToken], call: TexToken) -> None:
        self.expanded += len(made) + 1
        if call.depth > _DEEPEST or self.expanded > _MOST_EXPANDED:
            raise InputError(f"{call.place}: the macro {call.text} recurses, or expands to more than can be read")
        self.stream.push(made)

    def _carry_out(self, token: TexToken) -> bool:
        """Whether the command was one that prints nothing itself."""
        text, in_style = token.text, self.open[-1][1]
        macro = self.macros.known.get(text)
        if text in (_END_OF_FILE, r"\endinput"):
            while text != _END_OF_FILE and len(self.open) > 1 and self.stream:
                text = self.stream.pop().text
            if len(self.open) > 1:
                self.open.pop()
        elif text in _SUFFIXES:
            self._follow(token)
        elif macro and not _is_conditional(text):
            if not in_style:
                self._expand(macro, token)
        elif text in COMMANDS and not in_style:
            self._push(COMMANDS[text](self.stream, token.place), token)
        else:
            return self._branch(text) or self.macros.define(text, self.stream)
        return True

    def __iter__(self) -> Iterator[TexToken]:
        for path in self.source.macros[::-1]:
            self._bring_in(path, Place(), is_style=True)
        while self.stream:
            token = self.stream.pop()
            if token.text in (r"\begin", r"\end"):
                token = token._replace(text=f"{token.text}{{{joined(self.stream.argument())}}}")
            text = token.text
            if text == r"\end{document}" and len(self.open) == 1:
                return
            if text in ("{", r"\begingroup", r"\bgroup") or text.startswith(r"\begin{"):
                self.macros.open_group()
            is_done = text[0] == "\\" and token.depth >= 0 and self._carry_out(token)
            if text in ("}", r"\endgroup", r"\egroup") or text.startswith(r"\end{"):
                self.macros.close_group()
            if not is_done and not self.open[-1][1]:
                yield token


def expanded(source: Source | str) -> list[TexToken]:
    r"""\begin{name} and \end{name} are one token each.

    >>> [token.text for token in expanded(r"\newcommand{\sq}[1]{#1^2}\sq{k}% a remark")]
    ['k', '^', '2']
    """
    return list(_Expander(Source(source) if isinstance(source, str) else source))
