import re
import shutil
import subprocess
from html import escape

import pytest
import sympy as sp
from playwright.sync_api import sync_playwright

from derive import Problem, Scatterer
from gemsem import write_report
from gemsem.readers._examples import example_names
from report.typesetting._tex import compile_pdf
from support import REFERENCE, awkward_problem, needs, run

TITLE = r'50% of $x_1$ & <b>#1</b> \input{x} ~^ [a] "café" 质量 ω </title><script>document.title=1</script>'


def assert_clean(folder):
    log = compile_pdf(folder)
    assert re.findall("Overfull.*|Missing character.*|.*undefined.*", log) == []
    return int(re.search(r"\((\d+)\s+pages", log.replace("\n", ""))[1])


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    status, _, err = run("paper", "--out", folder, "--no-pdf")
    assert status == 0 and "Drawing the figures" in err
    return folder


@needs("pdflatex")
@pytest.mark.xdist_group("paper")
def test_the_paper_compiles_with_all_its_figures(paper):
    assert_clean(paper)
    films = {"packet-gem", "packet", "impulse", "anchored-incident", "anchored-trapped"}
    assert {path.stem for path in paper.glob("figures/*.gif")} == films
    assert set(re.findall(r"figures/([\w-]+)\.pdf", (paper / "report.tex").read_text())) > {
        *films,
        "schematic",
        "errors",
    }


@needs("chromium")
@pytest.mark.xdist_group("paper")
def test_the_page_works_offline_in_a_browser(paper, tmp_path):
    shutil.copy(paper / "report.html", tmp_path)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_context(offline=True).new_page()
        trouble = []
        page.on("pageerror", trouble.append)
        page.on("request", lambda request: request.url.startswith("data:") or trouble.append(request.url))
        page.goto(address := (tmp_path / "report.html").as_uri())
        assert page.locator(".player").count() == 5
        assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
        assert page.evaluate("[...document.querySelectorAll('.display')].every((d) => d.scrollWidth <= d.clientWidth)")
        assert page.locator(".display").evaluate_all("(all) => all.every((d) => d.scrollHeight <= d.clientHeight)")
        top, bottom = (page.locator("mfrac").first.locator("> *").nth(n).bounding_box()["y"] for n in (0, 1))
        assert top < bottom and "\\" not in page.inner_text("body")

        player = page.locator(".player").first
        before = player.locator("canvas").evaluate("(canvas) => canvas.toDataURL()")
        player.locator("input").fill("40")
        assert player.locator("output").inner_text() == "t = 5 s"
        assert player.locator("canvas").evaluate("(canvas) => canvas.toDataURL()") != before
        player.get_by_text("Play").click()
        page.wait_for_function("document.querySelector('.player input').value > 42")
        player.get_by_text("Pause").click()
        assert trouble == [address]


@needs("pdflatex")
@needs("pdftotext")
@pytest.mark.parametrize("name", [*example_names(), REFERENCE / "damped-chain.toml"])
def test_a_report_compiles_with_its_answers_on_the_first_page(name, tmp_path):
    assert run("report", name, "--out", tmp_path, "--no-pdf")[0] == 0
    assert_clean(tmp_path)
    assert (tmp_path / "figures" / "space-time.png").exists()
    text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "report.pdf", "-"]).decode()
    pages = text.split("\f")
    assert re.search("Figure 1.*(Re ω|no resonances).*Figure 2.*Checked", pages[0], re.DOTALL)
    assert ("Trapped modes" in text) == (name == "trapped-mode") and "Alembert" not in text
    contents = re.findall(r"^ *(\d) +([A-Z][\w :]+?) *(?:\. ){5,}[ .]*(\d+)$", text, re.MULTILINE)
    assert len(contents) >= 7
    for number, title, page in contents:
        assert re.search(rf"^ *{number} +{title}$", pages[int(page) - 1], re.MULTILINE)


@needs("pdflatex")
@pytest.mark.parametrize("count", [2, 10])
def test_awkward_names_and_titles_stay_text(count, tmp_path):
    result = write_report(awkward_problem(count), tmp_path, title=TITLE)
    assert (result.notes, [path.suffix for path in result.files]) == ((), [".html", ".pdf", ".tex"])
    assert r"\input{" not in (tmp_path / "report.tex").read_text()
    assert f"<h1>{escape(TITLE)}</h1>" in (tmp_path / "report.html").read_text()


def test_without_tex_there_is_one_line_of_advice(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    result = write_report(Problem(scatterers=[Scatterer(0, sp.Symbol("M"))]), tmp_path)
    assert [path.suffix for path in result.files] == [".html", ".tex"]
    assert len(result.notes) == 1 and "install TeX" in result.notes[0]


@needs("pdflatex")
def test_tex_runs_with_shell_escape_off(tmp_path):
    (tmp_path / "report.tex").write_text(
        r"\documentclass{article}\begin{document}\typeout{escape=\the\pdfshellescape}.\end{document}"
    )
    assert "escape=0" in compile_pdf(tmp_path)


@needs("pdflatex")
def test_a_long_row_is_hardly_longer_than_a_short_one(tmp_path):
    pages = []
    for count in (3, 30):
        M = sp.Symbol("M", positive=True)
        write_report(Problem(scatterers=[Scatterer(j, M * (1 + j)) for j in range(count)]), tmp_path / str(count))
        pages.append(assert_clean(tmp_path / str(count)))
    assert pages[1] <= pages[0] + 2
