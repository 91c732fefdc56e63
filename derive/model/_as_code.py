"""A problem or its data as Python that can be pasted after ``from gemsem import *``."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

import sympy as sp

from derive.text import Coordinate


def _code(value: Any) -> str:
    if isinstance(value, sp.Expr):
        if value.atoms(Coordinate):
            return repr(str(value))
        if value.is_infinite:
            return f"float('{float(value)}')"
        if value.is_Integer or (value.is_Rational and sp.Rational(repr(float(value))) == value):
            return repr(int(value) if value.is_Integer else float(value))
        return f"formula({str(value)!r})" if {s.name for s in value.free_symbols} <= {"x", "t"} else str(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_code(key)}: {_code(item)}" for key, item in value.items()) + "}"
    return f"[{', '.join(map(_code, value))}]" if isinstance(value, tuple | list) else repr(value)


class AsCode:
    """For a dataclass with ``repr=False``. Values left at their defaults are left out."""

    def __repr__(self) -> str:
        given = []
        for item in fields(self):  # type: ignore[arg-type]
            default = item.default if item.default_factory is MISSING else item.default_factory()
            if item.repr and (text := _code(getattr(self, item.name))) != _code(default):
                given.append(f"{item.name}={text}")
        return f"{type(self).__name__}({', '.join(given)})"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Hypothesis and IPython would otherwise list the fields themselves."""
        printer.text(repr(self))
