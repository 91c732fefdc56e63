import pytest
import sympy as sp

from gemsem import InputError, Layer, Problem
from gemsem.readers._case import read_case


def problem_of(repeat, parameters=""):
    layer = f'[[layer]]\nrepeat = {{ {repeat} }}\nfrom = "j"\nto = "j + 0.5"\ntension = "1 + j/10"'
    return read_case(f"[parameters]\n{parameters}\n{layer}", "case", str).problem


def test_both_ends_are_included():
    layers = [Layer(j, j + 0.5, tension=1 + sp.Rational(j, 10)) for j in (-1, 0, 1)]
    assert problem_of('index = "j", from = -1, to = 1') == Problem(layers=layers)


def test_a_parameter_that_counts_cannot_be_changed_later():
    problem = problem_of('index = "j", from = 1, to = "2*N"', "N = 2")
    assert len(problem.layers) == 4
    with pytest.raises(InputError, match="no parameter 'N'"):
        problem.with_parameters(N=3)


@pytest.mark.parametrize(
    ("repeat", "cause"),
    [
        ('index = "j", from = 1, to = 1e9', "at most 5000"),
        ('index = "j", from = 3, to = 1', "must run upwards"),
        ('index = "j", from = 1, to = 2.5', "whole numbers"),
        ('index = "a", from = 1, to = 2', "already a parameter"),
        ('index = "x", from = 1, to = 2', "needs another name"),
        ('index = "j", from = 1, too = 2', "layer 1 repeat has an unknown key 'too': did you mean 'to'"),
        ('index = "k", from = 1, to = 2', r"layer 1 \(k = 1\) from"),
    ],
)
def test_bad_repeats_name_their_cause(repeat, cause):
    with pytest.raises(InputError, match=cause):
        problem_of(repeat, "a = 1")
