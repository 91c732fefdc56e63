"""Every method against the standard solution on random structures: python benchmarks/agreement.py [count]."""

from __future__ import annotations

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from measuring import show

import gemsem as gs

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from support import random_case

TOLERANCE = 1e-9


def compare(count: int) -> None:
    results = defaultdict(list)
    for seed in range(count):
        case = random_case(seed)
        truth = gs.solve(*case, method="standard", tolerance=1e-11).u
        lossless = not any(scatterer.damping for scatterer in case[0].scatterers)
        for method in ("auto", "resolvent", "sem", *["gem"] * lossless):
            solution = gs.solve(*case, method=method, tolerance=TOLERANCE, strict=False)
            error = np.abs(solution.u - truth)[solution.valid].max() / np.abs(truth).max()
            results[method].append((error, solution.error_estimate))
    show("method", "structures", "largest error", "tolerance not met", "error above both tolerance and estimate")
    for method, pairs in results.items():
        errors, estimates = np.array(pairs).T
        understated = (errors > np.maximum(estimates, TOLERANCE)).sum()
        show(method, len(errors), f"{errors.max():.0e}", (estimates > TOLERANCE).sum(), understated)


if __name__ == "__main__":
    compare(int(sys.argv[1]) if sys.argv[1:] else 200)
