"""From the arguments of `convert` to the files that it opens."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from omrkit.cli.inputs import Inputs, argument_path
from omrkit.errors import InputError
from omrkit.files.folders import RECORDS_FOLDER, Input
from omrkit.files.ordering import natural_order
from omrkit.importing.opening import importer_by_suffix

_OTHER_OUTPUTS = (".mung.xml", ".marked.musicxml")  # each lies beside the score that it is of


def find_encodings(arguments: Sequence[str], output: str | None) -> Inputs:
    """A file is taken whatever its name. A folder gives those with an importer's suffix."""
    found = Inputs()
    for path in [argument_path(argument, found.piped) for argument in arguments]:
        if not os.path.isdir(path):
            found.inputs.append(Input(path, (path,), Path(path.name)))
            continue
        before = len(found.inputs)
        _search(path, os.path.realpath(output or "."), found)
        if len(found.inputs) == before:
            cause = f"{path}: holds no JSON, MusicXML, MEI, kern or ABC file"
            found.fail(path, InputError(cause, "For scans, photos and PDFs, use 'omrkit read'."))
    return found


def _search(root: Path, output: str, found: Inputs) -> None:
    folders = [root]
    while folders:
        folder, inner = folders.pop(), []
        try:
            names = [Path(name) for name in os.listdir(folder) if name != RECORDS_FOLDER]
        except OSError as error:
            found.fail(folder, InputError(f"{folder}: {error.strerror}", "Check its permissions."))
            continue
        for path in (folder / name for name in sorted(names, key=natural_order)):
            if why := _reason_to_skip(path, output):
                found.leave_out(path, why)
            elif os.path.isdir(path):
                inner.append(path)
            else:
                found.inputs.append(Input(path, (path,), path.relative_to(root)))
        folders += reversed(inner)


def _reason_to_skip(path: Path, output: str) -> str | None:
    if path.name.startswith("."):
        return "is hidden"
    if os.path.isdir(path):
        if os.path.realpath(path) == output:
            return "is the folder of the outputs"
        return "is a link to a folder" if os.path.islink(path) else None
    if not os.path.isfile(path):
        return "is no ordinary file"
    if path.name.lower().endswith(_OTHER_OUTPUTS):
        return "is a view of another score"
    return None if importer_by_suffix(path) else "has the suffix of no format that can be opened"
