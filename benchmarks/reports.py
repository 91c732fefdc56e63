"""Reports of the examples and of random structures, compiled: python benchmarks/reports.py [count]."""

from __future__ import annotations

import re
import sys
import tempfile
from pathlib import Path

from measuring import show

import gemsem as gs
from gemsem.readers import example_names
from report.typesetting import PAGE_EMS, Breaker, compile_pdf

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from witnesses.structures import random_structure


def longest_formula(problem: gs.Problem) -> int:
    lines = (line for section in gs.derive(problem).sections for line in section.lines)
    return max(len(Breaker(PAGE_EMS - 3).rows([line])) for line in lines)


def measure(count: int = 20) -> None:
    problems = {name: gs.load_case(name).problem for name in example_names()}
    sizes = (round(30 ** (seed / max(count - 1, 1))) for seed in range(count))
    problems |= {f"seed {seed}, {size} elements": random_structure(seed, size) for seed, size in enumerate(sizes)}
    show("problem", "checks pass", "pages", "overfull lines", "undefined references", "rows of the longest formula")
    for name, problem in problems.items():
        with tempfile.TemporaryDirectory() as folder:
            passed = gs.write_report(problem, folder, pdf=False).verification.passed
            log = compile_pdf(Path(folder))
        (pages,) = re.findall(r"\((\d+)\s*pages", log.replace("\n", ""))
        show(name, passed, pages, log.count("Overfull"), log.count("undefined"), longest_formula(problem))


if __name__ == "__main__":
    measure(*map(int, sys.argv[1:]))
