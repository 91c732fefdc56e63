"""Errors against their estimates on hostile requests: python benchmarks/agreement.py [count [first seed]]."""

from __future__ import annotations

import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from measuring import show

import gemsem  # noqa: F401  Before the tests' folders of the same names are on the path.

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from witnesses.hostile import hostile_request
from witnesses.judging import Outcome, answers, judged


def trial(seed: int) -> tuple[str, float, list[Outcome], float]:
    """The method, the tolerance, the outcomes, and gemsem's own time."""
    request = hostile_request(seed)
    solution, found, seconds = answers(request)
    outcomes = list(judged(request, solution, found))
    for outcome in outcomes:
        if misleads(outcome, request.tolerance):
            print(f"seed {seed}, {request.method}: {outcome}", flush=True)
    return request.method, request.tolerance, outcomes, seconds


def misleads(outcome: Outcome, tolerance: float) -> bool:
    return not outcome.error <= max(outcome.estimate, tolerance)


def compare(count: int = 2400, first: int = 0) -> None:
    with ProcessPoolExecutor() as pool:
        trials = list(pool.map(trial, range(first, first + count)))
    counts: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(4, dtype=int))
    for method, tolerance, outcomes, _ in trials:
        for outcome in outcomes:
            falls_short = not outcome.estimate <= tolerance
            counts[method, outcome.quantity] += (1, falls_short, outcome.is_silent, misleads(outcome, tolerance))
    show("method", "quantity", "cases", "fell short aloud", "no motion shows", "error above tolerance and estimate")
    for key in sorted(counts):
        show(*key, *counts[key])
    seconds = [trial[-1] for trial in trials]
    slowest = int(np.argmax(seconds))
    print(f"The median case took {np.median(seconds):.2f} s, and seed {first + slowest} took {seconds[slowest]:.1f} s.")


if __name__ == "__main__":
    compare(*map(int, sys.argv[1:]))
