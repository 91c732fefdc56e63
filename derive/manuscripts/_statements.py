"""Finding the mathematics in a document, and cutting each display into chains of relations."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ._macros import Token, expanded
from ._names import is_word
from ._nodes import CLOSERS, OPENERS, THIN, WORDS, Node, Nodes, Unreadable, nodes_of, written

EQUALITIES = ("=", ":=", "=:", r"\equiv")
_OTHERS = r"< > \approx \sim \propto \to \rightarrow \neq \ne \le \leq \ge \geq \ll \gg \in"
_RELATIONS = (*EQUALITIES, *_OTHERS.split())
_IMPLICATIONS = re.compile(r"\\(implies|iff|(Long)?([Ll]eft)?[Rr]ightarrow|therefore)")
_OPERATORS = ("+", "-", r"\pm", r"\mp", r"\times", r"\cdot", "/")
_DISPLAY = re.compile(
    r"\\begin\{(equation|(fl|x)?align(at)?|gather|multline|eqnarray|displaymath|dmath|IEEEeqnarray)\*?\}"
)
_SYSTEM = re.compile(r"\\begin\{(array|[dr]?cases)\}")
_MOST_TOKENS = 20_000
_CONTEXT = 400


@dataclass(frozen=True)
class Side:
    """``relation`` joins it to the side before."""

    nodes: Nodes
    line: int
    relation: str = ""
    fault: str = ""


@dataclass(frozen=True, eq=False)
class Statement:
    """A chain of sides. ``words`` are the prose of its sentence, and ``sentence`` tells that from the others."""

    sides: list[Side]
    words: str
    sentence: int
    inline: bool
    labels: tuple[str, ...]
    # Whether it comes after another in its display, and so may be only a condition such as x < 0.
    follows: bool


@dataclass
class _Piece:
    """What lies between two breaks. ``breaks`` are those before it, and ``leads`` whether it starts a row."""

    breaks: set[str]
    leads: bool
    nodes: list[Node] = field(default_factory=list)


def _with_depths(nodes: Nodes) -> Iterator[tuple[Node, int]]:
    depth = 0
    for node in nodes:
        depth = max(depth - (node.text in CLOSERS), 0)
        yield node, depth
        depth += node.text in OPENERS


def _without_blank_brackets(nodes: Nodes) -> list[Node]:
    r"""\left. … \right| becomes a bracket before the bar. A lone brace round a system goes."""
    found: list[Node] = []
    opened: list[int] = []
    for node in nodes:
        if node.text in (r"\left.", *OPENERS):
            opened.append(len(found))
        elif node.text in (r"\right.", *CLOSERS) and opened:
            pair = found[start := opened.pop()].text, node.text
            if pair == (r"\left.", r"\rvert"):
                found[start] = Node("(", node.line)
                found.append(Node(")", node.line))
                node = Node("|", node.line)
            elif pair in ((r"\{", r"\right."), (r"\left.", r"\}")) and any(
                n.text == r"\\" or _SYSTEM.match(n.text) for n in found[start:]
            ):
                found[start], node = Node(r"\left.", node.line), Node(r"\right.", node.line)
        found.append(node)
    return [node for node in found if node.text not in (r"\left.", r"\right.")]


def _pieces(nodes: Nodes) -> list[_Piece]:
    pieces, column = [_Piece({r"\\"}, True)], 0
    for node, depth in _with_depths(nodes):
        text = node.text
        column = 0 if text == r"\\" else column + (text == "&")
        if depth and text in (r"\\", "&", r"\quad"):
            continue
        is_remark = (text == WORDS and not is_word(node)) or _IMPLICATIONS.fullmatch(text)
        after_relation = pieces[-1].nodes and pieces[-1].nodes[-1].text in _RELATIONS
        new_column = text == "&" and column % 2 == 0 and not after_relation
        if not depth and (text in (r"\\", r"\quad", ",", ";") or is_remark or new_column):
            if pieces[-1].nodes:
                pieces.append(_Piece(set(), False))
            pieces[-1].breaks.add("," if is_remark or text in (";", "&") else text)
            pieces[-1].leads |= text == r"\\"
        elif text == "&":
            pieces[-1].leads &= bool(pieces[-1].nodes)
        elif text != THIN or pieces[-1].nodes:
            pieces[-1].nodes.append(node)
    return [piece for piece in pieces if _trimmed(piece.nodes)]


def _trimmed(nodes: Nodes) -> Nodes:
    while nodes and nodes[-1].text in (".", THIN):
        nodes = nodes[:-1]
    return nodes


def _has_relation(nodes: Nodes) -> bool:
    return any(node.text in _RELATIONS and not depth for node, depth in _with_depths(nodes))


def _chains(nodes: Nodes, is_one_formula: bool) -> list[list[Node]]:
    """A piece that might or might not carry on the one before is marked with a ?, which cannot be read."""
    chains: list[list[Node]] = []
    pieces = _pieces(nodes)
    for piece, following in zip(pieces, [*pieces[1:], None], strict=False):
        first, parted, complete = piece.nodes[0].text, "," in piece.breaks, _has_relation(piece.nodes)
        last = chains[-1][-1].text if chains else ""
        if first in _RELATIONS:
            # It belongs to the last equation, and not to a condition beside that.
            owners = [c for c in chains if any(node.text in EQUALITIES for node in c) or not _has_relation(c)]
            (owners or chains or [[]])[-1].extend(piece.nodes)
        elif last in (*_OPERATORS, *_RELATIONS):
            repeated = last == first and first in _OPERATORS
            chains[-1] += piece.nodes[repeated:]
        elif chains and not parted and (first in _OPERATORS or (is_one_formula and r"\\" in piece.breaks)):
            starts_anew = complete and not is_one_formula and _has_relation(chains[-1]) and piece.leads
            chains.append(piece.nodes) if starts_anew else chains[-1].extend(piece.nodes)
        elif complete or parted or not chains or (following and following.nodes[0].text in _RELATIONS and piece.leads):
            chains.append(piece.nodes)
        elif last != ".":
            chains[-1] += [Node("?", piece.nodes[0].line), *piece.nodes]
    return chains


def _sides(chain: Nodes) -> list[Side]:
    parts: list[tuple[Node, list[Node]]] = [(Node("", chain[0].line), [])]
    for node, depth in _with_depths(chain):
        if node.text in _RELATIONS and not depth:
            parts.append((node, []))
        elif node.text != THIN or parts[-1][1]:
            parts[-1][1].append(node)
    return [Side(_trimmed(nodes), (nodes or [sign])[0].line, sign.text) for sign, nodes in parts]


def chains_in(tokens: list[Token], is_one_formula: bool = False) -> tuple[list[list[Side]], str, tuple[str, ...]]:
    """The chains, the words among them, and the labels."""
    try:
        if len(tokens) > _MOST_TOKENS:
            raise Unreadable("the display is too long")
        nodes = _without_blank_brackets(nodes_of(tokens))
    except Unreadable as fault:
        sides = [Side((), tokens[0].line, relation, str(fault)) for relation in ("", "=")]
        return [sides] * any(token.text == "=" for token in tokens), "", ()
    labels = tuple(written(node.arguments[0]) for node in nodes if node.text == r"\label")
    nodes = [node for node in nodes if node.text != r"\label"]
    if nodes and _SYSTEM.match(nodes[0].text) and not _has_relation(nodes):
        nodes = _without_blank_brackets(nodes[0].arguments[0])
    words = " ".join(written(n.arguments[0]) for n in nodes if n.text == WORDS)
    words += " implies" * any(_IMPLICATIONS.fullmatch(node.text) for node in nodes)
    chains = [sides for sides in map(_sides, _chains(nodes, is_one_formula)) if len(sides) > 1]
    return chains, words, labels


def _passages(tokens: list[Token]) -> Iterator[tuple[str, list[Token]]]:
    """Runs of prose and of mathematics, each with what opened it."""
    stack, prose = tokens[::-1], []
    while stack:
        opener = (token := stack.pop()).text
        if opener == "$" and stack and stack[-1].text == "$":
            opener += stack.pop().text
        closer = {"$": "$", "$$": "$", r"\(": r"\)", r"\[": r"\]"}.get(opener)
        if not closer and not _DISPLAY.fullmatch(opener):
            prose.append(token)
            continue
        body, depth, closer = [], 0, closer or opener.replace("begin", "end", 1)
        # As in TeX, a paragraph ends what a stray dollar began.
        while (
            stack
            and not (stack[-1].text == closer and (depth <= 0 or closer != "$"))
            and (stack[-1].text, closer) != (r"\par", "$")
        ):
            body.append(stack.pop())
            depth += (body[-1].text == "{") - (body[-1].text == "}")
        del stack[len(stack) - 1 - (opener == "$$") :]
        if re.search("alignat|IEEE", opener):
            body = body[next((n + 1 for n, token in enumerate(body) if token.text == "}"), 0) :]
        yield "", prose
        yield opener, body
        prose = []
    yield "", prose


def statements_of(source: str) -> list[Statement]:
    """Those of the displays, and of the mathematics in the prose."""
    found: list[Statement] = []
    sentences = [""]
    for opener, tokens in _passages(expanded(source)):
        if not opener:
            text = "".join(t.text + " " * (len(t.text) > 1) for t in tokens)
            first, *later = re.split(
                r"(?<!\bEq)(?<!\bi\.e)(?<!\be\.g)[.?!](?=\s)|\\(?:sub)*section|\\par (?=\s*[A-Z])", text
            )
            sentences[-1] += first
            sentences += later
        elif tokens:
            inline = opener in ("$", r"\(")
            if not inline or any(token.text in ("=", r"\coloneqq", r"\equiv", r"\to") for token in tokens):
                chains, words, labels = chains_in(tokens, "multline" in opener)
                found += [Statement(c, words, len(sentences) - 1, inline, labels, n > 0) for n, c in enumerate(chains)]
            last = [token.text for token in tokens[-40:]]
            if not inline and re.search(r"\.[\s}]*(\\label\{[^}]*\}|\\end\{\w+\}|\s)*$", "".join(last)):
                sentences.append("")
    return [replace(s, words=f"{sentences[s.sentence][-_CONTEXT:]} {s.words}".lower()) for s in found]
