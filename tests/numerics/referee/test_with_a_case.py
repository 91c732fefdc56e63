"""Manuscripts written for these tests. A letter stands for each status: see STATUSES."""

# ruff: noqa: E501

import json
import random

import pytest
import sympy as sp

from derive import InputError, Layer, Problem, Scatterer, derive
from gemsem import check_claim, check_manuscript, load_case, to_latex
from support import run
from witnesses.manuscripts import planted_slips
from witnesses.structures import random_structure

STATUSES = {
    "proved": "P",
    "verified": "V",
    "refuted": "R",
    "undecided": "U",
    "definition": "D",
    "skipped": "S",
    "assumed": "A",
}
SPRING, ANCHORED = (load_case(name).problem for name in ("mass-spring", "anchored-mass"))
R, T = r"\frac{k_s - M\omega^2}{2ikT - k_s + M\omega^2}", r"\frac{2ikT}{2ikT - k_s + M\omega^2}"
DEFINED = r"\[ \kappa = k_s - M\omega^2, \qquad D = 2i\omega - \kappa \]"


def letters(problem, source, **options):
    return "".join(STATUSES[finding.status] for finding in check_manuscript(problem, source, **options))


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (rf"\begin{{equation}} r(\omega) = {R}. \label{{a=b}} \end{{equation}}", "P"),
        (rf"$$ t = {T} = 1 + r = 1 - r $$", "PPR"),
        (rf"\begin{{align*}} r &= {R} & t &= {T} \\[2pt] -r &= 1 - t \end{{align*}}", "PPP"),
        (r"\begin{align} 1 &= |r|^2 \nonumber \\ &\quad + \lvert t \rvert^2 \\ &= r\bar r + t t^* \end{align}", "PP"),
        (r"\begin{multline} 1 + r \\ - t = 0 \end{multline} \begin{gather} t = 1 + r \\ -r = 1 - t \end{gather}", "PPP"),
        (r"\begin{subequations}\begin{equation}\begin{split} t &= 1 + \\ &\quad r \end{split}\end{equation}\end{subequations}", "P"),
        (r"\begin{eqnarray} t &=& \left( 1 \right. \\ && \left. + r \right) \end{eqnarray}", "P"),
        (r"\[ \left\{ \begin{aligned} 1 + r &= t \\ i\omega(t - 1 + r) &= (k_s - M\omega^2) t \end{aligned} \right. \]", "PP"),
        (r"\def\be{\begin{equation}}\def\ee{\end{equation}}\newcommand*\p[2][1]{#1 + #2}\be t = \p{r} = \p[2]r \ee", "PR"),
        (r"\DeclareMathOperator{\real}{Re} \[ \real r = -|r|^2 = \Re(t) - 1, \quad \operatorname{Im} t = \mathrm{Im}\,r \]", "PPP"),
        ("% \\[ r = t \\]\n\\iffalse \\[ r = t \\] \\fi \\begin{verbatim}\\[ r = t \\]\\end{verbatim} 5\\% \\[ t = r + 1 \\]", "P"),
        (DEFINED + r"\[ r = \kappa/D, \quad t = 2\mathrm{i}\omega D^{-1}, \quad r(-\omega) = \overline{r(\omega)} \]", "DDPPP"),
        (r"\[ r = \frac{\kappa}{2i\omega - \kappa}, \] where $\kappa = k_{\text{s}} - M\omega^2$.", "P"),
        (r"\[ t = {2 i ω \over M ω² + 2 i ω − k_s} \]", "P"),
        # Derivatives.
        (DEFINED + r"\[ \frac{\mathrm{d}D}{\mathrm{d}\omega} = D'(\omega) = \partial_\omega D = 2i + 2M\omega = 2i \]", "DDPPPR"),
        (r"\[ \frac{\partial r}{\partial \omega} = \frac{d}{d\omega} t, \quad \frac{\partial t}{\partial k_s} = \frac{t^2}{2i\omega} \]", "PP"),
        (r"\[ \partial_t u = 0 \] \[ \frac{d\omega_j}{dM} = 0 \]", "AA"),
        # Resonances.
        (r"\[ M\omega^2 + 2i\omega - k_s = 0 \] \[ M\omega^2 - 2i\omega - k_s = 0 \] \[ M\omega^2 + 2ik = k_s \]", "PRP"),
        (r"\[ (\omega - 1)(M\omega^2 + 2i\omega - k_s) = 0 \]", "R"),
        (r"\[ \omega_\pm = \frac{-i \pm \sqrt{k_s M - 1}}{M} \] \[ \omega_+ + \omega_- = -2i/M \]", "PP"),
        (r"\[ \omega_{1,2} = \frac{i \pm \sqrt{k_s M - 1}}{M} \]", "R"),
        (r"\[ \langle \Phi_j, \Psi_j \rangle = M\omega_j^2 + k_s = 2k_s - 2i\omega_j = 2k_s \]", "PPR"),
        (DEFINED + r"\[ \langle \Phi, \Psi \rangle = \omega_n \left. \frac{dD}{d\omega} \right|_{\omega = \omega_n} \]", "DDP"),
        (DEFINED + r"\[ D = 2(M\omega^2 + 2i\omega - k_s) \]", "DDR"),
        (r"The resonance is \[ \omega = 3.995 - 0.2i \] and not the pole \[ \omega = 3.9 - 0.25i \]", "VR"),
        # True, though not in general.
        (r"\[ \omega_0 = \sqrt{k_s/M} = 4, \qquad t(\omega_0) = 1 \]", "DPP"),
        (r"When $M = 0$, \[ r = \frac{k_s}{2i\omega - k_s}. \]", "P"),
        (r"All is transmitted when \[ r = 0 \quad \Rightarrow \quad \omega^2 = k_s/M \]", "AP"),
        (r"\[ k_s M = \mu T \] \[ M = 5, \quad k_s = 7 \] \[ r \approx -1 \]", "APDA"),
        (r"For small frequencies, \[ t = -\frac{2i\omega}{k_s} \]", "A"),
        (r"\[ R = |r|^2, \quad T = |t|^2, \quad R + T = 1 \]" + rf"\[ t = {T} \]", "DDPP"),
        (r"\[ |r|^2 + T = 1 \]", "A"),
        # Not to be guessed.
        (r"\[ M\omega/2k = M/2 \] \[ \sin k\,M = M \sin k \] \[ r^L = r \] \[ r = \foo{1} \] \[ u(x, t) = a(t) \]", "PPAAD"),
        (r"\[ k(M + k_s) = kM + k k_s \] \[ (a + b)^2 = a^2 + 2ab + b^2 \] \[ a^* a = a^2 \]", "PPA"),
        (r"\[ r(\omega_1) r(\omega_2)^* = r(\omega_1) r(-\omega_2) = r(\omega_1) r(\omega_2) \]", "PR"),
    ],
)  # fmt: skip
def test_the_mass_and_spring(source, expected):
    assert letters(SPRING, source) == expected


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (r"\[ r = -\frac{Mk - \cot kL - i}{Mk - \cot kL + i} \] \[ |r| = 1 \]", "PP"),
        (r"\[ \cot(kL) = Mk + i \] \[ \tan kL = \frac{1}{Mk - i} \]", "PR"),
        (r"With $z = kL$, \[ (Mz/L + i) \sin z - \cos z = 0 \]", "P"),
        (r"\[ \langle\Phi,\Psi\rangle = M\omega_j^2 + \omega_j^2 L \csc^2 k_j L = \omega_j^2 (M + L + L(Mk_j + i)^2) \]", "PP"),
        (r"\[ \phi(x) = \sin k_j (x + L) \] \[ \langle\Phi,\Psi\rangle = \omega_j^2 (L + M \sin^2 k_j L) \]", "DA"),
        (r"\[ \int_{-L}^0 \cos k x \, dx = \frac{\sin kL}{k} = \sin kL \]", "PR"),
    ],
)  # fmt: skip
def test_the_anchored_mass(source, expected):
    assert letters(ANCHORED, source) == expected


