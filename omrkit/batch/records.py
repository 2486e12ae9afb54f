"""The record of what was written from what, in a hidden folder beside the outputs.

It tells `--skip-existing` which scores are done, and tells an output as we left it from one that
somebody has changed since.
"""

from __future__ import annotations

import hashlib
import io
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from omrkit.batch.messages import ScoreSummary
from omrkit.errors import InputError
from omrkit.files.folders import RECORDS_FOLDER
from omrkit.files.opening import archive_of, open_input
from omrkit.files.storing import Format
from omrkit.files.writing import write_whole

_FORMAT = Format("omrkit-record", 1, "omrkit read")
_SUFFIX = ".rec"


@dataclass(frozen=True)
class Fingerprint:
    """What an input file held.

    Attributes:
        sha256: Of its bytes; empty if they could not be read.
        stamp: Its inode, size and times. While they stay the same, it need not be hashed again.
    """

    sha256: str
    stamp: str = ""


@dataclass(frozen=True)
class Entry:
    """The files of one format that a command made of one input.

    Attributes:
        command: "read" or "convert".
        source: The input's path, from the folder of the outputs.
        inputs: Its files.
        variant: Stands for the choice of pages and the arrangement; empty for the plain score.
        format: The name of the format.
        files: The name of each output, and the SHA-256 of what was written.
        whole: Whether no page failed, and all the files were written and are not replaced.
        summary: What was said of the score.
    """

    command: str
    source: str
    inputs: tuple[Fingerprint, ...]
    variant: str
    format: str
    files: dict[str, str]
    whole: bool
    summary: ScoreSummary

    def is_of(self, paths: Sequence[Path]) -> bool:
        """Whether these files hold what its inputs held, wherever they lie now."""
        return len(paths) == len(self.inputs) and all(
            (was.stamp and was.stamp == _stamp(path)) or was.sha256 == (sha256_of(path) or None)
            for path, was in zip(paths, self.inputs, strict=True)
        )


@dataclass(frozen=True)
class Record:
    """All that was written under one name, such as `out/song`.

    Attributes:
        entries: The latest last.
        damaged: Whether there is a record that cannot be read, so that nothing is known.
    """

    entries: tuple[Entry, ...] = ()
    damaged: bool = False

    def knows(self, name: str) -> bool:
        return self.damaged or any(name in entry.files for entry in self.entries)


def _path(stem: Path) -> Path:
    return stem.parent / RECORDS_FOLDER / f"{stem.name}{_SUFFIX}"


def load_record(stem: Path) -> Record:
    """The record of the outputs whose paths start with `stem`; an empty one if there is none."""
    if not os.path.lexists(_path(stem)):
        return Record()
    try:
        record = _FORMAT.load(_path(stem), Record)
    except InputError:
        return Record(damaged=True)
    names = (name for entry in record.entries for name in entry.files)
    plain = all(name and "\0" not in name and Path(name).name == name for name in names)
    return record if plain else Record(damaged=True)


def save_record(stem: Path, record: Record) -> None:
    write_whole(_path(stem), _FORMAT.dump(record))


def is_output(path: Path) -> bool:
    """Whether a file is one that we wrote, such as an engraved PDF among the scans."""
    words = path.stem.split("-")
    stems = (path.parent / "-".join(words[:count]) for count in range(len(words), 0, -1))
    entries = (entry for stem in stems for entry in load_record(stem).entries)
    written = {entry.files[path.name] for entry in entries if path.name in entry.files}
    return bool(written) and sha256_of(path) in written


def source_of(path: Path, folder: Path) -> str:
    """An input's path from the folder of its outputs, so that both may be moved together."""
    real = os.path.realpath(path)
    with suppress(ValueError):  # on Windows, each drive is a tree of its own
        real = os.path.relpath(real, os.path.realpath(folder))
    return Path(real).as_posix()


def fingerprints(paths: Sequence[Path]) -> tuple[Fingerprint, ...]:
    stamps = [_stamp(path) for path in paths]  # first, so that a change meanwhile shows
    return tuple(map(Fingerprint, map(sha256_of, paths), stamps))


def sha256_of(path: Path) -> str:
    """Empty if the file cannot be read."""
    with suppress(InputError, OSError), open_input(path) as file:
        return hashlib.file_digest(cast(io.BufferedReader, file), "sha256").hexdigest()
    return ""


def _stamp(path: Path) -> str:
    outer = archive_of(path)
    try:
        status = os.stat(outer or path)
    except (OSError, ValueError):
        return ""
    member = f" {path.relative_to(outer).as_posix()}" if outer else ""
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}{member}"
