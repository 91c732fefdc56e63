"""This tree beside an earlier commit, in one run: python benchmarks/releases.py COMMIT [part of a workload's name]."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

from measuring import duration, run_command, show, timed

ROOT = Path(__file__).parent.parent
ROUNDS = 3


def _workloads() -> dict[str, Callable[[], Any]]:
    """Only what every release has is used here."""
    import numpy as np
    import rivals
    import sympy as sp
    import workloads

    import gemsem as gs

    case, omega = workloads.ANCHORED, np.linspace(0.01, 10, 10_000)
    row = gs.Problem(scatterers=[gs.Scatterer(-n, 1 + n % 7 / 10) for n in range(20)])
    values = sp.symbols("a:40", positive=True)
    symbolic = gs.Problem(scatterers=[gs.Scatterer(sum(values[:n]), *values[10 + n :: 10]) for n in range(10)])
    pluck = gs.Initial(gs.formula("max(0, 1 - abs(x - 3))"))
    packets = (gs.Initial(sp.exp(-((gs.x - 5 - sp.Rational(n, 9973)) ** 2)), "leftward") for n in count())
    return {
        "small packet by the discrete GEM": lambda: workloads.packet(801, 800, 301),
        "large packet by the discrete GEM": lambda: workloads.packet(8001, 8000, 301),
        "anchored packet to 1e-6": lambda: gs.solve(case.problem, case.initial, case.x, case.t, tolerance=1e-6),
        "the same with a new formula each time": lambda: gs.solve(
            case.problem, next(packets), case.x, case.t, tolerance=1e-6
        ),
        "anchored pluck, standard": lambda: gs.solve(case.problem, pluck, case.x, case.t, method="standard"),
        "anchored packet, SEM": lambda: gs.solve(case.problem, case.initial, case.x, case.t, method="sem"),
        "20 masses to t = 200": lambda: gs.solve(row, case.initial, case.x, [200]),
        "50 resonances": lambda: gs.resonances(case.problem, count=50),
        "1000 resonances to 100 digits": lambda: gs.resonances(case.problem, count=1000, digits=100),
        **{f"resonances of {n} unequal masses": lambda n=n: workloads.poles_of_row(n) for n in (20, 80, 250, 1000)},
        "r and t of 20 layers": lambda: gs.scattering(workloads.STACK, omega),
        "the same by a bare NumPy loop": lambda: rivals.bare_loop(workloads.INDICES, [0.5] * 20, omega),
        "derive 10 scatterers": lambda: gs.derive(symbolic),
        "`gemsem solve` from a cold start": lambda: run_command("solve mass-spring --out u.npz"),
    }


def _measure(wanted: str) -> None:
    times = {}
    for name, work in _workloads().items():
        if wanted in name:
            first = timed(work, 0)[0]
            times[name] = first if first > 5 else min(first, timed(work, 0.7)[0])
    print(json.dumps(times))


def compare(commit: str, wanted: str = "") -> None:
    with tempfile.TemporaryDirectory() as earlier:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        # Taking turns spreads the machine's moods over both.
        command = [sys.executable, __file__, "--measure", wanted]
        runs = [
            json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(tree)}))
            for _ in range(ROUNDS)
            for tree in (earlier, ROOT)
        ]
    show("work", commit, "now", "ratio")
    for name in runs[0]:
        before, now = (min(run[name] for run in runs[n::2]) for n in (0, 1))
        show(name, duration(before), duration(now), f"{now / before:.2g}")
    if not wanted:
        print(flush=True)
        subprocess.run([sys.executable, Path(__file__).parent / "run.py", "rows"], check=True)


if __name__ == "__main__":
    _measure(sys.argv[2]) if sys.argv[1] == "--measure" else compare(*sys.argv[1:])
