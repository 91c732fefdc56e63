"""The paper's own recipe for the poles of a mass next to an anchor: Newton's method from known guesses."""

from __future__ import annotations

from typing import Any

import sympy as sp

from derive import InputError, Problem, derive, omega
from derive.model import symbols_of
from derive.paper import paper_notes
from numerics.arithmetic import AccuracyError, guarded, mp, public
from numerics.base import Structure, precise_kernel, structure_of, to_mpmath
from numerics.poles import resonances


def _lowest_estimate(structure: Structure) -> sp.Expr:
    node = next(node for node in structure.chain.nodes if not node.anchored)
    values = {
        "M": node.law.inertia[0][0],
        "L": structure.chain.stretches[1].length,
        "mu": structure.uniform.media[1].density,
    }
    wavenumber = paper_notes()["anchored:lowest-pole"].right
    return (
        wavenumber.xreplace({s: values[s.name] for s in wavenumber.free_symbols}) / structure.uniform.exact_slowness[1]
    )


def newton_roots(problem: Problem, count: int, digits: int) -> list[Any]:
    """Where Newton's method ends up from the Taylor estimate of ω₀, and from ω_j ≈ jπc/L. Unchecked."""
    structure = structure_of(problem)
    if not (
        structure.size == 2
        and any(structure.anchored)
        and any(site.size == 1 and site.inertia.any() for site in structure.sites)
        and not any(site.stiffness.any() or site.friction.any() for site in structure.sites)
    ):
        raise InputError("the paper's Newton recipe is for one mass next to an anchor: use resonances instead")
    derivation, symbols = derive(problem), symbols_of(problem)
    condition = derivation.resonance_condition
    kernel = precise_kernel([omega, *symbols], [condition, condition.diff(omega)], digits)
    values, roots = [problem.parameters[s] for s in symbols], []
    with guarded(digits):
        lowest = to_mpmath(_lowest_estimate(structure))
        for root in [lowest, *(j * mp.pi / to_mpmath(structure.uniform.exact_delay[1]) for j in range(1, count))]:
            for _ in range(200):
                value, slope = kernel(root, *values)
                root -= value / slope
                if abs(value / slope) < abs(root) * mp.mpf(10) ** -(digits + 5):
                    break
            roots.append(root)
    return roots


def newton_resonances(problem: Problem, count: int, *, digits: int = 15) -> list[Any]:
    """The first resonances by the paper's recipe, as mpmath numbers.

    The recipe suits a heavy mass. If it strays from the certified list, this raises ``AccuracyError``.
    """
    certified = resonances(problem, count=count, digits=digits)
    roots = newton_roots(problem, count, digits)
    with guarded(digits):
        for j, (root, truth) in enumerate(zip(roots, certified, strict=True)):
            if abs(root - truth.frequency) > abs(root) * mp.mpf(10) ** -digits:
                raise AccuracyError(
                    f"from guess {j} Newton's method reaches {complex(root):.6g}, but resonance {j} is "
                    f"{complex(truth):.6g}: use resonances, which needs no guesses"
                )
    return [public(root) for root in roots]
