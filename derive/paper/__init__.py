"""The paper's three problems, and its printed formulas as claims against ours."""

from ._canonical import ANCHORED_MASS, MASS_SPRING, PREFIXES, PROBLEMS
from ._equations import counterparts
from ._paper_notes import paper_notes

__all__ = ["ANCHORED_MASS", "MASS_SPRING", "PREFIXES", "PROBLEMS", "counterparts", "paper_notes"]
