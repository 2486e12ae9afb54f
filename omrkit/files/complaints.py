"""Hear what decoders say of damaged data. They print it, and return half a picture as if whole."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import cv2
import numpy as np

_STDERR = 2
# libjpeg's and libtiff's words for lost pixels. Scanners leave a few stray bytes in sound files.
_DAMAGE = re.compile(
    rb"(Corrupt JPEG data: (?!\d{1,2} extraneous)|Premature end of JPEG|Bad code word"
    rb"|Uncompressed data \(not supported\)|Decoding error|Not enough data|Read error on)[^\n]*"
)
_FROM_A_DECODER = re.compile(
    rb"(?m)^(Corrupt JPEG|Premature end|Invalid SOS|Warning: unknown JFIF|JPEGLib|tempfile\.tif"
    rb"|(Fax|TIFF|_TIFF|ZIP|LZW|PackBits|OJPEG)\w*:|\[ ?(WARN|ERROR):)[^\n]*\n?"
)


class DamageError(Exception):
    """Pixels or drawing commands are lost, though a decoder would carry on without them."""


@contextmanager
def complaints_raised() -> Iterator[bytearray]:
    """Raise DamageError if a decoder reports damage on stderr. What others print is passed on.

    What is yielded holds in the end all that was printed.
    """
    said = bytearray()
    try:
        heard, stderr = tempfile.TemporaryFile(), os.dup(_STDERR)  # noqa: SIM115
    except OSError:  # there is no stderr, or nowhere to write
        yield said
        return
    with heard:
        os.dup2(heard.fileno(), _STDERR)
        try:
            yield said
        finally:
            os.dup2(stderr, _STDERR)
            os.close(stderr)
            heard.seek(0)
            said += heard.read()
            with suppress(OSError):
                os.write(_STDERR, _FROM_A_DECODER.sub(b"", said))
    if damage := _DAMAGE.search(said):
        raise DamageError(damage[0].decode(errors="replace"))


def check_jpeg(data: bytes) -> None:
    """Pillow and PDFium silence libjpeg, and OpenCV does not. An eighth of the size is quick."""
    # With an end marker, a stream that lacks only that passes, and one that lacks more does not.
    stream = np.frombuffer(data + b"\xff\xd9", np.uint8)
    with complaints_raised(), suppress(cv2.error):
        if cv2.imdecode(stream, cv2.IMREAD_REDUCED_GRAYSCALE_8) is None:
            raise DamageError("its JPEG data cannot be decoded")
