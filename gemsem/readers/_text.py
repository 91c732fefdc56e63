"""Reading a text file in whatever encoding an editor or a spreadsheet saved it."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from derive import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def _encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows as a zero in every other byte.
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if raw[start::2].count(0) > len(raw) / 4:
            return encoding
    return None


def decode(raw: bytes, name: str) -> tuple[str, bool]:
    """The text, with plain spaces and line ends, and whether its code page had to be assumed."""
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name} is a spreadsheet or an archive, not text: save it as CSV or plain text")
    encoding, assumed = _encoding(raw), False
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{name} is not valid {encoding.upper()}: save it as UTF-8") from None
        text, assumed = raw.decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise InputError(f"{name} is not a text file")
    text = re.sub("[\ufeff\u200b\x1a]", "", re.sub("[\xa0\u2009\u202f]", " ", text))
    return re.sub(r"\r+\n|\r", "\n", text), assumed


def read_text(path: Path, most_bytes: int) -> tuple[str, bool]:
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except (OSError, ValueError) as failure:
        raise InputError(f"cannot read {path}: {getattr(failure, 'strerror', None) or failure}") from None
    if len(raw) > most_bytes:
        raise InputError(f"{path} is larger than the limit of {most_bytes // 2**20} MB")
    return decode(raw, str(path))
