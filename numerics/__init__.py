"""Kernels lambdified from derive/, and everything computed with them."""

from ._checks import Check, Verification
from ._claims import check_claim
from ._discrete import discrete_gem
from ._errors import AccuracyError, AccuracyWarning
from ._initial import Initial, Samples
from ._newton import newton_resonances
from ._resonances import Resonance, Resonances, resonances
from ._response import scattering
from ._solution import Solution, relative_error
from ._solve import solve
from ._sweep import Sweep, sweep
from ._verify import verify, verify_paper

__all__ = [
    "AccuracyError",
    "AccuracyWarning",
    "Check",
    "Initial",
    "Resonance",
    "Resonances",
    "Samples",
    "Solution",
    "Sweep",
    "Verification",
    "check_claim",
    "discrete_gem",
    "newton_resonances",
    "relative_error",
    "resonances",
    "scattering",
    "solve",
    "sweep",
    "verify",
    "verify_paper",
]
