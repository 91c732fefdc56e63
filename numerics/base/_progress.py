"""Telling whoever is listening how far a long search has got."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Listener = Callable[[str, int, int], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
Item = TypeVar("Item")


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """The listener is called with what is being done, how many are done, and how many there are."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def counted(items: Sequence[Item], what: str) -> Iterator[Item]:
    listener = _listener.get()
    for n, item in enumerate(items, 1):
        yield item
        if listener:
            listener(what, n, len(items))
