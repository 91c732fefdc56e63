"""Case files, tables of samples and saved results."""

from ._case import Case, claim_about, exact_output, load_case, source_of
from ._examples import example_names, example_text
from ._formula import formula
from ._results import SUFFIXES, load_result, save_result
from ._text import read_text

__all__ = [
    "SUFFIXES",
    "Case",
    "claim_about",
    "exact_output",
    "example_names",
    "example_text",
    "formula",
    "load_case",
    "load_result",
    "read_text",
    "save_result",
    "source_of",
]
