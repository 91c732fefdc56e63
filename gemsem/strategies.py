"""Hypothesis strategies, for testing your own formulas and solvers against gemsem.

Examples shrink to the simplest structure with round numbers. They print as code, to paste after
``from gemsem import *``.
"""

from __future__ import annotations

from collections.abc import Collection
from operator import mul
from typing import Any

import sympy as sp

from derive import Anchor, Element, FreeEnd, InputError, Layer, Oscillator, Problem, Scatterer, omega, x
from numerics import Initial
from numerics.base import structure_of

try:
    from hypothesis import strategies as st
except ImportError as missing:
    raise ImportError("gemsem.strategies needs Hypothesis: pip install 'gemsem[strategies]'") from missing

__all__ = ["frequencies", "initials", "magnitudes", "problems"]


def magnitudes(decades: int = 2) -> st.SearchStrategy[float]:
    """Positive numbers of two digits, spread over so many decades about 1."""
    digits = st.one_of(st.integers(1, 9), st.integers(10, 99).map(lambda n: n / 10))
    powers = st.integers(-(decades // 2), max((decades - 1) // 2, 0))
    return st.builds(lambda mantissa, power: float(f"{mantissa}e{power}"), digits, powers)


def frequencies(decades: int = 2) -> st.SearchStrategy[float]:
    """Real frequencies of either sign, and never 0."""
    return st.builds(lambda size, negative: -size if negative else size, magnitudes(decades), st.booleans())


def _media(lossless: bool, decades: int) -> st.SearchStrategy[dict[str, Any]]:
    """A layer's values, where x runs from 0 to 1 along it."""
    value = magnitudes(decades).map(lambda size: sp.Rational(str(size)))
    shapes = st.sampled_from([sp.S.One, 1 + x, 2 - x**2, sp.exp(x), 2 + sp.sin(4 * x)])
    graded = st.builds(mul, value, shapes)
    loss = st.just(sp.S.Zero) if lossless else value
    lorentz = st.builds(lambda a, b, c, d: a + b / (c - omega**2 - sp.I * d * omega), value, value, value, loss)
    optional = {"tension": graded, "spring": graded} | ({} if lossless else {"damping": graded, "viscosity": graded})
    return st.fixed_dictionaries({"density": st.one_of(graded, lorentz)}, optional=optional)


def _elements(lossless: bool, decades: int, media: bool) -> st.SearchStrategy[tuple[Any, dict[str, Any]]]:
    """Each is a class, and its values but for its place."""
    value = magnitudes(decades)
    optional = st.one_of(st.just(0), value)
    loss = st.just(0) if lossless else optional

    def of_kind(kind: Any, **values: Any) -> st.SearchStrategy[tuple[Any, dict[str, Any]]]:
        return st.tuples(st.just(kind), st.fixed_dictionaries(values))

    def energy(pattern: str, *values: Any) -> st.SearchStrategy[str]:
        return st.builds(pattern.format, *values)

    return st.one_of(
        *([st.tuples(st.just(Layer), _media(lossless, decades))] * 2 if media else []),
        of_kind(Scatterer, mass=value, spring=optional, damping=loss),
        of_kind(Scatterer, spring=value, damping=loss),
        *([of_kind(Scatterer, damping=value)] if not lossless else []),
        of_kind(Layer, density=value, tension=st.one_of(st.none(), value)),
        of_kind(Oscillator, mass=value, spring=value, damping=loss),
        of_kind(
            Element,
            coordinates=st.just(["q"]),
            kinetic=energy("{}*q_t^2/2 + {}*(q_t - u_t)^2/2", value, optional),
            potential=energy("{}*(q - u)^2/2 + {}*q^2/2", value, optional),
            dissipation=energy("{}*q_t^2/2", loss),
        ),
    )


@st.composite
def _problems(
    draw: st.DrawFn, max_elements: int, lossless: bool, open_ends: list[int], decades: int, media: bool
) -> Problem:
    gaps = st.one_of(st.integers(1, 3), st.integers(2, 30).map(lambda n: sp.Rational(n, 10)))
    here, scatterers, layers = sp.S.Zero, [], []
    for n, ((kind, values), gap, width) in enumerate(
        draw(st.lists(st.tuples(_elements(lossless, decades, media), gaps, gaps), max_size=max_elements))
    ):
        here += gap if n else 0
        if kind is Layer:
            along = {x: (x - here) / width}
            placed = {name: v.xreplace(along) if isinstance(v, sp.Expr) else v for name, v in values.items()}
            layers.append(Layer(here, here := here + width, **placed))
        else:
            scatterers.append(kind(here, **values))
    sides = draw(st.permutations(["right", "left"]))[: 2 - draw(st.sampled_from(open_ends))]
    ends: dict[str, Any] = {
        side: draw(st.sampled_from([Anchor, FreeEnd]))(here + draw(gaps) if side == "right" else -draw(gaps))
        for side in sides
    }
    string: dict[str, Any] = {name: draw(magnitudes(decades)) for name in ("tension", "density")}
    return Problem(scatterers=scatterers, layers=layers, **ends, **string)


def problems(
    max_elements: int = 4,
    lossless: bool = False,
    open_ends: int | Collection[int] | None = None,
    *,
    decades: int = 2,
    media: bool = False,
) -> st.SearchStrategy[Problem]:
    """Strings with up to so many scatterers, oscillators, general elements and layers.

    ``open_ends`` is 0, 1, 2, some of those, or None for any. With 0 there is no r or t. Unless ``lossless``, there may
    be dashpots. Masses, springs and the like are spread over ``decades``. With ``media``, layers may be graded,
    lossy or dispersive.
    """
    counts = [0, 1, 2] if open_ends is None else list(open_ends) if isinstance(open_ends, Collection) else [open_ends]
    if not counts or any(count not in (0, 1, 2) for count in counts):
        raise InputError(f"open_ends must be 0, 1, 2 or None, not {open_ends!r}")
    if not isinstance(max_elements, int) or max_elements < 0:
        raise InputError(f"max_elements must be a whole number, not {max_elements!r}")
    return _problems(max_elements, lossless, sorted(counts, reverse=True), decades, media)


def initials(problem: Problem) -> st.SearchStrategy[Initial]:
    """Smooth pulses that start clear of every node and end, so that the motion is smooth too."""
    structure = structure_of(problem)
    places = [node.at for node in structure.chain.nodes]

    def pulse(j: int, sharpness: int, wavenumber: int, height: float, motion: Any) -> Initial:
        if 0 < j < len(places):
            centre = (places[j - 1] + places[j]) / 2
            scale = (places[j] - places[j - 1]) / 14
        else:
            centre, scale = places[-1] + 7 if j else places[0] - 7, sp.S.One
        distance = (x - centre) / scale
        shape = sp.Rational(str(height)) * sp.exp(-sharpness * distance**2) * sp.cos(wavenumber * distance)
        return Initial(0, shape) if motion == "struck" else Initial(shape, motion)

    stretches = st.sampled_from(structure.channels or structure.stretch_numbers)
    motions = st.sampled_from([0, "rightward", "leftward", "struck"])
    return st.builds(pulse, stretches, st.integers(1, 4), st.integers(0, 4), magnitudes(), motions)
