"""Mathematics as a reader sees it: commands with their arguments, and nothing that does not show."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from derive.text import LETTER_COMMANDS, greek_command

from ._tokens import Place, Stream, TexToken

ACCENTS = tuple(rf"\{name}" for name in ["hat", "tilde", "bar", "breve", "check", "dot", "ddot", "vec", "underline"])
FONTS = tuple(rf"\{name}" for name in ["mathbf", "boldsymbol", "mathcal", "mathscr", "mathbb", "mathsf", "mathfrak"])
OPENERS = ("(", "[", r"\{", r"\langle", r"\lvert", r"\lVert", r"\lfloor", r"\lceil")
CLOSERS = (")", "]", r"\}", r"\rangle", r"\rvert", r"\rVert", r"\rfloor", r"\rceil")
UPRIGHT, WORDS, GROUP, THIN, ROW, WIDE = r"\mathrm", r"\text", "{", r"\,", r"\\", r"\quad"
EQUALITIES = ("=", ":=", "=:", r"\equiv", r"\demanded")
RELATIONS = (
    *EQUALITIES,
    "<",
    ">",
    *(rf"\{name}" for name in ["approx", "sim", "propto", "to", "neq", "le", "ge", "ll", "gg", "in", "notin"]),
)
IMPLIES, KET, BRA = r"\implies", "|⟩", "⟨|"
_BARS = ("|", r"\lvert", r"\rvert")
_DIRAC = (*_BARS, r"\langle", r"\rangle", KET, BRA)
SIGNS = ("+", "-", r"\pm", r"\mp")
OPERATORS = (*SIGNS, r"\times", r"\cdot", "/")
_CIRCULAR = "sin cos tan cot sinh cosh tanh"
FUNCTIONS = {
    **{name: name for name in f"{_CIRCULAR} sec csc coth sech csch exp log ln arg erf erfc det".split()},
    **{f"{arc}{name}": f"a{name}" for name in _CIRCULAR.split() for arc in ("arc", "ar", "a")},
    "Re": "re", "Im": "im", "re": "re", "im": "im", "sgn": "sign", "sign": "sign", "cosec": "csc", "conj": "conjugate",
    "tr": "trace", "Tr": "trace", "trace": "trace", "tg": "tan", "Arg": "arg", "sen": "sin",
}  # fmt: skip
_DEEPEST = 40
_ARITY = {r"\frac": 2, r"\binom": 2, "^": 1, "_": 1, **dict.fromkeys((*ACCENTS, *FONTS, UPRIGHT, r"\mathit"), 1)}
_ALIKE = {
    r"\frac": r"\dfrac \tfrac \cfrac", r"\hat": r"\widehat", r"\tilde": r"\widetilde", r"\bar": r"\overline",
    UPRIGHT: r"\operatorname \mathup \symup", r"\mathbf": r"\boldsymbol \bm \pmb \symbf \bold \mathsfbi \mathbfit",
    WORDS: r"\mbox \hbox \textrm \textnormal \textup \textit \emph \textbf \textsf \texttt \textsc",
    THIN: r"\; \: \> ~ \thinspace \enspace \medspace \space", WIDE: r"\qquad \hfill \&",
    "(": r"\lparen", ")": r"\rparen", r"\infty": "∞", r"\pi": r"\uppi", r"\perp": r"\bot",
    "[": r"\lbrack", "]": r"\rbrack", r"\{": r"\lbrace", r"\}": r"\rbrace", "|": r"\vert \mid", r"\|": r"\Vert",
    "*": r"\ast \star ∗", r"\dagger": r"\dag †", "-": "− –", r"\times": "×", r"\cdot": r"· ⋅ \bullet", r"\pm": "±",
    r"\mp": "∓", r"\approx": r"\simeq \cong ≈ \doteq \approxeq", ":=": r"\coloneqq \coloneq \triangleq \defeq ≔",
    "=:": r"\eqqcolon", "'": "′ ’", r"\langle": "⟨", r"\rangle": "⟩", r"\partial": "∂",
    "i": r"\imath", "j": r"\jmath", ROW: r"\cr \newline", r"\sqrt": "√", r"\equiv": "≡", r"\hbar": r"\hslash ħ ℏ",
    r"\to": r"\rightarrow \longrightarrow \mapsto →", r"\neq": r"\ne ≠", r"\le": r"\leq \leqslant \lesssim ≤",
    r"\ge": r"\geq \geqslant \gtrsim ≥", "<": r"\lt", ">": r"\gt", r"\Delta": r"\triangle \varDelta", "/": r"\slash",
    r"\dots": r"\ldots \cdots \dotsb \dotsc \vdots \ddots \hdots …", r"\int": r"\intop ∫", r"\nabla": "∇",
    IMPLIES: r"\iff \Rightarrow \Longrightarrow \Leftrightarrow \Longleftrightarrow \therefore \leadsto ⇒ ⟹",
}  # fmt: skip
_SPELLING = {other: usual for usual, others in _ALIKE.items() for other in others.split()} | {r"\ ": THIN}
_UNSEEN = re.compile(
    r" |\$|\\(!|par|nonumber|notag|(display|text|script|scriptscript)style|(no)?limits|allowbreak|displaybreak|relax"
    r"|protect|xspace|small|footnotesize|scriptsize|tiny|[lL]arge|normalsize|middle|[bB]igg?m?|math(ord|op|bin|strut)"
    r"|qedhere|qed|nobreak|hline|strut|noindent|pause|[be]group|(begin|end)group|boldmath|it|mathop|[/-]"
    r"|(begin|end)\{(sub)?(equation|equations)\*?\})"
)
_UNSEEN_WITH_ARGUMENT = re.compile(r"\\(tag|color|[hv]?phantom|[hv]space|mspace|noalign|footnote|ref|cite|require)")
_SIZED = re.compile(r"\\(m?(?P<left>left)|m?right|[bB]igg?(?P<l>l)|[bB]igg?r)")
_TRANSPARENT = re.compile(r"\\begin\{(split|align(ed)?(at)?|gather(ed)?|multlined?|eqnarray)\*?\}")
_ENDS_IN_COMMAND = re.compile(r"\\[a-zA-Z]+$")
_SWITCHED_FONTS = {r"\rm": UPRIGHT, r"\bf": r"\mathbf", r"\cal": r"\mathcal"}
_SIZED_PAIRS = {
    "|": (r"\lvert", r"\rvert"), r"\vert": (r"\lvert", r"\rvert"), r"\|": (r"\lVert", r"\rVert"),
    r"\Vert": (r"\lVert", r"\rVert"), "<": (r"\langle", "<"), ">": (">", r"\rangle"), ".": (r"\left.", r"\right."),
}  # fmt: skip
_KNOWN = {
    *OPENERS, *CLOSERS, *RELATIONS, *OPERATORS, *_ALIKE, *(rf"\{name}" for name in (*LETTER_COMMANDS, *FUNCTIONS)),
    *(rf"\{name}" for name in ["sum", "prod", "lim", "iint", "iiint", "oint", "over", "choose", "prime", "d"]),
}  # fmt: skip


class Unreadable(Exception):
    """The message completes "It is skipped because …"."""


class TexNode(NamedTuple):
    text: str
    place: Place
    arguments: tuple[tuple[TexNode, ...], ...] = ()


Nodes = Sequence[TexNode]


def is_unknown(node: TexNode) -> bool:
    """Whether it is a command of which nothing is known."""
    is_command = node.text[:1] == "\\" and node.text[1:].replace("@", "").isalpha()
    return is_command and node.text not in _KNOWN and node.text not in _ARITY and node.text != r"\label"


def written(nodes: Nodes) -> str:
    """The nodes as LaTeX again."""
    text = ""
    for node in nodes:
        inner = [written(argument) for argument in node.arguments] if node.arguments else []
        if node.text.startswith(r"\begin"):
            columns = "{cccccc}" if node.text == r"\begin{array}" else ""
            part = f"{node.text}{columns} {inner[0]} {node.text.replace('begin', 'end', 1)}"
        elif node.text == r"\sqrt":
            part = rf"\sqrt[{inner[0]}]{{{inner[1]}}}" if inner[0] else rf"\sqrt{{{inner[1]}}}"
        elif node.text in (KET, BRA):
            part = rf"|{inner[0]}\rangle" if node.text == KET else rf"\langle {inner[0]}|"
        elif node.text == r"\demanded":
            part = r"\overset{!}{=}"
        else:
            part = ("" if node.text == GROUP else node.text) + "".join(f"{{{argument}}}" for argument in inner)
        if part[:1].isalnum() and text[-1:].isalpha() and _ENDS_IN_COMMAND.search(text[-30:]):
            text += " "
        text += part
    return text


def _letters(tokens: Sequence[TexToken]) -> tuple[TexNode, ...]:
    kept = (token for token in tokens if token.text[0] not in "{}\\" or token.text[1:] in LETTER_COMMANDS)
    return tuple(TexNode(token.text, token.place) for token in kept)


def _with_kets(nodes: list[TexNode]) -> list[TexNode]:
    """Dirac's brackets do not pair up as others do, so each bra and each ket becomes one node."""
    found: list[TexNode] = []
    for node in nodes:
        marks = (
            [n for n in range(max(len(found) - 40, 0), len(found)) if found[n].text in _DIRAC]
            if node.text == r"\rangle"
            else []
        )
        inner = tuple(found[marks[-1] + 1 :]) if marks and found[marks[-1]].text in _BARS else ()
        if inner and inner[0].text != "^":
            found[marks[-1] :] = [TexNode(KET, node.place, (inner,))]
        else:
            found.append(node)
    for start in [n for n, node in enumerate(found) if node.text == r"\langle"][::-1]:
        end = next((n for n in range(start + 1, len(found)) if found[n].text in _DIRAC), start)
        is_closed = any(node.text == r"\rangle" for node in found[end : end + 12])
        if end > start + 1 and found[end].text in (*_BARS, KET) and not is_closed:
            stop = end if found[end].text == KET else end + 1
            found[start:stop] = [TexNode(BRA, found[start].place, (tuple(found[start + 1 : end]),))]
    return found


