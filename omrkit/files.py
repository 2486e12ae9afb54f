"""Find files in folders, and write files whole or not at all."""

from __future__ import annotations

import itertools
import os
import re
import uuid
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from omrkit.errors import InputError


def natural_order(path: Path) -> list[tuple[str, int]]:
    """A sort key that puts page2 before page10."""
    runs = re.findall(r"([^0-9]*)([0-9]*)", path.name.casefold())
    return [(text, int(digits or -1)) for text, digits in runs]


def files_in(folder: Path, suffixes: Collection[str]) -> list[Path]:
    """The visible files of a folder that have one of the suffixes, in natural order."""
    try:
        found = [path for path in folder.iterdir() if path.suffix.lower() in suffixes]
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}", "Check its permissions.") from error
    return sorted((p for p in found if p.is_file() and p.name[0] != "."), key=natural_order)


def write_whole(path: Path, data: bytes) -> None:
    """Write a file through a neighbour, so that an interruption leaves no half of it."""
    partial = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_char_device() or path.is_fifo():  # /dev/stdout must not be replaced
            path.write_bytes(data)
            return
        partial.write_bytes(data)
        os.replace(partial, path)
    except OSError as error:
        remedy = "Choose a place that you can write to and that has room."
        raise InputError(f"{path}: cannot be written ({error.strerror})", remedy) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def distinct_stems(paths: Sequence[Path]) -> list[str]:
    """A name for each file's output: its stem, numbered where an earlier file has the same."""
    taken = {path.stem.casefold() for path in paths}
    used: set[str] = set()
    stems = []
    for path in paths:
        stem = path.stem
        if stem.casefold() in used:
            numbered = (f"{path.stem}-{number}" for number in itertools.count(2))
            stem = next(name for name in numbered if name.casefold() not in taken | used)
        used.add(stem.casefold())
        stems.append(stem)
    return stems
