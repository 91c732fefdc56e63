"""Kernels lambdified from derive/, and everything computed with them."""

from .arithmetic import AccuracyError, AccuracyWarning
from .checks import Check, Verification, check_claim, verify
from .data import Force, Initial, Samples
from .design import bands, spectrum, tune, zeros
from .digits import solve_to_digits
from .frequency import scattering
from .motion import Solution, discrete_gem, relative_error, solve
from .paper import newton_resonances, verify_paper
from .poles import Resonance, Resonances, resonances
from .referee import check_manuscript
from .series import expand
from .sweeps import Sweep, sweep

__all__ = [
    "AccuracyError",
    "AccuracyWarning",
    "Check",
    "Force",
    "Initial",
    "Resonance",
    "Resonances",
    "Samples",
    "Solution",
    "Sweep",
    "Verification",
    "bands",
    "check_claim",
    "check_manuscript",
    "discrete_gem",
    "expand",
    "newton_resonances",
    "relative_error",
    "resonances",
    "scattering",
    "solve",
    "solve_to_digits",
    "spectrum",
    "sweep",
    "tune",
    "verify",
    "verify_paper",
    "zeros",
]
