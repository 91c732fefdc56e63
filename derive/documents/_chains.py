"""Cutting a display into chains of relations, however it is laid out."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ._names import bare, function_named
from ._nodes import (
    CLOSERS,
    EQUALITIES,
    IMPLIES,
    OPENERS,
    OPERATORS,
    RELATIONS,
    ROW,
    THIN,
    WIDE,
    WORDS,
    Nodes,
    TexNode,
    Unreadable,
    nodes_of,
    with_depths,
    written,
)
from ._tokens import Place, TexToken

_SYSTEM = re.compile(r"\\begin\{(array|[dr]?cases|matrix)\}")
_CONNECTIVE = re.compile(r"\W*(and|or|for|if|where|with|when|so|then|thus|hence|as|at|in|on|since|i\.e|which|by)\b")
_MOST_TOKENS = 20_000
# A break that might or might not end the formula.
UNCLEAR = "?"


@dataclass(frozen=True)
class Side:
    """``relation`` joins it to the side before."""

    nodes: Nodes
    place: Place
    relation: str = ""
    fault: str = ""


@dataclass
class RelationChain:
    """``words`` are those just before it in its display. It ``leads`` if it starts a row."""

    nodes: list[TexNode] = field(default_factory=list)
    words: str = ""
    leads: bool = True
    breaks: set[str] = field(default_factory=set)
    fault: str = ""

    def sides(self) -> list[Side]:
        if self.fault:
            return [Side((), self.nodes[0].place, relation, self.fault) for relation in ("", "=")]
        parts: list[tuple[TexNode, list[TexNode]]] = [(TexNode("", self.nodes[0].place), [])]
        for node, depth in with_depths(self.nodes):
            if node.text in RELATIONS and not depth:
                parts.append((node, []))
            elif node.text != THIN or parts[-1][1]:
                parts[-1][1].append(node)
        return [Side(_trimmed(nodes), (nodes or [sign])[0].place, sign.text) for sign, nodes in parts]


def _trimmed(nodes: Nodes) -> Nodes:
    while nodes and nodes[-1].text in (".", THIN, ":"):
        nodes = nodes[:-1]
    return tuple(nodes)


def _has_relation(nodes: Nodes, kinds: tuple[str, ...] = RELATIONS) -> bool:
    return any(node.text in kinds and not depth for node, depth in with_depths(nodes))


def without_blank_brackets(nodes: Nodes) -> list[TexNode]:
    r"""\left. … \right| becomes a bracket before the bar. A lone brace round an array makes it cases."""
    found: list[TexNode] = []
    opened: list[int] = []
    for node in nodes:
        if node.text in (r"\left.", *OPENERS):
            opened.append(len(found))
        elif node.text == r"\rvert" and (not opened or found[opened[-1]].text not in (r"\left.", r"\lvert")):
            node = TexNode("|", node.place)
        elif node.text in (r"\right.", *CLOSERS) and opened:
            pair = found[start := opened.pop()].text, node.text
            inner = [n for n in found[start + 1 :] if n.text != THIN]
            if pair == (r"\left.", r"\rvert"):
                found[start] = TexNode("(", node.place)
                found.append(TexNode(")", node.place))
                node = TexNode("|", node.place)
            elif pair in ((r"\{", r"\right."), (r"\left.", r"\}")):
                is_array = len(inner) == 1 and _SYSTEM.match(inner[0].text)
                if is_array or any(n.text == ROW for n in inner):
                    del found[start:]
                    node = TexNode(r"\begin{cases}", node.place, inner[0].arguments if is_array else (tuple(inner),))
        found.append(node)
    return [node for node in found if node.text not in (r"\left.", r"\right.")]


def _unwrapped(nodes: Nodes) -> list[TexNode]:
    """Arrays and braces that only lay out equations are opened."""
    found: list[TexNode] = []
    for node in without_blank_brackets(nodes):
        before = next((n.text for n in reversed(found) if n.text not in (THIN, "&")), ROW)
        stands_alone = before in (ROW, WIDE, IMPLIES, r"\to", WORDS, ",", ":")
        if _SYSTEM.match(node.text) and stands_alone and _has_relation(node.arguments[0], EQUALITIES):
            found += [TexNode(ROW, node.place), *_unwrapped(node.arguments[0]), TexNode(ROW, node.place)]
        else:
            found.append(node)
    return found


def _is_remark(nodes: Nodes, at: int) -> bool:
    """Whether some text comments on the formula, and is not a part of it, such as a unit or a name."""
    node = nodes[at]
    if function_named(node) or bare([node]) in ("i", "j", "e", "d"):
        return False
    before = next((n.text for n in nodes[max(at - 4, 0) : at][::-1] if n.text not in (THIN, "&")), ROW)
    after = next((n.text for n in nodes[at + 1 : at + 5] if n.text not in (THIN, "&")), ROW)
    words = written(node.arguments[0])
    if before in (*RELATIONS, *OPERATORS):
        return False
    if _CONNECTIVE.match(words.lower()) or words.strip()[:1] in ("(", ",", ".", ""):
        return True
    is_unit = (before.isdigit() or before == "^") and len(words.strip()) < 32 and " " not in words.strip()[6:8]
    return not is_unit and after not in (*RELATIONS, "_", "^", "(", "[", "/", r"\times", r"\cdot")


def _is_implication(nodes: Nodes, at: int, piece: Nodes) -> bool:
    if nodes[at].text != r"\to":
        return nodes[at].text == IMPLIES
    rest = nodes[at + 1 : at + 200]
    end = next((n for n, node in enumerate(rest) if node.text in (ROW, ",")), len(rest))
    return _has_relation(rest[:end], EQUALITIES) and (not piece or _has_relation(piece, EQUALITIES))


def _pieces(nodes: Nodes) -> list[RelationChain]:
    pieces, column = [RelationChain(breaks={ROW})], 0
    for at, (node, depth) in enumerate(with_depths(nodes)):
        text, piece = node.text, pieces[-1]
        column = 0 if text == ROW else column + (text == "&")
        if depth and text in (ROW, "&", WIDE):
            continue
        words = ""
        if not depth and _is_implication(nodes, at, piece.nodes):
            words = "implies"
        elif not depth and text == WORDS and _is_remark(nodes, at):
            words = written(node.arguments[0])
        after = nodes[at + 1].text if at + 1 < len(nodes) else ""
        beside_relation = (piece.nodes and piece.nodes[-1].text in RELATIONS) or after in RELATIONS
        is_new_column = text == "&" and column % 2 == 0 and not beside_relation
        is_thousands = text == "," and re.fullmatch(r"\d,\d{3}\D?", "".join(n.text[0] for n in nodes[at - 1 : at + 5]))
        if is_thousands:
            continue
        if not depth and (text in (ROW, WIDE, ",", ";", ":", r"\forall") or words or is_new_column):
            if piece.nodes:
                pieces.append(piece := RelationChain(leads=False))
            piece.breaks.add(text if text in (ROW, WIDE) else "&" if text == "&" else ",")
            piece.leads = text == ROW or (piece.leads and not node.arguments) or (piece.leads and bool(words))
            piece.words += f" {words}"
        elif text != "&" and (text != THIN or piece.nodes):
            piece.nodes.append(node)
    return pieces


def _is_number_of_line(piece: RelationChain) -> bool:
    return not piece.leads and bool(re.fullmatch(r"[(\[][\w.*']{1,6}[)\]]", bare(piece.nodes)))


def _joined(pieces: list[RelationChain], is_one_formula: bool) -> list[RelationChain]:
    chains: list[RelationChain] = []
    pieces = [piece for piece in pieces if _trimmed(piece.nodes) and not _is_number_of_line(piece)]
    for piece, following in zip(pieces, [*pieces[1:], None], strict=False):
        first, complete = piece.nodes[0].text, _has_relation(piece.nodes)
        is_parted = "," in piece.breaks or ("&" in piece.breaks and not piece.leads)
        last = chains[-1].nodes[-1].text if chains else ""
        if not chains:
            chains.append(piece)
        elif is_parted and not complete and not piece.leads and _lists_values(chains[-1], piece):
            chains[-1].nodes = [node for node in chains[-1].nodes if node.text not in RELATIONS]
        elif first in RELATIONS and last != first:
            # It belongs to the last equation that starts a row, and not to a condition beside that.
            owner = next(
                (c for c in reversed(chains) if c.leads or not piece.leads or "implies" in c.words), chains[-1]
            )
            owner.nodes += piece.nodes
            owner.words += piece.words
        elif last in (*OPERATORS, *RELATIONS):
            chains[-1].nodes += piece.nodes[1:] if last == first else piece.nodes
        elif not is_parted and (first in OPERATORS or (is_one_formula and ROW in piece.breaks)):
            starts_anew = complete and not is_one_formula and _has_relation(chains[-1].nodes, EQUALITIES)
            if starts_anew and (first == "-" or first == r"\pm"):
                chains.append(piece)
            else:
                chains[-1].nodes += piece.nodes
        elif complete or is_parted or (following and following.nodes[0].text in RELATIONS and piece.leads):
            chains.append(piece)
        elif last != "." and (piece.leads or not _is_aside(piece.nodes)):
            chains[-1].nodes += [TexNode(UNCLEAR, piece.nodes[0].place), *piece.nodes]
    return chains


def _lists_values(chain: RelationChain, piece: RelationChain) -> bool:
    """n = 1, 2, … gives a range, and no value."""
    starts = re.fullmatch(r"[^=]{1,20}=[^=]{1,24}", bare(chain.nodes)) and WIDE not in piece.breaks
    return bool(starts and re.match(r"(-|\\pm ?)?(\d|\\pi|\\frac)|\\dots", bare(piece.nodes)))


def _is_aside(nodes: Nodes) -> bool:
    """A condition or a remark in brackets, after a wide space."""
    texts = {node.text for node in nodes}
    return nodes[0].text in ("(", "[") and bool(texts & {*RELATIONS, WORDS, r"\mathrm"})


def chains_in(tokens: list[TexToken], is_one_formula: bool = False) -> tuple[list[RelationChain], str, tuple[str, ...]]:
    """The chains, all the words among them, and the labels."""
    try:
        if len(tokens) > _MOST_TOKENS:
            raise Unreadable("the display is too long")
        nodes = nodes_of(tokens)
    except Unreadable as fault:
        signs = [TexNode("=", token.place) for token in tokens if token.text == "="]
        return [RelationChain(signs[:1], fault=str(fault))] if signs else [], "", ()
    labels = tuple(written(node.arguments[0]) for node in nodes if node.text == r"\label")
    pieces = _pieces(_unwrapped([node for node in nodes if node.text != r"\label"]))
    words = " ".join(piece.words for piece in pieces)
    return _joined(pieces, is_one_formula), words, labels
