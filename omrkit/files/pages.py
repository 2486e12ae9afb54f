"""Open PDFs, DjVu files and pictures as grey pages, one page at a time."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, Protocol

import pypdfium2
from PIL import Image, UnidentifiedImageError

from omrkit.errors import InputError
from omrkit.files.djvu import Djvu
from omrkit.files.kinds import READABLE, START, kind_by_content
from omrkit.files.memory import lasting_name
from omrkit.files.opening import open_input
from omrkit.files.opening import standing_in as standing_in
from omrkit.files.pdfs import Pdf, open_pdf
from omrkit.files.pictures import MOST_PIXELS as MOST_PIXELS
from omrkit.files.pictures import Picture, Scan, too_large
from omrkit.files.tiffs import Tiff
from omrkit.page import Page, Source

MOST_PAGES = 5000
_MOST_FRAMES_A_PAGE = 12  # of a TIFF: a page and the levels of its pyramid
_COPY_AGAIN = "Copy, download or export it again."
_decoding = threading.RLock()  # neither PDFium nor the warnings' filter may be used by two threads


class Document(Protocol):
    """An open file of pages."""

    def __len__(self) -> int: ...
    def picture(self, index: int) -> Scan: ...
    def close(self) -> None: ...


@contextmanager
def decoding(name: object) -> Iterator[None]:
    """Turn whatever a decoder raises into an error that names the file and a remedy."""
    try:
        with _decoding, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except UnidentifiedImageError as error:
        cause = f"{name}: is not a readable {READABLE} file"
        raise InputError(cause, "Save or export it as one of those.") from error
    except Image.DecompressionBombError as error:
        raise too_large(name, MOST_PIXELS) from error
    except MemoryError as error:
        cause = f"{name}: does not fit in memory"
        raise InputError(cause, "Scale it down, or lower -j.") from error
    except Exception as error:  # decoders raise many kinds on damaged data
        if isinstance(error, pypdfium2.PdfiumError) and "password" in str(error).lower():
            raise InputError(f"{name}: needs a password", "Save a copy without one.") from error
        detail = str(error).rstrip(".")
        raise InputError(f"{name}: is damaged or cut short ({detail})", _COPY_AGAIN) from error


def _document(file: BinaryIO, path: Path) -> Document:
    start = file.read(START)
    file.seek(0)
    if not start:
        raise InputError(f"{path}: is empty", _COPY_AGAIN)
    if start.lstrip(b"\xef\xbb\xbf \t\r\n").lower().startswith((b"<!doctype html", b"<html")):
        remedy = "Open its link in a browser, and save the score itself from there."
        raise InputError(f"{path}: is a web page, not a PDF or a picture", remedy)
    if b"<score-partwise" in start or b"<mei" in start:
        raise InputError(f"{path}: is music that is read already", "Use 'omrkit convert'.")
    kind = kind_by_content(start)
    if kind in ("zip", "archive"):
        raise InputError(f"{path}: is an archive, not a PDF or a picture", "Unpack it first.")
    if kind == "pdf":
        return Pdf(file, path)
    if kind == "djvu":
        return Djvu(file, path)
    if kind == "tiff":
        return Tiff(file, path, _MOST_FRAMES_A_PAGE * (MOST_PAGES + 1))
    return Picture(file, path, heif=kind == "heif")


class PageFile:
    """The pages of a file, which is recognised by its content."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with decoding(path), ExitStack() as opened:
            file = opened.enter_context(open_input(path))
            self._document = opened.enter_context(closing(_document(file, path)))
            self.count = len(self._document)
            if self.count > MOST_PAGES:
                cause = f"{path}: has more than {MOST_PAGES} pages"
                raise InputError(cause, "Split it into several files.")
            self._opened = opened.pop_all()

    def page(self, number: int) -> Page:
        """A page by its number, from 1."""
        with decoding(self.path if self.count == 1 else f"{self.path}, page {number}"):
            image, dpi = self._document.picture(number - 1)
        height, width = image.shape
        return Page(image, Source(lasting_name(self.path), number, width, height, dpi))

    def close(self) -> None:
        with _decoding:
            self._opened.close()


@contextmanager
def text_layer(source: Source) -> Iterator[tuple[Any, Any] | None]:
    """PDFium's page and its text, if a page came from a PDF that is still there."""
    with _decoding, ExitStack() as opened:
        layer = None
        with suppress(pypdfium2.PdfiumError, InputError, OSError):
            file = opened.enter_context(open_input(Path(source.path)))
            if kind_by_content(file.read(START)) == "pdf":
                document = opened.enter_context(closing(open_pdf(file)))
                page = document[source.number - 1]
                layer = page, page.get_textpage()
        yield layer


def load_page(path: Path, number: int = 1) -> Page:
    """One page of a file."""
    with closing(PageFile(path)) as file:
        return file.page(number)


def page_count(path: Path) -> int:
    with closing(PageFile(path)) as file:
        return file.count
