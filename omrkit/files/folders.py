"""Find the pictures and PDFs in folders, by their content."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from omrkit.errors import InputError

SUFFIXES = (".pdf", ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".bmp", ".heic", ".heif")
HEIF_START = re.compile(rb"....ftyp(hei[cxms]|hev[cx]|m[is]f1)", re.DOTALL)
_STARTS = re.compile(
    rb"%PDF-|\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]|RIFF....WEBP|GIF8[79]a|BM....\0\0\0\0"
    rb"|\0\0\0\x0cjP  |....ftypavif|" + HEIF_START.pattern,
    re.DOTALL,
)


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


def _is_input(path: Path) -> bool:
    """A file with a picture's suffix counts even if it is none, so that the user hears of it."""
    if path.suffix.lower() in SUFFIXES:
        return True
    with suppress(OSError), path.open("rb") as file:
        return bool(_STARTS.match(file.read(16)))
    return False


def _within(folder: Path, recursive: bool) -> Iterator[Path]:
    yield from filter(_is_input, files_in(folder))
    # A link may lead back up.
    inner = (p for p in folder.iterdir() if p.is_dir() and not p.is_symlink() and p.name[0] != ".")
    for path in sorted(inner, key=natural_order) if recursive else ():
        yield from _within(path, recursive)


def input_files(path: Path, recursive: bool = False) -> list[Path]:
    """A file itself, or a folder's pictures and PDFs."""
    found = list(_within(path, recursive)) if os.path.isdir(path) else [path]
    if not found:
        raise InputError(f"{path}: holds no PDF or picture", f"Name a {', '.join(SUFFIXES)} file.")
    return found
