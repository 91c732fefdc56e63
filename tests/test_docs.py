"""The examples in the manual and the notebook are run as written. In their output, ... stands for anything."""

import doctest
import re
import shlex

import nbformat
import pytest
from nbclient import NotebookClient

from support import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(toml|csv|tex|console|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples_work_as_written(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in blocks(page):
        if language == "console":
            for command, expected in re.findall(r"^\$ gemsem (.*)\n((?:[^$].*\n)*)", text, re.MULTILINE):
                status, out, err = run(*shlex.split(command))
                assert status == ("refuted" in expected), err
                assert doctest.OutputChecker().check_output(expected, out, doctest.ELLIPSIS), out
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example, clear_globs=False).failed == 0
            names = example.globs
        else:
            (tmp_path / text.split()[1]).write_text(text, encoding="utf-8")


def test_every_link_leads_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))]
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_notebook_runs_and_shows_mathematics_tables_and_pictures():
    notebook = NotebookClient(nbformat.read(ROOT / "examples" / "tour.ipynb", 4), timeout=300).execute()
    shown = {kind for cell in notebook.cells for output in cell.get("outputs", []) for kind in output.get("data", {})}
    assert shown >= {"text/latex", "text/html", "image/png"}
