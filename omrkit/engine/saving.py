"""Write a result in one of the installed formats."""

from __future__ import annotations

import os
from pathlib import Path

from omrkit.engine.registry import installed
from omrkit.files.writing import write_whole
from omrkit.result import Result


def save(result: Result, path: str | os.PathLike[str], format: str | None = None) -> Path:
    target, registry = Path(path), installed()
    exporter = registry.exporter(format) if format else registry.exporter_for(target)
    write_whole(target, exporter.export(result))
    return target
