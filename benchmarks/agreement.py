"""Errors against their estimates on hostile requests: python benchmarks/agreement.py [kind] [count [first seed]].

The kind is uniform, layered or active.
"""

from __future__ import annotations

import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from measuring import show

import gemsem  # noqa: F401  Before the tests' folders of the same names are on the path.

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from functools import partial

from witnesses.hostile import hostile_request
from witnesses.judging import Outcome, answers, judged
from witnesses.media import active_request, layered_request

KINDS = {"uniform": (hostile_request, 2400), "layered": (layered_request, 600), "active": (active_request, 400)}


def trial(kind: str, seed: int) -> tuple[str, float, list[Outcome], float]:
    """The method, the tolerance, the outcomes, and gemsem's own time."""
    request = KINDS[kind][0](seed)
    solution, found, seconds = answers(request)
    outcomes = list(judged(request, solution, found))
    for outcome in outcomes:
        if misleads(outcome, request.tolerance):
            print(f"seed {seed}, {request.method}: {outcome}", flush=True)
    return request.method, request.tolerance, outcomes, seconds


def misleads(outcome: Outcome, tolerance: float) -> bool:
    return not outcome.error <= max(outcome.estimate, tolerance)


def compare(kind: str, count: int = 0, first: int = 0) -> None:
    with ProcessPoolExecutor() as pool:
        trials = list(pool.map(partial(trial, kind), range(first, first + (count or KINDS[kind][1]))))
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
    arguments = sys.argv[1:] if set(sys.argv[1:2]) & KINDS.keys() else ["uniform", *sys.argv[1:]]
    compare(arguments[0], *map(int, arguments[1:]))
