"""Write a result in one of the installed formats."""

from __future__ import annotations

import codecs
import io
import os
from pathlib import Path
from typing import IO, Any

from omrkit.engine.registry import installed
from omrkit.errors import ConfigError, InputError
from omrkit.files.writing import write_whole
from omrkit.plugin import ExporterSpec
from omrkit.result import Result

_DEFAULT_FORMAT = "musicxml"


def save(
    result: Result, path: str | os.PathLike[str] | IO[Any], format: str | None = None
) -> Path | None:
    if not isinstance(path, str | os.PathLike):
        _write_to(path, result, format)
        return None
    target, registry = Path(path), installed()
    exporter = registry.exporter(format) if format else registry.exporter_for(target)
    sources = {source.path for source in (*(page.source for page in result.pages), *result.skipped)}
    if any(_same_file(source, target) for source in sources):
        cause = f"{target}: is the file that was read, which writing there would destroy"
        raise InputError(cause, "Save under another name.")
    write_whole(target, exporter.export(result))
    return target


def _same_file(source: str, target: Path) -> bool:
    try:
        return os.path.samefile(source, target)
    except (OSError, ValueError):
        return False


def _exporter_of(file: IO[Any]) -> ExporterSpec:
    """An open file may have a name with a suffix; a buffer or a pipe has none."""
    name = str(getattr(file, "name", "")).lower()
    fitting = (spec for suffix, spec in installed().suffixes().items() if name.endswith(suffix))
    return next(fitting, None) or installed().exporter(_DEFAULT_FORMAT)


def _write_to(file: IO[Any], result: Result, format: str | None) -> None:
    if not hasattr(file, "write"):
        cause = f"a result cannot be saved to a value of the type {type(file).__name__}"
        raise ConfigError(cause, "Give a path, or a file that is open for writing.")
    exporter = installed().exporter(format) if format else _exporter_of(file)
    data, name = exporter.export(result), getattr(file, "name", "the file")
    encoding = getattr(file, "encoding", None)
    try:
        if isinstance(file, io.TextIOBase) or encoding:
            file.write(_text(data, encoding, f"{name}: takes text, but '{exporter.name}' is"))
        else:
            left = memoryview(data)
            while left and (count := file.write(bytes(left))):  # an unbuffered file may take less
                left = left[count:]
    except (OSError, ValueError) as error:
        remedy = "Open it for writing, in a place that has room."
        raise InputError(f"{name}: cannot be written ({error})", remedy) from error


def _text(data: bytes, encoding: str | None, cause: str) -> str:
    remedy = "Open the file in the mode 'wb'."
    if encoding and codecs.lookup(encoding).name != "utf-8" and not data.isascii():
        raise ConfigError(f"{cause} in UTF-8, not {encoding}", remedy)
    try:
        if b"\0" not in data:
            return data.decode()
    except UnicodeDecodeError:
        pass
    raise ConfigError(f"{cause} binary", remedy)
