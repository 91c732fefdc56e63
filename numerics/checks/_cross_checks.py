"""Numerical checks of one problem's derived formulas, each by a route that does not use them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from derive import Derivation, omega
from derive.course import needs_general_theory, notes_of
from derive.model import symbols_of
from derive.waves import elements as el
from numerics.arithmetic import guarded, mp
from numerics.base import Site, Structure, kernels, natural_frequency, precise_kernel, structure_of, to_mpmath
from numerics.frequency import coefficients, scattering
from numerics.poles import Resonances, has_unit_norm, origin_of, usual_resonances
from numerics.trials import printed_kernel

from ._checks import Check, Pairs, measure

Values = Iterator[tuple[Any, Any]]
_LOWEST = 4


@dataclass(frozen=True)
class CrossChecks:
    derivation: Derivation
    title: str
    digits: int

    @property
    def structure(self) -> Structure:
        return structure_of(self.derivation.problem)

    @cached_property
    def _searches(self) -> dict[int, Resonances]:
        return {}

    def _frequencies(self, *multiples: complex) -> list[sp.Expr]:
        return [natural_frequency(self.structure) * sp.nsimplify(m, rational=True) for m in multiples]

    def _kernel(self, expressions: list[sp.Expr], working: int) -> kernels.Kernel:
        problem = self.derivation.problem
        symbols = symbols_of(problem)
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
        (frequency,) = self._frequencies(0.73)
        impedance = self.structure.exact_impedance
        backward = coefficients(self.structure, to_mpmath(frequency), "mpmath")[1]
        (forward,) = self._kernel([self.derivation.transmission], working)(frequency)
        yield forward * to_mpmath(impedance[-1]), backward * to_mpmath(impedance[0])

    def _fields(self, frequency: Any) -> Iterator[tuple[Any, Any, Any]]:
        """From the far end: each node's coordinates, w just beyond it, and (φ, w) along the stretch before."""
        facing = self.structure.facing
        move = kernels.lambdified([omega, el.phi, el.w, el.Z, el.theta], list(el.across_stretch()), "mpmath")
        state = (
            [0, frequency * to_mpmath(facing.exact_impedance[1])]
            if facing.anchored[0]
            else [1, -1j * frequency * to_mpmath(facing.exact_impedance[0])]
        )
        for j in range(facing.size):
            impedance = to_mpmath(facing.exact_impedance[j])

            def along(fraction: Any, start: Any = state, j: int = j, impedance: Any = impedance) -> Any:
                return move(
                    frequency, *start, impedance, frequency * to_mpmath(facing.uniform.exact_delay[j]) * fraction
                )

            phi, pull = along(1) if j else state
            coordinates, force = _driven(facing.sites[j], frequency, phi)
            state = [phi, pull + force]
            yield coordinates, state[1], along

    def _flux(self, working: int) -> Values:
        facing, kernel = self.structure.facing, self._kernel(self._formulas(), working)
        far, near = (to_mpmath(facing.exact_impedance[j]) for j in (0, -1))
        for frequency in map(to_mpmath, self._frequencies(0.37, 1.91)):
            fields = list(self._fields(frequency))
            incident = (fields[-1][0][0] - fields[-1][1] / (1j * frequency * near)) / 2
            lost = sum(
                (q.H * _matrix(site.load.law.friction) * q)[0] / abs(incident) ** 2
                for site, (q, _, _) in zip(facing.sites, fields, strict=True)
            )
            scattered = sum(z * abs(c) ** 2 for z, c in zip((near, far), kernel(frequency), strict=False))
            yield scattered + lost, near

    def _lowest(self, working: int) -> Resonances:
        if not self.structure.is_uniform and working <= self.digits + 25:
            # A search through layers is dear, so one serves every check that needs no more digits.
            working = self.digits + (0 if self.structure.tails else 8)
        if working not in self._searches:
            self._searches[working] = usual_resonances(self.derivation.problem, _LOWEST, working)
        return self._searches[working]

    def _simple_poles(self, working: int) -> list[tuple[Any, Any]]:
        """Up to two simple poles that are not absurdly deep, each with its distance from any other."""
        found = self._lowest(working + 20)
        with guarded(working):
            poles = [mp.convert(r.frequency) for r in found]
            shallow = [p for p, r in zip(poles, found, strict=True) if r.multiplicity == 1 and not has_unit_norm(r)]
            shallow = [p for p in shallow if -p.imag * self.structure.crossing_time < 100]
            others = [*poles, *(-mp.conj(p) for p in poles if p.real)]
            return [(p, min([abs(p.imag) or p.real, *(abs(p - q) for q in others if q != p)])) for p in shallow[:2]]

    def _roots(self, working: int) -> Values:
        kernel = self._kernel([self.derivation.resonance_condition], working)
        for pole, gap in self._simple_poles(working):
            step = gap * mp.mpf(10) ** -10
            value, beside = kernel(pole)[0], kernel(pole + step)[0]
            yield pole - value * step / (beside - value), pole

    def _quadrature(self, working: int) -> Values:
        facing = self.structure.facing
        kernel = self._kernel([self.derivation.normalisation], working)
        for pole, _ in self._simple_poles(working)[:1]:
            total = 0
            for j, (q, _, along) in enumerate(self._fields(pole)):
                law = facing.chain.nodes[j].law
                tension, density = map(to_mpmath, facing.uniform.media[j].values())
                total += (q.T * (_matrix(law.inertia) * pole**2 + _matrix(law.stiffness)) * q)[0]
                if j:
                    total += to_mpmath(facing.chain.stretches[j].length) * _energy_integral(
                        along, tension, density * pole**2
                    )
            yield kernel(pole)[0], total / (1 if facing.closed else q[0] ** 2)

    def _against_mode(self, working: int) -> Values:
        kernel = self._kernel([self.derivation.normalisation], working)
        for pole, _ in self._simple_poles(working)[:1]:
            found = min(self._lowest(working + 20), key=lambda r: abs(mp.convert(r.frequency) - pole))
            yield kernel(pole)[0], found.normalisation

    def _residue(self, working: int) -> Values:
        facing = self.structure.facing
        kernel = self._kernel([self.derivation.normalisation], working)
        impedance = to_mpmath(facing.exact_impedance[-1])
        delay = to_mpmath(facing.chain.outer_delays[1])

        def green(z: Any) -> Any:
            # A point force acts like an incident wave of amplitude i/(2ωZ).
            return 1j * (1 + coefficients(facing, z, "mpmath")[0] * mp.expj(2 * z * delay)) / (2 * z * impedance)

        for pole, gap in self._simple_poles(working):
            points = working // 6 + 4
            circle = [gap * mp.mpf(10) ** -8 * mp.expjpi(mp.mpf(2 * n) / points) for n in range(points)]
            yield kernel(pole)[0], -pole / (sum(z * green(pole + z) for z in circle) / points)

    def _printed(self, expressions: list[sp.Expr], working: int, *more: sp.Symbol) -> kernels.Kernel:
        return printed_kernel(notes_of(self.derivation.problem), self.derivation.problem, expressions, working, *more)

    def _against_lines(self, working: int) -> Values:
        notes = notes_of(self.derivation.problem)
        (frequency,) = self._frequencies(0.83 - 0.29j)
        if printed := [notes[label].right for label in ("reflection", "transmission") if label in notes]:
            compact = self._kernel(self._formulas(), working)(frequency)
            yield from zip(self._printed(printed, working)(frequency), compact, strict=True)
        # The general line for the normalisation is a derivative, which the compact formula writes out.
        for pole, _ in [] if needs_general_theory(self.derivation.problem) else self._simple_poles(working)[:1]:
            ours = self._kernel([self.derivation.normalisation], working)(pole)[0]
            yield self._printed([notes["normalisation"].right], working)(pole)[0] / ours, 1

    def _closed_forms(self, working: int) -> Values:
        """Each of the lowest certified resonances, with the nearest value of a closed form."""
        notes = notes_of(self.derivation.problem)
        n = notes_of(self.derivation.problem).letters.symbol("n", "n", integer=True)
        kernel = self._printed([notes[label].right for label in notes.closed_forms], working, n)
        roots = [root for m in range(-_LOWEST - 1, _LOWEST + 2) for root in kernel(0, m)]
        for pole in (mp.convert(r.frequency) for r in self._lowest(working + 20) if not origin_of(r).is_hidden):
            yield pole, min(roots, key=lambda root: abs(root - pole))

    def _has_closed_forms(self) -> bool:
        """Not if a value of 0 leaves the formulas dividing by it."""
        problem = self.derivation.problem
        return bool(notes_of(self.derivation.problem).closed_forms) and all(
            problem.parameters[s] != 0 for s in symbols_of(problem)
        )

    def floating_point(self) -> Check:
        frequencies = self._frequencies(0.37, 1.91, 0.83 + 0.29j)
        fast = scattering(self.derivation.problem, [complex(f) for f in frequencies])
        if self.structure.tails:
            slow = (scattering(self.derivation.problem, f, digits=20) for f in frequencies)
            values = [[s.reflection, s.transmission][: len(self.structure.channels)] for s in slow]
        else:
            values = list(map(self._kernel(self._formulas(), 40 + 2 * self.structure.size), frequencies))
        precise = np.array([[complex(value) for value in row] for row in values]).T
        results = np.array([fast.reflection, fast.transmission][: len(precise)])
        gap = float((np.abs(results - precise) / np.maximum(np.abs(precise), 1)).max())
        return Check(
            f"NumPy against mpmath: {self.title}",
            "verified" if gap < 1e-9 else "refuted",
            None,
            f"r and t differ by {gap:.1e} in double precision.",
        )

    def _sweep_against_moved(self, working: int) -> Values:
        moved = Structure(self.structure.facing.chain.with_tails_moved())
        for frequency in map(to_mpmath, self._frequencies(0.37, 1.91)):
            routes = (
                coefficients(each, frequency, "mpmath")[: len(each.channels)] for each in (self.structure.facing, moved)
            )
            yield from zip(*routes, strict=True)

    def _power(self, working: int) -> Values:
        facing = self.structure.facing
        far, near = (to_mpmath(facing.exact_impedance[j]) for j in (0, -1))
        for frequency in map(to_mpmath, self._frequencies(0.37, 1.91)):
            reflection, transmission = coefficients(facing, frequency, "mpmath")
            yield near * abs(reflection) ** 2 + far * abs(transmission) ** 2, near

    def _with_tails(self) -> Iterator[Check]:
        """Their formulas hold functions that only numerics/ can evaluate."""
        yield self._check("r and t with each tail begun elsewhere", self._sweep_against_moved, 1)
        found = self._lowest(self.digits)
        yield Check(
            f"resonances by two routes: {self.title}",
            "verified" if found.verified else "undecided",
            None,
            " ".join(found.notes),
        )

    def precise(self) -> Iterator[Check]:
        closed, is_uniform = self.structure.closed, self.structure.is_uniform
        if not closed and not is_uniform and self.structure.chain.lossless:
            yield self._check("flux balance at the given values", self._power)
        if self.structure.tails:
            yield from self._with_tails()
            return
        if not closed:
            yield self._check("r and t against a sweep of reflections", self._against_sweep, 1)
        if not closed and is_uniform:
            yield self._check("flux balance at the given values", self._flux)
        if self.derivation.transmission is not None:
            yield self._check("reciprocity", self._reciprocity)
        if not (lowest := self._lowest(self.digits)).certified:
            yield Check(f"resonances certified: {self.title}", "undecided", None, " ".join(lowest.notes))
        if not closed or (self._simple_poles(self.digits) and not needs_general_theory(self.derivation.problem)):
            yield self._check("the lines against the compact formulas", self._against_lines, 1)
        if self._has_closed_forms() and len(lowest):
            yield self._check("closed forms against the certified resonances", self._closed_forms)
        if self._simple_poles(self.digits):
            yield self._check("certified resonances solve the condition", self._roots)
        if self._simple_poles(self.digits) and is_uniform:
            yield self._check("normalisation against quadrature", self._quadrature)
        elif self._simple_poles(self.digits):
            yield self._check("normalisation against that of the certified mode", self._against_mode)
        if self._simple_poles(self.digits) and not closed:
            yield self._check("normalisation against a contour integral", self._residue)


def _matrix(form: Any) -> Any:
    return mp.matrix([list(map(to_mpmath, row)) for row in form])


def _driven(site: Site, frequency: Any, displacement: Any) -> tuple[Any, Any]:
    """A node's coordinates and its pull on the string, by elimination and not from its derived load."""
    inertia, friction, stiffness = map(_matrix, site.load.law.forms)
    matrix = stiffness - 1j * frequency * friction - frequency**2 * inertia
    held, target = matrix.copy(), mp.zeros(site.size, 1)
    for n in range(site.size):
        held[0, n], held[n, n] = 0, held[n, n] or 1
    held[0, 0], target[0] = mp.mnorm(matrix, 1) or 1, displacement
    coordinates = mp.lu_solve(held, target * held[0, 0])
    return coordinates, (matrix * coordinates)[0]


def _energy_integral(along: kernels.Kernel, tension: Any, inertia: Any) -> Any:
    def density(fraction: Any) -> Any:
        phi, pull = along(fraction)
        return pull**2 / tension + inertia * phi**2

    # mpmath's stopping rule is absolute, so the integrand is brought to size 1.
    size = abs(density(0)) or 1
    return size * mp.quad(lambda s: density(s) / size, (0, 1), method="gauss-legendre")
