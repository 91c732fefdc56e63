"""What is raised, or warned of, when a sound request cannot be met."""

from __future__ import annotations

from typing import Any


class AccuracyError(ArithmeticError):
    """The accuracy was not reached. ``solution`` holds the best that was, if there is one."""

    def __init__(self, message: str, solution: Any = None) -> None:
        super().__init__(message)
        self.solution = solution


class AccuracyWarning(UserWarning):
    """A value is returned, but is less accurate than was asked, or beyond the range of a float."""


class CertificateError(AccuracyError):
    """Ball arithmetic could not show something. The message says what."""
