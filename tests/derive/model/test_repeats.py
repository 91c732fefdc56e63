from dataclasses import replace

import pytest
import sympy as sp
from sympy.core.function import AppliedUndef

import gemsem as gs
from derive.model import INDEX, repeats_of
from derive.paper import paper_notes

ROWS = """
[parameters]
a = 0.3
[[scatterer]]
repeat = { index = "j", from = 0, to = 9 }
at = "j + sqrt(j)/10"
mass = "1 + a*sin(j)"
[[scatterer]]
at = 4.5
spring = 2
[[element]]
repeat = { index = "k", from = 1, to = 4 }
at = "12 + k"
coordinates = ["q"]
kinetic = "q_t^2/2"
potential = "k*(u - q)^2/2"
[[layer]]
repeat = { index = "j", from = 1, to = 4 }
from = "20 + j"
to = "20.5 + j"
density = "3 + (-1)^j"
"""


@pytest.fixture
def problem(tmp_path):
    (tmp_path / "rows.toml").write_text(ROWS)
    return gs.load_case(tmp_path / "rows.toml").problem


def test_a_repeat_stays_the_formula_that_was_written(problem):
    text = gs.to_latex(gs.derive(problem), steps=True)
    assert r"a \sin n" in text and r"\left(-1\right)^{n}" in text and "tabular" not in text
    assert r"n = 0, \dots, 9" in problem._repr_latex_()


def test_a_rows_load_is_that_of_each_of_its_members(problem):
    derivation = gs.derive(problem)
    load = derivation["row-2-P"].right / derivation["row-2-Q"].right
    (index,) = load.free_symbols - {gs.omega}
    assert sp.cancel(load + index * gs.omega**2 / (index - gs.omega**2)) == 0


def test_formulas_that_a_change_has_outdated_are_not_shown(problem):
    changed = replace(problem, scatterers=[gs.Scatterer(-1, 7), *problem.scatterers[1:]])
    assert len(repeats_of(problem)) == 4 and repeats_of(changed) is None
    assert "tabular" in gs.to_latex(gs.derive(changed), steps=True)


@pytest.mark.parametrize("formula", [3 * INDEX**2 + 1, 2**INDEX / 5, 1 / (INDEX + 2), sp.sqrt(INDEX)])
def test_a_row_made_in_python_has_its_formula_found(formula):
    (row,) = repeats_of(gs.Problem(scatterers=[gs.Scatterer(n, formula.subs(INDEX, n)) for n in range(1, 9)]))
    assert sp.simplify(row.part.mass - formula) == 0


def test_values_with_no_pattern_are_given_no_formula():
    masses = [1, 2, 3, 4, 5, 6, 7, 9]
    assert repeats_of(gs.Problem(scatterers=[gs.Scatterer(n, mass) for n, mass in enumerate(masses)])) is None


def test_no_formula_has_both_the_time_and_the_transmission():
    examples = (gs.derive(gs.load_case(name).problem).lines for name in ("trapped-mode", "square-well", "rainbow"))
    seen = set()
    for line in (*paper_notes().lines.values(), *(line for lines in examples for line in lines)):
        whole = sp.Tuple(line.left, line.right, 0 if line.where is None else line.where)
        has_time = any(symbol.name == "time" for symbol in whole.atoms(sp.Symbol))
        seen.add((has_time, any(f.func.__name__ == "t" for f in whole.atoms(AppliedUndef))))
    assert seen == {(False, False), (True, False), (False, True)}
