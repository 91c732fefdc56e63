"""Nothing about a root is decided by a threshold, by its printed digits, or by the values of the moment."""

import numpy as np
import pytest
import sympy as sp

from gemsem import (
    Anchor,
    Element,
    FreeEnd,
    InputError,
    Layer,
    Oscillator,
    Problem,
    Scatterer,
    bands,
    resonances,
    sweep,
    t,
    zeros,
)
from numerics.base import structure_of
from numerics.conditions import Condition, condition_of
from numerics.poles import find_roots

R, (p, b) = sp.Rational, sp.symbols("p b")


@pytest.mark.parametrize("gap", [R(1, 10**40), R(1, 10**300), sp.exp(-900), 0])
def test_zeros_of_two_elements_are_one_only_if_they_are_equal(gap):
    found = zeros(Problem(scatterers=[Oscillator(0, 1, 4), Oscillator(1, 2, 8 + gap)]), "t", max_frequency=5)
    assert [zero.multiplicity for zero in found] == ([1, 1] if gap else [2])
    assert found.certified and not found.notes


@pytest.mark.parametrize("gap", [R(1, 10**40), 0])
def test_so_are_the_motions_hidden_in_two_nodes(gap):
    parts = [Oscillator(at, 1, 4 + at * gap) for at in (0, 0, 1, 1)]
    found = [root.multiplicity for root in resonances(Problem(scatterers=parts), max_frequency=2.1) if root.trapped]
    assert found == ([1, 1] if gap else [2])


@pytest.mark.parametrize(("count", "spring"), [(3, sp.pi**2), (4, sp.pi**2), (3, 4 * sp.pi**2)])
def test_a_multiple_trapped_mode_cancels_all_but_one_zero_of_t(count, spring):
    problem = Problem(scatterers=[Oscillator(j, 1, spring) for j in range(count)])
    found = zeros(problem, "t", max_frequency=7)
    assert found.certified and [(complex(z), z.multiplicity) for z in found] == [
        (pytest.approx(float(spring) ** 0.5), 1)
    ]
    assert zeros(problem, "r", max_frequency=7).certified


@pytest.mark.parametrize(
    ("parts", "slope"),
    [
        ({"scatterers": [Scatterer(1, damping=b)], "left": Anchor(0), "right": Anchor(2)}, -0.5j),
        ({"scatterers": [Scatterer(2, damping=b)], "left": Anchor(0), "right": FreeEnd(2)}, -0.5j),
        ({"scatterers": [Scatterer(0, damping=3 * b)], "left": FreeEnd(0), "right": FreeEnd(1)}, -3j),
    ],
)
def test_a_dashpot_of_nothing_still_has_a_derivative(parts, slope):
    (root,) = resonances(Problem(**parts, parameters={b: 0}), count=1, sensitivity=True)
    assert complex(root.derivatives["b"]) == pytest.approx(slope)


@pytest.mark.parametrize(
    ("mass", "spring", "half_width"),
    [
        (1, R(9999, 10000) + (p - 1) ** 2, 0.01),
        (1, R(1001, 1000) - sp.exp(-(10**6) * (p - 1) ** 2) / 500, np.log(2) ** 0.5 / 1000),
        (1, R(9999, 10000) + abs(p - 1), 1e-4),
        ((p + 1) / 2, (3 - p) / 2 + R(1, 10**4) * 2 / (p + 1), 0.02),
    ],
)
def test_a_sweep_misses_no_brief_collision(mass, spring, half_width):
    problem = Problem(scatterers=[Scatterer(0, mass, spring)], parameters={p: 0})
    found = sweep(problem, p, np.linspace(0, 2.5, 9), max_frequency=9)
    assert [value for value, _ in found.collisions] == pytest.approx([1 - half_width, 1 + half_width], abs=1e-9)


def test_a_pair_that_only_touches_is_told_of():
    problem = Problem(scatterers=[Scatterer(0, 1, 1 + (p - 1) ** 2)], parameters={p: 0})
    assert "may touch" in " ".join(sweep(problem, p, np.linspace(0, 2.5, 9), max_frequency=5).notes)


@pytest.mark.parametrize(("offset", "edge"), [(-R(1, 10**60), "2.2"), (R(1, 10**60), "2.3"), (-sp.exp(-700), "2.2")])
def test_a_band_edge_is_rounded_only_when_its_ball_allows(offset, edge):
    found = bands(Problem(scatterers=[Scatterer(0, 1)]), sp.pi / (R(9, 4) + offset), max_frequency=4, digits=2)
    assert found.certified and found.bands[1][0] == edge


@pytest.mark.parametrize(("spring", "edge"), [(1e-60, "1.0e-30"), (4e-100, "2.0e-50")])
def test_a_faint_spring_opens_every_gap(spring, edge):
    found = bands(Problem(scatterers=[Scatterer(0, spring=spring)]), 1, max_frequency=7, digits=2)
    assert found.bands == ((edge, "3.1"), ("3.1", "6.3"), ("6.3", "7.0"))


@pytest.mark.parametrize(
    "parts",
    [
        [Oscillator(0, 0.5, 2)] * 2,
        [Oscillator(0, 0.5, 2), Oscillator(1, 0.5, 2)],
        [Element(0, ["q"], "q_t^2 + u_t^2", "4*q^2")],
    ],
)
def test_a_motion_that_the_string_does_not_feel_is_a_flat_band(parts):
    assert ("2.00000", "2.00000") in bands(Problem(scatterers=parts), 1, max_frequency=3, digits=6).bands


@pytest.mark.parametrize("change", [-1, 1])
@pytest.mark.parametrize(
    "parts",
    [
        {"scatterers": [Scatterer(j, 1, j % 2) for j in range(9)]},
        {"scatterers": [Oscillator(1, 1, 2, 3)], "left": FreeEnd(0), "right": FreeEnd(2)},
        {"scatterers": [Scatterer(1, spring=1e-90)], "left": Anchor(0), "right": Anchor(2)},
    ],
)
def test_a_wrong_order_at_the_origin_is_caught(parts, change):
    true = condition_of(structure_of(Problem(**parts)))
    assert find_roots(true, 1, 1).doubt is None
    wrong = Condition(true.kinds, true.exact, true.exact_delay, true.order_at_origin + change, true.real)
    assert "order" in find_roots(wrong, 1, 1).doubt


@pytest.mark.parametrize(
    "parts",
    [
        {"scatterers": [Scatterer(0, mass=2 + sp.sin(t))]},
        {"tension": 1 + t**2},
        {"layers": [Layer(0, 1, density=sp.exp(t))]},
        {"left": Anchor(-(t**2) - 1)},
    ],
)
def test_time_is_no_parameter(parts):
    with pytest.raises(InputError, match="time"):
        Problem(**parts)
    assert Problem(**parts, parameters={"t": 2}).parameters["t"] == 2
