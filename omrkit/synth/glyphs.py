"""Glyph outlines from Verovio's fonts and from installed ones, and ways to reshape them."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from lxml import etree
from PIL import Image

from omrkit.page import Floats, ink_of
from omrkit.symbols import Box, Point

FONTS = ("Leipzig", "Bravura", "Leland", "Gootville", "Petaluma")
SPACE = 250  # font units in a staff space: SMuFL's em is the staff

_FONT_FOLDERS = ("/usr/share/fonts", "/usr/share/lilypond", "/usr/local/share/fonts")


@dataclass(frozen=True)
class Glyph:
    """An SVG path with y up, its box with y down, and the transform that places it."""

    path: str
    box: Box
    transform: str = "scale(1,-1)"
    stroke: float = 0.0
    beside: Glyph | None = None  # drawn with it, but outside its box


@cache
def _boxes(font: str) -> dict[str, Box]:
    root = etree.fromstring((files("verovio") / "data" / f"{font}.xml").read_bytes())
    boxes = {}
    for glyph in root.iterfind("g"):
        x, y, width, height = (float(glyph.get(key, "0")) for key in "xywh")
        boxes[glyph.get("c", "")] = Box(x, -y - height, x + width, -y)
    return boxes


@cache
def verovio_glyph(font: str, code: str) -> Glyph | None:
    """A glyph of one of Verovio's fonts, by its SMuFL code point."""
    file = files("verovio") / "data" / font / f"{code}.xml"
    if code not in _boxes(font) or not file.is_file():
        return None
    paths = etree.fromstring(file.read_bytes()).iter("path")
    return Glyph(" ".join(path.get("d", "") for path in paths), _boxes(font)[code])


@cache
def _installed() -> dict[str, Path]:
    return {path.name: path for top in _FONT_FOLDERS for path in Path(top).rglob("*.[ot]tf")}


@cache
def _font(file_name: str) -> tuple[Any, dict[int, str], float]:
    """Its glyphs by name, their names by code point, and what scales it to a staff's em."""
    from fontTools.ttLib import TTFont

    if not (path := _installed().get(file_name)):
        return {}, {}, 1.0
    font = TTFont(path, lazy=True)
    return font.getGlyphSet(), font.getBestCmap(), 4 * SPACE / font["head"].unitsPerEm


def system_glyph(file_name: str, name: str) -> Glyph | None:
    """A glyph of an installed font by its name, if there is one."""
    from fontTools.pens.boundsPen import BoundsPen
    from fontTools.pens.svgPathPen import SVGPathPen

    glyphs, _, scale = _font(file_name)
    if name not in glyphs:
        return None
    outline, bounds = SVGPathPen(glyphs), BoundsPen(glyphs)
    glyphs[name].draw(outline)
    glyphs[name].draw(bounds)
    if not bounds.bounds:
        return None
    left, bottom, right, top = (side * scale for side in bounds.bounds)
    return Glyph(outline.getCommands(), Box(left, -top, right, -bottom), f"scale({scale},{-scale})")


def smufl_glyph(file_name: str, code: str) -> Glyph | None:
    """A glyph of an installed music font by its SMuFL code point, if there is one."""
    return system_glyph(file_name, _font(file_name)[1].get(int(code, 16), ""))


def polygon(*outlines: Sequence[Point]) -> Glyph:
    """A glyph of straight edges, with y up. An outline that runs the other way is a hole."""
    path = " ".join("M" + " L".join(f"{x:.0f} {y:.0f}" for x, y in o) + "z" for o in outlines)
    return Glyph(path, Box.around((x, -y) for outline in outlines for x, y in outline))


def bar(start: Point, end: Point, weight: float) -> list[Point]:
    """The outline of a straight stroke."""
    (x0, y0), (x1, y1), half = start, end, weight / 2 / math.dist(start, end)
    dx, dy = (y0 - y1) * half, (x1 - x0) * half
    return [(x0 + dx, y0 + dy), (x1 + dx, y1 + dy), (x1 - dx, y1 - dy), (x0 - dx, y0 - dy)]


def mirrored(glyph: Glyph, upright: bool = False) -> Glyph:
    """Turned from left to right within its box, or `upright` from top to bottom."""
    x, y = (0, 2 * glyph.box.y) if upright else (2 * glyph.box.x, 0)
    turn = f"translate({x:.1f},{y:.1f}) scale({'1,-1' if upright else '-1,1'})"
    return replace(glyph, transform=f"{turn} {glyph.transform}")


def fitted(glyph: Glyph, box: Box, slant: float = 0.0, stroke: float = 0.0) -> Glyph:
    """The glyph stretched into a box and slanted about its centre."""
    wide, high = box.width / glyph.box.width, box.height / glyph.box.height
    transform = (
        f"translate({box.x:.1f},{box.y:.1f}) skewX({math.degrees(slant):.1f}) "
        f"scale({wide:.4f},{high:.4f}) translate({-glyph.box.x:.1f},{-glyph.box.y:.1f}) "
        f"{glyph.transform}"
    )
    return Glyph(glyph.path, box, transform, stroke / wide)


def rasterised(glyph: Glyph, staff_space: float) -> Floats:
    """A glyph's ink, cut to its box."""
    import resvg_py

    box = glyph.box
    width, height = (max(1, round(side * staff_space / SPACE)) for side in (box.width, box.height))
    drawing = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="{box.left} {box.top} {box.width} {box.height}" preserveAspectRatio="none">'
        f'<path d="{glyph.path}" transform="{glyph.transform}" stroke="black" '
        f'stroke-width="{glyph.stroke}"/></svg>'
    )
    png = resvg_py.svg_to_bytes(drawing, background="#fff", skip_system_fonts=True)
    return ink_of(np.asarray(Image.open(io.BytesIO(bytes(png))).convert("L")))
