"""Output files, written whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path

from duewindow.models.errors import InputError, listed, located, shown, writing

Writer = Callable[[Path], None]


def check_outputs(
    paths: Iterable[Path], suffixes: Collection[str], inputs: Iterable[object] = ()
) -> None:
    """Find out before the work, not after it, that a path cannot be written."""
    for path in paths:
        with located(path), writing():
            if path.suffix.lower() not in suffixes:
                raise InputError(
                    f"the extension is {shown(path.suffix)}; it must be one of {listed(suffixes)}"
                )
            if path.is_dir():
                raise InputError("cannot write it: it is a folder")
            if path.exists() and not os.access(path, os.W_OK):
                raise InputError("cannot write it: it is read-only")
            if any(path.resolve() == Path(str(source)).resolve() for source in inputs if source):
                raise InputError("it is also an input, which would be lost; choose another name")
            draft = _draft_for(path)
            draft.touch()
            draft.unlink()


def make_folder(path: Path) -> Path:
    with located(path), writing():
        path.mkdir(parents=True, exist_ok=True)
    check_outputs([path / "probe"], [""])
    return path


def write_all(writers: Mapping[Path, Writer]) -> None:
    """Write every file beside its place, and only then move them all in."""
    drafts = {path: _draft_for(path) for path in writers}
    try:
        for path, write in writers.items():
            with located(path), writing():
                write(drafts[path])
                _flush_to_disk(drafts[path])
                if path.exists():
                    shutil.copymode(path, drafts[path])
        for path, draft in drafts.items():
            with located(path), writing():
                draft.replace(path.resolve())
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()


def _draft_for(path: Path) -> Path:
    return path.resolve().with_name(f".{uuid.uuid4().hex[:12]}{path.suffix.lower()}")


def _flush_to_disk(path: Path) -> None:
    """A network or full disk may report a failed write only now."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())
