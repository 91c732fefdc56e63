"""The sizes of units in SI. Their dimensions are not compared."""

from __future__ import annotations

import re
from fractions import Fraction

_COHERENT = (
    "m s A K mol Hz N Pa J W C V F S Wb T H rad Omega ohm metre meter second ampere kelvin hertz newton pascal joule "
    "watt coulomb volt farad siemens tesla henry radian sec Ohm dB decibel Np"
)
_ELECTRON_VOLT = Fraction("1.602176634e-19")
_UNITS = dict.fromkeys(_COHERENT.split(), Fraction(1)) | {
    "g": Fraction(1, 1000), "gram": Fraction(1, 1000), "eV": _ELECTRON_VOLT, "electronvolt": _ELECTRON_VOLT,
    "min": Fraction(60), "minute": Fraction(60), "h": Fraction(3600), "hour": Fraction(3600), "bar": Fraction(10**5),
    "angstrom": Fraction(1, 10**10), "percent": Fraction(1, 100), "L": Fraction(1, 1000), "Nm": Fraction(1),
    "Ns": Fraction(1), "Js": Fraction(1),
}  # fmt: skip
_PREFIXES = {
    **dict(
        zip(
            ["f", "p", "n", "u", "mu", "μ", "µ", "m", "c", "k", "M", "G", "T"],
            (-15, -12, -9, -6, -6, -6, -6, -3, -2, 3, 6, 9, 12),
            strict=True,
        )
    ),
    **dict(zip(["femto", "pico", "nano", "micro", "milli", "centi"], (-15, -12, -9, -6, -3, -2), strict=True)),
    **dict(zip(["kilo", "mega", "giga", "tera"], (3, 6, 9, 12), strict=True)),
}
_FACTOR = re.compile(r"[\s.*]*(?P<per>/|per\b)?\s*(?P<word>[^\W\d]+)\s*(?:\^(?P<power>-?\d))?")


def _size(word: str) -> Fraction | None:
    for name in (word, word.removesuffix("s") if len(word) > 3 else word):
        if name in _UNITS:
            return _UNITS[name]
        for prefix, exponent in _PREFIXES.items():
            if name.startswith(prefix) and name[len(prefix) :] in _UNITS:
                return _UNITS[name[len(prefix) :]] * Fraction(10) ** exponent
    return None


def size_of(unit: str) -> Fraction | None:
    """None if the text is not a unit.

    >>> size_of("km/s^2"), size_of("kilo hertz"), size_of("apples")
    (Fraction(1000, 1), Fraction(1000, 1), None)
    """
    text = re.sub(r"\b(mu|femto|pico|nano|micro|milli|centi|kilo|mega|giga|tera)\s+", r"\1", unit.strip(" .,"))
    total, at = Fraction(1), 0
    while at < len(text):
        match = _FACTOR.match(text, at)
        size = _size(match["word"]) if match else None
        if match is None or size is None:
            return None
        total = total * size ** (int(match["power"] or 1) * (-1 if match["per"] else 1))
        at = match.end()
    return total if text else None
