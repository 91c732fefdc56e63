"""The command line's arguments and exit status. The work is imported late, so that help is instant."""

from __future__ import annotations

import gc
import sys
import warnings
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from . import __version__
from ._console import spell_out_what_cannot_be_encoded

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)


class Method(StrEnum):
    auto = "auto"
    gem = "gem"
    sem = "sem"
    resolvent = "resolvent"
    standard = "standard"


class Kind(StrEnum):
    snapshots = "snapshots"
    space_time = "space-time"
    energy = "energy"
    structure = "structure"
    spectrum = "spectrum"
    poles = "poles"
    modes = "modes"
    phase = "phase"
    gaps = "gaps"


class Coefficient(StrEnum):
    r = "r"
    t = "t"


class Language(StrEnum):
    python = "python"
    matlab = "matlab"
    latex = "latex"


CaseName = Annotated[str, Argument(metavar="CASE", help="A case file, or the name of a bundled example.")]
LabelPrefix = Annotated[str | None, Option(metavar="TEXT", help="How the LaTeX labels begin. Default: gemsem.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Pdf = Annotated[bool, Option(help="Run TeX, if it is installed.")]
Folder = Annotated[Path, Option(metavar="DIR", help="The folder to write into.")]
Digits = Annotated[int, Option(metavar="N", help="Significant digits.")]
MethodName = Annotated[Method, Option(case_sensitive=False, help="auto picks one that meets the tolerance.")]
Tolerance = Annotated[float, Option("--tol", metavar="E", help="A bound on max|error| / max|u|.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Also draw it, as .png, .pdf or .svg.")]
MaxFrequency = Annotated[str | None, Option(metavar="W", help="The largest real part.")]
MinFrequency = Annotated[str | None, Option(metavar="W", help="The smallest real part. Default: 0.")]
MaxDecay = Annotated[str | None, Option(metavar="G", help="The largest decay rate, -Im omega. Default: no limit.")]


def _run(module: str, command: str, *arguments: Any) -> None:
    """Exit with 0 if done, 1 if a check failed or the accuracy was not reached, and 2 for bad input."""
    from derive import InputError
    from numerics import AccuracyError, AccuracyWarning

    # The readers limit the length of numbers, but exact products of them may pass Python's own limit on printing.
    sys.set_int_max_str_digits(0)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", AccuracyWarning)
            warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
            succeeded = getattr(import_module(f"gemsem.{module}"), command)(*arguments)
    except (InputError, AccuracyError, MemoryError) as failure:
        print(f"error: {str(failure) or 'there is not enough memory for this request'}", file=sys.stderr)
        raise typer.Exit(1 if isinstance(failure, AccuracyError) else 2) from None
    raise typer.Exit(0 if succeeded else 1)


def _version(asked: bool) -> None:
    if asked:
        print(f"gemsem {__version__}")
        raise typer.Exit


@app.callback()
def _gemsem(
    version: Annotated[bool, Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    """Derive, prove, solve and typeset wave scattering on a string.

    Exit status: 0 done; 1 a check failed or the accuracy was not reached; 2 bad input.
    """


@app.command()
def paper(out: Folder = Path("out/paper"), pdf: Pdf = True) -> None:
    """Derive, check and redraw the paper of Wilks et al."""
    _run("_drawing_commands", "paper", out, pdf)


@app.command()
def report(case: CaseName, out: Folder = Path("out/report"), pdf: Pdf = True) -> None:
    """Write the same kind of report on your own problem."""
    _run("_drawing_commands", "report", case, out, pdf)


@app.command()
def derive(
    case: CaseName,
    latex: Annotated[bool, Option("--latex", help="Print amsmath displays.")] = False,
    json: Json = False,
    steps: Annotated[bool, Option("--steps", help="Show all the working.")] = False,
    label_prefix: LabelPrefix = None,
) -> None:
    """Derive r, t, the resonance condition and the normalisation."""
    _run("_derive_command", "derive", case, latex, json, steps, label_prefix)


@app.command()
def export(
    case: CaseName,
    out: Annotated[Path, Option(metavar="FILE", help="A .py, .m or .tex file.")],
    to: Annotated[Language | None, Option(case_sensitive=False, help="Default: by the file's suffix.")] = None,
    label_prefix: LabelPrefix = None,
) -> None:
    """Write the formulas as a Python module, a MATLAB function or LaTeX macros."""
    _run("_derive_command", "export", case, out, to and to.value, label_prefix)


@app.command()
def verify(
    case: Annotated[str | None, Argument(metavar="[CASE]", help="A case file or example. Default: the paper.")] = None,
    digits: Digits = 30,
    claim: Annotated[
        list[str] | None,
        Option(
            metavar="'r = ...'",
            help="Judge an identity in r and t, or your resonance_condition or normalisation. May be repeated.",
        ),
    ] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each claim.")] = 20,
    json: Json = False,
) -> None:
    """Prove the results, or judge your own formula."""
    _run("_checking_commands", "verify", case, digits, claim or [], time_limit, json)


@app.command()
def check(
    file: Annotated[Path, Argument(metavar="FILE", help="LaTeX, Markdown or a Jupyter notebook.")],
    case: Annotated[str | None, Option("--case", metavar="CASE", help="Add the formulas of a case.")] = None,
    macros: Annotated[list[Path] | None, Option(metavar="FILE", help="Read macros from here. May be repeated.")] = None,
    lines: Annotated[str | None, Option(metavar="A:B", help="Judge only these lines.")] = None,
    let: Annotated[list[str] | None, Option(metavar="'K = k_s'", help="What a symbol means. May be repeated.")] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each relation.")] = 10,
    html: Annotated[Path | None, Option(metavar="OUT", help="Also write the verdicts as a web page.")] = None,
    json: Json = False,
) -> None:
    """Say whether each relation in a manuscript follows from those before it."""
    _run("_checking_commands", "check", file, case, macros or [], lines, let or [], time_limit, html, json)


@app.command()
def resonances(
    case: CaseName,
    max_frequency: MaxFrequency = None,
    min_frequency: MinFrequency = None,
    max_decay: MaxDecay = None,
    count: Annotated[int | None, Option(metavar="N", help="The first N, in place of --max-frequency.")] = None,
    digits: Digits = 15,
    sensitivity: Annotated[bool, Option("--sensitivity", help="Add the derivative by each parameter.")] = False,
    json: Json = False,
) -> None:
    """List every resonance in a box, with a certificate."""
    _run("_commands", "resonances", case, (max_frequency, min_frequency, max_decay), count, digits, sensitivity, json)


@app.command()
def spectrum(
    case: CaseName,
    start: Annotated[str, Option("--from", metavar="A", help="The first frequency.")],
    stop: Annotated[str, Option("--to", metavar="B", help="The last.")],
    points: Annotated[int, Option(metavar="N", help="Even points. Sharp peaks get more.")] = 201,
    digits: Digits = 15,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the table as .csv.")] = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Tabulate r, t, the powers and the delay."""
    _run("_design_commands", "spectrum", case, (start, stop), points, digits, out, plot, json)


@app.command()
def zeros(
    case: CaseName,
    of: Annotated[Coefficient, Option(help="Reflection or transmission.")],
    max_frequency: Annotated[str, Option(metavar="W", help="The largest real part.")],
    min_frequency: MinFrequency = None,
    max_decay: Annotated[str | None, Option(metavar="G", help="The largest |Im omega|. Default: no limit.")] = None,
    digits: Digits = 15,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """List every zero of r or t in a box, with a certificate."""
    _run("_design_commands", "zeros", case, of.value, (max_frequency, min_frequency, max_decay), digits, plot, json)


@app.command()
def bands(
    case: CaseName,
    period: Annotated[str, Option(metavar="P", help="The length of a cell. It may use the parameters.")],
    max_frequency: Annotated[str, Option(metavar="W", help="The largest frequency.")],
    digits: Digits = 15,
    plot: Plot = None,
    steps: Annotated[bool, Option("--steps", help="Print the derivation.")] = False,
    latex: Annotated[bool, Option("--latex", help="Print the derivation as LaTeX.")] = False,
    json: Json = False,
    label_prefix: LabelPrefix = None,
) -> None:
    """Find the bands of a row that repeats the case's elements."""
    forms = {"steps": steps, "latex": latex, "json": json}
    _run("_design_commands", "bands", case, period, max_frequency, digits, plot, forms, label_prefix)


@app.command()
def expand(
    case: CaseName,
    order: Annotated[str, Option(metavar="N", help="The highest power to keep. It may be a fraction.")],
    small: Annotated[str | None, Option(metavar="P", help="A small parameter. For r and t it may be omega.")] = None,
    large: Annotated[str | None, Option(metavar="P", help="A large parameter.")] = None,
    near: Annotated[str | None, Option(metavar="W", help="Take the resonance nearest to this, not the first.")] = None,
    of: Annotated[str, Option(metavar="resonance|r|t", help="What to expand.")] = "resonance",
    digits: Digits = 15,
    steps: Annotated[bool, Option("--steps", help="Print the working.")] = False,
    latex: Annotated[bool, Option("--latex", help="Print the working as LaTeX.")] = False,
    json: Json = False,
    label_prefix: LabelPrefix = None,
) -> None:
    """Derive a series for a resonance, r or t, and check its order."""
    choice, forms = (
        {"small": small, "large": large, "of": of, "digits": digits},
        {"steps": steps, "latex": latex, "json": json},
    )
    _run("_derive_command", "expand", case, choice, order, near, forms, label_prefix)


@app.command()
def tune(
    case: CaseName,
    vary: Annotated[list[str], Option(metavar="NAME", help="A parameter to find. May be repeated.")],
    resonance: Annotated[str | None, Option(metavar="2-0.1i", help="Put a resonance here.")] = None,
    no_reflection: Annotated[str | None, Option(metavar="W", help="Make r vanish here.")] = None,
    double_pole: Annotated[str | None, Option(metavar="NEAR", help="Make two resonances meet near here.")] = None,
    threshold: Annotated[str | None, Option(metavar="NEAR", help="Make a resonance real, near here.")] = None,
    digits: Digits = 15,
    json: Json = False,
) -> None:
    """Find the parameters that meet a goal, with a certificate."""
    goals = {"resonance": resonance, "no_reflection": no_reflection, "double_pole": double_pole, "threshold": threshold}
    _run("_design_commands", "tune", case, vary, goals, digits, json)


@app.command()
def solve(
    case: CaseName,
    out: Annotated[Path | None, Option(metavar="FILE", help="A .npz or .csv file. Not for --digits.")] = None,
    method: MethodName = Method.auto,
    tolerance: Tolerance = 1e-8,
    poles: Annotated[int | None, Option(metavar="N", help="Fix how many poles the SEM sums.")] = None,
    digits: Annotated[int | None, Option(metavar="N", help="Print u at a few points, to N digits.")] = None,
    x: Annotated[list[str] | None, Option("--x", metavar="X", help="With --digits: a place. May be repeated.")] = None,
    t: Annotated[list[str] | None, Option("--t", metavar="T", help="With --digits: a time. May be repeated.")] = None,
    json: Json = False,
) -> None:
    """Solve for the motion, to a tolerance or to any number of digits."""
    if digits is None:
        _run("_commands", "solve", case, out, method.value, tolerance, poles, bool(x or t or json))
    has_others = bool(out or poles or method != Method.auto)
    _run("_commands", "solve_to_digits", case, digits, x, t, json, has_others)


@app.command()
def plot(
    case: CaseName,
    out: Annotated[Path, Option(metavar="FILE", help="A .png, .pdf or .svg file.")],
    kind: Annotated[Kind | None, Option(help="Default: snapshots, or spectrum if there is no initial data.")] = None,
    method: MethodName = Method.auto,
    tolerance: Tolerance = 1e-4,
) -> None:
    """Draw the motion, the structure, its spectrum, poles, modes, phase or local gaps."""
    _run("_drawing_commands", "plot", case, out, kind and kind.value, method.value, tolerance)


@app.command()
def animate(
    case: CaseName,
    out: Annotated[Path, Option(metavar="FILE", help="A .gif file, or .mp4 if ffmpeg is installed.")],
    frames: Annotated[int, Option(metavar="N", help="Spread from the first output time to the last.")] = 90,
    method: MethodName = Method.auto,
    tolerance: Tolerance = 1e-4,
) -> None:
    """Animate the motion."""
    _run("_drawing_commands", "animate", case, out, frames, method.value, tolerance)


@app.command()
def sweep(
    case: CaseName,
    parameter: Annotated[str, Option(metavar="NAME", help="The parameter to vary.")],
    start: Annotated[str, Option("--from", metavar="A", help="Its first value.")],
    stop: Annotated[str, Option("--to", metavar="B", help="Its last value.")],
    max_frequency: Annotated[str, Option(metavar="W", help="The largest real part.")],
    min_frequency: MinFrequency = None,
    max_decay: MaxDecay = None,
    points: Annotated[int, Option(metavar="N", help="How many values.")] = 41,
    log: Annotated[bool, Option("--log", help="Space the values by equal ratios.")] = False,
    out: Annotated[Path | None, Option(metavar="FILE", help="Also write the table as .csv.")] = None,
    plot: Plot = None,
    jobs: Annotated[int, Option(metavar="N", help="Processes to use.")] = 1,
) -> None:
    """Follow the resonances as a parameter varies."""
    _run(
        "_drawing_commands",
        "sweep",
        case,
        parameter,
        (start, stop, points, log),
        (max_frequency, min_frequency, max_decay),
        out,
        plot,
        jobs,
    )


@app.command()
def examples(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Print this example's case file.")] = None,
) -> None:
    """List the bundled examples, or print one to start from."""
    _run("_commands", "examples", name)


def main() -> None:
    # At the usual threshold, a tenth of a short command goes on searching newly imported modules for garbage.
    gc.set_threshold(50_000)
    spell_out_what_cannot_be_encoded()
    app(prog_name="gemsem")
