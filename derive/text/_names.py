"""How a symbol's name is typeset. A name may hold simple LaTeX, but can never run a command of its own."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon "
    "phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
GREEK = frozenset(_GREEK_NAMES.split())
_SIGNS = "varepsilon vartheta varpi varrho varsigma varphi ell hbar infty prime star ast pm perp parallel dagger"
_LETTERS = GREEK | frozenset(_SIGNS.split())
LETTER_COMMANDS = GREEK | frozenset(_SIGNS.split()[:8])
_ACCENTS = "hat bar tilde dot ddot vec breve check widehat widetilde overline"
_STYLES = frozenset(f"{_ACCENTS} mathrm mathbf mathit mathsf mathcal boldsymbol".split())
_TOKEN = re.compile(r"\\[a-zA-Z]+|\S")
_LONGEST = 200


def greek_command(character: str) -> str | None:
    """The LaTeX command for a Greek letter, if it has one."""
    words = unicodedata.name(unicodedata.normalize("NFKC", character)[0], "").split()
    if words[:1] != ["GREEK"]:
        return None
    name = words[-1].lower().replace("lamda", "lambda")
    name = name.capitalize() if "CAPITAL" in words else name
    return "\\" + name if name in GREEK else None


def _letter(character: str) -> str:
    if character.isascii() and character.isalnum():
        return character
    if character in "_%#&":
        return "\\" + character
    command = greek_command(character)
    return command + " " if command else f"[{ord(character):X}]"


def _word(word: str) -> str:
    if word in GREEK:
        return "\\" + word
    letters = "".join(map(_letter, word)).strip()
    return letters if len(word) == 1 or word.isdigit() else rf"\mathrm{{{letters}}}"


def _item(tokens: list[str]) -> str:
    """A letter, a styled item or a group, without its braces. Anything else raises ValueError or IndexError."""
    token = tokens.pop()
    if token == "{":
        upright = tokens[-1] == r"\rm" and tokens.pop()
        inside = _run(tokens)
        if tokens.pop() != "}" or not inside:
            raise ValueError
        return rf"\mathrm{{{inside}}}" if upright else inside
    if (command := r"\mathrm" if token == r"\text" else token)[1:] in _STYLES:
        return f"{command}{{{_item(tokens)}}}"
    if token[1:] in _LETTERS or (token.isascii() and token.isalnum()) or token in "+-*,()":
        return token
    if len(token) == 1 and (greek := greek_command(token)):
        return greek
    raise ValueError


def _run(tokens: list[str]) -> str:
    text = ""
    while tokens and tokens[-1] != "}":
        item = _item(tokens)
        scripts: dict[str, str] = {}
        item = f"{{{item}}}" if re.search("[_^']", item) else item
        while tokens and tokens[-1] in ("_", "^", "'", "′"):
            if (mark := tokens.pop()) in "'′":
                scripts["'"] = scripts.get("'", "") + "'"
            elif mark in scripts:
                raise ValueError
            else:
                scripts[mark] = f"{mark}{{{_item(tokens)}}}"
        if re.search(r"\\[a-zA-Z]+$", text):
            text += " "
        text += item + "".join(scripts.get(m, "") for m in "_'^")
    return text


def checked_latex(source: str) -> str | None:
    r"""The source written out afresh, if it holds only letters, accents, fonts, scripts and primes.

    >>> checked_latex(r"\hat\alpha_\text{in}'"), checked_latex(r"\input{x}")
    ("\\hat{\\alpha}_{\\mathrm{in}}'", None)
    """
    tokens = _TOKEN.findall(source)[::-1]
    try:
        text = _run(tokens) if len(tokens) <= _LONGEST else ""
    except (ValueError, IndexError):
        return None
    return None if tokens else text or None


def typeset(name: str) -> str:
    if re.search(r"[\\{^]", name) and (text := checked_latex(name)):
        return text
    stem = name.rstrip("'′") or name
    parts = re.fullmatch(r"([^_]+)_(.+)", stem) or re.fullmatch(r"([^\d_]+)(\d+)", stem)
    return (f"{_word(parts[1])}_{{{_word(parts[2])}}}" if parts else _word(stem)) + "'" * (len(name) - len(stem))


def look(name: str) -> str:
    """What a reader sees of a name. Upright or slanted is too small a difference to count."""
    return re.sub(r"\\math(rm|it)|[{}\s]", "", typeset(name))


def told_apart(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    r"""New names, in LaTeX, for those that would print like another.

    >>> told_apart(["k1", "k_1", "mu", "μ", "M"])
    {'k1': '\\mathrm{k1}', 'mu': '\\mathrm{mu}'}
    """
    seen, clashing, renamed = set(map(look, taken)), [], {}
    # A name that spells out how it should look keeps that look.
    for name in sorted(set(names), key=lambda name: (name.isascii() and name.isalnum(), name)):
        if look(name) in seen:
            clashing.append(name)
        seen.add(look(name))
    for name in clashing:
        new = rf"\mathrm{{{name}}}" if name.isascii() and name.isalnum() else name
        while look(new) in seen:
            new += "'"
        seen.add(look(new))
        renamed[name] = new
    return renamed


def counted_noun(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
