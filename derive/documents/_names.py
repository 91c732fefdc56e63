"""Telling one symbol from another, however it is typed."""

from __future__ import annotations

import re
from typing import NamedTuple

from derive.text import LETTER_COMMANDS

from ._nodes import ACCENTS, FONTS, FUNCTIONS, GROUP, KET, THIN, UPRIGHT, WORDS, Nodes, TexNode, is_unknown, written

_PLAIN = (UPRIGHT, WORDS, r"\mathit", GROUP)
_LABELS = re.compile(
    r"[^()]*,[^()]*|[-+]+|\\(pm|mp|perp|parallel|\|)|\(\w+\)|0|\\?[a-zA-Z]*(in|out|max|min|inc|tot|eff)"
)


class Name(NamedTuple):
    """``mark`` holds primes, and a superscript that is no power."""

    letter: str
    subscript: str = ""
    mark: str = ""

    def __str__(self) -> str:
        text = f"{self.letter}_{self.subscript}" if self.subscript else self.letter
        return (text + self.mark).replace("\\", "")


def bare(nodes: Nodes) -> str:
    """Some nodes without their fonts and spaces."""
    if len(nodes) == 1 and not nodes[0].arguments and nodes[0].text.isalnum():
        return nodes[0].text
    parts = (bare(n.arguments[0]) if n.text in _PLAIN else "" if n.text in (THIN, " ") else written([n]) for n in nodes)
    return "".join(parts)


def function_named(node: TexNode) -> str | None:
    if node.text in (UPRIGHT, WORDS, r"\mathfrak"):
        return FUNCTIONS.get(bare(node.arguments[0]))
    return FUNCTIONS.get(node.text[1:]) if node.text[:1] == "\\" and not node.arguments else None


def _letter(node: TexNode) -> Name | None:
    if node.text.isalpha() or (node.text[:1] == "\\" and node.text[1:] in LETTER_COMMANDS) or node.text == r"\nabla":
        return Name(node.text)
    if node.text == KET:
        return Name(f"|{bare(node.arguments[0])}⟩")
    if is_unknown(node) and not node.arguments:
        return Name(node.text)
    if node.text not in (*_PLAIN, *ACCENTS, *FONTS) or not (inner := node.arguments[0]):
        return None
    if node.text in (UPRIGHT, WORDS) and (len(inner) > 1 or node.text == WORDS):
        word = bare(inner)
        return Name(word) if re.fullmatch(r"[^\W\d][\w.'-]*", word) and word not in FUNCTIONS else None
    name, scripts, end = name_at(inner, 0)
    if name is None or scripts or end < len(inner):
        return Name(f"{node.text}{{{bare(inner)}}}") if node.text in FONTS and name and not scripts else None
    return name if node.text in _PLAIN else name._replace(letter=f"{node.text}{{{name.letter}}}")


def _mark(script: Nodes) -> str | None:
    text = bare(script).replace(r"\prime", "'")
    if re.fullmatch("'+", text):
        return text
    if re.fullmatch(r"\(\w+\)'+", text):
        return f"^{text}"
    is_upright = len(script) == 1 and script[0].text in (UPRIGHT, WORDS) and text not in ("T", "H")
    is_unknown_command = len(script) == 1 and is_unknown(script[0]) and text not in (r"\top", r"\intercal", r"\circ")
    return f"^{text}" if is_upright or is_unknown_command or _LABELS.fullmatch(text) else None


def name_at(nodes: Nodes, at: int) -> tuple[Name | None, list[TexNode], int]:
    """The name that starts here, the powers that were among its scripts, and where it ends."""
    if (name := _letter(nodes[at])) is None:
        return None, [], at
    powers, at = [], at + 1
    while at < len(nodes) and (node := nodes[at]).text in ("_", "^", "'"):
        if node.text == "_":
            name = name._replace(subscript=name.subscript + bare(node.arguments[0]))
        elif node.text == "'":
            name = name._replace(mark=name.mark + "'")
        elif name != Name("e") and (mark := _mark(node.arguments[0])):
            name = name._replace(mark=name.mark + mark)
        elif name != Name("e") and (primed := re.fullmatch(r"((?:\\prime)+) ?(\d|\*)", bare(node.arguments[0]))):
            name = name._replace(mark=name.mark + "'" * primed[1].count("prime"))
            powers.append(node._replace(arguments=(node.arguments[0][-1:],)))
        else:
            powers.append(node)
        at += 1
    return name, powers, at


def whole_name(nodes: Nodes) -> Name | None:
    """The name that some nodes spell, if they are just one."""
    nodes = [node for node in nodes if node.text != THIN]
    name, powers, end = name_at(nodes, 0) if nodes else (None, [], 0)
    return name if end == len(nodes) and not powers else None
