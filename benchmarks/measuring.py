"""Timing and memory."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

# What a change of parameter would make stale, in this release or an earlier one.
_STALE = (
    "structure_of",
    "condition_of",
    "hidden_conditions",
    "_site",
    "_load",
    "derive",
    "formulas_of",
    "_material_segment",
    "_known_kind",
    "_layered",
)


def _forget() -> None:
    for name, module in list(sys.modules.items()):
        for cache in (vars(module).get(n) for n in _STALE) if name.startswith(("derive", "numerics")) else ():
            getattr(cache, "cache_clear", int)()


def timed(work: Callable[[], Any], seconds: float = 2) -> tuple[float, Any]:
    """The best time of as many runs as fit. Each starts as after a change of parameter: only kernels are kept."""
    best, end = float("inf"), time.perf_counter() + seconds
    while best == float("inf") or time.perf_counter() < end:
        _forget()
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return best, result


def peak_megabytes(code: str) -> float:
    """The peak resident memory of a new process that runs the code, Python and its libraries included."""
    report = "\nprint(next(line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')))"
    if not Path("/proc/self/status").exists():
        return float("nan")
    run = subprocess.run(
        [sys.executable, "-c", code + report], capture_output=True, check=True, cwd=Path(__file__).parent
    )
    return int(run.stdout.split()[-1]) / 1024


def run_command(arguments: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(
            [sys.executable, "-m", "gemsem", *arguments.split()], cwd=scratch, capture_output=True, check=True
        )


def require(agreement: float, bound: float, what: str) -> float:
    if not agreement <= bound:
        raise SystemExit(f"{what}: the answers differ by {agreement:.1e}, so no ratio is reported")
    return agreement


def show(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def relative_gap(first: Any, second: Any) -> float:
    return float(np.abs(first - second).max() / np.abs(second).max())


def race(
    name: str,
    ours: Callable[[], Any],
    theirs: Callable[[], Any],
    gap: Callable[[Any, Any], float],
    bound: float,
) -> float:
    ours()
    (our_time, our_answer), (their_time, their_answer) = timed(ours), timed(theirs)
    agreement = require(gap(our_answer, their_answer), bound, name)
    show(name, duration(our_time), duration(their_time), f"{their_time / our_time:.3g}×", f"{agreement:.0e}")
    return our_time
