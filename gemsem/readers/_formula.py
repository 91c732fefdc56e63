"""Formulas as text, for Python programs."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from derive import InputError, omega, t, x
from derive.model import Parameters
from derive.text import normal_name, read_formula


def formula(text: str, parameters: Iterable[sp.Symbol | str] = ()) -> sp.Expr:
    """Read text as a formula in x, t, omega and some parameters, without evaluating it as Python.

    ``parameters`` holds symbols or names, or is a problem's ``parameters``. sinc(x) is sin(x)/x.

    >>> formula("2a e^(−x²)", ["a"])
    2*a*exp(-x**2)
    """
    if not isinstance(text, str):
        raise InputError(f"a formula must be text, not {type(text).__name__}")
    if isinstance(parameters, str | sp.Symbol):
        parameters = parameters.replace(",", " ").split() if isinstance(parameters, str) else [parameters]
    names = {"x": x, "omega": omega, "ω": omega}
    for item in parameters:
        if isinstance(item, sp.Symbol):
            names[normal_name(item.name)] = item
        elif not isinstance(item, str):
            raise InputError(f"a parameter must be a name or a SymPy symbol, not {item!r}")
        else:
            symbol = parameters.symbol(item) if isinstance(parameters, Parameters) else sp.Symbol(item)
            names.setdefault(normal_name(item), symbol)
    return read_formula(text, {"t": t} | names, "formula", imaginary=True)
