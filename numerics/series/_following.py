"""A resonance followed to the limit of a parameter, in mpmath. It guides the algebra, and proves nothing."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from typing import Any

import sympy as sp
from flint import acb

from derive import omega
from derive.algebra import NoSeries
from derive.series import Definitions, Limit
from numerics.arithmetic import ball, guarded, mp, to_mpc
from numerics.base import lambdified, to_mpmath

# The decades by which ε has fallen at each stop. The first two measure the order, and the last two give the powers.
STOPS = (7, 9, 28, 32)
DIGITS = 500
_NO_POWERS = "this resonance does not move as a power of the parameter, so it has no such series: it may be a logarithm"


class Follower:
    """``points`` has ε and the resonance at each stop."""

    def __init__(self, limit: Limit, start: Any, multiplicity: int) -> None:
        condition, self._small = limit.formula("resonance_condition", fixed=True), limit.small
        assert condition is not None
        self._values = limit.values
        parts = [condition, condition.diff(omega), condition.diff(limit.small)]
        shared, results = sp.cse(parts, sp.numbered_symbols(cls=sp.Dummy))
        self._kernel = lambdified([omega, limit.small], results, "mpmath", shared)
        size = abs(limit.problem.parameters[limit.parameter])
        self.first = sp.Rational(f"{float(1 / size if limit.is_large and size else size or 1e-6):.3e}")
        self.points: list[tuple[sp.Rational, Any]] = []
        with guarded(120):
            here = to_mpmath(self.first)
            # From a multiple root, or a limit, a nudge picks one branch.
            root = mp.convert(start) * (1 + (mp.mpc(1e-3, 7e-4) if multiplicity > 1 else 0))
            if (root := self._polished(root, here, 300)) is None:
                raise NoSeries("the resonance could not be followed from the case's values")
            for decades in STOPS:
                stop = self.first / 10**decades
                root, here = self._followed(root, here, to_mpmath(stop)), to_mpmath(stop)
                with guarded(DIGITS):
                    self.points.append((stop, self._polished(root, to_mpmath(stop), 12, DIGITS - 150) or root))

    def _polished(self, root: Any, small: Any, steps: int, digits: int = 60) -> Any:
        for _ in range(steps):
            value, slope, _ = self._kernel(root, small)
            step = value / slope if slope else 0
            root -= step
            if abs(step) <= abs(root) * mp.mpf(10) ** -digits:
                return root
        return None

    def _followed(self, root: Any, start: Any, stop: Any) -> Any:
        """The path leaves the real axis a little, to pass any place where two resonances collide."""
        length, done, stride = mp.log(start / stop), mp.mpf(0), mp.mpf(0.02)

        def small_at(gone: Any) -> Any:
            return start * mp.exp(-gone + 1e-3j * mp.sinpi(gone / length))

        for _ in range(4000):
            if done >= length:
                return root
            ahead = min(done + stride, length)
            before, after = small_at(done), small_at(ahead)
            _, slope, drift = self._kernel(root, before)
            move = -drift / slope * before * mp.log(after / before)
            found = self._polished(root + move, after, 9)
            if found is not None and abs(found - root - move) <= abs(move) / 4 + abs(root) * mp.mpf(10) ** -55:
                root, done, stride = found, ahead, min(1.3 * stride, 1)
            elif (stride := stride / 2) < 1e-9:
                break
        raise NoSeries("the resonance could not be followed to the limit, where it may have no series in powers")

    def _value(self, e: sp.Expr, small: sp.Rational) -> Any:
        return to_mpmath(e.xreplace({self._small: small}))

    def leading(self, known: sp.Expr) -> tuple[sp.Rational, complex] | None:
        with guarded(DIGITS):
            (first, near), (second, nearer) = (
                (small, root - self._value(known, small)) for small, root in self.points[2:]
            )
            if abs(nearer) <= abs(self.points[-1][1]) * mp.mpf(10) ** (170 - DIGITS):
                return None
            slope = mp.log(near / nearer) / mp.log(to_mpmath(first / second))
            power = Fraction(float(slope.real)).limit_denominator(6)
            if abs(slope - float(power)) > 1e-4:
                raise NoSeries(_NO_POWERS)
            return sp.Rational(power), complex(nearer / to_mpmath(second ** sp.Rational(power)))

    def is_its_limit(self, value: sp.Expr) -> bool:
        with guarded(DIGITS):
            (_, near), (_, nearer) = self.points[2:]
            return bool(abs(to_mpmath(value) - nearer) <= abs(near - nearer) + abs(nearer) * mp.mpf(10) ** -100)

    @cache  # noqa: B019
    def limit(self) -> sp.Expr:
        """Where it tends to, if that is a simple root."""
        with guarded(DIGITS):
            root = self.points[-1][1]
            root = self._polished(root, mp.mpf(10) ** -300, 12, 140) or root
            return sp.Float(root.real, 150) + sp.I * sp.Float(root.imag, 150)

    def number(self, e: sp.Expr, definitions: Definitions, unsolved: sp.Symbol | None) -> Any:
        """In balls, since SymPy's own evaluation of long complex formulas takes minutes."""
        with guarded(DIGITS):
            known = {name: ball(value) for name, value in self._values.items()}
            if unsolved:
                known[unsolved] = acb(to_mpmath(self.limit()))
            for name, value in definitions:
                known[name] = ball(value, known)
            return mp.convert(to_mpc(ball(e, known)))
