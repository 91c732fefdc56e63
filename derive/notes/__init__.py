"""What derivations are written with: letters, and notes of lines and remarks."""

from ._letters import Letters, at, d, omega_1, omega_2, omega_n, star, time, y
from ._notes import Display, Notes, Remark, Section, Uses, Values

__all__ = [
    "Display",
    "Letters",
    "Notes",
    "Remark",
    "Section",
    "Uses",
    "Values",
    "at",
    "d",
    "omega_1",
    "omega_2",
    "omega_n",
    "star",
    "time",
    "y",
]
