"""Reading one side of a relation. Where it could be read in two ways, it keeps both."""

from __future__ import annotations

import re
from collections.abc import Callable
from decimal import Decimal
from typing import TYPE_CHECKING

import sympy as sp

from derive.algebra import InputError, integrate
from derive.text import guarded_call, guarded_power, rational

from ._ledger import Doubt, Ledger
from ._names import Name, bare, function_named, name_at
from ._nodes import CLOSERS, GROUP, OPENERS, THIN, UPRIGHT, WORDS, Node, Nodes, Unreadable, written

if TYPE_CHECKING:
    from ._scope import Place

SIGN = sp.Dummy("pm", real=True)
_SIGNS = {"+": 1, "-": -1, r"\pm": SIGN, r"\mp": -SIGN}
_TIMES = (r"\times", r"\cdot", "*")
_END = Node("", 0)
_DEEPEST = 60
_UNREAD = {
    "?": "a break in it may or may not end the formula", r"\sum": "it has a sum", r"\prod": "it has a product",
    r"\lim": "it has a limit", r"\unbraced": "a script of two digits lacks its braces",
    r"\infty": "it has an infinity",
    **dict.fromkeys((r"\dots", r"\ldots", r"\cdots"), "it has dots"),
}  # fmt: skip


def split(nodes: Nodes, mark: str) -> list[Nodes]:
    parts: list[list[Node]] = [[]]
    depth = 0
    for node in nodes:
        depth += (node.text in OPENERS) - (node.text in CLOSERS)
        parts.append([]) if node.text == mark and not depth else parts[-1].append(node)
    return list(parts)


def _is_d(node: Node) -> bool:
    return node.text in ("d", r"\partial") or (node.text in (UPRIGHT, WORDS) and bare([node]) == "d")


