"""Splitting a formula into numbers, names and operators, as people type and paste them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Container
from decimal import Decimal
from typing import NamedTuple

import sympy as sp

from derive.algebra import InputError

MAX_LENGTH = 10_000
MAX_NUMBER_DIGITS = 1200
MAX_EXPONENT = 1000

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_SPELLINGS = str.maketrans(
    dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("×·⋅∗", "*") | dict.fromkeys("[{", "(") | dict.fromkeys("]}", ")")
    | {"÷": "/", "⁄": "/", "≤": "<=", "≥": ">=", "√": " sqrt"}
)  # fmt: skip
_TOKEN = re.compile(
    r"(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|(?P<operator>\*\*|<=|>=|[-+*/^(),<>|&])"
)


class Token(NamedTuple):
    kind: str
    text: str
    spaced: bool


def normal_name(name: str) -> str:
    """One spelling for letters that look alike, such as the micro sign and mu."""
    return unicodedata.normalize("NFKC", name)


def rational(number: Decimal | int) -> sp.Rational:
    """A decimal, exactly."""
    if isinstance(number, int) and number.bit_length() > 4 * MAX_NUMBER_DIGITS:
        raise InputError(f"a number may have at most {MAX_NUMBER_DIGITS} digits")
    number = Decimal(number)
    if len(number.as_tuple().digits) > MAX_NUMBER_DIGITS:
        raise InputError(f"a number may have at most {MAX_NUMBER_DIGITS} digits")
    if number and abs(number.adjusted()) > MAX_EXPONENT:
        raise InputError(f"a number must be 0 or of size between 1e-{MAX_EXPONENT} and 1e{MAX_EXPONENT}")
    return sp.Rational(*number.as_integer_ratio()) if number else sp.S.Zero


def _plain(text: str) -> str:
    # Superscripts come first, because normalising would turn x² into x2.
    text = re.sub(f"[{_SUPERSCRIPTS}]+", lambda run: f"^({normal_name(run[0])})", text)
    for character in set(text):
        if unicodedata.decomposition(character).startswith(("<super>", "<fraction>")):
            raise InputError(f"{character!r} cannot be read: write powers with ^ and fractions with /")
    return normal_name(text).translate(_SPELLINGS)


def tokens(text: str, known: Container[str]) -> list[Token]:
    """An unknown name made of known ones and Greek letters, such as πx, is read as their product."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"a formula may have at most {MAX_LENGTH} characters")
    text, found, at = _plain(text), [], 0
    while at < len(text):
        if text[at].isspace():
            at += 1
            continue
        match = _TOKEN.match(text, at)
        if match is None:
            raise InputError(f"{text[at]!r} has no meaning in a formula")
        kind, word = str(match.lastgroup), match[0]
        parts = re.findall(r"[Ͱ-Ͽ]|[^Ͱ-Ͽ]+", word) if kind == "name" and word not in known else [word]
        parts = parts if all(part in known for part in parts) else [word]
        found += [Token(kind, part, n == 0 and text[at - 1 : at].isspace()) for n, part in enumerate(parts)]
        at = match.end()
    return found
