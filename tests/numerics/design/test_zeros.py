import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given

from derive import Anchor, FreeEnd, InputError, Layer, Oscillator, Problem, Scatterer
from gemsem import load_case
from gemsem.strategies import problems
from numerics import resonances, scattering, zeros
from numerics.poles import origin_of
from witnesses.matrices import coefficients


def turns(function, corners):
    """The winding number of a function round a polygon, with steps halved until each turns it little."""
    path = np.concatenate([np.linspace(a, b, 200)[:-1] for a, b in zip(corners, np.roll(corners, -1), strict=True)])
    path = np.r_[path, path[0]]
    for _ in range(30):
        values = function(path)
        steps = np.angle(values[1:] / values[:-1])
        if not (coarse := np.flatnonzero(np.abs(steps) > 0.3)).size:
            break
        path = np.insert(path, coarse + 1, (path[coarse] + path[coarse + 1]) / 2)
    return round(steps.sum() / (2 * np.pi))


@given(problems(open_ends=(1, 2)))
def test_the_zeros_of_r_less_its_poles_are_its_winding_number(problem):
    assume(abs(scattering(problem, 0.731).reflection) > 0)
    box, corners = (
        {"max_frequency": 3.07, "max_decay": 0.613},
        [0.0713 - 0.613j, 3.07 - 0.613j, 3.07 + 0.613j, 0.0713 + 0.613j],
    )
    found, poles = zeros(problem, "r", digits=30, **box), resonances(problem, **box)
    assert found.certified
    count = sum(z.multiplicity for z in found if float(z.re) > 0.0713)
    count -= sum(p.multiplicity for p in poles if float(p.re) > 0.0713 and not p.trapped and not origin_of(p).is_hidden)
    assert count == turns(lambda path: scattering(problem, path).reflection, corners)
    with mp.workdps(80):
        for zero in found:
            near, beside = (abs(coefficients(problem, zero.frequency + step)[0]) for step in (1e-38, 1e-28))
            assert near < 1e-6 * beside


def test_a_slab_is_transparent_at_whole_half_waves():
    found = zeros(Problem(layers=[Layer(0, 1, 9)]), "r", max_frequency=sp.pi, digits=40)
    with mp.workdps(60):
        assert [z.re for z in found] == [mp.nstr(n * mp.pi / 3, 40, strip_zeros=False) for n in (1, 2, 3)]
    assert found.certified and {z.im for z in found} == {"0"} and not any("real to" in note for note in found.notes)


def test_without_loss_the_zeros_of_one_port_mirror_its_poles():
    problem = load_case("anchored-mass").problem
    found = zeros(problem, "r", max_frequency=6)
    assert found.certified and np.allclose(found.frequencies, resonances(problem, max_frequency=6).frequencies.conj())


def test_a_perfect_absorber_has_a_real_zero():
    problem = Problem(scatterers=[Scatterer(0, damping=1)], left=Anchor(-1))
    found = zeros(problem, "r", max_frequency=5, max_decay=0)
    assert found.certified and [(z.re, z.im) for z in found] == [("1.57079632679490", "0"), ("4.71238898038469", "0")]


def test_a_zero_of_high_order_at_the_origin_is_left_out():
    # The mass makes up for the light layer, so r starts as ω³.
    problem = Problem(scatterers=[Scatterer(0, mass=1)], layers=[Layer(-1, 1, 0.5)])
    found = zeros(problem, "r", max_frequency=1, max_decay=0.5)
    assert found.certified and not len(found)


def test_zeros_of_t_are_where_oscillators_hold_the_string():
    row = [Oscillator(0, 1, 4), Oscillator(1, 2, 8), Oscillator(2, 1, 4), Oscillator(3, 1, 5, 2)]
    found = zeros(Problem(scatterers=row), "t", max_frequency=9, digits=5)
    assert found.certified and [(z.re, z.im, z.multiplicity) for z in found] == [
        ("2.0000", "0", 3),
        ("2.0000", "-1.0000", 1),
    ]
    assert not len(zeros(load_case("mass-spring").problem, "t", max_frequency=9))


def test_a_trapped_mode_cancels_a_zero():
    problem = load_case("trapped-mode").problem
    assert [z.multiplicity for z in zeros(problem, "t", max_frequency=4)] == [1]
    found = zeros(problem, "r", max_frequency=4)
    assert found.certified and np.abs(found.frequencies - np.pi).min() > 1


def test_a_long_row():
    problem = Problem(scatterers=[Scatterer(n, 1) for n in range(30)])
    found = zeros(problem, "r", max_frequency=3)
    assert found.certified and {z.im for z in found} == {"0"}
    w = found.frequencies.real
    assert np.cos(w) - w * np.sin(w) / 2 == pytest.approx(np.cos(np.arange(1, 30) * np.pi / 30))


@pytest.mark.parametrize(
    ("problem", "of", "cause"),
    [
        (Problem(), "r", "0 at every frequency"),
        (Problem(scatterers=[Scatterer(0, damping=1)], right=FreeEnd(0)), "r", "0 at every frequency"),
        (Problem(left=Anchor(0)), "t", "both ends"),
        (Problem(left=Anchor(0), right=Anchor(1)), "r", "an end"),
        (Problem(), "D", "'r' or of 't'"),
    ],
)
def test_what_has_no_zeros_to_list_is_refused(problem, of, cause):
    with pytest.raises(InputError, match=cause):
        zeros(problem, of, max_frequency=1)
