"""Tell a damaged PDF page from a blank one. PDFium draws what it can, and reports nothing."""

from __future__ import annotations

import io
import re
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import pypdfium2
from pypdfium2 import raw

from omrkit.files.complaints import DamageError, check_jpeg
from omrkit.files.group4 import check_group4
from omrkit.files.pictures import MOST_PIXELS

_SCAN_PIXELS = 100_000  # in a page's pictures together; with fewer, they are logos
_CHUNK = 2**20  # bytes that are inflated at once
_MOST_INFLATED = 2**31  # bytes of one stream, beyond which it is not checked
_FLUSHED = b"\0\0\xff\xff"  # some programs end a sound Flate stream so
_STREAM = re.compile(rb"\n(\d+) 0 obj\r\n(<<(?:(?!endobj).)*?>>)stream\r\n", re.DOTALL)
_DRAWS_OR_IS_NOISE = re.compile(rb"/\S+\s+Do\b|[\0-\x08]{4}|[\x80-\xff]{4}")


def check_page(pdf: Any, index: int, page: Any, images: Sequence[Any], blank: bool) -> None:
    """Raise DamageError if part of a page is lost. A `blank` one came out in one shade."""
    sizes = [image.get_px_size() for image in images]
    if sum(width * height for width, height in sizes) >= _SCAN_PIXELS:
        for image in images:
            _check_image(image, blank)
        if any(image.get_filters() == ["CCITTFaxDecode"] for image in images):
            _check_faxes(_alone(pdf, index), images)
        return
    alone, empty = _alone(pdf, index), not raw.FPDFPage_CountObjects(page)
    contents = re.search(rb"/Contents ?(\[[^\]]*|\d+ 0 R)", alone)
    drawing = re.findall(rb"(\d+) 0 R", contents[1]) if contents else []
    for number, entries, data in _streams(alone):
        if b"/Subtype/Image" in entries:
            if empty and not raw.FPDFPage_GetAnnotCount(page):
                raise DamageError("the commands that draw its picture are lost")
        elif b"/Filter/FlateDecode" in entries and data:
            start = _inflated(data)
            if empty and number in drawing and _DRAWS_OR_IS_NOISE.search(start):
                raise DamageError("what it should show is lost")
    if empty and not drawing and not raw.FPDF_DocumentHasValidCrossReferenceTable(pdf):
        raise DamageError("its content is lost")


def _alone(pdf: Any, index: int) -> bytes:
    """A page as a PDF of its own, decrypted and regular. PDFium shows its streams no other way."""
    single, written = pypdfium2.PdfDocument.new(), io.BytesIO()
    try:
        single.import_pages(pdf, [index])
        single.save(written)
    except pypdfium2.PdfiumError:  # it has been drawn, and nothing is known against it
        return b""
    finally:
        single.close()
    return written.getvalue()


def _streams(document: bytes) -> Iterator[tuple[bytes, bytes, bytes]]:
    """Each stream's number, dictionary and data."""
    position = 0
    while found := _STREAM.search(document, position):
        length = re.search(rb"/Length (\d+)(?![\d ]*R)", found[2])
        position = found.end() + (int(length[1]) if length else 0)
        yield found[1], found[2], document[found.end() : position]


def _inflated(data: bytes) -> bytes:
    """The start of a Flate stream, all of which is checked. A missing checksum is forgiven."""
    inflater, left, start = zlib.decompressobj(-zlib.MAX_WBITS), data[2:], b""
    checksum = zlib.adler32(b"")
    for _ in range(_MOST_INFLATED // _CHUNK):
        try:
            chunk = inflater.decompress(left, _CHUNK)
        except zlib.error as error:
            raise DamageError("compressed data cannot be unpacked") from error
        start, left = start or chunk, inflater.unconsumed_tail
        checksum = zlib.adler32(chunk, checksum)
        if inflater.eof:
            stated = inflater.unused_data[:4]
            if len(stated) == 4 and stated.strip(b"\0\r\n") and int.from_bytes(stated) != checksum:
                raise DamageError("compressed data fail their checksum")
            break
        if not chunk and not left:
            if not data.rstrip(b"\r\n").endswith(_FLUSHED):
                raise DamageError("compressed data break off")
            break
    return start


def _check_image(image: Any, blank: bool) -> None:
    filters, (width, height) = image.get_filters(), image.get_px_size()
    if filters[-1:] == ["DCTDecode"]:
        data = bytes(image.get_data(decode_simple=True))
        check_jpeg(data[max(0, data.find(b"\xff\xd8")) :])
    elif filters[:1] == ["FlateDecode"]:
        _inflated(bytes(image.get_data()))
    elif not filters and 8 * len(image.get_data()) < width * height:
        raise DamageError("its picture breaks off")
    elif blank and width * height <= MOST_PIXELS:
        try:
            image.get_bitmap().close()
        except pypdfium2.PdfiumError as error:
            raise DamageError("its picture cannot be decoded") from error


def _check_faxes(alone: bytes, images: Sequence[Any]) -> None:
    """Only the stream's dictionary says which of the fax codes it is in."""
    shown = {bytes(image.get_data()): image.get_px_size() for image in images}
    for _, entries, data in _streams(alone):
        columns = re.search(rb"/Columns (\d+)", entries)
        plain = b"/K -" in entries and b"/EncodedByteAlign true" not in entries
        if data in shown and plain and columns:
            width, height = int(columns[1]), shown[data][1]
            if width * height <= MOST_PIXELS:
                check_group4(data, width, height)
