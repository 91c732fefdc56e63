"""What a document's habits say about its names: which are functions and of what, and which do not commute."""

from __future__ import annotations

import re
from bisect import bisect
from collections import defaultdict

from derive.documents import (
    WORDS,
    Name,
    Nodes,
    SourceDocument,
    Statement,
    bare,
    name_at,
    split,
    whole_name,
    with_depths,
)

_ARRAY_LETTER = re.compile(r"\\(mathbf|vec|mathscr|mathsf|underline|nabla|partial)|.*\\(mathbf|vec)|[|⟨]")
_CALLED_ARRAYS = re.compile(
    r"\b(?:matri(?:x|ces)|operators?|tensors?|observables?)\s+((?:\$[^$]{1,20}\$[\s,]*(?:and\s+)?)+)"
    r"|((?:\$[^$]{1,20}\$[\s,]*(?:and\s+)?)+)(?:is|are|be)\s+(?:[\w$\\-]+\s+){0,4}(?:matri(?:x|ces)|operators?|tensors?)"
)
_USUAL_FUNCTIONS = {"f", "g", "F", "G", r"\psi", r"\Psi", r"\delta", r"\Theta"}
X, T, OMEGA = Name("x"), Name("t"), Name(r"\omega")
_COORDINATES = (X, T, Name("z"), Name("r"), Name("y"), Name("s"), OMEGA, Name("k"), Name(r"\theta"))


def bracket_at(nodes: Nodes, at: int) -> Nodes | None:
    """What is inside the round brackets that open here."""
    if at >= len(nodes) or nodes[at].text != "(":
        return None
    rest = with_depths(nodes[at : at + 300])
    end = next((n for n, (_, depth) in enumerate(rest) if n and not depth), None)
    return nodes[at + 1 : at + end] if end else None


def _without_primes(name: Name) -> Name:
    return name._replace(mark=name.mark.replace("'", ""))


class Vocabulary:
    """``usual_variable`` is what a name is taken to be a function of, if the document does not show that."""

    def __init__(self, document: SourceDocument | None = None, usual_variable: Name | None = None) -> None:
        self.usual_variable = usual_variable
        self.subscripts: dict[str, set[str]] = defaultdict(set)
        self.lone: set[Name] = set()
        self._signatures: dict[Name, list[tuple[int, tuple[Name, ...]]]] = defaultdict(list)
        self._guesses: dict[Name, list[tuple[int, tuple[Name, ...]]]] = defaultdict(list)
        self._integrations: list[tuple[int, tuple[Name, ...]]] = []
        self._given: set[Name] = set()
        self._called: set[Name] = set()
        self._twice_primed: set[Name] = set()
        self._twice_subscripted: set[str] = set()
        self._arrays: dict[int, set[str]] = defaultdict(set)
        self._has_operators = self.has_charges = False
        for statement in document.fragments if document else ():
            self._note_statement(statement)
        for sentence in document.sentences if document else ():
            self._has_operators |= "operator" in sentence.text
            self.has_charges |= bool(re.search(r"\b(charge|electron|eccentricity|energy)", sentence.text))
            for match in _CALLED_ARRAYS.finditer(sentence.text):
                self._arrays[sentence.section].update(re.findall(r"\$\s*([A-Z]|\\[A-Z][a-z]+)(?:_[^$]*)?\$", match[0]))

    def _note_statement(self, statement: Statement) -> None:
        head = whole_name(statement.sides[0].nodes)
        if head:
            self.lone.add(head)
        if head and len(statement.sides) > 1:
            self._given.add(head)
        for side in statement.sides:
            found = self._note(side.nodes, statement.sentence.number)
            variable = next((name for name in _COORDINATES if name in found and name != head), None)
            if head and variable:
                self._guesses[head].append((statement.sentence.number, (variable,)))

    def _note(self, nodes: Nodes, position: int) -> set[Name]:
        found: set[Name] = set()
        has_integral = False
        for at, node in enumerate(nodes):
            has_integral |= node.text == r"\int"
            name, powers, end = name_at(nodes, at)
            if name is None:
                for argument in node.arguments if node.text not in ("_", WORDS) else ():
                    found |= self._note(argument, position)
                continue
            found.add(name)
            self.subscripts[name.letter].add(name.subscript)
            if has_integral and at and bare(nodes[at - 1 : at]) == "d":
                self._integrations.append((position, (name,)))
            if "''" in name.mark:
                self._twice_primed.add(_without_primes(name))
            if name.subscript in ("xx", "tt", "yy", "zz"):
                self._twice_subscripted.add(name.letter)
            inner = bracket_at(nodes, end)
            arguments = [whole_name(part) for part in split(inner, ",")] if inner else [None]
            if None not in arguments and name not in arguments and not powers:
                self._called.add(_without_primes(name))
                variables = tuple(argument for argument in arguments if argument)
                if all(not variable.subscript and not variable.mark for variable in variables):
                    self._signatures[_without_primes(name)].append((position, variables))
        return found

    def is_called(self, name: Name) -> bool:
        return name in self._called or (name.letter in _USUAL_FUNCTIONS and name not in self._given)

    def signature(self, name: Name, position: int, count: int | None = None) -> tuple[Name, ...]:
        """The variables that it is written with near here: the usual coordinates rather than the points."""
        uses = self._signatures.get(name, [])
        at = bisect(uses, position, key=lambda use: use[0])
        near = [variables for _, variables in (*uses[max(at - 12, 0) : at][::-1], *uses[at : at + 4])]
        near = [variables for variables in near if count is None or len(variables) == count]
        return next((each for each in near if all(v in _COORDINATES for v in each)), near[0] if near else ())

    def variables(self, name: Name, position: int, count: int) -> tuple[Name, ...]:
        """The same, or else a guess."""
        if variables := self.signature(name, position, count):
            return variables
        if count > 1:
            return (X, T) if count == 2 else ()
        guess = _latest(self._guesses.get(name, []), position)
        if self.usual_variable and guess != (X,):
            return (self.usual_variable,)
        return guess or ((T,) if name.letter in ("x", "q") else (X,))

    def integration_variable(self, position: int) -> Name:
        return (_latest(self._integrations, position) or (X,))[0]

    def prime_is_derivative(self, name: Name) -> bool:
        plain = _without_primes(name)
        return plain in self._twice_primed or (plain in self._called and name not in self.lone and plain != X)

    def subscript_is_derivative(self, name: Name, position: int) -> bool:
        if not re.fullmatch("[xyzt]{1,4}", name.subscript) or name.letter in ("k", "p", "E", "H", "B", r"\sigma"):
            return False
        variables = {variable.letter for variable in self.signature(name._replace(subscript=""), position)}
        return name.letter in self._twice_subscripted or (len(variables) > 1 and set(name.subscript) <= variables)

    def is_array(self, name: Name, section: int) -> bool:
        """Whether it is a vector, a matrix or an operator."""
        is_operator = self._has_operators and name.letter.startswith(r"\hat") and name.letter != r"\hat{u}"
        return bool(_ARRAY_LETTER.match(name.letter)) or is_operator or name.letter in self._arrays.get(section, ())


def _latest(uses: list[tuple[int, tuple[Name, ...]]], position: int) -> tuple[Name, ...]:
    at = bisect(uses, position, key=lambda use: use[0])
    return uses[at - 1][1] if at else ()
