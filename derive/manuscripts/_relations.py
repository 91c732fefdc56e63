"""A manuscript's relations in order, each with its two sides read in the light of the definitions so far."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import sympy as sp

from derive.algebra import InputError, OutOfTime, deadline
from derive.model import Problem
from derive.notes import omega_n
from derive.text import read_formula, typeset
from derive.theory import omega, x

from ._expressions import read_side, split
from ._ledger import Doubt
from ._macros import expanded
from ._names import Name, name_at
from ._nodes import Nodes, Unreadable, nodes_of, written
from ._scope import INDEX, INDICES, OMEGA, WAVENUMBER, Meaning, Place, Scope, name_in
from ._statements import EQUALITIES, Side, Statement, statements_of

MAX_RELATIONS = 5000
_SECONDS = 3
_AHEAD = 12
_DEFINING = re.compile(
    r"\b(let(ting)?|(re)?defin\w+|denot\w+|writ(e|ing)|set(ting)?|put(ting)?|introduc\w+|call|where)\b"
)
_NAMING = re.compile(rf"{_DEFINING.pattern}|\b(with|here|in which|in terms of|is|be)\b")


@dataclass(frozen=True)
class Assumption:
    """A value that the text gives to a parameter or to ω."""

    symbol: sp.Symbol
    value: sp.Expr
    line: int
    sentence: int
    text: str


@dataclass(frozen=True, eq=False)
class Relation:
    """``fault`` says why it cannot be judged. A definition has ``name`` and ``symbol``.

    ``pole`` is a frequency that it may be calling a resonance. ``opens`` is true of the first in its chain, and
    ``scatters`` if the chain holds r or t. ``in_numbers`` is true if a side names nothing but ω, k, r and t.
    """

    line: int
    latex: str
    statement: Statement
    left: sp.Expr = sp.S.Zero
    right: sp.Expr = sp.S.Zero
    fault: str = ""
    name: Name | None = None
    symbol: sp.Dummy | None = None
    pole: sp.Expr | None = None
    opens: bool = True
    scatters: bool = False
    in_numbers: bool = False
    decimals: tuple[str, ...] = ()
    assumes: Assumption | None = None
    # What the manuscript's own modes are at the element where gemsem's are 1. None if that is not known.
    mode_scales: tuple[sp.Expr | None, ...] = ()


@dataclass
class _Reading:
    """One side, or why it has no value."""

    side: Side
    value: sp.Expr | None
    fault: str
    place: Place


def _head(nodes: Nodes) -> tuple[Name, tuple[Name, ...]] | None:
    """A name alone, or with names for arguments."""
    name, powers, end = name_at(nodes, 0) if nodes else (None, [], 0)
    if name is None or powers:
        return None
    if end == len(nodes):
        return name, ()
    if (nodes[end].text, nodes[-1].text) != ("(", ")"):
        return None
    parts = [_head(part) if len(part) < 8 else None for part in split(nodes[end + 1 : -1], ",")]
    return (name, tuple(part[0] for part in parts if part)) if all(part and not part[1] for part in parts) else None


def is_latex(text: str) -> bool:
    return bool(re.search(r"[\\{$]", text))


class Manuscript:
    """``lines`` limits the relations that are listed. Macros and definitions from before them still count."""

    def __init__(
        self, problem: Problem, source: str, aliases: Mapping[str, sp.Expr], lets: Sequence[str] = (),
        lines: tuple[int, int] | None = None,
    ) -> None:  # fmt: skip
        statements, self.scope = statements_of(source), Scope(problem, aliases)
        self.first, self.last = lines or (0, len(source) + 1)
        self.statements = [s for s in map(_turned, statements) if s.sides[1].line <= self.last]
        if sum(len(s.sides) - 1 for s in self.statements) > MAX_RELATIONS:
            raise InputError(
                f"a manuscript may have at most {MAX_RELATIONS} relations: check a part of it with --lines"
            )
        for text in lets:
            self._let(text, aliases)
        self.assumptions: list[Assumption] = []
        self.definitions: dict[sp.Dummy, Relation] = {}
        self._mode_scales: tuple[sp.Expr | None, ...] = ()
        self._read: dict[int, list[Relation]] = {}
        for n in range(len(self.statements)):
            self._relations(n)
        shown = (relation for n, s in enumerate(self.statements) if not s.inline for relation in self._read[n])
        self.relations = [relation for relation in shown if self.first <= relation.line <= self.last]

    def _let(self, text: str, aliases: Mapping[str, sp.Expr]) -> None:
        left, equals, right = (part.strip(" $") for part in text.partition("="))
        name = name_in(left if is_latex(left) else typeset(left)) if left else None
        if not equals or name is None:
            raise InputError(f"--let must look like 'K = k_s', with one symbol on the left, not {text[:60]!r}")
        scope = self.scope
        if is_latex(right):
            try:
                value = read_side(nodes_of(expanded(right)), Place(scope))
            except Unreadable as fault:
                raise InputError(f"--let {left}: cannot read {right[:60]!r}: {fault}") from None
        else:
            names = {str(key): value for key, value in scope.known.items()} | scope.results | {"ω": omega}
            names |= {s.name: s for s in scope.problem._symbols()} | dict(aliases)
            value = read_formula(right, names, f"--let {left}", imaginary=True)
        scope.known[name] = value
        if value.is_Symbol and value in scope.problem._symbols():
            scope.parameters[name] = value

    def _later(self, n: int, name: Name) -> Meaning | None:
        """A symbol may be defined just after its use, as in "where κ = …"."""
        for m in range(n + 1, min(n + 1 + _AHEAD, len(self.statements))):
            statement = self.statements[m]
            near = statement.sentence <= self.statements[n].sentence + 1
            if near and m not in self._read and (_head(statement.sides[0].nodes) or [None])[0] == name:
                self._relations(m)
                return self.scope.defined.get(name)
        return None

    def _side(self, n: int, side: Side, local: Mapping[Name, sp.Expr]) -> _Reading:
        place = Place(self.scope, lambda name: self._later(n, name), local)
        try:
            if side.fault:
                raise Unreadable(side.fault)
            with deadline(_SECONDS):
                return _Reading(side, read_side(side.nodes, place), "", place)
        except Unreadable as fault:
            return _Reading(side, None, str(fault), place)
        except OutOfTime:
            return _Reading(side, None, "it takes too long to read", place)

    def _is_new(self, statement: Statement, name: Name, arguments: tuple[Name, ...]) -> bool:
        scope, second = self.scope, statement.sides[1]
        if second.relation not in EQUALITIES or name in (Name("i"), Name("e"), Name(r"\pi")) or name.mark[:1] == "'":
            return False
        if any(a.letter in (r"\omega", "k") and a.subscript for a in arguments):
            return False
        if written(second.nodes) == "0" and (arguments or not name.subscript.isdigit()):
            return False
        if statement.inline and not _NAMING.search(statement.words):
            return False
        # These, in the prose or beside an equation, say where it holds.
        is_frequency = (
            name.letter == OMEGA.letter
            and (_head(second.nodes) or [name._replace(letter="")])[0].letter == OMEGA.letter
        )
        if (statement.inline or statement.follows) and (str(name) in "jnmlt" or is_frequency):
            return False
        if name in scope.known:
            is_power = name == Name("T") and name not in scope.parameters and not statement.inline
            return is_power and bool(re.search(r"[|t]t|\|[rt]|lvert [rt]|R", written(second.nodes)))
        if earlier := scope.defined.get(name):
            outside = earlier.line < self.first <= second.line
            return outside or second.relation == ":=" or bool(_DEFINING.search(statement.words))
        # A conjugate, or k at a resonance, is no new symbol.
        inner = name._replace(letter=re.sub(r"^\\bar\{(.*)\}$", r"\1", name.letter))
        conjugate = (
            inner != name and (meaning := Place(scope)._meaning(inner)) and Place(scope).is_complex(meaning.value)
        )
        return not conjugate

    def _relations(self, n: int) -> None:
        if n in self._read:
            return
        self._read[n], statement, scope = [], self.statements[n], self.scope
        name, arguments = _head(statement.sides[0].nodes) or (None, ())
        new = name is not None and self._is_new(statement, name, arguments)
        spectral = bool(name and not arguments and name.letter in (r"\omega", "k") and name not in scope.parameters)
        spectral &= WAVENUMBER not in scope.parameters or name is None or name.letter != "k"
        local: dict[Name, sp.Expr] = {}
        if new and arguments not in ((), (OMEGA,), (WAVENUMBER,)):
            local = {a: {OMEGA: omega, Name("x"): x}.get(a) or sp.Symbol(f"?{a}") for a in arguments}
        elif name and spectral:
            letters = [name.subscript] if name.subscript in INDICES else ["n", "m"]
            local = {Name(letter): INDEX for letter in letters if not Place(scope).knows(Name(letter))}
        readings = [self._side(n, side, local) for side in statement.sides[1:]]
        first = next((r for r in _equal_run(readings) if r.value is not None), None)
        if spectral and first and name and scope.varies(first.value):
            new, spectral = new and name.subscript not in INDICES, False
        readings.insert(
            0, _Reading(statement.sides[0], None, "", Place(scope)) if new else self._side(n, statement.sides[0], {})
        )
        scatters = any(r.value is not None and self._scatters(r.value) for r in readings)
        last: _Reading | None = readings[0]
        for before, reading in pairwise(readings):
            side = reading.side
            latex = f"{written(before.side.nodes)} {side.relation} {written(side.nodes)}"
            relation = Relation(side.line, latex, statement, scatters=scatters, mode_scales=self._mode_scales)
            if side.relation not in EQUALITIES:
                fault = "it is an approximation" if side.relation == r"\approx" else "it is not an equation"
                relation, last = replace(relation, fault=fault), None
            elif reading.value is None:
                relation = replace(relation, fault=reading.fault)
            elif reading is first and name and (new or spectral):
                relation = self._named(relation, name, arguments if new else None, local, reading, last, spectral)
            elif last is None or last.value is None:
                relation = replace(
                    relation, fault=before.fault or readings[0].fault or "the side before it has no value"
                )
            else:
                relation = self._between(relation, last, reading, last is readings[0])
            if reading.value is not None:
                last = reading
            if (name and not arguments) and reading is readings[-1] and side.relation in (*EQUALITIES, r"\to"):
                relation = self._assuming(relation, readings)
            if side.relation in EQUALITIES or before is not readings[0] or not statement.follows:
                self._read[n].append(relation)
        if name and new and first is None and name in scope.defined:
            del scope.defined[name]
        if name and re.search(r"\\(var)?phi", name.letter) and Name("x") in arguments:
            self._mode_scales = self._scales_of(n, statement.sides[1])

    def _scatters(self, e: sp.Expr) -> bool:
        """Whether it holds r or t itself, at any frequency. The manuscript's own names end in a space."""
        symbols = self.scope.ledger.usual(e).free_symbols & self.scope.ledger.values.keys()
        return any(symbol.name.rstrip("'") in ("r", "t") for symbol in symbols)

    def _between(self, relation: Relation, left: _Reading, right: _Reading, opens: bool) -> Relation:
        plain = {OMEGA, WAVENUMBER, Name("r"), Name("t")} - self.scope.parameters.keys()
        in_numbers = right.place.seen <= plain or (not opens and left.place.seen <= plain)
        decimals = (*left.place.decimals, *right.place.decimals)
        both = sp.Tuple(left.value, right.value)
        fault = "it has both ω and a resonance" * (both.has(omega) and both.has(omega_n))
        return replace(
            relation,
            left=left.value,
            right=right.value,
            opens=opens,
            in_numbers=in_numbers,
            decimals=decimals,
            fault=fault,
        )

    def _named(
        self, relation: Relation, name: Name, arguments: tuple[Name, ...] | None, local: Mapping[Name, sp.Expr],
        reading: _Reading, left: _Reading | None, spectral: bool,
    ) -> Relation:  # fmt: skip
        """A definition, unless ``arguments`` is None; and perhaps a value for a resonance."""
        scope, value = self.scope, reading.value
        assert value is not None
        relation = replace(
            relation, right=value, decimals=tuple(reading.place.decimals), in_numbers=not reading.place.seen
        )
        if spectral:
            unit = scope.speed if name.letter == "k" else sp.S.One
            relation = replace(relation, pole=unit)
            if arguments is None:
                return replace(relation, left=left.value if left and left.value is not None else omega / unit)
            if name.subscript in INDICES and (value.has(INDEX, sp.I)):
                return replace(relation, left=omega_n / unit)
        if x in scope.ledger.leaves(value) or (
            (relation.statement.inline or relation.statement.follows) and value.is_number
        ):
            value = scope.ledger.either(Doubt.SLIGHT, f"{name} may have another value there", value)
        if name in scope.known:
            value = scope.ledger.either(Doubt.HARMLESS, "", value, scope.known[name])
        symbol = scope.ledger.enter(f"{name} ", value)
        unit = scope.speed if arguments == (WAVENUMBER,) else sp.S.One
        scope.defined[name] = Meaning(
            symbol, tuple(local[a] for a in arguments or () if a in local), unit, relation.line
        )
        self.definitions[symbol] = relation = replace(relation, name=name, symbol=symbol, left=symbol)
        return relation

    def _assuming(self, relation: Relation, readings: list[_Reading]) -> Relation:
        *named, last = readings
        if last.value is None or self.scope.varies(last.value) or (named[0].value is None):
            return relation
        for reading in named:
            symbol, value = reading.value, last.value
            if symbol is not None and symbol.has(omega) and (symbol / omega).is_positive:
                symbol, value = omega, value * omega / symbol
            if symbol == omega or symbol in self.scope.problem._symbols():
                text = f"{written(reading.side.nodes)} = {written(last.side.nodes)}"
                self.assumptions.append(Assumption(symbol, value, relation.line, relation.statement.sentence, text))
                relation = replace(relation, assumes=self.assumptions[-1])
        return relation

    def _scales_of(self, n: int, side: Side) -> tuple[sp.Expr | None, ...]:
        is_cases = len(side.nodes) == 1 and "cases" in side.nodes[0].text
        rows = split(side.nodes[0].arguments[0], r"\\") if is_cases else [side.nodes]
        values = [
            self._side(n, replace(side, nodes=split(split(row, "&")[0], ",")[0]), {}).value for row in rows if row
        ]
        with suppress(Unreadable):
            return tuple(None if v is None else self.scope.ledger.at(v, {x: self.scope.outer_node}) for v in values)
        return (None,)


def _equal_run(readings: list[_Reading]) -> Iterator[_Reading]:
    for reading in readings:
        if reading.side.relation not in EQUALITIES:
            return
        yield reading


def _turned(statement: Statement) -> Statement:
    """A definition written with its new name last, the usual way round."""
    first, second, *rest = statement.sides
    if rest or not (
        second.relation == "=:" or (second.relation == r"\equiv" and _head(second.nodes) and not _head(first.nodes))
    ):
        return statement
    return replace(statement, sides=[replace(second, relation=""), replace(first, relation=":=", line=second.line)])
