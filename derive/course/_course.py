"""The order in which the sections come."""

from __future__ import annotations

from contextlib import AbstractContextManager
from functools import lru_cache

import sympy as sp

from derive.general import (
    Fields,
    States,
    dalembert,
    energy,
    equations_of_motion,
    expansion,
    far_field,
    forces,
    fronts,
    greens_identity,
    layer_law,
    modes,
    modes_of_any_medium,
    motion_of_any_medium,
    norm_as_residue,
    normal_modes,
    one_frequency,
    orthogonality,
    overlap_with,
    rigid_motion,
    self_adjointness,
    singularity_expansion,
    trapped_modes,
)
from derive.model import Problem, chain_of, has_negative_values
from derive.notes import Letters, Notes, at
from derive.particular import (
    Setting,
    Transfer,
    cancellation,
    direct,
    direct_normalisation,
    general_normalisation,
    is_direct,
    name_layers,
    name_loads,
    resonances,
    special_frequencies,
    trapping,
    unitarity,
)
from derive.theory import load_of
from derive.waves import Material, omega
from derive.waves import elements as el


class Course:
    """The general theory, and the parts of it that belong to one problem."""

    def __init__(self, problems: list[Problem]) -> None:
        """All the problems take the letters of the first."""
        self.notes = Notes(letters := Letters(problems[0], [chain_of(problem) for problem in problems]))
        self.fields, self.closed = Fields(letters), chain_of(problems[0]).closed
        self.states = States(self.fields)

    def waves(self) -> None:
        equations_of_motion(self.notes, self.fields)
        one_frequency(self.notes, self.fields)
        if not self.closed:
            far_field(self.notes, self.fields)

    def about_problem(self) -> AbstractContextManager[None]:
        return self.notes.about(self.notes.title or "this problem")

    def scattering(self, problem: Problem) -> None:
        self.setting = setting = Setting(self.notes, problem)
        self._ends()
        setting.name_media()
        name_layers(setting)
        name_loads(setting, self.fields)
        self.transfer = None if is_direct(setting) else Transfer(setting)
        if self.transfer:
            self.transfer.coefficients()
        else:
            direct(setting, self.fields)
        unitarity(setting)
        self.notes.result("the values")
        self.values = setting.state_values()
        special_frequencies(setting, self.values)

    def _ends(self) -> None:
        notes, chain, u = self.notes, self.setting.chain, self.fields.u
        for word, is_open, node in (
            ("left", chain.open_left, chain.nodes[0]),
            ("right", chain.open_right, chain.nodes[-1]),
        ):
            if not is_open and node.anchored:
                notes.say(f"The string is anchored at its {word} end:")
                notes.given(f"{word}-end", at(u, x=node.at), 0)
            elif not is_open:
                notes.say(
                    f"The {word} end is free. It is a node with no string beyond it, and so no pull from that side."
                )

    def products(self) -> None:
        notes, states = self.notes, self.states
        energy(notes, states)
        if notes.letters.lossless:
            self_adjointness(notes, states)
        else:
            consequence = "its modes may decay" if self.closed else "the GEM does not apply"
            notes.say(f"With dissipation the motion is not self-adjoint in this product, so {consequence}.")
        greens_identity(notes, states, has_ends=not self.closed)
        if self.closed:
            normal_modes(notes)
        elif notes.letters.lossless:
            orthogonality(notes, states)

    def gem(self, may_trap: bool) -> None:
        expansion(self.notes, self.states, may_trap)

    def dalembert(self) -> None:
        dalembert(self.notes, self.fields)

    def modes(self) -> None:
        modes(self.notes, self.states, self.closed)
        if not self.closed:
            norm_as_residue(self.notes, self.states)

    def resonances(self) -> None:
        if not resonances(self.setting, self.values):
            return
        if self.transfer:
            self.transfer.normalisation()
        else:
            direct_normalisation(self.setting)

    def cancellation(self) -> None:
        cancellation(self.setting, self.states)

    def sem(self, drifts: bool) -> None:
        singularity_expansion(self.notes, self.states, drifts, self.closed)

    def drift(self) -> None:
        notes, setting = self.notes, self.setting
        if self.closed and all(load_of(node).drag == 0 for node in setting.nodes):
            rigid_motion(notes)
            return
        notes.say(
            "Nothing pulls this string back. As $\\omega \\to 0$ it moves as a whole, against the impedances of its "
            "open ends and any dashpots, until the momentum that it was given is spent:"
        )
        ends = [setting.wave(j).Z if setting.media[j].is_string else 0 for j in (0, -1)]
        push = overlap_with(notes, sp.S.One, sp.S.One)[0]
        drag = sp.Add(*(load_of(node).drag for node in setting.nodes))
        values = {el.Z_left: ends[0], el.Z_right: ends[1], el.b: drag, el.force: sp.Subs(push, omega, 0)}
        if sp.count_ops(drag) > 12:
            values[el.b] = notes.define(
                "drag", notes.letters.symbol("b_all", r"b_{\mathrm{all}}"), drag, hidden=True
            ).left
        static = notes.letters.symbol("u_static", r"u_{\infty}")
        notes.cite(
            "drift", static, el.static_displacement().xreplace(values), "the residue theorem", "forced-helmholtz"
        )


