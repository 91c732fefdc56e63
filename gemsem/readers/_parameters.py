"""The values and parameters of a case file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import sympy as sp

from derive import InputError
from derive.algebra import exact, signed_symbol
from derive.text import greek_command, normal_name, rational, read_formula

MAX_NAME_LENGTH = 24
_RESERVED = ("x", "omega", "ω", "pi", "π", "and", "or")
Names = Mapping[str, sp.Expr]


def read_value(raw: Any, where: str, names: Names, *, infinite: bool = False, may_be_complex: bool = False) -> sp.Expr:
    if isinstance(raw, str):
        if infinite and (word := re.fullmatch(r"\s*([-−+]?)(inf|infinity|∞)\s*", raw.lower())):
            return -sp.oo if word[1] in ("-", "−") else sp.oo
        return exact(read_formula(raw, names, where), where, may_be_complex=may_be_complex)
    if isinstance(raw, bool) or not isinstance(raw, int | Decimal):
        raise InputError(f"{where} must be a number, or a formula in quotes")
    if isinstance(raw, Decimal) and not raw.is_finite():
        return exact(float(raw), where, infinite=infinite)
    try:
        return rational(raw)
    except InputError as fault:
        raise InputError(f"{where}: {fault}") from None


def check_name(name: str, what: str) -> None:
    letters = all(c == "_" or (c.isascii() and c.isalnum()) or greek_command(c) for c in name)
    if not (letters and name.isidentifier() and len(name) <= MAX_NAME_LENGTH) or name in _RESERVED:
        raise InputError(
            f"{what} {name[:40]!r} needs another name: up to {MAX_NAME_LENGTH} Latin or Greek letters, digits "
            f"and underscores, starting with no digit, and none of {', '.join(_RESERVED)}"
        )


def read_parameters(raw: Mapping[str, Any], fixed: Iterable[str] = ()) -> tuple[dict[str, sp.Expr], dict[str, sp.Expr]]:
    """What each name stands for, and the symbols' values. One given by a formula in others is that formula.

    Those that are ``fixed`` stand for their values, and are not symbols.
    """
    given = {normal_name(name): value for name, value in raw.items()}
    for name in given:
        check_name(name, "parameter")
    if len(given) < len(raw):
        raise InputError("two parameters have names that differ only in how a letter is encoded")
    stand_ins = {name: sp.Symbol(name, real=True) for name in given}
    pending = {name: read_value(value, f"parameter {name}", stand_ins) for name, value in given.items()}
    names: dict[str, sp.Expr] = {}
    values = {}
    while pending:
        ready = [name for name, value in pending.items() if all(s.name in names for s in value.free_symbols)]
        if not ready:
            raise InputError(f"the parameters {', '.join(pending)} are defined by one another in a circle")
        for name in ready:
            if (value := pending.pop(name)).is_number and name in fixed:
                names[name] = value
            elif value.is_number:
                names[name], values[name] = stand_ins[name], value
            else:
                names[name] = read_value(given[name], f"parameter {name}", names)
    return names, values


def harmless_signs(formulas: Iterable[Any], values: Names) -> dict[sp.Symbol, sp.Symbol]:
    """Symbols with the signs of their values, which keep derivations tidy.

    A symbol gets no sign if SymPy would use it to rewrite a formula, as |d| to d: the value may yet be changed.
    """
    signs = {sp.Symbol(name, real=True): signed_symbol(name, value) for name, value in values.items()}

    def rewrites(formula: sp.Expr, symbols: Iterable[sp.Symbol]) -> bool:
        there = {symbol: signs[symbol] for symbol in symbols}
        return bool(formula.xreplace(there).xreplace({new: old for old, new in there.items()}) != formula)

    for formula in {f for f in formulas if isinstance(f, sp.Expr)}:
        while rewrites(formula, used := sorted(formula.free_symbols & signs.keys(), key=str)):
            for symbol in [s for s in used if rewrites(formula, [s])] or used:
                del signs[symbol]
    return signs
