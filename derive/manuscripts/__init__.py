"""A manuscript as an argument: its relations, the premises that they may follow from, and exact proofs that they do."""

from ._case import RESONANCE, RESONANT_SUBSCRIPTS, CaseFormulas
from ._claims import any_claim
from ._manuscript import Manuscript
from ._premises import Head, Premise
from ._proofs import are_alike, claim_of, is_proved
from ._relations import Relation, Sense
from ._system import System

__all__ = [
    "RESONANCE",
    "RESONANT_SUBSCRIPTS",
    "CaseFormulas",
    "Head",
    "Manuscript",
    "Premise",
    "Relation",
    "Sense",
    "System",
    "any_claim",
    "are_alike",
    "claim_of",
    "is_proved",
]
