"""Writing a document's files into a folder."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from numerics import Verification
from report.figures import Scene, write_animation
from report.saving import new_files
from report.typesetting import Document, Picture, TexError, compile_pdf, render_html, render_latex

Progress = Callable[[str], None]


def quiet(message: str) -> None:
    """The default progress callback."""


@dataclass(frozen=True)
class Report:
    """The documents that were written, the checks in them, and anything that the reader should be told."""

    files: tuple[Path, ...]
    verification: Verification
    notes: tuple[str, ...]


def write_document(
    document: Document,
    scenes: Mapping[str, Scene],
    folder: Path,
    pdf: bool,
    progress: Progress,
    inputs: Sequence[Path] = (),
) -> tuple[tuple[Path, ...], list[str]]:
    """The documents' paths, and notes."""
    notes = []
    with new_files(folder, inputs) as draft:
        figures = draft / "figures"
        figures.mkdir()
        progress("Drawing the figures")
        for block in document.blocks:
            if isinstance(block, Picture):
                block.figure.savefig(figures / f"{block.name}.png", dpi=160)
                block.figure.set_layout_engine("none")
                block.figure.savefig(figures / f"{block.name}.pdf", dpi=200, metadata={"CreationDate": None})
        for name, scene in scenes.items():
            progress(f"Animating {name}")
            write_animation(scene, figures / f"{name}.gif")
        progress("Typesetting")
        (draft / "report.tex").write_text(render_latex(document), encoding="utf-8")
        (draft / "report.html").write_text(render_html(document, figures), encoding="utf-8")
        try:
            if pdf and "Overfull \\hbox" in compile_pdf(draft):
                notes.append("A line of the PDF runs into the margin.")
        except TexError as failure:
            notes.append(str(failure))
        names = sorted(path.name for path in draft.glob("report.*"))
    if "report.pdf" not in names and (folder / "report.pdf").exists():
        notes.append(f"{folder / 'report.pdf'} is from an earlier run.")
    return tuple(folder / name for name in names), notes
