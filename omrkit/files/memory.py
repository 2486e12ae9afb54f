"""Files that exist only in memory. Each has a path, so that it is opened like any other."""

from __future__ import annotations

import hashlib
import re
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

_FOLDER = "<memory {}>"
_held = WeakValueDictionary[str, "MemoryFile"]()


class MemoryFile(str):
    """A path that carries its file's bytes. It can be opened for as long as somebody holds it.

    A result's `Source.path` is one, so the bytes live exactly as long as the result does.
    """

    data: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return _carrying, (str(self), self.data)


def _carrying(path: str, data: bytes) -> MemoryFile:
    file = MemoryFile(path)
    file.data = data
    return _held.setdefault(path, file)


def hold(data: bytes, name: str) -> MemoryFile:
    """Give bytes a path that ends in `name`, and that no other bytes have."""
    folder = _FOLDER.format(hashlib.sha256(data).hexdigest()[:12])
    return _carrying(str(Path(folder, name)), data)


def shown(message: str) -> str:
    """A message without the made-up folders of files in memory."""
    return re.sub(_FOLDER.format("[0-9a-f]+") + r"[/\\]", "", message)


def held(path: Path) -> MemoryFile | None:
    """The file in memory at a path."""
    return _held.get(str(path))


def lasting_name(path: Path) -> str:
    """A path as text that keeps its bytes alive, if they or their zip are in memory."""
    file = next(filter(None, map(held, (path, *path.parents))), None)
    if file is None or file == str(path):
        return file or str(path)
    member = _Member(path)
    member.archive = file
    return member


class _Member(str):
    """The path of a file in a zip that is in memory."""

    archive: MemoryFile
