"""Changes to Verovio's drawing that its options cannot make: other punches and typefaces."""

from __future__ import annotations

import random

from lxml import etree

from omrkit.synth.punches import Punches
from omrkit.synth.svg import SVG, Element, draw, kind

_SERIF = ("Liberation Serif", "Old Standard TT", "C059", "P052", "URW Bookman", "DejaVu Serif")
FACES = (*_SERIF, "Liberation Sans", "Z003", "DejaVu Sans Mono")


def remove_hidden(page: Element) -> None:
    """Drop what is not printed, and text in a music font, which the rasteriser lacks."""
    for element in list(page.iter(f"{SVG}g", f"{SVG}tspan")):
        hidden = element.get("visibility") == "hidden" or "placeholder" in element.get("class", "")
        parent = element.getparent()
        in_music_font = any("\ue000" <= letter <= "\uf8ff" for letter in element.text or "")
        if parent is not None and (hidden or in_music_font):
            parent.remove(element)
        element.attrib.pop("color", "")
        element.attrib.pop("fill", "")


def recut(root: Element, punches: Punches) -> None:
    """Put the punches' glyphs in place of Verovio's."""
    for definition in root.iterfind(f"{SVG}defs/{SVG}g"):
        glyph = punches[definition.get("id", "")[:4]]
        if glyph is not None:
            definition[:] = []
            draw(definition, glyph)


def set_styles(root: Element, rng: random.Random) -> None:
    """Choose a typeface, and put attributes in place of the style sheet, which is slow to draw."""
    etree.strip_elements(root, f"{SVG}style")
    root.set("stroke", "black")
    for drawing in root.iterfind(f"{SVG}svg"):
        drawing.set("font-family", f"'{rng.choice(FACES[:7])}', serif")
    for text in root.iter(f"{SVG}text"):
        text.set("stroke", "none")
        if kind(text.getparent()) in ("dir", "dynam", "mNum"):
            text.set("font-style", "italic")
        elif kind(text.getparent()) in ("voltaBracket", "fing", "reh", "tempo"):
            text.set("font-weight", "bold")
