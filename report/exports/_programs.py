"""The formulas as a Python module or a MATLAB function. A user's name is never put into code as it stands."""

from __future__ import annotations

import keyword
import re
from collections.abc import Callable
from itertools import pairwise

import sympy as sp
from sympy.printing.codeprinter import PrintMethodNotImplementedError
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.octave import OctaveCodePrinter

from derive import InputError, Problem
from derive.model import chain_of
from derive.theory import CLOSED_FORM_NODES, Recursion, formulas_of, recursion_of
from report.typesetting import filled

_MATLAB_WORDS = (
    "break case catch classdef continue else elseif end for function global if otherwise parfor persistent return "
    "spmd switch try while do until endif endfor"
)
_OUR_WORDS = (
    "omega numpy p r t n i j e pi condition normalisation parameters values nodes names sqrt exp sin cos tan log abs "
    "any size zeros error numel isfield fieldnames struct nargin isnan len list gap value PARAMETERS"
)


def _is_identifier(name: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,50}", name)) and name not in _MATLAB_WORDS.split()


def _recursion(problem: Problem) -> Recursion:
    if len(chain_of(problem).nodes) > CLOSED_FORM_NODES:
        return recursion_of(problem)
    formulas = formulas_of(problem)
    return Recursion(list(formulas.definitions), [], [], [], formulas._results())


def _in_floats(e: sp.Expr) -> sp.Expr:
    """Neither language has long integers, or all of SymPy's functions."""
    awkward = [r for r in e.atoms(sp.Rational) if max(abs(r.p), r.q) > 2**53]
    return e.xreplace(
        {
            c: c.evalf(17)
            for c in (*awkward, *e.atoms(sp.Function, sp.NumberSymbol))
            if c.is_number and c.is_real and c != sp.pi
        }
    )


def _program(problem: Problem, template: str, write: Callable[[sp.Expr], str], **more: str) -> str:
    recursion, symbols = _recursion(problem), problem._symbols()
    taken, names = set(_OUR_WORDS.split()), {}
    for symbol in (*symbols, *recursion.columns, *(name for name, _ in (*recursion.start, *recursion.step))):
        if symbol not in names:
            name = (
                symbol.name
                if _is_identifier(symbol.name)
                else re.sub("[^A-Za-z0-9]", "", symbol.name)[:20].lstrip("0123456789") or "parameter"
            )
            while name in taken or keyword.iskeyword(name) or not _is_identifier(name):
                name += "_"
            taken.add(name)
            names[symbol] = sp.Symbol(name, **symbol.assumptions0)

    def code(e: sp.Expr) -> str:
        try:
            return write(_in_floats(sp.S(e)).xreplace(names))
        except PrintMethodNotImplementedError:
            raise InputError(f"the formulas hold a function that cannot be exported: {e}") from None

    unused = {name: name for name in problem.parameters if name not in map(str, symbols) and _is_identifier(name)}
    parameters = [
        {
            "name": name,
            "variable": variable,
            "field": name if _is_identifier(name) else variable,
            "default": code(problem.parameters[name]) if name in problem.parameters else None,
            "used": name not in unused,
        }
        for name, variable in ({s.name: names[s].name for s in symbols} | unused).items()
    ]
    gaps = (b.at - a.at for a, b in pairwise(chain_of(problem).nodes))
    return filled(
        template,
        parameters=parameters,
        gaps=[code(gap) for gap in dict.fromkeys(gaps) if gap.free_symbols],
        start=[(code(name), code(value)) for name, value in recursion.start],
        columns=[code(name) for name in recursion.columns],
        rows=[[code(value) for value in row] for row in recursion.rows],
        step=[(code(name), code(value)) for name, value in recursion.step],
        results={name: None if value is None else code(value) for name, value in recursion.results.items()},
        **more,
    )


def python_module(problem: Problem, name: str) -> str:
    return _program(problem, "export.py.txt", NumPyPrinter({"strict": True}).doprint)


def matlab_function(problem: Problem, name: str) -> str:
    if not _is_identifier(name):
        raise InputError(
            f"MATLAB names a function after its file, so {name!r} must be a letter, then letters, digits or _"
        )
    return _program(problem, "export.m.txt", OctaveCodePrinter({"strict": True}).doprint, name=name)
