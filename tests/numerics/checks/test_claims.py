import sys

import flint
import pytest
import sympy as sp

from derive import InputError, Problem, Scatterer, derive
from gemsem import load_case
from gemsem.readers import claim_about
from numerics import check_claim
from witnesses.rewritings import mutant, true_claim

D = "(M ω^2 + 2iω - k_s)"
R = f"(k_s - M ω^2)/{D}"
ANCHORED = "((M k + i) sin(k L) - cos(k L))"


def judge(name, text, **options):
    case = load_case(name)
    return check_claim(case.problem, claim_about(case, text), **options)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("mass-spring", f"r = {R}"),
        ("mass-spring", f"t(omega) = 1 + {R}"),
        ("mass-spring", "normalization = 2k_s - 2iω"),
        ("mass-spring", f"resonance_condition = {D} e^(iω)/(M ω)"),
        ("anchored-mass", "r = -(M k - cot(k L) - i)/(M k - cot(k L) + i)"),
        ("anchored-mass", "resonance condition = M c^2 k^2 - k T cot(k L) + i k T"),
        ("anchored-mass", "resonance_condition = e^(2i k L) - 1 - 2i/(M k)"),
        ("anchored-mass", "normalisation = M ω^2 + L ω^2 (1 + (M k + i)^2)"),
        ("mass-spring", "|r|^2 + |t|^2 = 1"),
        ("mass-spring", "1 - R = t t^*"),
        ("mass-spring", "re(r conj(t)) = 0"),
        ("anchored-mass", "r(omega) r(-omega) = 1"),
        ("two-mass-cavity", "resonance_condition = 1/t"),
        ("two-mass-cavity", "t = 1/((1 - i M k/2)^2 + (M k/2)^2 e^(2i k d))"),
    ],
)
def test_true_claims_are_proved(name, text):
    assert judge(name, text).status == "proved"


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("mass-spring", f"r = {R} + 1e-80", "differ by 1.0e-80"),
        ("mass-spring", f"r = {R} * (1 + 1e-500)", "constant factor, 1 + 1.0e-500"),
        ("mass-spring", f"r = -{R}", "only by a sign"),
        ("mass-spring", f"r = 3{R}", "constant factor, 3.0."),
        ("mass-spring", f"r = M {R}", "depends on the parameters"),
        ("mass-spring", "r = (k_s - M ω^2)/(M ω^2 - 2iω - k_s)", "complex conjugate"),
        ("mass-spring", "r = (80 - 5ω^2)/(5ω^2 + 2iω - 80)", "At M = "),
        ("mass-spring", f"r = {R} * abs(ω)/ω", "omega = -"),
        ("mass-spring", f"r = {R} * step(1000 - ω)", "the claim gives 0"),
        ("mass-spring", f"r = {R} * sqrt((1e4 - M)^2)/(1e4 - M)", "At M = "),
        ("mass-spring", "|r|^2 + |t| = 1", "they differ by"),
        ("mass-spring", "|t| = 2ω/sqrt((M ω^2 - k_s)^2 + 4ω^2)", "holds at each positive frequency"),
        ("mass-spring", "normalisation = 2k_s + 2iω", "complex conjugate"),
        ("mass-spring", "normalisation = M ω^2 + k_s + 1e-80", "At the resonance"),
        ("mass-spring", "resonance_condition = M ω^2 - 2iω - k_s", "conjugates of ours"),
        ("mass-spring", "resonance_condition = M ω + i - sqrt(k_s M - 1)", "At the resonance"),
        ("mass-spring", f"resonance_condition = {D} (ω - 3)", "factor that vanishes"),
        ("mass-spring", f"resonance_condition = {D} (M - 5)", "zero at every frequency"),
        ("mass-spring", "resonance_condition = 0", "zero at every frequency"),
        ("anchored-mass", f"resonance_condition = {ANCHORED} sin(k L)", "factor that vanishes"),
        ("anchored-mass", f"resonance_condition = {ANCHORED}^2", "factor that vanishes"),
    ],
)
def test_false_claims_are_refuted_and_explained(name, text, said):
    check = judge(name, text)
    assert check.status == "refuted"
    assert said in check.detail


@pytest.mark.parametrize(
    "text",
    [
        f"r = {R} * step(1e200 - ω)",
        f"r = {R} + exp(-1e40 - ω^2)",
        f"resonance_condition = {D} abs(ω - 1e9)",
        f"r = {R} / (sin(ω)^2 + cos(ω)^2 - 1)",
    ],
)
def test_what_is_not_settled_is_undecided(text):
    assert judge("mass-spring", text).status == "undecided"


def test_the_time_limit_holds_and_is_lifted():
    tracer = sys.gettrace()
    check = judge("anchored-mass", f"resonance_condition = {ANCHORED}", time_limit=1e-6)
    assert (check.status, sys.gettrace()) == ("undecided", tracer)
    assert "within 1e-06 s" in check.detail


def test_a_claim_may_use_the_definitions_of_a_recursion():
    problem = load_case("bragg-defect").problem
    assert check_claim(problem, "r", derive(problem).reflection).status == "proved"
    assert check_claim(problem, "r", derive(problem).transmission).status == "refuted"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t = 1", "no transmission"),
        ("q = 1", "one of r, t"),
        ("r", "look like"),
        ("r = y", "unknown"),
        ("T = 1", "the tension"),
        ("r(2) = 1", "takes omega"),
        ("|t| = 1", "no transmission"),
    ],
)
def test_malformed_claims_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        judge("anchored-mass", text)


MASS = Problem(scatterers=[Scatterer(0, sp.Symbol("M", positive=True))], parameters={"M": 3})


@pytest.mark.parametrize(
    "text",
    [
        "R = sin(atan(M*omega/2))^2",
        "|t|^2 = cos(atan(M*omega/2))^2",
        "t = cos(atan(M*omega/2))*exp(i*atan(M*omega/2))",
    ],
)
def test_powers_and_angles_are_proved(text):
    assert check_claim(MASS, text).status == "proved"


@pytest.mark.parametrize("text", ["arg(t) = atan(M omega/2)", "r = (t - 1) (atan(ω^2) + atan(1/ω^2)) * 2/pi"])
def test_what_algebra_cannot_reach_is_verified(text):
    assert check_claim(MASS, text).status == "verified"


@pytest.mark.parametrize(("text", "said"), [("R + T = 1", "transmitted power"), ("R = t - 1", "the coefficient r")])
def test_a_claim_that_is_true_in_another_reading_is_not_refuted(text, said):
    check = check_claim(MASS, text)
    assert check.status == "undecided" and said in check.detail


def test_parameters_named_r_and_t_keep_their_meaning():
    problem = Problem(scatterers=[Scatterer(0, sp.Symbol("t"), sp.Symbol("R"))], parameters={"t": 1, "R": 2})
    assert check_claim(problem, "t = 2iω/(t ω^2 - R + 2iω)").status == "proved"
    assert check_claim(problem, "|t(ω)|^2 + |r|^2 = 1").status == "proved"


@pytest.mark.parametrize("seed", range(12))
def test_rewritten_formulas_pass_and_their_mutants_do_not(seed):
    assert check_claim(*true_claim(seed)).passed
    assert not check_claim(*mutant(seed)).passed


def test_running_out_of_time_leaves_the_precision_alone():
    before = flint.ctx.prec, flint.ctx.cap
    for n in range(1, 40):
        judge("anchored-mass", f"resonance_condition = {ANCHORED}", time_limit=n / 2000)
        assert (flint.ctx.prec, flint.ctx.cap) == before
