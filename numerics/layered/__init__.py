"""The motion where waves do not travel unchanged: in layers that are graded, lossy or dispersive, or with gain."""

from ._gem import by_layered_gem
from ._inversion import by_layered_resolvent
from ._sem import by_layered_sem
from ._witness import by_spectral_elements, layered_coordinates, layered_energy

__all__ = [
    "by_layered_gem",
    "by_layered_resolvent",
    "by_layered_sem",
    "by_spectral_elements",
    "layered_coordinates",
    "layered_energy",
]
