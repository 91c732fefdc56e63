"""Each series' observed order against its remainder, on random structures: python benchmarks/series.py [count]."""

from __future__ import annotations

import sys
import time
from pathlib import Path

from measuring import duration, show

import gemsem as gs

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from witnesses.limits import random_limit

if __name__ == "__main__":
    show("seed", "remainder", "observed order", "proved", "time")
    for seed in range(int(sys.argv[1]) if sys.argv[1:] else 90):
        (problem, options), start = random_limit(seed), time.perf_counter()
        try:
            series = gs.expand(problem, **options)
        except gs.InputError as refusal:
            show(seed, refusal)
        else:
            show(seed, series.remainder, series.observed_order, series.proved, duration(time.perf_counter() - start))
