"""PDF pages as grey pictures, without the notes and marks that readers have put over them."""

from __future__ import annotations

import io
import math
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pypdfium2
from pypdfium2 import raw

from omrkit.files.pdf_damage import check_page
from omrkit.files.pictures import Scan, too_large
from omrkit.runtime.notices import notify

# A4 at 300 dpi. An area, since the paper sizes that scanned PDFs declare are often untrue.
_PIXELS = 8_700_000
_POINTS_AN_INCH = 72
_MOST_SCAN_PIXELS = 600_000_000  # of a picture in a PDF, which is decoded row by row
_LEAST_STAMP = 0.25  # of the page's area: a stamp so large is a page that was pasted in
# Annotations in which somebody may have written music or words.
_WRITING = (raw.FPDF_ANNOT_INK, raw.FPDF_ANNOT_FREETEXT, raw.FPDF_ANNOT_STAMP)


def open_pdf(file: BinaryIO) -> Any:
    """From a file object PDFium would read through callbacks, in which a Ctrl-C gets lost."""
    source = file.getvalue() if isinstance(file, io.BytesIO) else Path(file.name)
    return pypdfium2.PdfDocument(source)


class Pdf:
    """An open PDF."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._pdf, self._path = open_pdf(file), path

    def __len__(self) -> int:
        return len(self._pdf)

    def picture(self, index: int) -> Scan:
        page = self._pdf[index]
        name = self._path if len(self) == 1 else f"{self._path}, page {index + 1}"
        try:
            images = list(page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]))
            if any(math.prod(image.get_px_size()) > _MOST_SCAN_PIXELS for image in images):
                raise too_large(name, _MOST_SCAN_PIXELS, "holds a picture of")
            if hidden := _hide_annotations(page):
                notify(f"{name}: annotations with ink, text or stamps were not read ({hidden})")
            scale = (_PIXELS / _area(page)) ** 0.5
            bitmap = page.render(scale=scale, grayscale=True)
            pixels = np.array(bitmap.to_numpy()).reshape(bitmap.height, bitmap.width)
            check_page(self._pdf, index, page, images, blank=bool(pixels.min() == pixels.max()))
            return Scan(pixels, round(_POINTS_AN_INCH * scale, 1))
        finally:
            page.close()

    def close(self) -> None:
        self._pdf.close()


def _area(page: Any) -> float:
    return float(math.prod(page.get_size()))


def _hide_annotations(page: Any) -> int:
    """All but those that are the page's content. Returns how many of the hidden are writing."""
    if not raw.FPDFPage_CountObjects(page):
        return 0
    writing, box = 0, raw.FS_RECTF()
    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        annotation = raw.FPDFPage_GetAnnot(page, index)
        kind = raw.FPDFAnnot_GetSubtype(annotation)
        raw.FPDFAnnot_GetRect(annotation, box)
        area = abs((box.right - box.left) * (box.top - box.bottom))
        if kind != raw.FPDF_ANNOT_STAMP or area < _LEAST_STAMP * _area(page):
            raw.FPDFAnnot_SetFlags(annotation, raw.FPDF_ANNOT_FLAG_HIDDEN)
            writing += kind in _WRITING
        raw.FPDFPage_CloseAnnot(annotation)
    return writing
