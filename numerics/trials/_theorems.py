"""The example on which each cited or approximate line of the general theory is tried."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive import t
from derive.algebra import calculated
from derive.notes import Notes
from derive.proofs import Line, letters_in, name_of

from . import _meanings as meanings
from ._evaluation import Probe, rule, value_of
from ._meanings import Bump, Motion
from ._sample import Sample
from ._unfolding import unfolded


class Comparison(NamedTuple):
    """The relative difference of a line's sides, and the most that its example allows."""

    difference: float
    allowed: float


class _ExampleKind(NamedTuple):
    """Which parts the notes' nodes may have, and which letters a line has."""

    has_mass: bool
    has_dashpot: bool
    has_spring: bool
    is_closed: bool
    letters: frozenset[str]


@dataclass(frozen=True)
class _Example:
    """A distribution is tried against a smooth weight, in the variable ``smeared``, round its given value."""

    sample: Sample
    meanings: dict[str, Any] = field(default_factory=dict)
    where: dict[str, Any] = field(default_factory=dict)
    smeared: str = ""
    allowed: float = 1e-6


_BARE = Sample((0,), (1.2, 1.2), (0.9, 0.9), (0,), (0,), (0,))
_BEAD = replace(_BARE, masses=(0.4,), springs=(0.7,))
_DRIVEN_AT = 0.35


@lru_cache(maxsize=64)
def _slab(has_mass: bool, has_dashpot: bool, has_spring: bool, is_closed: bool = False) -> Sample:
    parts = (has_mass, (0.3, 0.15)), (has_dashpot, (0.2, 0.35)), (has_spring, (1.7, 1.4))
    masses, dashpots, springs = (values if is_there else (0, 0) for is_there, values in parts)
    if is_closed:
        media = (0, 1.2, 5, 1.1, 0), (0, 0.9, 3.2, 1.4, 0)
        return Sample((-6, 0, 1.3, 2), *media, (0, *masses, 0), (0, *dashpots, 0), (0, *springs, 0), True)
    return Sample((0, 1.3), (1.2, 5, 1.1), (0.9, 3.2, 1.4), masses, dashpots, springs)


def _open(kind: _ExampleKind) -> Sample:
    return _slab(kind.has_mass, kind.has_dashpot, kind.has_spring)


def _lagrange(kind: _ExampleKind) -> _Example:
    def coordinate(point: Probe, time: Any) -> Any:
        return meanings.harmonic(point, point.letter("x"), time)

    return _Example(
        _slab(True, True, True), {"u": meanings.harmonic, "x": 0, "coordinate": coordinate, "u_node": coordinate}
    )


def _by_parts(kind: _ExampleKind) -> _Example:
    factors = {
        "first_factor": lambda point, x: np.exp(-(x**2)),
        "second_factor": lambda point, x: np.cos(x + point.stretch),
    }
    return _Example(_open(kind), factors)


def _green_total(kind: _ExampleKind) -> _Example:
    sample = _slab(*kind[:4])
    first, second = sample.poles[:2] if kind.is_closed else (1.3 + 0.2j, 2.1)
    wave = meanings.mode if kind.is_closed else meanings.response
    letters = {"omega_1": first, "omega_2": second, "u_breve": wave, "chi": lambda point, x: wave(point, x, second)}
    return _Example(sample, letters)


def _two_frequencies(kind: _ExampleKind) -> _Example:
    def second(point: Probe, x: Any) -> Any:
        return meanings.response(point, x, point.letter("omega_2"))

    letters = {"omega_1": 4.5, "omega_2": 4.5, "u_second": second, "same_end": 1}
    return _Example(_open(kind), letters, {"reach": 40, "stretch": 0}, "omega_2")


def _expansion(kind: _ExampleKind) -> _Example:
    return _Example(_open(kind), meanings.incoming(_open(kind)).meanings() | {"time": 5.0})


def _on_bare_string(kind: _ExampleKind) -> _Example:
    motion = meanings.incoming(_BARE)
    amplitudes = {
        "A_plus": lambda point, omega: motion.amplitude(-1, omega),
        "A_minus": lambda point, omega: motion.amplitude(1, omega),
    }
    return _Example(_BARE, motion.meanings() | amplitudes | {"time": 4.0})


