import contextlib

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive import InputError, x
from gemsem import formula, load_case

R = sp.Rational


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(x**2)),
        ("2**3^2", 512),
        ("2^-x", 2**-x),
        ("2x (x+1)", 2 * x * (x + 1)),
        ("e^x", sp.exp(x)),
        ("e^-x^2 cos(2πx)", sp.exp(-(x**2)) * sp.cos(2 * sp.pi * x)),
        ("−3 × x² – x⁻¹", -3 * x**2 - 1 / x),
        ("1e-3x + .5", x / 1000 + R(1, 2)),
        ("0.1234567890123456789012345", R(1234567890123456789012345, 10**25)),
        ("1/2*x/3", x / 6),
        ("Max(0, 1 - 2|x|)", sp.Max(0, 1 - 2 * abs(x))),
        ("abs(x) sech[x] + √(2)", abs(x) * sp.sech(x) + sp.sqrt(2)),
        ("sech^2(x)", sp.sech(x) ** 2),
        ("heaviside(x-1, 0.5)", sp.Heaviside(x - 1)),
        ("sinc(x) + log10(100) + cosec(x)", sp.sinc(x) + 2 + sp.csc(x)),
        ("step(x) - Heaviside(x-1)", sp.Heaviside(x) - sp.Heaviside(x - 1)),
    ],
)
def test_formulas_read_as_people_mean_them(text, expected):
    assert formula(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "piecewise((x, 0 < x ≤ 2))",
        "Piecewise((0, x <= 0 or x > 2), (x, True))",
        "if(x > 0 and x <= 2, x, 0)",
        "x*(x > 0)*(x <= 2)",
    ],
)
def test_piecewise_forms(text):
    assert [formula(text).subs(x, value) for value in (-1, 1, 2, 3)] == [0, 1, 2, 0]


@pytest.mark.parametrize("name", ["gamma", "N", "S", "E", "I", "beta", "lambda", "μ", "e", "step"])
def test_parameters_keep_their_names(name):
    symbol = sp.Symbol(name, positive=True)
    assert formula(f"2*{name.replace('μ', 'µ')}^2", [symbol]) == 2 * symbol**2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("9^9^9^9", "power may be at most"),
        ("(9^999)^999", "too large"),
        ("((2x)^999)^999", "too large"),
        ("exp(exp(exp(9)))", "beyond 1e"),
        ("exp(x + 1e99 log(2))", "too large"),
        ("1e999999999", "of size between"),
        ("1" * 2000, "at most 1200 digits"),
        ("(" * 500 + "x" + ")" * 500, "nested"),
        ("-" * 500 + "x", "nested"),
        ("x+" * 6000, "at most 10000 characters"),
        ("1/0", "divides by zero"),
        ("1/2x", "add brackets"),
        ("e^2x", "add brackets"),
        ("1,5", "decimals take a point"),
        ("2 3", "unexpected"),
        ("sin x", "in brackets"),
        ("sqr(x)", "did you mean 'sqrt'"),
        ("(x", "missing"),
        ("", "ends where"),
        ("x.real", "no meaning"),
        ("eval(x)", "unknown"),
        ("i < 1", "complex"),
    ],
)
def test_bad_formulas_name_their_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        formula(text)


def test_python_is_never_run(tmp_path):
    with pytest.raises(InputError):
        formula(f"open({str(tmp_path / 'made')!r}, 'w')")
    assert not list(tmp_path.iterdir())


PIECES = [
    *[
        "x",
        "e",
        "i",
        "π",
        "0",
        "1",
        "9",
        "2.5",
        "1e300",
        "+",
        "-",
        "*",
        "/",
        "^",
        "(",
        "(",
        ")",
        ")",
        ",",
        "<",
        ">=",
        "|",
        "²",
        "and",
    ],
    " ",
    "exp(",
    "log(",
    "sqrt(",
    "tan(",
    "max(",
    "if(",
    "step(",
    "piecewise((",
]
leaves = st.sampled_from(["x", "0", "1", "9", "e", "i", "π", "1e300", "0.5", "True"])
shapes = [
    "({}+{})",
    "({}-{})",
    "{}*{}",
    "{}/{}",
    "{}^{}",
    "({}<{})",
    "max({},{})",
    "if({},{},1)",
    "exp({})log({})",
    "step({})atan({})",
    "sqrt({})tan({})",
]
trees = st.recursive(leaves, lambda parts: st.builds(str.format, st.sampled_from(shapes), parts, parts), max_leaves=8)


@settings(max_examples=600)
@given(st.one_of(st.text(max_size=20), st.lists(st.sampled_from(PIECES), max_size=12).map("".join), trees))
def test_any_text_gives_a_formula_or_a_refusal(text):
    with contextlib.suppress(InputError):
        assert isinstance(formula(text), sp.Expr)


def test_parameters_may_be_names_or_a_problems_own():
    problem = load_case("mass-spring").problem
    assert formula("a*x", ["a"]) == sp.Symbol("a") * x
    assert formula("M*x", problem.parameters) == problem.scatterers[0].mass * x
