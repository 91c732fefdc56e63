"""Reading one side of a relation: sums, products and powers."""

from __future__ import annotations

import re
from collections.abc import Callable

from derive.documents import (
    BRA,
    CLOSERS,
    FUNCTIONS,
    GROUP,
    OPENERS,
    SIGNS,
    UPRIGHT,
    WORDS,
    Name,
    Nodes,
    TexNode,
    Unreadable,
    bare,
    function_named,
    is_unknown,
    name_at,
    without_blank_brackets,
    written,
)

from . import _calculus as calculus
from ._brackets import enclosed, environment, root
from ._numbers import number_at, unit_at
from ._reading import END, Cursor, Reading, is_d, not_understood
from ._symbols import known_function, named, unknown_function
from ._terms import Term, added, function, negated, number, over, power, symbol, term, times
from ._vocabulary import T

TIME = Name("t", "", "ime")
_TIMES = (r"\times", r"\cdot", "*", ".")
_DEEPEST = 40
_UNESCAPED = re.compile(r"(?<![a-z])(?:arc)?(?:sin|cos|tan|cot)h?|exp(?=[(\[])|ln(?=\()|log|const(?:ant)?")
_CALCULUS = {
    r"\int": calculus.integral, r"\iint": calculus.integral, r"\iiint": calculus.integral, r"\oint": calculus.integral,
    r"\sum": calculus.total, r"\prod": calculus.total, r"\lim": calculus.limit, r"\partial": calculus.partial,
}  # fmt: skip


def _with_functions_spelt(nodes: Nodes) -> Nodes:
    """sin is the function, even with no backslash."""
    text = "".join(node.text if len(node.text) == 1 else " " for node in nodes)
    found = list(nodes)
    for match in list(_UNESCAPED.finditer(text))[::-1]:
        letters = tuple(nodes[match.start() : match.end()])
        word = (
            TexNode(rf"\{match[0]}", letters[0].place)
            if match[0] in FUNCTIONS
            else TexNode(UPRIGHT, letters[0].place, (letters,))
        )
        found[match.start() : match.end()] = [word]
    return found


