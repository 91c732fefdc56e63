"""The paper's theory and its three problems, as one set of notes."""

from __future__ import annotations

from functools import cache

import sympy as sp
from sympy import I, exp, pi

from derive.course import Course
from derive.notes import Notes, at, time
from derive.waves import omega, x

from . import _printed
from ._canonical import ANCHORED_MASS, MASS_SPRING, PREFIXES


def _discrete(course: Course) -> None:
    notes, letters = course.notes, course.notes.letters
    index, other = letters.symbol("l", "l", integer=True), letters.symbol("m", "m", integer=True)
    points, frequencies = letters.symbol("N_x", "N_{x}"), letters.symbol("N_omega", r"N_{\omega}")
    place, frequency, weight = (
        letters.symbol(*names) for names in (("x_l", "x_{l}"), ("omega_m", r"\omega_{m}"), ("weight", r"\Lambda_{l}"))
    )
    dx, step = letters.symbol("dx", r"\Delta x"), letters.symbol("domega", r"\Delta \omega")
    wave, f, g = (at(e, x=place, omega=frequency) for e in (course.fields.wave, course.fields.f, course.fields.g))
    amplitude = at(notes["amplitudes"].left, omega=frequency)
    notes.say(
        r"To compute, take points $<x_l>$ a distance $<dx>$ apart, with one on the mass, and frequencies $<omega_m>$ a "
        r"distance $<domega>$ apart, with none at 0. Each point has a weight, in which $<on_mass>$ is 1 on the mass "
        "and 0 elsewhere:",
        on_mass=(on_mass := letters.symbol("on_mass", r"\delta_{l}")),
    )
    notes.define("grid-weights", weight, letters.mu * dx + letters.M * on_mass)
    notes.say(r"The midpoint rule then replaces both integrals, with errors of order $<dx>^{2}$ and $<domega>^{2}$:")
    total = sp.Sum(weight * (f + I * g / frequency) * sp.conjugate(wave), (index, 1, points))
    notes.approximate(
        "discrete-amplitudes", amplitude, total / (4 * pi * letters.Z), "amplitudes-in-full", "grid-weights"
    )
    total = sp.Sum(amplitude * wave * exp(-I * frequency * time), (other, 1, frequencies))
    notes.approximate("discrete-gem", at(course.fields.u, x=place), step * notes["gem"].right.func(total), "gem")
    notes.say(
        "Each sum is a product with the matrix of the values $<wave>$, or with its conjugate transpose.", wave=wave
    )


def _errors(course: Course) -> None:
    notes, letters, u = course.notes, course.notes.letters, course.fields.u
    notes.section("Errors")
    notes.say(
        "The standard solution shares no formula with the expansions. On each stretch it solves [[wave-equation]] by "
        "two travelling waves, which leaves an ordinary differential equation for the mass:"
    )
    waves = (
        letters.operator(name, look)(time - side * x / letters.c)
        for name, look, side in (("F_wave", "F", 1), ("H_wave", "H", -1))
    )
    standard = letters.function("u_standard", r"u_{\mathrm{std}}", x, time)
    notes.given("standard", standard, sp.Add(*waves))
    notes.say("At each time, measure the error of an expansion against it by")
    limits = letters.symbol("l", integer=True), 1, letters.symbol("N_x")
    ours, theirs = (at(e, x=letters.symbol("x_l")) for e in (u, standard))
    ratio = sp.sqrt(sp.Sum((ours - theirs) ** 2, limits)) / sp.sqrt(sp.Sum(theirs**2, limits))
    notes.define("error", letters.function("relative_error", r"\varepsilon", time), ratio)


def _mass_on_a_spring(course: Course) -> None:
    notes = course.notes
    notes.section("A mass on a spring")
    notes.say("A mass $M$ at $x = 0$ is held to the ground by a spring $k_{s}$.")
    course.scattering(MASS_SPRING)
    notes.say("The scatterer is symmetric, so the response to a wave from the right is the mirror image:")
    sent = [
        notes.letters.function(f"u_{word}", rf"\breve{{u}}_{{{mark}}}", x, omega)
        for word, mark in (("minus", "-"), ("plus", "+"))
    ]
    notes.given("mirror", sent[0], at(sent[1], x=-x))
    notes.section("The cancellation in full", 2)
    course.cancellation()
    notes.section("Resonances of the mass and spring", 2)
    course.resonances()
    _printed.mass_spring(notes)


def _anchored_mass(course: Course) -> None:
    notes = course.notes
    notes.section("A mass next to an anchor")
    notes.say("Now the mass at $x = 0$ has no spring.")
    course.scattering(ANCHORED_MASS)
    notes.section("Resonances of the anchored mass", 2)
    course.resonances()
    _printed.anchored_mass(notes)


@cache
def paper_notes() -> Notes:
    course = Course([MASS_SPRING, ANCHORED_MASS])
    notes = course.notes
    course.waves()
    course.products()
    course.gem(may_trap=False)
    _printed.general(course)
    _discrete(course)
    course.modes()
    course.sem(drifts=False)
    notes.section("The free string")
    course.dalembert()

    for title, write in (("mass-spring", _mass_on_a_spring), ("anchored mass", _anchored_mass)):
        notes.prefix, notes.title = PREFIXES[title], title
        with course.about_problem():
            write(course)
    notes.prefix = notes.title = ""
    _errors(course)
    return notes
