"""Printing to a console or a pipe whose encoding has no Greek."""

from __future__ import annotations

import codecs
import io
import sys
import unicodedata

_SIGNS = {"⟨": "<", "⟩": ">", "−": "-", "≤": "<=", "≥": ">=", "≈": "~", "′": "'", "∞": "inf", "×": "*", "±": "+-"}
_SIGNS |= {"…": "...", "∂": "d", "∫": "int ", "²": "^2", "·": "*", "∑": "sum ", "→": "->", "≠": "!=", "√": "sqrt"}


def _spelt(character: str) -> str:
    words = unicodedata.name(character, "").split()
    if words[:1] == ["GREEK"] and "LETTER" in words:
        name = words[words.index("LETTER") + 1 :][-1].lower().replace("lamda", "lambda")
        return name.capitalize() if "CAPITAL" in words else name
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _SIGNS.get(character) or plain or character.encode("ascii", "backslashreplace").decode()


def _spell_out(failure: UnicodeError) -> tuple[str, int]:
    assert isinstance(failure, UnicodeEncodeError)
    return "".join(map(_spelt, failure.object[failure.start : failure.end])), failure.end


def as_printed(text: str) -> str:
    """What the standard output will show for some text."""
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "gemsem").decode(encoding)


def spell_out_what_cannot_be_encoded() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="gemsem")


codecs.register_error("gemsem", _spell_out)
