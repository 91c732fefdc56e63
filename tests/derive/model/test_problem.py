import pickle

import pytest
import sympy as sp

from derive import Anchor, FreeEnd, InputError, Layer, Problem, Scatterer
from derive.model._chain import chain_of

a, b = sp.symbols("a b", positive=True)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Problem(scatterers=[Scatterer(0, mass=-1)]), "scatterer 1 mass cannot be negative"),
        (
            lambda: Problem(scatterers=[Scatterer(0, mass=a)], parameters={a: -2}),
            "mass cannot be negative",
        ),
        (lambda: Scatterer(0, mass=float("nan")), "mass must be a finite number"),
        (lambda: Scatterer(0, mass="2"), "must be a real number"),
        (lambda: Scatterer(0, mass=sp.I), "must be real"),
        (lambda: Problem(tension=0), "tension must be positive"),
        (lambda: Problem(layers=[Layer(0, 2, 1), Layer(1, 3, 2)]), "layer 1 and layer 2 overlap"),
        (lambda: Problem(layers=[Layer(2, 1, 1)]), "left to right"),
        (lambda: Problem(layers=[Layer(-2, -1, 3)], left=Anchor(0)), "wholly beyond"),
        (lambda: Problem(scatterers=[Scatterer(-1, 1)], left=Anchor(0)), "beyond the left end"),
        (lambda: Problem(left=Anchor(1), right=FreeEnd(0)), "must lie left"),
        (lambda: Problem(left=Scatterer(0)), "left cannot be"),
        (lambda: Problem(tension=sp.Symbol("omega")), "reserved"),
        (lambda: Problem().with_parameters(M=1), "no parameter 'M'"),
        (lambda: chain_of(Problem(scatterers=[Scatterer(a, 1), Scatterer(b, 1)])), "cannot tell whether"),
        (lambda: chain_of(Problem(tension=a), numeric=True), "needs a value for a"),
    ],
)
def test_nonsense_is_refused_with_its_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def test_problems_are_immutable_values():
    problem = Problem(scatterers=[Scatterer(0.1, a)], parameters={a: 2})
    assert problem.scatterers[0].at == sp.Rational(1, 10)
    assert {problem} == {pickle.loads(pickle.dumps(problem)), problem.with_parameters(a=2.0)}
    with pytest.raises(TypeError):
        problem.parameters["a"] = 3


def test_a_parameter_may_be_named_self():
    assert Problem(tension=sp.Symbol("self")).with_parameters(self=2).parameters == {"self": 2}


def test_a_chain_orders_joins_and_clips_its_elements():
    chain = chain_of(
        Problem(
            scatterers=[
                Scatterer(2, 1),
                Scatterer(1, spring=3),
                Scatterer(2, 4),
                Scatterer(3),
                Scatterer(0, 7),
            ],
            layers=[Layer(2, sp.oo, 9), Layer(-sp.oo, 1, 4)],
            left=Anchor(0),
        )
    )
    nodes = [(node.at, node.law.inertia[0][0], node.law.stiffness[0][0], node.anchored) for node in chain.nodes]
    assert nodes == [(0, 0, 0, True), (1, 0, 3, False), (2, 5, 0, False)]
    assert tuple(medium.density for medium in chain.media) == (0, 4, 1, 9)


def test_positions_from_floating_point_sums_touch():
    chain = chain_of(Problem(layers=[Layer(i * 0.1, i * 0.1 + 0.1, 2 + i % 2) for i in range(20)]), numeric=True)
    assert [medium.density for medium in chain.media] == [1, *[2, 3] * 10, 1]


def test_a_layer_of_no_thickness_is_no_layer():
    assert chain_of(Problem(layers=[Layer(1, 1, 4)]), numeric=True) == chain_of(Problem(), numeric=True)
