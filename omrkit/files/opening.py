"""Open an input by its path, wherever its bytes are: on disk, in a zip, in memory, or in a copy."""

from __future__ import annotations

import io
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from omrkit.errors import InputError
from omrkit.files.archives import ZIP_START, Archive
from omrkit.files.memory import held

_copies = ContextVar[Mapping[str, str]]("copies")


@contextmanager
def standing_in(copies: Mapping[str, str]) -> Iterator[None]:
    """Open these copies in place of the files that are named, as on another machine."""
    token = _copies.set(copies)
    try:
        yield
    finally:
        _copies.reset(token)


def on_disk(path: Path) -> Path:
    """The copy that stands in for a file, or else the file."""
    return Path(_copies.get({}).get(str(path), path))


def _is_file(path: Path) -> bool:
    return held(path) is not None or os.path.isfile(on_disk(path))


def archive_of(path: Path) -> Path | None:
    """The file that a path leads into, as that of a zip's member does."""
    return None if _is_file(path) else next(filter(_is_file, path.parents), None)


def open_input(path: Path) -> BinaryIO:
    """An input's bytes as a file, or the InputError that says why there are none."""
    if file := held(path):
        return io.BytesIO(file.data)
    if outer := archive_of(path):
        with open_input(outer) as packed:
            if ZIP_START.match(packed.read(4)):
                return io.BytesIO(Archive(packed, outer).read(path.relative_to(outer)))
    try:
        return on_disk(path).open("rb")
    except FileNotFoundError as error:
        if os.path.islink(path):
            cause = f"{path}: is a link to {os.readlink(path)}, which is not there"
            raise InputError(cause, "Mend the link, or remove it.") from error
        raise InputError(f"{path}: there is no such file", "Check the path.") from error
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path}: {reason}", "Check the path and its rights.") from error


@contextmanager
def real_file(path: Path) -> Iterator[Path]:
    """A path that another program can open: the file itself, or a temporary copy."""
    if os.path.isfile(on_disk(path)):
        yield on_disk(path)
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        with open_input(path) as source, copy.open("wb") as target:
            shutil.copyfileobj(source, target)
        yield copy
