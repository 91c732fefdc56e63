"""The response of a structure at given frequencies."""

from ._response import Drive, at_nodes, coefficients, eigenfunction, respond, scattering

__all__ = ["Drive", "at_nodes", "coefficients", "eigenfunction", "respond", "scattering"]
