"""Writing files whole or not at all, and never over an input."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from derive import InputError

PICTURES = (".png", ".pdf", ".svg")
Destination = str | os.PathLike[str]


def check_destination(path: Path, suffixes: Sequence[str] = (), inputs: Sequence[Path] = ()) -> None:
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: the name must end in {' or '.join(suffixes)}")
    if os.path.isdir(path):
        raise InputError(f"cannot write {path}: it is a folder")
    if os.path.exists(path) and any(os.path.exists(source) and path.samefile(source) for source in inputs):
        raise InputError(f"cannot write {path}: it is an input")


@contextmanager
def _staging(folder: Path, name: Path) -> Iterator[Path]:
    """A scratch folder on the same disk as the destination, so that a move is atomic."""
    try:
        nearest = next(parent for parent in (folder, *folder.absolute().parents) if os.path.lexists(parent))
        # Not tempfile's folder: on Windows, files made in that stay readable by their owner alone.
        scratch = nearest.absolute() / f".gemsem-{secrets.token_hex(8)}"
        scratch.mkdir()
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as failure:
        raise InputError(f"cannot write {name}: {failure.strerror or failure}") from None


@contextmanager
def new_file(path: Path) -> Iterator[Path]:
    """Yields a scratch path, which takes the file's place once it is complete."""
    with _staging(path.parent, path) as scratch:
        draft = scratch / f"draft{path.suffix.lower()}"
        yield draft
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.replace(path)


@contextmanager
def new_files(folder: Path, inputs: Sequence[Path] = ()) -> Iterator[Path]:
    """Yields a scratch folder, whose files are moved in once all are complete."""
    with _staging(folder, folder) as scratch:
        yield scratch
        moves = {draft: folder / draft.relative_to(scratch) for draft in scratch.rglob("*") if draft.is_file()}
        for path in moves.values():
            check_destination(path, inputs=inputs)
            path.parent.mkdir(parents=True, exist_ok=True)
        _move_all(moves, scratch)


def _move_all(moves: dict[Path, Path], scratch: Path) -> None:
    """Put every draft in its place. If one is refused, as a PDF that is open may be, put the old files back."""
    done: list[tuple[Path, Path]] = []
    try:
        for n, (draft, path) in enumerate(moves.items()):
            steps = [(draft, path)]
            if os.path.lexists(path):
                steps.insert(0, (path, scratch / f"old-{n}"))
            for source, target in steps:
                source.replace(target)
                done.append((source, target))
    except BaseException as failure:
        for source, target in reversed(done):
            target.replace(source)
        if isinstance(failure, OSError):
            raise InputError(f"cannot replace {path}: {failure.strerror or failure}. Is it open elsewhere?") from None
        raise
