"""A result as the objects of other libraries."""

from __future__ import annotations

from typing import Any

from omrkit.export.musicxml import plain
from omrkit.result import Result
from omrkit.runtime.extras import require


def to_music21(result: Result) -> Any:
    require("to_music21()", "formats", "music21")
    import music21

    return music21.converter.parseData(plain(result).decode(), format="musicxml")
