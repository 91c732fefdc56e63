"""Expressions from derive/, lambdified once with their parameters as arguments."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from flint import acb
from mpmath.libmp import to_rational
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.pycode import MpmathPrinter
from sympy.printing.str import StrPrinter

from derive import InputError
from derive.algebra import exact, plain_number, without_floats
from derive.waves import Carried, EitherRoot
from derive.waves import elements as el
from numerics.arithmetic import ball, guarded, mp, precision, to_mpc

Kernel = Callable[..., Any]
Definitions = Sequence[tuple[sp.Symbol, sp.Expr]]


def lambdified(
    arguments: Sequence[sp.Symbol], expressions: Any, backend: str = "numpy", definitions: Definitions = ()
) -> Kernel:
    """A bare kernel. Symbols are renamed first, so no user's name reaches the generated source."""
    names = {s: sp.Symbol(f"v{n}") for n, s in enumerate([*arguments, *(name for name, _ in definitions)])}

    hooks: dict[str, Any] = {}

    def hooked(e: Carried) -> sp.Expr:
        symbols = sorted(e.free_symbols, key=str)
        hooks[name := f"carried_{len(hooks)}"] = _by_balls(e, symbols, backend)
        return sp.Function(name)(*symbols)

    def renamed(e: Any) -> Any:
        if isinstance(e, list | tuple):
            return [renamed(part) for part in e]
        e = without_floats(sp.S(e))
        if e.has(Carried, EitherRoot):
            e = e.replace(lambda part: isinstance(part, Carried), hooked).replace(EitherRoot, lambda z: sp.sqrt(z))
        return e.xreplace(names)

    steps = [(names[name], renamed(value)) for name, value in definitions]
    results = renamed(expressions)
    namespace, printer = _backend(backend, hooks)
    return sp.lambdify(
        [names[a] for a in arguments],
        results,
        modules=[hooks, *namespace] if hooks else namespace,
        printer=printer,
        cse=lambda e: (steps, e),
        docstring_limit=0,
    )


def _by_balls(e: Carried, symbols: Sequence[sp.Symbol], backend: str) -> Kernel:
    """A graded stretch's matrix has no formula, so its entries are enclosed afresh."""

    def value(*values: Any) -> Any:
        with precision(mp.prec if backend == "mpmath" else 64):
            found = ball(e, {symbol: acb(number) for symbol, number in zip(symbols, values, strict=True)})
        return mp.convert(to_mpc(found)) if backend == "mpmath" else complex(found)

    return value if backend == "mpmath" else np.vectorize(value)


def _backend(name: str, hooks: Iterable[str]) -> tuple[Any, Any]:
    functions = {"LambertW": "lambertw"} if name == "mpmath" else {}
    functions |= {hook: hook for hook in hooks}
    settings: dict[str, Any] = {"fully_qualified_modules": False, "inline": True, "user_functions": functions}
    if name == "exact":
        return [{"I": sp.I, "sqrt": sp.sqrt, "S": sp.S}], StrPrinter({"sympy_integers": True})
    if name == "numpy":
        # Naming the module instead would import every part of NumPy, which is slow.
        return [{}], NumPyPrinter(settings)
    if name == "ball":
        return [{"I": acb(0, 1), "exp": acb.exp, "S": acb}], StrPrinter({"sympy_integers": True})
    if name == "mpmath":
        return [_mpmath_names()], MpmathPrinter(settings)
    return name, None


@cache
def _mpmath_names() -> dict[str, Any]:
    return {name: getattr(mp, name) for name in dir(mp) if name[0] != "_"} | {
        "lambertw": lambda z, branch=0: mp.lambertw(z, int(mp.re(branch)))
    }


def exact_complex(value: Any, name: str) -> sp.Expr:
    """A real or complex number, exactly. A Python float means the decimal it prints as."""
    value = plain_number(value)
    if isinstance(value, sp.Expr):
        if not value.is_number or value.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise InputError(f"{name} must be a finite number, not {value}")
        return without_floats(value)
    if hasattr(value, "_mpf_") and mp.isfinite(value):
        return sp.Rational(*to_rational(value._mpf_))
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        return exact_complex(value.real, name) + sp.I * exact_complex(value.imag, name)
    return exact(value, name)


def to_mpmath(value: Any) -> Any:
    """A number at the working precision."""
    if not isinstance(value, sp.Expr) and (hasattr(value, "_mpf_") or hasattr(value, "_mpc_")):
        return +mp.convert(value)
    value = exact_complex(value, "an argument")
    if value.is_Rational:
        return mp.mpf(int(value.p)) / int(value.q)
    return mp.convert(value._to_mpmath(mp.prec, allow_ints=False))


