"""Choose the importer for a file, and run it."""

from __future__ import annotations

import pkgutil
import re
from importlib.metadata import version
from pathlib import Path

from omrkit.engine.registry import installed
from omrkit.errors import ConfigError, InputError, OmrkitError, StageError, nearest
from omrkit.files.xml import read_bytes
from omrkit.music.completing import completed
from omrkit.plugin import ImporterSpec
from omrkit.result import Result
from omrkit.runtime.extras import require
from omrkit.score import Score

_OPENING = 4096  # bytes in which a file shows its format
# These outweigh a suffix: MEI is often named .xml, and a result may be saved under any name.
_SIGNATURES = {
    "json": rb'\A(\xef\xbb\xbf)?\s*\{\s*"format"\s*:\s*"omrkit-result"',
    "mei": rb"<mei[\s>]",
    "musicxml": rb"<score-(part|time)wise[\s>]",
}
# These tell only where the suffix says nothing.
_HINTS = {"kern": rb"(?m)^(\*\*\S+\t)*\*\*kern", "abc": rb"(?m)^X: ?\d", "json": rb"\A\W*\{"}


def importer_by_suffix(path: Path) -> ImporterSpec | None:
    """Of several, the one with the longest suffix."""
    specs = installed().importers.values()
    fitting = [
        (len(s), spec) for spec in specs for s in spec.suffixes if path.name.lower().endswith(s)
    ]
    return max(fitting, key=lambda pair: pair[0])[1] if fitting else None


def _importer(path: Path, data: bytes) -> ImporterSpec:
    specs, named = installed().importers, importer_by_suffix(path)

    def told(patterns: dict[str, bytes]) -> ImporterSpec | None:
        names = (name for name, sign in patterns.items() if re.search(sign, data[:_OPENING]))
        return specs.get(next(names, ""))

    foreign = named and not named.target.startswith("omrkit.")  # a plugin's suffix is its own
    if spec := (named if foreign else None) or told(_SIGNATURES) or named or told(_HINTS):
        return spec
    cause = f"{path}: is in none of the formats that can be opened ({', '.join(specs)})"
    raise InputError(cause, "For a scan, a photo or a PDF, use 'omrkit read'.")


def open_result(path: Path, format: str | None = None) -> Result:
    specs, data = installed().importers, read_bytes(path)
    if format and format not in specs:
        raise ConfigError(f"there is no input format '{format}'", nearest(format, specs))
    spec = specs[format] if format else _importer(path, data)
    require(f"{path}: the format '{spec.name}'", spec.extra or "", *spec.needs)
    try:
        opened = pkgutil.resolve_name(spec.target)(data, str(path))
        if not isinstance(opened, Score | Result):
            raise TypeError(f"it returned {type(opened).__name__}, not a Score or a Result")
        if isinstance(opened, Result):
            return opened
        whole = all(bar.id for bar in opened.bars)
        return Result(opened if whole else completed(opened), omrkit_version=version("omrkit"))
    except OmrkitError:
        raise
    except Exception as error:
        cause = f"{path}: the importer '{spec.name}' failed ({type(error).__name__}: {error})"
        raise StageError(cause, "Check the file, or tell the importer's authors.") from error


def open_music(path: Path) -> Result:
    """Like `open_result`, for a file that must hold bars."""
    if not (result := open_result(path)).score.bars:
        raise InputError(f"{path}: holds no bars", "Export it again.")
    return result
