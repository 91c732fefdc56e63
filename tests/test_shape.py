"""The shape of the packages, and the public names that every release must keep."""

import ast
import sys
from collections import Counter

import gemsem
from support import ROOT

LAYERS = ["derive", "numerics", "report", "gemsem"]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_derive_needs_only_sympy():
    used = {name for path in (ROOT / "derive").rglob("*.py") for name in imports(path)}
    assert used - sys.stdlib_module_names == {"sympy", "mpmath", "derive"}, "SymPy brings mpmath with it"


def test_no_folder_outgrows_its_job():
    sizes = Counter(path.parent for package in LAYERS for path in (ROOT / package).rglob("*.py"))
    assert max(sizes.values()) <= 15


def test_the_standard_solver_takes_no_derived_formula():
    path = ROOT / "numerics" / "methods" / "_standard.py"
    assert "derive" not in set(imports(path)) and "kernels" not in path.read_text(encoding="utf-8")


def test_no_text_reaches_an_evaluator():
    trees = [
        ast.parse(path.read_text(encoding="utf-8")) for package in LAYERS for path in (ROOT / package).rglob("*.py")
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


def test_no_two_classes_share_a_name():
    paths = (path for package in LAYERS for path in (ROOT / package).rglob("*.py"))
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in paths)
    names = Counter(node.name.lstrip("_") for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
