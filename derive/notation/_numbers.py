"""Reading a number, with its power of ten and its unit."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction

from derive.documents import GROUP, THIN, UPRIGHT, WIDE, WORDS, TexNode, Unreadable, bare, function_named, written

from ._reading import Cursor, Reading
from ._terms import Term, number, term
from ._units import size_of

_LONGEST = 400


def number_at(cursor: Cursor) -> Term:
    digits = ""
    while True:
        node = cursor.peek(spaces=True)
        following = bare(cursor.nodes[cursor.at + 1 : cursor.at + 5])
        is_comma = node.text == GROUP and bare([node]) == ","
        if re.fullmatch("[0-9.]", node.text) and (node.text != "." or following[:1].isdigit() or digits):
            digits += node.text
        elif is_comma and not re.match(r"\d{3}(?!\d)", following):
            digits += "."
        elif not ((node.text == THIN or is_comma) and re.match(r"\d{3}(?!\d)", following)):
            break
        cursor.at += 1
    if not re.fullmatch(r"\d+\.?\d*|\.\d+", digits) or len(digits) > _LONGEST:
        raise Unreadable(f"the number {digits[:20]} is not understood")
    following = "".join(node.text[0] for node in cursor.nodes[cursor.at : cursor.at + 5])
    exponent = re.match(r"[eE]([-+]?)\d{1,2}(?!\d)", following)
    # 2e-1 may be twice e, less one.
    if exponent and (not exponent[1] or "." in digits):
        digits, cursor.at = digits + exponent[0], cursor.at + len(exponent[0])
    value = Decimal(digits)
    if not re.search(r"\.\d", digits):
        return number(Fraction(value))
    return term("rounded", (Fraction(value), Fraction(10) ** int(value.as_tuple().exponent)))


def _spelt(node: TexNode) -> str | None:
    if node.text in (UPRIGHT, WORDS) and not function_named(node):
        return " " + "".join(_spelt(inner) or inner.text for inner in node.arguments[0])
    if node.text == "^" and node.arguments:
        return "^" + written(node.arguments[0])
    return {r"\Omega": "Omega", r"\mu": "mu", "/": "/", r"\cdot": " ", THIN: " ", WIDE: " "}.get(node.text)


def unit_at(cursor: Cursor, reading: Reading) -> Term | None:
    """The unit that follows a number, if one does."""
    nodes, text, best = cursor.nodes, "", None
    is_set_apart = False
    for at in range(cursor.at, min(cursor.at + 12, len(nodes))):
        if (part := _spelt(nodes[at])) is None:
            break
        text += part
        is_set_apart |= nodes[at].text in (UPRIGHT, WORDS) or (text.startswith(" ") and at == len(nodes) - 1)
        if is_set_apart and text.strip() != "mu" and part.strip() and (size := size_of(text)):
            best = at + 1, size
    if best is None:
        return None
    cursor.at, size = best
    return term("unit", Fraction(1) if size != 1 and reading.takes("the units are left out of account") else size)
