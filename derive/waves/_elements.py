"""What one element does to a wave. Everything else in gemsem is assembled from these results.

Only the energies are typed in. An element's are quadratic forms, so each result here for one coordinate is also one
entry of the result for many. The time factor is e^{−iωt} throughout.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import sympy as sp
from sympy import I

omega = sp.Symbol("omega")
x, t = sp.symbols("x t", real=True)
T, mu, ell = sp.symbols("T mu l", positive=True)
M, k_s, b = sp.symbols("M k_s b", positive=True)
Z, Z_left, Z_right = sp.symbols("Z Z_l Z_r", positive=True)
phi, w, theta, force = sp.symbols("phi w theta F")
rightward, leftward = sp.symbols("a_r a_l")
f, g = sp.symbols("f g", real=True)
# An element loads the string with κ = P/Q. Both are polynomials in ω, so that κ may be infinite.
P, Q = sp.symbols("P Q")
s, lag = sp.symbols("s M_1")


def at_rate(expression: sp.Expr) -> sp.Expr:
    """The same in s = −iω, where its coefficients are real."""
    return expression.subs(omega, I * s)


@lru_cache(maxsize=64)
def lagrange(kinetic: sp.Expr, potential: sp.Expr, dissipation: sp.Expr, u: sp.Expr) -> sp.Expr:
    """The left side of Lagrange's equation for a coordinate or a field u. The right side is the force on it."""
    elastic = potential.diff(u) - (potential.diff(u.diff(x)).diff(x) if u.has(x) else 0)
    return kinetic.diff(u.diff(t)).diff(t) + dissipation.diff(u.diff(t)) + elastic


def string_residual(u: sp.Expr) -> sp.Expr:
    """The wave equation: μ ∂ₜ²u − T ∂ₓ²u = 0."""
    v = sp.Function("u")(x, t)
    energies = string_product(0, v.diff(t) ** 2) / 2, string_product(v.diff(x) ** 2, 0) / 2, sp.S.Zero
    return _applied(energies, v, u)


def scatterer_force(u: sp.Expr) -> sp.Expr:
    """The matching condition: M ü + b u̇ + k_s u = [T ∂ₓu]. This is its left side."""
    v = sp.Function("u")(t)
    energies = scatterer_product(0, v.diff(t) ** 2) / 2, scatterer_product(v**2, 0) / 2, b * v.diff(t) ** 2 / 2
    return _applied(energies, v, u)


def _applied(energies: tuple[sp.Expr, ...], unknown: sp.Expr, u: sp.Expr) -> sp.Expr:
    operator = lagrange(*energies, unknown)
    rates = {d: u.diff(*d.variables, simplify=False) for d in operator.atoms(sp.Derivative)}
    return operator.xreplace({unknown: u} | rates)


def string_product(slopes: sp.Expr, velocities: sp.Expr) -> sp.Expr:
    """The energy inner product per unit length, from the products of two slopes and two velocities."""
    return T * slopes + mu * velocities


def scatterer_product(displacements: sp.Expr, velocities: sp.Expr) -> sp.Expr:
    """A scatterer's share of the energy inner product."""
    return k_s * displacements + M * velocities


def solve_linear(equations: list[sp.Expr], unknowns: list[sp.Symbol]) -> tuple[sp.Matrix, sp.Expr]:
    """Cramer's rule: the unknowns' numerators, and the denominator that they share."""
    matrix, right_side = sp.linear_eq_to_matrix(equations, unknowns)
    return (matrix.adjugate(method="laplace") * right_side).expand(), matrix.det(method="laplace").expand()


@cache
def slowness() -> sp.Expr:
    """1/c, for which e^{iω(x/c − t)} solves the wave equation."""
    unknown = sp.Dummy(positive=True)
    wave = sp.exp(I * omega * (unknown * x - t))
    quadratic = sp.expand(string_residual(wave) / wave / omega**2)
    return sp.sqrt(-quadratic.coeff(unknown, 0) / quadratic.coeff(unknown, 2))


@cache
def impedance() -> sp.Expr:
    """Z, for which the wave e^{ikx} pulls with the vertical force w = T ∂ₓu = iωZ u."""
    return T * slowness()


def travel(delay: sp.Expr) -> sp.Expr:
    """The factor that a wave gains in a given travel time."""
    return sp.exp(I * omega * delay)


