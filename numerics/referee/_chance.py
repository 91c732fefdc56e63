"""Values for what no premise gives: the same for a name at a point, whichever premises are being tried."""

from __future__ import annotations

import random
from collections.abc import Sequence
from functools import lru_cache
from operator import mul

from flint import acb

# Points from this one on are spread more widely.
FIRST_WIDE = 3


@lru_cache(maxsize=50_000)
def _draws(key: object, seed: int, count: int) -> tuple[float, ...]:
    source = random.Random(f"{key!r} {seed}")
    return tuple(source.random() for _ in range(count))


def _decimal(value: float) -> acb:
    """Short enough to print whole in a counterexample."""
    return (acb(round(value * 1000)) / 1000).mid()


def positive(key: object, seed: int) -> acb:
    (draw,) = _draws(key, seed, 1)
    return _decimal(0.55 + 1.4 * draw if seed < FIRST_WIDE else 0.25 * 16**draw)


def signed(key: object, seed: int) -> acb:
    return _decimal((-1) ** seed * (0.1 + 2.4 * _draws(key, seed, 1)[0]))


def with_phase(key: object, seed: int) -> acb:
    return (positive(key, seed) + acb(0, 1) * positive((key, "imaginary"), seed)).mid()


def whole(seed: int, rank: int) -> acb:
    """Names of different ranks get different numbers, and each is odd at some points and even at others."""
    return acb(3 + (3 * seed + 2 * rank + rank * (seed % 2)) % 7)


@lru_cache(maxsize=5000)
def _waves(key: object, seed: int, count: int) -> tuple[acb, list[tuple[acb, acb, list[acb]]]]:
    waves = []
    for height in (0.5, 0.3):
        phase, *rates = _draws((key, height), seed, count + 1)
        waves.append((acb(height), acb(6 * phase), [acb(0.3 + rate) for rate in rates]))
    return positive(key, seed) + 0.6, waves


def arbitrary(key: object, seed: int, arguments: Sequence[acb]) -> acb:
    """A smooth function that obeys no identity, and is positive for real arguments."""
    total, waves = _waves(key, seed, len(arguments))
    for height, phase, rates in waves:
        total += sum(map(mul, arguments, rates), phase).sin() * height
    return total
