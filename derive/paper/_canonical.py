"""The three problems of Wilks, Meylan, Montiel and Wakes (Wave Motion 132, 103421).

The values are those of their figures. The tension is written as μc², which keeps roots out of the results.
"""

import sympy as sp

from derive.model import Anchor, Problem, Scatterer

c, mu, M, k_s, L = sp.symbols("c mu M k_s L", positive=True)
T = mu * c**2

FREE_STRING = Problem(tension=T, density=mu, parameters={c: 1, mu: 1})

#  ~~~~~~~~~(M)~~~~~~~~~
#            Z k_s
MASS_SPRING = Problem(
    scatterers=[Scatterer(0, mass=M, spring=k_s)],
    tension=T,
    density=mu,
    parameters={c: 1, mu: 1, M: 5, k_s: 80},
)

#  |~~~~~~~~(M)~~~~~~~~~
# −L         0
ANCHORED_MASS = Problem(
    scatterers=[Scatterer(0, mass=M)],
    left=Anchor(-L),
    tension=T,
    density=mu,
    parameters={c: 1, mu: 1, M: 1, L: 5},
)

PROBLEMS = {"mass-spring": MASS_SPRING, "anchored mass": ANCHORED_MASS}
# How the labels of each one's lines begin.
PREFIXES = {"mass-spring": "spring:", "anchored mass": "anchored:"}
