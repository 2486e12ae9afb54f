"""A score in a format, with the choices of `omrkit convert`. Several files come as one zip."""

from __future__ import annotations

import io
import zipfile
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from omrkit.app.server.document import Document
from omrkit.app.server.uploads import copies
from omrkit.batch.messages import pack
from omrkit.engine.registry import installed
from omrkit.files.pages import standing_in
from omrkit.music.arranging import Arrangement, arrange


def download(document: Document, format: str, choices: dict[str, Any]) -> dict[str, Any]:
    """The file's name, its packed bytes, and what it lacks or had to be changed."""
    result, stem = document.result(), PurePath(document.stored.entry().name).stem
    files, warnings = {}, list(result.failures)
    sources = [*(page.source for page in result.pages), *result.skipped]
    with standing_in(copies(document.stored, sources)):
        for arranged in arrange(result.score, Arrangement(**choices)):
            exporter = installed().exporter(arranged.format or format)
            name = f"{stem}{arranged.suffix}{exporter.suffixes[0]}"
            files[name] = exporter.export(replace(result, score=arranged.score))
            warnings += [w for w in arranged.score.warnings if w not in result.score.warnings]
    name, data = next(iter(files.items())) if len(files) == 1 else (f"{stem}.zip", _zipped(files))
    return {"name": name, "data": pack(data), "warnings": list(dict.fromkeys(warnings))}


def _zipped(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()
