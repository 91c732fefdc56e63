"""Lines that a small edit would make follow, but that are no slips; and their neighbours that are."""

import pytest

from gemsem import check_manuscript

INNOCENT = {
    "matching conditions": r"Continuity gives \[ I + R = T, \] \[ ikI - ikR = ikT. \]",
    "another limit": r"\[ R = \lim_{m \to \infty} (a - m)/(a + m) \] Then \[ R = \lim_{m \to 0} (a - m)/(a + m) \]",
    "a product rule": r"\[ \nabla \cdot (f \vec v) = f (\nabla \cdot \vec v) + (\nabla f) \cdot \vec v \]",
    "a term at infinity": r"\[ I = [f(x) g(x)]_{-\infty}^{\infty} - \int g(x) h(x) dx = -\int g(x) h(x) dx \]",
    "a name given again": r"\[ E = (n + 1/2) w \] In space \[ E = (a + b + 3/2) w = (n + 3/2) w \]",
    "an operator": r"\[ \op{S} |a\rangle = -h |a\rangle \] so \[ \op{S} |b\rangle = h |b\rangle \]",
    "a list of values": r"\[ l = 4L/(2n - 1) \] \[ L = l/4 \] The next is \[ n = 2 \]",
    "an initial condition": r"\[ y(x, t) = \sin x \cos t \] The data is \[ y(x, 0) = \sin^2 x \]",
    "the odd case": r"\[ A = (1 + z)/(1 - z) \] For odd modes \[ A = -(1 + z)/(1 - z) \]",
    "the next exercise": r"\[ s^2 - 5s + 4 = 0 \] so \[ s = 4 \] Try \[ s^2 - 10s + 25 = 0 \] so \[ (s - 5)^2 = 0 \]",
    "a unit that is a name": r"The source has \[ V = 12V \]",
    "a command in a subscript": r"\[ (g_\up{a} + w)^2 - g_\up{a}^2 = 2 g_\up{a} w + w^2 \]",
    "a small angle": r"\[ S = \frac{4}{q^2} \sin^2(q b) = \frac{4}{q^2} (q b)^2 \]",
    "a half width": r"\[ G = g^2/((p - q)^2 + g^2) \] It peaks when $p = q$. We have \[ g^2/((p - q)^2 + g^2) = 1/2 \]",
    "an old example": r"\[ y = e^x \] \section{More}" + "".join(rf"\[ a_{{{n}}} = {n} b \]" for n in range(30))
    + r"We have \[ y'' + 5y' + 6y = 0 \]",
}  # fmt: skip
SLIPS = {
    "a quoted formula": r"\[ v = \sqrt{2gh/m} \] We get \[ v = \sqrt{3gh/m} \]",
    "an old formula derived anew": r"\[ l = 2L/n \] \section{Again} \[ 2L = n l, \] so \[ l = -2L/n \]",
    "a subscript": r"\[ Z_1 = T/c_1, \quad Z_2 = T/c_2 \] so \[ T = Z_1 c_2 \]",
    "two roots": r"\[ s^2 + 2 g s + w^2 = 0 \] so \[ s = -g \pm \sqrt{g^2 + w^2} \]",
    "a second derivative": r"\[ z = e^{-iwt} \] Its second derivative is \[ \frac{d^2z}{dt^2} = -w^3 e^{-iwt} \]",
    "a real part": r"\[ z = e^{at} e^{ibt} \] Taking the real part, \[ \Re z(t) = e^{at} \sin(bt) \]",
    "an amplitude with an index": r"\[ E_i = E_{0i} \cos(p_i) \] \[ E = E_1 + E_2 \] so "
    r"\[ E = E_{01} \cos(p_1) - E_{02} \cos(p_2) \]",
    "a series": r"\[ \sum_{m=0}^\infty q^m = \frac{2}{1 - q} \]",
}


@pytest.mark.parametrize("source", INNOCENT.values(), ids=INNOCENT)
def test_it_is_not_refuted(source):
    assert check_manuscript(None, source).passed


@pytest.mark.parametrize("source", SLIPS.values(), ids=SLIPS)
def test_it_is_refuted_and_its_suggestion_holds(source):
    *before, slip = check_manuscript(None, source)
    assert slip.status == "refuted" and "refuted" not in {finding.status for finding in before}
    start = source.rindex(r"\[")
    *_, mended = check_manuscript(None, rf"{source[:start]}\[ {slip.suggestion} \]")
    assert mended.status in ("proved", "verified")


def test_both_signs_must_be_roots():
    *_, one_root = check_manuscript(None, r"\[ x^2 = a x \] so \[ x = \pm a \]")
    assert one_root.status == "assumed"
