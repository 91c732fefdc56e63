"""Series, against closed forms and against the order at which their errors fall."""

import json

import pytest
import sympy as sp

import gemsem as gs
from derive.algebra import UpTo
from derive.proofs import follows
from gemsem import Anchor, InputError, Layer, Problem, Scatterer, omega, x
from support import run
from witnesses.limits import random_limit

ANCHORED = gs.load_case("anchored-mass").problem
M, L, e = sp.symbols("M L e", positive=True)


def test_the_lowest_mode_of_a_heavy_mass_goes_in_half_powers():
    series = gs.expand(ANCHORED, large="M", order=1.5)
    assert series.expansion == 1 / sp.sqrt(M * L) - sp.I / (2 * M) - 7 * sp.sqrt(L) / (24 * M ** sp.Rational(3, 2))
    assert (series.remainder, series.proved) == (2, True)
    assert series.observed_order == pytest.approx(2, abs=0.01)


def test_a_higher_mode_of_a_heavy_mass_has_its_decay_rate():
    series = gs.expand(ANCHORED, large="M", order=2, near=1.3)
    real, imaginary = sp.expand(series.expansion).as_real_imag()
    assert real.coeff(M, 0) + real.coeff(M, -1) / M == 2 * sp.pi / L + 1 / (2 * sp.pi * M)
    assert imaginary == -L / (4 * sp.pi**2 * M**2)


def test_a_double_pole_splits_as_a_square_root():
    series = gs.expand(Problem(scatterers=[Scatterer(0, M, 1 / M + e)], parameters={M: 2, e: 0.1}), small=e, order=2)
    assert (series.expansion, series.remainder) == (sp.sqrt(e / M) - sp.I / M, None)


def test_a_double_pole_that_needs_the_values_says_so():
    series = gs.expand(Problem(scatterers=[Scatterer(0, M, 0.5, e)], parameters={M: 2, e: 0}), small=e, order=1)
    assert series.verified
    assert "only at the case's values" in series.notes[0]


def test_a_resonance_that_goes_to_infinity():
    series = gs.expand(ANCHORED, small="L", order=1)
    assert series.verified
    assert sp.limit(series.expansion * sp.sqrt(L), L, 0) == 1 / sp.sqrt(M)


def test_r_and_t():
    mass = Problem(scatterers=[Scatterer(0, M)], parameters={M: 1})
    slow, heavy = gs.expand(mass, small="omega", order=2, of="t"), gs.expand(mass, large=M, order=1, of="r")
    assert slow.expansion == 1 + sp.I * M * omega / 2 - (M * omega / 2) ** 2
    assert heavy.expansion == 2 * sp.I / (M * omega) - 1
    assert (slow.observed_order, heavy.observed_order) == pytest.approx((3, 2), abs=0.01)


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        (ANCHORED, {"small": "M"}, "logarithm"),
        (ANCHORED, {"large": "L", "of": "r"}, "no series in powers"),
        (ANCHORED, {"small": "omega"}, "no parameter"),
        (ANCHORED, {"small": "M", "of": "t"}, "has no t"),
        (ANCHORED, {}, "either"),
        (Problem(layers=[Layer(0, 1, M + x)], parameters={M: 1}), {"large": "M"}, "graded"),
    ],
)
def test_what_has_no_series_is_told_so(problem, options, words):
    with pytest.raises(InputError, match=words):
        gs.expand(problem, order=1, **options)


@pytest.mark.parametrize("seed", range(1, 5))
def test_random_structures(seed):
    problem, options = random_limit(seed)
    series = gs.expand(problem, **options)
    assert series.proved
    assert series.observed_order == pytest.approx(series.remainder, abs=0.05)


def test_a_wrong_balance_is_not_proved():
    from dataclasses import replace

    lines = {line.label: line for line in gs.expand(ANCHORED, large="M", order=1).lines}
    balances = [line for line in lines.values() if line.left.has(UpTo)]
    assert balances
    assert not any(follows(replace(line, right=2 * line.right), lines) for line in balances)


def test_the_command(tmp_path):
    (case := tmp_path / "weak.toml").write_text(
        '[parameters]\nb = 0.1\n[left]\nkind = "anchor"\nat = -1\n[[scatterer]]\nat = 0\nmass = 2\ndamping = "b"\n'
    )
    status, output, _ = run("expand", case, "--small", "b", "--order", "1", "--json")
    found = json.loads(output)
    (root,) = gs.resonances(Problem(left=Anchor(-1), scatterers=[Scatterer(0, 2)]), count=1)
    assert (status, found["remainder"], found["omega_0"]) == (0, "2", {"re": root.re, "im": root.im})
    assert "omega_0" in found["expansion"]
    assert r"\mathcal{T}_{1}" in run("expand", case, "--small", "b", "--order", "1", "--latex")[1]
