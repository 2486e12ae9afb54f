"""Zips as folders: "book.zip/page1.png" is the path of a member. Nothing is unpacked to disk."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from omrkit.errors import InputError, OmrkitError

ZIP_START = re.compile(rb"PK\x03\x04|PK\x05\x06")
ZIP_SUFFIXES = (".zip", ".cbz")
MOST_UNPACKED = 256 * 2**20  # bytes of one member, which is unpacked in memory
_ENCRYPTED = 1  # a bit of a member's flags
# An .mxl, an .mscz or an office document is a zip too, and the pictures in it are no pages.
_PACKAGE_MEMBERS = {"META-INF/container.xml", "[Content_Types].xml", "mimetype"}


def zip_around(path: Path) -> Path | None:
    """The zip that a path leads into, by the names alone: so it is the same on any machine."""
    return next((outer for outer in path.parents if outer.suffix.lower() in ZIP_SUFFIXES), None)


class Archive:
    """An open zip.

    Attributes:
        members: By paths that are distinct and cannot lead out of the zip.
    """

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._path = path
        with _explained(path):
            self._zip = zipfile.ZipFile(file)
        self.members: dict[Path, zipfile.ZipInfo] = {}
        for number, member in enumerate(self._zip.infolist(), 1):
            if member.filename.endswith(("/", "\\")):
                continue
            parts = [part for part in re.split(r"[/\\:]", member.filename) if part.strip(".")]
            place = Path(*parts or ["unnamed"])
            while place in self.members:
                place = place.with_stem(f"{place.stem}-{number}")
            self.members[place] = member

    @property
    def is_package(self) -> bool:
        """Whether it is some program's document."""
        return not _PACKAGE_MEMBERS.isdisjoint(self._zip.namelist())

    def read(self, place: Path, size: int | None = None) -> bytes:
        """A member, or its first bytes."""
        name, member = self._path / place, self.members.get(place)
        if member is None:
            raise InputError(f"{name}: there is no such file in the zip", "Check the path.")
        if member.flag_bits & _ENCRYPTED:
            raise InputError(f"{name}: needs a password", "Unpack the zip first.")
        if size is None and member.file_size > MOST_UNPACKED:
            cause = f"{name}: unpacks to more than {MOST_UNPACKED // 2**20} MB"
            raise InputError(cause, "Unpack the zip first.")
        with _explained(name), self._zip.open(member) as file:
            return file.read(size or MOST_UNPACKED + 1)  # without a size, no stated one is trusted


@contextmanager
def _explained(name: Path) -> Iterator[None]:
    try:
        yield
    except OmrkitError:
        raise
    except NotImplementedError as error:
        cause = f"{name}: is packed in a way that cannot be read ({error})"
        raise InputError(cause, "Unpack the zip first.") from error
    except Exception as error:  # each of the decompressors has errors of its own
        cause = f"{name}: is damaged or cut short ({error})"
        raise InputError(cause, "Copy or download the zip again.") from error
