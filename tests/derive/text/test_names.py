import pytest
import sympy as sp

from derive import Problem, Scatterer, derive
from derive.text._latex import latex
from report import to_latex


@pytest.mark.parametrize(("name", "printed"), [(r"\alpha", r"\alpha"), ("m_{pt}", "m_{pt}"), ("m'", "m'")])
def test_names_in_latex_are_kept(name, printed):
    assert latex(sp.Symbol(name)) == printed


@pytest.mark.parametrize("name", [r"\input{/etc/passwd}", r"a_{\write18}", r"\alpha}\relax{", "a^^5cinput", "$a$"])
def test_a_name_cannot_run_a_command(name):
    printed = latex(sp.Symbol(name))
    assert not any(danger in printed for danger in (r"\input", r"\write", r"\relax", "^^", "$"))


@pytest.mark.parametrize("names", [("k1", "k_1"), ("mu", "μ")])
def test_names_that_would_print_alike_are_told_apart(names):
    first, second = (sp.Symbol(name, positive=True) for name in names)
    texts = {
        to_latex(derive(Problem(scatterers=[Scatterer(0, m, k)], parameters=dict.fromkeys(names, 1))))
        for m, k in ((first, second), (second, first))
    }
    assert len(texts) == 2
