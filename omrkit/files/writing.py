"""Write files whole or not at all, under names that do not clash."""

from __future__ import annotations

import itertools
import os
import unicodedata
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from omrkit.errors import InputError


def write_whole(path: Path, data: bytes, keep_as: Path | None = None) -> None:
    """Write a file through a neighbour, so that an interruption leaves no half of it.

    The file that is there moves to `keep_as`, once the new one is safely on the disk.
    """
    partial = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        _make_folder(path.parent)
        if path.is_char_device() or path.is_fifo():  # /dev/stdout must not be replaced
            path.write_bytes(data)
            return
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())  # or a power cut could leave an empty file under the name
        if keep_as:
            os.replace(path, keep_as)
        os.replace(partial, path)
    except OSError as error:
        remedy = "Choose a place that you can write to and that has room."
        raise InputError(f"{path}: cannot be written ({error.strerror})", remedy) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def _make_folder(folder: Path) -> None:
    """`mkdir(parents=True)` calls itself for each level, and a thousand are too many for that."""
    missing = itertools.takewhile(lambda above: not above.is_dir(), (folder, *folder.parents))
    for level in reversed(list(missing)):
        level.mkdir(exist_ok=True)


def name_key(name: Path | str) -> str:
    """Equal for names that are one file where case or Unicode's forms make no difference."""
    return unicodedata.normalize("NFC", str(name)).casefold()


def numbered(stem: Path) -> Iterator[Path]:
    """`song`, `song-2`, `song-3` and so on."""
    yield stem
    yield from (Path(f"{stem}-{number}") for number in itertools.count(2))


def distinct_stems(paths: Sequence[Path]) -> list[Path]:
    """Each path without its suffix, numbered where an earlier one would have the same name."""
    plain = [path.parent / path.stem for path in paths]
    taken, used, stems = set(map(name_key, plain)), set[str](), []
    for stem in plain:
        if name_key(stem) in used:
            stem = next(name for name in numbered(stem) if name_key(name) not in taken)
        taken.add(name_key(stem))
        used.add(name_key(stem))
        stems.append(stem)
    return stems
