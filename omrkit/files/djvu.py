"""DjVu files, drawn by DjVuLibre's `ddjvu`."""

from __future__ import annotations

import io
import os
import shutil
import struct
import subprocess
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image

from omrkit.errors import InputError
from omrkit.files.complaints import DamageError
from omrkit.files.opening import real_file
from omrkit.files.pictures import Scan, check_size

_FIRST_FORM = 4  # bytes: it follows the magic word
_BUNDLED = 0x80  # a bit of the directory's flags
_LONGEST_DRAWING = 300  # seconds, for callers that set no time limit


class Djvu:
    """The pages are counted and measured here, so that a huge one is refused undrawn."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file, self._path = file, path
        if not shutil.which("ddjvu"):
            remedy = "Install DjVuLibre (the package djvulibre-bin or djvulibre), or make it a PDF."
            raise InputError(f"{path}: is DjVu, which needs the program ddjvu", remedy)
        self._forms = [_FIRST_FORM]
        if self._at(_FIRST_FORM + 8, 4) == b"DJVM":
            flags, count = struct.unpack(">BH", self._at(24, 3))
            if not flags & _BUNDLED:
                cause = f"{path}: is only the index of a DjVu book whose pages are separate files"
                raise InputError(cause, "Bundle them with 'djvmcvt -b', or --join them.")
            forms = struct.unpack(f">{count}I", self._at(27, 4 * count))
            # Whatever is not known as shared data or thumbnails is a page, even if it is lost.
            self._forms = [at for at in forms if self._at(at + 8, 4) not in (b"DJVI", b"THUM")]

    def __len__(self) -> int:
        return len(self._forms)

    def _at(self, offset: int, size: int) -> bytes:
        self._file.seek(offset)
        return self._file.read(size)

    def picture(self, index: int) -> Scan:
        start = self._forms[index]
        head = self._at(start, 28)
        if head[8:16] != b"DJVUINFO" or not self._at(start + 7 + int.from_bytes(head[4:8]), 1):
            raise DamageError("the page's data are missing")
        check_size(*struct.unpack(">HH", head[20:24]))
        with real_file(self._path) as real:
            command = ["ddjvu", "-format=pgm", f"-page={index + 1}", os.path.abspath(real)]
            done = subprocess.run(
                command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_LONGEST_DRAWING
            )
        said = done.stderr.decode(errors="replace").strip().splitlines()
        if done.returncode or said:
            raise DamageError(said[0] if said else f"ddjvu ended with code {done.returncode}")
        drawn = Image.open(io.BytesIO(done.stdout), formats=["PPM"])
        return Scan(np.asarray(drawn.convert("L")), int.from_bytes(head[26:28], "little") or None)

    def close(self) -> None:
        pass
