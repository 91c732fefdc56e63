"""What a problem is: a string, the elements on it, and their order."""

from ._appearance import description_of, legible, renaming_of
from ._as_code import AsCode
from ._chain import Chain, Node, chain_of
from ._contents import (
    attachments_of,
    compare_places,
    place_of,
    quantities_of,
    substituted_fields,
    symbols_of,
    unvalued_names,
    with_values,
)
from ._law import Law, coordinates_named
from ._parts import (
    VARIABLES,
    Anchor,
    Element,
    FreeEnd,
    Layer,
    Oscillator,
    Scatterer,
    coordinate_name,
    energies_of,
    kind_of,
    law_of,
    letters_of,
    mapped_part,
    read_element,
    values_of,
)
from ._problem import Parameters, Problem
from ._repeats import INDEX, Repeat, repeats_of
from ._tails import departure_at, tail_series
from ._validity import MAX_ELEMENTS, has_negative_values

__all__ = [
    "INDEX",
    "MAX_ELEMENTS",
    "VARIABLES",
    "Anchor",
    "AsCode",
    "Chain",
    "Element",
    "FreeEnd",
    "Law",
    "Layer",
    "Node",
    "Oscillator",
    "Parameters",
    "Problem",
    "Repeat",
    "Scatterer",
    "attachments_of",
    "chain_of",
    "compare_places",
    "coordinate_name",
    "coordinates_named",
    "departure_at",
    "description_of",
    "energies_of",
    "has_negative_values",
    "kind_of",
    "law_of",
    "legible",
    "letters_of",
    "mapped_part",
    "place_of",
    "quantities_of",
    "read_element",
    "renaming_of",
    "repeats_of",
    "substituted_fields",
    "symbols_of",
    "tail_series",
    "unvalued_names",
    "values_of",
    "with_values",
]
