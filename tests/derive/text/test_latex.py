"""What is printed must read back as what was meant. The reader shares no code with the printer."""

import random

import pytest
import sympy as sp

from derive import Problem, Scatterer, omega
from derive.documents import expanded, nodes_of
from derive.manuscripts import CaseFormulas, System
from derive.manuscripts._symbolic import Translation
from derive.notation import Reading, read_side
from derive.text import latex

NAMES = sp.symbols("M k_s rho", positive=True)
NUMBERS = [sp.Rational(n) for n in ("2", "-1", "1/2", "3/7", "0.015", "-2.5", "12", "1e-7", "-3e-6")]


def random_formula(chance, depth):
    if not depth or chance.random() < 0.15:
        return chance.choice([*NAMES, *NAMES, omega, omega, sp.I, sp.pi, *chance.sample(NUMBERS, 4)])
    a, b = (random_formula(chance, depth - 1) for _ in range(2))
    ways = [a + b, a - b, a * b, a * b, a / b, a / b, a**2, sp.sqrt(a), sp.sqrt(a) / sp.sqrt(b), b * sp.exp(sp.I * a)]
    return chance.choice([*ways, sp.sin(a) * b, sp.cos(a) ** 2 / b, sp.conjugate(a) * b, sp.log(a) * b, -a])


@pytest.mark.parametrize("seed", range(4))
def test_a_printed_formula_reads_back_with_its_value(seed):
    chance, case = random.Random(seed), CaseFormulas(Problem(scatterers=[Scatterer(0, *NAMES)]), {})
    point = dict(
        zip((*NAMES, omega), (sp.Float(0.83, 40), sp.Float(1.37, 40), sp.Float(0.59, 40), 0.7 + sp.I / 3), strict=True)
    )
    for _ in range(100):
        if (formula := random_formula(chance, 3)).has(sp.nan, sp.zoo) or any(
            e.is_number for e in formula.atoms(sp.exp)
        ):
            continue
        read = read_side(nodes_of(expanded(latex(formula))), Reading())
        back = Translation(System([], [read], frozenset()), case)(read)
        assert complex(back.subs(point)) == pytest.approx(complex(formula.subs(point)), rel=1e-6), latex(formula)
