"""gemsem among the user's own files, settings and console."""

import json
import os
import stat
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from PIL import Image

from gemsem import InputError, load_case
from gemsem._drawing_commands import _workers
from report.saving._files import new_files
from support import run


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def python(*arguments, **environment):
    return subprocess.run([sys.executable, *arguments], capture_output=True, env=os.environ | environment)


def test_files_named_like_our_packages_are_not_run():
    for name in ("derive", "numerics"):
        Path(f"{name}.py").write_text("raise SystemExit('it ran')")
    Path("report.py").write_text("import gemsem\nprint(gemsem.to_latex.__name__)")
    assert python("report.py").stdout.split() == [b"to_latex"]


def test_a_module_of_that_name_already_imported_gets_one_message():
    Path("numerics.py").write_text("")
    assert b"has already imported another module" in python("-c", "import numerics, gemsem").stderr


def test_a_narrow_code_page_gets_greek_spelt_out():
    Path("greek.toml").write_text('[parameters]\n"μ" = 2\n[[scatterer]]\nat = 0\nmass = "μ"', encoding="utf-8")
    out = python("-m", "gemsem", "resonances", "greek.toml", "--count", "1", PYTHONIOENCODING="cp1252").stdout
    assert b"Re omega" in out and b"\\u" not in out


def test_the_users_matplotlib_settings_stay_out_of_our_files():
    def frames(name):
        assert run("animate", "mass-spring", "--out", name, "--frames", 3)[0] == 0
        with Image.open(name) as picture:
            picture.seek(2)
            return np.asarray(picture.convert("RGBA"))

    with matplotlib.rc_context({"savefig.transparent": True, "text.usetex": True}):
        theirs = frames("theirs.gif")
    assert np.array_equal(theirs, frames("ours.gif"))


def test_more_digits_than_python_will_print():
    status, out, _ = run("resonances", "anchored-mass", "--count", 1, "--digits", 4300, "--json")
    assert status == 0 and len(json.loads(out)["resonances"][0]["re"]) == 4302


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    monkeypatch.setattr("gemsem._drawing_commands.ProcessPoolExecutor", lambda jobs, **options: jobs)
    monkeypatch.setattr("gemsem._drawing_commands.sys.platform", "win32")
    assert _workers(200) == 61


def test_a_locked_file_leaves_all_the_old_ones(monkeypatch):
    for name in ("a.tex", "b.pdf", "c.html"):
        Path(name).write_text("old")
    move = Path.replace

    def locked(source, target):
        if source.name == "b.pdf":
            raise PermissionError(13, "Permission denied")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="open elsewhere"), new_files(Path()) as scratch:
        assert stat.S_IMODE(scratch.stat().st_mode) != 0o700
        for name in ("a.tex", "b.pdf", "c.html"):
            (scratch / name).write_text("new")
    assert [path.read_text() for path in Path().iterdir()] == ["old"] * 3


def test_an_empty_case_file_and_sinc_are_remarked_on():
    Path("empty.toml").write_text("")
    Path("sinc.toml").write_text('[initial]\ndisplacement = "sinc(x)*exp(-x^2)"')
    assert "free string" in load_case("empty.toml").notes[0]
    assert "sin(x)/x" in load_case("sinc.toml").notes[0]


def test_an_empty_velocity_column_is_no_velocity():
    Path("data.csv").write_text("x,displacement,velocity\n0,0,\n1,1,\n2,0,\n")
    Path("case.toml").write_text('[initial]\nfile = "data.csv"')
    assert load_case("case.toml").initial.velocity == 0
