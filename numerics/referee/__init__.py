"""The referee: whether each relation of a manuscript follows from those before it."""

from ._review import Citation, Finding, Review, check_manuscript, review, review_summary

__all__ = ["Citation", "Finding", "Review", "check_manuscript", "review", "review_summary"]
