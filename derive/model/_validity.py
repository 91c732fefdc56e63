"""Refusing a problem that makes no sense, with words that name the cause."""

from __future__ import annotations

from functools import cmp_to_key, partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import sympy as sp

from derive.algebra import InputError, exact, sign
from derive.waves import omega, ratio_in, x

from ._contents import attachments_of, compare_places, parts_of, quantities_of, symbols_of, with_values
from ._law import Law, coordinates_named, negative_term
from ._parts import Anchor, Attachment, Change, Element, FreeEnd, Layer, Part, law_of, values_of

if TYPE_CHECKING:
    from ._problem import Problem

MAX_ELEMENTS = 5000
RESERVED = ("omega", "x")
_TIME = sp.Symbol("t", real=True)


def check_kinds(problem: Problem) -> None:
    kinds: dict[str, Any] = {"layer": Layer, "left": Anchor | FreeEnd, "right": Anchor | FreeEnd}
    for label, element in parts_of(problem):
        if not isinstance(element, kinds.get(label.split()[0], Attachment)):
            raise InputError(f"{label} cannot be {element!r}")
    if len(problem.scatterers) + len(problem.layers) > MAX_ELEMENTS:
        raise InputError(f"a problem may have at most {MAX_ELEMENTS} scatterers and layers")


def check_values(problem: Problem) -> None:
    names = [s.name for s in symbols_of(problem)]
    for name in names:
        if name in RESERVED:
            raise InputError(f"{name!r} is reserved, and cannot name a parameter")
        if names.count(name) > 1:
            raise InputError(f"two symbols with different assumptions are both named {name!r}")
    for label, quantity in quantities_of(problem):
        if quantity.has(_TIME) and _TIME.name not in problem.parameters:
            raise InputError(
                f"{label} depends on the time t, but the structure must not change. If t is a parameter, give it "
                "a value"
            )
        kind, value = label.split()[-1], with_values(problem, quantity)
        if label.startswith("layer") and kind not in ("start", "stop"):
            _check_law(label, kind, exact(value, label, may_be_complex=True))
            continue
        for variable in quantity.free_symbols & {x, omega}:
            raise InputError(f"{variable.name!r} is reserved, and cannot name a parameter")
        _check_sign(label, kind, exact(value, label, infinite=kind in ("start", "stop")))
    for label, element in parts_of(problem):
        _check_part(element, label, partial(with_values, problem))


def _check_sign(label: str, kind: str, value: sp.Expr) -> None:
    if kind in ("tension", "density") and sign(value) in (-1, 0):
        raise InputError(f"{label} must be positive, not {value}")
    if kind == "viscosity" and sign(value) == -1:
        raise InputError(f"{label} cannot be negative, but is {value}")


def _check_law(label: str, kind: str, value: sp.Expr) -> None:
    """What algebra can tell. The rest needs the ball arithmetic of ``structure_of``."""
    if value.has(omega):
        if kind not in ("tension", "density"):
            raise InputError(f"{label} cannot depend on omega: only a layer's density and tension can")
        try:
            ratio_in(value, omega)
        except InputError as fault:
            raise InputError(f"{label} cannot be used: {fault}") from None
    elif value.has(sp.I) and kind == "viscosity":
        raise InputError(f"{label} must be real, not {value}")
    elif not value.has(x, sp.I):
        _check_sign(label, kind, value)


def check_layout(problem: Problem) -> None:
    low = problem.left.at if problem.left else -sp.oo
    high = problem.right.at if problem.right else sp.oo
    if problem.left and problem.right and compare_places(problem, low, high) >= 0:
        raise InputError(f"the left end, at {low}, must lie left of the right end, at {high}")
    for label, scatterer in attachments_of(problem):
        for side, end, beyond in (("left", problem.left, -1), ("right", problem.right, 1)):
            if end and compare_places(problem, scatterer.at, end.at) == beyond:
                raise InputError(f"{label} at {scatterer.at} lies beyond the {side} end at {end.at}")
    thick = []
    for n, layer in enumerate(problem.layers, 1):
        if (
            (order := compare_places(problem, layer.start, layer.stop)) > 0
            or layer.start == sp.oo
            or layer.stop == -sp.oo
        ):
            raise InputError(f"layer {n} runs from {layer.start} to {layer.stop}: it must run left to right")
        if not order:
            continue
        thick.append((n, layer))
        if compare_places(problem, layer.stop, low) <= 0 or compare_places(problem, layer.start, high) >= 0:
            raise InputError(f"layer {n} lies wholly beyond the end of the string")
    position = cmp_to_key(partial(compare_places, problem))
    ordered = sorted(thick, key=lambda pair: position(pair[1].start))
    for (m, first), (n, second) in pairwise(ordered):
        if compare_places(problem, first.stop, second.start) > 0:
            raise InputError(f"layer {m} and layer {n} overlap between {second.start} and {first.stop}")


def _check_part(part: Part, label: str, value: Change) -> None:
    """``value`` puts the parameters' values in."""
    if isinstance(part, Element):
        _check_energies(law_of(part), label, value)
    elif isinstance(part, Attachment):
        for name, quantity in values_of(part):
            if name not in ("at", "spring", "damping") and sign(value(quantity)) == -1:
                raise InputError(f"{label} {name} cannot be negative, but is {value(quantity)}")
    elif isinstance(part, Layer) and len(list(values_of(part))) == 2:
        raise InputError(f"{label} needs a density or a tension, or else a spring, a damping or a viscosity")


def _check_energies(written: Law, label: str, value: Change) -> None:
    law = written.mapped(value)
    if (term := negative_term(law.inertia, coordinates_named(law.names, "_t"))) is not None:
        raise InputError(f"{label} kinetic is not positive semi-definite: its term {term} can make it negative")
    # A motion that costs no energy of any kind could be added to any solution.
    used = [n for n in range(1, len(law.names) + 1) if any(entry != 0 for form in written.forms for entry in form[n])]
    if idle := [name for n, name in enumerate(law.names, 1) if n not in used]:
        raise InputError(f"{label} has the coordinate {idle[0]}, which is in none of its energies")
    moving = [n for n in used if any(entry != 0 for form in law.forms for entry in form[n])]
    total = sp.Matrix.vstack(*(sp.Matrix(form)[moving, moving] for form in law.forms))
    if moving and not total.free_symbols and (free := total.nullspace(simplify=True)):
        names = ", ".join(law.names[n - 1] for n, part in zip(moving, free[0], strict=True) if part != 0)
        raise InputError(f"{label} does not fix its coordinates {names}: they can move together with no energy")


def _places_along(start: sp.Expr, stop: sp.Expr) -> list[sp.Expr]:
    """Evenly spaced. Of a layer that never ends, only a part is covered."""
    if start == -sp.oo:
        start = -8 if stop == sp.oo else stop - 8
    spacing = 1 if stop == sp.oo else (stop - start) / 16
    return [start + spacing * n for n in range(17)]


def has_negative_values(problem: Problem) -> bool:
    """Whether some spring or damping is seen to be negative. It chooses what is said, and no result rests on it."""
    valued = partial(with_values, problem)
    if any(law.mapped(valued).may_gain for law in {law_of(part) for _, part in attachments_of(problem)}):
        return True
    for layer in problem.layers:
        places = _places_along(valued(layer.start), valued(layer.stop))
        for value in (valued(e) for e in (layer.spring, layer.damping) if e is not None):
            if any(value.xreplace({x: place}).is_negative for place in (places if value.has(x) else places[:1])):
                return True
    return False
