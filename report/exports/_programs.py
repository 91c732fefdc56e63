"""The formulas as a Python module or a MATLAB function. A user's name is never put into code as it stands."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.printing.codeprinter import PrintMethodNotImplementedError
from sympy.printing.octave import known_fcns_src1, known_fcns_src2

from derive import InputError, Problem
from derive.model import chain_of, symbols_of
from derive.theory import CLOSED_FORM_NODES, Recursion, formulas_of, recursion_of, results_of
from report.typesetting import filled

from ._identifiers import identifiers, is_identifier, variables
from ._printers import MatlabPrinter, PythonPrinter, in_plain_floats

_OUR_VARIABLES = "omega p r t n e condition normalisation parameters values nodes names gap value PARAMETERS carried xi"
_PYTHON_WORDS = "numpy math scipy functools reduce len list complex TypeError ValueError"
# Those that the template or a formula may call, and others that no MATLAB session could do without.
_MATLAB_FUNCTIONS = {
    *known_fcns_src1,
    *known_fcns_src2.values(),
    *re.findall(
        r"\w+",
        "i j pi Inf NaN sqrt abs any all size zeros ones error numel isfield fieldnames struct nargin isnan double "
        "choice slopes deal reshape max "
        "true false sum prod disp plot length linspace real imag mod round fft roots eps clear load save",
    ),
}


def _recursion(problem: Problem) -> Recursion:
    chain = chain_of(problem)
    if chain.has_tails:
        raise InputError("a layer that reaches infinity and is not uniform has no formula that can be exported as code")
    if chain.is_uniform and len(chain.nodes) > CLOSED_FORM_NODES:
        return recursion_of(problem)
    formulas = formulas_of(problem, closed_forms=False)
    return Recursion(list(formulas.definitions), [], [], [], results_of(formulas))


def field_names(problem: Problem) -> dict[str, str]:
    """What each parameter is called in MATLAB's struct."""
    names = list(dict.fromkeys([*(s.name for s in symbols_of(problem)), *problem.parameters]))
    return dict(zip(names, identifiers(names), strict=True))


def _markup(problem: Problem, printer: PythonPrinter | MatlabPrinter) -> dict[str, Any]:
    recursion, symbols = _recursion(problem), symbols_of(problem)
    own = (*recursion.columns, *(name for name, _ in (*recursion.start, *recursion.step)))
    letters = list(dict.fromkeys((*symbols, *own)))
    reserved = {*_OUR_VARIABLES.split(), *_PYTHON_WORDS.split(), *_MATLAB_FUNCTIONS}
    chosen = variables((letter.name for letter in letters), reserved)
    names = {letter: sp.Symbol(name, **letter.assumptions0) for letter, name in zip(letters, chosen, strict=True)}

    def code(e: sp.Expr) -> str:
        try:
            return str(printer.doprint(in_plain_floats(sp.S(e).xreplace(names))))
        except PrintMethodNotImplementedError:
            raise InputError(f"the formulas hold a function that cannot be exported: {e}") from None

    used = {s.name: names[s].name for s in symbols}
    parameters = [
        {
            "name": name,
            "variable": used.get(name),
            "field": field,
            "default": code(problem.parameters[name]) if name in problem.parameters else None,
        }
        for name, field in field_names(problem).items()
    ]
    gaps = (b.at - a.at for a, b in pairwise(chain_of(problem).nodes))
    return {
        "parameters": parameters,
        "gaps": [code(gap) for gap in dict.fromkeys(gaps) if gap.free_symbols],
        "start": [(code(name), code(value)) for name, value in recursion.start],
        "columns": [code(name) for name in recursion.columns],
        "rows": [[code(value) for value in row] for row in recursion.rows],
        "step": [(code(name), code(value)) for name, value in recursion.step],
        "results": {name: None if value is None else code(value) for name, value in recursion.results.items()},
    }


def python_module(problem: Problem) -> str:
    markup = _markup(problem, printer := PythonPrinter())
    return filled(
        "export.py.txt",
        has_layers="carried(" in str(markup),
        modules=sorted({"numpy", *printer.module_imports}),
        **markup,
    )


def matlab_function(problem: Problem, name: str) -> str:
    if not is_identifier(name):
        raise InputError(
            f"MATLAB names a function after its file, so {name!r} must be a letter, then letters, digits or _"
        )
    if name in _MATLAB_FUNCTIONS:
        raise InputError(f"{name}.m would hide MATLAB's own {name}: choose another name for the file")
    markup = _markup(problem, MatlabPrinter())
    return filled(
        "export.m.txt", name=name, has_layers="carried(" in str(markup), has_choices="choice(" in str(markup), **markup
    )
