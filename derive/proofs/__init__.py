"""Exact proofs, of the identities behind the theory and of a user's claims."""

from ._claim_text import AT_RESONANCES, Claim, read_claim, result_named
from ._claims import ProofOutcome, prove_claim
from ._declarations import CHANNEL, PLACE, POLE, Declarations, SpecialCase, letters_in, name_of
from ._line import Context, Kind, Line, Use, condition_latex, condition_suffix, context_of, relation_sign, with_context
from ._prover import follows, obligations

__all__ = [
    "AT_RESONANCES",
    "CHANNEL",
    "PLACE",
    "POLE",
    "Claim",
    "Context",
    "Declarations",
    "Kind",
    "Line",
    "ProofOutcome",
    "SpecialCase",
    "Use",
    "condition_latex",
    "condition_suffix",
    "context_of",
    "follows",
    "letters_in",
    "name_of",
    "obligations",
    "prove_claim",
    "read_claim",
    "relation_sign",
    "result_named",
    "with_context",
]