def _on_grids(kind: _ExampleKind) -> _Example:
    grids = {
        **{"dx": 0.05, "N_x": 561, "x_l": lambda point: (point.letter("l") - 281) * 0.05, "l": 290},
        **{"domega": 0.04, "N_omega": 600, "omega_m": lambda point: (point.letter("m") - 300.5) * 0.04, "m": 340},
        "on_mass": lambda point: point.letter("l") == 281,
        "u_breve": meanings.piecewise(meanings.response),
    }
    return _Example(_BEAD, meanings.incoming(_BEAD).meanings() | grids | {"time": 4.0})


def _transform(kind: _ExampleKind) -> _Example:
    def pulse(point: Probe, x: Any, time: Any) -> Any:
        return np.exp(-((time - 6) ** 2)) * np.cos(x)

    return _Example(_BARE, {"u": pulse, "time": 5.5})


def _transformed_derivative(kind: _ExampleKind) -> _Example:
    start = {"f": lambda point, x: meanings.harmonic(point, x, 0), "g": lambda point, x: -1.7j * point.letter("f", x)}
    return _Example(_BARE, {"u": meanings.harmonic, "omega": 0.8 + 2j} | start)


def _late_motion(kind: _ExampleKind) -> _Example:
    """The time is past the front, so the half circle adds nothing. With no spring, a push leaves the string moved."""
    drifts = "u_static" in kind.letters
    sample = _slab(True, True, not drifts)
    motion = meanings.incoming(sample, 0.5 if drifts else 0)
    impulse = sample.densities[0] * motion.bumps[0].push * motion.bumps[0].width * np.sqrt(2 * np.pi)
    static = impulse / (sample.impedance(0) + sample.impedance(2) + sum(sample.dashpots))
    return _Example(sample, {"u": motion.u, "u_hat": motion.u_hat, "u_static": static, "arc": 0, "time": 10.0})


def _arc(kind: _ExampleKind) -> _Example:
    def left_over(point: Probe, x: float, time: float) -> Any:
        arms = 0.05 * np.exp(2j * np.pi * np.arange(24) / 24)
        poles = np.array(point.sample.poles)[:, None]
        residues = (arms * point.letter("u_hat", x, poles + arms)).mean(axis=1)
        return point.letter("u", x, time) + 1j * residues @ np.exp(-1j * poles[:, 0] * time)

    example = _late_motion(kind)
    return replace(example, meanings=example.meanings | {"arc": left_over})


def _residue(kind: _ExampleKind) -> _Example:
    motion = Motion(_open(kind), (Bump(0.4, 0.8, 1, push=0.6),))
    pole = _open(kind).poles[0]
    return _Example(_open(kind), motion.meanings() | {"u_hat": motion.u_hat, "omega": pole}, {"reach": 8})


def _trapped_energy(kind: _ExampleKind) -> _Example:
    """On a closed string every mode is trapped."""
    motion = Motion(_slab(kind.has_mass, False, kind.has_spring, True), (Bump(-3, 0.4, 1, push=0.6),))
    letters = {"E_trapped": motion.energy, "omega": lambda point: point.letter("omega_n")}
    return _Example(motion.sample, motion.meanings() | letters)


def _green(point: Probe, x: float, y: float, omega: Any) -> Any:
    return point.sample.green(x, y, omega)


def _forced_transform(kind: _ExampleKind) -> _Example:
    signal = Bump(3.0, 0.4, 1)
    letters = {
        "u": Motion(_open(kind), force=(_DRIVEN_AT, signal.shape(t, sp.exp))).u,
        "force_hat": lambda point, omega: signal.transform(-omega),
    }
    return _Example(_open(kind), letters | {"green": _green, "y": _DRIVEN_AT, "omega": 1.3 + 1.5j})


def _steady(kind: _ExampleKind) -> _Example:
    sample = replace(_BEAD, dashpots=(0.3,), springs=(0 if "u_static" in kind.letters else 2.5,))
    letters = {"u": Motion(sample, force=(_DRIVEN_AT, sp.sin(2 * t))).u, "drive": 2, "y": _DRIVEN_AT, "time": 20.0}
    return _Example(sample, letters | {"green": _green, "u_static": 1 / (2 * (2 * sample.impedance(0) + 0.3))})


def _resonant_growth(kind: _ExampleKind) -> _Example:
    """What does not grow is left out of the line, and is small beside the rest after ten periods."""
    sample = Sample((0, 1), (0, 1, 0), (0, 1, 0), (0, 0), (0, 0), (0, 0), True)
    letters = {"u": Motion(sample, force=(_DRIVEN_AT, sp.sin(sp.pi * t))).u, "y": _DRIVEN_AT, "time": 20.0}
    return _Example(sample, letters, allowed=0.02)


