import csv
import re

import numpy as np
import pytest

from derive import InputError
from gemsem import load_case, load_result, save_result, solve
from support import ROOT

CASE = """title = "=1+1, @x; +2"
[[scatterer]]
at = 0
mass = 2
spring = 3
[initial]
file = "pluck.csv"
[output]
x = [-1, 0, 2.5]
t = [0, 4, 9]
"""


@pytest.fixture
def case(tmp_path):
    (tmp_path / "pluck.csv").write_text("x,displacement\n1,0\n2,1\n3,0\n")
    (tmp_path / "case.toml").write_text(CASE)
    return load_case(tmp_path / "case.toml")


@pytest.mark.parametrize("suffix", [".npz", ".csv"])
@pytest.mark.parametrize("method", ["standard", "sem"])
def test_a_result_loads_whole_without_its_inputs(tmp_path, case, suffix, method):
    solution, path = solve(case.problem, case.initial, case.x, case.t, method=method), tmp_path / f"u{suffix}"
    save_result(path, solution, case)
    (tmp_path / "pluck.csv").unlink()
    result = load_result(path)
    for name in ("x", "t", "u", "velocity", "valid", "error_estimate"):
        assert np.array_equal(getattr(result, name), getattr(solution, name), equal_nan=name != "valid")
    assert (result.case.problem, result.case.title, result.settings["method"]) == (
        case.problem,
        case.title,
        method,
    )
    assert result.case.initial.displacement.values.tolist() == [0, 1, 0]
    part, saved = (solution.expansion, result.expansion) if method == "sem" else (solution.energy, result.energy)
    assert len(saved) >= 4 and all(np.array_equal(value, getattr(part, name)) for name, value in saved.items())


@pytest.mark.parametrize("name", ["standard.npz", "standard.csv", "sem.npz", "sem.csv"])
def test_files_of_format_one_still_open(name):
    result = load_result(ROOT / "tests" / "gemsem" / "format-1" / name)
    case = result.case
    again = solve(case.problem, case.initial, case.x, case.t, method=result.settings["method"])
    assert result.u == pytest.approx(again.u, abs=1e-7, nan_ok=True)
    assert result.energy or result.expansion


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_of_a_csv_starts_a_formula(tmp_path, case, delimiter):
    save_result(tmp_path / "u.csv", solve(case.problem, case.initial, case.x, case.t), case)
    cells = [
        cell for row in csv.reader((tmp_path / "u.csv").read_text().splitlines(), delimiter=delimiter) for cell in row
    ]
    assert not [cell for cell in cells if re.match(r"\s*([=@+]|-\D)", cell)]


def test_inputs_are_never_overwritten_and_failures_leave_nothing(tmp_path, case, monkeypatch):
    solution = solve(case.problem, case.initial, case.x, case.t)
    (tmp_path / "link.csv").symlink_to(tmp_path / "pluck.csv")
    (tmp_path / "old.csv").write_text("kept")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for name in ("pluck.csv", "link.csv"):
        with pytest.raises(InputError, match="it is an input"):
            save_result(tmp_path / name, solution, case)

    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np, "savetxt", full_disk)
    with pytest.raises(InputError, match="No space left"):
        save_result(tmp_path / "old.csv", solution, case)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_foreign_and_future_files_are_refused(tmp_path):
    np.savez(tmp_path / "future.npz", format_version=2)
    with pytest.raises(InputError, match="upgrade gemsem"):
        load_result(tmp_path / "future.npz")
    for name in ("junk.npz", "junk.csv"):
        (tmp_path / name).write_text("1,2\n")
        with pytest.raises(InputError, match="not a result saved by gemsem"):
            load_result(tmp_path / name)
