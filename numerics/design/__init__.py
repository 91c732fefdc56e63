"""Spectra, zeros, bands, and parameters that meet a goal."""

from ._bands import Bands, bands, frequency_axis, working_of
from ._grading import grading, nodes_per_cell
from ._spectrum import COLUMNS, across_peak, spectrum
from ._tune import tune
from ._zeros import zeros

__all__ = [
    "COLUMNS",
    "Bands",
    "across_peak",
    "bands",
    "frequency_axis",
    "grading",
    "nodes_per_cell",
    "spectrum",
    "tune",
    "working_of",
    "zeros",
]
