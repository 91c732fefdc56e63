"""Reading derivatives, integrals, sums and limits."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from derive.documents import (
    SIGNS,
    THIN,
    Name,
    Nodes,
    TexNode,
    Unreadable,
    bare,
    name_at,
    split,
    whole_name,
    with_depths,
)

from ._reading import is_d
from ._terms import Term, minus, symbol, term, times

if TYPE_CHECKING:
    from ._expressions import Reader

_HIGHEST_ORDER = 4


def differentiated(value: Term, variables: list[Name]) -> Term:
    """In ∂ₓu(0, t), the derivative is taken before x is given its value."""
    points: dict[Name, Term] = {}
    if value.kind == "function" and value.label == "conjugate":
        return term("function", "conjugate", differentiated(value.parts[0], variables))
    if value.kind == "call" and len(value.label[1]) == len(value.parts):
        arguments = list(value.parts)
        for n, slot in enumerate(value.label[1]):
            if slot in variables and not any(slot in argument.names for argument in value.parts):
                points[slot], arguments[n] = arguments[n], symbol(slot)
        value = term("call", value.label, *arguments)
    for variable in variables:
        value = term("derivative", variable, value)
    for variable, point in points.items():
        value = term("at", variable, value, point)
    return value


def _variables(reader: Reader, nodes: Nodes) -> list[Name] | None:
    """Those of dx, ∂x² or ∂x ∂t, each as often as it counts."""
    nodes = [node for node in nodes if node.text != THIN]
    starts = [n for n, node in enumerate(nodes) if is_d(node)]
    if starts[:1] != [0]:
        return None
    variables = []
    for start, stop in zip(starts, [*starts[1:], len(nodes)], strict=True):
        part = nodes[start + 1 : stop]
        order = bare(part.pop().arguments[0]) if part and part[-1].text == "^" else "1"
        name = whole_name(part)
        if name is None or not re.fullmatch(f"[1-{_HIGHEST_ORDER}]", order):
            return None
        variables += [reader.variable(name)] * int(order)
    return variables if len(variables) <= _HIGHEST_ORDER else None


def _applied(reader: Reader, variables: list[Name], takes_all: bool) -> Term:
    """A derivative of what follows. With nothing after it, it is an operator."""
    if not reader.starts_factor():
        return times(*(symbol(Name(r"\partial", str(variable))) for variable in variables))
    start, first = reader.at, reader.factor()
    if reader.starts_factor():
        takes_all &= reader.nodes[start].text not in ("(", "[") or reader.peek().text in ("(", "[")
        words = f"the derivative applies to {'one factor' if takes_all else 'all that follows'}"
        if takes_all != reader.reading.takes(words):
            first = times(first, *reader.run())
    is_power_of_name = first.kind == "power" and first.parts[0].kind in ("call", "name")
    if is_power_of_name and not takes_all and reader.reading.takes("the derivative is taken before the power"):
        return term("power", None, differentiated(first.parts[0], variables), first.parts[1])
    return differentiated(first, variables)


def fraction_derivative(reader: Reader, above: Nodes, below: Nodes) -> Term | None:
    above = [node for node in above if node.text != THIN]
    variables = _variables(reader, below) if above and is_d(above[0]) else None
    if variables is None:
        return None
    operand = above[2:] if above[1:] and above[1].text == "^" else above[1:]
    if above[0].text == "d" and Name("d") in reader.reading.vocabulary.lone and reader.reading.takes("d is a symbol"):
        return None
    reader.next()
    if not operand:
        return _applied(reader, variables, takes_all=True)
    value = differentiated(reader.read(operand), variables)
    return reader.raised(value)


def slash_derivative(reader: Reader) -> Term | None:
    """dy/dx."""
    rest = reader.nodes[reader.at : reader.at + 16]
    slash = next((n for n, (node, depth) in enumerate(with_depths(rest)) if node.text == "/" and not depth), 0)
    if not slash or slash + 2 >= len(rest) or not is_d(rest[slash + 1]):
        return None
    name, _, end = name_at(rest, slash + 2)
    variables = _variables(reader, rest[slash + 1 : end]) if name else None
    operand = rest[2:slash] if rest[1].text == "^" else rest[1:slash]
    if not variables or any(node.text in SIGNS and not depth for node, depth in with_depths(operand)):
        return None
    reader.at += end
    return differentiated(reader.read(operand), variables) if operand else _applied(reader, variables, True)


def partial(reader: Reader) -> Term:
    """∂ₓ, ∂ₓ² and ∂ₓₜ."""
    reader.next()
    scripts = reader.scripts()
    below, order = scripts.get("_", ()), bare(scripts.get("^", ())) or "1"
    names = [whole_name(below)] if whole_name(below) else [whole_name([node]) for node in below]
    variables = [reader.variable(name) for name in names if name]
    if not variables or len(variables) < len(names) or not re.fullmatch(f"[1-{_HIGHEST_ORDER}]", order):
        return symbol(Name(r"\partial", bare(below), bare(scripts.get("^", ()))))
    return _applied(reader, (variables * int(order) if len(variables) == 1 else variables)[:_HIGHEST_ORDER], False)


def _differential(nodes: Nodes) -> tuple[int, int, Name] | None:
    """Where the differential of the outermost integral starts and ends, and its variable."""
    inner = 0
    for n, (node, depth) in enumerate(with_depths(nodes[:-1])):
        inner += node.text == r"\int" and not depth
        if depth or not is_d(node) or node.text == r"\partial":
            continue
        start = n + 2 if nodes[n + 1].text in ("^", THIN) and n + 2 < len(nodes) else n + 1
        name, powers, end = name_at(nodes, start)
        if name and not powers and name.letter != "d" and (inner := inner - 1) < 0:
            return n, end, name
    return None


def _limits(reader: Reader, scripts: dict[str, Nodes]) -> list[Term]:
    if len(scripts) < 2:
        return []
    return [reader.read(split(scripts[key], "=")[-1], in_phase=True) for key in ("_", "^")]


def _over_region(value: Term, scripts: dict[str, Nodes]) -> Term:
    """A lone subscript names a region, and so tells one integral from another."""
    return times(term("opaque", "over " + bare(*scripts.values())), value) if len(scripts) == 1 else value


def integral(reader: Reader) -> Term:
    sign, scripts = reader.next(), reader.scripts()
    reader.peek()
    rest: Nodes = reader.nodes[reader.at :]
    found = _differential(rest)
    limits = _limits(reader, scripts) if sign.text == r"\int" else []
    fraction = next((n for n, node in enumerate(rest) if node.text == r"\frac"), None)
    if found is None and fraction is not None and (above := _differential(rest[fraction].arguments[0])):
        top, bottom = rest[fraction].arguments
        kept = (*top[: above[0]], *top[above[1] :]) or (TexNode("1", sign.place),)
        changed = rest[fraction]._replace(arguments=(kept, bottom))
        reader.nodes = [*reader.nodes[: reader.at + fraction], changed, *rest[fraction + 1 :]]
        variable, integrand = above[2], reader.product()
    elif found is None:
        variable, integrand, limits = Name("x"), reader.product(), []
    elif found[0] == 0:
        reader.at += found[1]
        variable = found[2]
        integrand = reader.product() if reader.starts_factor() else reader.read([TexNode("1", sign.place)])
    else:
        variable, integrand = found[2], reader.read(rest[: found[0]], bound=found[2])
        reader.at += found[1]
    return _over_region(term("integral", reader.variable(variable), integrand, *limits), scripts)


def total(reader: Reader) -> Term:
    sign, scripts = reader.next(), reader.scripts()
    below = scripts.get("_", ())
    index = (name_at(below, 0)[0] if below else None) or Name("n")
    limits = _limits(reader, scripts) if len(split(below, "=")) == 2 else []
    outer, reader.bound = reader.bound, reader.bound | {index}
    summand = reader.signed(reader.product)
    reader.bound = outer
    value = term("total", index, summand, *limits)
    if sign.text == r"\prod":
        return term("opaque", "product", value)
    return value if limits or whole_name(below) or not below else _over_region(value, {"_": below})


def limit(reader: Reader) -> Term:
    reader.next()
    parts = split(reader.scripts().get("_", ()), r"\to")
    variable = whole_name(parts[0]) or Name(bare(parts[0]))
    if len(parts) != 2:
        raise Unreadable("a limit does not say what tends to what")
    if variable.letter.startswith(r"\Delta") and len(parts[0]) > 1:
        variable = reader.read(parts[0]).label
    return term("limit", reader.variable(variable), reader.signed(reader.product), reader.read(parts[1]))


def evaluated(reader: Reader, value: Term, scripts: dict[str, Nodes]) -> Term:
    """At a point, or between two."""
    vocabulary, position = reader.reading.vocabulary, reader.reading.position
    sides = split(scripts["_"], "=")
    named = whole_name(sides[0]) if len(sides) == 2 else None
    if named is None and (len(sides) > 1 or len(split(scripts["_"], ",")) > 1):
        return term("opaque", "at " + bare(scripts["_"]), value)
    if named:
        variable = reader.variable(named)
    elif "^" in scripts:
        variable = reader.variable(vocabulary.integration_variable(position))
    else:
        slope = next((part for part in value.walk() if part.kind == "derivative"), None)
        usual: Name | None = slope.label if slope else vocabulary.usual_variable
        if usual is None:
            return term("opaque", "at " + bare(scripts["_"]), value)
        variable = usual
    ends = {key: term("at", variable, value, reader.read(split(nodes, "=")[-1])) for key, nodes in scripts.items()}
    return minus(ends["^"], ends["_"]) if "^" in ends else ends["_"]
