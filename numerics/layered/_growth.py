"""How fast a motion can grow."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from numerics.base import natural_frequency
from numerics.data import Data
from numerics.fields import OutOfReach

from ._assembly import Assembly
from ._inside import inner_stretches

_MOST_UNKNOWNS, _PHASE = 2000, 18


@lru_cache(maxsize=4)
def growth_of(data: Data) -> float:
    """An estimate of the largest Im ω among the lower resonances, from a coarse mesh, or 0 if none grows.

    Higher resonances may grow faster, so whatever uses this is measured against a method that does not.
    """
    structure, stretches = data.structure, inner_stretches(data)
    if not structure.may_gain:
        return 0.0
    unit = float(natural_frequency(structure))
    omega = np.linspace(0, 10 * unit, 8) + 1j * unit
    assembly = Assembly(data, [stretch.cell_edges(omega, _PHASE, stretch.segment.edges) for stretch in stretches])
    if assembly.size > _MOST_UNKNOWNS:
        raise OutOfReach("the structure is too large for its growth to be found")
    left, right, shift = assembly.left.toarray(), assembly.right.toarray(), 0.8371 * unit
    inverses = np.linalg.eigvals(np.linalg.solve(right - shift * left, left))
    # A constraint gives an infinite rate, which rounding makes merely huge.
    rates = shift + 1 / inverses[np.abs(inverses) * unit > 1e-5]
    return float(rates.real.max(where=np.abs(rates.imag) < 100 * unit, initial=0))
