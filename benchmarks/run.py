"""Every benchmark, as Markdown tables: python benchmarks/run.py [rivals] [scaling] [large] [rows] [commands]."""

from __future__ import annotations

import subprocess
import sys
import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import mpmath
import numpy as np
import rivals
import workloads
from measuring import duration, peak_megabytes, race, relative_gap, require, run_command, show, timed
from workloads import ANCHORED

import gemsem as gs


def _certified(found: gs.Resonances) -> gs.Resonances:
    if not found.certified:
        raise SystemExit("the resonances were not certified")
    return found


def _against_leapfrog() -> None:
    problem, initial, x, t = ANCHORED.problem, ANCHORED.initial, ANCHORED.x, ANCHORED.t
    truth = gs.solve(problem, initial, x, t, method="standard", tolerance=1e-10).u
    refinement = next(n for n in count(1) if relative_gap(rivals.leapfrog(n, t), truth) <= 1e-6)
    race(
        f"anchored packet to 1e-6, against leapfrog with {800 * refinement} cells",
        lambda: gs.solve(problem, initial, x, t, tolerance=1e-6).u,
        lambda: rivals.leapfrog(refinement, t),
        lambda ours, theirs: max(relative_gap(ours, truth), relative_gap(theirs, truth)),
        1e-6,
    )


def _against_root_finders() -> None:
    problem = ANCHORED.problem
    guesses = gs.resonances(problem, count=1000).frequencies
    race(
        "first 50 resonances, certified, against cxroots",
        lambda: _certified(gs.resonances(problem, count=50)).frequencies,
        lambda: rivals.contour_roots(guesses[49:51].real.mean()),
        relative_gap,
        1e-9,
    )
    with mpmath.workdps(120):
        race(
            "1000 resonances to 100 digits, certified, against findroot from 16-digit guesses",
            lambda: _certified(gs.resonances(problem, count=1000, digits=100)),
            lambda: rivals.findroot_loop(guesses, 100),
            lambda ours, theirs: float(max(abs(r.frequency / z - 1) for r, z in zip(ours, theirs, strict=True))),
            1e-100,
        )


def _against_tmm() -> None:
    indices, omega = workloads.INDICES, np.linspace(0.01, 10, 10_000)

    def coefficients() -> np.ndarray:
        result = gs.scattering(workloads.STACK, omega)
        return np.array([result.reflection, result.transmission])

    for name, rival in (("tmm", rivals.transfer_matrices), ("a bare NumPy loop", rivals.bare_loop)):
        work = f"r and t of 20 layers at 10,000 frequencies, against {name}"
        race(work, coefficients, lambda rival=rival: rival(indices, [0.5] * 20, omega), relative_gap, 1e-11)


def against_rivals() -> None:
    show("work", "gemsem", "rival", "ratio", "agreement")
    for sizes in ((801, 800, 301), (8001, 8000, 301)):
        seconds = race(
            "packet, {} × {} × {}, against the matrix formula".format(*sizes),
            lambda sizes=sizes: workloads.packet(*sizes),
            lambda sizes=sizes: rivals.matrix_formula(*workloads.packet_grids(*sizes)),
            relative_gap,
            1e-11,
        )
    _against_leapfrog()
    _against_root_finders()
    _against_tmm()
    fill = timed(lambda: np.full((301, 8001), 1.0))[0]
    memory = peak_megabytes("import workloads; workloads.packet(8001, 8000)")
    print(
        f"\nThe large packet peaks at {memory:.0f} MB, and takes {seconds / fill:.0f}× the {duration(fill)} that "
        "filling its output takes."
    )


