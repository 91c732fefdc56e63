"""The layering of the packages, and the public names that every release must keep."""

import ast
import sys

import pytest

import gemsem
from support import ROOT

LAYERS = ["derive", "numerics", "report", "gemsem"]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


@pytest.mark.parametrize("package", LAYERS)
def test_imports_run_one_way(package):
    used = {name for path in (ROOT / package).glob("*.py") for name in imports(path)}
    assert not used & set(LAYERS[LAYERS.index(package) + 1 :])
    if package == "derive":
        assert used - sys.stdlib_module_names == {"sympy"}


def test_the_standard_solver_takes_no_derived_formula():
    source = (ROOT / "numerics" / "_standard.py").read_text(encoding="utf-8")
    assert "derive" not in set(imports(ROOT / "numerics" / "_standard.py")) and "_kernels" not in source


def test_no_text_reaches_an_evaluator():
    trees = [
        ast.parse(path.read_text(encoding="utf-8")) for package in LAYERS for path in (ROOT / package).glob("*.py")
    ]
    calls = {
        ast.unparse(node.func).rpartition(".")[2]
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
    }
    assert not calls & {"eval", "exec", "sympify", "parse_expr"}


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in gemsem.__all__ if getattr(gemsem, name) is None or f"`{name}" not in manual] == []
