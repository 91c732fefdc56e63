"""The paper's three problems, and its printed formulas as claims against ours."""

from ._canonical import ANCHORED_MASS, FREE_STRING, MASS_SPRING, PROBLEMS, L, c
from ._dalembert import REGIONS, sign_coefficient, signs
from ._printed import paper_identities

__all__ = [
    "ANCHORED_MASS",
    "FREE_STRING",
    "MASS_SPRING",
    "PROBLEMS",
    "REGIONS",
    "L",
    "c",
    "paper_identities",
    "sign_coefficient",
    "signs",
]