@cache
def _pull() -> sp.Expr:
    """w = T ∂ₓφ of a unit rightward wave. Its mirror image has the opposite."""
    return T * travel(x * Z / T).diff(x).xreplace({x: sp.S.Zero})


def state(rightward: sp.Expr, leftward: sp.Expr, impedance: sp.Expr) -> sp.Matrix:
    """(φ, w) where two waves have these amplitudes."""
    pull = _pull().xreplace({Z: impedance})
    return sp.Matrix([rightward + leftward, pull * rightward - pull * leftward])


@cache
def amplitudes() -> sp.Matrix:
    """The two waves' amplitudes where the state is (φ, w)."""
    numerators, denominator = solve_linear(
        list(state(rightward, leftward, Z) - sp.Matrix([phi, w])), [rightward, leftward]
    )
    return (numerators / denominator).expand()


@cache
def cleared_amplitudes() -> list[sp.Expr]:
    """The same times 2iωZ, which clears their denominator."""
    return [sp.expand(2 * I * omega * Z * amplitude) for amplitude in amplitudes()]


@cache
def across_stretch() -> sp.Matrix:
    """(φ, w) after a uniform stretch of phase θ = kℓ."""
    a_r, a_l = amplitudes()
    moved = state(a_r * sp.exp(I * theta), a_l * sp.exp(-I * theta), Z)
    return moved.applyfunc(lambda entry: entry.rewrite(sp.cos).expand())


@cache
def load() -> sp.Expr:
    """κ, the scatterer's dynamic stiffness: w jumps by κφ."""
    motion = sp.exp(-I * omega * t)
    return sp.expand(scatterer_force(motion) / motion)


@cache
def across_node() -> sp.Matrix:
    """(φ, w) after a node, times Q."""
    return (Q * sp.Matrix([phi, w + P / Q * phi])).expand()


@cache
def _entries(move: Callable[[], sp.Matrix]) -> sp.Tuple:
    return sp.Tuple(*move().jacobian([phi, w]))


def stretch_matrix(phase: sp.Expr, impedance: sp.Expr) -> tuple[sp.Expr, ...]:
    """That of ``across_stretch``, row by row."""
    return tuple(_entries(across_stretch).xreplace({theta: sp.S(phase), Z: sp.S(impedance)}))


def node_matrix(pull: sp.Expr, scale: sp.Expr) -> tuple[sp.Expr, ...]:
    """That of ``across_node``, for the load pull/scale."""
    return tuple(_entries(across_node).xreplace({P: sp.S(pull), Q: sp.S(scale)}))


reflection = sp.Symbol("R")
matrix_entries = sp.symbols("m_11 m_12 m_21 m_22")


@cache
def seen_through() -> list[sp.Expr]:
    """For a wave that enters any stretch from the right, whose left end has the ``reflection``.

    The first result is what reaches the left end, and the second is what comes back out.
    """
    moved = sp.Matrix(2, 2, matrix_entries) * state(reflection, 1, Z)
    back, entering = amplitudes().xreplace({phi: moved[0], w: moved[1]})
    return [1 / entering, back / entering]


eta = sp.Symbol("eta", positive=True)
# A layer obeys φ′ = p w and w′ = q φ.
p, q = sp.symbols("p q")


@cache
def layer_coefficients() -> tuple[sp.Expr, sp.Expr]:
    """T̃ and κ in (T̃ φ′)′ = κ φ. The slope and the displacement each have a scatterer's energies, per unit length."""
    return load().xreplace({M: 0, k_s: T, b: eta}), load().xreplace({M: mu})


tension_slope, exponent = sp.symbols("T_x a")


def left_over_by_exponential() -> sp.Expr:
    """κφ − (T̃φ′)′ for φ = e^{ax}, over φ, in a layer with no viscosity."""
    tension, load_per_length = (coefficient.subs(eta, 0) for coefficient in layer_coefficients())
    field = sp.exp(exponent * x)
    pull_slope = tension * field.diff(x, 2) + tension_slope * field.diff(x)
    return sp.horner(sp.expand(load_per_length - pull_slope / field), omega, exponent)


cosine, sinc = sp.symbols("C S")


