"""Reading a name, with its primes, dots and arguments; and a function that everyone knows."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from derive.documents import (
    GROUP,
    OPENERS,
    SIGNS,
    THIN,
    UPRIGHT,
    WORDS,
    Name,
    TexNode,
    bare,
    function_named,
    name_at,
    split,
    whole_name,
    written,
)

from ._brackets import read_or_opaque
from ._calculus import differentiated
from ._reading import is_d
from ._terms import Term, function, negated, number, over, power, symbol, term, times
from ._vocabulary import T, bracket_at

if TYPE_CHECKING:
    from ._expressions import Reader

_ARGUMENT = Name("its argument")
_NOT_OF_ANGLES = ("re", "im", "arg", "conjugate", "log", "ln", "det", "trace")
_DOTS = re.compile(r"\\(d?)dot\{(.*)\}")


def _constant(reader: Reader, name: Name, powers: list[TexNode], is_upright: bool) -> Term | None:
    reading = reader.reading
    if name in reader.bound or (name in reading.renamed and not is_upright):
        return None
    if name == Name(r"\pi"):
        return term("constant", "pi")
    is_charge = reading.vocabulary.has_charges and all(bare(script.arguments[0]) in ("2", "4") for script in powers)
    if name == Name("e") and (is_upright or not is_charge):
        return term("constant", "e")
    if name in (Name("i"), Name("j")):
        inner = bracket_at(reader.nodes, reader.at)
        is_current = inner is not None and (len(split(inner, ",")) > 1 or bare(inner) == "t")
        if is_upright or not (is_current or reading.takes(f"{name} is a variable")):
            return negated(term("constant", "i")) if reading.is_conjugated else term("constant", "i")
    return None


def _is_call(reader: Reader, name: Name, has_primes: bool) -> bool:
    """A single term needs no brackets to be multiplied, so with them it is an argument."""
    reading = reader.reading
    inner = bracket_at(reader.nodes, reader.at)
    if not inner:
        return False
    if any(len(split(inner, mark)) > 1 for mark in ",;="):
        return True
    texts = [node.text for node in inner if node.text != THIN]
    variables = reading.vocabulary.signature(name, reading.position, 1)
    uses_variable = any(variable.letter in written(inner) for variable in variables)
    is_one_term = not set(texts[1:]) & set(SIGNS) and not any(map(function_named, inner)) and len(texts) < 5
    is_whole_side = not reader.depth > 1 and reader.at + len(inner) + 2 == len(reader.nodes) and reader.at < 4
    if bare(inner).rstrip("^{}+-") == "0" and not (reading.vocabulary.is_called(name) or has_primes or is_whole_side):
        is_usual = name.letter != r"\omega"
    elif whole_name(inner) or bare(inner).rstrip("^{}+-") == "0" or whole_name(inner[1:] if texts[:1] == ["-"] else ()):
        if whole_name(inner) != name and (texts[0] != "-" or reading.vocabulary.is_called(name)):
            return "0" in texts or not reading.takes(f"{name}(…) is a product after all")
        is_usual = False
    elif reading.vocabulary.is_called(name):
        is_usual = is_one_term or uses_variable or (not variables and bool(set(texts) & set("xtz")))
    else:
        is_usual = has_primes and is_one_term
    return is_usual != reading.takes(f"{name}(…) is {'a product' if is_usual else 'a value of ' + str(name)}")


def _call(reader: Reader, name: Name) -> Term:
    inner = [node._replace(text=",") if node.text == ";" else node for node in reader.bracketed()]
    arguments = [reader.read(split(part, "=")[-1], in_phase=True) for part in split(inner, ",")]
    variables = reader.reading.vocabulary.variables(name, reader.reading.position, len(arguments))
    is_authors = reader.reading.vocabulary.signature(name, 0) or name in reader.reading.vocabulary.lone
    has_branch = re.fullmatch(r"-?\d|[jnmk]|", name.subscript)
    if name.letter == "W" and len(arguments) == 1 and has_branch and not is_authors:
        branch = symbol(Name(name.subscript)) if name.subscript.isalpha() else number(int(name.subscript or 0))
        return function("LambertW", arguments[0], branch)
    return term("call", (name, tuple(map(reader.variable, variables))), *arguments)


def _primed(reader: Reader, name: Name, value: Term, order: int) -> Term:
    if value.kind == "call" and len(value.parts) == 1:
        slope = differentiated(term("call", value.label, symbol(_ARGUMENT)), [_ARGUMENT] * order)
        if value.parts[0].kind == "name":
            return differentiated(value, [value.parts[0].label] * order)
        return term("at", _ARGUMENT, slope, value.parts[0])
    variables = value.label[1] if value.kind == "call" else ()
    variables = variables or reader.reading.vocabulary.variables(name, reader.reading.position, 1)
    return differentiated(value, [reader.variable(variables[0])] * order)


def _compound(reader: Reader, first: TexNode, name: Name) -> Name:
    """Δx, δx and dx are one name each."""
    is_prefix = name in (Name(r"\Delta"), Name(r"\delta"), Name("d"), Name(r"\d"))
    if not is_prefix or reader.peek().text == "(" or reader.at >= len(reader.nodes):
        return name
    other, powers, end = name_at(reader.nodes, reader.at)
    is_lone = name in reader.reading.vocabulary.lone and first.text not in (UPRIGHT, WORDS)
    if other is None or (name == Name("d") and reader.reading.vocabulary.usual_variable and first.text == "d"):
        return name
    if is_lone and not reader.reading.takes(f"{name}{other} is one name"):
        return name
    if not is_lone and first.text in ("d", r"\delta") and reader.reading.takes(f"{name}{other} is a product"):
        return name
    reader.at = end - len(powers) if list(reader.nodes[end - len(powers) : end]) == powers else end
    return other._replace(letter=f"{name.letter} {other.letter}")


def named(reader: Reader, name: Name, powers: list[TexNode], first: TexNode) -> Term:
    reading, vocabulary = reader.reading, reader.reading.vocabulary
    if constant := _constant(reader, name, powers, first.text in (UPRIGHT, WORDS)):
        return reader.raised(constant, powers)
    if name.letter.lower() in ("const", "constant", "const.", "cst"):
        return term("opaque", f"a constant on line {first.place.line}")
    if name.letter in ("O", r"\mathcal{O}") and bracket_at(reader.nodes, reader.at):
        return term("order", None, reader.read(reader.bracketed()))
    name = reading.definite(name if powers else _compound(reader, first, name))
    if not name.subscript and name.letter in reading.indices:
        index = reading.indices[name.letter]
        return reader.raised(number(int(index)) if index.isdigit() else symbol(Name(index)), powers)
    slopes: list[Name] = []
    if dots := _DOTS.fullmatch(name.letter):
        name = name._replace(letter=dots[2])
        slopes = [reader.variable(T)] * (1 + len(dots[1]))
    if vocabulary.subscript_is_derivative(name, reading.position) and not reading.takes(f"{name} is no derivative"):
        name, slopes = name._replace(subscript=""), slopes + [reader.variable(Name(v)) for v in name.subscript]
    primes, plain = name.mark.count("'"), name._replace(mark=name.mark.replace("'", ""))
    if written_order := re.fullmatch(r"\^\(([34])\)", name.mark):
        primes, plain = int(written_order[1]), name._replace(mark="")
    is_call = _is_call(reader, plain if primes else name, bool(primes))
    if primes:
        is_slope = vocabulary.prime_is_derivative(name) or (is_call and not written_order)
        is_slope &= name not in reader.bound and primes <= 4
        if is_slope == reading.takes(f"{name} is {'no' if is_slope else 'a'} derivative"):
            primes, plain = 0, name
    if plain in reading.renamed and not reading.takes(f"{plain} has its first meaning"):
        plain = reading.renamed[plain]
    is_time = reader.in_phase or plain in reader.bound
    value = _call(reader, plain) if is_call else symbol(reader.variable(plain) if is_time else plain)
    if primes:
        value = _primed(reader, plain, value, min(primes, 4))
    value = differentiated(value, slopes) if slopes else value
    return reader.raised(reader.raised(value, powers))


def unknown_function(reader: Reader, node: TexNode) -> Term:
    return term("opaque", node.text, *(read_or_opaque(reader, argument) for argument in node.arguments))


def _unbracketed(reader: Reader) -> Term:
    """sin kL. The argument usually runs on until a space, a later bracket or another function."""
    start = reader.at
    factors = [reader.signed(reader.factor)]
    ends = [reader.at]
    usual = 0
    while len(factors) < 8 and reader.starts_factor():
        node = reader.peek()
        is_operator = node.text in (r"\partial", r"\int", r"\sum") or (is_d(node) and node.text != "d")
        if function_named(node) or bare([node]) == "e" or is_operator or node.text.startswith(r"\begin"):
            break
        is_apart = reader.nodes[reader.at - 1].text == THIN or node.text in (r"\frac", r"\sqrt", r"\hat", r"\mathbf")
        has_letters = any(factor.names for factor in factors)
        if has_letters and (is_apart or (node.text in OPENERS and len(factors) > 1)):
            usual = usual or len(factors)
        factors.append(reader.factor())
        ends.append(reader.at)
    count = usual = usual or len(factors)
    for other, end in enumerate(ends, 1):
        is_possible = other != usual and any(factor.names for factor in factors[:other])
        if is_possible and reader.reading.takes(f"the argument is {written(reader.nodes[start:end])[:40]}"):
            count = other
    reader.at = ends[count - 1]
    argument = times(*factors[:count])
    if reader.peek().text == "/" and not function_named(reader.after()) and reader.after().text not in ("", "("):
        is_inside = argument.kind == "constant" or "pi" in argument.features or reader.after().text == "2"
        if is_inside != reader.reading.takes(f"the slash is {'outside' if is_inside else 'inside'} the argument"):
            reader.next()
            return over(argument, reader.factor())
    return argument


def known_function(reader: Reader, name: str) -> Term:
    reading = reader.reading
    reader.next()
    scripts = reader.scripts()
    exponent = scripts.get("^", ())
    if re.fullmatch(r"\[\d\]\(", "".join(node.text for node in reader.nodes[reader.at : reader.at + 4])):
        exponent = reader.bracketed()
    if bare(exponent) == "-1" and name[:3] in ("sin", "cos", "tan", "cot", "sec", "csc"):
        name, exponent = f"a{name}", ()
    outer, reader.in_phase = reader.in_phase, reader.in_phase or name not in _NOT_OF_ANGLES
    is_bracketed = reader.peek().text in (*OPENERS[:3], GROUP)
    if reader.peek().text == GROUP and reader.after().text not in ("^", "_"):
        argument = reader.read(reader.next().arguments[0])
    elif is_bracketed:
        argument = reader.read(reader.next().arguments[0] if reader.peek().text == GROUP else reader.bracketed())
        if reader.peek().text == "^" and reading.takes("the power belongs to the argument"):
            argument = reader.raised(argument)
        elif reader.peek().text in ("t", "x") and reading.takes("the argument runs on after its bracket"):
            argument = times(argument, reader.factor())
    else:
        argument = _unbracketed(reader)
    reader.in_phase = outer
    value = function("log" if name == "ln" else name, argument)
    if name == "log" and ("_" in scripts or reading.takes("log has base 10")):
        value = over(value, function("log", reader.read(scripts["_"]) if "_" in scripts else number(10)))
    if name in ("im", "arg") and reading.is_conjugated:
        value = negated(value)
    if bare(exponent) == "*":
        value = function("conjugate", value)
    elif exponent:
        value = power(value, reader.read(exponent))
    return reader.raised(value) if is_bracketed else value
