"""What the common packages provide, in terms of plain LaTeX. A document's own definitions come first."""

from __future__ import annotations

import re
from collections.abc import Callable

from ._tokens import Place, Stream, TexToken, joined, tokens_of

PRELUDE = r"""
\def\AtBeginDocument#1{#1} \def\ensuremath#1{#1} \def\boxed#1{#1} \def\Aboxed#1{#1} \def\fbox#1{#1} \def\mathclap#1{#1}
\def\cancel#1{#1} \def\bcancel#1{#1} \def\xcancel#1{#1} \def\cancelto#1#2{#2} \def\smash#1{#1} \def\lefteqn#1{#1}
\def\shoveleft#1{#1} \def\shoveright#1{#1} \def\underset#1#2{#2} \def\mathrel#1{#1} \def\textcolor#1#2{#2}
\def\colorbox#1#2{#2} \def\intertext#1{\\\text{#1}\\} \def\shortintertext{\intertext} \def\index#1{} \def\rule#1#2{}
\def\upi{\mathrm{i}} \def\upd{\mathrm{d}} \def\upe{\mathrm{e}} \def\nicefrac{\frac} \def\sfrac{\frac}
\def\flatfrac{\frac} \def\dbinom{\binom} \def\tbinom{\binom} \def\overrightarrow{\vec} \def\vv{\vec}
\def\vb{\mathbf} \def\va{\vec} \def\vu#1{\hat{\mathbf{#1}}} \def\vdot{\cdot} \def\cross{\times} \def\grad{\nabla}
\def\curl{\nabla\times} \def\laplacian{\nabla^2} \def\ket#1{\left|#1\right\rangle} \def\bra#1{\left\langle#1\right|}
\def\expval#1{\langle#1\rangle} \def\ev{\expval} \def\mel#1#2#3{\langle#1|#2|#3\rangle} \def\matrixel{\mel}
\def\comm#1#2{[#1,#2]} \def\order#1{O(#1)} \def\qq#1{\quad\text{#1}\quad} \def\qand{\qq{and}} \def\qc{,\quad}
\def\qif{\qq{if}} \def\qfor{\qq{for}} \def\qor{\qq{or}} \def\pqty#1{(#1)} \def\bqty#1{[#1]} \def\Bqty#1{(#1)}
\def\vqty{\abs} \def\pmqty#1{\begin{pmatrix}#1\end{pmatrix}} \def\bmqty{\pmqty} \def\derivative{\dv} \def\odv{\dv}
\def\vmqty#1{\begin{vmatrix}#1\end{vmatrix}} \def\mdet{\vmqty} \def\partialderivative{\pdv} \def\diff{\dv}
\def\diffp{\pdv} \def\od{\dv} \def\pd{\pdv} \def\dif{\mathrm{d}} \def\ang#1{#1^\circ} \def\degree{^\circ}
\def\si{\unit} \def\num#1{\SI{#1}{}} \def\eqref#1{\ref{#1}} \def\cref{\ref} \def\Cref{\ref} \def\autoref{\ref}
"""
Tokens = list[TexToken]
_SUPERSCRIPTS = {r"\squared": "^2", r"\cubed": "^3"}


def _filled(template: str, place: Place, *arguments: Tokens) -> Tokens:
    made: Tokens = []
    for token in tokens_of(template, lambda _: place):
        made += arguments[int(token.text[1]) - 1] if token.text[0] == "#" else [token]
    return made


def _groups(stream: Stream, most: int) -> list[Tokens]:
    groups = [stream.argument()]
    while len(groups) < most and stream.peek() == "{":
        groups.append(stream.argument())
    return groups


