import cmath
import subprocess
import sys

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from hypothesis.vendor.pretty import pretty

import gemsem as gs
from derive.model import law_of
from gemsem.strategies import frequencies, initials, problems


def users_reflection(problem, omega):
    """A sweep of input impedances, with the wrong sign on each spring."""
    Z = float(problem.tension * problem.density) ** 0.5
    k = omega * float(problem.density / problem.tension) ** 0.5
    r = 0
    for s in reversed(problem.scatterers):
        here = cmath.exp(-2j * k * s.at)
        admittance = (1 - r * here) / (1 + r * here) + (s.damping - 1j * (s.mass * omega + s.spring / omega)) / Z
        r = complex((1 - admittance) / (1 + admittance) / here)
    return r


def test_a_planted_sign_is_found_and_shrunk_to_one_element():
    tried = []

    @settings(phases=[Phase.generate, Phase.shrink], report_multiple_bugs=False)
    @given(
        problems(3, open_ends=2).filter(lambda p: not p.layers and all(type(s) is gs.Scatterer for s in p.scatterers)),
        frequencies(),
    )
    def agrees(problem, omega):
        tried.append(problem)
        assert users_reflection(problem, omega) == pytest.approx(gs.scattering(problem, omega).reflection, abs=1e-9)

    with pytest.raises(AssertionError) as failure:
        agrees()
    (element,) = tried[-1].scatterers
    assert (element.at, element.spring, element.mass in (0, 1), tried[-1].tension) == (0, 1, True, 1)
    assert repr(tried[-1]) in "".join(failure.value.__notes__)


@given(problems(), st.data())
def test_examples_print_as_code(problem, data):
    names, initial = {name: getattr(gs, name) for name in gs.__all__}, data.draw(initials(problem))
    assert eval(pretty(problem), names) == problem
    again = eval(pretty(initial), names)
    for name in ("displacement", "velocity"):
        ours, theirs = getattr(initial, name), getattr(again, name)
        assert ours == theirs or float((ours - theirs).subs(gs.x, 0.3)) == pytest.approx(0, abs=1e-12)


@given(st.integers(0, 2), st.data())
def test_the_options_are_obeyed(count, data):
    problem = data.draw(problems(2, lossless=True, open_ends=count))
    assert [problem.left, problem.right].count(None) == count
    assert len(problem.scatterers) + len(problem.layers) <= 2 and all(law_of(s).lossless for s in problem.scatterers)


def test_without_hypothesis_the_message_says_what_to_install():
    script = "import sys; sys.modules['hypothesis'] = None; import gemsem; gemsem.solve; import gemsem.strategies"
    assert "gemsem[strategies]" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