class Reader:
    """``in_phase`` is true in an exponent or an angle, where t is the time."""

    def __init__(self, nodes: Nodes, place: Place, depth: int = 0, in_phase: bool = False) -> None:
        if depth > _DEEPEST:
            raise Unreadable("it is nested too deeply")
        self.nodes, self.at, self.place, self.depth, self.in_phase = nodes, 0, place, depth, in_phase
        self.ledger: Ledger = place.ledger
        self.in_bars = False

    def _read(self, nodes: Nodes, in_phase: bool = False) -> sp.Expr:
        return Reader(nodes, self.place, self.depth + 1, in_phase or self.in_phase).whole()

    def _peek(self, spaces: bool = False) -> Node:
        while not spaces and self.at < len(self.nodes) and self.nodes[self.at].text in (THIN, r"\quad", "&", r"\\"):
            self.at += 1
        return self.nodes[self.at] if self.at < len(self.nodes) else _END

    def _next(self) -> Node:
        node = self._peek()
        self.at += 1
        return node

    def _refuse(self, node: Node) -> Unreadable:
        if node.text.startswith(r"\begin"):
            return Unreadable("it has cases" if "cases" in node.text else "it has a matrix")
        shown = written([node])[:30].replace(r"\unknown", "\\")
        return Unreadable(
            _UNREAD.get(node.text)
            or (f"{shown} is not understood there" if shown else "a part of it is missing or not understood")
        )

    def whole(self) -> sp.Expr:
        value = self._sum()
        if self._peek() is not _END:
            raise self._refuse(self._peek())
        return value

    def _sum(self) -> sp.Expr:
        terms = [self._signed(self._product)]
        while self._peek().text in _SIGNS:
            terms.append(self._signed(self._product))
        return sp.Add(*terms)

    def _signed(self, read: Callable[[], sp.Expr]) -> sp.Expr:
        sign = sp.S.One
        while self._peek().text in _SIGNS:
            sign *= _SIGNS[self._next().text]
        return sign * read()

    def _starts_factor(self) -> bool:
        text = self._peek().text
        ends = text in ("", ",", "/", *_SIGNS, *_TIMES, *CLOSERS) or (
            text == "|" and (self.in_bars or self._is_evaluation())
        )
        return not ends

    def _is_evaluation(self) -> bool:
        return self._peek().text in ("|", r"\rvert") and [n.text for n in self.nodes[self.at + 1 : self.at + 2]] == [
            "_"
        ]

    def _run(self) -> list[sp.Expr]:
        factors = [self._factor()]
        while self._starts_factor():
            factors.append(self._factor())
        return factors

    def _product(self) -> sp.Expr:
        value = sp.Mul(*self._run())
        while True:
            if self._is_evaluation():
                self._next()
                sides = split(self._next().arguments[0], "=")
                value = self.place.evaluated(value, *map(self._read, sides))
                value *= sp.Mul(*self._run()) if self._starts_factor() else 1
            elif self._peek().text in _TIMES:
                self._next()
                value *= self._signed(lambda: sp.Mul(*self._run()))
            elif self._peek().text == "/":
                self._next()
                value /= self._signed(self._factor)
                if self._starts_factor():
                    rest = sp.Mul(*self._run())
                    value *= self.ledger.either(Doubt.EVEN, "a/bc may be a/(bc) or (a/b)c", 1 / rest, rest)
            else:
                return value

    def _bracketed(self) -> Nodes:
        opener, start, depth = self._next(), self.at, 1
        while depth:
            if (node := self._next()) is _END:
                raise Unreadable(f"a {opener.text} is not closed")
            depth += (node.text in OPENERS) - (node.text in CLOSERS)
        if OPENERS.index(opener.text) != CLOSERS.index(node.text):
            raise Unreadable(f"a {opener.text} is closed by {node.text}")
        return self.nodes[start : self.at - 1]

    def _scripts(self) -> list[Node]:
        scripts = []
        while self._peek(spaces=True).text == "^":
            scripts.append(self._next())
        return scripts

    def _raised(self, base: sp.Expr, scripts: list[Node]) -> sp.Expr:
        for (script,) in (node.arguments for node in scripts):
            starred = [node for node in script if node.text != "*"]
            if len(starred) == len(script) - 1 and (not starred or bare(starred).isdigit()):
                base, script = sp.conjugate(base), tuple(starred)
            if script:
                base = guarded_power(base, self._read(script, base is sp.E))
        return base

    def _factor(self) -> sp.Expr:
        node = self._peek()
        if node is _END:
            raise self._refuse(node)
        if node.text.isascii() and (node.text.isdigit() or node.text == "."):
            return self._number()
        if function := function_named(node):
            return self._function(function)
        if node.text in (r"\partial", r"\int"):
            return self._partial() if node.text == r"\partial" else self._integral()
        if node.text == r"\frac" and (derivative := self._derivative(*node.arguments)) is not None:
            return derivative
        name, powers, end = name_at(self.nodes, self.at)
        if name and not (node.text == r"\bar" and not self.place.knows(name)):
            beside = [*self.nodes[self.at - 1 : self.at], *self.nodes[end : end + 1], *powers]
            self.at, alone = end, not self.depth and all(other.text in _SIGNS for other in beside)
            return self._symbol(name, powers, node.text in (UPRIGHT, WORDS), alone)
        return self._raised(self._compound(), self._scripts())

    def _compound(self) -> sp.Expr:
        node = self._peek()
        if node.text in OPENERS:
            inner = self._bracketed()
            if node.text == r"\langle":
                return self.place.product_of(inner)
            return sp.Abs(self._read(inner), evaluate=False) if node.text == r"\lvert" else self._read(inner)
        self._next()
        if node.text == "|":
            self.in_bars, before, self.depth = True, self.in_bars, self.depth + 1
            if self.depth > _DEEPEST:
                raise Unreadable("it is nested too deeply")
            value, self.in_bars, self.depth = self._sum(), before, self.depth - 1
            if self._next().text != "|":
                raise Unreadable("a | is not closed")
            return sp.Abs(value, evaluate=False)
        if node.text == r"\frac":
            return self._read(node.arguments[0]) / self._read(node.arguments[1])
        if node.text == r"\sqrt":
            order, inner = node.arguments
            return guarded_power(self._read(inner), 1 / self._read(order) if order else sp.S.Half)
        if node.text == r"\bar":
            return self._barred(node)
        if node.text == GROUP and bare(node.arguments[0]) != ",":
            value = self._read(node.arguments[0])
            simple = not (value.is_Add or value.is_Mul) or node.arguments[0][0].text in (*OPENERS, r"\frac")
            return value if simple else self.ledger.either(Doubt.SLIGHT, "braces do not show in print", value)
        raise self._refuse(node)

    def _barred(self, node: Node) -> sp.Expr:
        inner = list(node.arguments[0])
        if (name := name_at(inner, 0)[0] if inner else None) and name_at(inner, 0)[2] == len(inner):
            inner += [self._next()] if self._peek(spaces=True).text == "_" else []
            if self._peek().text == "(" and self.place.is_call(name, self._read(argument := self._ahead())):
                inner += [Node("(", 0), *argument, Node(")", 0)]
                self._bracketed()
        value = sp.conjugate(self._read(inner))
        mean = name and not self.place.is_complex(value)
        return self.ledger.either(Doubt.SLIGHT, "a bar may not mean a conjugate", value) if mean else value

    def _ahead(self) -> Nodes:
        start, inner = self.at, self._bracketed()
        self.at = start
        return inner

    def _number(self) -> sp.Expr:
        digits = ""
        while re.fullmatch("[0-9.]", self._peek(spaces=True).text) or (
            self._peek(spaces=True).text == THIN and re.match(r"\d{3}", bare(self.nodes[self.at + 1 : self.at + 4]))
        ):
            digits += self._next().text
        if not re.fullmatch(r"\d+\.?\d*|\.\d+", digits) or re.match(
            r"[eE][-+]?\d", written(self.nodes[self.at : self.at + 3])
        ):
            raise Unreadable(f"the number {digits[:20]} is not understood")
        value = rational(Decimal(digits))
        self.place.decimals += [digits] * ("." in digits)
        if (node := self._peek(spaces=True)).text == r"\frac" and all(bare(part).isdigit() for part in node.arguments):
            fraction = self._factor()
            return self.ledger.either(
                Doubt.EVEN, "a number beside a fraction may be a sum", value * fraction, value + fraction
            )
        return self._raised(value, self._scripts())

    def _symbol(self, name: Name, powers: list[Node], upright: bool, alone: bool) -> sp.Expr:
        is_exponential = any(not bare(power.arguments[0]).isdigit() for power in powers)
        value = self.place.value(name, upright or (name == Name("e") and is_exponential), self.in_phase, alone)
        labelled = value is not sp.E and any(re.fullmatch("[a-zA-Z]", bare(power.arguments[0])) for power in powers)
        if self._peek().text not in ("(", "[") or value.is_number or not self.place.takes_arguments(name):
            value = self._raised(value, powers)
            return self.ledger.either(Doubt.SLIGHT, "a superscript may be a label", value) if labelled else value
        is_round = self._peek().text == "("
        arguments, scripts = [self._read(part) for part in split(self._bracketed(), ",")], self._scripts()

        def product() -> sp.Expr:
            return self._raised(value, powers) * self._raised(arguments[0], scripts)

        def call() -> sp.Expr:
            return self._raised(self.place.call(name, arguments), powers + scripts)

        if len(arguments) > 1 or (is_round and self.place.is_call(name, arguments[0])):
            return call()
        if not is_round or not self.place.may_be_call(name, arguments[0]):
            return product()
        return self.ledger.either(Doubt.SLIGHT, f"{name}(…) may be a product or a value of {name}", product(), call())

    def _function(self, function: str) -> sp.Expr:
        self._next()
        scripts, is_angle = self._scripts(), function not in ("re", "im", "arg", "conjugate", "log")
        inverse = [bare(script.arguments[0]) for script in scripts] == ["-1"] and function[:3] in ("sin", "cos", "tan")

        def applied(argument: sp.Expr) -> sp.Expr:
            if function in ("re", "im"):
                return self._raised(getattr(sp, function)(argument, evaluate=False), scripts)
            value = self._raised(guarded_call(function, [argument]), scripts)
            if inverse:
                return self.ledger.either(
                    Doubt.SLIGHT,
                    "a power of −1 may not be the inverse",
                    guarded_call(f"a{function}", [argument]),
                    value,
                )
            return value

        if self._peek().text in (*OPENERS[:3], GROUP):
            argument = self._read(
                self._next().arguments[0] if self._peek().text == GROUP else self._bracketed(), is_angle
            )
            after = self._scripts()
            usual, other = self._raised(applied(argument), after), applied(self._raised(argument, after))
            return self.ledger.either(Doubt.SLIGHT, "a power may belong to the argument", usual, other)
        before, self.in_phase = self.in_phase, self.in_phase or is_angle
        value = self._unbracketed(applied)
        self.in_phase = before
        return value

    def _unbracketed(self, applied: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """sin kL. The argument usually runs on until a space, a bracket or another function."""
        factors, usual, self.depth = [self._signed(self._factor)], 0, self.depth + 1
        if self.depth > _DEEPEST:
            raise Unreadable("it is nested too deeply")
        while len(factors) < 8:
            if not self._starts_factor() or function_named(node := self._peek()) or node.text in (r"\partial", r"\int"):
                break
            if bare([node]) == "e" or (_is_d(node) and node.text != "d"):
                break
            if (
                self.nodes[self.at - 1].text == THIN
                or node.text == r"\frac"
                or (node.text in OPENERS and len(factors) > 1)
            ):
                usual = usual or len(factors)
            factors.append(self._factor())
        self.depth -= 1
        readings = {n: applied(sp.Mul(*factors[:n])) * sp.Mul(*factors[n:]) for n in range(1, len(factors) + 1)}
        value, words = readings.pop(usual or len(factors)), "a function's argument needs brackets"
        for n, other in readings.items():
            value = value if sp.Mul(*factors[:n]).is_number else self.ledger.either(Doubt.SLIGHT, words, value, other)
        following = self.nodes[self.at + 1 : self.at + 2]
        if self._peek().text == "/" and following and not function_named(following[0]):
            self._next()
            under = self._factor()
            return self.ledger.either(Doubt.EVEN, words, applied(sp.Mul(*factors) / under), value / under)
        return value

    def _differentiated(self, variables: list[tuple[Nodes, int]], operand: Nodes = ()) -> sp.Expr:
        def taken(e: sp.Expr) -> sp.Expr:
            for variable, order in variables:
                for _ in range(order):
                    e = self.place.derivative(e, Reader(variable, self.place, self.depth + 1, True).whole())
            return e

        if operand:
            return self._raised(taken(self._read(operand)), self._scripts())
        self.depth += 1
        if self.depth > _DEEPEST:
            raise Unreadable("it is nested too deeply")
        first, *rest = self._run()
        whole, one = taken(first * sp.Mul(*rest)), taken(first) * sp.Mul(*rest)
        return self.ledger.either(Doubt.EVEN, "a derivative may apply to one factor or to all", whole, one)

    def _partial(self) -> sp.Expr:
        self._next()
        scripts = {}
        while self._peek().text in ("_", "^"):
            node = self._next()
            scripts[node.text] = node.arguments[0]
        if "_" not in scripts or not re.fullmatch("[1-6]", order := bare(scripts.get("^", ())) or "1"):
            raise Unreadable(r"a \partial is not understood")
        return self._differentiated([(scripts["_"], int(order))])

    def _derivative(self, above: Nodes, below: Nodes) -> sp.Expr | None:
        above, below = ([node for node in part if node.text != THIN] for part in (above, below))
        if not (above and len(below) > 1 and _is_d(above[0]) and _is_d(below[0])):
            return None
        starts = [n for n, node in enumerate(below) if _is_d(node)]
        variables: list[tuple[Nodes, int]] = []
        for start, stop in zip(starts, [*starts[1:], len(below)], strict=True):
            variable = below[start + 1 : stop]
            order = bare(variable.pop().arguments[0]) if variable and variable[-1].text == "^" else "1"
            variables.append((variable, int(order) if re.fullmatch("[1-6]", order) else 0))
        is_name = all(order and v and name_at(v, 0)[2] == len(v) for v, order in variables)
        if below[0].text == "d" and ((self.place.knows(Name("d")) and len(above) > 1) or not is_name):
            if not is_name:
                return None
            self._next()
            ratio = self._raised(self._read(above) / self._read(below), self._scripts())
            return self.ledger.either(
                Doubt.HARMLESS, "", self._differentiated(variables, above[1 + (above[1].text == "^") :]), ratio
            )
        if not is_name:
            raise Unreadable("a derivative is not understood")
        self._next()
        return self._differentiated(variables, above[1 + (len(above) > 1 and above[1].text == "^") :])

    def _integral(self) -> sp.Expr:
        """Of sines, cosines and exponentials, between finite limits."""
        self._next()
        limits = {}
        while self._peek().text in ("_", "^"):
            node = self._next()
            limits[node.text] = self._read(node.arguments[0])
        ends = [
            n for n in range(self.at, len(self.nodes) - 1) if _is_d(self.nodes[n]) and self.nodes[n + 1].text == "x"
        ]
        if len(limits) == 2 and ends:
            integrand, self.at = self._read(self.nodes[self.at : ends[0]]), ends[0] + 2
            variable = self._read([Node("x", 0)])
            try:
                return integrate(self.place.in_full(integrand), variable, limits["_"], limits["^"])
            except ValueError:
                pass
        raise Unreadable("it has an integral that is not of waves over a finite range")


def read_side(nodes: Nodes, place: Place) -> sp.Expr:
    try:
        value = Reader(nodes, place).whole()
    except InputError as fault:
        raise Unreadable(str(fault)) from None
    except (RecursionError, TypeError, ValueError, ArithmeticError, NotImplementedError, sp.PolynomialError):
        raise Unreadable("it is too involved, or asks for a value that does not exist") from None
    if value.has(sp.nan, sp.zoo, sp.oo, sp.Derivative):
        raise Unreadable("it divides by zero, or has no value")
    return value
