"""The response of a structure at given frequencies."""

from ._response import Drive, amplitude_at, eigenfunction, respond
from ._scattering import coefficients, scattering

__all__ = ["Drive", "amplitude_at", "coefficients", "eigenfunction", "respond", "scattering"]
