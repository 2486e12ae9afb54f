"""Open what other OMR programs write: MusicXML, MEI, kern or ABC, in one file or in several."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from omrkit.engine.joining import join_scores
from omrkit.errors import InputError
from omrkit.files.encodings import format_of, plain_kern
from omrkit.files.humdrum import with_even_rows
from omrkit.files.ordering import natural_order
from omrkit.files.xml import ZIP_ERRORS, parse_xml, read_bytes, unpacked
from omrkit.importing import converted, musicxml
from omrkit.runtime.extras import require
from omrkit.score import Score

__all__ = ["load_output", "output_files"]

# Of two forms of one score, the earlier is taken.
_FORMATS = {
    ".musicxml": "musicxml", ".mxl": "musicxml", ".xml": "musicxml", ".mei": "mei",
    ".krn": "kern", ".kern": "kern", ".ekrn": "kern", ".bekrn": "kern", ".abc": "abc",
}  # fmt: skip
SUFFIXES = tuple(_FORMATS)
# Audiveris writes a book's movements as NAME.mvt1.mxl and so on, or together as NAME.opus.mxl.
_PORTION = re.compile(r"\.(mvt\d+|opus)$", re.IGNORECASE)
_VIEWS = (".mung", ".marked")  # omrkit writes these beside the score that they are of
_HREF = "{http://www.w3.org/1999/xlink}href"


def name_of(path: Path) -> str:
    """The name of the piece that a file holds, or holds a movement of."""
    return _PORTION.sub("", path.stem)


def output_files(files: Iterable[Path]) -> list[Path]:
    """Those of a program's files that hold its score, in order, and each movement only once."""
    scores = [f for f in sorted(files, key=natural_order) if not f.stem.endswith(_VIEWS)]
    groups = ([file for file in scores if file.suffix.lower() == suffix] for suffix in SUFFIXES)
    chosen: list[Path] = next(filter(None, groups), [])

    def rank(file: Path) -> int:
        """A whole opus goes before its movements, and they go before a file of an earlier run."""
        portion = _PORTION.search(file.stem)
        return 2 if not portion else portion[1].lower() != "opus"

    best = {name_of(file): rank(file) for file in sorted(chosen, key=rank, reverse=True)}
    return [file for file in chosen if rank(file) == best[name_of(file)]]


def _opus(data: bytes, path: Path) -> list[bytes]:
    """The scores of a compressed opus. Any other file has none."""
    with suppress(*ZIP_ERRORS, OSError, ValueError), zipfile.ZipFile(io.BytesIO(data)) as archive:
        container = parse_xml(unpacked(archive, "META-INF/container.xml", path), path)
        member = next((e.get("full-path", "") for e in container.iter("{*}rootfile")), "")
        root = parse_xml(unpacked(archive, member, path), path)
        links = (e.get(_HREF, "") for e in root.iter("{*}score") if root.tag.endswith("opus"))
        names = [posixpath.normpath(posixpath.join(posixpath.dirname(member), n)) for n in links]
        names = [name if name in archive.namelist() else unquote(name) for name in names]
        if lost := [name for name in names if name not in archive.namelist()]:
            raise InputError(f"{path}: lacks its movement '{lost[0]}'", "Export it again.")
        return [unpacked(archive, name, path) for name in names]
    return []


def _form(data: bytes, path: Path) -> str:
    told = "musicxml" if data.startswith(b"PK") else format_of(data.decode(errors="ignore"))
    return told or _FORMATS.get(path.suffix.lower(), "musicxml")


def encoded_text(path: Path) -> str:
    """A kern, MEI or ABC file's text, whether or not it can be parsed; else nothing."""
    data = read_bytes(path)
    if (form := _form(data, path)) == "musicxml":
        return ""
    text = converted.text_of(data, str(path))
    return plain_kern(text) if form == "kern" else text


def _scores(path: Path, mending: bool) -> list[Score]:
    data = read_bytes(path)
    if (form := _form(data, path)) == "musicxml":
        return [musicxml.read(score, path) for score in _opus(data, path) or [data]]
    require(f"{path}: the format '{form}'", "formats", "converter21", "verovio")
    text = encoded_text(path)
    if form == "kern":
        even, uneven = with_even_rows(text) if mending else (text, 0)
        score = converted.read_kern(even.encode(), str(path), mending)
        repairs = [f"rows with too few or too many tokens were repaired ({uneven})"] * bool(uneven)
        score = replace(score, warnings=(*repairs, *score.warnings))
    else:
        score = (converted.read_mei if form == "mei" else converted.read_abc)(data, str(path))
    return [replace(score, original=text)]


def load_output(files: Sequence[Path], *, mending: bool = True) -> Score:
    """The score in some files, one after another. That of one file has its text as `original`.

    With `mending`, faults in kern's syntax are repaired where they can be.
    """
    scores = [score for file in files for score in _scores(file, mending)]
    return scores[0] if len(scores) == 1 else join_scores(scores)
