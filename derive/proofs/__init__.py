"""Exact proofs, of the identities behind the theory and of a user's claims."""

from ._claim_text import AT_RESONANCES, Claim, read_claim
from ._claims import Outcome, prove_claim
from ._element_proofs import element_identities
from ._identity import Equation, Identity, identity
from ._problem_proofs import inner_product, omega_1, omega_2, problem_identities

__all__ = [
    "AT_RESONANCES",
    "Claim",
    "Equation",
    "Identity",
    "Outcome",
    "element_identities",
    "identity",
    "inner_product",
    "omega_1",
    "omega_2",
    "problem_identities",
    "prove_claim",
    "read_claim",
]