def precise_kernel(
    arguments: Sequence[sp.Symbol], expressions: Any, digits: int, definitions: Definitions = ()
) -> Kernel:
    """An mpmath kernel that works to ``digits`` whatever the caller's precision, and leaves that alone."""
    bare = lambdified(arguments, expressions, "mpmath", definitions)

    def kernel(*values: Any) -> Any:
        with guarded(digits):
            return bare(*map(to_mpmath, values))

    return kernel


@cache
def junction(backend: str = "numpy") -> Kernel:
    """(ω, Z_l, Z_r, P, Q) → the six numerators and the denominator of a node's response."""
    return lambdified([el.omega, el.Z_left, el.Z_right, el.P, el.Q], el.junction(), backend)


@cache
def transfer_terms() -> Kernel:
    """(Z_l, Z_r) → the exact multiples of P and of ωQ in each entry of the transfer matrix, and in its denominator."""
    matrix, denominator = el.transfer()
    terms = [[entry.coeff(el.P), entry.coeff(el.Q).coeff(el.omega)] for entry in (*matrix, denominator)]
    return lambdified([el.Z_left, el.Z_right], terms, "exact")


@cache
def seen_through(backend: str) -> Kernel:
    """(ω, Z, a reflection, a stretch's matrix row by row) → what crosses the stretch, and its echo."""
    return lambdified([el.omega, el.Z, el.reflection, *el.matrix_entries], el.seen_through(), backend)


@cache
def travel(backend: str = "numpy") -> Kernel:
    """(ω, delay) → the factor that a wave gains."""
    return lambdified([el.omega, el.t], el.travel(el.t), backend)


_FORMULAS: dict[str, tuple[tuple[sp.Symbol, ...], Callable[[], sp.Expr]]] = {
    "string_source": ((el.omega, el.mu, el.f, el.g), el.string_source),
    "radiated": ((el.omega, el.Z, el.force), el.radiated),
    "spectral_amplitude": ((el.omega, el.Z, el.overlap), el.spectral_amplitude),
    "mode_amplitude": ((el.omega, el.overlap, el.normalisation), el.mode_amplitude),
    "static_displacement": ((el.Z_left, el.Z_right, el.b, el.force), el.static_displacement),
    # These two have integer coefficients, so the same source also runs on balls.
    "stretch_norm": ((el.omega, el.mu, el.ell, el.rightward, el.leftward), el.normalisation_of_stretch),
    "scatterer_norm": ((el.omega, el.M, el.k_s), lambda: el.normalisation_of_scatterer().subs(el.phi, 1)),
    # In these f and g are products of two displacements and of two velocities.
    "scatterer_energy": ((el.M, el.k_s, el.f, el.g), lambda: el.scatterer_product(el.f, el.g) / 2),
    "dashpot_power": ((el.b, el.g), lambda: el.dashpot_power().subs(el.g**2, el.g)),
    # In s = −iω the coefficients are integers too, and these run on exact polynomials.
    "load_at_rate": ((el.s, el.M, el.b, el.k_s), lambda: el.at_rate(el.load())),
    "source_at_rate": ((el.s, el.M, el.b, el.f, el.g), lambda: el.at_rate(el.scatterer_source())),
    "node_amplitude": (
        (el.omega, el.Z_left, el.Z_right, el.P, el.Q, el.rightward, el.leftward),
        el.node_amplitude,
    ),
    "rigid_motion": ((el.M, el.lag, el.f, el.g, el.t), el.rigid_motion),
    "state": (
        (el.omega, el.Z, el.rightward, el.leftward),
        lambda: list(el.state(el.rightward, el.leftward, el.Z).expand()),
    ),
    "homogeneous_matrix": ((el.p, el.q, el.ell, el.cosine, el.sinc), el.homogeneous_matrix),
    "node_matrix": ((el.P, el.Q), lambda: el.node_matrix(el.P, el.Q)),
    "leaving_and_arriving": ((el.omega, el.Z, el.phi, el.w), el.cleared_amplitudes),
    "normalisation_so_far": ((el.omega, el.phi, el.w, el.phi_slope, el.w_slope), el.normalisation_so_far),
    "left_over_by_exponential": (
        (el.T, el.tension_slope, el.mu, el.k_s, el.b, el.exponent, el.omega),
        el.left_over_by_exponential,
    ),
    "wave_power": ((el.Z, el.g), el.wave_power),
}


@cache
def formula(name: str) -> Kernel:
    """One of the element formulas above, taking the arguments listed beside it."""
    arguments, expression = _FORMULAS[name]
    return lambdified(arguments, expression())