def test_poles_with_an_index():
    a, n = sp.symbols("a N", positive=True)
    slab = Problem(layers=[Layer(0, a, n**2)], parameters={"a": 1, "N": 2})
    source = r"\[ \omega_n = \frac{1}{N a} \left( n \pi - i \ln \frac{N + 1}{N - 1} \right) \]"
    assert letters(slab, source + source.replace("- i", "+ i")) == "PR"


@pytest.mark.parametrize(
    ("right", "words"),
    [(f"-{R}", "only by a sign"), (f"3{R}", "constant factor, 3"), (R.replace("2ik", "-2ik"), "exp(+iωt)"),
     (R.replace("- k_s", "+ k_s"), "k_s had the other sign")],
)  # fmt: skip
def test_a_slip_is_described(right, words):
    (finding,) = check_manuscript(SPRING, f"\n\\[ r =\n {right} \\]")
    assert (finding.status, finding.line) == ("refuted", 3) and words in finding.detail and "omega = " in finding.detail


def test_a_slip_in_a_definition_is_traced_to_it():
    review = check_manuscript(SPRING, "\\[ a = k_s + M\\omega^2 \\]\n\\[ r = \\frac{a}{2i\\omega - a} \\]")
    assert ([f.status for f in review], review.first_error) == (["definition", "refuted"], 1)


