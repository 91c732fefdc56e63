"""Identities for one element. By induction along the chain, they hold for a structure of any length."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp
from sympy import I

from derive.algebra import conjugate
from derive.text import Label
from derive.theory import M, T, Z, Z_left, Z_right, b, ell, k_s, mu, omega, phi, t, theta, w, x
from derive.theory import elements as el

from ._identity import Equation, Identity, identity

Equations = Iterator[Equation]
d_phi, d_w = Label(r"\phi_{\omega}"), Label(r"w_{\omega}")


def _flux(displacement: sp.Expr, pull: sp.Expr) -> sp.Expr:
    """The mean rightward energy flux, (ω/2) Im(φ* w)."""
    return omega * (conjugate(displacement) * pull - displacement * conjugate(pull)) / (4 * I)


def _ledger(displacement: sp.Expr, pull: sp.Expr, slope: sp.Expr, pull_slope: sp.Expr) -> sp.Expr:
    """W = ω (w ∂φ/∂ω − φ ∂w/∂ω) + wφ, which gathers ⟨Φ,Ψ⟩ as it goes along the chain."""
    return omega * (pull * slope - displacement * pull_slope) + pull * displacement


def _ledger_after(displacement: sp.Expr, pull: sp.Expr) -> sp.Expr:
    def slope(e: sp.Expr) -> sp.Expr:
        return e.diff(omega) + e.diff(phi) * d_phi + e.diff(w) * d_w

    return _ledger(displacement, pull, slope(displacement), slope(pull))


def _complex(name: str) -> sp.Expr:
    return Label(f"{name}_{{R}}") + I * Label(f"{name}_{{I}}")


def _scattering_identities() -> Iterator[Identity]:
    @identity(
        "travelling waves",
        "The waves $e^{\\pm \\mathrm{i} k x - \\mathrm{i} \\omega t}$ solve the wave equation.",
        slowness=el.slowness(),
    )
    def waves(slowness: sp.Expr) -> Equations:
        u = sp.exp(I * omega * (slowness * x - t))
        yield Equation(r"\mu \, \partial_t^2 u", mu * u.diff(t, 2), T * u.diff(x, 2))

    moved_phi, moved_w = el.across_stretch()

    @identity(
        "transfer along a stretch",
        "The transfer of $(\\phi, w)$ along a stretch solves $T \\phi' = w$ and $w' = -\\mu \\omega^2 \\phi$ from "
        "the given start.",
        displacement=moved_phi,
        pull=moved_w,
    )
    def stretch(displacement: sp.Expr, pull: sp.Expr) -> Equations:
        along = {theta: omega * el.slowness() * x, Z: el.impedance()}
        displacement, pull = displacement.xreplace(along), pull.xreplace(along)
        yield Equation(r"T \phi'(x)", T * displacement.diff(x), pull)
        yield Equation("w'(x)", pull.diff(x), -mu * omega**2 * displacement)
        yield Equation(r"\phi(0)", displacement.subs(x, 0), phi)

    numerators, denominator = el.junction()
    numerators = tuple(n * el.Q if k % 3 == 2 else n for k, n in enumerate(numerators))
    p, q = Label("p"), Label("q")
    leaving = [(a * p + c * q + d * el.force) / denominator for a, c, d in (numerators[:3], numerators[3:])]

    @identity(
        "matching at a node",
        "When waves $p$ and $q$ and a force $F$ meet a node, the waves that leave keep the string whole and obey "
        "the scatterer's equation of motion.",
        leftward=leaving[0],
        rightward=leaving[1],
    )
    def matching(leftward: sp.Expr, rightward: sp.Expr) -> Equations:
        left, right = el.state(p, leftward, Z_left), el.state(rightward, q, Z_right)
        yield Equation(r"[\phi]", right[0] - left[0], sp.S.Zero)
        yield Equation(r"\kappa u - [T \partial_x u]", el.P / el.Q * left[0] - right[1] + left[1], el.force)

    matrix, scale = el.transfer()

    @identity(
        "transfer across a node",
        "The transfer matrix, whose products give the resonances, maps the waves on the left of that solution to "
        "those on its right.",
        **{f"entry_{n}": entry for n, entry in enumerate(matrix)},
    )
    def across(**entries: sp.Expr) -> Equations:
        left, right = (wave.subs(el.force, 0) for wave in leaving)
        after = sp.Matrix(2, 2, list(entries.values())) * sp.Matrix([p, left]) / scale
        yield Equation(r"a_{\mathrm{transfer}} - a_{\mathrm{node}}", after[0] - right, sp.S.Zero)
        yield Equation(r"b_{\mathrm{transfer}}", after[1], q)

    @identity(
        "flux balance, element by element",
        "The mean flux $J = \\frac{1}{2} \\omega \\, \\mathrm{Im}(\\phi^{*} w)$ is unchanged along a "
        "stretch, falls at a scatterer by its dashpot's loss, and is that of the two waves alone. Summing along the "
        "chain balances the incident, scattered and absorbed flux.",
        displacement=moved_phi,
        pull=moved_w,
        load=el.load(),
    )
    def flux(displacement: sp.Expr, pull: sp.Expr, load: sp.Expr) -> Equations:
        u, pulled, a, c = map(_complex, (r"\phi", "w", "a", "b"))
        general = {phi: u, w: pulled}
        before = _flux(u, pulled)
        yield Equation(
            r"[J]_{\mathrm{stretch}}",
            _flux(displacement.xreplace(general), pull.xreplace(general)) - before,
            sp.S.Zero,
        )
        loss = el.dashpot_power().subs(el.g, omega) * sp.expand(u * conjugate(u)) / 2
        yield Equation(r"[J]_{\mathrm{scatterer}}", _flux(u, pulled + load * u) - before, -loss)
        net = sp.expand(a * conjugate(a) - c * conjugate(c))
        yield Equation("J", _flux(*el.state(a, c, Z)), el.wave_power().subs(el.g, omega) * net / 2)

    @identity(
        "reciprocity, element by element",
        "A stretch leaves the Wronskian of two solutions unchanged, as a scatterer plainly does, so $Z t$ is the "
        "same in both directions.",
        displacement=moved_phi,
        pull=moved_w,
    )
    def reciprocity(displacement: sp.Expr, pull: sp.Expr) -> Equations:
        determinant = sp.Matrix([displacement, pull]).jacobian([phi, w]).det(method="laplace")
        yield Equation(r"\det \partial (\phi, w)_{\mathrm{next}} / \partial (\phi, w)", determinant, sp.S.One)

    @identity(
        "mirror symmetry, element by element",
        "Each element at $-\\omega^{*}$ is the conjugate of itself at $\\omega$, so the resonances come in mirror "
        "pairs.",
        displacement=moved_phi,
        pull=moved_w,
        load=el.load(),
    )
    def mirror(**parts: sp.Expr) -> Equations:
        for label, part in zip((r"\phi_{\mathrm{next}}", r"w_{\mathrm{next}}", r"\kappa"), parts.values(), strict=True):
            yield Equation(rf"{label}(-\omega)", part.xreplace({omega: -omega, theta: -theta}), conjugate(part))

    yield from (waves, stretch, matching, across, flux, reciprocity, mirror)


def _normalisation_identities() -> Iterator[Identity]:
    k = omega * el.slowness()

    def density(field: sp.Expr) -> sp.Expr:
        return el.string_product(field.diff(x) ** 2, omega**2 * field**2)

    @identity(
        "normalisation of a stretch",
        "Where $\\phi = a_r e^{\\mathrm{i} k x} + a_l e^{-\\mathrm{i} k x}$ the density "
        "$T \\phi'^2 + \\mu \\omega^2 \\phi^2$ is constant.",
        share=el.normalisation_of_stretch(),
    )
    def stretch(share: sp.Expr) -> Equations:
        field = el.rightward * sp.exp(I * k * x) + el.leftward * sp.exp(-I * k * x)
        yield Equation(
            r"\int_0^l (T \phi'^2 + \mu \omega^2 \phi^2) \, \mathrm{d}x",
            sp.Integral(density(field), (x, 0, ell)),
            share,
        )

    @identity(
        "regularised tails",
        "Each part of an outgoing tail's integral converges for $\\mathrm{Im} \\, k > 0$, and is continued from "
        "there. The two parts cancel, so the tail adds nothing.",
        wavenumber=k,
    )
    def tails(wavenumber: sp.Expr) -> Equations:
        tail = sp.exp(I * wavenumber * x)
        yield Equation(r"T \phi'^2", T * tail.diff(x) ** 2, -mu * omega**2 * tail**2)
        s = sp.Symbol("s", positive=True)
        potential = sp.Integral((T * tail.diff(x) ** 2).subs(omega, I * s), (x, 0, sp.oo))
        yield Equation(
            r"\int_0^\infty T \phi'^2 \, \mathrm{d}x \, |_{\omega = \mathrm{i} s}",
            potential,
            el.impedance() * s / 2,
        )

    @identity(
        "normalisation, element by element",
        "Let $W = \\omega (w \\phi_\\omega - \\phi w_\\omega) + w \\phi$. It is 0 at the far end, and each element "
        "adds its share of $\\langle \\Phi, \\Psi \\rangle$. At a resonance it ends as $\\omega \\phi D'$, so the "
        "Green's function $-\\phi / D$ has the residue $-\\omega / \\langle \\Phi, \\Psi \\rangle$ at the outer "
        "node.",
        per_length=el.normalisation_density(),
        per_scatterer=el.normalisation_of_scatterer(),
        load=el.load(),
    )
    def ledger(per_length: sp.Expr, per_scatterer: sp.Expr, load: sp.Expr) -> Equations:
        before = _ledger(phi, w, d_phi, d_w)
        starts = {
            "open": el.state(0, 1, Z),
            "anchor": el.closed_end_state(True),
            "free": el.closed_end_state(False),
        }
        for name, start in starts.items():
            yield Equation(rf"W_{{\mathrm{{{name}}}}}", _ledger_after(*start), sp.S.Zero)
        moved = el.across_stretch().xreplace({theta: k * ell, Z: el.impedance()})
        yield Equation(r"[W]_{\mathrm{stretch}}", _ledger_after(*moved) - before, ell * per_length)
        yield Equation(r"[W]_{\mathrm{scatterer}}", _ledger_after(phi, w + load * phi) - before, per_scatterer)
        condition, slope = Label("D"), Label("D'")
        ending = _ledger(phi, I * omega * Z * phi - condition, d_phi, I * Z * (phi + omega * d_phi) - slope)
        yield Equation(r"W_{\mathrm{end}}", ending, omega * phi * slope - condition * (omega * d_phi + phi))

    @identity(
        "lasting displacement",
        "With no spring or anchor, an impulse $F$ is spent on the two open ends and the dashpots. The residue at "
        "$\\omega = 0$ agrees with the motion of a struck mass.",
        displacement=el.static_displacement(),
    )
    def static(displacement: sp.Expr) -> Equations:
        velocity = el.force / M * sp.exp(-(Z_left + Z_right + b) * t / M)
        motion = el.scatterer_force(sp.Function("u")(t)).subs(k_s, 0).subs(sp.Function("u")(t).diff(t), velocity)
        yield Equation(r"M \ddot{u} + b \dot{u}", motion.doit(), -(Z_left + Z_right) * velocity)
        yield Equation(r"\int_0^\infty \dot{u} \, \mathrm{d}t", sp.Integral(velocity, (t, 0, sp.oo)), displacement)

    yield from (stretch, tails, ledger, static)


def element_identities() -> list[Identity]:
    return [*_scattering_identities(), *_normalisation_identities()]
