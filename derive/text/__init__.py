"""Formulas to and from text: the reader, and LaTeX."""

from ._latex import Coordinate, Label, latex
from ._names import greek_command, look, told_apart
from ._parser import did_you_mean, read_formula
from ._tokens import normal_name, rational

__all__ = [
    "Coordinate",
    "Label",
    "did_you_mean",
    "greek_command",
    "latex",
    "look",
    "normal_name",
    "rational",
    "read_formula",
    "told_apart",
]
