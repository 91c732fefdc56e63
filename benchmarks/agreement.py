"""Errors against their estimates on hostile requests: python benchmarks/agreement.py [count [first seed]]."""

from __future__ import annotations

import sys
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from measuring import show

import gemsem  # noqa: F401  Before the tests' folders of the same names are on the path.

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from witnesses.hostile import hostile_request, outcomes


def trial(seed: int) -> tuple[list[tuple[str, str, bool, bool]], float]:
    """Each quantity and its method, whether it fell short aloud and whether it misled; and the time taken."""
    request, start, rows = hostile_request(seed), time.perf_counter(), []
    for quantity, error, estimate in outcomes(request):
        if misled := not error <= max(estimate, request.tolerance):
            print(f"seed {seed}, {request.method}: {quantity} is out by {error:.1e}, not {estimate:.1e}", flush=True)
        rows.append((quantity, request.method, not estimate <= request.tolerance, misled))
    return rows, time.perf_counter() - start


def compare(count: int = 2400, first: int = 0) -> None:
    with ProcessPoolExecutor() as pool:
        rows, seconds = zip(*pool.map(trial, range(first, first + count)), strict=True)
    counts: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(3, dtype=int))
    for quantity, method, short, misled in (row for some in rows for row in some):
        counts[method, quantity] += (1, short, misled)
    show("method", "quantity", "cases", "fell short aloud", "error above both tolerance and estimate")
    for key in sorted(counts):
        show(*key, *counts[key])
    slowest = int(np.argmax(seconds))
    print(f"The median case took {np.median(seconds):.2f} s, and seed {first + slowest} took {seconds[slowest]:.0f} s.")


if __name__ == "__main__":
    compare(*map(int, sys.argv[1:]))
