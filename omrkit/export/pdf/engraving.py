"""Run Verovio and Typst. This module is imported only in a process of its own."""

from __future__ import annotations

import base64
import io
import json
import re
import tempfile
from importlib.resources import files
from pathlib import Path
from typing import Any

import typst
from fontTools.ttLib import TTFont
from lxml import etree

from omrkit.export.heads import draw_heads, undrawn_heads
from omrkit.export.libraries import verovio_toolkit
from omrkit.files.markup import Element
from omrkit.files.xml import parse_xml

_UNITS_A_STAFF = 72  # of Verovio's page, at its usual size
_TALLEST_PAGE = 60_000  # Verovio's limit; each page is cut down to its one system
_OVERHANG = 40  # units left of a system, for its brace and its bar number
# Verovio measures text as Times. Typst brings the last of these itself.
_SERIF = "'Times New Roman', 'Liberation Serif', 'Nimbus Roman', 'Libertinus Serif'"
_OPTIONS = {
    "breaks": "auto", "header": "none", "footer": "none", "systemMaxPerPage": 1,
    "adjustPageHeight": True, "pageHeight": _TALLEST_PAGE, "breaksNoWidow": True,
    "minLastJustification": 0.5, "smuflTextFont": "none", "svgViewBox": True,
    "pageMarginTop": 10, "pageMarginBottom": 10, "pageMarginLeft": _OVERHANG, "pageMarginRight": 5,
    "spacingStaff": 10, "spacingSystem": 0, "condenseFirstPage": True, "condense": "encoded",
    "systemDivider": "none", "expandNever": True, "lyricWordSpace": 2.0, "spacingLinear": 0.3,
}  # fmt: skip


def _with_heads(text: str, notes: dict[str, Element]) -> str:
    draw_heads(svg := parse_xml(text.encode(), "the engraving"), notes)
    return etree.tostring(svg, encoding="unicode")


def _systems(piece: dict[str, Any], width: float) -> list[str]:
    """Each system as SVG, for a line of so many millimetres."""
    options = _OPTIONS | {"pageWidth": round(width / piece["staff_size"] * _UNITS_A_STAFF)}
    toolkit = verovio_toolkit(piece["mei"], **options)
    drawings = (toolkit.renderToSVG(page + 1) for page in range(toolkit.getPageCount()))
    if shaped := undrawn_heads(parse_xml(piece["mei"].encode(), "the MEI")):
        drawings = (_with_heads(svg, shaped) for svg in drawings)
    return [
        svg.replace('font-family="Times, serif"', f'font-family="{_SERIF}"') for svg in drawings
    ]


def _unpack_music_font(folder: Path) -> None:
    """Signs within a text, such as a tempo's note, need Verovio's web font as a plain one."""
    sheet = files("verovio").joinpath("data", "Leipzig.css").read_text("ascii")
    packed = base64.b64decode(re.findall(r"base64,([^)]+)", sheet)[0])
    font = TTFont(io.BytesIO(packed), recalcTimestamp=False)
    font.flavor = None
    font.save(folder / "Leipzig.ttf")


def engraved(book: dict[str, Any]) -> str:
    """The PDF, in base64."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _unpack_music_font(folder)
        for number, piece in enumerate(book["pieces"]):
            drawings = _systems(piece, book["width"] - 2 * book["margin"])
            piece["systems"] = [f"{number}-{index}.svg" for index in range(len(drawings))]
            for file, svg in zip(piece["systems"], drawings, strict=True):
                (folder / file).write_text(svg, "utf-8")
            del piece["mei"]
        # The user's words reach Typst as data, so that none of them is taken for its code.
        (folder / "book.json").write_text(json.dumps(book), "utf-8")
        template = folder / "pages.typ"
        template.write_bytes(files(__package__).joinpath("pages.typ").read_bytes())
        pdf = typst.compile(template, root=folder, font_paths=[folder])
    return base64.b64encode(pdf).decode()
