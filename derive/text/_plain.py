"""Our own LaTeX as plain text, for a terminal."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator

from ._names import GREEK

_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\s+|.")
_SIGNS = {
    "partial": "∂", "int": "∫", "sum": "Σ", "infty": "∞", "langle": "⟨", "rangle": "⟩", "approx": "≈", "cdot": "·",
    "times": "×", "pm": "±", "to": "→", "neq": "≠", "le": "≤", "ell": "ℓ", "quad": " ", "vartheta": "ϑ", "\\": ";",
    ",": "", "left": "", "right": "",
}  # fmt: skip
_ACCENTS = {"breve": "\u0306", "hat": "\u0302", "tilde": "\u0303", "dot": "\u0307", "ddot": "\u0308", "bar": "\u0304"}
_FONTS = ("mathrm", "mathbf", "mathcal", "mathsf", "mathit", "boldsymbol", "text", "operatorname")
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def _bracketed(text: str, loose: str = r"[\s+/-]") -> str:
    return f"({text})" if re.search(loose, text) and len(text) > 1 else text


def _group(tokens: Iterator[str]) -> str:
    return _item(next(token for token in tokens if not token.isspace()), tokens).strip()


def _item(token: str, tokens: Iterator[str]) -> str:
    name = token[1:] if token[0] == "\\" else ""
    if token == "{":
        return "".join(_item(inner, tokens) for inner in iter(lambda: next(tokens, "}"), "}"))
    if token in "^_":
        script = _group(tokens)
        if token == "^" and (script.isdigit() or script == "*"):
            return script.translate(_RAISED)
        return token + _bracketed(script)
    if name in ("frac", "tfrac"):
        return f"{_bracketed(_group(tokens))}/{_bracketed(_group(tokens))}"
    if name in ("begin", "end"):
        return "[" if _group(tokens) and name == "begin" else "]"
    if name == "sqrt" or name in _FONTS or name in _ACCENTS:
        inner = _group(tokens)
        return "√" + _bracketed(inner) if name == "sqrt" else inner + _ACCENTS.get(name, "")
    if name in GREEK:
        case = "CAPITAL" if name[0].isupper() else "SMALL"
        return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    return _SIGNS.get(name, name) if name else "," if token == "&" else token


def as_plain_text(source: str) -> str:
    r"""The same mathematics in Unicode.

    >>> as_plain_text(r"t = \frac{2 \mathrm{i} \omega Z}{D} e^{- k x} - M \omega^{2}")
    't = (2 i ω Z)/D e^(- k x) - M ω²'
    """
    tokens = iter(_TOKEN.findall(source))
    return unicodedata.normalize("NFC", " ".join("".join(_item(token, tokens) for token in tokens).split()))
