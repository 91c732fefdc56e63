"""Reading a claim: a formula for one of our results, or any identity in r, t and the parameters."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import sympy as sp

from derive.algebra import InputError, exact, without_floats
from derive.model import Problem, chain_of, symbols_of
from derive.text import normal_name, read_formula
from derive.theory import Formulas, formulas_of, results_of
from derive.waves import omega

_RESULTS = ("resonance_condition", "normalisation")
AT_RESONANCES = (*_RESULTS, "at_resonances")
# Dummies, since a parameter may be called r or t. The keys are the name and the sign of the frequency.
COEFFICIENTS = {(name, side): sp.Dummy(name) for name in "rt" for side in (1, -1)}
_EQUALS = re.compile(r"(?<![<>=!])==?")


@dataclass(frozen=True)
class Claim:
    """``claimed`` is to equal ``ours``. ``subject`` is the left side as it was written.

    ``formulas`` has the problem and the definitions. ``rivals`` are other ways to read the same words,
    each with advice for someone who meant that.
    """

    subject: str
    ours: sp.Expr
    claimed: sp.Expr
    formulas: Formulas
    rivals: tuple[tuple[Claim, str], ...] = ()
    title: str = ""

    def definitions(self) -> list[tuple[sp.Symbol, sp.Expr]]:
        """The derivation's own, then r and t, and then all of those at −ω if they are needed."""
        derivation = self.formulas
        results: dict[str, Any] = results_of(derivation)
        forward = [*derivation.definitions, *((COEFFICIENTS[n, 1], results[n]) for n in "rt" if results[n] is not None)]
        if not sp.Tuple(self.ours, self.claimed).has(COEFFICIENTS["r", -1], COEFFICIENTS["t", -1]):
            return forward
        turned = {omega: -omega, **{name: sp.Dummy() for name, _ in derivation.definitions}}
        turned |= {COEFFICIENTS[name, 1]: COEFFICIENTS[name, -1] for name in "rt"}
        return [*forward, *((turned[name], value.xreplace(turned)) for name, value in forward)]


def _coefficient_at(name: str, otherwise: sp.Expr | None, frequency: sp.Expr) -> sp.Expr:
    if frequency in (omega, -omega):
        return COEFFICIENTS[name, 1 if frequency == omega else -1]
    if otherwise is None:
        raise InputError(f"{name}(…) takes omega or -omega; for a product write {name}*(…)")
    return otherwise * frequency


def _transmitted_power(problem: Problem) -> sp.Expr:
    chain = chain_of(problem)
    near, far = (chain.media[j].impedance for j in (0, -1))
    return far / near * sp.Abs(COEFFICIENTS["t", 1]) ** 2


def result_named(subject: str) -> str | None:
    word = re.sub(r"\((omega|ω)\)$", "", subject).strip()
    long = re.sub(r"[\s-]+", "_", word.lower()).replace("ization", "isation")
    return long if long in _RESULTS else word if word in ("r", "t") else None


def _side(side: Any, names: Mapping[str, sp.Expr], own: Mapping[str, sp.Expr]) -> sp.Expr:
    if isinstance(side, str):
        functions = {name: partial(_coefficient_at, name, own.get(name)) for name in "rt"}
        return read_formula(side, names, "the claim", imaginary=True, functions=functions)
    side = without_floats(side if isinstance(side, sp.Expr) else exact(side, "a claim"))
    meanings = {symbol: names.get(normal_name(symbol.name)) for symbol in side.free_symbols}
    if unknown := sorted(symbol.name for symbol, meaning in meanings.items() if meaning is None):
        raise InputError(f"the claim uses {', '.join(unknown)}, which is not a parameter of the problem")
    return side.xreplace(meanings)


def _sides(statement: Any) -> list[Any]:
    sides = list(statement.args) if isinstance(statement, sp.Eq) else _EQUALS.split(str(statement))
    if len(sides) != 2:
        raise InputError(f"a claim must look like 'r = formula', with one equals sign, not {str(statement)[:60]!r}")
    return sides


def read_claim(problem: Problem, left: Any, right: Any, more_names: Mapping[str, sp.Expr] | None = None) -> Claim:
    """Each side is text or SymPy. With no ``right``, ``left`` is the whole equation.

    R is |r|², and T, mu, c and k are the plain string's, unless they name parameters.
    """
    left, right = _sides(left) if right is None else (left, right)
    derivation, subject = formulas_of(problem), " ".join(str(left).split())
    r = COEFFICIENTS["r", 1]
    t = COEFFICIENTS["t", 1]
    speed = sp.sqrt(problem.tension / problem.density)
    own = {name: problem.parameters.symbol(name) for name in problem.parameters}  # type: ignore[attr-defined]
    own |= {normal_name(symbol.name): symbol for symbol in symbols_of(problem)} | dict(more_names or {})
    names = {"T": problem.tension, "mu": problem.density, "μ": problem.density, "c": speed, "k": omega / speed}
    names |= {"omega": omega, "ω": omega, "r": r, "t": t, "R": sp.Abs(r) ** 2}
    names |= {name.name: name for name, _ in derivation.definitions} | own
    result = result_named(subject)
    if subject == "T" and "T" not in own:
        raise InputError("T is the tension: claim the transmitted power as |t|^2, or the coefficient as t")
    if not result and subject.isidentifier() and normal_name(subject) not in names:
        raise InputError(
            f"a claim must be about one of r, t, {', '.join(_RESULTS)}, or be an identity in r and t, not {subject!r}"
        )

    def reading(**changes: sp.Expr) -> Claim:
        claimed = _side(right, names | changes, own)
        if result in AT_RESONANCES:
            # r and t are infinite there, but a formula such as 1/t is not.
            results = results_of(derivation)
            written = {COEFFICIENTS[name, 1]: results[name] for name in "rt" if results[name] is not None}
            return Claim(result, results[result], claimed.xreplace(written), derivation)
        ours = COEFFICIENTS[result, 1] if result else _side(left, names | changes, own)
        return Claim(result or subject, ours, claimed, derivation)

    claim = reading()
    if derivation.reflection is None and sp.Tuple(claim.ours, claim.claimed).has(*COEFFICIENTS.values()):
        raise InputError("both ends of this string are closed, so it has no r or t")
    if derivation.transmission is None and sp.Tuple(claim.ours, claim.claimed).has(t, COEFFICIENTS["t", -1]):
        raise InputError("this problem has one open end, so it has no transmission coefficient t")
    others = [
        ("R", r, "the coefficient r"),
        ("R", sp.Abs(r) ** 2, "the reflected power |r|^2"),
    ]
    if "r" in own:
        others.append(("r", r, "the coefficient r(omega)"))
    if derivation.transmission is not None:
        others += [("T", _transmitted_power(problem), "the transmitted power"), ("T", t, "the coefficient t")]
        if "t" in own:
            others.append(("t", t, "the coefficient t(omega)"))
    rivals = []
    for name, meaning, words in others:
        if re.search(rf"(?<![^\W\d]){name}\b", f"{left} {right}") and (rival := reading(**{name: meaning})) != claim:
            taken = "a parameter" if name in own else {"R": "|r|^2", "T": "the tension"}[name]
            rivals.append((rival, f"It fails with {name} read as {taken}, but not with {name} as {words}."))
    return replace(claim, rivals=tuple(rivals))
