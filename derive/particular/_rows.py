"""A long chain whose parts follow formulas in their index. These then stand for the table of its values."""

from __future__ import annotations

from typing import Any

import sympy as sp

from derive.model import Element, Layer, Node, Repeat, kind_of, law_of, mapped_part, repeats_of, values_of
from derive.theory import load_of
from derive.waves import elements as el
from derive.waves import omega

from ._setting import Setting


def _in_words(part: Any) -> tuple[str, dict[str, sp.Expr]]:
    """A phrase for ``Notes.say``, and the values that it names."""
    if isinstance(part, Element):
        return "an element at $x = <at>$", {"at": part.at}
    values = {name: value for name, value in values_of(part) if value != 0 or name in ("at", "start", "stop")}
    place = "from $x = <start>$ to $<stop>$" if isinstance(part, Layer) else "at $x = <at>$"
    named = [f"the {name} $<{name}>$" for name in values if name not in ("at", "start", "stop")]
    listed = " and ".join([", ".join(named[:-1]), named[-1]] if len(named) > 1 else named)
    article = "an" if kind_of(part)[0] in "aeiou" else "a"
    return f"{article} {kind_of(part)} {place}" + (f", with {listed}" if named else ""), values


def _state(setting: Setting, row: Repeat, number: int, is_scaled: bool) -> None:
    notes, letters = setting.notes, setting.letters
    index = letters.symbol("row_index", "n", integer=True)
    part = mapped_part(row.at(row.first if row.is_lone else index), lambda value: value.xreplace(letters.adopted))
    words, values = _in_words(part)
    start = "There is" if row.is_lone else f"For each $<index>$ from {row.first} to {row.last} there is"
    if isinstance(part, Layer):
        notes.say(f"{start} {words}.", index=index, **values)
        return
    load = "Up to a common factor, its load has" if is_scaled else "Its load is"
    notes.say(f"{start} {words}. {load}", index=index, **values)
    fraction = load_of(Node(part.at, law_of(part))).fraction()
    P, Q = (sp.collect(fraction[letter], omega, sp.factor) for letter in (el.P, el.Q))
    stated = {"P": P, "Q": Q} if is_scaled else {"kappa": P}
    for n, (name, value) in enumerate(stated.items()):
        letter = letters.function(f"{name}_j", r"\kappa_{j}" if name == "kappa" else f"{name}_{{j}}", omega)
        notes.given(f"row-{number}-{name}", letter, value, beside=bool(n))


def state_rows(setting: Setting, is_scaled: bool) -> bool:
    """Give the parts' values as formulas, if they have such. Returns whether it did."""
    notes, nodes = setting.notes, setting.chain.nodes
    if (rows := repeats_of(setting.problem)) is None:
        return False
    for number, row in enumerate(rows, 1):
        _state(setting, row, number, is_scaled)
    for word, is_open, node in (
        ("left", setting.chain.open_left, nodes[0]),
        ("right", setting.chain.open_right, nodes[-1]),
    ):
        if not is_open:
            notes.say(f"The {word} end is at $x = <place>$.", place=node.at)
    text = f"These places are the {len(nodes)} nodes, numbered from the {'right' if setting.side > 0 else 'left'}."
    if any(len(node.parts) > 1 for node in nodes):
        text += " Loads at one place add up."
    if not all(node.parts or node.anchored for node in nodes):
        text += " Where nothing is attached the load is 0."
    notes.say(text)
    return True
