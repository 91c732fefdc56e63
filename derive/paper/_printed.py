"""The results printed by Wilks, Meylan, Montiel and Wakes, typed in as claims against our lines.

These are independent witnesses: nothing is computed from them.
"""

from __future__ import annotations

import sympy as sp
from sympy import I, cos, cot, exp, pi, sin, sqrt

from derive.algebra import OnNodes, OnString
from derive.course import Course
from derive.notes import Notes, at, omega_n
from derive.proofs import context_of
from derive.waves import omega, x

from ._canonical import L, M, k_s


def _claim(notes: Notes, name: str, label: str, printed: sp.Expr) -> None:
    line = notes[label]
    notes.result(f"printed {name}")
    uses = (known.label for known in notes.definitions_behind(line.right, printed))
    notes.prove(
        f"printed {name}", line.left, printed, label, *uses, hidden=True, real=context_of(line).real, where=line.where
    )


def general(course: Course) -> None:
    notes, letters, f, g = course.notes, course.notes.letters, course.fields.f, course.fields.g
    wave = sp.conjugate(course.fields.wave)
    # The conjugate of v̆ is iω ŭ*.
    each = f * wave + g * I * omega * wave / omega**2
    printed = (OnNodes(letters.M * each) + OnString(letters.mu * each)) / (
        4 * pi * letters.symbol("Z_sent", positive=True)
    )
    _claim(notes, "spectral amplitude", "amplitudes-in-full", printed)


def mass_spring(notes: Notes) -> None:
    T, mu, c, k = notes.letters.T, notes.letters.mu, notes.letters.c, notes.letters.k
    denominator = 2 * I * k * T - k_s + M * omega**2
    _claim(notes, "r", "reflection", (k_s - M * omega**2) / denominator)
    _claim(notes, "t", "transmission", 2 * I * k * T / denominator)
    for n, side in enumerate((1, -1), 1):
        _claim(notes, f"pole {n}", f"pole-{n}", -I * T / (c * M) + side * sqrt(k_s * M - mu * T) / M)
    _claim(notes, "mode", "mode-near", exp(-I * at(k, omega=omega_n) * x))
    _claim(notes, "normalisation", "normalisation", M * omega_n**2 + k_s)


def anchored_mass(notes: Notes) -> None:
    T, mu, c, k = notes.letters.T, notes.letters.mu, notes.letters.c, notes.letters.k
    common, k_n = M * c**2 * k**2 - k * T * cot(k * L), at(k, omega=omega_n)
    r = -(common - I * k * T) / (common + I * k * T)
    _claim(notes, "r", "reflection", r)
    _claim(notes, "B", "inner-amplitude", r + 1)
    condition = (M * k / mu + I) * sin(k * L) - cos(k * L)
    _claim(notes, "resonance condition", "transcendental", condition)
    estimate = (-I * mu + mu * sqrt(4 * M / (mu * L) + 1)) / (2 * M + mu * L)
    notes.result("printed estimate of the lowest pole")
    notes.prove("printed estimate", notes["lowest-pole"].right, estimate, hidden=True)
    _claim(notes, "mode", "mode-far", sin(k_n * (x + L)) / sin(k_n * L))
    _claim(notes, "normalisation", "normalisation", M * omega_n**2 + mu * omega_n**2 * L / sin(k_n * L) ** 2)
