from dataclasses import replace

import pytest
import sympy as sp

from derive import Anchor, Element, FreeEnd, Layer, Oscillator, Problem, Scatterer, derive
from derive.paper._printed import paper_identities
from derive.proofs._problem_proofs import problem_identities
from numerics.checks._checks import check_identity
from support import corruptions

M, b, n = sp.symbols("M b n", positive=True)
OTHERS = {
    "step": Problem(scatterers=[Scatterer(1, M, 2)], layers=[Layer(1, sp.oo, n**2)]),
    "lossy": Problem(scatterers=[Scatterer(0, M, damping=b), Scatterer(2, spring=3)], right=FreeEnd(2)),
    "oscillator": Problem(scatterers=[Oscillator(0, M, n)], layers=[Layer(0, sp.oo, tension=4)]),
    "element": Problem(scatterers=[Element(0, ["p"], "(p_t - u_t)^2", "p^2 + u^2", "p_t^2")], left=Anchor(-1)),
    "three nodes": Problem(scatterers=[Scatterer(0, M)], layers=[Layer(1, 3, 4)], right=Anchor(3)),
}
IDENTITIES = [
    *paper_identities(),
    *(i for title, p in OTHERS.items() for i in problem_identities(derive(p), title)),
]
each_identity = pytest.mark.parametrize("identity", IDENTITIES, ids=lambda identity: identity.name)


@each_identity
def test_each_identity_is_proved(identity):
    check = check_identity(identity, 20)
    assert check.status == "proved"
    assert float(check.residual) < 1e-20


@each_identity
def test_corrupting_any_input_breaks_the_proof_and_the_numbers(identity):
    def caught(wrong):
        exact = all(equation.holds_exactly() for equation in wrong.equations() if not equation.example)
        return not exact and check_identity(wrong, 5).status == "refuted"

    assert identity.inputs
    for name, value in identity.inputs.items():
        assert any(caught(replace(identity, inputs={**identity.inputs, name: v})) for v in corruptions(value)), name
