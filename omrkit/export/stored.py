"""The whole result as versioned JSON, and back."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from omrkit.files.storing import Format
from omrkit.files.text import decode
from omrkit.files.xml import read_bytes
from omrkit.music.completing import completed
from omrkit.music.notation import GAPS
from omrkit.result import Result
from omrkit.score import Score

# Versions 2 and 3 only added fields, and those have defaults.
FORMAT = Format("omrkit-result", 3, "omrkit read -f json")
_FIRST_WITH_IDS = 3


def export(result: Result) -> bytes:
    """The result as a .json file."""
    return FORMAT.dump(result)


def json_schema() -> dict[str, Any]:
    """What `export` writes. The files of earlier releases fit it too."""
    return FORMAT.schema(Result)


def _gaps(score: Score) -> tuple[int, ...]:
    """For each page that failed, how many were read before it, from the doubts that say so."""
    gaps, pages = [], 0
    for bar in score.bars:
        gaps += [pages] * bar.doubts.count(GAPS["before"])
        pages += bar.new_page
        gaps += [pages] * bar.doubts.count(GAPS["after"])
    return tuple(gaps)


def read(data: bytes, name: object) -> Result:
    """The result in a .json file's bytes. `name` is the file's, for errors."""
    result, version = FORMAT.parse(decode(data, name), name, Result)
    if version < _FIRST_WITH_IDS:
        return replace(result, score=completed(result.score), gaps=_gaps(result.score))
    return result


def load(path: str | os.PathLike[str]) -> Result:
    """Open a result that was saved as JSON, by this release or an earlier one."""
    return read(read_bytes(Path(path)), path)
