"""What a problem is: a string, the elements on it, and their order."""

from ._chain import Chain, Node, chain_of
from ._problem import Anchor, FreeEnd, Layer, Parameters, Problem, Scatterer

__all__ = ["Anchor", "Chain", "FreeEnd", "Layer", "Node", "Parameters", "Problem", "Scatterer", "chain_of"]
