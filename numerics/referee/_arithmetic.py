"""Arithmetic on numbers and matrices alike. A ball's radius is not used: agreement is judged by a tolerance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from flint import acb, acb_mat, arb

from numerics.arithmetic import FUNCTIONS

Value: TypeAlias = acb | acb_mat
BITS = 640
# Below the tolerance, and above what Newton's method leaves.
NEGLIGIBLE = arb(2) ** -80
_LARGEST_ARGUMENT = 1e40
BRANCHED = (
    "root",
    "log",
    "asin",
    "acos",
    "atan",
    "acot",
    "asec",
    "acsc",
    "acosh",
    "atanh",
    "arg",
    "sign",
    "Abs",
    "LambertW",
)


class NoValue(Exception):
    """A formula has no value at a point. The message completes "It could not be tested, because …"."""


def entries(value: Value) -> list[acb]:
    return value.entries() if isinstance(value, acb_mat) else [value]


def size(value: Value) -> arb:
    return max(abs(entry.mid()).mid() for entry in entries(value))


def _identity(like: acb_mat) -> acb_mat:
    if like.nrows() != like.ncols():
        raise NoValue("it adds a number to a matrix that is not square")
    return acb_mat([[int(i == j) for j in range(like.ncols())] for i in range(like.nrows())])


def add(first: Value, second: Value) -> Value:
    if isinstance(first, acb_mat) == isinstance(second, acb_mat):
        try:
            return first + second
        except ValueError:
            raise NoValue("it adds matrices of different shapes") from None
    matrix, number = (first, second) if isinstance(first, acb_mat) else (second, first)
    return matrix if number.is_zero() else matrix + _identity(matrix) * number


def multiply(first: Value, second: Value) -> Value:
    product = first * second
    return product[0, 0] if isinstance(product, acb_mat) and product.nrows() == product.ncols() == 1 else product


def settled(value: acb) -> acb:
    """On an axis, if it is within rounding of one, so that it cannot stray across a branch cut."""
    value = value.mid()
    if abs(value.imag) < NEGLIGIBLE * abs(value.real):
        return acb(value.real)
    return acb(0, value.imag) if abs(value.real) < NEGLIGIBLE * abs(value.imag) else value


def is_negative(value: acb) -> bool:
    return bool(value.imag.is_zero() and value.real < 0)


def whole_power(base: Value, exponent: int) -> Value:
    if abs(exponent) > 10_000:
        raise NoValue("a power is too large")
    if not isinstance(base, acb_mat):
        return base**exponent
    if base.nrows() != base.ncols() and exponent == 2:
        return dot(base, base)
    return base.inv() ** -exponent if exponent < 0 else base**exponent


def dot(first: Value, second: Value) -> acb:
    pairs = zip(entries(first), entries(second), strict=True)
    return sum((one * other for one, other in pairs), acb(0))


def cross(first: Value, second: Value) -> Value:
    """For vectors that are only named, any product that is linear and changes sign with the order will do."""
    if len(a := entries(first)) == len(b := entries(second)) == 3:
        return acb_mat([[a[n - 2] * b[n - 1] - a[n - 1] * b[n - 2]] for n in range(3)])
    return first * second - second * first


def of_matrix(name: str, matrix: acb_mat) -> Value | None:
    if name in ("det", "trace", "transpose", "conjugate", "exp"):
        return getattr(matrix, name)()
    if name in ("re", "im"):
        return acb_mat([[FUNCTIONS[name, 1](entry) for entry in row] for row in matrix.tolist()])
    return dot(matrix.conjugate(), matrix).sqrt() if name == "Abs" else None


def of_numbers(name: str, arguments: Sequence[acb]) -> acb | None:
    if name == "transpose":
        return arguments[0]
    if name == "binomial":
        return _binomial(*arguments)
    if name not in BRANCHED and name not in ("re", "im", "conjugate") and size(arguments[0]) > _LARGEST_ARGUMENT:
        raise NoValue("a function's argument is too large")
    function = FUNCTIONS.get((name, len(arguments)))
    return function(*arguments) if function else None


def _binomial(top: acb, bottom: acb) -> acb:
    return (top + 1).gamma() * (bottom + 1).rgamma() * (top - bottom + 1).rgamma()
