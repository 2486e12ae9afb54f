"""Check Group 4, the fax code of most black-and-white scans. Decoders stop silently at a fault."""

from __future__ import annotations

import io
import re
import struct
from contextlib import suppress

import cv2
import numpy as np
from PIL import ExifTags, Image

from omrkit.files.complaints import DamageError, complaints_raised

_SPARE_ROWS = 8  # at the foot of a picture, which some programs leave out
_CROPPED = 0.15  # of its height: so many more rows may be coded than a picture shows
_END_CODE = "000000000001" * 2
_REFUSED_CODE = "0000001111"  # starts uncompressed data, and libtiff says in which row
_TAIL = 8  # bytes that surely hold the end code


def check_group4(data: bytes, width: int, height: int) -> None:
    """Raise DamageError unless all rows can be decoded."""
    if _reaches_its_end(data, width, height):
        return
    # Only OpenCV lets libtiff's warnings through, at five times Pillow's time and memory.
    stream = np.frombuffer(_as_tiff(data, width, height), np.uint8)
    with complaints_raised() as said, suppress(cv2.error):
        cv2.imdecode(stream, cv2.IMREAD_GRAYSCALE)
    ends = [int(row) for row in re.findall(rb"Premature EO[LF] at line (\d+)", said)]
    if not data.strip(b"\0") or min(ends, default=height) < height - _SPARE_ROWS:
        raise DamageError(f"its picture breaks off at row {min(ends, default=0)} of {height}")


def _reaches_its_end(data: bytes, width: int, height: int) -> bool:
    """Whether libtiff's first complaint is of a wrong code that we put after the last row."""
    data = data.rstrip(b"\0\r\n")
    bits = "".join(f"{byte:08b}" for byte in data[-_TAIL:]).rstrip("0")
    if not bits.endswith(_END_CODE):
        return False
    bits = (bits.removesuffix(_END_CODE) + _REFUSED_CODE).ljust(8 * _TAIL, "1")
    rows = height + 1 + int(_CROPPED * height)
    tiff = _as_tiff(data[:-_TAIL] + int(bits, 2).to_bytes(_TAIL), width, rows)
    try:
        with complaints_raised(), suppress(OSError):
            Image.open(io.BytesIO(tiff), formats=["TIFF"]).load()
    except DamageError as complaint:
        row = re.search(r" at line (\d+) of ", str(complaint))
        return row is not None and int(row[1]) >= height
    return False


def _as_tiff(data: bytes, width: int, height: int) -> bytes:
    tag, header, group4, long = ExifTags.Base, 8, 4, 4
    tags = {
        tag.ImageWidth: width, tag.ImageLength: height, tag.Compression: group4,
        tag.PhotometricInterpretation: 0, tag.StripOffsets: header, tag.RowsPerStrip: height,
        tag.StripByteCounts: len(data),
    }  # fmt: skip
    entries = b"".join(struct.pack("<HHII", key, long, 1, value) for key, value in tags.items())
    directory = struct.pack("<H", len(tags)) + entries + bytes(4)
    return b"II*\0" + struct.pack("<I", header + len(data)) + data + directory
