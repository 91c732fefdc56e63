"""The reports on the paper and on a user's problem."""

from . import _sections as sections
from ._case_report import case_report, write_report
from ._paper_report import write_paper
from ._writing import Report

__all__ = ["Report", "case_report", "sections", "write_paper", "write_report"]
