"""Layers that vary, absorb or depend on frequency, in the frequency domain."""

import runpy

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings

import gemsem as gs
from derive.waves import Carried
from gemsem import Anchor, InputError, Layer, Problem, Scatterer, omega, strategies, x

W = mpmath.mpf(3) / 2


def layer(**values):
    return Problem(layers=[Layer(0, 1, **values)])


def by_matching(tension, solutions):
    """r and t of the unit layer at the frequency W, from two solutions in mpmath."""

    def states(place):
        return mpmath.matrix(
            [[y(place) for y in solutions], [tension(place) * mpmath.diff(y, place) for y in solutions]]
        )

    phi, w = states(mpmath.mpf(0)) * states(mpmath.mpf(1)) ** -1 * mpmath.matrix([1, 1j * W]) * mpmath.expj(W)
    arriving, leaving = (phi + w / (1j * W)) / 2, (phi - w / (1j * W)) / 2
    return leaving / arriving, 1 / arriving


def horn(side):
    return lambda z: mpmath.exp((-1 + side * mpmath.sqrt(1 - W**2)) * z)


def telegraph(side):
    return lambda z: mpmath.exp(side * mpmath.sqrt(2 - 1j * W / 4 - 3 * W**2) * z)


CLOSED_FORMS = {
    "horn": (layer(tension=sp.exp(2 * x), density=sp.exp(2 * x)), lambda z: mpmath.exp(2 * z), [horn(1), horn(-1)]),
    "linear": (
        layer(density=1 + x),
        lambda z: 1,
        [lambda z, f=f: f(-mpmath.cbrt(W**2) * (1 + z)) for f in (mpmath.airyai, mpmath.airybi)],
    ),
    "cone": (
        layer(tension=(1 + x) ** 2, density=(1 + x) ** 2),
        lambda z: (1 + z) ** 2,
        [lambda z, f=f: f(W * z) / (1 + z) for f in (mpmath.sin, mpmath.cos)],
    ),
    "hanging chain": (
        layer(tension=1 + x),
        lambda z: 1 + z,
        [lambda z, f=f: f(0, 2 * W * mpmath.sqrt(1 + z)) for f in (mpmath.besselj, mpmath.bessely)],
    ),
    "telegraph": (layer(density=3, spring=2, damping=0.25), lambda z: 1, [telegraph(1), telegraph(-1)]),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
@mpmath.workdps(70)
def test_closed_forms_agree_and_are_derived(name):
    problem, tension, solutions = CLOSED_FORMS[name]
    found, derivation = gs.scattering(problem, 1.5, digits=47), gs.derive(problem)
    reflection, transmission = by_matching(tension, solutions)
    assert abs(found.reflection - reflection) + abs(found.transmission - transmission) < 1e-45
    formula = derivation.inline(derivation.reflection)
    assert not formula.has(Carried)
    assert complex(formula.xreplace({omega: sp.Rational(3, 2)}).evalf(20)) == pytest.approx(complex(reflection), 1e-13)


@pytest.mark.parametrize(
    "values",
    [
        {"density": 2 + x},
        {"tension": 1 + x},
        {"density": (1 + x) ** -2},
        {"density": sp.exp(x)},
        {"density": (2 - x) ** 3},
        {"density": 1 + x**2, "damping": x},
        {"density": 2 + 1 / (1 - sp.I * omega), "viscosity": 0.1},
    ],
    ids=str,
)
def test_every_line_is_proved(values):
    k = sp.Symbol("k", positive=True)
    problem = Problem(layers=[Layer(0, 1, **values)], scatterers=[Scatterer(2, spring=k)], left=Anchor(0))
    checks = {check.name: check.status for check in gs.verify(problem, digits=15)}
    assert set(checks.values()) <= {"proved", "verified"}
    assert checks.get("the solutions in the layers", "proved") == "proved"
    assert any("solves" in line.label for line in gs.derive(problem).lines) == ("damping" not in values)


def test_a_graded_layer_passes_every_check():
    assert gs.verify(layer(density=2 + x**2, spring=x), digits=12).passed


def test_a_formula_with_no_closed_form_can_be_evaluated():
    derivation = gs.derive(problem := layer(density=2 + x**3, spring=x))
    value = derivation.inline(derivation.transmission).subs(omega, 1).evalf(12)
    assert complex(value) == pytest.approx(gs.scattering(problem, 1).transmission, 1e-11)


def test_a_constant_written_with_x_is_that_constant():
    disguised = layer(density=4 * (sp.sin(x) ** 2 + sp.cos(x) ** 2))
    assert gs.scattering(disguised, 1.5, digits=45) == gs.scattering(layer(density=4), 1.5, digits=45)


def test_a_kink_splits_a_layer():
    halves = Problem(layers=[Layer(0, 0.5, 2.5 - x), Layer(0.5, 1, 1.5 + x)])
    kinked = layer(density=2 + abs(x - sp.S.Half))
    assert gs.scattering(kinked, 3).reflection == pytest.approx(gs.scattering(halves, 3).reflection, 1e-13)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"density": 0.5 - x}, "positive density.*x = 0"),
        ({"spring": 1 / (x - sp.Rational(1, 3))}, "singular.*x = 0.333"),
        ({"density": 2 + 1 / (4 - omega**2 + sp.I * omega)}, "not causal"),
        ({"density": sp.sqrt(omega)}, "not a ratio"),
        ({"viscosity": x - 0.5}, "negative viscosity"),
    ],
)
def test_a_bad_law_is_refused_at_its_place(values, words):
    with pytest.raises(InputError, match=words):
        gs.scattering(layer(**values), 1)


