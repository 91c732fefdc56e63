"""What an author's notation means: formulas as terms, their ambiguities, and the edits that might mend them."""

from ._brackets import NORMALISATION
from ._edits import KINDS, Edit, edits_of, scaled
from ._expressions import TIME, read_side
from ._reading import Reading
from ._terms import Term, added, function, is_zero, minus, negated, number, order_of, over, power, symbol, term, times
from ._vocabulary import OMEGA, Vocabulary

__all__ = [
    "KINDS",
    "NORMALISATION",
    "OMEGA",
    "TIME",
    "Edit",
    "Reading",
    "Term",
    "Vocabulary",
    "added",
    "edits_of",
    "function",
    "is_zero",
    "minus",
    "negated",
    "number",
    "order_of",
    "over",
    "power",
    "read_side",
    "scaled",
    "symbol",
    "term",
    "times",
]
