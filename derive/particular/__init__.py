"""The lines that belong to one problem: its loads, r and t, and its resonances."""

from ._bloch import dispersion
from ._identities import cancellation, special_frequencies, trapping, unitarity
from ._layers import general_normalisation, name_layers
from ._loads import name_loads
from ._matching import direct, is_direct
from ._poles import direct_normalisation, resonances
from ._setting import Setting
from ._transfer import Transfer

__all__ = [
    "Setting",
    "Transfer",
    "cancellation",
    "direct",
    "direct_normalisation",
    "dispersion",
    "general_normalisation",
    "is_direct",
    "name_layers",
    "name_loads",
    "resonances",
    "special_frequencies",
    "trapping",
    "unitarity",
]
