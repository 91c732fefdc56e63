"""A document's chains of relations, each with the words around it and its position in the argument."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ._chains import Side, chains_in
from ._macros import expanded
from ._nodes import RELATIONS
from ._sources import Source
from ._tokens import Stream, TexToken

_DISPLAY = re.compile(
    r"\\begin\{(equation|(fl|x)?align(at)?|gather|multline|eqnarray|displaymath|dmath|IEEEeqnarray|empheq)\*?\}"
)
_CLOSERS = {"$": "$", "$$": "$", r"\(": r"\)", r"\[": r"\]", r"\begin{math}": r"\end{math}"}
_INLINE = ("$", r"\(", r"\begin{math}")
_BREAK = re.compile(
    r"(?P<section>\\(?:(?:sub)*section|chapter|part|begin\{(?:exercise|problem|question|frame)s?\*?\}) )"
    r"|(?P<paragraph>\\par (?=\s*[^\sa-z])|\\item |\\paragraph )"
    r"|(?<!\b[Ee]q)(?<!\b[Ee]qs)(?<!\b[Ee]qn)(?<!\bFig)(?<!\bi\.e)(?<!\be\.g)[.?!](?=\s)"
)
_MARKUP = re.compile(r"\\(label|ref|cite\w*|includegraphics) \{[^}]*\}|\\(begin|end)\{[^}]*\}|\\[a-zA-Z]+|[{}]")
_CONTEXT = 500


@dataclass(eq=False)
class Sentence:
    """``text`` shows inline mathematics between dollars, and a display as $$."""

    number: int
    paragraph: int
    section: int
    text: str = ""


@dataclass(frozen=True, eq=False)
class Statement:
    """``lead`` is the prose just before it, and ``remarks`` the words in its display.

    An ``aside`` stands beside another equation, and so may be only a condition such as x < 0.
    """

    sides: list[Side]
    sentence: Sentence
    display: int
    is_inline: bool = False
    is_aside: bool = False
    lead: str = ""
    remarks: str = ""
    labels: tuple[str, ...] = ()

    @property
    def words(self) -> str:
        """All the prose of its sentence."""
        return re.sub(r"\$[^$]*\$", " ", f"{self.sentence.text[-2 * _CONTEXT :]} {self.remarks}").lower()


@dataclass
class SourceDocument:
    """``fragments`` is all its mathematics, with or without a relation."""

    statements: list[Statement] = field(default_factory=list)
    sentences: list[Sentence] = field(default_factory=lambda: [Sentence(0, 0, 0)])
    fragments: list[Statement] = field(default_factory=list)


def _passages(tokens: list[TexToken]) -> Iterator[tuple[str, list[TexToken]]]:
    """Runs of prose and of mathematics, each with what opened it."""
    stream, prose = Stream(tokens), []
    while stream:
        opener = (token := stream.pop()).text
        if opener == "$" and stream.ahead(1) == "$":
            opener += stream.pop().text
        if opener not in _CLOSERS and not _DISPLAY.fullmatch(opener):
            prose.append(token)
            continue
        if re.search("IEEE|empheq|dmath", opener):
            stream.optional()
        if re.search("alignat|IEEE|empheq", opener):
            stream.argument()
        body = []
        depth = 0
        closer = _CLOSERS.get(opener) or opener.replace("begin", "end", 1)
        while stream:
            token = stream.pop()
            # As in TeX, a paragraph ends what a stray dollar began.
            if (token.text == closer and (depth <= 0 or closer != "$")) or (token.text, opener) == (r"\par", "$"):
                break
            body.append(token)
            depth += (token.text == "{") - (token.text == "}")
        if opener == "$$" and stream.ahead(1) == "$":
            stream.pop()
        yield "", prose
        yield opener, body
        prose = []
    yield "", prose


class _StatementFinder:
    def __init__(self) -> None:
        self.document, self.lead, self.displays = SourceDocument(), "", 0

    def _start_sentence(self, kind: str | None = None) -> None:
        last = self.document.sentences[-1]
        paragraph = last.paragraph + bool(kind)
        section = last.section + (kind == "section")
        self.document.sentences.append(Sentence(last.number + 1, paragraph, section))
        self.lead = ""

    def _add_words(self, text: str) -> None:
        words = " ".join(_MARKUP.sub(" ", text).split())
        self.document.sentences[-1].text += f" {words}"
        self.lead = f"{self.lead} {words}"[-_CONTEXT:]

    def prose(self, tokens: list[TexToken]) -> None:
        text = "".join(token.text if len(token.text) == 1 else f"{token.text} " for token in tokens)
        at = 0
        for match in _BREAK.finditer(text):
            self._add_words(text[at : match.start()])
            self._start_sentence(match.lastgroup)
            at = match.end()
        self._add_words(text[at:])

    def _continue(self, sides: list[Side]) -> bool:
        """Add sides that start with a relation to the display before."""
        last = next((s for s in reversed(self.document.fragments) if not s.is_inline and not s.is_aside), None)
        if last is None or sides[0].nodes or last.display < self.displays - 1:
            return False
        if len(last.sides) == 1:
            self.document.statements.append(last)
        last.sides.extend(sides[1:])
        return True

    def mathematics(self, opener: str, tokens: list[TexToken]) -> None:
        sentence, is_inline = self.document.sentences[-1], opener in _INLINE
        source = "".join(token.text for token in tokens)
        self.displays += not is_inline
        chains, remarks, labels = chains_in(tokens, "multline" in opener or "dmath" in opener)
        for n, chain in enumerate(chains):
            sides = chain.sides()
            if n == 0 and not is_inline and len(sides) > 1 and self._continue(sides):
                continue
            lead = f"{self.lead} {chain.words}".lower()
            statement = Statement(sides, sentence, self.displays, is_inline, not chain.leads, lead, remarks, labels)
            self.document.fragments.append(statement)
            if len(sides) > 1:
                self.document.statements.append(statement)
        sentence.text = sentence.text[-4 * _CONTEXT :] + (f" ${source[:60].replace('$', '')}$" if is_inline else " $$")
        if not is_inline or any(
            len(chain.nodes) > 2 and any(n.text in RELATIONS for n in chain.nodes) for chain in chains
        ):
            self.lead = ""
        if not is_inline and re.search(r"\.[\s}]*(\\label\{[^}]*\}|\\end\{\w+\}|\\relax|\s)*$", source[-80:]):
            self._start_sentence()


def document_of(source: Source) -> SourceDocument:
    reader = _StatementFinder()
    for opener, tokens in _passages(expanded(source)):
        if not opener:
            reader.prose(tokens)
        elif tokens:
            reader.mathematics(opener, tokens)
    return reader.document
