"""Where each numbered equation of the paper (arXiv:2311.09170) is in our notes."""

from __future__ import annotations

from typing import NamedTuple


class Counterpart(NamedTuple):
    """The paper's equations ``first`` to ``last``, what they say, and the labels of our lines."""

    first: int
    last: int
    subject: str
    labels: tuple[str, ...]


_TABLE = """
1-3 | Left out: background on systems of ordinary differential equations, which nothing later uses |
4 | The first-order system | first-order displacement
5 | The transform and its inverse | transform inverse
6 | The transformed equation, here for the displacement alone | forced-helmholtz
7 | The wave equation and the start | wave-equation displacement
8-9 | The first-order system and its operator | first-order operator acceleration
10 | The inner product is conserved | energy-balance twice-energy
11 | The energy | energy
12 | The inner product | inner-product
13-14 | Twice the energy, which is finite in the space of states | twice-energy
15 | Self-adjointness | self-adjoint
16 | The eigenvalue problem | eigenfunction
17 | The problem at one frequency | eigenstate helmholtz
18 | Waves on a bare string | tail
19-20 | Their orthogonality | tail-density orthogonality
21 | The spectral expansion | spectral
22-25 | The equation for its weights, and their solution | weights amplitude
26 | The GEM | gem
27 | The GEM at the start | gem-start
28 | Its projection | projection
29-30 | The amplitudes on a bare string | free-amplitude-plus free-amplitude-minus
31 | The double integral | free-double
32 | Its integrals over frequency | free-distributions
33 | The sum of the signs | signs-left signs-within signs-right
34 | d'Alembert's formula | dalembert
35 | The conditions at the mass | continuity scatterer
36-38 | The operator with a mass | first-order operator node-acceleration
39 | The energy | energy
40-41 | The inner product and its space | inner-product twice-energy
42 | The problem at one frequency | helmholtz load spring:whole spring:balanced
43 | The wave from the left | spring:ansatz-near spring:ansatz-far
44 | Reflection and transmission | spring:reflection-in-full
45 | The wave from the right | spring:mirror
46 | The GEM | gem
47 | The delta normalisation | orthogonality
48 | The amplitudes as an inner product | projection data-product
49 | Integration by parts | data-overlap
50 | The amplitudes | amplitudes-in-full
51-52 | The discrete amplitudes, and their matrix form | grid-weights discrete-amplitudes
53 | The discrete GEM | discrete-gem
54 | The transformed equation | forced-helmholtz
55 | The radiation condition | sommerfeld
56 | The resonant mode | mode-eigenvalue
57 | The inverse transform | inverse
58 | The residue theorem | residues
59 | The half circle | contour
60 | The residue | residue
61-62 | The absorbing mode | absorbing-eigenvalue absorption
63 | The SEM | sem
64 | The two poles | spring:pole-1 spring:pole-2
65 | The SEM with those poles | sem
66 | The resonant state | mode-state
67 | The resonant mode | spring:mode-near
68 | The absorbing state | absorbing-state
69 | The absorbing mode | spring:absorbing-near
70 | The normalisation | norm norm-tail-zero spring:normalisation
71 | The continued integral | continuation
72 | The anchored problem | wave-equation displacement scatterer anchored:left-end
73-75 | Its operator | first-order operator node-acceleration
76 | The problem at one frequency | helmholtz anchored:whole anchored:balanced
77 | The ansatz | anchored:ansatz-near anchored:ansatz-far
78 | Reflection, and the amplitude inside | anchored:reflection anchored:system-1
79-80 | The inner product and its space | inner-product twice-energy
81 | The amplitudes | projection amplitudes-in-full
82 | The GEM | gem
83 | The SEM | sem
84 | The resonance condition | anchored:transcendental
85 | Its Taylor series | anchored:taylor
86 | The lowest pole | anchored:lowest-pole
87 | The absorbing mode | anchored:absorbing-far anchored:absorbing-near
88 | The resonant mode | anchored:mode-far anchored:mode-near
89 | The normalisation | anchored:normalisation
90 | The standard solution | standard
91 | The error | error
92 | The inner product of two waves | spring:product-waves
93 | The transforms of a step | step-out step-in
94 | The regular terms, and their cancellation | spring:product-steps spring:defect-3 spring:regular-2
"""


def counterparts() -> list[Counterpart]:
    found = []
    for row in _TABLE.strip().splitlines():
        numbers, subject, labels = (part.strip() for part in row.split("|"))
        first, _, last = numbers.partition("-")
        found.append(Counterpart(int(first), int(last or first), subject, tuple(labels.split())))
    return found
