"""The motion at a few points to any number of digits, by two methods that must agree."""

from ._solve import solve_to_digits

__all__ = ["solve_to_digits"]
