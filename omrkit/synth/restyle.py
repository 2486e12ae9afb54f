"""Changes to Verovio's drawing that its options cannot make: other punches, and clutter."""

from __future__ import annotations

import random
import string

from lxml import etree

from omrkit.synth.glyphs import Punches
from omrkit.synth.plates import STAFF_SPACE
from omrkit.synth.svg import SVG, Element, draw, groups, kind, points

_SERIF = ("Liberation Serif", "Old Standard TT", "C059", "P052", "URW Bookman", "DejaVu Serif")
_FACES = (*_SERIF, "Liberation Sans", "Z003", "DejaVu Sans Mono")
_WORDS = (
    "cresc.", "dim.", "dolce", "legato", "poco rit.", "a tempo", "decresc.", "sempre", "ten.",
    "l.h.", "r.h.", "m.d.", "m.g.", "Fine.", "D.C.", "Trio.", "Allegro", "Adagio.", "sotto voce",
    "Op. 68 No. 9", "Ob.", "Bb7", "Dm/G", "F#o", "C", "G", "(8)", "o", "7", "120", "23", "6", ",",
)  # fmt: skip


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
        drawing.set("font-family", f"'{rng.choice(_FACES[:7])}', serif")
    for text in root.iter(f"{SVG}text"):
        text.set("stroke", "none")
        if kind(text.getparent()) in ("dir", "dynam", "mNum"):
            text.set("font-style", "italic")
        elif kind(text.getparent()) in ("voltaBracket", "fing", "reh", "tempo"):
            text.set("font-weight", "bold")


def _write(parent: Element, text: str, x: float, y: float, size: float, style: str) -> None:
    attributes = {"x": f"{x:.0f}", "y": f"{y:.0f}", "font-size": f"{size:.0f}", "style": style}
    attributes |= {"text-anchor": "middle", "stroke": "none"}
    etree.SubElement(parent, f"{SVG}text", attributes).text = text


def _any_style(rng: random.Random) -> str:
    weight, slope = rng.choice(("normal", "bold")), rng.choice(("normal", "italic"))
    return f"font-family:'{rng.choice(_FACES)}',serif;font-weight:{weight};font-style:{slope}"


def add_clutter(page: Element, punches: Punches, rng: random.Random) -> None:
    """Print what is not notes, close to the notes: words and metronome marks."""
    clutter = etree.SubElement(page, f"{SVG}g", {"class": "clutter"})
    tops = [points(line) for staff in groups(page, "staff") if (line := staff.find(f"{SVG}path"))
            is not None]  # fmt: skip
    for (left, top), (right, _) in rng.sample(tops, min(len(tops), rng.randint(2, 12))):
        x, y = rng.uniform(left, right), top + STAFF_SPACE * rng.choice((-1.5, -2.5, 6.3, 7))
        word = rng.choice(_WORDS)
        _write(clutter, word, x, y, STAFF_SPACE * rng.uniform(1.7, 2.8), _any_style(rng))
    for (left, top), _ in tops[:1] + rng.sample(tops, min(len(tops), 1)):
        y = top - STAFF_SPACE * rng.uniform(2.5, 5)
        _metronome(clutter, punches, left + STAFF_SPACE * rng.uniform(2, 14), y, rng)


def _metronome(clutter: Element, punches: Punches, x: float, y: float, rng: random.Random) -> None:
    head, scale = punches[rng.choice(("E0A4", "E0A4", "E0A3"))], rng.uniform(0.5, 0.72)
    if head is None:
        return
    draw(clutter, head, f"translate({x:.0f},{y:.0f}) scale({scale:.2f})")
    stem_x = x + head.box.right * scale - 8
    stem = {"d": f"M{stem_x:.0f} {y:.0f} v{-720 * scale:.0f}", "stroke-width": "18"}
    etree.SubElement(clutter, f"{SVG}path", stem)
    text, size = f"= {rng.randint(40, 200)}", STAFF_SPACE * 2.2
    _write(clutter, text, stem_x + 1.6 * size, y + 70, size, _any_style(rng))


def add_prose(root: Element, rng: random.Random) -> None:
    """Lengthen the page by lines of made-up words, from footnote to title size."""
    drawing = next(root.iterfind(f"{SVG}svg"))
    _, _, width, top = map(float, drawing.get("viewBox", "").split())
    bottom = top + 35 * STAFF_SPACE
    root.set("height", f"{float(root.get('height', '')[:-2]) * bottom / top:.0f}px")
    drawing.set("viewBox", f"0 0 {width:.0f} {bottom:.0f}")
    letters = string.ascii_lowercase * 2 + string.ascii_uppercase + string.digits + " " * 18 + ".,"
    while (top := top + 1.3 * (size := STAFF_SPACE * rng.choice((2, 2.5, 3, 4, 7)))) < bottom:
        text = "".join(rng.choices(letters, k=int(1.6 * width / size)))
        _write(drawing, text, width / 2, top, size, _any_style(rng))
