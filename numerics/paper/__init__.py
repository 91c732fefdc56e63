"""The paper's experiments, its recipe for the poles, and its misprints."""

from ._experiments import IMPULSE, INCIDENT, PACKET, TIMES, TRAPPED, Experiment
from ._newton import newton_resonances
from ._paper_checks import verify_paper

__all__ = ["IMPULSE", "INCIDENT", "PACKET", "TIMES", "TRAPPED", "Experiment", "newton_resonances", "verify_paper"]
