"""Open PDFs and pictures as grey pages, one page at a time."""

from __future__ import annotations

import importlib
import math
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pypdfium2
from PIL import Image, ImageOps, UnidentifiedImageError

from omrkit.errors import InputError
from omrkit.files.folders import HEIF_START
from omrkit.page import Page, Pixels, Source

MOST_PIXELS = 150_000_000  # A3 at 800 dpi, or a 108-megapixel phone photo
MOST_PAGES = 5000
_FORMATS = ("PNG", "JPEG", "TIFF", "WEBP", "BMP", "GIF", "JPEG2000", "AVIF")
# A4 at 300 dpi. An area, since the paper sizes that scanned PDFs declare are often untrue.
_PDF_PIXELS = 8_700_000
_COPY_AGAIN = "Copy, download or export it again."
_MOST_SCAN_PIXELS = 4 * MOST_PIXELS  # of a picture in a PDF, which is decoded row by row
_decoding = threading.RLock()  # neither PDFium nor the warnings' filter may be used by two threads
_copies = ContextVar[Mapping[str, str]]("copies")


@contextmanager
def standing_in(copies: Mapping[str, str]) -> Iterator[None]:
    """Open these copies in place of the files that are named, as on another machine."""
    token = _copies.set(copies)
    try:
        yield
    finally:
        _copies.reset(token)


def on_disk(path: Path) -> Path:
    return Path(_copies.get({}).get(str(path), path))


class Document(Protocol):
    """An open file of pages."""

    def __len__(self) -> int: ...
    def picture(self, index: int) -> Pixels: ...
    def close(self) -> None: ...


class _Pdf:
    def __init__(self, path: Path) -> None:
        self._pdf = pypdfium2.PdfDocument(path)

    def __len__(self) -> int:
        return len(self._pdf)

    def picture(self, index: int) -> Pixels:
        page = self._pdf[index]
        try:
            for image in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]):
                if math.prod(image.get_px_size()) > _MOST_SCAN_PIXELS:
                    raise Image.DecompressionBombError
            width, height = page.get_size()
            bitmap = page.render(scale=(_PDF_PIXELS / (width * height)) ** 0.5, grayscale=True)
            return np.array(bitmap.to_numpy()).reshape(bitmap.height, bitmap.width)
        finally:
            page.close()

    def close(self) -> None:
        self._pdf.close()


class _Picture:
    def __init__(self, path: Path, start: bytes) -> None:
        heif = bool(HEIF_START.match(start)) and b"avif" not in start[:32]
        if heif:
            importlib.import_module("pi_heif").register_heif_opener()
        self._image = Image.open(path, formats=["HEIF"] if heif else _FORMATS)

    def __len__(self) -> int:
        # A JPEG's further frames are previews and depth maps, not pages.
        return getattr(self._image, "n_frames", 1) if self._image.format == "TIFF" else 1

    def picture(self, index: int) -> Pixels:
        if self._image.format == "TIFF":
            self._image.seek(index)
        if self._image.width * self._image.height > MOST_PIXELS:
            raise Image.DecompressionBombError
        return _grey(ImageOps.exif_transpose(self._image))

    def close(self) -> None:
        self._image.close()


def _grey(image: Image.Image) -> Pixels:
    if image.mode[0] in "IF":  # deeper than eight bits, which convert() would clip
        deep = np.asarray(image, np.float32)
        return (np.maximum(deep, 0) * (255 / max(float(deep.max()), 1e-6))).astype(np.uint8)
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return np.asarray(image.convert("L"))


@contextmanager
def _explained(name: object) -> Iterator[None]:
    """Turn whatever a decoder raises into an error that names the file and a remedy."""
    try:
        with _decoding, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"{name}: there is no such file", "Check the path.") from error
    except (PermissionError, IsADirectoryError, NotADirectoryError) as error:
        raise InputError(f"{name}: {error.strerror}", "Check the path and its rights.") from error
    except UnidentifiedImageError as error:
        cause = f"{name}: is not a readable PDF, PNG, JPEG, TIFF, HEIC, WebP or BMP file"
        raise InputError(cause, "Save or export it as one of those.") from error
    except Image.DecompressionBombError as error:
        cause = f"{name}: has more than {MOST_PIXELS // 10**6} megapixels"
        raise InputError(cause, "Scale it down; 300 dpi is enough.") from error
    except Exception as error:  # decoders raise many kinds on damaged data
        if isinstance(error, pypdfium2.PdfiumError) and "password" in str(error).lower():
            raise InputError(f"{name}: needs a password", "Save a copy without one.") from error
        detail = str(error).rstrip(".")
        raise InputError(f"{name}: is damaged or cut short ({detail})", _COPY_AGAIN) from error


class PageFile:
    """The pages of a file, which is recognised by its content."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with _explained(path):
            with on_disk(path).open("rb") as file:
                start = file.read(1024)
            if not start:
                raise InputError(f"{path}: is empty", _COPY_AGAIN)
            if (
                start.lstrip(b"\xef\xbb\xbf \t\r\n")
                .lower()
                .startswith((b"<!doctype html", b"<html"))
            ):
                remedy = "Open its link in a browser, and save the score itself from there."
                raise InputError(f"{path}: is a web page, not a PDF or a picture", remedy)
            is_pdf, real = b"%PDF-" in start, on_disk(path)
            self._document: Document = _Pdf(real) if is_pdf else _Picture(real, start)
            self.count = len(self._document)
        if self.count > MOST_PAGES:
            self.close()
            raise InputError(
                f"{path}: has more than {MOST_PAGES} pages", "Split it into several files."
            )

    def page(self, number: int) -> Page:
        """A page by its number, from 1."""
        with _explained(self.path if self.count == 1 else f"{self.path}, page {number}"):
            image = self._document.picture(number - 1)
        return Page(image, Source(str(self.path), number, image.shape[1], image.shape[0]))

    def close(self) -> None:
        with _decoding:
            self._document.close()


@contextmanager
def text_layer(source: Source) -> Iterator[tuple[Any, Any] | None]:
    """PDFium's page and its text, if a page came from a PDF that is still there."""
    with _decoding, ExitStack() as opened:
        try:
            document = pypdfium2.PdfDocument(on_disk(Path(source.path)))
            page = opened.enter_context(closing(document))[source.number - 1]
            layer = page, page.get_textpage()
        except (pypdfium2.PdfiumError, OSError):
            layer = None
        yield layer


def load_page(path: Path, number: int = 1) -> Page:
    """One page of a file."""
    with closing(PageFile(path)) as file:
        return file.page(number)
