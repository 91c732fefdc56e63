import pytest
import sympy as sp

from derive import Element, InputError, Layer, Oscillator, Problem, Scatterer, derive, omega
from derive.algebra import is_zero
from derive.model import _parts
from derive.theory import results_of
from support import ROOT

m, k, b = sp.symbols("m k b", positive=True)
u, u_t, p, p_t = sp.symbols("u u_t p p_t")


def load(*elements):
    """κ, from t = 2iω/(2iω − κ)."""
    return 2 * sp.I * omega * (1 - 1 / derive(Problem(scatterers=elements)).transmission)


def in_series(*stiffnesses):
    return 1 / sum(1 / stiffness for stiffness in stiffnesses)


@pytest.mark.parametrize(
    ("elements", "expected"),
    [
        ([Oscillator(0, m, k, b)], in_series(-m * omega**2, k - sp.I * omega * b)),
        (
            [Element(0, ["p"], potential=k * (u - p) ** 2 / 2, dissipation=b * p_t**2 / 2)],
            in_series(k, -sp.I * omega * b),
        ),
        ([Element(0, ["p"], m * (u_t - p_t) ** 2 / 2, k * p**2 / 2)], in_series(-m * omega**2, k)),
        ([Element(0, ["p"], potential=(u - p) ** 2 / 2 + k * p**2 / 2)], in_series(sp.S.One, k)),
        ([Oscillator(0, m, k)] * 2, 2 * in_series(-m * omega**2, k)),
    ],
)
def test_loads_follow_the_rules_for_parts_in_series_and_side_by_side(elements, expected):
    assert is_zero(load(*elements) - expected)


def test_a_scatterer_is_an_element_with_a_name():
    general = Element(1, [], m * u_t**2 / 2, k * u**2 / 2, b * u_t**2 / 2)
    first, second = (
        results_of(derive(Problem(scatterers=[e, Scatterer(2, 1)]))) for e in (general, Scatterer(1, m, k, b))
    )
    assert first == second


def test_a_hidden_motion_is_a_root_of_the_condition_but_no_pole_of_r():
    derivation, own = derive(Problem(scatterers=[Oscillator(0, m, k)] * 2)), sp.sqrt(k / m)
    assert sp.simplify(derivation.resonance_condition.subs(omega, own)) == 0
    assert sp.simplify(derivation.reflection.subs(omega, own)) == -1


def test_a_step_in_tension_gives_the_ratio_of_impedances():
    assert derive(Problem(layers=[Layer(0, sp.oo, tension=9)])).reflection == sp.Rational(-1, 2)


def test_text_takes_the_problems_parameters():
    problem = Problem(scatterers=[Element(0, "p", "m*p_t^2/2", "2*(p - u)^2")], parameters={"m": 1})
    assert derive(problem.with_parameters(m=2)).transmission.free_symbols == {omega, sp.Symbol("m", real=True)}


@pytest.mark.parametrize(
    ("energies", "cause"),
    [
        ({"potential": "p^2 + u^4"}, r"element 1 potential has the term u\*\*4"),
        ({"potential": "p^2 + 3*p"}, r"element 1 potential has the term 3\*p,"),
        ({"potential": "(p - 1)^2"}, "element 1 potential has the term"),
        ({"potential": "p^2 + sin(u)"}, r"the term sin\(u\)"),
        ({"potential": "(p + u)^900"}, "not quadratic"),
        ({"kinetic": "p^2"}, "element 1 kinetic has the term p.*quadratic in u_t, p_t"),
        ({"potential": "p^2 + z^2"}, "element 1 potential.*'z' is unknown"),
        ({"potential": p**2 + sp.Symbol("z") ** 2}, r"element 1 potential has the term z\*\*2"),
        ({"kinetic": "p_t^2 - u_t^2"}, r"element 1 kinetic is not positive semi-definite: its term -u_t\*\*2"),
        ({"kinetic": "p_t^2 + u_t^2 + 3*p_t*u_t"}, r"its term 3\*p_t\*u_t"),
        ({"potential": "p^2", "kinetic": "p_t*u_t"}, r"element 1 kinetic .* its term p_t\*u_t"),
        ({"potential": "u^2"}, "coordinate p, which is in none"),
        ({"coordinates": ["p", "q"], "potential": "(p + q - u)^2"}, "can move together"),
        ({"coordinates": ["u"]}, "cannot be called 'u'"),
        ({"coordinates": ["p", "p"]}, "different names"),
    ],
)
def test_bad_energies_name_the_element_and_the_term(energies, cause):
    with pytest.raises(InputError, match=cause):
        Problem(scatterers=[Scatterer(1, 1), Element(0, **{"coordinates": ["p"], **energies})])


def test_a_new_value_may_make_an_energy_negative():
    problem = Problem(scatterers=[Element(0, ["p"], kinetic="p_t^2 + u_t^2 + a*p_t*u_t")], parameters={"a": 1})
    with pytest.raises(InputError, match="not positive semi-definite"):
        problem.with_parameters(a=3)


def test_the_named_element_in_the_docs_is_all_that_is_needed():
    source = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("```python")[1].split("```")[0]
    exec(source, names := dict(vars(_parts)))
    assert is_zero(load(names["Maxwell"](0, k, b)) - in_series(k, -sp.I * omega * b))
