"""A motion as travelling waves, what is asked of it, and its energies."""

from ._attempt import Attempt, OutOfReach, Request, largest_difference, peak_of
from ._bandwidth import bandwidth, hidden_decay, lost_detail
from ._energy import (
    PARTS,
    Energy,
    carried_energy,
    doubtful_share,
    doubtful_start,
    energy_difference,
    energy_of,
    imbalance,
    running_integral,
    share_of_energy,
    stored_energy,
    with_infinities,
)
from ._transforms import Grid, Rules, Sources, damped_sum, momentum
from ._transients import TransientPanels
from ._waves import FOLLOWED, Field, FourierWave, PanelWave, Ringing, Tally, Wave, entry_times

__all__ = [
    "FOLLOWED",
    "PARTS",
    "Attempt",
    "Energy",
    "Field",
    "FourierWave",
    "Grid",
    "OutOfReach",
    "PanelWave",
    "Request",
    "Ringing",
    "Rules",
    "Sources",
    "Tally",
    "TransientPanels",
    "Wave",
    "bandwidth",
    "carried_energy",
    "damped_sum",
    "doubtful_share",
    "doubtful_start",
    "energy_difference",
    "energy_of",
    "entry_times",
    "hidden_decay",
    "imbalance",
    "largest_difference",
    "lost_detail",
    "momentum",
    "peak_of",
    "running_integral",
    "share_of_energy",
    "stored_energy",
    "with_infinities",
]
