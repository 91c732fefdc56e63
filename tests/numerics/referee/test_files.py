"""Documents as files: what they bring in, what is refused, and the page of verdicts."""

import json
import random
import re
from html.parser import HTMLParser

import pytest

from support import run

SLIP = r"(a+b)^2 = a^2 - 2ab + b^2"


def notebook(*cells):
    listed = [{"cell_type": kind, "metadata": {}, "source": text.splitlines(keepends=True)} for kind, text in cells]
    return json.dumps({"cells": listed, "metadata": {}, "nbformat": 4, "nbformat_minor": 5}, indent=1)


def checked(path, text, *options):
    path.write_text(text, encoding="utf-8")
    status, out, err = run("check", path, "--json", *options)
    return status, json.loads(out)["equations"] if status < 2 else err


def test_a_slip_in_a_file_that_is_brought_in_is_placed_there(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "one.tex").write_text("Hence\n\\[ \\imp^2 = T/\\mu \\]")
    (tmp_path / "house.sty").write_text(r"\newcommand{\imp}{Z}")
    status, found = checked(tmp_path / "main.tex", "\\usepackage{house}\n\\[ Z = \\sqrt{T\\mu} \\]\n\\input{parts/one}")
    assert status == 1 and (found[-1]["file"], found[-1]["line"]) == (str(tmp_path / "parts" / "one.tex"), 2)
    assert [(use["file"], use["line"]) for use in found[-1]["uses"]] == [(str(tmp_path / "main.tex"), 2)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"\input{main}", "itself"),
        (r"\input{../secret}", "outside"),
        (r"\input{link}", "outside"),
        (r"\def\a{\a\a}\a", "recurses"),
        (r"\newcommand{\a}[1]{\a{#1#1}}\[ \a{x} \]", "recurses"),
        ("x" * 2**21, "at most"),
        (r"\[ a = b \]" * 6000, "at most"),
    ],
    ids=["loop", "above", "link", "doubling", "growing", "huge", "many"],
)
def test_what_would_never_end_or_leaves_the_folder_is_refused(tmp_path, text, cause):
    (tmp_path / "secret.tex").write_text(r"\[ s = 1 \]")
    (tmp_path / "paper").mkdir()
    (tmp_path / "paper" / "link.tex").symlink_to(tmp_path / "secret.tex")
    status, message = checked(tmp_path / "paper" / "main.tex", text)
    assert status == 2 and cause in message


def test_macros_from_elsewhere_are_read_when_named(tmp_path):
    (macros := tmp_path / "shared.tex").write_text(r"\def\sq#1{#1^2}")
    (tmp_path / "paper").mkdir()
    text = r"\input{../shared} \[ \sq{(a+b)} = a^2 + 2ab + b^2 \]"
    assert checked(tmp_path / "paper" / "main.tex", text, "--macros", macros)[1][0]["status"] == "proved"


def test_a_notebooks_lines_are_those_on_disk(tmp_path):
    text = notebook(("code", "x = '$$a = 1$$'"), ("markdown", f"# Squares\nWe have\n$$\n{SLIP}\n$$"))
    _, (slip,) = checked(tmp_path / "notes.ipynb", text)
    assert (slip["status"], slip["cell"]) == ("refuted", 2) and "2ab" in text.split("\n")[slip["line"] - 1]


@pytest.mark.parametrize("text", ["", "{", "[]", '{"cells": 3}', '{"cells": [{"cell_type": "markdown", "source": 3}]}'])
def test_a_broken_notebook_is_refused(tmp_path, text):
    status, message = checked(tmp_path / "notes.ipynb", text)
    assert status == 2 and "notes.ipynb" in message


def test_a_file_with_nothing_to_judge_says_so(tmp_path):
    (path := tmp_path / "laws.tex").write_text(r"\[ F = ma \]")
    assert "nothing in it could be judged" in run("check", path)[2]


def test_a_hard_relation_costs_only_itself(tmp_path):
    hard = r"\int_0^1 \sin(900 a x^2) e^{\cos(700x)} dx = \sum_{n=1}^{100} \int_0^n \tan(a x) dx"
    _, found = checked(tmp_path / "hard.tex", rf"\[ {hard} \] \[ {SLIP} \]", "--time-limit", "0.5")
    assert found[0]["status"] in ("undecided", "assumed") and found[1]["status"] == "refuted"


BODY = r"\m{|t|} &= \frac{4k^2}{4k^2 + s^2} \\ &= 1 - \sqrt[3]{e^{ik}} \sum_{n=0}^{2} \int_0^1 x^n dx"
TEX = rf"\def\m#1{{#1^2}} With $t = 2ik/(2ik - s)$, \begin{{align}} {BODY} \end{{align}} \[ {SLIP} \]"
MARKDOWN = (
    "# Title\n $\\def\\m#1{#1^2}$ With $t = 2ik/(2ik - s)$, `code` <!-- note --> \n"
    f"```math\n \\begin{{aligned}} {BODY} \\end{{aligned}} \n```\n $$ {SLIP} $$"
)
NOISE = r"""{ } ^ _ ( ) | $ $$ & \\ \left \right. \int \sum \lim \partial \bar \sin ' , = 9^{9^{9}} \text \over
\pm \langle / 0 # ``` ` <!-- " [ ] \begin{pmatrix} \end{cases} \iffalse \input \infty \dot \SI O( \approx"""


def mutant_of(text, chance):
    pieces = re.findall(r"\\(?:begin|end)\{\w+\}|\\[a-z]+|\\.|#1|```\w*|\w{3,}|.|\n", text)
    for _ in range(chance.randint(1, 5)):
        at = chance.randrange(len(pieces))
        new = chance.sample(NOISE.split() + pieces, chance.randint(0, 2))
        pieces[at : at + chance.randint(0, 2)] = [f"{piece} " for piece in new]
    return "".join(pieces)


@pytest.mark.parametrize("arguments", ["a.tex", "a.tex --case mass-spring", "a.md", "a.ipynb"])
def test_any_text_gets_a_verdict_or_a_clear_error(tmp_path, arguments):
    name, *options = arguments.split()
    chance, seen = random.Random(0), set()
    for n in range(40):
        text = mutant_of(TEX if name.endswith("tex") else MARKDOWN, chance)
        if name.endswith("ipynb"):
            text = notebook(("markdown", text))
            text = text if n % 3 else mutant_of(text, chance)
        status, found = checked(tmp_path / name, text, "--time-limit", "0.5", *options)
        seen |= {finding["status"] for finding in found} if status < 2 else {"error"}
    assert seen >= {"assumed", "skipped", "refuted"}


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.found = []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


def test_the_page_links_each_relation_to_its_premises_and_keeps_text_as_text(tmp_path):
    markup = r"\text{<script>alert(1)</script>} + \href{http://example.org}{b} + \style{color:red}{c}"
    text = rf"\[ a = {markup} \]" + "\n\\[ t = 1 + r \\]\n\\[ 1 - r = zt \\]\nSo \\[ t = \\frac{2}{1 - z} \\]"
    checked(tmp_path / "<b>.tex", text, "--html", page := tmp_path / "out.html")
    tags = Tags(page.read_text(encoding="utf-8")).found
    assert not {tag for tag, _ in tags} & {"script", "link", "img"}
    links = [attributes["href"] for _, attributes in tags if "href" in attributes]
    assert links == ["#relation-3", "#relation-1", "#relation-2"]
    assert {attributes.get("id") for _, attributes in tags} >= {link[1:] for link in links}
    assert sum(tag == "math" for tag, _ in tags) >= 4 and "&lt;b&gt;.tex" in page.read_text(encoding="utf-8")
