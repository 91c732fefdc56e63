"""Newton's method for a few real equations, and Krawczyk's proof that a solution lies in a box."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from flint import arb, arb_mat

System = Callable[[Sequence[arb]], tuple[arb_mat, arb_mat]]
_MOST_STEPS, _MOST_HALVINGS = 40, 8


def _inverse(jacobian: arb_mat) -> arb_mat | None:
    try:
        return jacobian.inv().mid()
    except ZeroDivisionError:
        return None


def _length(step: arb_mat, scales: Sequence[arb]) -> arb:
    return sum((abs(part.mid()) / scale for part, scale in zip(step.entries(), scales, strict=True)), arb(0)).mid()


def _moved(value: arb, step: arb, by_ratio: bool) -> arb:
    return (value * (step / value).min(3).max(-3).exp() if by_ratio and value != 0 else value + step).mid()


def newton(
    system: System, start: Sequence[arb], units: Sequence[arb], bits: int, by_ratio: bool = False
) -> list[arb] | None:
    """A step is halved until the next would be shorter, a test that no scaling of the equations can change.

    Steps ``by_ratio`` keep each sign, and cross many decades quickly.
    """
    here, (residual, jacobian) = list(start), system(start)
    for _ in range(_MOST_STEPS + bits.bit_length()):
        if (inverse := _inverse(jacobian)) is None:
            return None
        scales = [abs(value) + unit for value, unit in zip(here, units, strict=True)]
        step = inverse * residual.mid()
        if (length := _length(step, scales)) < arb((1, -bits)):
            return [(value - part).mid() for value, part in zip(here, step.entries(), strict=True)]
        for share in (2.0**-n for n in range(_MOST_HALVINGS)):
            there = [_moved(value, -share * part, by_ratio) for value, part in zip(here, step.entries(), strict=True)]
            residual, jacobian = system(there)
            if all(r.is_finite() for r in residual.entries()) and _length(inverse * residual, scales) < length * (
                1 - share / 4
            ):
                break
        else:
            return None
        here = there
    return None


def enclosed(system: System, centre: Sequence[arb], radii: Sequence[arb]) -> list[arb] | None:
    """The box about the centre, if it is shown to hold exactly one solution."""
    offsets = arb_mat([[arb(0, radius)] for radius in radii])
    box = [value + offset for value, offset in zip(centre, offsets.entries(), strict=True)]
    (residual, _), (_, jacobian) = system(centre), system(box)
    if (inverse := _inverse(jacobian.mid())) is None:
        return None
    identity = arb_mat([[int(m == n) for n in range(len(box))] for m in range(len(box))])
    moves = (identity - inverse * jacobian) * offsets - inverse * residual
    return box if all(abs(move) < radius / 2 for move, radius in zip(moves.entries(), radii, strict=True)) else None
