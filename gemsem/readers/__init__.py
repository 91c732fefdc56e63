"""Case files, tables of samples and saved results."""

from ._case import Case, load_case
from ._examples import example_names, example_text
from ._formula import formula
from ._results import SUFFIXES, load_result, save_result
from ._text import read_text

__all__ = [
    "SUFFIXES",
    "Case",
    "example_names",
    "example_text",
    "formula",
    "load_case",
    "load_result",
    "read_text",
    "save_result",
]
