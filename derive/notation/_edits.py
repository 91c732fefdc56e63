"""The small changes that would undo a slip: one sign, factor, exponent, subscript or function."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from derive.documents import (
    CLOSERS,
    OPENERS,
    ROW,
    SIGNS,
    THIN,
    UPRIGHT,
    WORDS,
    Nodes,
    TexNode,
    bare,
    expanded,
    function_named,
    name_at,
    nodes_of,
    with_depths,
    written,
)

from ._reading import is_d

KINDS = ("sign", "factor", "exponent", "function", "subscript", "symbol")
_OPPOSITES = {"+": "-", "-": "+", r"\pm": r"\mp", r"\mp": r"\pm"}
_MISTAKEN = {
    "sin": "cos sinh tan", "cos": "sin cosh", "tan": "cot tanh sin cos", "cot": "tan coth", "sinh": "cosh sin",
    "cosh": "sinh cos", "tanh": "coth tan", "coth": "tanh cot", "sec": "csc cos", "csc": "sec sin",
    "Re": "Im", "Im": "Re", "arcsin": "arccos", "arccos": "arcsin",
}  # fmt: skip


@dataclass(frozen=True)
class Edit:
    """``words`` complete "It would hold if …"."""

    nodes: tuple[TexNode, ...]
    kind: str
    words: str


Change = tuple[int, int, Nodes, str, str]


def _typed(text: str, beside: TexNode) -> tuple[TexNode, ...]:
    if text not in _TYPED:
        _TYPED[text] = nodes_of(expanded(text))
    return tuple(node._replace(place=beside.place) for node in _TYPED[text])


_TYPED: dict[str, tuple[TexNode, ...]] = {}


def _short(nodes: Nodes) -> str:
    text = re.sub(r"(?<=[_^])\{(\w)\}", r"\1", written(nodes))
    return text if len(text) < 50 else f"{text[:47]}…"


def _term_at(nodes: Nodes, start: int) -> str:
    depth, is_in_bars = 0, False
    for n in range(start, len(nodes)):
        text = nodes[n].text
        depth += (text in OPENERS) - (text in CLOSERS)
        is_in_bars ^= text == "|" and (is_in_bars or [node.text for node in nodes[n:]].count("|") > 1)
        ends = text in (*SIGNS, "&", ROW, ",") and n > start and not depth and not is_in_bars
        if depth < 0 or ends:
            return _short(nodes[start:n])
    return _short(nodes[start:])


def _can_be_scaled(nodes: Nodes, at: int) -> bool:
    """Whether a term that starts here would be changed by a factor."""
    if nodes[at].text == "0":
        return bare(nodes[at + 1 : at + 2]) == "."
    return nodes[at].text not in ("&", ROW, r"\infty", *SIGNS, *CLOSERS)


def _of_terms(nodes: Nodes, at: int) -> Iterator[Change]:
    node, before = nodes[at], nodes[at - 1].text if at else "("
    opens = before in (*OPENERS, "&", ROW, ",")
    if node.text in SIGNS and bare(nodes[at + 1 : at + 2]) != r"\infty":
        swapped = () if node.text == "-" and opens else _typed(_OPPOSITES[node.text], node)
        yield at, at + 1, swapped, "sign", f"the term {_term_at(nodes, at + 1)} had the other sign"
    elif (opens or before in SIGNS) and _can_be_scaled(nodes, at):
        shown = _term_at(nodes, at)
        if opens:
            yield at, at, _typed("-", node), "sign", f"the term {shown} had the other sign"
        if len(nodes) == 1 and node.text.isdigit():
            return
        joint = r"\cdot" if node.text.isdigit() or node.text == r"\frac" else ""
        yield at, at, _typed(f"2{joint}", node), "factor", f"the term {shown} were doubled"
        yield at, at, _typed(rf"\frac12{joint}", node), "factor", f"the term {shown} were halved"


def _of_number(nodes: Nodes, at: int, kind: str) -> Iterator[Change]:
    end = next((n for n in range(at, len(nodes)) if not re.fullmatch("[0-9.]", nodes[n].text)), len(nodes))
    digits = written(nodes[at:end])
    if not digits.isdigit() or len(digits) > 6 or not int(digits):
        return
    value = int(digits)
    is_factor = end < len(nodes) and nodes[end].text not in (*SIGNS, *CLOSERS, "^", "/", "&", ROW, ",")
    others = [value - 1, value + 1, 2 * value, *([value // 2] if value % 2 == 0 else []), value - 2, value + 2, 1]
    if kind == "factor" and value % 3 == 0:
        others.append(value // 3)
    for other in dict.fromkeys(other for other in others if other > 0 and other != value):
        if other == 1 and is_factor:
            stop = end + 1 if nodes[end].text in (r"\cdot", r"\times") else end
            yield at, stop, (), kind, f"the factor {value} were left out"
        else:
            yield at, end, _typed(str(other), nodes[at]), kind, f"{value} were {other}"


def _of_name(nodes: Nodes, at: int, subscripts: Mapping[str, set[str]]) -> Iterator[Change]:
    name, powers, end = name_at(nodes, at)
    if name is None or name.letter in ("e", "d"):
        return
    shown = _short(nodes[at:end])
    if not powers and name.letter not in ("i", "j"):
        yield end, end, _typed("^2", nodes[at]), "exponent", f"{shown} were squared"
        if at and nodes[at - 1].text == "/":
            yield at - 1, at, (), "exponent", f"{shown} multiplied, and did not divide"
        elif len(nodes) > end - at and not any(node.text == "(" for node in nodes[end : end + 2]):
            yield end, end, _typed("^{-1}", nodes[at]), "exponent", f"{shown} were inverted"
    yield at, end, (), "factor" if name.letter in ("i", "j", r"\pi") else "symbol", f"the factor {shown} were left out"
    script = next((n for n in range(at, end) if nodes[n].text == "_"), None)
    for other in sorted(subscripts.get(name.letter, set()) - {name.subscript})[:6] if script else ():
        assert script is not None
        is_safe = re.fullmatch(r"[\w+-]*|\\[a-zA-Z]+", other)
        if is_safe:
            typed = _typed(f"_{{{other}}}", nodes[at]) if other else ()
            yield script, script + 1, typed, "subscript", f"{name} were {name._replace(subscript=other)}"


def _changes(nodes: Nodes, at: int, kind: str, subscripts: Mapping[str, set[str]]) -> Iterator[Change]:
    node = nodes[at]
    yield from _of_terms(nodes, at)
    yield from _of_name(nodes, at, subscripts)
    if node.text.isdigit() and (not at or not re.fullmatch("[0-9.]", nodes[at - 1].text)):
        yield from _of_number(nodes, at, kind)
    if (
        node.text == "^"
        and at
        and bare(nodes[at - 1 : at]) != "e"
        and re.fullmatch(r"-?[\d/]+|\*", bare(node.arguments[0]))
    ):
        yield at, at + 1, (), "exponent", f"the exponent {_short(node.arguments[0])} were left out"
    is_raised = at + 1 < len(nodes) and nodes[at + 1].text == "^"
    if (node.text in (*CLOSERS, "|") or function_named(node)) and not is_raised:
        yield at + 1, at + 1, _typed("^2", node), "exponent", "a square were not missing"
    if function_named(node):
        for other in _MISTAKEN.get(bare([node]).lstrip("\\"), "").split():
            yield at, at + 1, _typed(rf"\{other}", node), "function", f"{bare([node]).lstrip(chr(92))} were {other}"
    if node.text == r"\sqrt":
        inner = (*_typed("(", node), *node.arguments[1], *_typed(")", node))
        yield at, at + 1, inner, "exponent", "the square root were left out"
    if node.text == r"\frac" and not (node.arguments[0] and is_d(node.arguments[0][0])):
        yield at, at + 1, [node._replace(arguments=node.arguments[::-1])], "exponent", "the fraction were upside down"


def _edits(nodes: Nodes, kind: str, subscripts: Mapping[str, set[str]]) -> Iterator[Edit]:
    # The index of a sum is no term.
    first = 2 if nodes[1:] and nodes[1].text == "=" else 0
    for at, node in enumerate(nodes):
        if node.text == THIN or at < first:
            continue
        for start, stop, new, change, words in _changes(nodes, at, kind, subscripts):
            if edited := (*nodes[:start], *new, *nodes[stop:]):
                yield Edit(edited, change, words)
        is_name = node.text in ("_", WORDS, UPRIGHT) or (node.text != "^" and name_at(nodes, at)[0])
        is_name = is_name or (node.text == r"\frac" and all(part and is_d(part[0]) for part in node.arguments))
        is_name = is_name or (node.text == "^" and bare(node.arguments[0]) in SIGNS)
        is_limit = node.text == "_" and at and nodes[at - 1].text in (r"\int", r"\sum")
        for n, argument in enumerate(node.arguments if is_limit or not is_name else ()):
            is_power = node.text == "^" and at and bare(nodes[at - 1 : at]) != "e"
            for edit in _edits(argument, "exponent" if is_power else "factor", subscripts):
                arguments = (*node.arguments[:n], edit.nodes, *node.arguments[n + 1 :])
                yield Edit((*nodes[:at], node._replace(arguments=arguments), *nodes[at + 1 :]), edit.kind, edit.words)


def scaled(nodes: Nodes, factor: str) -> tuple[TexNode, ...]:
    """Some LaTeX times the whole of a side."""
    if any(node.text in SIGNS and not depth for node, depth in with_depths(nodes)):
        return (*_typed(f"{factor}(", nodes[0]), *nodes, *_typed(")", nodes[0]))
    return (*_typed(factor if factor == "-" else rf"{factor}\cdot", nodes[0]), *nodes)


def _with_i_negated(nodes: Nodes) -> tuple[TexNode, ...]:
    found: list[TexNode] = []
    for node in nodes:
        if bare([node]) in ("i", "j"):
            found += [*_typed("(-", node), node, *_typed(")", node)]
        elif node.text in ("_", WORDS):
            found.append(node)
        else:
            found.append(node._replace(arguments=tuple(map(_with_i_negated, node.arguments))))
    return tuple(found)


def edits_of(nodes: Nodes, subscripts: Mapping[str, set[str]]) -> list[Edit]:
    r"""The likeliest come first. ``subscripts`` has those that each letter might have been meant to have.

    >>> [written(edit.nodes) for edit in edits_of(nodes_of(expanded(r"\sin x")), {})][:3]
    ['-\\sin x', '2\\sin x', '\\frac{1}{2}\\sin x']
    """
    edits = list(_edits(nodes, "factor", subscripts))
    if nodes and sum(node.text in SIGNS and not depth for node, depth in with_depths(nodes[1:])):
        edits.append(Edit(scaled(nodes, "-"), "sign", "its sign were changed"))
    if (mirrored := _with_i_negated(nodes)) != tuple(nodes):
        edits.append(Edit(mirrored, "symbol", "i were −i, as for the opposite time convention"))
    return sorted(edits, key=lambda edit: (KINDS.index(edit.kind), edit.words.endswith(("doubled", "halved"))))
