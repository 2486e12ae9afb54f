"""Measure and rasterise the SVG of an outside engraver."""

from __future__ import annotations

import math
from functools import lru_cache

import cv2
import numpy as np
import resvg_py
from fontTools.pens.boundsPen import BoundsPen
from fontTools.svgLib.path import parse_path
from lxml import etree

from omrkit.files.markup import Element
from omrkit.page import Pixels
from omrkit.symbols import Box
from omrkit.synth.engrave import ruled


@lru_cache(maxsize=2000)
def outline_box(path: str) -> Box:
    """The box around an SVG path, in its own units."""
    pen = BoundsPen(None)
    parse_path(path, pen)
    return Box(*(pen.bounds or (0, 0, 0, 0)))


def pictures(root: Element, view: Box, zoom: float, lines: list[Box]) -> tuple[Pixels, Pixels]:
    """A drawing that lacks its staff lines, with them and without, at `zoom` pixels a unit."""
    wide, high = math.ceil(view.width * zoom), math.ceil(view.height * zoom)
    root.set("width", str(wide))
    root.set("height", str(high))
    root.set("viewBox", f"{view.left} {view.top} {wide / zoom} {high / zoom}")
    text = etree.tostring(root, encoding="unicode")
    png = resvg_py.svg_to_bytes(text, background="#fff", skip_system_fonts="<text" not in text)
    image = cv2.imdecode(np.frombuffer(bytes(png), np.uint8), cv2.IMREAD_GRAYSCALE)
    staffless = np.asarray(image, np.uint8)
    return ruled(staffless, lines), staffless
