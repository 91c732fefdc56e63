"""Verdicts on true claims in other forms, and on their mutants: python benchmarks/claims.py [count]."""

from __future__ import annotations

import sys
from collections import Counter
from pathlib import Path

from measuring import show

import gemsem as gs

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from witnesses.rewritings import mutant, true_claim

STATUSES = ("proved", "verified", "undecided", "refuted")


def judge(count: int = 100) -> None:
    show("claims", *STATUSES)
    for name, make, right in (("true", true_claim, STATUSES[:2]), ("mutant", mutant, STATUSES[3:])):
        checks = [gs.check_claim(*make(seed)) for seed in range(count)]
        for seed, check in enumerate(checks):
            if check.status not in right:
                print(f"{name} {seed}, {check.name}: {check.status}. {check.detail}", file=sys.stderr)
        counts = Counter(check.status for check in checks)
        show(name, *(counts[status] for status in STATUSES))


if __name__ == "__main__":
    judge(*map(int, sys.argv[1:]))