@lru_cache(maxsize=64)
def needs_general_theory(problem: Problem) -> bool:
    return not chain_of(problem).is_uniform or has_negative_values(problem)


def _general_notes(problem: Problem) -> Notes:
    """Nothing in these needs the string to be uniform or passive."""
    course, chain = Course([problem]), chain_of(problem)
    notes, materials = course.notes, [medium for medium in chain.media if isinstance(medium, Material)]
    is_dispersive = any(sp.Tuple(*medium.values()).has(omega) for medium in materials)
    if chain.is_uniform:
        course.waves()
    else:
        equations_of_motion(notes, course.fields)
        one_frequency(notes, course.fields)
        layer_law(notes, course.fields, is_dispersive)
    notes.section("The frequency equation" if chain.closed else "Scattering")
    with course.about_problem():
        course.scattering(problem)
    modes_of_any_medium(notes, course.fields, chain.closed)
    notes.section("The resonances")
    with course.about_problem():
        if resonances(course.setting, course.values):
            general_normalisation(
                course.setting, course.transfer.states[-1] if course.transfer else course.setting.outer_state
            )
    if chain.is_real:
        has_sem = not (is_dispersive or chain.has_tails or any(medium.viscosity != 0 for medium in materials))
        motion_of_any_medium(
            notes, course.fields, chain.lossless and not is_dispersive, has_negative_values(problem), has_sem
        )
    return notes


@lru_cache(maxsize=16)
def notes_of(problem: Problem) -> Notes:
    if needs_general_theory(problem):
        return _general_notes(problem)
    course, chain = Course([problem]), chain_of(problem)
    notes, may_trap = course.notes, any(node.owners for node in chain.nodes)
    course.waves()
    notes.section("The frequency equation" if chain.closed else "Scattering")
    with course.about_problem():
        course.scattering(problem)
    course.products()
    if chain.lossless and not chain.closed:
        with course.about_problem():
            course.cancellation()
        course.gem(may_trap)
        notes.section("d'Alembert's formula")
        course.dalembert()
    course.modes()
    notes.section("The resonances")
    with course.about_problem():
        course.resonances()
    course.sem(drifts := not any(load_of(node).pins for node in chain.nodes))
    if drifts:
        with course.about_problem():
            course.drift()
    if may_trap and not chain.closed:
        notes.section("Trapped modes")
        trapped_modes(notes)
        with course.about_problem():
            trapping(course.setting)
    forces(notes, course.fields, rings=chain.closed and chain.lossless, drifts=drifts)
    if not chain.closed:
        with course.about_problem():
            fronts(notes, course.setting.outer_state, course.setting.wave(-1).Z, notes["denominator"].left)
    return notes
