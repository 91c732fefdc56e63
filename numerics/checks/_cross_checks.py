"""Numerical checks of one problem's derived formulas, each by a route that does not use them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from derive import Derivation, omega
from derive.theory import elements as el
from numerics.base import Structure, guarded, kernels, mp, natural_frequency, precise_kernel, structure_of, to_mpmath
from numerics.frequency import coefficients, scattering
from numerics.poles import Resonances, resonances

from ._checks import Check, Pairs, measure

Values = Iterator[tuple[Any, Any]]
_LOWEST = 4


@dataclass(frozen=True)
class CrossChecks:
    derivation: Derivation
    title: str
    digits: int

    @cached_property
    def structure(self) -> Structure:
        return structure_of(self.derivation.problem)

    @cached_property
    def _searches(self) -> dict[int, Resonances]:
        return {}

    def _frequencies(self, *multiples: complex) -> list[sp.Expr]:
        return [natural_frequency(self.structure) * sp.nsimplify(m, rational=True) for m in multiples]

    def _kernel(self, expressions: list[sp.Expr], working: int) -> kernels.Kernel:
        problem = self.derivation.problem
        symbols = problem._symbols()
        kernel = precise_kernel([omega, *symbols], expressions, working, self.derivation.definitions)
        return lambda frequency: kernel(frequency, *(problem.parameters[s] for s in symbols))

    def _check(self, name: str, pairs: Pairs, floor: float = 0) -> Check:
        agrees, residual = measure(pairs, self.digits, floor)
        return Check(f"{name}: {self.title}", "verified" if agrees else "refuted", residual)

    def _formulas(self) -> list[sp.Expr]:
        return [e for e in (self.derivation.reflection, self.derivation.transmission) if e is not None]

    def _against_sweep(self, working: int) -> Values:
        kernel = self._kernel(self._formulas(), working)
        for frequency in self._frequencies(0.37, 1.91, 0.83 - 0.29j):
            yield from zip(
                kernel(frequency), coefficients(self.structure.facing, to_mpmath(frequency), "mpmath")[:2], strict=False
            )

    def _reciprocity(self, working: int) -> Values:
        (frequency,), impedance = self._frequencies(0.73), self.structure.exact_impedance
        backward = coefficients(self.structure, to_mpmath(frequency), "mpmath")[1]
        (forward,) = self._kernel([self.derivation.transmission], working)(frequency)
        yield forward * to_mpmath(impedance[-1]), backward * to_mpmath(impedance[0])

    def _fields(self, frequency: Any) -> Iterator[tuple[Any, Any, Any]]:
        """(φ, w) just beyond each node, from the far end, with φ and its slope along the stretch before."""
        facing = self.structure.facing
        move = kernels.lambdified([omega, el.phi, el.w, el.Z, el.theta], list(el.across_stretch()), "mpmath")
        load = kernels.lambdified([omega, el.M, el.k_s, el.b], el.load(), "mpmath")
        state = [0, 1] if facing.anchored[0] else [1, -1j * frequency * to_mpmath(facing.exact_impedance[0])]
        for j in range(facing.size):
            impedance, _, *node = map(to_mpmath, facing.exact_node(j))

            def along(fraction: Any, start: Any = state, j: int = j, impedance: Any = impedance) -> Any:
                return move(frequency, *start, impedance, frequency * to_mpmath(facing.exact_delay[j]) * fraction)

            phi, pull = along(1) if j else state
            state = [phi, pull + load(frequency, *node) * phi]
            yield phi, state[1], along

    def _flux(self, working: int) -> Values:
        facing, kernel = self.structure.facing, self._kernel(self._formulas(), working)
        far, near = (to_mpmath(facing.exact_impedance[j]) for j in (0, -1))
        for frequency in map(to_mpmath, self._frequencies(0.37, 1.91)):
            fields = list(self._fields(frequency))
            incident = (fields[-1][0] - fields[-1][1] / (1j * frequency * near)) / 2
            lost = sum(
                to_mpmath(n.damping) * abs(f[0] / incident) ** 2
                for n, f in zip(facing.chain.nodes, fields, strict=True)
            )
            scattered = sum(z * abs(c) ** 2 for z, c in zip((near, far), kernel(frequency), strict=False))
            yield scattered + lost, near

    def _lowest(self, working: int) -> Resonances:
        if working not in self._searches:
            self._searches[working] = resonances(self.derivation.problem, count=_LOWEST, digits=working)
        return self._searches[working]

    def _simple_poles(self, working: int) -> list[tuple[Any, Any]]:
        """Up to two simple poles that are not absurdly deep, each with its distance from any other."""
        found = self._lowest(working + 20)
        with guarded(working):
            poles = [mp.convert(r.frequency) for r in found]
            shallow = [p for p, r in zip(poles, found, strict=True) if r.multiplicity == 1]
            shallow = [p for p in shallow if -p.imag * self.structure.crossing_time < 100]
            others = [*poles, *(-mp.conj(p) for p in poles if p.real)]
            return [(p, min([-p.imag, *(abs(p - q) for q in others if q != p)])) for p in shallow[:2]]

    def _roots(self, working: int) -> Values:
        kernel = self._kernel([self.derivation.resonance_condition], working)
        for pole, gap in self._simple_poles(working):
            step = gap * mp.mpf(10) ** -10
            value, beside = kernel(pole)[0], kernel(pole + step)[0]
            yield pole - value * step / (beside - value), pole

    def _quadrature(self, working: int) -> Values:
        facing, kernel = self.structure.facing, self._kernel([self.derivation.normalisation], working)
        tension = to_mpmath(facing.chain.tension)
        for pole, _ in self._simple_poles(working)[:1]:
            total = 0
            for j, (phi, _, along) in enumerate(self._fields(pole)):
                node, density = facing.chain.nodes[j], to_mpmath(facing.chain.densities[j])
                total += (to_mpmath(node.mass) * pole**2 + to_mpmath(node.spring)) * phi**2
                if j:
                    total += to_mpmath(facing.exact_length[j]) * _energy_integral(along, tension, density * pole**2)
            yield kernel(pole)[0], total / phi**2

    def _residue(self, working: int) -> Values:
        facing, kernel = self.structure.facing, self._kernel([self.derivation.normalisation], working)
        impedance = to_mpmath(facing.exact_impedance[-1])
        delay = to_mpmath(facing.chain.nodes[-1].at * facing.exact_slowness[-1])

        def green(z: Any) -> Any:
            # A point force acts like an incident wave of amplitude i/(2ωZ).
            return 1j * (1 + coefficients(facing, z, "mpmath")[0] * mp.expj(2 * z * delay)) / (2 * z * impedance)

        for pole, gap in self._simple_poles(working):
            points = working // 6 + 4
            circle = [gap * mp.mpf(10) ** -8 * mp.expjpi(mp.mpf(2 * n) / points) for n in range(points)]
            yield kernel(pole)[0], -pole / (sum(z * green(pole + z) for z in circle) / points)

    def floating_point(self) -> Check:
        frequencies = self._frequencies(0.37, 1.91, 0.83 + 0.29j)
        fast = scattering(self.derivation.problem, [complex(f) for f in frequencies])
        kernel = self._kernel(self._formulas(), 40 + 2 * self.structure.size)
        precise = np.array([[complex(value) for value in kernel(f)] for f in frequencies]).T
        results = np.array([fast.reflection, fast.transmission][: len(precise)])
        gap = float((np.abs(results - precise) / np.maximum(np.abs(precise), 1)).max())
        return Check(
            f"NumPy against mpmath: {self.title}",
            "verified" if gap < 1e-9 else "refuted",
            None,
            f"r and t differ by {gap:.1e} in double precision.",
        )

    def precise(self) -> Iterator[Check]:
        yield self._check("r and t against a sweep of reflections", self._against_sweep, 1)
        yield self._check("flux balance at the given values", self._flux)
        if self.derivation.transmission is not None:
            yield self._check("reciprocity", self._reciprocity)
        if not (lowest := self._lowest(self.digits)).certified:
            yield Check(f"resonances certified: {self.title}", "undecided", None, " ".join(lowest.notes))
        if self._simple_poles(self.digits):
            yield self._check("certified resonances solve the condition", self._roots)
            yield self._check("normalisation against quadrature", self._quadrature)
            yield self._check("normalisation against a contour integral", self._residue)


def _energy_integral(along: kernels.Kernel, tension: Any, inertia: Any) -> Any:
    def density(fraction: Any) -> Any:
        phi, pull = along(fraction)
        return pull**2 / tension + inertia * phi**2

    # mpmath's stopping rule is absolute, so the integrand is brought to size 1.
    size = abs(density(0)) or 1
    return size * mp.quad(lambda s: density(s) / size, (0, 1), method="gauss-legendre")
