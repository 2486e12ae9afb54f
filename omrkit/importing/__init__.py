"""Read any program's MusicXML as a score."""

from __future__ import annotations

import os
from pathlib import Path

from lxml import etree

from omrkit.errors import InputError
from omrkit.files.xml import open_musicxml
from omrkit.importing.musicxml import read_score
from omrkit.score import Score

__all__ = ["load_musicxml"]

SUFFIXES = (".musicxml", ".mxl", ".xml")


def load_musicxml(path: str | os.PathLike[str]) -> Score:
    """The printed notes, rests, signatures and repeats of a .musicxml or .mxl file."""
    root = open_musicxml(Path(path))
    try:
        return read_score(root, etree.tostring(root, encoding="unicode"))
    except (ValueError, ArithmeticError) as error:
        cause = f"{path}: holds a value that MusicXML does not allow ({error})"
        raise InputError(cause, "Export it again.") from error
