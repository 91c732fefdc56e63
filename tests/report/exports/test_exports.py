import runpy
import subprocess

import numpy as np
import pytest
import sympy as sp

from derive import Anchor, InputError, Problem, Scatterer, derive
from gemsem import export, load_case, scattering
from gemsem.readers._examples import example_names
from numerics.poles import usual_resonances
from report.typesetting._tex import compile_pdf
from support import REFERENCE, awkward_problem, needs, run

OMEGA = np.array([0, 0.37, 1.3, 2.05, 3.99, 7.1, -2.2, 1.1 - 0.05j])
# A graded layer is exported to fewer digits, and an endless one is refused.
CASES = [*sorted(set(example_names()) - {"horn", "poschl-teller"}), REFERENCE / "two-stage-absorber.toml"]


def changed(problem):
    values = {
        name: round(float(value) * (1.1 + n / 20), 3) for n, (name, value) in enumerate(problem.parameters.items())
    }
    return values, problem.with_parameters(**values)


def assert_agrees(problem, r, t):
    truth = scattering(problem, OMEGA)
    assert (r is None, t is None) == (truth.reflection is None, truth.transmission is None)
    for ours, theirs in ((r, truth.reflection), (t, truth.transmission)):
        assert ours is None or ours == pytest.approx(theirs, abs=1e-12, rel=1e-12)


@pytest.mark.parametrize("name", CASES)
def test_python(name, tmp_path):
    problem = load_case(name).problem
    assert run("export", name, "--to", "python", "--out", tmp_path / "f.py")[0] == 0
    module = runpy.run_path(tmp_path / "f.py")
    for values, variant in (({}, problem), changed(problem)):
        assert_agrees(variant, module["reflection"](OMEGA, **values), module["transmission"](OMEGA, **values))
    for pole in [pole for pole in usual_resonances(problem, 3, 15) if not pole.trapped][1:2]:
        near = module["resonance_condition"](complex(pole) * np.array([1, 1.001]))
        assert abs(near[0]) < 1e-9 * abs(near[1])
        assert module["normalisation"](complex(pole)) == pytest.approx(complex(pole.normalisation), rel=1e-9)


@needs("octave")
def test_matlab(tmp_path):
    script, problems = [], []
    for n, problem in enumerate([*(load_case(name).problem for name in CASES)]):
        export(problem, tmp_path / f"f{n}.m")
        values, variant = changed(problem)
        fields = ", ".join(f"'{name}', {value}" for name, value in values.items())
        for more in ("", f", struct({fields})"):
            script.append(f"[r, t] = f{n}({[complex(z) for z in OMEGA]}{more}); show(r); show(t);")
        problems += [problem, variant]
    show = "show = @(z) printf('%s\\n', sprintf('%.17g%+.17gj ', [real(z); imag(z)]));"
    output = subprocess.run(
        ["octave", "-q", "--eval", show + "".join(script)], cwd=tmp_path, capture_output=True, text=True
    )
    rows = [
        np.array(line.split(), dtype=complex) if "1" in line or "0" in line else None
        for line in output.stdout.splitlines()
    ]
    assert len(rows) == 2 * len(problems), output.stderr
    for problem, r, t in zip(problems, rows[::2], rows[1::2], strict=True):
        assert_agrees(problem, r, t)


def test_a_long_row_is_a_loop_that_does_not_overflow(tmp_path):
    problem = Problem(scatterers=[Scatterer(j, 50) for j in range(300)])
    text = export(problem, tmp_path / "row.py").read_text()
    assert text.count("numpy.cos") < 5
    assert runpy.run_path(tmp_path / "row.py")["reflection"](5.3) == pytest.approx(scattering(problem, 5.3).reflection)


@pytest.mark.parametrize("count", [2, 10])
def test_any_name_can_be_a_parameter(count, tmp_path):
    problem = awkward_problem(count)
    module = runpy.run_path(export(problem, tmp_path / "f.py"))
    values, variant = changed(problem)
    values = {name: value for name, value in values.items() if name in module["PARAMETERS"]}
    assert_agrees(variant, module["reflection"](OMEGA, **values), module["transmission"](OMEGA, **values))


def test_what_would_be_wrong_is_refused(tmp_path):
    a = sp.Symbol("a", positive=True)
    problem = Problem(scatterers=[Scatterer(a, 1), Scatterer(2, 1)], left=Anchor(0), parameters={a: 1})
    reflection = runpy.run_path(export(problem, tmp_path / "f.py"))["reflection"]
    with pytest.raises(ValueError, match="order"):
        reflection(1, a=3)
    with pytest.raises(TypeError, match="parameters"):
        reflection(1, b=3)
    for name, language in (("my-case.m", None), ("f.txt", None), ("f.py", "matlab"), ("f.py", "c")):
        with pytest.raises(InputError):
            export(problem, tmp_path / name, language)


@needs("pdflatex")
@pytest.mark.parametrize("name", ["mass-spring", "rainbow"])
def test_latex(name, tmp_path):
    export(problem := load_case(name).problem, tmp_path / "f.tex")
    labels = ["r", "t", "resonance_condition", "results", "resonances", *(line.label for line in derive(problem).lines)]
    body = "\n\n".join(rf"\gemsem{{{label}}}" for label in labels)
    (tmp_path / "report.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\input{{f}}\begin{{document}}$r = \gemsem{{r}}$ "
        rf"{body}\end{{document}}"
    )
    assert "Output written" in compile_pdf(tmp_path)
