"""Redraw the notes that the music marks with a type: other heads, parentheses and drum signs."""

from __future__ import annotations

import math
import random

from lxml import etree

from omrkit.symbols import Box
from omrkit.synth.glyphs import SPACE, mirrored
from omrkit.synth.plates import STAFF_SPACE
from omrkit.synth.punches import Punches
from omrkit.synth.redrawn import draw_line, labelled_group
from omrkit.synth.shapes import FONT_HEADS
from omrkit.synth.svg import SVG, Element, child, draw, enclosing, groups, placed, points

SHAPE = "data-shape"  # on a head's `use`, with the box of what is drawn in its place
BOX = "data-drawn"
ASIDE = "data-aside"  # on a stem that stands on the unusual side of all its heads
_HOLLOW = ("E0A2", "E0A3")


def types(note: Element) -> list[str]:
    """The words of a note's MEI type, in which "_" stands for a space."""
    return [word.replace("_", " ") for word in note.get("class", "").split()[1:]]


def _stem_of(note: Element) -> Element | None:
    chord = enclosing(note, "chord")
    stem = child(note if chord is None else chord, "stem")
    return None if stem is None else stem.find(f"{SVG}path")


def recut_heads(page: Element, punches: Punches, rng: random.Random) -> None:
    """Give each note what its types name."""
    slash, ring = rng.uniform(1.15, 1.75), STAFF_SPACE * rng.uniform(0.25, 0.4)
    for note in list(groups(page, "note")):
        head, wanted = child(note, "notehead"), types(note)
        use = None if head is None else head.find(f"{SVG}use")
        if head is None or use is None or not wanted or not (oval := punches[placed(use).code]):
            continue
        at, stem = placed(use), _stem_of(note)
        box = Box.around((at.x + x * at.wide, at.y + y * at.high) for x, y in oval.box.corners)
        if shape := next((word for word in wanted if word in FONT_HEADS), None):
            box = _reshape(use, box, shape, stem, punches, slash)
        if "bracketed" in wanted:
            _parentheses(note, box, rng)
        if "longa" in wanted and stem is None:
            _longa_stem(note, box, rng)
        if stem is not None:
            _drum_signs(note, stem, wanted, ring, rng)


def _reshape(
    use: Element, oval: Box, shape: str, stem: Element | None, punches: Punches, slash: float
) -> Box:
    at, hollow = placed(use), placed(use).code in _HOLLOW
    glyph, wide, x = punches.head(shape, hollow), oval.width, oval.x
    (stem_x, foot), (_, tip) = ((x, 0.0), (x, 0.0)) if stem is None else points(stem)[:2]
    way = math.copysign(1, tip - foot)
    if shape == "slash":  # it is wider, and grows away from its stem
        wide *= slash * (1.25 if hollow else 1)
        x += 0 if stem is None else math.copysign(wide - oval.width, x - stem_x) / 2
    elif shape in ("x", "cross", "circle-x") and stem is not None:
        wide = min(wide, 1.1 * glyph.box.height * at.high)
        x -= math.copysign(oval.width - wide, x - stem_x) / 2
    elif shape == "fa" and way < 0:  # its upright side lies along the stem
        glyph = mirrored(mirrored(glyph), upright=True)
    half = glyph.box.height * at.high / 2
    if stem is not None and shape in ("x", "slash") and abs(foot - at.y) < STAFF_SPACE / 2:
        stem.set("d", f"M{stem_x:.0f} {at.y + 0.9 * way * half:.0f} L{stem_x:.0f} {tip:.0f}")
    box = Box(x - wide / 2, at.y - half, x + wide / 2, at.y + half)
    use.attrib.update({SHAPE: shape, BOX: " ".join(map(str, box.sides)), "visibility": "hidden"})
    where = f"translate({x:.0f},{at.y:.0f}) scale({wide / SPACE:.3f},{at.high:.3f})"
    draw(next(use.iterancestors()), glyph, where)
    return box


def _parentheses(note: Element, box: Box, rng: random.Random) -> None:
    gap, high, bow = rng.uniform(15, 60), rng.uniform(110, 190), rng.uniform(35, 65)
    for side, edge in ((-1, box.left), (1, box.right)):
        along = (n / 4 for n in range(-4, 5))
        curve = ((edge + side * (gap + bow * (1 - t * t)), box.y + high * t) for t in along)
        draw_line(note, curve, 26)


def _longa_stem(note: Element, box: Box, rng: random.Random) -> None:
    x, tip = box.right - 10, box.y + rng.choice((1, 1, -1)) * STAFF_SPACE * rng.uniform(2.2, 3.5)
    for old in list(groups(note, "stem")):
        next(old.iterancestors()).remove(old)
    stem = etree.SubElement(note, f"{SVG}g", {"class": "stem", ASIDE: "yes"})
    draw_line(stem, [(x, box.y), (x, tip)], 22)


def _drum_signs(
    note: Element, stem: Element, wanted: list[str], ring: float, rng: random.Random
) -> None:
    (x, foot), (_, tip) = points(stem)[:2]
    if "open" in wanted:
        cx, cy = x - rng.choice((0, 100)), min(foot - 90, tip) - ring - rng.uniform(50, 160)
        group = labelled_group(note, "pictOpen", Box(cx - ring, cy - ring, cx + ring, cy + ring))
        turns = (math.tau * n / 16 for n in range(18))
        draw_line(group, ((cx + ring * math.cos(t), cy + ring * math.sin(t)) for t in turns), 20)
    if "buzz" in wanted:
        y, half = foot + 0.5 * (tip - foot), rng.uniform(70, 105)
        box = Box(x - half, y - half, x + half, y + half)
        corners = [(box.left, box.top), (box.right, box.top), (box.left, box.bottom)]
        zigzag = [*corners, (box.right, box.bottom)]
        draw_line(labelled_group(note, "buzzRoll", box), zigzag, rng.uniform(24, 42))


def stems_on_the_right(page: Element) -> None:
    """Set the stems that point down on the right of their heads, as early engravers did."""
    for stem in groups(page, "stem"):
        line, owner, beam = stem.find(f"{SVG}path"), stem.getparent(), enclosing(stem, "beam")
        if line is None or owner is None or stem.get(ASIDE):
            continue
        together = owner if beam is None else beam
        lines = [points(path) for s in groups(together, "stem") for path in s.findall(f"{SVG}path")]
        heads = [[placed(u) for h in groups(next(s.iterancestors()), "notehead")
                  for u in h.findall(f"{SVG}use")] for s in groups(together, "stem")]  # fmt: skip
        in_line = all(h and max(a.x for a in h) - min(a.x for a in h) < 60 for h in heads)
        if in_line and all(tip > foot for (_, foot), (_, tip), *_ in lines):
            _shift_stems(together, 1.02 * SPACE * heads[0][0].wide)


def _shift_stems(group: Element, by: float) -> None:
    for stem in groups(group, "stem"):
        stem.set(ASIDE, "yes")
        for path in stem.findall(f"{SVG}path"):
            (x, foot), (_, tip) = points(path)[:2]
            path.set("d", f"M{x + by:.0f} {foot:.0f} L{x + by:.0f} {tip:.0f}")
        for use in stem.iter(f"{SVG}use"):
            at = placed(use)
            use.set("transform", f"translate({at.x + by:.0f}, {at.y}) scale({at.wide}, {at.high})")
    for beam in group.findall(f"{SVG}polygon"):
        beam.set("points", " ".join(f"{x + by:.0f},{y:.0f}" for x, y in points(beam)))
