"""The working precision, which one thread holds at a time.

python-flint has one precision for the whole process, so work in it takes a lock. mpmath is used through a
context of our own, ``mp``, under the same lock: the caller's ``mpmath.mp`` is neither read nor changed.
"""

from __future__ import annotations

import math
from contextlib import ContextDecorator
from typing import Any

import flint
import mpmath

from derive.algebra import PRECISION_LOCK

mp = mpmath.MPContext()
GUARD_DIGITS = 20
_outer: list[tuple[int, int, int]] = []


class precision(ContextDecorator):
    """Work in balls to so many bits, in a ``with`` block or a decorated function."""

    def __init__(self, bits: int = 64, in_mpmath_too: bool = False) -> None:
        self._bits, self._both = bits, in_mpmath_too

    def __enter__(self) -> None:
        PRECISION_LOCK.acquire()
        _outer.append((flint.ctx.prec, flint.ctx.cap, self._both and mp.prec))
        flint.ctx.prec = self._bits
        if self._both:
            mp.prec = self._bits

    def __exit__(self, *failure: object) -> None:
        flint.ctx.prec, flint.ctx.cap, before = _outer.pop()
        if before:
            mp.prec = before
        PRECISION_LOCK.release()


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10))


def guarded(digits: int) -> precision:
    """Work in balls and in mpmath to so many digits, and some to spare."""
    return precision(bits_for(digits + GUARD_DIGITS), in_mpmath_too=True)


def public(value: Any) -> Any:
    """The same number, in the mpmath that callers use."""
    return mpmath.mp.make_mpc(value._mpc_) if hasattr(value, "_mpc_") else mpmath.mp.make_mpf(value._mpf_)
