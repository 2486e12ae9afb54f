"""Find files in folders, and write files whole or not at all."""

from __future__ import annotations

import itertools
import os
import re
import unicodedata
import uuid
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from omrkit.errors import InputError


def natural_order(path: Path) -> list[tuple[str, int]]:
    """A sort key that puts page2 before page10."""
    runs = re.findall(r"([^0-9]*)([0-9]*)", path.name.casefold())
    return [(text, int(digits or -1)) for text, digits in runs]


def files_in(folder: Path, suffixes: Collection[str] = ()) -> list[Path]:
    """The visible files of a folder, or those that have one of the suffixes, in natural order."""
    try:
        found = [
            path for path in folder.iterdir() if not suffixes or path.suffix.lower() in suffixes
        ]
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
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())  # or a power cut could leave an empty file under the name
        os.replace(partial, path)
    except OSError as error:
        remedy = "Choose a place that you can write to and that has room."
        raise InputError(f"{path}: cannot be written ({error.strerror})", remedy) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def distinct_stems(paths: Sequence[Path]) -> list[Path]:
    """Each path without its suffix, numbered where an earlier one would have the same name."""

    def key(stem: Path) -> str:  # some file systems take no heed of case or of Unicode's forms
        return unicodedata.normalize("NFC", str(stem)).casefold()

    plain = [path.parent / path.stem for path in paths]
    taken, used, stems = set(map(key, plain)), set[str](), []
    for stem in plain:
        if key(stem) in used:
            numbered = (Path(f"{stem}-{number}") for number in itertools.count(2))
            stem = next(
                name for name in numbered if key(name) not in taken and key(name) not in used
            )
        used.add(key(stem))
        stems.append(stem)
    return stems
