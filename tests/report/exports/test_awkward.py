"""Exported code is run on random problems with awkward names and functions."""

import random
import runpy
import subprocess

import numpy as np
import pytest
import sympy as sp

from gemsem import (
    AccuracyError,
    Anchor,
    InputError,
    Layer,
    Oscillator,
    Problem,
    Scatterer,
    export,
    formula,
    load_case,
    scattering,
)
from report.exports import _export
from report.exports._programs import field_names
from support import needs

NAMES = [
    *(r"\alpha", "alpha", "α", "κ", "kappa", "μ0", "mu0", "k′", "k'", "k_{s}", "k_s", "ks", "质量", "длина", "é", "_a"),
    *("gamma", "erf", "max", "exp", "sign", "floor", "numpy", "math", "lambda", "end", "if", "i", "pi", "choice"),
    *("double", "values", "p", "r", "theta", "phi", "w", "Z", "size", "NaN", "W" * 70, "W" * 71, "a b", "1st"),
]
FUNCTIONS = [
    *("max(a, b)", "min(a, b, 1)", "erf(a)", "erfc(a) + b", "gamma(a)", "abs(a - b)", "step(a - b) + 1", "floor(3*a)"),
    *(
        "ceil(b)",
        "sinc(a - b)",
        "sech(a)",
        "csch(a)",
        "coth(b)",
        "cot(a/9)",
        "sec(a/9)",
        "csc(b)",
        "acot(a)",
        "cbrt(a)",
    ),
    *("atan2(a, b)", "asinh(a)", "acosh(1 + b)", "log(1 + a)", "log10(1 + b)", "2 + sign(a - b)", "a^b", "e^(-a)"),
    *("if(a > b, sqrt(a - b), 1/b)", "if(a > 1 and b > 1, a, 2)", "acos(a/9)", "tanh(a)/pi", "1e30*a/(1e30 + b)"),
]
OMEGA = [0.37, 1.3, 3.99]


def random_problem(seed):
    source = random.Random(seed)
    symbols = [sp.Symbol(name, positive=True) for name in source.sample(NAMES, 12)]
    functions = iter(source.sample(FUNCTIONS, len(FUNCTIONS)))

    def value():
        pair = sp.symbols("a b", positive=True)
        return formula(next(functions), pair).xreplace(dict(zip(pair, source.sample(symbols, 2), strict=True)))

    parts = [source.choice((Scatterer, Oscillator))(j, value(), value(), value()) for j in range(source.choice((2, 6)))]
    values = [{s.name: round(source.uniform(0.5, 2), 3) for s in symbols} for _ in range(2)]
    ends = {"left": Anchor(-1)} if seed % 3 == 0 else {}
    return Problem(scatterers=parts, layers=[Layer(0, 1, 1 + value())], parameters=values[0], **ends), values[1]


def in_octave(folder, calls):
    script = "".join(f"z = {call}; printf('%.17g ', [real(z); imag(z)]); printf('\\n');" for call in calls)
    output = subprocess.run(["octave", "-q", "--eval", script], cwd=folder, capture_output=True, text=True)
    rows = [np.array(line.split(), dtype=float).view(complex) for line in output.stdout.splitlines()]
    assert len(rows) == len(calls), output.stderr
    return rows


@pytest.mark.parametrize("seed", range(12))
def test_python(seed, tmp_path):
    problem, others = random_problem(seed)
    module = runpy.run_path(export(problem, tmp_path / "f.py"))
    truth = scattering(problem.with_parameters(**others), OMEGA)
    assert module["reflection"](OMEGA, **others) == pytest.approx(truth.reflection, abs=1e-10)
    assert module["transmission"](OMEGA, **others) == pytest.approx(truth.transmission, abs=1e-10)


@needs("octave")
def test_matlab(tmp_path):
    calls, truths = [], []
    for seed in range(12):
        problem, others = random_problem(seed)
        export(problem, tmp_path / f"f{seed}.m")
        fields = ", ".join(f"'{field_names(problem)[name]}', {value}" for name, value in others.items())
        calls.append(f"f{seed}({OMEGA}, struct({fields}))")
        truths.append(scattering(problem.with_parameters(**others), OMEGA).reflection)
    assert np.array(in_octave(tmp_path, calls)) == pytest.approx(np.array(truths), abs=1e-10)


@needs("octave")
def test_matlab_integrates_a_graded_layer(tmp_path):
    problem = load_case("horn").problem
    export(problem, tmp_path / "horn.m")
    (found,) = in_octave(tmp_path, ["horn([1.3 2])"])
    assert found == pytest.approx(scattering(problem, [1.3, 2]).reflection, abs=1e-9)


@needs("octave")
def test_names_stay_apart_and_integers_are_numbers(tmp_path):
    mass, spring = sp.Symbol(r"\alpha"), sp.Symbol("alpha")
    export(Problem(scatterers=[Scatterer(0, mass, spring)], parameters={mass: 1, spring: 5}), tmp_path / "f.m")
    calls = ["f(1)", "f(int32(1))", "f(single(1), struct('alpha', uint8(5)))"]
    assert np.ravel(in_octave(tmp_path, calls)) == pytest.approx([-0.8 - 0.4j] * 3)


def test_greek_is_spelled_out_and_many_strange_names_are_numbered(tmp_path):
    symbols = [sp.Symbol(name, positive=True) for name in ("κ", "μ0", *(chr(0x4E00 + n) for n in range(60)))]
    problem = Problem(scatterers=[Scatterer(0, sum(symbols))], parameters=dict.fromkeys(symbols, 1))
    fields = list(field_names(problem).values())
    assert fields[:2] == ["kappa", "mu0"] and len(set(fields)) == 62
    assert "    kappa = " in export(problem, tmp_path / "f.py").read_text()


@pytest.mark.parametrize("name", ["exp", "zeros", "gamma"])
def test_a_file_may_not_hide_one_of_matlabs_functions(name, tmp_path):
    with pytest.raises(InputError, match="hide"):
        export(Problem(), tmp_path / f"{name}.m")


@pytest.mark.parametrize(
    ("suffix", "writer"), [(".py", "python_module"), pytest.param(".m", "matlab_function", marks=needs("octave"))]
)
@pytest.mark.parametrize(("wrong", "error"), [("2*M", AccuracyError), ("missing*M", InputError)])
def test_code_that_fails_its_rehearsal_is_not_saved(suffix, writer, wrong, error, tmp_path, monkeypatch):
    honest = getattr(_export, writer)
    monkeypatch.setattr(_export, writer, lambda *a: honest(*a).replace("M*", f"{wrong}*").replace("M.*", f"{wrong}.*"))
    with pytest.raises(error, match="nothing was saved"):
        export(Problem(scatterers=[Scatterer(0, sp.Symbol("M", positive=True), 3)]), tmp_path / f"f{suffix}")
    assert list(tmp_path.iterdir()) == []
