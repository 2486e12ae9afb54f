"""Write files whole or not at all, under names that do not clash."""

from __future__ import annotations

import itertools
import os
import unicodedata
import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from omrkit.errors import InputError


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
