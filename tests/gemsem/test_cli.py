import csv
import json
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from PIL import Image

from gemsem import load_case, scattering
from gemsem.readers._examples import example_names
from support import REFERENCE, misfit, needs, reference, run

AWKWARD = "[parameters]\nlambda = 2\nI = 3\ngamma = 0.5\nE = 1\n" + "".join(
    f'[[scatterer]]\nat = {n}\nmass = "{name}*e"\n' for n, name in enumerate(["lambda", "I", "gamma", "E"])
)


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "awkward.toml").write_text(AWKWARD)


@pytest.mark.parametrize("name", ["mass-spring", "anchored-mass", "bragg-defect", "awkward.toml"])
def test_derived_json_reads_back_into_sympy(name):
    status, out, _ = run("derive", name, "--json")
    result, problem = json.loads(out), load_case(name).problem
    assert (status, list(result)) == (0, ["r", "t", "resonance_condition", "normalisation", "definitions", "lines"])
    names = {"omega": sp.Float(0.7), **problem.parameters}
    for key, text in [*result["definitions"], ("r", result["r"])]:
        names[key] = sp.sympify(text, locals=dict(names)).subs("lambda", 2).evalf()
    assert complex(names["r"]) == pytest.approx(scattering(problem, 0.7).reflection)
    assert (result["t"] is None) == (name == "anchored-mass")


def test_resonances_as_json():
    status, out, _ = run(
        "resonances",
        REFERENCE / "damped-chain.toml",
        "--max-frequency",
        12,
        "--max-decay",
        1.5,
        "--digits",
        50,
        "--json",
    )
    result = json.loads(out)
    assert (status, result["certified"], len(result["resonances"])) == (0, True, 8)
    assert result["resonances"][0].items() >= {**reference("damped-chain")["resonances"][0], "multiplicity": 1}.items()


def test_verify_a_case_and_claims():
    status, out, _ = run("verify", "two-mass-cavity", "--json", "--digits", 40)
    checks = json.loads(out)["checks"]
    assert (status, {check["status"] for check in checks}) == (0, {"proved", "verified"})
    assert max(float(check["residual"] or 0) for check in checks) < 1e-40
    status, out, _ = run("verify", "free-string", "--claim", "t = 1", "--claim", "r = 1", "--json")
    assert (status, [check["status"] for check in json.loads(out)["checks"]]) == (1, ["proved", "refuted"])


def test_solve_writes_the_field_and_names_its_method():
    status, out, _ = run("solve", REFERENCE / "mass-spring.toml", "--out", "new/u.npz")
    saved = np.load("new/u.npz")
    assert status == 0 and "by the resolvent method" in out
    assert misfit(saved["u"], reference("mass-spring")["u"]) < 1e-8 and saved["error_estimate"] < 1e-8


def test_a_missed_tolerance_is_status_one_with_the_result_kept():
    status, _, err = run("solve", "mass-spring", "--method", "standard", "--tol", 1e-17, "--out", "u.npz")
    assert status == 1 and "was not met" in err
    assert np.load("u.npz")["error_estimate"] > 1e-17


@pytest.mark.parametrize("name", example_names())
def test_every_example_solves(name):
    assert run("solve", name, "--out", "u.csv")[0] == 0
    assert name in run("examples")[1] and "~~~" in run("examples", name)[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("derive nowhere.toml", "no file or bundled example"),
        ("derive mass-spring --json --latex", "not both"),
        ("solve awkward.toml --out u.npz", "no [initial]"),
        ("solve mass-spring --out u.txt", "must end in"),
        ("solve mass-spring --out awkward.toml/u.npz", "cannot write"),
        ("solve mass-spring --out u.npz --tol nan", "tolerance"),
        ("solve matched-dashpot --method gem --out u.npz", "use the resolvent method"),
        ("resonances mass-spring", "either --max-frequency or --count"),
        ("resonances mass-spring --max-frequency 9^9^9^9", "--max-frequency"),
        ("resonances mass-spring --count 1 --digits 0", "digits"),
        ("verify --claim r=1", "needs a CASE"),
        ("verify --digits 100000", "--digits"),
        ("report mass-spring --out awkward.toml", "not a folder"),
        ("plot mass-spring --out u.bmp", "must end in"),
        ("animate mass-spring --out u.gif --frames 99999", "frames"),
        ("sweep mass-spring --parameter m --from 1 --to 2 --max-frequency 5", "no parameter"),
        ("examples mass", "mass-spring"),
    ],
)
def test_bad_input_is_status_two_and_writes_nothing(arguments, cause, tmp_path):
    status, out, err = run(*arguments.split())
    assert (status, out) == (2, "")
    assert cause in err
    assert [path.name for path in tmp_path.iterdir()] == ["awkward.toml"]


@pytest.mark.parametrize("kind", ["snapshots", "space-time", "energy", "structure", "spectrum", "poles", "modes"])
def test_every_kind_of_plot(kind):
    assert run("plot", "two-mass-cavity", "--kind", kind, "--out", "p.png")[0] == 0
    assert np.asarray(Image.open("p.png").convert("L")).std() > 10


@pytest.mark.parametrize(("suffix", "mark"), [("pdf", b"%PDF"), ("svg", b"<svg")])
def test_vector_plots(suffix, mark, tmp_path):
    status, _, err = run("plot", "impulse", "--method", "sem", "--out", f"p.{suffix}")
    assert status == 0 and "outside the region" in err
    assert mark in (tmp_path / f"p.{suffix}").read_bytes()[:400]


def test_a_gif_has_its_frames():
    assert run("animate", "mass-spring", "--frames", 5, "--out", "a.gif")[0] == 0
    with Image.open("a.gif") as film:
        assert film.n_frames == 5


@needs("ffmpeg")
def test_an_mp4(tmp_path):
    assert run("animate", "mass-spring", "--frames", 5, "--out", "a.mp4")[0] == 0
    assert b"ftyp" in (tmp_path / "a.mp4").read_bytes()[:20]


def test_a_sweep_gives_a_table_and_a_plot(tmp_path):
    status, out, _ = run(
        *[
            "sweep",
            "mass-spring",
            "--parameter",
            "k_s",
            "--from",
            "0.1",
            "--to",
            "0.4",
            "--points",
            "4",
            "--max-frequency",
            "1",
            "--out",
            "s.csv",
            "--plot",
            "s.png",
        ]
    )
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    assert status == 0 and "collide near k_s = 0.2" in out and (tmp_path / "s.png").exists()
    assert (rows[-1]["k_s"], float(rows[-1]["re"])) == ("0.4", pytest.approx(0.2))


def test_help_loads_nothing_heavy():
    code = "import sys, gemsem._cli; print(sorted({'sympy', 'numpy', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
