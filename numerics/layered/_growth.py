"""How fast a motion can grow."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from derive import InputError
from numerics.arithmetic import AccuracyError, CertificateError
from numerics.base import Structure, natural_frequency
from numerics.conditions import resonance_function
from numerics.fields import OutOfReach
from numerics.poles import find_roots


@lru_cache(maxsize=32)
def growth_of(structure: Structure) -> float:
    """The largest Im ω among the lower resonances and the nodes' own motions, or 0 if none grows.

    Higher resonances may grow faster, so whatever uses this is measured against a method that does not.
    """
    if not structure.may_gain:
        return 0.0
    function = resonance_function(structure)
    width = max(10 * float(natural_frequency(structure)), 2 * structure.clock.fastest_ringing)
    try:
        roots = [zero.value for zero in find_roots(function, width, 0).zeros]
    except (InputError, AccuracyError, CertificateError) as failure:
        raise OutOfReach(f"its growing resonances could not be found: {failure}") from None
    return float(np.r_[roots, function.node_roots()].imag.max(initial=0))
