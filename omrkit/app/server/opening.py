"""Open the files that are named on the command line. Unlike a request, it may name paths."""

from __future__ import annotations

import filecmp
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from omrkit.app.server.service import Service, Upload
from omrkit.app.server.store import StoredScore, plain_name
from omrkit.errors import InputError, OmrkitError
from omrkit.export.stored import load
from omrkit.files.folders import input_files
from omrkit.files.kinds import kind_of

_PAGE_KINDS = ("pdf", "djvu", "picture", "heif")


def open_score(service: Service, paths: Sequence[Path], preset: str) -> StoredScore:
    """The score whose pages these files or folders are: with its corrections, if it is known."""
    files = [file for path in paths for file in (input_files(path) if path.is_dir() else [path])]
    if not files:
        raise InputError(f"{paths[0]}: holds no PDF or picture", "Name another folder.")
    with ExitStack() as stack:

        def opened(path: Path) -> Upload:
            try:
                return Upload(path.name, stack.enter_context(path.open("rb")))
            except OSError as error:
                raise InputError(f"{path}: {error.strerror}", "Check the path.") from error

        uploads = list(map(opened, files))
        if known := next((s for s in service.store.scores() if _holds(s, files, preset)), None):
            return known
        if len(files) == 1 and uploads[0].is_json():
            uploads += map(opened, _sources(files[0]))
        return service.submit(uploads, preset)


def _holds(score: StoredScore, files: Sequence[Path], preset: str) -> bool:
    try:
        entry = score.entry()
    except OmrkitError:
        return False
    if entry.imported:
        copies = [score.adopted]
    else:
        copies = [score.file(index) for index in range(len(entry.files))]
    alike = (entry.name, entry.preset, len(copies)) == (
        plain_name(files[0].name),
        preset,
        len(files),
    )
    return (
        alike
        and entry.state != "failed"
        and all(
            copy.exists() and filecmp.cmp(file, copy, shallow=False)
            for file, copy in zip(files, copies, strict=True)
        )
    )


def _sources(result: Path) -> list[Path]:
    """The files that a result was read from, as far as they lie beside it or below this folder.

    The result may be a stranger's, so it is not followed anywhere else.
    """
    found, here = [], (Path.cwd().resolve(), result.parent.resolve())
    for name in dict.fromkeys(page.source.path for page in load(result).pages):
        for path in (result.parent / plain_name(name), Path(name.replace("\0", ""))):
            near = any(path.resolve().is_relative_to(folder) for folder in here)
            if near and path.is_file() and kind_of(path, b"") in _PAGE_KINDS:
                found.append(path)
                break
    return found
