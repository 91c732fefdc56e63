"""What a stretch of string and a node do to a wave, and the walk along a chain of them."""

from . import _elements as elements
from ._elements import omega, t, x
from ._media import Medium, Stretch, Uniform
from ._walk import Entries, State, Visit, walk

__all__ = ["Entries", "Medium", "State", "Stretch", "Uniform", "Visit", "elements", "omega", "t", "walk", "x"]
