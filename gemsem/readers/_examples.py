"""The bundled case files. The first comment line of each says what it shows."""

from __future__ import annotations

from pathlib import Path

_FOLDER = Path(__file__).parent.parent / "cases"


def example_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def example_text(name: str) -> str:
    return (_FOLDER / f"{name}.toml").read_text(encoding="utf-8")