def _mirror(kind: _ExampleKind) -> _Example:
    def sent(side: int) -> Callable[..., Any]:
        return lambda point, x, omega: _BEAD.response(side, int(x > 0), x, omega)

    return _Example(_BEAD, {"u_plus": sent(-1), "u_minus": sent(1)})


_EXAMPLES: dict[str, Callable[[_ExampleKind], _Example]] = {
    "lagrange-string": lambda kind: _Example(_open(kind), {"u": meanings.harmonic}),
    "lagrange": _lagrange,
    # At a complex frequency the flux changes along the string.
    "flux-total": lambda kind: _Example(_open(kind), {"omega": 1.9 + 0.1j}),
    "by-parts": _by_parts,
    "green-total": _green_total,
    **dict.fromkeys(("step-out", "step-in", "orthogonality"), _two_frequencies),
    **dict.fromkeys(("spectral", "weights", "projection"), _expansion),
    **dict.fromkeys(("discrete-amplitudes", "discrete-gem"), _on_grids),
    **dict.fromkeys(("free-gem", "dalembert"), _on_bare_string),
    **dict.fromkeys(
        ("transform-constant", "transform-sign"),
        lambda kind: _Example(_BARE, {"distance": 0.0}, {"reach": 20}, "distance"),
    ),
    # These two integrals converge above the real axis.
    "continuation": lambda kind: _Example(_BARE, {"omega_n": 1.1 + 1.3j}),
    "step-transform": lambda kind: _Example(_BARE, {"omega": 1.1 + 1.6j}),
    "norm-derivative": lambda kind: _Example(_open(kind), {"defect": meanings.defect}, {"reach": 3}),
    "transform-derivative": _transformed_derivative,
    "inverse": _transform,
    "residues": _late_motion,
    "residue": _residue,
    "arc": _arc,
    "drift": lambda kind: _Example(_BARE, meanings.lagging_letters(1.5 if "m_lag" in kind.letters else 0)),
    "trapped-energy": _trapped_energy,
    "forced-transform": _forced_transform,
    "steady": _steady,
    "resonant-growth": _resonant_growth,
    "spring:mirror": _mirror,
}


def _with_energies(sides: sp.Tuple) -> sp.Tuple:
    """Lagrange's equation speaks of any energies. Give it those of a mass, a dashpot and a spring."""
    (time,) = (s for s in sides.free_symbols if s.name == "time")
    q = sp.Function("coordinate")(time)
    M, b, K = sp.symbols("M_j b_j K_j")
    energies = {
        "kinetic": M * q.diff(time) ** 2 / 2,
        "dissipation": b * q.diff(time) ** 2 / 2,
        "potential": K * q**2 / 2,
    }
    return sides.xreplace({sp.Function(name)(time): value for name, value in (energies | {"u_node": q}).items()})


@lru_cache(maxsize=512)
def _difference(label: str, kind: _ExampleKind, sides: sp.Tuple) -> float:
    example = _EXAMPLES[label](kind)
    point = Probe(example.sample, meanings.USUAL | example.meanings, **example.where)
    if label.startswith("lagrange"):
        sides = calculated(_with_energies(sides))
    weights: Any = 1
    if example.smeared:
        centre = point.letter(example.smeared)
        points, weights = rule(centre - 4, centre + 4, centre)
        point = point.along(example.smeared, points)
        weights = weights * Bump(centre + 0.2, 0.5, 1).shape(points)
    left, right = (complex(np.sum(weights * value_of(side, point))) for side in sides)
    if sides[1] == 0:
        return abs(left)
    # Sides that both vanish would show nothing.
    return abs(left - right) / max(abs(left), abs(right)) if abs(right) > 1e-4 else np.inf


def tried(notes: Notes, line: Line) -> Comparison | None:
    """None if the line belongs to one problem's own numbers, and not to the general theory."""
    letters, usual = notes.letters, notes.letters.usual_names()
    names = frozenset(usual.get(name_of(e), "") for e in letters_in(sp.Tuple(line.left, line.right)))
    if line.label not in _EXAMPLES or (line.label == "drift" and "m_all" not in names):
        return None
    has_mass, has_dashpot, has_spring = (part != 0 for part in letters.scalars)
    kind = _ExampleKind(has_mass, has_dashpot, has_spring, "tail" not in notes, names)
    example = _EXAMPLES[line.label](kind)
    kept = {*example.meanings, *(("kinetic", "dissipation", "potential") if line.label == "lagrange" else ())}
    return Comparison(_difference(line.label, kind, unfolded(notes, line, kept)), example.allowed)
