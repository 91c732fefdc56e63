"""Initial data as the user gives it: formulas, functions or samples."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive import InputError, Problem
from derive.algebra import exact, without_floats
from derive.model import AsCode, with_values
from numerics.arithmetic import ball, precision
from numerics.base import lambdified, real_vector

from ._intervals import obstacle
from ._panels import Function

DIRECTIONS = {"rightward": 1, "leftward": -1}
MAX_SAMPLES = 200_000


@dataclass(frozen=True, eq=False)
class Samples:
    """A function known at some points, in any order, and zero beyond them.

    ``interpolation`` is "cubic" (a spline) or "linear". Left out, it is linear for fewer than six
    points or points that mostly lie on straight lines, and otherwise cubic.
    """

    x: Any
    values: Any
    interpolation: str | None = None

    def __post_init__(self) -> None:
        x, values = real_vector(self.x, "the samples' x"), real_vector(self.values, "the samples' values")
        if len(x) != len(values):
            raise InputError(f"there are {len(x)} sample points but {len(values)} values")
        x, first, inverse = np.unique(x, return_index=True, return_inverse=True)
        if (clash := values != values[first][inverse]).any():
            raise InputError(f"the samples give two different values at x = {x[inverse[clash][0]]:g}")
        if not 2 <= len(x) <= MAX_SAMPLES:
            raise InputError(f"sampled data needs from 2 to {MAX_SAMPLES} distinct points, not {len(x)}")
        if self.interpolation not in (None, "cubic", "linear"):
            raise InputError(f"interpolation must be 'cubic' or 'linear', not {self.interpolation!r}")
        values = values[first]
        object.__setattr__(self, "x", x)
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "interpolation", self.interpolation or ("linear" if self._angular() else "cubic"))

    def _angular(self) -> bool:
        slopes = np.diff(self.values) / np.diff(self.x)
        steepness = np.abs(slopes[1:]) + np.abs(slopes[:-1])
        straight = (np.abs(np.diff(slopes)) <= 1e-6 * steepness)[steepness > 1e-2 * steepness.max(initial=0)]
        return len(self.x) < 6 or bool(straight.sum() > 0.3 * straight.size)


def interpolant(samples: Samples, interpolation: str | None) -> Function:
    if interpolation == "linear":
        return lambda x: np.interp(x, samples.x, samples.values, left=0, right=0)
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(samples.x, samples.values, extrapolate=False)
    return lambda x: np.nan_to_num(spline(x))


@dataclass(frozen=True, eq=False, repr=False)
class Initial(AsCode):
    """The string at t = 0.

    ``displacement`` and ``velocity`` may each be a SymPy expression in x and the problem's parameters,
    a function of an array, ``Samples``, or a pair of arrays. ``velocity`` may also be "leftward"
    (g = c f′) or "rightward" (g = −c f′). ``impulses`` maps the position of a mass to its own velocity.
    ``support``, a pair (from, to), cuts the data off outside it, and says where a function is to be found.
    ``coordinates`` maps the name of an inner coordinate, such as "oscillator 1" or "element 2 p", to its
    displacement or to a pair (displacement, velocity). The others start at rest at 0.
    """

    displacement: Any = 0
    velocity: Any = 0
    impulses: Mapping[Any, Any] = field(default_factory=dict, kw_only=True)
    support: tuple[float, float] | None = field(default=None, kw_only=True)
    coordinates: Mapping[str, Any] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        for name in ("displacement", "velocity"):
            value = getattr(self, name)
            if isinstance(value, str):
                if name == "displacement" or value not in DIRECTIONS:
                    raise InputError(f"{name} cannot be the text {value!r}: read a formula with gemsem.formula")
            elif isinstance(value, tuple | list) and len(value) == 2:
                object.__setattr__(self, name, Samples(*value))
            elif not isinstance(value, Samples | sp.Expr) and not callable(value):
                object.__setattr__(self, name, exact(value, name))
        impulses = {exact(k, "an impulse's position"): exact(v, "an impulse") for k, v in self.impulses.items()}
        object.__setattr__(self, "impulses", impulses)
        pairs = {
            str(k): v if isinstance(v, tuple | list) and len(v) == 2 else (v, 0) for k, v in self.coordinates.items()
        }
        object.__setattr__(self, "coordinates", {k: tuple(exact(v, k) for v in pair) for k, pair in pairs.items()})
        if self.support is not None:
            support = real_vector(self.support, "support")
            if len(support) != 2 or support[0] >= support[1]:
                raise InputError("support must be a pair (from, to), in that order")


class Subject(NamedTuple):
    """What a function is, and what it is a function of, for messages."""

    words: str
    variable: str = "x"

    def __str__(self) -> str:
        return self.words


DISPLACEMENT, VELOCITY = Subject("initial displacement"), Subject("initial velocity")


@dataclass(frozen=True)
class Profile:
    """A function of x. It has a ``formula`` and its variable, or ``samples``, or ``opaque`` says why it has neither."""

    function: Function
    formula: tuple[sp.Expr, sp.Symbol] | None = None
    samples: Samples | None = None
    opaque: str = ""


def profile_of(value: Any, name: Subject, problem: Problem) -> Profile | None:
    """None stands for data that is zero everywhere."""
    if isinstance(value, Samples):
        return Profile(interpolant(value, value.interpolation), samples=value) if value.values.any() else None
    if isinstance(value, sp.Expr):
        expression = with_values(problem, value)
        return None if expression == 0 else formula_profile(expression, name)
    return None if isinstance(value, str) else Profile(_on_arrays(value, name), opaque="is a Python function")


def _on_arrays(function: Any, name: Subject) -> Function:
    def evaluate(x: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            try:
                values = np.broadcast_to(function(x), x.shape)
            except (TypeError, ValueError):
                values = np.array([_at_point(function, point) for point in x.tolist()])
        if np.iscomplexobj(values) and np.any(np.abs(values.imag) > 0):
            raise InputError(f"the {name} must be real")
        return np.asarray(values.real, dtype=float)

    return evaluate


def _at_point(function: Any, x: float) -> Any:
    try:
        return function(x)
    except ArithmeticError:
        return np.nan


@lru_cache(maxsize=32)
@precision(200)
def formula_profile(expression: sp.Expr, name: Subject) -> Profile:
    if unknown := sorted(s.name for s in expression.free_symbols if s.name != "x"):
        raise InputError(f"the {name} uses {', '.join(unknown)}, which has no value")
    x = sp.Symbol("x", real=True)
    expression = without_floats(expression.xreplace(dict.fromkeys(expression.free_symbols, x)))
    expression = expression.replace(sp.Mod, lambda a, b: a - b * sp.floor(a / b))
    expression = expression.replace(sp.frac, lambda a: a - sp.floor(a))
    ready = expression.replace(sp.sech, lambda z: 1 / sp.cosh(z))
    # SymPy's printer can take minutes to simplify the conditions that one Piecewise inside another leaves.
    ready = ready.replace(sp.ITE, lambda test, yes, no: (test & yes) | (~test & no))
    # NumPy has few constants, and cannot take an integer beyond 64 bits, so those are passed in as floats.
    long = {r for r in ready.atoms(sp.Rational) if max(abs(r.p), r.q) > 2**53}
    named = {c for c in ready.atoms(sp.Function, sp.NumberSymbol) if c.is_number and c.is_real}
    constants = sorted(long | named, key=sp.default_sort_key)
    names = [sp.Dummy(real=True) for _ in constants]
    ready = ready.xreplace(dict(zip(constants, names, strict=True)))
    functions = {type(f) for f in ready.atoms(sp.Function)} - {sp.Heaviside}
    special = sp.LambertW in functions or any(".special." in f.__module__ for f in functions if f.__module__)
    try:
        kernel = lambdified([x, *names], ready, "scipy" if special else "numpy")
    except NotImplementedError:
        raise InputError(f"the {name} holds a function that cannot be evaluated: {expression}") from None
    values = [np.float64(complex(ball(constant)).real) for constant in constants]
    function = _on_arrays(lambda points: kernel(points, *values), name)
    if what := obstacle(expression, x):
        return Profile(function, opaque=f"holds {what}, which interval arithmetic cannot bound")
    return Profile(function, (expression, x))
