"""The pages of a TIFF: its frames, but for previews, masks and the levels of a pyramid."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import cv2
import numpy as np
from PIL import ExifTags, Image, TiffImagePlugin

from omrkit.errors import InputError, OmrkitError
from omrkit.files.complaints import DamageError, check_jpeg
from omrkit.files.group4 import check_group4
from omrkit.files.pictures import MOST_PIXELS, Scan, check_size, scan_of
from omrkit.page import Floats, Pixels
from omrkit.runtime.notices import collected_notices

_TAG = ExifTags.Base
_LAB = (8, 9, 10)  # values of the tag PhotometricInterpretation: the CIE's, the ICC's and the ITU's
_RGB = 2  # another
_GREY_AND_ALPHA = 2  # samples a pixel, which OpenCV cannot decode from JPEG
_REDUCED_OR_MASK = 0b101  # bits of the tag NewSubfileType
_REDUCED = 2  # a value of the older tag SubfileType
_PLACES = (
    _TAG.StripOffsets, _TAG.StripByteCounts,
    _TAG.TileOffsets, _TAG.TileByteCounts,
)  # fmt: skip
_LOWEST_BIT_FIRST = 2  # a value of the tag FillOrder
_BITS_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_LEAST_REDUCTION = 1.3  # a frame's width over its copy's; pyramids halve
_ROUNDING = 1.5  # pixels by which a reduced side may be off
_COMPARED_SIDE = 600  # pixels, at which noteheads still show
_SAME_PICTURE = 0.8  # a correlation; two pages of one book stay far below it
_TOO_SMALL_TO_READ = 64  # pixels of a frame's shorter side: less than one staff
_MOST_REMEMBERED = 64  # files


class _TiffFile(TiffImagePlugin.TiffImageFile):
    """Pillow knows one form of Lab, and archives use several. Lightness comes first in all."""

    lab = False

    def _setup(self) -> None:
        self.lab = self.tag_v2.get(_TAG.PhotometricInterpretation) in _LAB
        if self.lab:
            colour = self.tag_v2.get(_TAG.SamplesPerPixel, 1) > 1
            self.tag_v2[_TAG.PhotometricInterpretation] = _RGB if colour else 1
        super()._setup()


@dataclass(frozen=True)
class _Frame:
    index: int
    size: tuple[int, int] = (0, 0)
    marked: bool = False  # by its tags, as a reduced copy or a mask
    place: int | None = None  # a hash of where its data lie, which tells one file from another


# Comparing frames means decoding them, and a file is opened anew for each of its pages.
_remembered: dict[tuple[Path, tuple[_Frame, ...]], list[int]] = {}


def _frames(image: Image.Image) -> Iterator[_Frame]:
    """A frame whose directory is lost has no place, and is the last."""
    offset = None
    for index in itertools.count():
        try:
            image.seek(index)
        except EOFError:
            return
        except OmrkitError:
            raise
        except Exception:  # of many kinds: for a lost directory, or pixels that Pillow lacks
            if not any(tag in _tags(image) for tag in _PLACES) or _tags(image).offset == offset:
                yield _Frame(index)
                return
        tags = _tags(image)
        offset, kind = tags.offset, tags.get(_TAG.NewSubfileType)
        marked = isinstance(kind, int) and bool(kind & _REDUCED_OR_MASK)
        marked |= tags.get(_TAG.SubfileType) == _REDUCED
        yield _Frame(index, image.size, marked, hash(tuple(map(tags.get, _PLACES))))


def _tags(image: Any) -> Any:
    return image.tag_v2


class Tiff:
    """A file that breaks off ends in a page that cannot be read, so that the user hears of it."""

    def __init__(self, file: BinaryIO, path: Path, most_frames: int) -> None:
        try:
            # Given a path, Pillow would map an uncompressed file, and scramble a turned one.
            image = _TiffFile(file)
        except SyntaxError as error:
            cause = f"{path}: is a TIFF that is cut short, or of an unusual kind ({error})"
            raise InputError(
                cause, "Copy it again, or save it with 8 bits as grey or RGB."
            ) from error
        self._image, self._file, self._path = image, file, path
        self._frames = tuple(itertools.islice(_frames(image), most_frames))
        key = (path, self._frames)
        if key not in _remembered:
            if len(_remembered) >= _MOST_REMEMBERED:
                _remembered.clear()
            _remembered[key] = self._page_frames()
        self._pages = _remembered[key]

    def __len__(self) -> int:
        return len(self._pages)

    def picture(self, index: int) -> Scan:
        return self._scan(self._frames[self._pages[index]])

    def close(self) -> None:
        self._image.close()

    def _scan(self, frame: _Frame) -> Scan:
        if frame.place is None:
            raise DamageError("this frame's directory cannot be read")
        self._image.seek(frame.index)
        check_size(*self._image.size)
        self._check_strips()
        scan = scan_of(self._image, self._path, self._image.lab)
        white_is_zero = self._image.tag_v2.get(_TAG.PhotometricInterpretation) == 0
        deep = self._image.mode[0] in "IF"  # Pillow inverts only the others
        return scan._replace(pixels=255 - scan.pixels) if white_is_zero and deep else scan

    def _check_strips(self) -> None:
        """In the codes whose decoders go on over damage without a word."""
        tags, code = _tags(self._image), self._image.info.get("compression")
        width, height = tags[_TAG.ImageWidth], tags[_TAG.ImageLength]
        if code == "jpeg":
            tables = bytes(tags.get(_TAG.JPEGTables, b""))[:-2]  # without their end marker
            for strip in self._strips():
                if tags.get(_TAG.SamplesPerPixel) != _GREY_AND_ALPHA:
                    check_jpeg(tables + strip[2:] if tables else strip)
        elif code == "group4" and _TAG.StripOffsets in tags:
            rows = tags.get(_TAG.RowsPerStrip) or height
            for top, strip in zip(range(0, height, rows), self._strips(), strict=False):
                reverse = tags.get(_TAG.FillOrder) == _LOWEST_BIT_FIRST
                data = strip.translate(_BITS_REVERSED) if reverse else strip
                check_group4(data, width, min(rows, height - top))

    def _strips(self) -> Iterator[bytes]:
        """The current frame's strips or tiles, as they are stored."""
        tags = _tags(self._image)
        offsets = tags.get(_TAG.StripOffsets) or tags.get(_TAG.TileOffsets, ())
        sizes = tags.get(_TAG.StripByteCounts) or tags.get(_TAG.TileByteCounts, ())
        for offset, size in zip(offsets, sizes, strict=False):
            self._file.seek(offset)
            yield self._file.read(min(size, MOST_PIXELS))

    def _page_frames(self) -> list[int]:
        frames = [frame for frame in self._frames if not frame.marked]
        pages: list[_Frame] = []
        before: _Frame | None = None
        for frame in frames or self._frames:
            # Each level of a pyramid is compared with the one before it, which is quick to decode.
            if pages and self._is_copy(pages[-1], frame):
                pages[-1] = frame
            elif not (before and self._is_copy(frame, before)):
                pages.append(frame)
            before = frame
        return [frame.index for frame in pages]

    def _is_copy(self, small: _Frame, large: _Frame) -> bool:
        """Whether one frame shows what another does, in fewer pixels. Many programs set no tag."""
        (width, height), (full_width, full_height) = small.size, large.size
        if not width or full_width < _LEAST_REDUCTION * width:
            return False
        if abs(height * full_width - width * full_height) > _ROUNDING * max(large.size):
            return False
        if min(small.size) < _TOO_SMALL_TO_READ:
            return True
        scale = min(0.5, _COMPARED_SIDE / max(small.size))
        size = (max(1, round(width * scale)), max(1, round(height * scale)))
        try:
            with collected_notices():
                one, other = (_detail(self._scan(frame).pixels, size) for frame in (small, large))
        except OmrkitError:
            raise
        except Exception:  # it stays a page, and reading that will say what is wrong
            return False
        spread = float(np.linalg.norm(one) * np.linalg.norm(other))
        return float((one * other).sum()) >= _SAME_PICTURE * spread > 0


def _detail(pixels: Pixels, size: tuple[int, int]) -> Floats:
    """A picture without the staff lines, margins and shading that all pages of a book share."""
    small = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA).astype(np.float32)
    return np.asarray(cv2.blur(small, (3, 3)) - cv2.blur(small, (15, 3)), np.float32)
