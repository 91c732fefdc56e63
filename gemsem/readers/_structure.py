"""The structure that a case file describes, and how its elements start."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

import sympy as sp

from derive import Anchor, Element, FreeEnd, InputError, Layer, Oscillator, Problem, Scatterer, t
from derive.model import (
    INDEX,
    MAX_ELEMENTS,
    VARIABLES,
    Repeat,
    compare_places,
    coordinates_named,
    kind_of,
    law_of,
    read_element,
    with_values,
)
from derive.text import did_you_mean, normal_name
from numerics import Force

from ._parameters import Names, check_name, read_value
from ._schema import CaseFile, EndSection, PartSection, RepeatSection

_ENDS = {"open": None, "anchor": Anchor, "anchored": Anchor, "fixed": Anchor, "free": FreeEnd}
_NAMED = {"scatterer": Scatterer, "oscillator": Oscillator}
_KINDS = (*_NAMED, "element", "layer")


def _end(section: EndSection, side: str, names: Names) -> Anchor | FreeEnd | None:
    word = section.kind.strip().lower()
    if word not in _ENDS:
        raise InputError(f"{side} kind must be open, anchor or free, not {section.kind!r}{did_you_mean(word, _ENDS)}")
    if (kind := _ENDS[word]) is None:
        if section.at is not None and "kind" not in section.model_fields_set:
            raise InputError(f'{side} has a position but no kind: add kind = "anchor" or kind = "free"')
        return None
    if section.at is None:
        raise InputError(f"{side} needs the key 'at', to say where the string ends")
    return kind(read_value(section.at, f"{side} at", names))


def _is_substituted(name: str, names: Names) -> bool:
    """Whether a parameter is given by a formula or counts elements, and so is never printed."""
    meaning = names.get(normal_name(name))
    return meaning is not None and str(meaning) != normal_name(name)


def _units(given: dict[str, str] | str | None) -> dict[str, str] | None:
    if not isinstance(given, str):
        return given
    if given.strip().lower() not in ("none", "si", ""):
        raise InputError(
            f'units must be "none", "SI" or a table such as {{ length = "cm", time = "ms" }}, not {given!r}'
        )
    return None if given.strip().lower() == "si" else {}


def _limits(repeat: RepeatSection, where: str, names: Names) -> list[sp.Expr]:
    return [
        read_value(raw, f"{where} repeat {key}", names) for key, raw in (("from", repeat.start), ("to", repeat.stop))
    ]


def counting_parameters(file: CaseFile, names: Names) -> set[str]:
    """The parameters that say how many elements there are. A problem cannot be given other values for them."""
    return {
        symbol.name
        for kind in (*_KINDS, "force")
        for n, section in enumerate(getattr(file, kind), 1)
        if section.repeat
        for limit in _limits(section.repeat, f"{kind} {n}", names)
        for symbol in limit.free_symbols
    }


def _copies(section: PartSection, where: str, names: Names) -> Iterator[tuple[str, Names]]:
    """Where each copy of a section is, and the names that it knows."""
    if section.repeat is None:
        yield where, names
        return
    check_name(index := normal_name(section.repeat.index), f"{where} repeat index")
    if index in names:
        raise InputError(f"{where} repeat index {index!r} is already a parameter")
    first, last = _limits(section.repeat, where, names)
    if not (first.is_Integer and last.is_Integer and 0 <= last - first + 1 <= MAX_ELEMENTS):
        raise InputError(
            f"{where} repeat must run upwards through at most {MAX_ELEMENTS} whole numbers, not from {first} to {last}"
        )
    for value in range(int(first), int(last) + 1):
        yield f"{where} ({index} = {value})", {**names, index: sp.Integer(value)}


def forces_of(file: CaseFile, names: Names) -> Iterator[Force]:
    if file.force and "t" in names:
        raise InputError("t is the time in a force's signal, so it cannot also be a parameter")
    for n, section in enumerate(file.force, 1):
        for where, known in _copies(section, f"force {n}", names):
            yield Force(
                read_value(section.at, f"{where} at", known),
                read_value(section.signal, f"{where} signal", {**known, "t": t}),
            )


def _named_part(kind: str, section: Any, where: str, names: Names) -> tuple[Any, Names]:
    """A scatterer, an oscillator or a layer, and any displacement and velocity that it starts with."""
    keys = {"start": "from", "stop": "to"}
    values = {}
    for key, raw in section:
        if raw is None or key == "repeat":
            continue
        if kind == "layer" and key not in keys:
            known = {"i": sp.I, "I": sp.I, **names, **VARIABLES}
            values[key] = read_value(raw, f"{where} {key}", known, may_be_complex=True)
        else:
            values[key] = read_value(raw, f"{where} {keys.get(key, key)}", names, infinite=key in keys)
    start = {key: values.pop(key) for key in ("displacement", "velocity") if key in values}
    return _NAMED.get(kind, Layer)(**values), start


def _coordinates(element: Element) -> Names:
    return {s.name: s for suffix in ("", "_t") for s in coordinates_named(element.coordinates, suffix)}


def _general_element(section: Any, where: str, names: Names) -> Element:
    try:
        bare = Element(0, section.coordinates)
    except InputError as fault:
        raise InputError(f"{where}: {fault}") from None
    if taken := [name for name in bare.coordinates if name in names]:
        raise InputError(f"{where} has the coordinate {taken[0]}, which is also a parameter or an index")
    keys, known = ("kinetic", "potential", "dissipation"), {**names, **_coordinates(bare)}
    energies = {key: read_value(getattr(section, key), f"{where} {key}", known) for key in keys}
    return Element(read_value(section.at, f"{where} at", names), bare.coordinates, **energies)


def _formulas(kind: str, section: Any, names: Names) -> list[Repeat]:
    """A repeated section with its index left as a letter, unless some value has no meaning then."""
    if section.repeat is None:
        return []
    known = {**names, normal_name(section.repeat.index): INDEX}
    try:
        part = (
            _general_element(section, kind, known) if kind == "element" else _named_part(kind, section, kind, known)[0]
        )
    except InputError:
        return []
    return [Repeat(part, *map(int, _limits(section.repeat, kind, names)))]


class Parts:
    """A case's problem, with the ``impulses`` and ``coordinates`` that start its elements."""

    def __init__(self, file: CaseFile, names: Names, values: Names) -> None:
        self.coordinates: dict[str, tuple[sp.Expr, sp.Expr]] = {}
        self._blows: list[tuple[str, Any, sp.Expr]] = []
        parts: list[Any] = []
        repeats: list[Repeat] = []
        counts: Counter[str] = Counter()
        for kind in _KINDS:
            for n, section in enumerate(getattr(file, kind), 1):
                for where, known in _copies(section, f"{kind} {n}", names):
                    counts[kind] += 1
                    if counts.total() > MAX_ELEMENTS:
                        raise InputError(f"a problem may have at most {MAX_ELEMENTS} scatterers and layers")
                    parts.append(self._part(kind, section, f"{kind} {counts[kind]}", where, known))
                repeats += _formulas(kind, section, names)
        self.problem = Problem(
            scatterers=[part for part in parts if not isinstance(part, Layer)],
            layers=[part for part in parts if isinstance(part, Layer)],
            left=_end(file.left, "left", names),
            right=_end(file.right, "right", names),
            tension=read_value(file.string.tension, "string tension", names),
            density=read_value(file.string.density, "string density", names),
            parameters=values,
            symbols={name: shown for name, shown in file.symbols.items() if not _is_substituted(name, names)},
            units=_units(file.units),
            _repeats=tuple(repeats),
        )
        self.impulses = dict(self._impulses())

    def _part(self, kind: str, section: Any, label: str, where: str, names: Names) -> Any:
        if kind == "element":
            return self._element(section, label, where, names)
        part, start = _named_part(kind, section, where, names)
        if start and kind == "scatterer":
            self._blows.append((where, part, start["velocity"]))
        elif start:
            self.coordinates[label] = start.get("displacement", sp.S.Zero), start.get("velocity", sp.S.Zero)
        return part

    def _element(self, section: Any, label: str, where: str, names: Names) -> Element:
        element = _general_element(section, where, names)
        start = {
            normal_name(key): read_value(raw, f"{where} initial {key}", names) for key, raw in section.initial.items()
        }
        for key in start.keys() - (choices := _coordinates(element).keys() - {"u"}):
            raise InputError(f"{where} initial has an unknown key {key!r}: it takes {', '.join(sorted(choices))}")
        if "u_t" in start:
            self._blows.append((where, read_element(element, where, {}), start["u_t"]))
        for name in (name for name in element.coordinates if {name, f"{name}_t"} & start.keys()):
            self.coordinates[f"{label} {name}"] = start.get(name, sp.S.Zero), start.get(f"{name}_t", sp.S.Zero)
        return element

    def _impulses(self) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        problem = self.problem
        heavy = [
            part for part in problem.scatterers if self._blows and with_values(problem, law_of(part).inertia[0][0]) != 0
        ]
        for where, part, velocity in self._blows:
            if [other for other in heavy if not compare_places(problem, other.at, part.at)] == [part]:
                yield part.at, velocity
            elif velocity != 0:
                raise InputError(
                    f"{where} velocity needs this {kind_of(part)}, and no other at its position, to have a mass"
                )
