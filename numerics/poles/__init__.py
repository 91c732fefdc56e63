"""Certified resonances and their modes."""

from ._certify import Enclosure, enclose, guard_bits, sharpen
from ._condition import (
    Condition,
    cluster_bits,
    condition_of,
    hidden_conditions,
    polynomial_conditions,
    real_frequencies,
)
from ._decimals import Listing, Root, box_bound, in_order, not_certified, unlisted_on_failure, working_bits
from ._depth import growth_rate
from ._gathering import Gathering
from ._modes import mode_scale, unit_mode
from ._resonance_list import Resonance, Resonances, RootList, enclosure_of, has_unit_norm, origin_of, units_of
from ._resonances import is_trapped, listed, resonances
from ._roots import find_roots

__all__ = [
    "Condition",
    "Enclosure",
    "Gathering",
    "Listing",
    "Resonance",
    "Resonances",
    "Root",
    "RootList",
    "box_bound",
    "cluster_bits",
    "condition_of",
    "enclose",
    "enclosure_of",
    "find_roots",
    "growth_rate",
    "guard_bits",
    "has_unit_norm",
    "hidden_conditions",
    "in_order",
    "is_trapped",
    "listed",
    "mode_scale",
    "not_certified",
    "origin_of",
    "polynomial_conditions",
    "real_frequencies",
    "resonances",
    "sharpen",
    "unit_mode",
    "units_of",
    "unlisted_on_failure",
    "working_bits",
]
