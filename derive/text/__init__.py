"""Formulas to and from text: the reader, and LaTeX."""

from ._latex import Coordinate, Label, Looks, latex, terms_in_order
from ._names import LETTER_COMMANDS, checked_latex, counted_noun, greek_command, look, told_apart, typeset
from ._parser import did_you_mean, guarded_call, guarded_power, read_formula
from ._plain import as_plain_text
from ._tokens import normal_name, rational

__all__ = [
    "LETTER_COMMANDS",
    "Coordinate",
    "Label",
    "Looks",
    "as_plain_text",
    "checked_latex",
    "counted_noun",
    "did_you_mean",
    "greek_command",
    "guarded_call",
    "guarded_power",
    "latex",
    "look",
    "normal_name",
    "rational",
    "read_formula",
    "terms_in_order",
    "told_apart",
    "typeset",
]
