"""Reading a LaTeX manuscript into relations that can be judged. No TeX is run."""

from ._claims import any_claim
from ._expressions import SIGN
from ._ledger import Doubt
from ._macros import MAX_CHARACTERS
from ._nodes import Unreadable
from ._readings import Reading, Sense, slips_in
from ._relations import Manuscript, Relation
from ._scope import AT_RESONANCE, INDEX, TWO_FREQUENCIES

__all__ = [
    "AT_RESONANCE",
    "INDEX",
    "MAX_CHARACTERS",
    "SIGN",
    "TWO_FREQUENCIES",
    "Doubt",
    "Manuscript",
    "Reading",
    "Relation",
    "Sense",
    "Unreadable",
    "any_claim",
    "slips_in",
]
