"""A progress bar on the terminal, for work that turns out to be long."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from numerics.base import listening

_PATIENCE = 1.0


@contextmanager
def progress_bar() -> Iterator[None]:
    begun, bar = time.monotonic(), list[Any]()

    def show(what: str, done: int, total: int) -> None:
        if not bar and time.monotonic() - begun > _PATIENCE and sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import BarColumn, MofNCompleteColumn, Progress

            columns = "{task.description}", BarColumn(), MofNCompleteColumn()
            progress = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
            bar.extend([stack.enter_context(progress), progress.add_task(what, total=total)])
        if bar:
            bar[0].update(bar[1], description=what, completed=done, total=total)

    with ExitStack() as stack, listening(show):
        yield
