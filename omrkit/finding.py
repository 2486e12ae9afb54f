"""Find the pictures and PDFs in folders, by their content."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from omrkit.errors import InputError
from omrkit.files import files_in, natural_order

SUFFIXES = (".pdf", ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".bmp", ".heic", ".heif")
HEIF_START = re.compile(rb"....ftyp(hei[cxms]|hev[cx]|m[is]f1)", re.DOTALL)
_STARTS = re.compile(
    rb"%PDF-|\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]|RIFF....WEBP|GIF8[79]a|BM....\0\0\0\0"
    rb"|\0\0\0\x0cjP  |....ftypavif|" + HEIF_START.pattern,
    re.DOTALL,
)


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