class _Builder:
    def __init__(self, tokens: Sequence[TexToken]) -> None:
        self.stream, self.depth = Stream(tokens), 0

    def run(self, closer: str = "") -> tuple[TexNode, ...]:
        self.depth += 1
        if self.depth > _DEEPEST:
            raise Unreadable("it is nested too deeply")
        nodes: list[TexNode] = []
        while (text := self.stream.peek()) and text != closer:
            if text in _SWITCHED_FONTS:
                place = self.stream.pop().place
                rest = self.run(closer)
                self.depth -= 1
                return (*nodes, TexNode(_SWITCHED_FONTS[text], place, (rest,)))
            nodes += self._item(nodes)
        if closer and not self.stream.takes(closer):
            raise Unreadable(f"a {closer} is missing")
        self.depth -= 1
        for n, node in enumerate(nodes):
            if node.text in (r"\over", r"\choose"):
                command = r"\frac" if node.text == r"\over" else r"\binom"
                return (TexNode(command, nodes[0].place, (tuple(nodes[:n]), tuple(nodes[n + 1 :]))),)
        return tuple(_with_kets(nodes))

    def _argument(self, is_script: bool = False) -> tuple[TexNode, ...]:
        if self.stream.takes("{"):
            return self.run("}")
        self.depth += 1
        if not self.stream or self.depth > _DEEPEST:
            raise Unreadable("a command lacks its argument")
        nodes = tuple(self._item([], takes_groups=is_script))
        self.depth -= 1
        return nodes

    def _words(self, place: Place) -> list[TexNode]:
        """Text in a display, and any mathematics in that text."""
        parts: list[list[TexToken]] = [[]]
        for token in self.stream.argument():
            if token.text in ("$", r"\(", r"\)"):
                parts.append([])
            else:
                parts[-1].append(token)
        nodes: list[TexNode] = []
        for n, part in enumerate(parts):
            if n % 2:
                self.stream.push([*part, TexToken("}", place)])
                # An argument marks the space as one that leads to an aside.
                nodes += [TexNode(WIDE, place, ((),)), *self.run("}"), TexNode(WIDE, place)]
            elif written(_letters(part)).strip():
                nodes.append(TexNode(WORDS, place, (_letters(part),)))
        return nodes

    def _group(self, place: Place, before: list[TexNode]) -> list[TexNode]:
        """Braces do not show, so they group only what a function or a script applies to."""
        inner = self.run("}")
        after_function = bool(before) and before[-1].text[1:] in FUNCTIONS and not before[-1].arguments
        is_kept = inner and (self.stream.peek() in ("^", "_", "'") or after_function)
        if [node.text for node in inner] == [","]:
            return [TexNode(GROUP, place, (inner,))]
        if is_kept and inner[-1].text not in (*CLOSERS, "|", r"\int", r"\sum", r"\lim", r"\partial"):
            return [TexNode(GROUP, place, (inner,))]
        return list(inner)

    def _environment(self, text: str, place: Place) -> list[TexNode]:
        if re.search(r"array\}|align(ed)?at", text) and "eqnarray" not in text:
            self.stream.optional()
            self.stream.argument()
        elif re.match(r"\[[tbclr]\]", self.stream.ahead(3)):
            self.stream.optional()
        body = self.run(text.replace("begin", "end", 1))
        return list(body) if _TRANSPARENT.fullmatch(text) else [TexNode(text, place, (body,))]

    def _item(self, before: list[TexNode], takes_groups: bool = True) -> list[TexNode]:
        stream = self.stream
        token = stream.pop()
        text, place = _SPELLING.get(token.text, token.text), token.place
        if _UNSEEN.fullmatch(text):
            return []
        if _UNSEEN_WITH_ARGUMENT.fullmatch(text):
            stream.takes("*")
            stream.optional()
            stream.argument()
            return [TexNode(WIDE, place)] if text == r"\hspace" else []
        if sized := _SIZED.fullmatch(text):
            if pair := _SIZED_PAIRS.get(stream.peek()):
                return [TexNode(pair[0] if sized["left"] or sized["l"] else pair[1], stream.pop().place)]
            return []
        if text == ROW:
            stream.takes("*")
            if re.match(r"\[-?[\d.]+ ?(pt|ex|em|in|[mc]m)\]", stream.ahead(12)):
                stream.optional()
        elif text == THIN and [node.text for node in before[-2:]] == [THIN, THIN]:
            return [TexNode(WIDE, place)]
        elif text == "{":
            return self._group(place, before)
        elif text.startswith(r"\begin{"):
            return self._environment(text, place)
        elif text == r"\sqrt":
            return [TexNode(text, place, (self.run("]") if stream.takes("[") else (), self._argument()))]
        elif text in (r"\underbrace", r"\overbrace"):
            inner = self._argument()
            if stream.takes("_") or stream.takes("^"):
                stream.argument()
            is_sum = any(node.text in SIGNS for node in inner) and bool(before) and before[-1].text not in RELATIONS
            is_factor = is_sum and before[-1].text not in (*SIGNS, "&")
            return [TexNode("(", place), *inner, TexNode(")", place)] if is_factor else list(inner)
        elif text == WORDS:
            return self._words(place)
        elif text == r"\label":
            return [TexNode(text, place, (_letters(stream.argument()),))]
        elif text in (":", "=") and stream.takes("=" if text == ":" else ":"):
            return [TexNode(":=" if text == ":" else "=:", place)]
        elif text in _ARITY:
            if token.text == r"\operatorname" or text == r"\mathbf":
                stream.takes("*")
            return [TexNode(text, place, tuple(self._argument(text in ("^", "_")) for _ in range(_ARITY[text])))]
        elif text == r"\div":
            is_division = bool(before) and (before[-1].text.isdigit() or before[-1].text == r"\frac")
            return [TexNode("/", place)] if is_division else [TexNode(r"\nabla", place), TexNode(r"\cdot", place)]
        elif text == '"':
            return [TexNode("'", place), TexNode("'", place)]
        elif text == "°":
            return [TexNode("^", place, ((TexNode(r"\circ", place),),))]
        elif not text.isascii() and len(text) == 1:
            script = unicodedata.name(text, "").partition(" ")[0]
            if script in ("SUPERSCRIPT", "SUBSCRIPT") and text.isdigit():
                digit = TexNode(unicodedata.normalize("NFKC", text), place)
                return [TexNode("^" if script == "SUPERSCRIPT" else "_", place, ((digit,),))]
            text = greek_command(text) or text
        elif is_unknown(TexNode(text, place)) and text.endswith("quad"):
            return [TexNode(WIDE, place)]
        elif is_unknown(TexNode(text, place)) and takes_groups:
            arguments = []
            while stream.peek() == "{":
                arguments.append(self._argument())
            return [TexNode(text, place, tuple(arguments))]
        return [TexNode(text, place)]


def nodes_of(tokens: Sequence[TexToken]) -> tuple[TexNode, ...]:
    return _Builder(tokens).run()


def with_depths(nodes: Nodes) -> list[tuple[TexNode, int]]:
    """How deep in brackets each node is."""
    found, depth = [], 0
    for node in nodes:
        if node.text in CLOSERS:
            depth = max(depth - 1, 0)
        found.append((node, depth))
        if node.text in OPENERS:
            depth += 1
    return found


def split(nodes: Nodes, mark: str) -> list[Nodes]:
    """The parts between the marks that are outside all brackets."""
    parts: list[list[TexNode]] = [[]]
    for node, depth in with_depths(nodes):
        if node.text == mark and not depth:
            parts.append([])
        else:
            parts[-1].append(node)
    return list(parts)
