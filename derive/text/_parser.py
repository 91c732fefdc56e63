"""Reading a formula into SymPy by recursive descent. No text is ever evaluated as Python."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

import sympy as sp

from derive.algebra import PRECISION_LOCK, InputError, OutOfTime, deadline

from ._tokens import MAX_EXPONENT, Token, rational, tokens

MAX_DEPTH = 40
MAX_POWER = 1000
_MAX_BITS = 12_000
_SECONDS = 5

_CONSTANTS = {"pi": sp.pi, "π": sp.pi, "Pi": sp.pi, "PI": sp.pi, "e": sp.E, "E": sp.E}
_IMAGINARY = dict.fromkeys("Iij", sp.I)
_GROWING = ("exp", "sinh", "cosh", "sech", "csch", "erfc")
_NAMED = (
    *_GROWING, "log", "sqrt", "cbrt", "sin", "cos", "tan", "cot", "sec", "csc", "tanh", "coth", "sinc", "erf", "sign",
    "asin", "acos", "atan", "acot", "asinh", "acosh", "atanh", "conjugate", "re", "im", "arg", "floor", "gamma",
)  # fmt: skip
_SYNONYMS = {
    "ln": "log", "sgn": "sign", "conj": "conjugate", "cosec": "csc", "cosech": "csch", "real": "re", "imag": "im",
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh")},
    **{f"ar{name}": f"a{name}" for name in ("sinh", "cosh", "tanh")},
}  # fmt: skip
_UNARY: dict[str, Callable[[sp.Expr], sp.Expr]] = {
    **{name: getattr(sp, _SYNONYMS.get(name, name)) for name in (*_NAMED, *_SYNONYMS)},
    "abs": sp.Abs, "step": sp.Heaviside, "heaviside": sp.Heaviside, "ceil": sp.ceiling, "lambertw": sp.LambertW,
    "log10": lambda z: sp.log(z, 10), "log2": lambda z: sp.log(z, 2),
}  # fmt: skip
# The second argument of a step is its value at 0. log has none, because 'log(1,5)' may hold a decimal comma.
_BINARY = {"step": sp.Heaviside, "heaviside": sp.Heaviside, "atan2": sp.atan2, "arctan2": sp.atan2}
_FUNCTIONS = (*_UNARY, "atan2", "arctan2", "max", "min", "piecewise", "if", "where")
# Where a parameter has one of these names, 'gamma(x + 1)' is a product.
_ALSO_NAMES = {"gamma", "floor", "ceil", "arg", "real", "imag", "sinc", "log2", "log10"}
_RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}
_END = Token("end", "", False)
Functions = Mapping[str, Callable[[sp.Expr], sp.Expr]]


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    by_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_case, n=1)
    return f": did you mean {by_case[close[0]]!r}?" if close else ""


def _bits(expression: sp.Expr) -> int:
    return max((int(r.p).bit_length() + int(r.q).bit_length() for r in expression.atoms(sp.Rational)), default=2)


def _number(value: Any) -> sp.Expr:
    """A condition used as a number is 1 where it holds and 0 elsewhere."""
    if isinstance(value, tuple):
        raise InputError("a comma stands where one value is needed (decimals take a point)")
    return value if isinstance(value, sp.Expr) else sp.Piecewise((1, value), (0, True))


def _condition(value: Any) -> Any:
    if isinstance(value, sp.Expr | tuple):
        raise InputError("a condition such as x < 1 is needed here")
    return value


def _checked(value: sp.Expr) -> sp.Expr:
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds):
        raise InputError("it divides by zero, or is otherwise not finite")
    if _bits(value) > _MAX_BITS:
        raise InputError("it makes a number too large or too long to work with")
    return value


def _check_growth(exponent: sp.Expr) -> None:
    """Refuse e^exponent before SymPy tries to work it out."""
    if exponent.is_number and abs(exponent.evalf(5)) > 2.31 * MAX_EXPONENT:
        raise InputError(f"it makes a number beyond 1e±{MAX_EXPONENT}")
    # SymPy turns e^(c log 2x) into 2^c x^c.
    for term in sp.Add.make_args(exponent):
        power, rest = term.as_coeff_Mul()
        for logarithm in (factor for factor in sp.Mul.make_args(rest) if isinstance(factor, sp.log)):
            constant = logarithm.args[0].as_independent(*rest.free_symbols, as_Add=False)[0]
            if constant != 1 and (rest / logarithm).is_number and _bits(constant) * abs(power) > 10 * _MAX_BITS:
                raise InputError("it makes a number too large or too long to work with")


def guarded_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if base is sp.E:
        _check_growth(exponent)
    elif exponent.is_number:
        if abs(exponent.evalf(5)) > MAX_POWER:
            raise InputError(f"a power may be at most {MAX_POWER}")
        if _bits(base) * abs(exponent.evalf(5)) > 2 * _MAX_BITS:
            raise InputError("it makes a number too large or too long to work with")
        if base.is_number and base != 0:
            _check_growth(exponent * sp.log(abs(base.evalf(15))))
    return _checked(base**exponent)


def guarded_call(name: str, arguments: list[Any]) -> sp.Expr:
    if name in _BINARY and len(arguments) == 2:
        return _BINARY[name](*map(_number, arguments))
    if name in _BINARY and name not in _UNARY:
        raise InputError(f"{name} takes two arguments, not {len(arguments)}")
    if name in _UNARY:
        if len(arguments) != 1:
            raise InputError(f"{name} takes one argument, not {len(arguments)} (decimals take a point)")
        argument = _number(arguments[0])
        if name in _GROWING or argument.has(sp.I):
            _check_growth(argument)
        if name == "gamma" and argument.is_number and abs(argument.evalf(5)) > 400:
            raise InputError(f"it makes a number beyond 1e±{MAX_EXPONENT}")
        return _UNARY[name](argument)
    if name in ("max", "min"):
        return (sp.Max if name == "max" else sp.Min)(*map(_number, arguments))
    if name == "piecewise" and all(isinstance(a, tuple) and len(a) == 2 for a in arguments):
        return sp.Piecewise(*((_number(value), _condition(when)) for value, when in arguments), (0, True))
    if name != "piecewise" and len(arguments) == 3:
        return sp.Piecewise((_number(arguments[1]), _condition(arguments[0])), (_number(arguments[2]), True))
    raise InputError("write piecewise((value, condition), …) or if(condition, value, otherwise)")


class _Parser:
    def __init__(self, text: str, names: Mapping[str, Any], functions: Functions) -> None:
        self.names, self.functions = names, functions
        self.tokens = [_END, *reversed(tokens(text, {**names, **functions}))]
        self.depth, self.bars = 0, 0

    @property
    def next(self) -> Token:
        return self.tokens[-1]

    def take(self, *texts: str) -> str:
        return self.tokens.pop().text if self.next.text in texts else ""

    def expect(self, text: str) -> None:
        if not self.take(text):
            raise InputError(
                f"{text!r} is missing" + (f" before {self.next.text!r}" if self.next.text else " at the end")
            )

    def whole(self) -> sp.Expr:
        value = self.either()
        if self.next is not _END:
            raise InputError(
                f"{self.next.text!r} is unexpected" + (" (decimals take a point)" if self.next.text == "," else "")
            )
        return _checked(_number(value))

    def either(self) -> Any:
        value = self.both()
        while self.take("or"):
            value = sp.Or(_condition(value), _condition(self.both()))
        return value

    def both(self) -> Any:
        value = self.comparison()
        while self.take("and", "&"):
            value = sp.And(_condition(value), _condition(self.comparison()))
        return value

    def comparison(self) -> Any:
        left, links = self.sum(), []
        while relation := self.take(*_RELATIONS):
            links.append(_RELATIONS[relation](_number(left), _number(left := self.sum())))
        return sp.And(*links) if links else left

    def sum(self) -> Any:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(_number(self.product()) * (1 if sign == "+" else -1))
        return _checked(sp.Add(*map(_number, terms))) if len(terms) > 1 else terms[0]

    def _factor_follows(self) -> bool:
        token = self.next
        return (
            (token.kind == "name" and token.text not in ("and", "or"))
            or token.text == "("
            or (token.text == "|" and not self.bars)
        )

    def product(self) -> Any:
        value, divided = self.signed(), False
        while (operator := self.take("*", "/")) or self._factor_follows():
            if divided and not operator:
                raise InputError("a/b c could mean a/(b*c) or (a/b)*c: add brackets or a *")
            divided, factor = operator == "/", _number(self.signed())
            value = _checked(_number(value) / factor if divided else _number(value) * factor)
        return value

    def signed(self) -> Any:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise InputError(f"it is nested more than {MAX_DEPTH} deep")
        if sign := self.take("+", "-"):
            value = _number(self.signed()) * (1 if sign == "+" else -1)
        else:
            value = self.atom()
            if [token.text for token in self.tokens[-2:]] == ["*", "^"]:
                del self.tokens[-2:]
                value = sp.conjugate(_number(value))
            if self.take("^", "**"):
                bracketed, base = self.next.text == "(", _number(value)
                value = guarded_power(base, _number(self.signed()))
                if base is sp.E and not bracketed and self._factor_follows() and not self.next.spaced:
                    raise InputError("e^2x could mean e^(2x) or (e^2)*x: add brackets")
        self.depth -= 1
        return value

    def bracketed(self) -> list[Any]:
        bars, self.bars = self.bars, 0
        items = [self.either()]
        while self.take(","):
            items.append(self.either())
        self.expect(")")
        self.bars = bars
        return items

    def atom(self) -> Any:
        if self.next is _END:
            raise InputError("it ends where a value is needed")
        kind, text, _ = self.tokens.pop()
        if kind == "number":
            return rational(Decimal(text))
        if text == "(":
            items = self.bracketed()
            return items[0] if len(items) == 1 else tuple(items)
        if text == "|":
            self.bars += 1
            value = sp.Abs(_number(self.sum()))
            self.expect("|")
            self.bars -= 1
            return value
        if kind != "name":
            raise InputError(f"{text!r} stands where a value is needed")
        return self.named(text)

    def power_of_function(self, name: str) -> sp.Expr:
        """The 2 of sech^2(x)."""
        power = None if self.next.text == "-" else _number(self.atom())
        if power is None or not (power.is_number and power.is_positive):
            raise InputError(f"{name}^-1 could mean the inverse or the reciprocal: put the power after the brackets")
        return power

    def named(self, text: str) -> Any:
        if text in self.functions and not self.next.spaced and self.take("("):
            items = self.bracketed()
            return self.functions[text](_number(items[0] if len(items) == 1 else tuple(items)))
        if text in self.names and not (text in _FUNCTIONS and text not in _ALSO_NAMES and self.next.text == "("):
            return self.names[text]
        if text.lower() in _FUNCTIONS:
            power = self.power_of_function(text) if self.take("^", "**") else sp.S.One
            if not self.take("("):
                raise InputError(f"{text} needs its argument in brackets")
            return guarded_power(_checked(guarded_call(text.lower(), self.bracketed())), power)
        if text.lower() in ("true", "otherwise"):
            return sp.true
        hint = did_you_mean(text, _FUNCTIONS if self.next.text == "(" else self.names)
        raise InputError(f"the name {text!r} is unknown{hint}")


def read_formula(
    text: str, names: Mapping[str, sp.Expr], where: str, *, imaginary: bool = False, functions: Functions | None = None
) -> sp.Expr:
    """``names`` and ``functions`` are the only ones allowed, beside the usual ones. They take precedence."""
    try:
        with PRECISION_LOCK, deadline(_SECONDS):
            return _Parser(text, {**_CONSTANTS, **(_IMAGINARY if imaginary else {}), **names}, functions or {}).whole()
    except InputError as fault:
        reason = str(fault)
    except (OutOfTime, RecursionError):
        reason = "it is too complicated to read"
    except (
        TypeError,
        ValueError,
        ArithmeticError,
        InvalidOperation,
        NotImplementedError,
        sp.PolynomialError,
    ):
        reason = "it compares complex numbers, or asks for a value that does not exist"
    shown = re.sub(r"\s+", " ", text if len(text) <= 60 else text[:57] + "…")
    raise InputError(f"{where}: cannot read the formula {shown!r}: {reason}")
