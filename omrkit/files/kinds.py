"""Tell what kind of file something is, by its first bytes and failing that by its suffix."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Literal

from omrkit.files.archives import ZIP_START, ZIP_SUFFIXES

FileKind = Literal["pdf", "djvu", "picture", "tiff", "heif", "zip", "archive"]
START = 1024  # bytes that suffice, since a PDF's header may follow so many others
READABLE = "PDF, DjVu, PNG, JPEG, TIFF, HEIC, AVIF, WebP, JPEG 2000, BMP, GIF or PNM"

_STARTS: dict[FileKind, bytes] = {
    "picture": rb"\x89PNG|\xff\xd8\xff|RIFF....WEBP|GIF8[79]a|BM....\0\0\0\0"
    rb"|\0\0\0\x0cjP  |\xff\x4f\xff\x51|....ftyp.{0,20}avi[fs]|P[1-6]\s+(#[^\n]*\n\s*)*\d+\s+\d+\s",
    "tiff": rb"II[*+]\0|MM\0[*+]|II\0\*|MM\*\0",
    "heif": rb"....ftyp(hei[cxms]|hev[cx]|m[is]f1)",
    "djvu": rb"AT&TFORM....DJV[UM]",
    "zip": ZIP_START.pattern,
    "archive": rb"Rar!\x1a|7z\xbc\xaf|.{257}ustar",
    "pdf": rb".*?%PDF-",  # last, because a PDF may lie at the start of an archive
}
_SUFFIXES: dict[FileKind, str] = {
    "pdf": ".pdf",
    "djvu": ".djvu .djv",
    "picture": ".png .jpg .jpeg .webp .bmp .gif .avif .jp2 .j2k .jpx .jpf .pbm .pgm .ppm .pnm",
    "tiff": ".tif .tiff",
    "heif": ".heic .heif",
    "zip": " ".join(ZIP_SUFFIXES),
    "archive": ".rar .cbr .7z .tar .tgz",
}
# Pages may well be in these, so a run that passes over one has not read everything.
_OTHER_PICTURES = ".jxl .psd .ps .eps .xps .jb2 .pcx .tga .dng .cr2 .cr3 .nef .arw"


def kind_by_content(start: bytes) -> FileKind | None:
    return next((kind for kind, mark in _STARTS.items() if re.match(mark, start, re.DOTALL)), None)


def kind_of(path: Path, start: bytes) -> FileKind | None:
    """A file that only its suffix makes a picture counts as one, so that the user hears of it."""
    by_suffix = (kind for kind, names in _SUFFIXES.items() if path.suffix.lower() in names.split())
    return kind_by_content(start) or next(by_suffix, None)


def is_other_picture(path: Path) -> bool:
    """Whether its suffix is that of a format of pictures that is not read."""
    return path.suffix.lower() in _OTHER_PICTURES.split()
