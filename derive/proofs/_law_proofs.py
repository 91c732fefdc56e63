"""Identities for elements that have coordinates of their own, proved from their energies."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import sympy as sp
from sympy import I

from derive.algebra import conjugate
from derive.model import Chain, coordinates_named
from derive.text import Label, latex
from derive.theory import Derivation, Load, entrywise, in_omega, load_of, omega, still_frequencies, t
from derive.theory import elements as el

from ._identity import Equation, Identity, identity

Equations = Iterator[Equation]
omega_1, omega_2 = Label(r"\omega_1"), Label(r"\omega_2")


def _lagrange(load: Load, pull: sp.Expr) -> Equations:
    places, speeds = (coordinates_named(load.law.names, suffix) for suffix in ("", "_t"))
    law = load.law
    if len(set(places)) < len(places):
        places, speeds = (coordinates_named([f"q{n}" for n in range(1, len(places))], s) for s in ("", "_t"))
        law = type(law)(*law.forms, tuple(p.name for p in places[1:]))
    kinetic, dissipation, potential = law.energies()
    motion = load.vector() * sp.exp(-I * omega * t)
    moving = dict(zip(places + speeds, [*motion, *motion.diff(t)], strict=True))
    for n, (place, speed) in enumerate(zip(places, speeds, strict=True)):
        force = kinetic.diff(speed).xreplace(moving).diff(t)
        force += (dissipation.diff(speed) + potential.diff(place)).xreplace(moving)
        yield Equation(f"F_{{{n}}}", force.subs(t, 0), sp.S.Zero if n else pull)


def _flux(load: Load, pull: sp.Expr) -> Equations:
    vector = load.vector()
    loss = (conjugate(vector).T * entrywise(el.b, load.law) * vector)[0]
    yield Equation(
        r"Q^{*} P - Q P^{*}", conjugate(vector[0]) * pull - vector[0] * conjugate(pull), -2 * I * omega * loss
    )


def _symmetry(load: Load, pull: sp.Expr) -> Equations:
    (v1, p1), (v2, p2) = ((load.vector().subs(omega, w), pull.subs(omega, w)) for w in (omega_1, omega_2))
    product = (v1.T * entrywise(el.scatterer_product(1, omega_1 * omega_2), load.law) * v2)[0]
    left = omega_1 * v1[0] * p2 - omega_2 * p1 * v2[0]
    yield Equation(r"\omega_1 Q_1 P_2 - \omega_2 P_1 Q_2", left, (omega_1 - omega_2) * product)


def _residue(load: Load, pull: sp.Expr) -> Equations:
    scale = in_omega(load.denominator)
    gained = pull * scale - omega * (pull.diff(omega) * scale - pull * scale.diff(omega))
    yield Equation(r"P Q - \omega (P' Q - P Q')", gained, load.normalisation())


_IDENTITIES: list[tuple[str, str, Callable[[Load, sp.Expr], Equations]]] = [
    (
        "Lagrange's equations",
        "When an element's coordinates follow its shape, with $u = Q$, the force on $u$ is $P$ and that on each other "
        "coordinate is 0. So the string feels the load $\\kappa = P / Q$, the same from either side: it is reciprocal.",
        _lagrange,
    ),
    ("flux into each element", "The flux that ends on an element is what its dissipation function takes.", _flux),
    (
        "self-adjointness of each element",
        "The jump of the string's boundary term across an element is cancelled by its share of the inner product.",
        _symmetry,
    ),
    (
        "normalisation of each element",
        "What an element adds to the residue of the Green's function is its share of $\\langle \\Phi, \\Psi \\rangle$.",
        _residue,
    ),
]


def _for_each(relate: Callable[[Load, sp.Expr], Equations], loads: list[Load], **pulls: sp.Expr) -> Equations:
    for load, pull in zip(loads, pulls.values(), strict=True):
        yield from relate(load, pull)


def law_identities(derivation: Derivation, chain: Chain, title: str) -> Iterator[Identity]:
    loads = list(dict.fromkeys(load_of(node) for node in chain.nodes if node.owners and not node.anchored))
    pulls = {f"load_{n}": in_omega(load.numerator) for n, load in enumerate(loads)}
    for name, statement, relate in _IDENTITIES if loads else ():
        yield Identity(f"{name}: {title}", statement, pulls, partial(_for_each, relate, loads))
    frequencies = still_frequencies(chain)
    if frequencies and derivation.transmission is not None:
        numerator = sp.fraction(derivation.transmission)[0]

        @identity(
            f"no transmission at an oscillator's own frequency: {title}",
            "There $Q = 0$, so the element holds the string still, and $t$ has the factor $Q$.",
            transmitted=derivation.inline(numerator),
        )
        def blocked(transmitted: sp.Expr) -> Equations:
            for frequency in frequencies:
                yield Equation(rf"t D |_{{\omega = {latex(frequency)}}}", transmitted.subs(omega, frequency), sp.S.Zero)

        yield blocked
