"""Mathematics as a reader sees it: commands with their arguments, and nothing that does not show."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from derive.text import greek_command

from ._macros import Token

ACCENTS = tuple(rf"\{name}" for name in ["hat", "tilde", "bar", "breve", "check", "dot", "ddot", "vec"])
FONTS = tuple(rf"\{name}" for name in ["mathbf", "boldsymbol", "mathcal", "mathscr", "mathbb", "mathsf", "mathfrak"])
OPENERS = ("(", "[", r"\{", r"\langle", r"\lvert")
CLOSERS = (")", "]", r"\}", r"\rangle", r"\rvert")
UPRIGHT, WORDS, GROUP, THIN = r"\mathrm", r"\text", "{", r"\,"
_DEEPEST = 40
_ARITY = {r"\frac": 2, r"\label": 1, "^": 1, "_": 1, **dict.fromkeys((*ACCENTS, *FONTS, UPRIGHT, r"\mathit"), 1)}
_ALIKE = {
    r"\frac": r"\dfrac \tfrac \cfrac", r"\hat": r"\widehat", r"\tilde": r"\widetilde", r"\bar": r"\overline",
    UPRIGHT: r"\operatorname \mathup \symup", WORDS: r"\mbox \hbox \textrm \textnormal \textup \textit \emph \textbf",
    r"\boldsymbol": r"\bm \pmb", THIN: r"\; \: \> ~ \thinspace \enspace", r"\quad": r"\qquad \hfill", "(": r"\lparen",
    ")": r"\rparen", "[": r"\lbrack", "]": r"\rbrack", r"\{": r"\lbrace", r"\}": r"\rbrace", "|": r"\vert",
    "*": r"\ast \star \dagger \dag ∗", "-": "− –", r"\times": "×", r"\cdot": "· ⋅", r"\pm": "±", r"\mp": "∓",
    r"\approx": r"\simeq \cong ≈ \doteq", ":=": r"\coloneqq \coloneq \triangleq ≔", "=:": r"\eqqcolon", "'": "′ ’",
    r"\langle": "⟨", r"\rangle": "⟩", r"\partial": "∂", r"\infty": "∞", r"\pi": r"\uppi", "i": r"\imath", r"\\": r"\cr",
    r"\sqrt": "√", r"\equiv": "≡",
}  # fmt: skip
_SPELLING = {other: usual for usual, others in _ALIKE.items() for other in others.split()} | {r"\ ": THIN}
_UNSEEN = re.compile(
    r" |\\(!|par|nonumber|notag|(display|text|script)style|(no)?limits|allowbreak|displaybreak|relax|protect|xspace|fi"
    r"|small|footnotesize|middle|[bB]igg?m?|math(ord|op|bin|strut)|qedhere|nobreak|[/-])"
)
_UNSEEN_WITH_ARGUMENT = re.compile(r"\\(tag|color|[hv]?phantom|[hv]space|mspace)")
_SIZED = re.compile(r"\\(m?(?P<left>left)|m?right|[bB]igg?(?P<l>l)|[bB]igg?r)")
_TRANSPARENT = re.compile(r"\\begin\{(split|aligned(at)?|gathered|multlined)\}")


class Unreadable(Exception):
    """The message completes "It is skipped because …"."""


class Node(NamedTuple):
    text: str
    line: int
    arguments: tuple[tuple[Node, ...], ...] = ()


Nodes = Sequence[Node]


def written(nodes: Nodes) -> str:
    """The nodes as LaTeX again."""
    text = ""
    for node in nodes:
        inner = [written(argument) for argument in node.arguments]
        if node.text.startswith(r"\begin"):
            part = f"{node.text} {inner[0]} {node.text.replace('begin', 'end', 1)}"
        elif node.text == r"\sqrt":
            part = r"\sqrt" + f"[{inner[0]}]" * bool(inner[0]) + f"{{{inner[1]}}}"
        else:
            part = node.text * (node.text != GROUP) + "".join(f"{{{argument}}}" for argument in inner)
        text += " " * bool(part[:1].isalnum() and re.search(r"\\[a-zA-Z]+$", text[-30:])) + part
    return text


def _letters(tokens: Sequence[Token]) -> tuple[Node, ...]:
    return tuple(Node(token.text, token.line) for token in tokens if token.text[0] not in "{}\\")


class _Builder:
    def __init__(self, tokens: Sequence[Token]) -> None:
        self.stack, self.depth = list(tokens[::-1]), 0

    def _takes(self, text: str) -> bool:
        while self.stack and self.stack[-1].text == " ":
            self.stack.pop()
        return bool(self.stack and self.stack[-1].text == text and self.stack.pop())

    def run(self, closer: str = "") -> tuple[Node, ...]:
        self.depth += 1
        if self.depth > _DEEPEST:
            raise Unreadable("it is nested too deeply")
        nodes: list[Node] = []
        while self.stack and self.stack[-1].text != closer:
            if (token := self.stack[-1]).text in (r"\rm", r"\bf", r"\cal") and self.stack.pop():
                self.depth -= 1
                font = {r"\rm": UPRIGHT, r"\bf": r"\mathbf"}.get(token.text, r"\mathcal")
                return (*nodes, Node(font, token.line, (self.run(closer),)))
            nodes += self._item(nodes)
        if closer and not self._takes(closer):
            raise Unreadable(f"a {closer} is missing")
        self.depth -= 1
        if overs := [n for n, node in enumerate(nodes) if node.text == r"\over"]:
            return (Node(r"\frac", nodes[0].line, (tuple(nodes[: overs[0]]), tuple(nodes[overs[0] + 1 :]))),)
        return tuple(nodes)

    def _argument(self) -> tuple[Node, ...]:
        if self._takes("{"):
            return self.run("}")
        self.depth += 1
        if not self.stack or self.depth > _DEEPEST:
            raise Unreadable("a command lacks its argument")
        nodes = tuple(self._item([]))
        self.depth -= 1
        return nodes

    def _raw_argument(self) -> list[Token]:
        found: list[Token] = []
        depth = int(self._takes("{"))
        while self.stack:
            token = self.stack.pop()
            depth += (token.text == "{") - (token.text == "}")
            if depth <= 0:
                return found + [token] * (token.text != "}")
            found.append(token)
        return found

    def _words(self, line: int) -> list[Node]:
        """Text in a display, and any mathematics in that text."""
        parts: list[list[Token]] = [[]]
        for token in self._raw_argument():
            parts.append([]) if token.text == "$" else parts[-1].append(token)
        nodes: list[Node] = []
        for n, part in enumerate(parts):
            if n % 2:
                self.stack += [Token("}", line), *part[::-1]]
                nodes += [*self.run("}"), Node(r"\quad", line)]
            elif part:
                nodes.append(Node(WORDS, line, (_letters(part),)))
        return nodes

    def _group(self, line: int, before: list[Node]) -> list[Node]:
        """Braces do not show, so they group only what a function or a script applies to."""
        inner = self.run("}")
        follows = next((token.text for token in self.stack[:-3:-1] if token.text != " "), "")
        after_function = before and re.fullmatch(
            r"\\(a(rc)?)?(sin|cos|tan|cot)h?|\\(exp|ln|log|Re|Im)", before[-1].text
        )
        keeps = (inner and (follows in ("^", "_", "'") or after_function)) or [n.text for n in inner] == [","]
        return [Node(GROUP, line, (inner,))] if keeps else list(inner)

    def _item(self, before: list[Node]) -> list[Node]:
        token = self.stack.pop()
        text, line = _SPELLING.get(token.text, token.text), token.line
        if _UNSEEN.fullmatch(text):
            return []
        if _UNSEEN_WITH_ARGUMENT.fullmatch(text):
            self._takes("*")
            self._raw_argument()
            return [Node(r"\quad", line)] * (text == r"\hspace")
        if sized := _SIZED.fullmatch(text):
            opens = bool(sized["left"] or sized["l"])
            if self._takes("|") or self._takes(r"\vert"):
                return [Node(r"\lvert" if opens else r"\rvert", line)]
            return [Node(r"\left." if opens else r"\right.", line)] if self._takes(".") else []
        if text == r"\\":
            self._takes("*")
            if len(self.stack) > 1 and re.match(
                r"\[-?[\d.]+(pt|ex|em|[mc]m)\]", "".join(t.text for t in self.stack[:-12:-1])
            ):
                self._takes("[")
                self.run("]")
        elif text == "{":
            return self._group(line, before)
        elif text.startswith(r"\begin"):
            if text.endswith(("{array}", "at}")):
                self._raw_argument()
            body = self.run(text.replace("begin", "end", 1))
            return list(body) if _TRANSPARENT.fullmatch(text) else [Node(text, line, (body,))]
        elif text == r"\sqrt":
            return [Node(text, line, (self.run("]") if self._takes("[") else (), self._argument()))]
        elif text in (r"\underbrace", r"\overbrace"):
            inner = self._argument()
            if self._takes("_") or self._takes("^"):
                self._raw_argument()
            return [Node("(", line), *inner, Node(")", line)]
        elif text == WORDS:
            return self._words(line)
        elif text == r"\label":
            return [Node(text, line, (_letters(self._raw_argument()),))]
        elif text in (":", "=") and self._takes("=" if text == ":" else ":"):
            return [Node(":=" if text == ":" else "=:", line)]
        elif text in "^_" and len(self.stack) > 1 and (self.stack[-1].text + self.stack[-2].text).isdigit():
            return [Node(r"\unbraced", line)]
        elif text in _ARITY:
            if token.text == r"\operatorname":
                self._takes("*")
            return [Node(text, line, tuple(self._argument() for _ in range(_ARITY[text])))]
        elif not text.isascii() and len(text) == 1:
            if "SUPERSCRIPT" in unicodedata.name(text, "") and text.isdigit():
                return [Node("^", line, ((Node(unicodedata.normalize("NFKC", text), line),),))]
            text = greek_command(text) or text
        return [Node(text, line)]


def nodes_of(tokens: Sequence[Token]) -> tuple[Node, ...]:
    return _Builder(tokens).run()
