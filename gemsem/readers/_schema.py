"""The shape of a case file: from TOML text to checked sections, whose values are still raw."""

from __future__ import annotations

import re
import tomllib
from decimal import Decimal, InvalidOperation
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, StrictInt, StrictStr, ValidationError

from derive import InputError
from derive.text import did_you_mean

CASE_FORMAT = 1


class _TomlTable(BaseModel):
    model_config = ConfigDict(extra="forbid")


class StringSection(_TomlTable):
    tension: Any = 1
    density: Any = 1


class EndSection(_TomlTable):
    kind: StrictStr = "open"
    at: Any = None


class RepeatSection(_TomlTable):
    index: StrictStr
    start: Any = Field(alias="from")
    stop: Any = Field(alias="to")


class PartSection(_TomlTable):
    repeat: RepeatSection | None = None


class ScattererSection(PartSection):
    at: Any
    mass: Any = 0
    spring: Any = 0
    damping: Any = 0
    velocity: Any = None


class OscillatorSection(PartSection):
    at: Any
    mass: Any
    spring: Any
    damping: Any = 0
    displacement: Any = None
    velocity: Any = None


class ElementSection(PartSection):
    at: Any
    coordinates: list[StrictStr] = []
    kinetic: Any = 0
    potential: Any = 0
    dissipation: Any = 0
    initial: dict[str, Any] = {}


class LayerSection(PartSection):
    start: Any = Field(alias="from")
    stop: Any = Field(alias="to")
    density: Any = None
    tension: Any = None
    spring: Any = None
    damping: Any = None
    viscosity: Any = None


class ForceSection(PartSection):
    at: Any
    signal: Any


class InitialSection(_TomlTable):
    displacement: Any = None
    velocity: Any = None
    file: StrictStr | None = None
    interpolation: StrictStr | None = None


class RangeSection(_TomlTable):
    start: Any = Field(alias="from")
    stop: Any = Field(alias="to")
    points: Any


class OutputSection(_TomlTable):
    x: Any = None
    t: Any = None


class CaseFile(_TomlTable):
    format: StrictInt = CASE_FORMAT
    title: StrictStr = Field(default="", max_length=300)
    parameters: dict[str, Any] = {}
    symbols: dict[str, StrictStr] = {}
    units: dict[str, StrictStr] | StrictStr | None = None
    string: StringSection = StringSection()
    left: EndSection = EndSection()
    right: EndSection = EndSection()
    scatterer: list[ScattererSection] = []
    oscillator: list[OscillatorSection] = []
    element: list[ElementSection] = []
    layer: list[LayerSection] = []
    force: list[ForceSection] = []
    initial: InitialSection | None = None
    output: OutputSection = OutputSection()


_SECTIONS: dict[str, type[_TomlTable]] = {
    "string": StringSection, "left": EndSection, "right": EndSection, "scatterer": ScattererSection,
    "layer": LayerSection, "initial": InitialSection, "output": OutputSection, "oscillator": OscillatorSection,
    "element": ElementSection, "repeat": RepeatSection, "force": ForceSection,
}  # fmt: skip
_LISTS = ("scatterer", "oscillator", "element", "layer", "force")


def _keys(model: type[_TomlTable]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


def validated(model: type[Any], data: Any, where: tuple[str, ...] = ()) -> Any:
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        # A misspelt key also makes the real one go missing; the misspelling is the cause.
        error = min(failure.errors(), key=lambda e: e["type"] != "extra_forbidden")
    path = [*where, *(str(part + 1) if isinstance(part, int) else part for part in error["loc"])]
    place = " ".join(path[:-1]) or "the case"
    if error["type"] == "extra_forbidden":
        choices = _keys(next((_SECTIONS[str(part)] for part in error["loc"][-2::-1] if part in _SECTIONS), model))
        hint = did_you_mean(path[-1], choices) or f": it takes {', '.join(choices)}"
        raise InputError(f"{place} has an unknown key {path[-1]!r}{hint}")
    if error["type"] == "missing":
        raise InputError(f"{place} needs the key {path[-1]!r}")
    expected = (
        "must be a table of keys"
        if error["type"] in ("model_type", "dict_type")
        else error["msg"].replace("Input ", "").replace("String ", "")
    )
    raise InputError(f"{' '.join(path)} {expected}")


def _lowered(value: Any, keep_case: bool = False, listed: bool = False) -> Any:
    """Keys in lower case, except the names of parameters, of symbols and of an element's coordinates."""
    if isinstance(value, list):
        return [_lowered(item, listed=True) for item in value]
    if not isinstance(value, dict):
        return value
    result = {}
    for key, item in value.items():
        key = key.strip() if keep_case else key.strip().lower()
        if key in result:
            raise InputError(f"the key {key!r} is given twice, in different letter case")
        result[key] = _lowered(
            item, key in ("parameters", "symbols") or (listed and key == "initial"), key == "element"
        )
    return result


def _hint(text: str, message: str) -> str:
    number = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().split("\n")[-1]
    if re.search("[“”‘’]", line):
        return ': use straight quotes, "like these"'
    if re.search(r"=\s*-?\d+,\d", line):
        return ": decimals take a point, not a comma"
    if "\\" in line:
        return ": write a path with / instead of \\, and put LaTeX in 'single quotes'"
    if re.search(r"""=\s*[^\s"'\[{]""", line) and "overwrite" not in message:
        return ": a word or a formula needs quotes round it, and a decimal a digit on each side of its point"
    return ""


def parse_case(text: str) -> CaseFile:
    # TOML wants quotes round a Greek key, an ASCII minus, and one spelling of a repeated header.
    text = re.sub(r"(?m)^([ \t]*)(\w*[^\W\x00-\x7f]\w*)(?=[ \t]*=)", r'\1"\2"', text)
    text = re.sub(r"(?<=[=\[,])([ \t]*)[−–](?=[\di])", r"\1-", text)
    text = re.sub(rf"(?im)^[ \t]*\[\[[ \t]*({'|'.join(_LISTS)})[ \t]*\]\]", lambda m: m[0].lower(), text)
    try:
        data = _lowered(tomllib.loads(text, parse_float=Decimal))
    except tomllib.TOMLDecodeError as failure:
        raise InputError(f"it is not valid TOML: {failure}{_hint(text, str(failure))}") from None
    except InputError:
        raise
    except (RecursionError, ValueError, InvalidOperation):
        raise InputError("it holds a number too long, or brackets too deep, to read") from None
    if isinstance(data.get("format"), int) and data["format"] != CASE_FORMAT:
        raise InputError(f"it has format {data['format']}, but this gemsem reads format {CASE_FORMAT}: upgrade gemsem")
    for repeated in _LISTS:
        if isinstance(data.get(repeated), dict):
            data[repeated] = [data[repeated]]
    case: CaseFile = validated(CaseFile, data)
    return case
