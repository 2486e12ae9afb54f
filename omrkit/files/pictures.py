"""Picture files as grey pages, upright and with square pixels."""

from __future__ import annotations

import importlib
import math
from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO, NamedTuple

import cv2
import numpy as np
from PIL import ExifTags, Image, ImageOps

from omrkit.errors import InputError
from omrkit.files.complaints import DamageError, check_jpeg, complaints_raised
from omrkit.page import Pixels
from omrkit.runtime.notices import notify

MOST_PIXELS = 150_000_000  # A3 at 800 dpi, or a 108-megapixel phone photo
_FORMATS = ("PNG", "JPEG", "WEBP", "BMP", "GIF", "JPEG2000", "AVIF", "PPM")
_JPEGS = ("JPEG", "MPO")
_SQUARE_ENOUGH = 1.03  # a ratio of resolutions, below which the reader does not mind
_MOST_OBLONG = 4.5  # likewise, beyond which they are taken for nonsense; a fax has about 2
_TIFF_UNITS = {None: 1.0, 2: 1.0, 3: 2.54}  # how many of each make an inch
_QUARTER_TURNS = (5, 6, 7, 8)  # the orientations that swap rows and columns


class Scan(NamedTuple):
    """A page's picture, and its pixels an inch if the file says."""

    pixels: Pixels
    dpi: float | None = None


def too_large(name: object, limit: int, what: str = "has") -> InputError:
    cause = f"{name}: {what} more than {limit // 10**6} megapixels"
    return InputError(cause, "Scale it down; 300 dpi is enough.")


def check_size(width: int, height: int) -> None:
    if width * height > MOST_PIXELS:
        raise Image.DecompressionBombError


class Picture:
    """A file of one picture. Further frames are an animation's, or a photo's depth map."""

    def __init__(self, file: BinaryIO, path: Path, heif: bool = False) -> None:
        if heif:
            importlib.import_module("pi_heif").register_heif_opener()
        self._image = Image.open(file, formats=["HEIF"] if heif else _FORMATS)
        self._file, self._path = file, path

    def __len__(self) -> int:
        return 1

    def picture(self, index: int) -> Scan:
        check_size(*self._image.size)
        if self._image.format in _JPEGS:
            self._file.seek(0)
            check_jpeg(self._file.read())
        elif (frames := getattr(self._image, "n_frames", 1)) > 1:
            notify(f"{self._path}: only one of its {frames} frames was read")
        if self._image.format == "PNG":  # decoding passes over the checksums
            _check_png(self._file)
        return scan_of(self._image, self._path)

    def close(self) -> None:
        self._image.close()


def _check_png(file: BinaryIO) -> None:
    """A file that lacks only its last chunk is sound, and decoding tells one that lacks more."""
    try:
        Image.open(file, formats=["PNG"]).verify()
    except SyntaxError as error:
        if "bad header checksum" in str(error):
            raise DamageError("its data fail their checksum") from error
    except OSError:
        pass


def scan_of(image: Image.Image, name: object, lab: bool = False) -> Scan:
    """The current frame, as it is meant to be shown. With `lab`, its first channel is lightness."""
    check_size(*image.size)
    across, down, in_inches = _resolution(image)
    with complaints_raised() if image.format == "TIFF" else nullcontext():
        grey = _grey(ImageOps.exif_transpose(image), lab or image.mode == "LAB")
    finest = max(across, down)
    if _SQUARE_ENOUGH < finest / min(across, down) < _MOST_OBLONG:
        notify(f"{name}: its resolution is {across:.0f} by {down:.0f}, so it was stretched")
        width, height = grey.shape[1] / across, len(grey) / down
        finest = min(finest, math.sqrt(MOST_PIXELS / (width * height)))
        size = (round(width * finest), round(height * finest))
        grey = np.asarray(cv2.resize(grey, size, interpolation=cv2.INTER_LINEAR), np.uint8)
    return Scan(grey, round(finest, 1) if in_inches else None)


def _resolution(image: Image.Image) -> tuple[float, float, bool]:
    """Across and down the upright picture, and whether that is in dpi or a mere ratio."""
    info, tags = image.info, getattr(image, "tag_v2", None)
    stated = info.get("dpi") or info.get("jfif_density") or info.get("aspect") or ()
    inch = 1.0 if info.get("dpi") else None
    if tags:  # `info` may still hold an earlier frame's
        stated = (tags.get(ExifTags.Base.XResolution), tags.get(ExifTags.Base.YResolution))
        inch = _TIFF_UNITS.get(tags.get(ExifTags.Base.ResolutionUnit))
    try:
        across, down = (float(value) * (inch or 1) for value in stated)
    except (TypeError, ValueError):
        return 1.0, 1.0, False
    if not (0 < across < math.inf and 0 < down < math.inf):
        return 1.0, 1.0, False
    if image.getexif().get(ExifTags.Base.Orientation) in _QUARTER_TURNS:
        across, down = down, across
    return across, down, inch is not None


def _grey(image: Image.Image, lab: bool) -> Pixels:
    if lab:
        return np.asarray(image.getchannel(0))
    if image.mode[0] in "IF":  # deeper than eight bits, which convert() would clip
        deep = np.nan_to_num(np.asarray(image, np.float32), posinf=0)
        return (np.maximum(deep, 0) * (255 / max(float(deep.max()), 1e-6))).astype(np.uint8)
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return np.asarray(image.convert("L"))
