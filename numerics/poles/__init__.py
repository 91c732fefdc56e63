"""Certified resonances and their modes."""

from ._certify import Box, Enclosure, enclose, guard_bits, sharpen
from ._decimals import Listing, Root, box_bound, in_order, lower_bound, not_certified, unlisted_on_failure, working_bits
from ._gathering import Gathering
from ._modes import mode_scale, unit_mode
from ._proposals import by_newton
from ._resonance_list import Resonance, Resonances, RootList, enclosure_of, has_unit_norm, origin_of, units_of
from ._resonances import is_trapped, listed, resonances, usual_resonances
from ._roots import find_roots

__all__ = [
    "Box",
    "Enclosure",
    "Gathering",
    "Listing",
    "Resonance",
    "Resonances",
    "Root",
    "RootList",
    "box_bound",
    "by_newton",
    "enclose",
    "enclosure_of",
    "find_roots",
    "guard_bits",
    "has_unit_norm",
    "in_order",
    "is_trapped",
    "listed",
    "lower_bound",
    "mode_scale",
    "not_certified",
    "origin_of",
    "resonances",
    "sharpen",
    "unit_mode",
    "units_of",
    "unlisted_on_failure",
    "usual_resonances",
    "working_bits",
]
