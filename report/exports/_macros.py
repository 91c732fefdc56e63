"""The results and each line of the working as LaTeX macros, for an author's own prose."""

from __future__ import annotations

import re

from derive import Problem, derive
from derive.model import unvalued_names
from derive.proofs import context_of
from derive.text import latex
from numerics.data import default_pole_count
from numerics.poles import usual_resonances
from report.typesetting import filled, label_start, power_of_ten, to_latex


def _table(problem: Problem) -> str:
    found = usual_resonances(problem, default_pole_count(problem), 10)
    rows = [rf"${power_of_ten(r.re)}$ & ${power_of_ten(r.im)}$ \\" for r in found]
    if not found.certified:
        rows.append(r"\multicolumn{2}{l}{This list is not certified.}")
    header = r"$\mathrm{Re} \, \omega$ & $\mathrm{Im} \, \omega$ \\ \hline"
    return "\n".join([r"\begin{tabular}{ll}", header, *rows, r"\end{tabular}"])


def latex_macros(problem: Problem, label_prefix: str | None) -> str:
    derivation = derive(problem)
    lines = {re.sub(r"[^A-Za-z0-9:_-]", "-", line.label): line for line in derivation.lines}
    macros = {label: rf"\ensuremath{{{line.latex}}}" for label, line in lines.items()}
    results = {"r": "reflection", "t": "transmission", "resonance_condition": "denominator"}
    for key, label in results.items():
        if line := lines.get(f"{label}-in-full") or lines.get(label):
            macros[key] = rf"\ensuremath{{{latex(line.right, context_of(line).looks)}}}"
    macros["results"] = to_latex(derivation, label_prefix="gemsem" if label_prefix is None else label_prefix)
    if not unvalued_names(problem):
        macros["resonances"] = _table(problem)
    start = "" if label_prefix is None else label_start(label_prefix)
    return filled("export.tex", macros=macros, start=start)
