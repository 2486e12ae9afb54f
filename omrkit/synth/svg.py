"""Small readers for the SVG that Verovio writes, and a way to add a glyph to it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from lxml import etree

from omrkit.symbols import Point
from omrkit.synth.glyphs import Glyph

Element = etree._Element
SVG = "{http://www.w3.org/2000/svg}"
HREF = "{http://www.w3.org/1999/xlink}href"
_NUMBER = re.compile(r"-?\d+\.?\d*")


class Placed(NamedTuple):
    """A glyph where a `use` element puts it."""

    code: str
    x: float
    y: float
    wide: float
    high: float


def kind(element: Element | None) -> str:
    """What a group draws: the first word of its class."""
    return "" if element is None else element.get("class", "").partition(" ")[0]


def groups(parent: Element, name: str) -> Iterator[Element]:
    """The groups of one kind, at any depth."""
    return (group for group in parent.iter(f"{SVG}g") if kind(group) == name)


def child(parent: Element, name: str) -> Element | None:
    """The first group of one kind directly under a parent."""
    return next((group for group in parent if kind(group) == name), None)


def enclosing(element: Element, name: str) -> Element | None:
    """The nearest group of one kind around an element."""
    return next((group for group in element.iterancestors() if kind(group) == name), None)


def placed(use: Element) -> Placed:
    x, y, wide, high = map(float, _NUMBER.findall(use.get("transform", ""))[:4])
    return Placed(use.get(HREF, "")[1:5], x, y, wide, high)


def margins(page: Element) -> Point:
    """Where the origin of a page's music lies."""
    left, top = map(float, _NUMBER.findall(page.get("transform", "")))
    return left, top


def points(shape: Element) -> list[Point]:
    """The points of a path in absolute coordinates, a polygon, a rectangle or an ellipse."""
    if shape.tag == f"{SVG}rect":
        x, y, width, height = (float(shape.get(key, "0")) for key in ("x", "y", "width", "height"))
        return [(x, y), (x + width, y + height)]
    if shape.tag == f"{SVG}ellipse":
        x, y, wide, high = (float(shape.get(key, "0")) for key in ("cx", "cy", "rx", "ry"))
        return [(x - wide, y - high), (x + wide, y + high)]
    numbers = [float(n) for n in _NUMBER.findall(shape.get("d") or shape.get("points") or "")]
    return list(zip(numbers[::2], numbers[1::2], strict=False))


def draw(parent: Element, glyph: Glyph, at: str = "") -> None:
    attributes = {"d": glyph.path, "transform": f"{at} {glyph.transform}"}
    etree.SubElement(parent, f"{SVG}path", attributes | {"stroke-width": f"{glyph.stroke:.1f}"})
    if glyph.beside:
        draw(parent, glyph.beside, at)