@cache
def homogeneous_matrix() -> list[sp.Expr]:
    """A stretch's matrix in cos θ and sin θ/θ. Both are entire in θ² = −pqℓ², so the root makes no branch cut."""
    entries = sp.Tuple(*stretch_matrix(theta, theta / (omega * p * ell)))
    entries = entries.xreplace({sp.cos(theta): cosine, sp.sin(theta): theta * sinc})
    return list(entries.subs(theta**2, -p * q * ell**2))


def _mismatch(left: sp.Matrix, right: sp.Matrix, applied: sp.Expr = 0) -> list[sp.Expr]:
    """Continuity of φ, and the jump of w, at a node. ``applied`` is Q times a force on it."""
    return [right[0] - left[0], Q * right[1] - across_node()[1].xreplace({phi: left[0], w: left[1]}) + applied]


def _in_powers(polynomial: sp.Expr) -> sp.Expr:
    # Grouping by powers of ω lets equal impedances cancel exactly in floating point.
    return sp.collect(polynomial, omega, sp.factor)


@cache
def junction() -> tuple[tuple[sp.Expr, ...], sp.Expr]:
    """The waves that leave a node between impedances Z_l and Z_r.

    Returns six numerators and their denominator: what leaves leftward for a unit wave from the left,
    a unit wave from the right and a force 1/Q; then what leaves rightward for the same three.
    A free end has impedance 0 beyond it. An anchor has Q = 0.
    """
    from_left, from_right = sp.symbols("p q")
    equations = _mismatch(state(from_left, leftward, Z_left), state(rightward, from_right, Z_right), force)
    solution, denominator = solve_linear(equations, [leftward, rightward])
    parts = [wave.coeff(cause) for wave in solution for cause in (from_left, from_right, force)]
    return tuple(map(_in_powers, parts)), _in_powers(denominator)


@cache
def node_amplitude() -> sp.Expr:
    """φ/Q at a node, from the waves that arrive at it. It is finite where Q = 0."""
    (back, across, *_), denominator = junction()
    total = (denominator + back) * rightward + across * leftward
    return sp.factor(sp.expand(total / Q)) / denominator


@cache
def transfer() -> tuple[sp.Matrix, sp.Expr]:
    """The matrix that takes (rightward, leftward) amplitudes across a node, and its denominator.

    The matrix is polynomial in ω, so the resonance function built from it is entire.
    """
    after = sp.symbols("p q")
    equations = _mismatch(state(rightward, leftward, Z_left), state(after[0], after[1], Z_right))
    solution, denominator = solve_linear(equations, list(after))
    return solution.jacobian([rightward, leftward]), denominator


@cache
def closed_end_state(anchored: bool) -> sp.Matrix:
    """(φ, w) at a closed end: that of sin kx at an anchor, and of cos kx at a free end."""
    field = (sp.sin if anchored else sp.cos)(omega * Z * x / T)
    return sp.Matrix([field, T * field.diff(x)]).subs(x, 0)


@cache
def normalisation_density() -> sp.Expr:
    """⟨Φ,Ψ⟩ per unit length, in terms of (φ, w). As ψ = φ*, the products are squares."""
    return string_product((w / T) ** 2, omega**2 * phi**2)


phi_slope, w_slope = sp.symbols("phi_omega w_omega")


def normalisation_so_far() -> sp.Expr:
    """Its change along a solution is the share of ⟨Φ,Ψ⟩ in between, whatever lies there. The slopes are by ω.

    That follows from (φ w)′ = T̃φ′² + κφ² and (φ ∂w − w ∂φ)′ = ∂T̃ φ′² + ∂κ φ².
    """
    return phi * w - omega * (phi * w_slope - w * phi_slope)


@cache
def normalisation_of_stretch() -> sp.Expr:
    """A stretch's share of ⟨Φ,Ψ⟩, from its two amplitudes at any one point."""
    here = state(rightward, leftward, impedance())
    return sp.expand(ell * normalisation_density().subs({phi: here[0], w: here[1]}))


@cache
def normalisation_of_scatterer() -> sp.Expr:
    return sp.factor(scatterer_product(phi**2, omega**2 * phi**2))


def _source(operator: sp.Expr, u: sp.Expr) -> sp.Expr:
    """What the initial data become when ∫₀^∞ (·) e^{iωt} dt is applied to an equation of motion."""
    boundary_terms = {u.diff(t, 2): g - I * omega * f, u.diff(t): f}
    return sum(operator.coeff(derivative) * term for derivative, term in boundary_terms.items())


