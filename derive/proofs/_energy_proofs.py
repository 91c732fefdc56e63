"""Energy conservation and self-adjointness: a total derivative on each stretch, cancelled at each node."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from derive.model import Chain, Medium, Node
from derive.text import Label
from derive.theory import elements as el
from derive.theory import entrywise, on_string, t, x

from ._identity import Equation, Identity, identity


def _jets(expression: sp.Expr) -> sp.Expr:
    """Replace each unknown function, and each derivative of one, by a symbol of its own."""

    def symbol(function: sp.Expr, variables: tuple[sp.Symbol, ...] = ()) -> Label:
        name, letters = function.func.__name__, "".join(sorted(map(str, variables)))
        if not letters:
            return Label(name)
        return Label(f"{name}_{{{letters}}}" if name == "u" else name + "'" * len(letters))

    derivatives = {d: symbol(d.expr, d.variables) for d in expression.atoms(sp.Derivative)}
    return expression.xreplace(derivatives | {f: symbol(f) for f in expression.atoms(sp.core.function.AppliedUndef)})


def at_node(expression: sp.Expr, node: Node) -> sp.Expr:
    return entrywise(expression, node.law)[0]


def _kinds(chain: Chain) -> tuple[list[Medium], list[Node], bool]:
    """Nodes with coordinates of their own have their own proofs."""
    media = [medium for medium in dict.fromkeys(chain.media) if medium.density != 0]
    nodes = [node for node in chain.nodes if not (node.anchored or node.bare or node.owners)]
    return media, nodes, any(node.anchored for node in chain.nodes)


def energy_conservation(chain: Chain, title: str) -> Identity:
    media, nodes, anchored = _kinds(chain)
    u, y = sp.Function("u")(x, t), sp.Function("u")(t)
    inputs = {"acceleration": u.diff(x, 2) / el.slowness() ** 2}
    inputs |= {"jump": el.scatterer_force(y)} if nodes else {}
    inputs |= {"end_velocity": sp.S.Zero} if anchored else {}
    loss = "" if chain.lossless else ", less what its dashpot takes"

    @identity(
        f"energy conservation: {title}",
        "The energy density $e$ changes only by the slope of the flux $-T u_t u_x$."
        + (f" A scatterer's energy $E$ gains the flux that ends on it{loss}." if nodes else "")
        + (" No flux passes the anchor." if anchored else ""),
        **inputs,
    )
    def relate(acceleration: sp.Expr, jump: sp.Expr = 0, end_velocity: sp.Expr = 0) -> Iterator[Equation]:
        energy = el.string_product(u.diff(x) ** 2, u.diff(t) ** 2) / 2
        sides = energy.diff(t).subs(u.diff(t, 2), acceleration), (el.T * u.diff(t) * u.diff(x)).diff(x)
        for medium in media:
            yield Equation("e_t", *(on_string(_jets(side), medium) for side in sides))
        gained = el.scatterer_product(y**2, y.diff(t) ** 2).diff(t) / 2 + el.b * y.diff(t) ** 2
        for node in nodes:
            label = "E_t" if node.law.lossless else "E_t + b u_t^2"
            yield Equation(label, *(at_node(_jets(side), node) for side in (gained, y.diff(t) * jump)))
        if anchored:
            yield Equation(r"T u_t u_x |_{\mathrm{anchor}}", end_velocity * _jets(u.diff(x)), sp.S.Zero)

    return relate


def self_adjointness(chain: Chain, title: str) -> Identity:
    media, nodes, anchored = _kinds(chain)
    u1, p1, u2, p2 = (sp.Function(name)(x) for name in ("u_1", "p_1", r"\bar{u}_2", r"\bar{p}_2"))
    inputs = {"speed_squared": 1 / el.slowness() ** 2}
    inputs |= {"stiffness": el.load().subs(el.omega, 0), "inertia": -el.load().coeff(el.omega, 2)} if nodes else {}
    inputs = {k: v for k, v in inputs.items() if k == "speed_squared" or any(at_node(v, n) != 0 for n in nodes)}
    inputs |= {"end_value": sp.S.Zero} if anchored else {}

    @identity(
        f"self-adjointness: {title}",
        "With $p = \\mathrm{i} v$ and a bar for the conjugate, the density $\\Delta$ of "
        "$\\langle P U_1, U_2 \\rangle - \\langle U_1, P U_2 \\rangle$ is the slope of "
        "$B = T (p_1 \\bar{u}_2' - \\bar{p}_2 u_1')$."
        + (" At a scatterer its own term cancels the jump in $B$." if nodes else "")
        + (" At the anchor $u = p = 0$, so $B = 0$." if anchored else ""),
        **inputs,
    )
    def relate(
        speed_squared: sp.Expr, stiffness: sp.Expr = 0, inertia: sp.Expr = 0, end_value: sp.Expr = 0
    ) -> Iterator[Equation]:
        boundary = el.T * (p1 * u2.diff(x) - p2 * u1.diff(x))
        first = el.string_product(p1.diff(x) * u2.diff(x), -speed_squared * u1.diff(x, 2) * p2)
        second = el.string_product(u1.diff(x) * p2.diff(x), -speed_squared * u2.diff(x, 2) * p1)
        for medium in media:
            yield Equation(
                r"\Delta",
                *(on_string(_jets(s), medium) for s in (first - second, boundary.diff(x))),
            )
        # The matching condition gives the jump in T ∂ₓu from u and Gu, the second part of P U.
        g1, g2 = Label("(G u_1)"), Label(r"(G \bar{u}_2)")
        jump = p1 * (stiffness * u2 - inertia * g2) - p2 * (stiffness * u1 - inertia * g1)
        own = el.scatterer_product(p1 * u2 - u1 * p2, g1 * p2 - p1 * g2)
        for node in nodes:
            yield Equation(r"\Delta_{\mathrm{scatterer}}", *(at_node(_jets(side), node) for side in (own, jump)))
        if anchored:
            at_anchor = _jets(boundary).xreplace({_jets(p1): end_value, _jets(p2): end_value})
            yield Equation(r"B |_{\mathrm{anchor}}", at_anchor, sp.S.Zero)

    return relate
