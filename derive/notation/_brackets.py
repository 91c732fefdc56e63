"""Reading what is enclosed: brackets, moduli, inner products, matrices and cases."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from derive.documents import (
    RELATIONS,
    ROW,
    THIN,
    WIDE,
    WORDS,
    Name,
    Nodes,
    TexNode,
    Unreadable,
    bare,
    name_at,
    split,
    with_depths,
    without_blank_brackets,
)

from ._calculus import evaluated
from ._reading import END
from ._terms import Term, function, number, power, symbol, term

if TYPE_CHECKING:
    from ._expressions import Reader

NORMALISATION = Name("⟨Φ,Ψ⟩")
_PAIRS = {"(": ")", "[": "]", r"\{": r"\}"}


def read_or_opaque(reader: Reader, nodes: Nodes) -> Term:
    try:
        return reader.read(nodes)
    except Unreadable:
        return term("opaque", bare(nodes))


def _is_normalisation(parts: list[Nodes]) -> bool:
    names = [name_at(part, 0) if part else (None, [], 0) for part in parts]
    letters = [name and re.sub(r"\\mathbf|[{}]", "", name.letter) for name, _, _ in names]
    are_whole = [end for _, _, end in names] == [len(part) for part in parts]
    return letters == [r"\Phi", r"\Psi"] and are_whole and len({name and name.subscript for name, _, _ in names}) == 1


def _angled(reader: Reader) -> Term:
    """An average, or an inner product."""
    parts = split(reader.bracketed(), ",")
    if _is_normalisation(parts):
        return symbol(NORMALISATION)
    return term("opaque", "⟨⟩", *(read_or_opaque(reader, part) for part in parts))


def enclosed(reader: Reader) -> Term:
    """Whatever starts with a bracket or a bar."""
    opener = reader.peek().text
    if opener == r"\langle":
        return _angled(reader)
    if opener in ("|", r"\|"):
        reader.next()
        outer, reader.bar = reader.bar, opener
        value = reader.sum()
        reader.bar = outer
        if reader.next().text != opener:
            raise Unreadable(f"a {opener} is not closed")
        return function("Abs", value) if opener == "|" else _norm(reader, value)
    inner = reader.bracketed()
    closer = reader.nodes[reader.at - 1].text
    if opener == r"\lvert":
        return function("Abs", reader.read(inner))
    if opener == r"\lVert":
        return _norm(reader, reader.read(inner))
    parts = split(inner, ",")
    is_set = opener == r"\{" and any(node.text in (*RELATIONS, ":") for node in inner)
    if is_set:
        return term("opaque", "{" + bare(inner) + "}")
    if len(parts) > 1 or opener not in _PAIRS:
        return term("opaque", opener + closer, *(read_or_opaque(reader, part) for part in parts))
    if closer not in _PAIRS.values():
        raise Unreadable(f"a {opener} is closed by {closer}")
    value = reader.read(inner)
    texts = reader.peek(spaces=True).text, reader.after().text
    if opener == "[" and (set(texts) == {"_", "^"} or (texts[0] == "_" and "=" in bare(reader.peek().arguments[0]))):
        return evaluated(reader, value, reader.scripts())
    return value


def _norm(reader: Reader, value: Term) -> Term:
    return function("Abs", value) if reader.reading.is_array(value) else term("opaque", "norm", value)


def _cells(body: Nodes) -> list[list[Nodes]]:
    rows = (row for row in split(without_blank_brackets(body), ROW) if any(n.text not in (THIN, "&") for n in row))
    return [split(row, "&") for row in rows]


def _without_punctuation(nodes: Nodes) -> Nodes:
    while nodes and nodes[-1].text in (",", ".", ";", THIN, WIDE):
        nodes = nodes[:-1]
    return nodes


def _condition(reader: Reader, nodes: Nodes) -> Term | None:
    words = bare([node for node in nodes if node.text == WORDS]).lower()
    nodes = _without_punctuation([node for node in nodes if node.text not in (WORDS, WIDE, THIN, ",")])
    if not nodes:
        return term("ascending") if re.search("otherwise|else", words) else None
    if nodes[0].text == "(" and nodes[-1].text == ")":
        nodes = nodes[1:-1]
    signs = [node.text for node, depth in with_depths(nodes) if node.text in RELATIONS and not depth]
    parts = split([END if node.text in RELATIONS else node for node in nodes], END.text)
    try:
        values = [reader.read(part) for part in parts]
    except Unreadable:
        return None
    if signs and set(signs) <= {"<", r"\le"}:
        return term("ascending", None, *values)
    return term("ascending", None, *values[::-1]) if signs and set(signs) <= {">", r"\ge"} else None


def _cases(reader: Reader, body: Nodes) -> Term:
    values, conditions = [], []
    for first, *rest in _cells(body):
        if not rest:
            cut = next(
                (
                    n
                    for n, (node, depth) in enumerate(with_depths(first))
                    if node.text in (",", WIDE, WORDS) and n and not depth
                ),
                len(first),
            )
            first, rest = first[:cut], [first[cut:]]
        values.append(reader.read(_without_punctuation(first)))
        conditions.append(_condition(reader, [node for cell in rest for node in cell]))
    if None in conditions or not values:
        return term("opaque", "cases", *values)
    return term("cases", None, *(part for pair in zip(values, conditions, strict=True) for part in pair if part))


def environment(reader: Reader, node: TexNode) -> Term:
    if "cases" in node.text:
        return _cases(reader, node.arguments[0])
    if "matrix" not in node.text and "array" not in node.text:
        raise Unreadable(f"{node.text[:30]} is not understood")
    rows = _cells(node.arguments[0])
    if not rows or len({len(row) for row in rows}) > 1 or any(n.text == r"\dots" for n in node.arguments[0]):
        return symbol(Name(r"\mathbf" + bare([node])))
    entries = (reader.read(_without_punctuation(cell)) if cell else number(0) for row in rows for cell in row)
    matrix = term("matrix", (len(rows), len(rows[0])), *entries)
    return function("det", matrix) if "vmatrix" in node.text else matrix


def root(reader: Reader, node: TexNode) -> Term:
    order, inner = node.arguments
    degree = reader.read(order) if order else number(2)
    exponent = number(1 / degree.label) if degree.kind == "number" and degree.label else power(degree, number(-1))
    return power(reader.read(inner), exponent)