@cache
def string_source() -> sp.Expr:
    """The force per unit length that stands for the displacement f and velocity g at t = 0."""
    u = sp.Function("u")(x, t)
    return _source(string_residual(u), u)


@cache
def scatterer_source() -> sp.Expr:
    u = sp.Function("u")(t)
    return _source(scatterer_force(u), u)


@cache
def radiated() -> sp.Expr:
    """The amplitude that a point force sends each way along a uniform string."""
    numerators, denominator = junction()
    bare = {P: 0, Q: 1, Z_left: Z, Z_right: Z}
    return force * (numerators[2] / denominator).subs(bare)


overlap, normalisation = sp.symbols("S N")


@cache
def spectral_amplitude() -> sp.Expr:
    """The GEM's A(ω) for a channel of impedance Z, from the overlap S = ∫ ŭ* × source.

    Integration by parts gives ⟨f, ŭ⟩ = iωS. The δ-normalisation comes from the far field: a unit
    wave, and the unit flux that leaves, each give π δ(k₁ − k₂) times their energy density.
    """
    wave_density = string_product((omega * slowness()) ** 2, omega**2)
    weight = (2 * sp.pi * wave_density / slowness()).subs(mu, Z**2 / T)
    return I * omega * overlap / weight


def mode_amplitude() -> sp.Expr:
    """The SEM's ⟨f,Ψ⟩/⟨Φ,Ψ⟩, from the overlap S = ∫ φ × source."""
    return I * omega * overlap / normalisation


@cache
def static_displacement() -> sp.Expr:
    """Where a net impulse F leaves a string with no spring or anchor: −i times the residue at ω = 0.

    As ω → 0 every stretch shrinks to a point, so b is the total damping and Z_l, Z_r are the ends'.
    """
    numerators, denominator = junction()
    response = force * numerators[2] / sp.expand(denominator.subs({P: load().subs(k_s, 0), Q: 1}) / omega)
    return sp.factor(-I * response.subs(omega, 0))


def rigid_motion() -> sp.Expr:
    """A closed string that nothing holds or drags: −i times the residue at ω = 0 of its response as one mass.

    Here f and g are its displacement and velocity, each summed over all that mass. What hangs on a dashpot lags
    behind, so the mass is M − iωM₁.
    """
    whole_load = load().subs({k_s: 0, b: 0, M: M - I * omega * lag})
    response = string_source().subs(mu, 1) / whole_load * sp.exp(-I * omega * t)
    return sp.expand(-I * sp.diff(omega**2 * response, omega).subs(omega, 0))


def green() -> sp.Expr:
    """The response to a unit force: φ is the product of the solutions for the two ends, and w is their net pull."""
    return phi / w


def wave_power() -> sp.Expr:
    """The energy that a travelling wave of velocity g carries past a point in unit time."""
    density = string_product((g * slowness()) ** 2, g**2) / 2
    return (density / slowness()).subs(mu, Z**2 / T)


def dashpot_power() -> sp.Expr:
    """The work done on a scatterer of velocity g, in unit time, that its energy does not keep."""
    u = sp.Function("u")(t)
    kept = scatterer_product(u**2, u.diff(t) ** 2).diff(t) / 2
    return sp.expand(scatterer_force(u) * u.diff(t) - kept).subs(u.diff(t), g)


def tail_matrix(side: int, pull: Any, travel: Any, leaving: Any, arriving: Any) -> list[Any]:
    """The matrix, from left to right, of a short stretch that stands for a whole tail, in any kind of number.

    ``leaving`` and ``arriving`` are the true states at its inner end, with x measured outwards. At its outer end they
    become the plain waves (1, ±pull), which have gained or lost the factor ``travel``.
    """
    first, second = ([part / (2 * travel) for part in leaving], [part * travel / 2 for part in arriving])
    inward = [first[0] + second[0], (first[0] - second[0]) / pull, first[1] + second[1], (first[1] - second[1]) / pull]
    # On the left x runs inwards, which turns w over. On the right the matrix is the inverse.
    order = (0, 3) if side < 0 else (3, 0)
    return [inward[order[0]], -inward[1], -inward[2], inward[order[1]]]
