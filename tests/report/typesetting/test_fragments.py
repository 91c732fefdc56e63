import re

import pytest
import sympy as sp

from derive import Problem, Scatterer, derive
from derive.proofs import Line
from derive.text._latex import Label
from gemsem import load_case, to_latex
from report.typesetting import Breaker, _breaking
from report.typesetting._tex import compile_pdf
from support import REFERENCE, awkward_problem, needs, run


@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=needs("pdflatex", kind)) for kind in ("article", "revtex4-2", "elsarticle")]
)
@pytest.mark.parametrize("steps", [False, True])
def test_fragments_paste_into_a_journals_class(kind, steps, tmp_path):
    digits = Problem(scatterers=[Scatterer(0, sp.Rational(7**200, 10**169)), Scatterer(1, 1)])
    cases = (load_case(name).problem for name in ("anchored-mass", REFERENCE / "two-stage-absorber.toml"))
    problems = [*map(awkward_problem, (2, 3, 10)), *cases, *[digits] * (not steps)]
    body = "\n\\section{A case}\n".join(
        to_latex(derive(p), steps=steps, label_prefix=f"case{n}") for n, p in enumerate(problems)
    )
    source = rf"\documentclass{{{kind}}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "report.tex").write_text(source)
    assert re.findall(r"Overfull \\hbox.*|.*undefined.*|.*multiply.*", compile_pdf(tmp_path)) == []


def test_breaking_a_formula_keeps_its_value(monkeypatch):
    written, broken = [], _breaking.Breaker._broken

    def narrowed(self, e, room, names, looks):
        written.append(sp.Add(*(self._narrowed(term, room - 1.5, names, looks) for term in sp.Add.make_args(e))))
        return broken(self, e, room, names, looks)

    monkeypatch.setattr(_breaking.Breaker, "_broken", narrowed)
    reflection = derive(awkward_problem(2)).reflection
    names = [row.left for row in _breaking.Breaker(25).rows([Line("", "given", Label("r"), reflection)]) if row.left]
    parts, value = dict(zip(map(Label, names[1:]), written[1:], strict=True)), written[0]
    while value.atoms(Label):
        value = value.xreplace(parts)
    point = dict.fromkeys(value.free_symbols, sp.Rational(7, 5))
    assert len(parts) > 2 and complex(value.subs(point)) == pytest.approx(complex(reflection.subs(point)))


def test_two_derivations_share_no_label(tmp_path):
    def labels(*arguments):
        status, out, _ = run(*arguments)
        assert status == 0
        return set(re.findall(r"\\label\{(.+?)\}", out)), set(re.findall(r"\\eqref\{(.+?)\}", out))

    plain, _ = labels("derive", "mass-spring", "--steps", "--latex")
    for arguments in (
        ("derive", "anchored-mass", "--steps", "--latex", "--label-prefix", "B"),
        ("derive", "anchored-mass", "--latex", "--label-prefix", "B:"),
        ("bands", "mass-spring", "--period", 1, "--max-frequency", 3, "--latex", "--label-prefix", "B"),
    ):
        own, cited = labels(*arguments)
        assert own and cited <= own and not own & plain and all(re.match("B:[a-z]", label) for label in own)
    assert run("export", "mass-spring", "--out", tmp_path / "f.tex", "--label-prefix", "B")[0] == 0
    assert set(re.findall(r"csname gemsem@(\w+)", (tmp_path / "f.tex").read_text())) == {"B"}


@pytest.mark.parametrize("options", [("--latex", "--label-prefix", r"a}\input{b"), ("--label-prefix", "B")])
def test_a_prefix_that_cannot_be_used_is_refused(options):
    status, out, error = run("derive", "mass-spring", *options)
    assert (status, out) == (2, "") and "prefix" in error


def test_a_left_side_that_all_but_fills_the_row_keeps_its_right_side():
    line = Line("long", "given", sp.Add(*sp.symbols("a:12")), sp.S.Zero)
    for tenths in range(50, 400):
        assert Breaker(tenths / 10).rows([line])[-1].right.endswith("= 0")
