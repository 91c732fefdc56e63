"""What a stretch of string and a node do to a wave, and the walk along a chain of them."""

from . import _elements as elements
from ._elements import omega, t, x
from ._functions import ALONG, CHANGE, Beyond, Carried, EitherRoot
from ._media import CARRIED, InstantLaw, Material, Medium, Stretch, Tail, Uniform, instant_law
from ._ratios import PolynomialRatio, ratio_in, ratio_in_rate
from ._solutions import closed_solutions
from ._walk import Entries, State, Visit, walk

__all__ = [
    "ALONG",
    "CARRIED",
    "CHANGE",
    "Beyond",
    "Carried",
    "EitherRoot",
    "Entries",
    "InstantLaw",
    "Material",
    "Medium",
    "PolynomialRatio",
    "State",
    "Stretch",
    "Tail",
    "Uniform",
    "Visit",
    "closed_solutions",
    "elements",
    "instant_law",
    "omega",
    "ratio_in",
    "ratio_in_rate",
    "t",
    "walk",
    "x",
]
