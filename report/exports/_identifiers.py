"""Names for a program's variables. Each is plain ASCII, differs from the others, and hides nothing in use."""

from __future__ import annotations

import keyword
import re
import unicodedata
from collections.abc import Iterable
from itertools import chain, count

from derive.text import greek_command

_MATLAB_KEYWORDS = (
    "break case catch classdef continue else elseif end for function global if otherwise parfor persistent return "
    "spmd switch try while do until endif endfor endwhile endswitch endfunction endparfor end_try_catch "
    "unwind_protect unwind_protect_cleanup end_unwind_protect endclassdef endmethods endproperties endevents "
    "endenumeration endspmd endarguments"
)
_LONGEST = 51


def is_identifier(name: str) -> bool:
    return (
        len(name) <= _LONGEST
        and bool(re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII))
        and name not in _MATLAB_KEYWORDS.split()
    )


def _spelled(name: str) -> str:
    """κ, \\kappa and k′ as kappa, kappa and k_prime."""
    letters = (greek_command(character) or character for character in name.replace("′", "'"))
    text = unicodedata.normalize("NFKD", "".join(letters)).replace("'", "_prime")
    return re.sub(r"\W", "", text, flags=re.ASCII).lstrip("0123456789_")[: _LONGEST - 10] or "parameter"


def identifiers(names: Iterable[str], reserved: Iterable[str] = ()) -> list[str]:
    """One for each name, in order. A name that will do as it stands has the first claim to itself."""
    names, taken = list(names), set(reserved)
    chosen = [""] * len(names)
    for n in sorted(range(len(names)), key=lambda n: not is_identifier(names[n]) or names[n] in taken):
        stem = names[n] if is_identifier(names[n]) else _spelled(names[n])
        numbered = (f"{stem[: _LONGEST - 10]}_{number}" for number in count(2))
        options = chain([stem, f"{stem}_"], numbered)
        chosen[n] = next(option for option in options if is_identifier(option) and option not in taken)
        taken.add(chosen[n])
    return chosen


def variables(names: Iterable[str], reserved: Iterable[str]) -> list[str]:
    return identifiers(names, [*reserved, *keyword.kwlist])
