"""Telling one symbol from another, however it is typed."""

from __future__ import annotations

import re
from typing import NamedTuple

from derive.text import LETTER_COMMANDS

from ._nodes import ACCENTS, FONTS, GROUP, THIN, UPRIGHT, WORDS, Node, Nodes, written

_CIRCULAR = "sin cos tan cot sinh cosh tanh"
FUNCTIONS = {
    **{name: name for name in f"{_CIRCULAR} sec csc coth sech csch exp log arg erf erfc sinc".split()},
    **{f"arc{name}": f"a{name}" for name in _CIRCULAR.split()},
    "ln": "log", "Re": "re", "Im": "im", "sgn": "sign", "sign": "sign", "cosec": "csc", "conj": "conjugate",
}  # fmt: skip
_PLAIN = (UPRIGHT, WORDS, r"\mathit", GROUP)


class Name(NamedTuple):
    """``mark`` is a superscript that is no power."""

    letter: str
    subscript: str = ""
    mark: str = ""

    def __str__(self) -> str:
        return self.letter.replace("\\", "") + f"_{self.subscript}" * bool(self.subscript) + self.mark


def bare(nodes: Nodes) -> str:
    """Some nodes without their fonts and spaces."""
    parts = (bare(n.arguments[0]) if n.text in _PLAIN else "" if n.text in (THIN, " ") else written([n]) for n in nodes)
    return "".join(parts)


def function_named(node: Node) -> str | None:
    word = bare(node.arguments[0]) if node.text in (UPRIGHT, WORDS, r"\mathfrak") else node.text[1:]
    return FUNCTIONS.get(word)


def is_word(node: Node) -> bool:
    """Whether some text is part of a formula, and not a remark."""
    return bool(function_named(node)) or written(node.arguments[0]) in ("i", "j", "e", "d")


def _letter(node: Node) -> Name | None:
    if (node.text.isalpha() and node.text.isascii()) or node.text[1:] in LETTER_COMMANDS:
        return Name(node.text)
    if node.text not in (*_PLAIN, *ACCENTS, *FONTS) or not (inner := node.arguments[0]):
        return None
    if node.text in (UPRIGHT, WORDS) and re.fullmatch(r"[a-zA-Z]\w*", word := bare(inner)) and len(inner) == len(word):
        return None if word in FUNCTIONS else Name(word)
    name, scripts, end = name_at(inner, 0)
    if name is None or scripts or end < len(inner):
        return None
    font = r"\mathbf" if node.text == r"\boldsymbol" else node.text
    return name if node.text in _PLAIN else name._replace(letter=f"{font}{{{name.letter}}}")


def _mark(script: Nodes) -> str | None:
    text = bare(script).replace(r"\prime", "'")
    upright = len(script) == 1 and script[0].text in (UPRIGHT, WORDS) and text.isalpha()
    if re.fullmatch("'+", text):
        return text
    return f"^{text}" if upright or re.fullmatch(r"[-+]|\\pm|\\mp|\(\w\)", text) else None


def name_at(nodes: Nodes, at: int) -> tuple[Name | None, list[Node], int]:
    """The name that starts here, the powers that were among its scripts, and where it ends."""
    if (name := _letter(nodes[at])) is None:
        return None, [], at
    powers, at = [], at + 1
    while at < len(nodes) and (node := nodes[at]).text in ("_", "^", "'"):
        if node.text == "_":
            name = name._replace(subscript=name.subscript + bare(node.arguments[0]))
        elif mark := "'" if node.text == "'" else _mark(node.arguments[0]) if name.letter != "e" else None:
            name = name._replace(mark=name.mark + mark)
        else:
            powers.append(node)
        at += 1
    return name, powers, at
