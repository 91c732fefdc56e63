"""A time limit on pure Python work that needs no signals, threads or processes."""

from __future__ import annotations

import inspect
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_TIDYING = ("__enter__", "__exit__", "__del__", "gc_callback", "remove", "_remove")


class OutOfTime(BaseException):
    """Not an Exception, so that library code cannot swallow it."""


def _interruptible(frame: Any) -> bool:
    """What the collector cleans up would lose the exception, and a ``with`` block its state."""
    if frame.f_code.co_flags & inspect.CO_GENERATOR:
        return False
    while frame and frame.f_code.co_name not in _TIDYING:
        frame = frame.f_back
    return frame is None


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """Raise OutOfTime at the first function call after the time is up, or after that of an outer deadline."""
    previous = sys.gettrace()
    end = min(time.monotonic() + seconds, getattr(previous, "end", float("inf")))

    def on_call(frame: Any, event: str, argument: Any) -> None:
        if time.monotonic() > end and _interruptible(frame):
            raise OutOfTime

    on_call.end = end  # type: ignore[attr-defined]
    sys.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(previous)