def _allocated(work: Callable[[], Any]) -> int:
    tracemalloc.start()
    timed(work, 0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling() -> None:
    show("ten times the", "from", "time", "allocated memory")
    chains, omega = {n: workloads.row(n) for n in (20, 200)}, np.linspace(0.01, 10, 10_000)
    loads: dict[str, tuple[int, Callable[[int], Any]]] = {
        "points": (8000, lambda n: workloads.packet(n + 1, 8000)),
        "times": (300, lambda n: workloads.packet(8001, 8000, n)),
        "frequencies": (8000, lambda n: workloads.packet(8001, n)),
        "scatterers, for r and t": (20, lambda n: gs.scattering(chains[n], omega)),
        "scatterers, solving to t = 200": (20, lambda n: workloads.pulse_on(chains[n], 200)),
    }
    for name, (size, work) in loads.items():
        runs = [lambda n=n, work=work: work(n) for n in (size, 10 * size)]
        times, memories = [timed(run)[0] for run in runs], [_allocated(run) for run in runs]
        show(name, size, f"{times[1] / times[0]:.1f}×", f"{memories[1] / memories[0]:.1f}×")


def large() -> None:
    show("work", "result")
    show(
        "derive 10 scatterers, all 39 values symbolic",
        duration(timed(lambda: gs.derive(workloads.symbolic_row(10)), 0)[0]),
    )
    row = workloads.row(200)
    gap = gs.scattering(row, np.linspace(1.8, 3.1, 1000))
    balance = require(np.abs(np.abs(gap.reflection) ** 2 + np.abs(gap.transmission) ** 2 - 1).max(), 1e-12, "band gap")
    show(
        "200 masses across a band gap",
        f"t falls to {np.abs(gap.transmission).min():.0e}; flux balanced to {balance:.0e}",
    )
    seconds, solution = timed(lambda: workloads.pulse_on(row, 400), 0)
    error = require(relative_gap(solution.u, workloads.pulse_on(row, 400, "standard").u), 1e-8, "200 masses")
    memory = peak_megabytes("import workloads; workloads.pulse_on(workloads.row(200), 400)")
    show(
        "200 masses solved to t = 400",
        f"{duration(seconds)}, {memory:.0f} MB, within {error:.0e} of the standard solution",
    )


def rows() -> None:
    show("unequal masses", "damping", "resonances below ω = 3", "time")
    for size, damping in ((20, 0), (120, 0), (120, 0.01), (120, 0.1), (120, 1), (250, 0), (1000, 0)):
        seconds, found = timed(partial(workloads.poles_of_row, size, damping))
        show(size, damping, len(found), duration(seconds))
    print(f"\n1000 take {peak_megabytes('import workloads; workloads.poles_of_row(1000)'):.0f} MB.")
    row = workloads.unequal_row(100)
    truth = workloads.pulse_on(row, 150, "standard").u
    for method in ("gem", "sem"):
        seconds, solution = timed(lambda method=method: workloads.pulse_on(row, 150, method), 0)
        error = require(relative_gap(solution.u[solution.valid], truth[solution.valid]), 1e-8, method)
        print(
            f"The {solution.method} method on 100 takes {duration(seconds)}, and is within {error:.0e} of the standard."
        )


def commands() -> None:
    show("from a cold start", "time")
    for arguments in (
        "--help",
        "solve mass-spring --out u.npz",
        "solve anchored-mass --method gem --out u.npz",
        "paper --no-pdf",
    ):
        show(f"`gemsem {arguments}`", duration(timed(lambda arguments=arguments: run_command(arguments))[0]))
    code = (
        "import time, workloads as w; t = [time.perf_counter()]; [(w.packet(), t.append(time.perf_counter())) for _ "
        "in 'ab']; print(2 * t[1] - t[0] - t[2])"
    )
    run = subprocess.run([sys.executable, "-c", code], cwd=sys.path[0], capture_output=True, check=True)
    show("deriving and lambdifying the kernels, once", duration(float(run.stdout)))


if __name__ == "__main__":
    parts = {"rivals": against_rivals, "scaling": scaling, "large": large, "rows": rows, "commands": commands}
    for part in sys.argv[1:] or parts:
        parts[part]()
        print()
