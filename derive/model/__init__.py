"""What a problem is: a string, the elements on it, and their order."""

from ._chain import Chain, Medium, Node, chain_of
from ._code import AsCode
from ._law import Law, coordinates_named
from ._parts import Anchor, Element, FreeEnd, Layer, Oscillator, Scatterer, coordinate_name
from ._problem import MAX_ELEMENTS, Parameters, Problem

__all__ = [
    "MAX_ELEMENTS",
    "Anchor",
    "AsCode",
    "Chain",
    "Element",
    "FreeEnd",
    "Law",
    "Layer",
    "Medium",
    "Node",
    "Oscillator",
    "Parameters",
    "Problem",
    "Scatterer",
    "chain_of",
    "coordinate_name",
    "coordinates_named",
]
