"""The commands that give formulas: results or working, as text, LaTeX, JSON or code."""

from __future__ import annotations

import json
import keyword
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

import derive as derivations
import numerics
import report
from derive import InputError, omega
from derive.algebra import Number
from derive.course import notes_of, numbered
from derive.notes import Display, Notes, Remark
from derive.proofs import Line, context_of
from derive.text import as_plain_text, latex, normal_name, read_formula
from derive.theory import results_of
from gemsem.readers import source_of
from numerics.arithmetic import complex_text
from numerics.series import notes_behind
from report.saving import check_destination

from ._commands import complex_parts, open_case, warn
from ._console import as_printed


class SymPyText(StrPrinter):
    """Text that SymPy reads back rightly when given the parameters by name."""

    def __init__(self, names: Iterable[str]) -> None:
        super().__init__()
        self._names = set(names)

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        shown = as_printed(expr.name)
        if shown != expr.name and (shown in self._names or keyword.iskeyword(shown)):
            return f"Symbol({expr.name!a})"
        return f"Symbol({expr.name!r})" if keyword.iskeyword(expr.name) else str(expr.name)

    def _print_ImaginaryUnit(self, expr: sp.Expr) -> str:
        return "sqrt(-1)" if "I" in self._names else "I"

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Function(self, expr: sp.Expr) -> str:
        """A function of frequency alone is a plain name, so that definitions can be evaluated in turn."""
        if isinstance(expr, Number):
            return f"({self._print(expr.args[0])})"
        if (
            isinstance(expr, AppliedUndef)
            and len(expr.args) == 1
            and expr.args[0].is_Symbol
            and expr.args[0].is_real is None
        ):
            return expr.func.__name__ + (f"_at_{expr.args[0]}" if expr.args[0] != omega else "")
        return str(super()._print_Function(expr))

    def _print_MatrixBase(self, expr: Any) -> str:
        return f"Matrix({self._print(expr.tolist())})"

    def _print_LambertW(self, expr: sp.Expr) -> str:
        return str(super()._print_Function(expr))


def working(notes: Notes) -> str:
    return "\n".join(_paragraphs(notes)).strip()


def _equation(line: Line) -> str:
    """A line that continues a chain leaves out its left side."""
    text, context = as_plain_text(line.latex), context_of(line)
    if context.continues:
        return "  " + text[len(as_plain_text(latex(line.left, context.looks))) :]
    return text


def _reason(line: Line, numbers: dict[str, int]) -> str:
    uses = sorted({numbers[label] for label in context_of(line).rests_on} - {numbers[line.label]})
    reasons = [f"({use})" for use in uses]
    if line.theorem:
        reasons.insert(0, line.theorem)
    if not reasons:
        return ""
    return f"    {'by' if line.kind in ('proved', 'cited') else 'from'} {', '.join(reasons)}"


def _paragraphs(notes: Notes) -> Iterator[str]:
    numbers = notes.numbers()
    for section in notes.sections:
        yield f"\n{section.title}\n{'-' * len(section.title)}"
        for item in section.items:
            if isinstance(item, Remark):
                yield textwrap.fill(
                    re.sub(r"\$(.+?)\$", lambda m: as_plain_text(m[1]), numbered(item.text, numbers)), 100
                )
            elif isinstance(item, Display):
                for n, line in enumerate(item.lines):
                    number = "" if n else f"({numbers[line.label]})"
                    yield f"{number:>7}  {_equation(line)}{_reason(line, numbers)}"
            else:
                yield from ("         " + "   ".join(map(as_plain_text, row)) for row in item.cells)


def latex_options(label_prefix: str | None, as_latex: bool) -> dict[str, Any]:
    if label_prefix is None:
        return {}
    if not as_latex:
        raise InputError("--label-prefix is for the labels that --latex writes")
    return {"label_prefix": label_prefix}


def lines_as_json(lines: Iterable[Line], text: Callable[[Any], str]) -> list[dict[str, Any]]:
    return [
        {"label": line.label, "kind": line.kind, "uses": line.uses, "latex": line.latex}
        | {"left": text(line.left), "right": text(line.right)}
        for line in lines
    ]


def derive(name: str, as_latex: bool, as_json: bool, steps: bool, label_prefix: str | None) -> bool:
    options = latex_options(label_prefix, as_latex)
    if as_latex and as_json:
        raise InputError("choose --latex or --json, not both")
    problem = open_case(name).problem
    derivation = derivations.derive(problem)
    text = SymPyText(problem.parameters).doprint
    results = {key: None if value is None else text(value) for key, value in results_of(derivation).items()}
    definitions = [[symbol.name, text(value)] for symbol, value in derivation.definitions]
    if as_latex:
        print(report.to_latex(derivation, steps=steps, **options))
    elif as_json:
        lines = lines_as_json(derivation.lines, text)
        print(json.dumps({**results, "definitions": definitions, "lines": lines}, indent=2))
    elif steps:
        print(working(notes_of(derivation.problem)))
    else:
        print("\n".join(f"{key} = {value}" for key, value in (*definitions, *results.items()) if value))
    return True


def export(name: str, out: Path, language: str | None, label_prefix: str | None) -> bool:
    case = open_case(name)
    check_destination(out, inputs=source_of(case).inputs)
    print(report.export(case.problem, out, language, label_prefix=label_prefix))
    return True


def expand(
    name: str, choice: dict[str, Any], order: str, near: str | None, forms: dict[str, bool], label_prefix: str | None
) -> bool:
    options = latex_options(label_prefix, forms["latex"])
    if forms["latex"] and forms["json"]:
        raise InputError("choose --latex or --json, not both")
    problem = open_case(name).problem
    choice |= {size: choice[size] and normal_name(choice[size]) for size in ("small", "large")}
    frequency = None if near is None else read_formula(near, {}, "--near", imaginary=True)
    series = numerics.expand(problem, order=read_formula(order, {}, "--order"), near=frequency, **choice)
    text = SymPyText(problem.parameters).doprint
    definitions = [[symbol.name, text(value)] for symbol, value in series.definitions]
    limit = None if series.omega_0 is None else complex_parts(series.omega_0, choice["digits"])
    warn(series.notes)
    if not series.verified:
        warn(["the series is NOT verified: a step was not proved, or its error does not fall as it should"])
    if forms["json"]:
        remainder = None if series.remainder is None else str(series.remainder)
        results = {"expansion": text(series.expansion), "definitions": definitions, "omega_0": limit}
        checks = {"remainder": remainder, "observed_order": series.observed_order, "proved": series.proved}
        print(
            json.dumps(
                {**results, **checks, "lines": lines_as_json(series.lines, text), "notes": series.notes}, indent=2
            )
        )
    elif forms["latex"]:
        print(report.to_latex(series, **options))
    else:
        if forms["steps"]:
            print(working(notes_behind(series)), end="\n\n")
        if limit:
            print(f"omega_0 = {complex_text(series.omega_0, choice['digits'])}")
        for left, right in (
            *definitions,
            ("omega" if choice["of"] == "resonance" else choice["of"], text(series.expansion)),
        ):
            print(f"{left} = {right}")
        size = choice["small"] or f"1/{choice['large']}"
        seen = "no error" if series.observed_order is None else f"the power {series.observed_order:.2f}"
        rest = (
            "It is exact" if series.remainder is None else f"The first power of {size} left out is {series.remainder}"
        )
        print(f"{rest}. Certified values show {seen}. Each step is {'proved' if series.proved else 'NOT proved'}.")
    return series.verified
