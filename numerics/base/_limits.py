"""Limits on requests, set above real use, and the checks that refuse a request at once."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np

from derive import InputError

MAX_DIGITS = 10_000
MAX_VERIFY_DIGITS = 1000
MAX_POLES = 100_000
MAX_OUTPUT_POINTS = 50_000_000
MAX_MAGNITUDE = 1e100


def whole_number(value: Any, name: str, largest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not 1 <= int(value) <= largest:
        raise InputError(f"{name} must be a whole number from 1 to {largest}, not {value}")
    return int(value)


def real_vector(values: Any, name: str) -> np.ndarray:
    """A non-empty, finite, one-dimensional array of floats."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        vector = np.atleast_1d(np.array(values, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list of real numbers") from None
    if vector.ndim != 1 or not vector.size:
        raise InputError(f"{name} must be a flat list with at least one number")
    if not np.all(np.abs(vector) <= MAX_MAGNITUDE):
        raise InputError(f"{name} must hold only finite numbers, of size at most {MAX_MAGNITUDE:g}")
    return vector
