"""What a program may give to be read: paths, bytes, file objects, arrays and Pillow images."""

from __future__ import annotations

import io
import os
import stat
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from omrkit.errors import InputError
from omrkit.files.folders import Omission, survey
from omrkit.files.memory import hold
from omrkit.files.opening import open_input
from omrkit.files.pages import decoding
from omrkit.files.pictures import scan_of

Readable = (
    str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | NDArray[Any] | Image.Image
)
_UNTITLED = "untitled"  # the name of a file that has none, and so its score's title
_REMEDY = "Give a path, bytes, a binary file, an array, a Pillow image, or a list of those."


@dataclass(frozen=True)
class ScoreFiles:
    """The files of one score. Those in memory can be opened for as long as this is held.

    Attributes:
        paths: In the order of their pages.
        omissions: What else lies in the folders and zips that were given.
        sources: The path of each thing that was given.
    """

    paths: list[Path]
    omissions: list[Omission]
    sources: list[str]


def score_files(source: Readable | Iterable[Readable]) -> ScoreFiles:
    """Whatever `omrkit.read` takes, as paths."""
    one = isinstance(source, str | bytes | bytearray | memoryview | np.ndarray | Mapping)
    many = isinstance(source, Iterable) and not one and not hasattr(source, "read")
    given: Any = source if many else [source]
    files = ScoreFiles([], [], [_path(entry) for entry in given])
    if not files.sources:
        raise InputError("no file was given", "Name a PDF or a picture.")
    if isinstance(source, Image.Image) and getattr(source, "n_frames", 1) > 1:
        cause = f"only frame {source.tell() + 1} of the image was read; give its file for all"
        files.omissions.append(Omission(Path(files.sources[0]), InputError(cause)))
    for name in files.sources:
        found = survey(Path(name), recursive=False)
        files.paths.extend(found.files())
        files.omissions.extend(found.omissions)
    return files


def is_pipe(path: str | Path) -> bool:
    try:
        return stat.S_ISFIFO(os.stat(path).st_mode)
    except (OSError, ValueError):
        return False


def _path(source: object) -> str:
    if isinstance(source, str | os.PathLike):
        path = source if isinstance(source, str) else os.fsdecode(source)
        if not is_pipe(path):
            return path
        with open_input(Path(path)) as pipe:  # which gives its bytes only once
            return _path(pipe)
    if isinstance(source, bytes | bytearray | memoryview):
        return hold(bytes(source), _UNTITLED)
    if isinstance(source, np.ndarray):
        source = _image(source)
    given = getattr(source, "name", None) or getattr(source, "filename", None)
    name = Path(given).name.strip("<>") if isinstance(given, str) else ""
    if isinstance(source, Image.Image):
        with decoding(name or "the image"):
            (pixels, dpi), png = scan_of(source, name or "the image"), io.BytesIO()
            Image.fromarray(pixels).save(png, "PNG", compress_level=1, dpi=dpi and (dpi, dpi))
        return hold(png.getvalue(), name or _UNTITLED)
    if hasattr(source, "read"):
        return hold(_contents(source, name or "the file"), name or _UNTITLED)
    raise InputError(f"a {type(source).__name__} cannot be read", _REMEDY)


def _contents(file: Any, name: str) -> bytes:
    """All of a file, though it may just have been written, or read before."""
    remedy = "Open it with the mode 'rb'."
    try:
        if hasattr(file, "seekable") and file.seekable():
            file.seek(0)
        data = file.read()
    except (OSError, ValueError) as error:  # it is closed, is for writing, or decodes text
        raise InputError(f"{name}: cannot be read ({error})", remedy) from error
    if not isinstance(data, bytes | bytearray):
        raise InputError(f"{name}: is open as text", remedy)
    return bytes(data)


def _image(array: NDArray[Any]) -> Image.Image:
    """Rows of grey, RGB or RGBA. Numbers that are no bytes are scaled by their largest."""
    channels = array.shape[2] if array.ndim == 3 else 1
    if array.ndim not in (2, 3) or channels > 4 or not array.size or array.dtype.kind not in "buif":
        cause = f"an array of {array.dtype} with the shape {array.shape} is no picture"
        raise InputError(cause, "Give numbers as (height, width) or (height, width, channels).")
    if array.dtype != np.uint8:
        values = np.maximum(np.nan_to_num(array.astype(np.float32), posinf=0), 0)
        array = np.rint(values * (255 / max(float(values.max()), 1e-6))).astype(np.uint8)
    return Image.fromarray(array.reshape(array.shape[:2]) if channels == 1 else array)
