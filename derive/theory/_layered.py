"""r, t, the resonance condition and ⟨Φ,Ψ⟩ for a chain with any media."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import sympy as sp

from derive.model import Problem, chain_of, with_values
from derive.waves import CARRIED, EitherRoot, Entries, Stretch, closed_solutions, omega, x

from ._factors import hidden_factor
from ._formulas import Definitions, Formulas
from ._shooting import Shot


def matrix_from(before: sp.Matrix, after: sp.Matrix, name: Callable[[sp.Expr], sp.Expr]) -> Entries:
    """Each holds two solutions' states as its columns. ``name`` is for their Wronskian."""
    wronskian = name(before[0, 0] * before[1, 1] - before[0, 1] * before[1, 0])
    return [entry / wronskian for entry in after * before.adjugate()]


def normalisation_from(slope: sp.Expr, last: tuple[sp.Expr, sp.Expr], gain: sp.Expr | None, anchored: bool) -> sp.Expr:
    """From ∂D/∂ω and the last state. The ``gain`` of the nodes sets the scale on a closed string."""
    if gain is None:
        return omega * slope / last[0]
    return omega * slope * last[1 if anchored else 0] / gain**2


class _ShotInClosedForm(Shot):
    def __init__(self, problem: Problem, name: Definitions) -> None:
        self._valued = partial(with_values, problem)
        self._unturned = chain_of(problem)
        super().__init__(self._unturned, self._unturned.open_left, name)

    def _stretch(self, j: int) -> Entries | None:
        is_turned = self._unturned.open_left
        stretch: Stretch = self._unturned.stretches[-1 - j if is_turned else j]
        pair = closed_solutions(stretch, self._valued) if j else None
        if pair is None:
            return super()._stretch(j)
        states = [*pair, *(stretch.medium.coefficients[0] * y.diff(x) for y in pair)]
        before, after = (
            sp.Matrix(
                2,
                2,
                [
                    self._name(f"{kind}{end}", j, e.xreplace({x: place}))
                    for kind, e in zip(("y1", "y2", "w1", "w2"), states, strict=True)
                ],
            )
            for end, place in (("a", stretch.start), ("b", stretch.stop))
        )
        entries = list(matrix_from(before, after, partial(self._name, "W", j)))
        if is_turned:
            entries[0], entries[3] = entries[3], entries[0]
        return [self._name(kind, j, entry) for kind, entry in zip(CARRIED, entries, strict=True)]


def _slope(e: sp.Expr, slopes: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    return sp.Add(*(e.diff(name) * slope for name, slope in slopes.items() if name in e.free_symbols))


def layered_formulas(problem: Problem, closed_forms: bool) -> Formulas:
    chain, names = chain_of(problem), Definitions(problem)
    shot = _ShotInClosedForm(problem, names) if closed_forms else Shot(chain, chain.open_left, names)
    slopes = {omega: sp.S.One}
    for name, value in names.items():
        kind, index = name.name.split("_")
        slopes[name] = names(f"d{kind}", index, _slope(value, slopes))
    gain = shot.scale_from(0) if chain.closed else None
    return Formulas(
        problem=problem,
        reflection=None if chain.closed else shot.reflected / shot.condition,
        transmission=shot.transmitted / shot.condition if shot.chain.open_left else None,
        resonance_condition=shot.condition * hidden_factor(chain),
        normalisation=normalisation_from(
            _slope(shot.condition, slopes), shot.states[-1], gain, shot.chain.nodes[-1].anchored
        ),
        definitions=tuple((name, value.replace(EitherRoot, lambda z: sp.sqrt(z))) for name, value in names.items()),
    )