class Reader(Cursor):
    """``in_phase`` is true in an exponent, an angle or an argument, where t is the time."""

    def __init__(
        self, nodes: Nodes, reading: Reading, depth: int = 0, in_phase: bool = False,
        bound: frozenset[Name] = frozenset(),
    ) -> None:  # fmt: skip
        super().__init__(_with_functions_spelt(without_blank_brackets(nodes)) if len(nodes) > 2 else nodes)
        self.reading, self.depth, self.in_phase, self.bound = reading, depth, in_phase, bound
        self.bar = ""

    def read(self, nodes: Nodes, in_phase: bool = False, bound: Name | None = None) -> Term:
        in_phase = in_phase or self.in_phase
        names = self.bound | {bound} if bound else self.bound
        # An edit leaves most groups as they were. Their nodes are kept, so that no id is used again.
        key, groups = (in_phase, names, *map(id, nodes)), self.reading.groups
        if key not in groups:
            groups[key] = tuple(nodes), Reader(nodes, self.reading, self.depth + 1, in_phase, names).whole()
        return groups[key][1]

    def variable(self, name: Name) -> Name:
        return TIME if name == T and self.reading.time_is_apart else name

    def whole(self) -> Term:
        if [node.text for node in self.nodes] == [r"\cdot"]:
            return symbol(Name("·"))
        value = self.sum()
        if self.peek() is not END:
            raise not_understood(self.peek())
        return value

    def sum(self) -> Term:
        terms = [self.signed(self.product)]
        while self.peek().text in SIGNS:
            terms.append(self.signed(self.product))
        return added(*terms)

    def signed(self, read: Callable[[], Term]) -> Term:
        is_negative = False
        while self.peek().text in SIGNS:
            is_negative ^= self.reading.signed(self.next().text) == "-"
        return negated(read()) if is_negative else read()

    def _is_evaluation(self) -> bool:
        is_between = self.after().text == "^" and self.after(2).text == "_"
        return self.peek().text in ("|", r"\rvert") and not self.bar and (self.after().text == "_" or is_between)

    def starts_factor(self) -> bool:
        text = self.peek().text
        if text in ("", ",", "/", "?", *SIGNS, *_TIMES, *CLOSERS) or self._is_evaluation():
            return False
        return text != self.bar

    def run(self) -> list[Term]:
        factors = [self.factor()]
        while self.starts_factor():
            is_numeric = not factors[-1].names and factors[-1].kind != "constant"
            factors.append((is_numeric and unit_at(self, self.reading)) or self.factor())
        return factors

    def _divided(self, value: Term) -> Term:
        start, below = self.at, self.signed(self.factor)
        if not self.starts_factor():
            return over(value, below)
        # 1/2 m v² is a half of the rest, but ω/2c is ω over all of it.
        is_apart = (
            not value.names and below.kind == "number" and self.peek().text != r"\pi"
        ) or self.peek().text in OPENERS
        is_apart |= bool(function_named(self.peek())) or self.nodes[self.at - 1].text == r"\,"
        rest = times(*self.run())
        shown = written(self.nodes[start : self.at])[:30]
        if is_apart != self.reading.takes(f"the slash divides by {'all' if is_apart else 'only the first'} of {shown}"):
            return times(over(value, below), rest)
        return over(value, times(below, rest))

    def product(self) -> Term:
        value = times(*self.run())
        while True:
            text = self.peek().text
            if self._is_evaluation():
                self.next()
                value = calculus.evaluated(self, value, self.scripts())
                value = times(value, *self.run()) if self.starts_factor() else value
            elif text == "." and self.after() is END:
                self.next()
            elif text in _TIMES:
                self.next()
                other = self.signed(lambda: times(*self.run()))
                if self.reading.is_array(value) and self.reading.is_array(other) and "matrix" not in value.features:
                    value = term("cross" if text == r"\times" else "dot", None, value, other)
                else:
                    value = times(value, other)
            elif text == "/":
                self.next()
                value = self._divided(value)
            else:
                return value

    def _power(self, base: Term, script: Nodes) -> Term:
        text = self.reading.signed(bare(script))
        if text in ("+", "-"):
            return term("beside", 1 if text == "+" else -1, base)
        if text in (r"\circ", "o") and not base.names:
            return times(base, over(term("constant", "pi"), number(180)))
        if text in (r"\top", r"\intercal") or (text in ("T", "t") and self.reading.is_array(base)):
            return function("transpose", base)
        if text == r"\dagger" or (text == "H" and self.reading.is_array(base)):
            return function("conjugate", function("transpose", base))
        if re.fullmatch(r"\*\d*|\d+\*", text):
            base = function("conjugate", base)
            script = [node for node in script if node.text != "*"]
        if not script:
            return base
        exponent = self.read(script, base.kind == "constant")
        # A label may look like a power.
        if (
            base.kind == "name"
            and re.fullmatch("[a-zA-Z]+", text)
            and self.reading.takes(f"the superscript {text} is a label")
        ):
            return symbol(base.label._replace(mark=f"{base.label.mark}^{text}"))
        return power(base, exponent)

    def raised(self, base: Term, scripts: list[TexNode] | None = None) -> Term:
        """With the superscripts that are given, or else with whatever scripts come next."""
        for script in scripts or ():
            base = self._power(base, script.arguments[0])
        while scripts is None and (text := self.peek(spaces=True).text) in ("^", "_", "!", "'"):
            node = self.next()
            if text == "^":
                base = self._power(base, node.arguments[0])
            elif text == "_":
                base = term("opaque", "_" + bare(node.arguments[0]), base)
            elif text == "!":
                base = function("factorial", base)
            else:
                variables = self.reading.vocabulary.variables(min(base.names, default=T), self.reading.position, 1)
                base = calculus.differentiated(base, [self.variable(variables[0])])
        return base

    def _number(self) -> Term:
        value = number_at(self)
        node = self.peek(spaces=True)
        if node.text == r"\frac" and all(bare(part).isdigit() for part in node.arguments):
            fraction = self.factor()
            is_mixed = self.reading.takes("a number beside a fraction is their sum")
            return added(value, fraction) if is_mixed else times(value, fraction)
        if node.text == r"\%":
            self.next()
            return times(value, term("unit", number(1).label / 100))
        return self.raised(value)

    def factor(self) -> Term:
        self.depth += 1
        if self.depth > _DEEPEST:
            raise Unreadable("it is nested too deeply")
        value = self._factor()
        self.depth -= 1
        return value

    def _factor(self) -> Term:
        node = self.peek()
        if node.text in tuple("0123456789."):
            return self._number()
        if known := function_named(node):
            return known_function(self, known)
        if is_d(node) and (slope := calculus.slash_derivative(self)):
            return slope
        if node.text in _CALCULUS:
            return _CALCULUS[node.text](self)
        if node.text == r"\frac" and (slope := calculus.fraction_derivative(self, *node.arguments)):
            return slope
        name, powers, end = name_at(self.nodes, self.at) if node is not END else (None, [], 0)
        may_be_conjugate = name and node.text == r"\bar" and name not in self.reading.vocabulary.lone
        if may_be_conjugate and not self.reading.takes("a bar is no conjugate"):
            inner = [*node.arguments[0], *self.nodes[self.at + 1 : end]]
            self.nodes = [*self.nodes[: self.at], *inner, *self.nodes[end:]]
            return function("conjugate", self.factor())
        if name or node.text == r"\d":
            self.at = end if name else self.at + 1
            return named(self, name or Name(r"\d"), powers, node)
        return self.raised(enclosed(self) if node.text in (*OPENERS, "|", r"\|") else self._command(self.next()))

    def _command(self, node: TexNode) -> Term:
        if node.text == r"\frac":
            return over(self.read(node.arguments[0]), self.read(node.arguments[1]))
        if node.text == r"\binom":
            return function("binomial", *map(self.read, node.arguments))
        if node.text == r"\sqrt":
            return root(self, node)
        if node.text == r"\infty":
            return term("constant", "infinity")
        if node.text == r"\dots":
            return term("opaque", f"the dots on line {node.place.line}")
        if node.text.startswith(r"\begin"):
            return environment(self, node)
        if node.text == r"\bar":
            return function("conjugate", self.read(node.arguments[0]))
        if node.text in (GROUP, r"\mathit") or (node.text in (UPRIGHT, r"\mathbf") and bare(node.arguments[0])):
            return self.read(node.arguments[0])
        if node.text == BRA:
            return function("conjugate", function("transpose", symbol(Name(f"|{bare(node.arguments[0])}⟩"))))
        if node.text == WORDS or (node.text == "_" and self.starts_factor()):
            return term("opaque", bare([node]))
        if is_unknown(node) or (node.arguments and node.text not in ("_", "^")):
            return unknown_function(self, node)
        raise not_understood(node)


def read_side(nodes: Nodes, reading: Reading) -> Term:
    try:
        return Reader(nodes, reading).whole()
    except RecursionError:
        raise Unreadable("it is nested too deeply") from None
