"""What is printed beside the notes, and which a detector must pass over."""

from __future__ import annotations

import random
import string

from lxml import etree

from omrkit.symbols import Point
from omrkit.synth.plates import STAFF_SPACE
from omrkit.synth.punches import Punches
from omrkit.synth.redrawn import draw_line
from omrkit.synth.restyle import FACES
from omrkit.synth.svg import SVG, Element, draw, groups, points

_PEN_FACES = ("Finale Jazz Text", "Finale Ash Text", "MuseJazz Text", "Petaluma Script")
_CHORD_KINDS = (
    "",
    "",
    "m",
    "7",
    "7",
    "m7",
    "maj7",
    "6",
    "9",
    "dim",
    "°",
    "sus4",
    "+",
    "m7b5",
    "13",
)
_WORDS = (
    "cresc.", "dim.", "dolce", "legato", "poco rit.", "a tempo", "decresc.", "sempre", "ten.",
    "l.h.", "r.h.", "m.d.", "m.g.", "Fine.", "D.C.", "Trio.", "Allegro", "Adagio.", "sotto voce",
    "Op. 68 No. 9", "Ob.", "Bb7", "Dm/G", "F#o", "C", "G", "(8)", "o", "7", "120", "23", "6", ",",
)  # fmt: skip


def _write(parent: Element, text: str, x: float, y: float, size: float, style: str) -> None:
    attributes = {"x": f"{x:.0f}", "y": f"{y:.0f}", "font-size": f"{size:.0f}", "style": style}
    attributes |= {"text-anchor": "middle", "stroke": "none"}
    etree.SubElement(parent, f"{SVG}text", attributes).text = text


def _any_style(rng: random.Random) -> str:
    weight, slope = rng.choice(("normal", "bold")), rng.choice(("normal", "italic"))
    face = rng.choice(FACES + _PEN_FACES)
    return f"font-family:'{face}',serif;font-weight:{weight};font-style:{slope}"


def add_clutter(page: Element, punches: Punches, rng: random.Random) -> None:
    """Print what is not notes, close to the notes: words and metronome marks."""
    clutter = etree.SubElement(page, f"{SVG}g", {"class": "clutter"})
    tops = [points(line) for staff in groups(page, "staff") if (line := staff.find(f"{SVG}path"))
            is not None]  # fmt: skip
    for (left, top), (right, _) in rng.sample(tops, min(len(tops), rng.randint(2, 12))):
        x, y = rng.uniform(left, right), top + STAFF_SPACE * rng.choice((-1.5, -2.5, 6.3, 7))
        word = rng.choice(_WORDS)
        _write(clutter, word, x, y, STAFF_SPACE * rng.uniform(1.7, 2.8), _any_style(rng))
    if rng.random() < 0.25:
        _chord_symbols(clutter, rng.sample(tops, min(len(tops), 25)), rng)
    for (left, top), _ in tops[:1] + rng.sample(tops, min(len(tops), 1)):
        y = top - STAFF_SPACE * rng.uniform(2.5, 5)
        _metronome(clutter, punches, left + STAFF_SPACE * rng.uniform(2, 14), y, rng)


def _chord_symbols(clutter: Element, staves: list[list[Point]], rng: random.Random) -> None:
    style, size = _any_style(rng), STAFF_SPACE * rng.uniform(2, 3.2)
    diagrams = rng.random() < 0.4
    for (left, top), (right, _) in staves:
        x, y = rng.uniform(left, right), top - STAFF_SPACE * rng.uniform(1.5, 3.5)
        if diagrams and rng.random() < 0.4:
            y = _diagram(clutter, x, y, rng)
        name = rng.choice("ABCDEFG") + rng.choice(("", "", "♭", "♯")) + rng.choice(_CHORD_KINDS)
        _write(clutter, name, x, y, size, style)


def _diagram(clutter: Element, x: float, bottom: float, rng: random.Random) -> float:
    """A grid of strings and frets. It gives the height at which the chord's name goes."""
    strings, frets = rng.choice((4, 6, 6)), rng.randint(4, 5)
    across = STAFF_SPACE * rng.uniform(0.6, 1.05)
    down, left = across * rng.uniform(1, 1.4), x - across * (strings - 1) / 2
    top, right = bottom - frets * down, 2 * x - left
    for fret in range(frets + 1):
        y = top + fret * down
        draw_line(clutter, [(left, y), (right, y)], 16 if fret else rng.uniform(16, 60))
    for column in (left + n * across for n in range(strings)):
        draw_line(clutter, [(column, top), (column, bottom)], 16)
        if fret := rng.randint(0, frets - 1):
            dot = {"cx": column, "cy": top + (fret - 0.5) * down, "r": 0.35 * across}
            etree.SubElement(clutter, f"{SVG}circle", {k: f"{v:.0f}" for k, v in dot.items()})
        else:
            _write(clutter, rng.choice("ox"), column, top - 50, 1.4 * across, "font-family:sans")
    return top - 1.6 * across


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