def test_a_box_where_resonances_gather_is_refused():
    with pytest.raises(InputError, match=r"gather.*1\.99"):
        gs.resonances(layer(density=2 + 9 / (4 - omega**2 - 0.3 * sp.I * omega)), max_frequency=5, max_decay=1)


def test_the_normalisation_of_a_dispersive_layer_is_a_residue():
    problem = gs.load_case("metal-film").problem
    (pole,) = gs.resonances(problem, min_frequency=1, max_frequency=6, max_decay=4)
    ring = complex(pole) + 0.1 * np.exp(2j * np.pi * np.arange(32) / 32)
    green = 1j * (1 + gs.scattering(problem, ring).reflection) / (2 * ring)
    assert complex(pole.normalisation) == pytest.approx(-complex(pole) / np.mean(green * (ring - complex(pole))), 1e-11)


def test_design_tools_take_a_graded_layer():
    a = sp.Symbol("a", positive=True)
    problem = Problem(layers=[Layer(-1, 1, 4 - a * x**2)], parameters={a: 1})
    box = {"max_frequency": 1.2, "max_decay": 1}
    pole = gs.resonances(problem, **box, sensitivity=True)[-1]
    path = gs.sweep(problem, "a", [0.9999, 1.0001], **box).frequencies
    moved = path[:, np.argmin(np.abs(path[0] - complex(pole)))]
    assert complex(pole.derivatives["a"]) == pytest.approx(np.diff(moved)[0] / 0.0002, 1e-6)
    zero = gs.zeros(problem, "r", **box)[-1]
    assert zero.im == "0"
    assert abs(gs.scattering(problem, complex(zero)).reflection) < 1e-13
    assert abs(gs.scattering(gs.tune(problem, "a", no_reflection=0.9).problem, 0.9).reflection) < 1e-13
    spectrum = gs.spectrum(problem, 0.5, 1, points=3, digits=6)
    assert spectrum.reflected + spectrum.transmitted == pytest.approx(1)


def test_the_bands_of_a_graded_cell_are_mathieus():
    from scipy.special import mathieu_a, mathieu_b

    cell = Problem(layers=[Layer(0, sp.pi, spring=2 + 2 * sp.cos(2 * x))])
    found = gs.bands(cell, sp.pi, max_frequency=1.6, digits=12)
    assert found.certified
    assert found.proved
    assert list(map(float, found.bands[0])) == pytest.approx(np.sqrt([2 + mathieu_a(0, 1), 2 + mathieu_b(1, 1)]), 1e-10)


def test_a_lossy_cell_has_a_complex_wavenumber():
    found = gs.bands(layer(damping=0.5), 1, max_frequency=2)
    assert found.wavenumber([1.5])[0] == pytest.approx(np.sqrt(1.5**2 + 0.75j))
    assert complex(*map(float, found.wavenumbers[-1][1:])) == pytest.approx(np.sqrt(4 + 1j))


def test_exported_code_gives_the_normalisation(tmp_path):
    problem = layer(density=4 + x**2, damping=0.1 * x)
    module = runpy.run_path(str(gs.export(problem, tmp_path / "graded.py")))
    pole = gs.resonances(problem, max_frequency=2, max_decay=1)[-1]
    assert module["normalisation"](complex(pole)) == pytest.approx(complex(pole.normalisation), 1e-8)


@settings(max_examples=8)
@given(strategies.problems(2, open_ends=2, media=True), strategies.frequencies())
def test_drawn_media_are_passive(problem, frequency):
    found = gs.scattering(problem, frequency)
    assert abs(found.reflection) ** 2 + abs(found.transmission) ** 2 <= 1 + 1e-9