def _derivative(d: str, stream: Stream, place: Place) -> Tokens:
    r"""\dv[n]{f}{x}, \dv{x} and \pdv{f}{x}{y}."""
    stream.takes("*")
    order = stream.optional()
    groups = _groups(stream, 2 if d != r"\partial" else 3)
    power = "^{#1}" if order else ""
    if len(groups) == 3:
        return _filled(rf"\frac{{{d}^2 #1}}{{{d} #2 {d} #3}}", place, *groups)
    operand = groups[0] if len(groups) == 2 else []
    return _filled(rf"\frac{{{d}{power} #2}}{{{d} #3{power}}}", place, order or [], operand, groups[-1])


def _differential(stream: Stream, place: Place) -> Tokens:
    order = stream.optional()
    return _filled(r"\mathrm{d}^{#1}" if order else r"\mathrm{d}", place, order or [])


def _unit(stream: Stream, place: Place) -> Tokens:
    stream.optional()
    text = ""
    for token in stream.argument():
        is_command = token.text[0] == "\\" and token.text[1:].isalpha()
        text += _SUPERSCRIPTS.get(token.text) or (f" {token.text[1:]} " if is_command else token.text)
    return _filled(r"\,\text{#1}", place, [TexToken(letter, place) for letter in text]) if text else []


def _measurement(number: Tokens, stream: Stream, place: Place) -> Tokens:
    if parts := re.fullmatch(r"([-+]?[\d.]*)[eE]([-+]?\d+)", joined(number)):
        number = _filled(rf"{parts[1] or 1}\times10^{{{parts[2]}}}", place)
    return [*number, *_unit(stream, place)]


def _si(stream: Stream, place: Place) -> Tokens:
    stream.optional()
    return _measurement(stream.argument(), stream, place)


def _quantity(stream: Stream, place: Place) -> Tokens:
    r"""\qty is a measurement in siunitx, and brackets in physics."""
    if stream.peek() != "{":
        return []
    inner = stream.argument()
    if stream.peek() == "{" and re.fullmatch(r"[-+\d.eE ]+", joined(inner)):
        return _measurement(inner, stream, place)
    return _filled("(#1)", place, inner)


def _between(template: str, stream: Stream, place: Place) -> Tokens:
    stream.takes("*")
    stream.optional()
    return _filled(template, place, stream.argument())


def _braket(stream: Stream, place: Place) -> Tokens:
    groups = _groups(stream, 2)
    return _filled(r"\langle#1|#2\rangle" if len(groups) == 2 else r"\langle#1\rangle", place, *groups)


def _matrix(stream: Stream, place: Place) -> Tokens:
    for opener, closer, kind in ("()p", "[]p", "||v"):
        if stream.takes(opener):
            body = stream.until(closer, "{" if opener == closer else opener)
            return _filled(rf"\begin{{{kind}matrix}}#1\end{{{kind}matrix}}", place, body)
    return _filled(r"\begin{matrix}#1\end{matrix}", place, stream.argument())


def _stacked(stream: Stream, place: Place) -> Tokens:
    """A mark over an equals sign may make it a definition, a demand or a question."""
    above, below = joined(stream.argument()), stream.argument()
    if joined(below) == "=" and re.search(r"def|triangle|Delta", above):
        return [TexToken(r"\coloneqq", place)]
    if joined(below) == "=" and re.search(r"[!?]", above):
        return [TexToken(r"\demanded", place)]
    return below


# Those whose arguments take more than counting.
COMMANDS: dict[str, Callable[[Stream, Place], Tokens]] = {
    r"\dv": lambda stream, place: _derivative(r"\mathrm{d}", stream, place),
    r"\pdv": lambda stream, place: _derivative(r"\partial", stream, place),
    r"\abs": lambda stream, place: _between(r"\left|#1\right|", stream, place),
    r"\norm": lambda stream, place: _between(r"\lVert#1\rVert", stream, place),
    r"\eval": lambda stream, place: _between(r"\left.#1\right|", stream, place),
    r"\dd": _differential,
    r"\SI": _si,
    r"\unit": _unit,
    r"\qty": _quantity,
    r"\braket": _braket,
    r"\mqty": _matrix,
    r"\overset": _stacked,
    r"\stackrel": _stacked,
}
