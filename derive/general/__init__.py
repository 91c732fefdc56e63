"""The lines of the theory that holds for every problem."""

from ._any_medium import layer_law, modes_of_any_medium, motion_of_any_medium
from ._energy import States, energy, self_adjointness
from ._expansion import dalembert, expansion, overlap_with
from ._forces import forces, fronts, trapped_modes
from ._motion import WAVE_LETTERS, Fields, equations_of_motion, far_field, lagrange_letters, one_frequency
from ._orthogonality import DELTA, GAP, greens_identity, normal_modes, orthogonality
from ._singularities import mode_letters, modes, norm_as_residue, rigid_motion, singularity_expansion

__all__ = [
    "DELTA",
    "GAP",
    "WAVE_LETTERS",
    "Fields",
    "States",
    "dalembert",
    "energy",
    "equations_of_motion",
    "expansion",
    "far_field",
    "forces",
    "fronts",
    "greens_identity",
    "lagrange_letters",
    "layer_law",
    "mode_letters",
    "modes",
    "modes_of_any_medium",
    "motion_of_any_medium",
    "norm_as_residue",
    "normal_modes",
    "one_frequency",
    "orthogonality",
    "overlap_with",
    "rigid_motion",
    "self_adjointness",
    "singularity_expansion",
    "trapped_modes",
]