def test_a_formula_that_needs_a_unit_string_is_said_to():
    general, special = check_manuscript(SPRING, rf"\[ r = {R} \] \[ r = {R.replace('T', '')} \]")
    assert (general.detail, special.status) == ("", "proved") and "tension" in special.detail


@pytest.mark.parametrize(("seed", "count"), [(0, 1), (1, 2), (2, 3), (3, 4), (4, 8)])
def test_our_own_latex_reads_back_and_a_slip_in_it_is_found(seed, count):
    problem = random_structure(seed, count)
    source = to_latex(derive(problem))
    statuses = {finding.latex.split()[0]: finding.status for finding in check_manuscript(problem, source)}
    assert set(statuses.values()) <= {"proved", "verified", "definition"} and statuses["r"] == "proved"
    assert statuses.get("t", "proved") == "proved"
    wrong, line = next(planted_slips(source, random.Random(seed)))
    assert check_manuscript(problem, wrong).first_error == line


@pytest.mark.parametrize("problem", [SPRING, ANCHORED])
def test_nothing_in_our_own_working_is_refuted(problem):
    assert set("PDA") <= set(letters(problem, to_latex(derive(problem), steps=True))) <= set("PVDAS")


def test_the_command(tmp_path):
    (path := tmp_path / "draft.tex").write_text(
        "\\[ r = t \\]\n\\[ r = \\frac{K - m\\omega^2}{D} \\]\n\\[ D = 2ik - K + m\\omega^2 \\]"
    )
    status, out, _ = run(
        "check", path, "--case", "mass-spring", "--lines", "2:3", "--let", "K = k_s", "--let", "m=M", "--json"
    )
    found = json.loads(out)["equations"]
    assert (status, [(e["line"], e["status"]) for e in found]) == (0, [(2, "proved"), (3, "definition")])
    status, out, _ = run("check", path, "--case", "mass-spring")
    assert status == 1 and "first goes wrong on line 1" in out
    for options in (["--lines", "3:2"], ["--let", "K"], ["--let", "K = q"]):
        assert run("check", path, "--case", "mass-spring", *options)[0] == 2


def test_a_claim_may_be_latex():
    assert check_claim(SPRING, f"r = {R}").status == check_claim(SPRING, "t", f"${T}$").status == "proved"
    assert check_claim(SPRING, "resonance_condition", r"M\omega^2 + 2i\omega - k_s").status == "proved"
    assert check_claim(SPRING, r"normalisation = M\omega^2 - k_s").status == "refuted"
    assert check_claim(
        Problem(scatterers=[Scatterer(0, sp.Symbol(r"\alpha"))]), r"t = \frac{2}{2 - i\alpha\omega}"
    ).passed
    for unclear in (r"r = \omega/2M", r"r = \frac{q}{2}", r"r = \foo"):
        with pytest.raises(InputError, match="claim"):
            check_claim(SPRING, unclear)
