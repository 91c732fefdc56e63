from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from derive import Anchor, InputError, Layer, Oscillator, Problem, Scatterer, omega
from derive.course import dispersion_of
from derive.model import chain_of
from derive.proofs import follows
from gemsem import load_case
from gemsem.strategies import problems
from numerics import bands
from numerics.base import structure_of
from numerics.design import grading, nodes_per_cell
from support import corruptions
from witnesses.matrices import half_trace

k, d = sp.symbols("k d", positive=True)
COMB = Problem(scatterers=[Scatterer(0, spring=k)], parameters={k: 3, d: 1})


def test_kronig_and_penney():
    found = bands(COMB, d, max_frequency=4 * sp.pi, digits=50)
    assert sp.simplify(found.dispersion - sp.cos(omega * d) - k * sp.sin(omega * d) / (2 * omega)) == 0
    assert found.certified and found.proved and len(found.bands) == 4
    with mp.workdps(70):
        for n, (low, high) in enumerate(found.bands):
            edge = mp.findroot(lambda w, n=n: mp.cos(w) + 3 * mp.sin(w) / (2 * w) - (-1) ** n, n * mp.pi + 2 / (n + 1))
            assert (low, high) == tuple(mp.nstr(w, 50, strip_zeros=False) for w in (edge, (n + 1) * mp.pi))


def test_a_quarter_wave_stack_has_every_other_gap_closed():
    found = bands(Problem(layers=[Layer(0, 0.5, 4)]), 1.5, max_frequency=6)
    half = np.arcsin(1 / 3)
    edges = [0, np.pi / 2 - half, np.pi / 2 + half, 1.5 * np.pi - half, 1.5 * np.pi + half, 6]
    assert np.array(found.bands, dtype=float).ravel() == pytest.approx(edges, abs=1e-14) and "touch" in found.notes[0]


def test_a_very_narrow_gap_and_a_very_narrow_band():
    (_, before), (after, _) = bands(Problem(scatterers=[Scatterer(0, 1e-20)]), 1, max_frequency=4, digits=30).bands
    (_, (low, high)) = bands(Problem(scatterers=[Scatterer(0, 1e20)]), 1, max_frequency=4, digits=30).bands
    with mp.workdps(40):
        widths = [float(mp.mpf(b) - mp.mpf(a)) * 1e20 for a, b in ((before, after), (low, high))]
    assert widths == pytest.approx([np.pi, 4 / np.pi])


@given(problems(lossless=True, open_ends=2), st.sampled_from([0, 1, 3]))
def test_against_plain_matrices(problem, spare):
    nodes = chain_of(problem).nodes
    period = nodes[-1].at - nodes[0].at + spare or 1
    found = bands(problem, period, max_frequency=2.03, digits=30)
    assert found.certified and found.proved
    with mp.workdps(70):
        edges = [mp.mpf(edge) for band in found.bands for edge in band]
        beside = [edge * (1 + side * mp.mpf("1e-27")) for edge in edges for side in (-1, 1)]
        for w in (*mp.linspace(0.0113, 2.0213, 23), *(w for w in beside if 0 < w < 2.0299)):
            assert (abs(half_trace(problem, period, w)) <= 1) == bool(sum(edge < w for edge in edges) % 2)
        value = found.dispersion
        for name, step in reversed(found.definitions) if len(found.definitions) < 9 else ():
            value = value.subs(name, step)
        if value.free_symbols <= {omega}:
            assert float(value.subs(omega, 0.731)) == pytest.approx(float(half_trace(problem, period, mp.mpf(0.731))))


def test_a_cell_may_begin_and_end_on_the_same_kind_of_element():
    halves = Problem(scatterers=[Oscillator(0, 1, 2), Oscillator(1, 1, 2)])
    first, flat, *others = bands(halves, 1, max_frequency=5).bands
    assert flat == ("1.41421356237310",) * 2
    assert (first, *others) == bands(Problem(scatterers=[Oscillator(0, 2, 4)]), 1, max_frequency=5).bands


@pytest.mark.parametrize("count", [1, 2, 5])
def test_no_slip_in_the_dispersion_relation_is_proved(count):
    row = [Oscillator(n, n + 1, k) if n % 2 else Scatterer(n, n + 1) for n in range(count)]
    lines = dispersion_of(Problem(scatterers=row, parameters={k: 2}), sp.S(7)).notes.lines
    for line in (line for label, line in lines.items() if label.startswith(("dispersion", "determinant"))):
        assert follows(line, lines) and not any(follows(replace(line, right=e), lines) for e in corruptions(line.right))


def test_the_local_gaps_of_a_graded_row_follow_its_tuning():
    structure = structure_of(load_case("rainbow").problem)
    edges, decay = grading(structure, np.array([1, 2.32, 3.52]))
    assert not decay[:, 0].any() and (edges[decay[:, 1:].argmax(axis=0)] == [8.25, 2.25]).all()
    assert not nodes_per_cell(structure_of(Problem(scatterers=[Scatterer(n, 1 + n * n % 5) for n in range(7)])))


@pytest.mark.parametrize(
    ("problem", "period", "cause"),
    [
        (Problem(layers=[Layer(0, 2, 4)]), 1, "shorter than"),
        (COMB, 0, "positive"),
        (COMB, sp.Symbol("y"), "value for y"),
        (Problem(left=Anchor(0)), 1, "leave out the ends"),
        (Problem(scatterers=[Scatterer(0, spring=-1)]), 1, "negative spring"),
    ],
)
def test_bad_cells(problem, period, cause):
    with pytest.raises(InputError, match=cause):
        bands(problem, period, max_frequency=1)
