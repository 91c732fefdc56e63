import csv
import json
import os
import subprocess
import sys

import pytest
import sympy as sp
from PIL import Image

from support import run

CELL = '[parameters]\nM = 1\nd = 1\n[[scatterer]]\nat = 0\nmass = "M"\n'


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cell.toml").write_text(CELL)
    (tmp_path / "critical.toml").write_text(CELL + "spring = 1\n")


def answer(command):
    status, out, _ = run(*command.split(), "--json")
    assert status == 0
    return json.loads(out)


def test_spectrum(tmp_path):
    rows = answer("spectrum cell.toml --from 0 --to 2 --points 3 --digits 3 --out s.csv")["spectrum"]
    assert rows[-1] == {
        "omega": "2.00", "r": {"re": "-0.500", "im": "0.500"}, "t": {"re": "0.500", "im": "0.500"},
        "reflected": "0.500", "transmitted": "0.500", "absorbed": "0", "delay": "0.250",
    }  # fmt: skip
    saved = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    assert [row["delay"] for row in saved] == [row["delay"] for row in rows]


def test_zeros():
    found = answer("zeros mass-spring --of r --max-frequency 9 --digits 3")
    assert found["certified"] and [(z["re"], z["im"], z["multiplicity"]) for z in found["zeros"]] == [("4.00", "0", 1)]


def test_bands():
    found = answer("bands cell.toml --period 2d --max-frequency 2 --digits 4")
    assert found["bands"] == [["0", "1.077"], ["1.571", "2.000"]] and found["proved"]
    assert sp.sympify(found["dispersion"]) == sp.sympify("cos(2*d*omega) - M*omega*sin(2*d*omega)/2")
    for flag, words in (("--steps", "cos d q ="), ("--latex", r"\cos d q")):
        assert words in run("bands", "cell.toml", "--period", "d", "--max-frequency", 1, flag)[1]


def test_sensitivity():
    (pole,) = answer("resonances cell.toml --count 1 --sensitivity")["resonances"]
    assert {name: complex(*map(float, z.values())) for name, z in pole["derivatives"].items()} == {"M": 2j, "d": 0}
    (pole,) = answer("resonances critical.toml --count 1 --sensitivity")["resonances"]
    assert float(pole["derivatives"]["M"]["re"]) == float("inf")


def test_tune():
    found = answer("tune mass-spring --vary M --vary k_s --resonance 2-0.1i --digits 3")
    assert (found["parameters"], found["frequency"]) == ({"M": "10.0", "k_s": "40.1"}, {"re": "2.00", "im": "-0.100"})


@pytest.mark.parametrize(
    "command",
    [
        "spectrum bragg-defect --from 1 --to 2 --plot",
        "zeros two-mass-cavity --of r --max-frequency 3 --plot",
        "zeros trapped-mode --of t --max-frequency 4 --plot",
        "bands cell.toml --period 1 --max-frequency 7 --plot",
        "plot matched-dashpot --kind phase --out",
        "plot graded-row --kind gaps --out",
    ],
)
def test_pictures(command):
    assert run(*command.split(), "p.png")[0] == 0
    with Image.open("p.png") as picture:
        assert len(picture.convert("RGB").getcolors(10**6)) > 50


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("tune mass-spring --vary M --resonance 2-0.1i", 2, "two parameters"),
        ("tune mass-spring --vary M", 2, "one goal"),
        ("tune mass-spring --vary M --double-pole open(1)", 2, "--double-pole"),
        ("tune mass-spring --vary M --vary k_s --resonance 2+0.1i", 1, "no solution"),
        ("spectrum cell.toml --from 0 --to 1 --out s.txt", 2, ".csv"),
        ("spectrum cell.toml --from 0 --to 1 --points 0", 2, "points"),
        ("zeros cell.toml --of r --max-frequency 1 --plot p.gif", 2, ".png"),
        ("bands cell.toml --period y --max-frequency 1", 2, "--period"),
        ("bands cell.toml --period 1 --max-frequency 1e9", 2, "the limit"),
        ("plot cell.toml --kind gaps --out p.png", 2, "row of 6 cells"),
    ],
)
def test_failures_name_their_cause(command, status, cause, tmp_path):
    result = run(*command.split())
    assert result[0] == status and cause in result[2] and len(list(tmp_path.iterdir())) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar():
    program = "from gemsem import _cli, _progress_bar; _progress_bar._PATIENCE = -1; _cli.main()"
    screen, terminal = os.openpty()
    command = [sys.executable, "-c", program, "resonances", "two-mass-cavity", "--count", "3", "--json"]
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}, check=True
    )
    assert json.loads(done.stdout)["certified"] and b"Normalising" in os.read(screen, 100_000)
    os.close(screen), os.close(terminal)
