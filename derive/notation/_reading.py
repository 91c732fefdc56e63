"""One way to read a formula, and a cursor over its nodes."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from derive.documents import (
    CLOSERS,
    OPENERS,
    ROW,
    THIN,
    UNCLEAR,
    UPRIGHT,
    WIDE,
    WORDS,
    Name,
    Nodes,
    Place,
    TexNode,
    Unreadable,
    bare,
    written,
)

from ._terms import Term
from ._vocabulary import Vocabulary

END = TexNode("", Place())
_SPACES = (THIN, WIDE, "&", ROW)


@dataclass
class Reading:
    """Each ambiguity that is met is noted in ``ambiguities``, as words for its less usual sense.

    Those in ``unusual`` are taken in that sense. ``sign`` is that of ±, and ``indices`` gives values to subscripts.
    ``renamed`` has the letters that the author has taken for something else.
    """

    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    position: int = 0
    section: int = 0
    unusual: frozenset[str] = frozenset()
    sign: int = 1
    indices: Mapping[str, str] = field(default_factory=dict)
    renamed: Mapping[Name, Name] = field(default_factory=dict)
    time_is_apart: bool = False
    is_conjugated: bool = False
    ambiguities: dict[str, None] = field(default_factory=dict, init=False)
    has_sign: bool = field(default=False, init=False)
    groups: dict[tuple[object, ...], tuple[Nodes, Term]] = field(default_factory=dict, init=False)

    def takes(self, words: str) -> bool:
        self.ambiguities[words] = None
        return words in self.unusual

    def signed(self, text: str) -> str:
        """With ± and ∓ made definite."""
        if r"\pm" not in text and r"\mp" not in text:
            return text
        self.has_sign = True
        upper, lower = "+-" if self.sign > 0 else "-+"
        return text.replace(r"\pm", upper).replace(r"\mp", lower)

    def definite(self, name: Name) -> Name:
        subscript = self.indices.get(name.subscript) or self.signed(name.subscript)
        if re.fullmatch("0[a-z]", subscript) and subscript[1] in self.indices:
            subscript = f"0{self.indices[subscript[1]]}"
        if re.fullmatch("1[,/]2", subscript):
            self.has_sign, subscript = True, "1" if self.sign > 0 else "2"
        return Name(name.letter, subscript, self.signed(name.mark))

    def is_array(self, value: Term) -> bool:
        if value.kind in ("dot", "function", "opaque") and value.label not in ("conjugate", "transpose"):
            return False
        if value.kind in ("name", "call"):
            return self.vocabulary.is_array(value.label if value.kind == "name" else value.label[0], self.section)
        return value.kind == "matrix" or any(
            map(self.is_array, value.parts[:1] if value.kind == "power" else value.parts)
        )


def is_d(node: TexNode) -> bool:
    return node.text in ("d", r"\partial", r"\d") or (node.text in (UPRIGHT, WORDS) and bare([node]) == "d")


class Cursor:
    def __init__(self, nodes: Nodes) -> None:
        self.nodes, self.at = nodes, 0

    def peek(self, spaces: bool = False) -> TexNode:
        while not spaces and self.at < len(self.nodes) and self.nodes[self.at].text in _SPACES:
            self.at += 1
        return self.nodes[self.at] if self.at < len(self.nodes) else END

    def next(self) -> TexNode:
        node = self.peek()
        self.at += 1
        return node

    def after(self, count: int = 1) -> TexNode:
        return self.nodes[self.at + count] if self.at + count < len(self.nodes) else END

    def scripts(self) -> dict[str, Nodes]:
        """The subscript and the superscript that come next, by their signs."""
        found: dict[str, Nodes] = {}
        while self.peek().text in ("_", "^") and self.peek().text not in found:
            node = self.next()
            found[node.text] = node.arguments[0]
        return found

    def bracketed(self) -> Nodes:
        opener, start, depth = self.next(), self.at, 1
        while depth:
            if (node := self.next()) is END:
                raise Unreadable(f"a {opener.text} is not closed")
            depth += (node.text in OPENERS) - (node.text in CLOSERS)
        return self.nodes[start : self.at - 1]


def not_understood(node: TexNode) -> Unreadable:
    if node.text == UNCLEAR:
        return Unreadable("a break in it may or may not end the formula")
    shown = written([node])[:30]
    return Unreadable(f"{shown} is not understood there" if shown else "a part of it is missing or not understood")
