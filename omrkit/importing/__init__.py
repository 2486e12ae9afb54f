"""Open music that is already read. The built-in formats are registered as any plugin's would be."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from omrkit.plugin import ImporterSpec, hookimpl

if TYPE_CHECKING:
    from omrkit.result import Result
    from omrkit.score import Score

__all__ = ["load", "load_musicxml"]

SUFFIXES = (".musicxml", ".mxl", ".xml")
_CONVERTED = (
    ("mei", (".mei",), "MEI; each <mdiv> is a piece."),
    ("kern", (".krn", ".kern"), "Humdrum **kern; each segment is a piece."),
    ("abc", (".abc",), "ABC; each tune is a piece."),
)


@hookimpl
def register_importers() -> list[ImporterSpec]:
    return [
        ImporterSpec(
            name="json",
            suffixes=(".json",),
            target="omrkit.export.stored:read",
            summary="A result that omrkit saved.",
        ),
        ImporterSpec(
            name="musicxml",
            suffixes=SUFFIXES,
            target="omrkit.importing.musicxml:read",
            summary="MusicXML, plain or compressed.",
        ),
        *(
            ImporterSpec(
                name=name,
                suffixes=suffixes,
                target=f"omrkit.importing.converted:read_{name}",
                summary=summary,
                needs=("converter21", "verovio"),
                extra="formats",
            )
            for name, suffixes, summary in _CONVERTED
        ),
    ]


# Every command loads this module for its hook, so the readers are imported only when called.
def load(path: str | os.PathLike[str], format: str | None = None) -> Result:
    """Open a result that any release saved as JSON, or a MusicXML, MEI, kern or ABC file.

    The format is told from the file's content and suffix, unless one is given. What a score
    cannot hold is listed in its `warnings`.
    """
    from omrkit.importing.opening import open_result

    return open_result(Path(path), format)


def load_musicxml(path: str | os.PathLike[str]) -> Score:
    """The score in a .musicxml or .mxl file."""
    from omrkit.files.xml import read_bytes
    from omrkit.importing.musicxml import read

    return read(read_bytes(Path(path)), path)
