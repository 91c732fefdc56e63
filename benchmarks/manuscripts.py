"""Our own LaTeX read back, as it is and with a slip planted: python benchmarks/manuscripts.py [count]."""

from __future__ import annotations

import random
import sys
from collections import Counter
from pathlib import Path

import gemsem as gs

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from witnesses.manuscripts import planted_slips
from witnesses.structures import random_structure


def measure(count: int = 50) -> None:
    tally: Counter[str] = Counter()
    for seed in range(count):
        problem = random_structure(100 + seed, 1 + seed % 10)
        review = gs.check_manuscript(problem, source := gs.to_latex(gs.derive(problem)))
        coefficients = {finding.status for finding in review if finding.latex.startswith(("r ", "t "))}
        wrong, line = next(planted_slips(source, random.Random(seed)))
        slipped = gs.check_manuscript(problem, wrong)
        outcomes = {
            "nothing refuted": review.passed,
            "r and t proved": coefficients == {"proved"},
            "every relation proved or a definition": {f.status for f in review} <= {"proved", "definition"},
            "the slip's line named": slipped.first_error == line,
        }
        tally.update(name for name, good in outcomes.items() if good)
        if not all(outcomes.values()):
            print(f"seed {seed}: {outcomes}; the slip is on line {line}, not {slipped.first_error}", flush=True)
    print(*(f"{name}: {n} of {count}" for name, n in tally.items()), sep="\n")


if __name__ == "__main__":
    measure(*map(int, sys.argv[1:]))
