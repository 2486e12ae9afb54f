"""Draw what Verovio draws in one way only, or not at all: fingerings, arpeggios, lines.

Each drawing carries its own label, for the labeller to collect.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Iterator

from lxml import etree

from omrkit.symbols import Box, Point
from omrkit.synth.glyphs import SPACE
from omrkit.synth.plates import STAFF_SPACE
from omrkit.synth.punches import Punches
from omrkit.synth.svg import SVG, Element, child, draw, groups, placed, points

_LABEL = "data-label"
_BOX = "data-box"
_FINGERS = ("0", "1", "2", "3", "4", "5")
_WIGGLE = 0.8 * STAFF_SPACE  # the length of one glyph of Verovio's arpeggio


def labelled_group(parent: Element, label: str, box: Box) -> Element:
    """A group to draw a symbol in."""
    corners = f"{box.left} {box.top} {box.right} {box.bottom}"
    return etree.SubElement(parent, f"{SVG}g", {_LABEL: label, _BOX: corners})


def draw_line(parent: Element, along: Iterable[Point], width: float) -> None:
    """A stroke through some points."""
    path = "M" + " L".join(f"{x:.0f} {y:.0f}" for x, y in along)
    etree.SubElement(parent, f"{SVG}path", {"d": path, "fill": "none"}).set(
        "stroke-width", f"{width:.0f}"
    )


def drawn(page: Element) -> Iterator[tuple[str, Box]]:
    """The class and the box of each drawing."""
    for group in page.iterfind(f".//{SVG}g[@{_LABEL}]"):
        yield group.get(_LABEL, ""), Box(*map(float, group.get(_BOX, "").split()))


def _finger(page: Element, punches: Punches, digit: str, at: Point, high: float) -> None:
    if glyph := punches.finger(int(digit)):
        (x, y), scale = at, high / glyph.box.height
        half = glyph.box.width * scale / 2
        group = labelled_group(
            page, f"fingering{digit}", Box(x - half, y - high / 2, x + half, y + high / 2)
        )
        draw(group, glyph, f"translate({x:.0f},{y:.0f}) scale({scale:.3f})")


def label_fingerings(page: Element) -> None:
    """The score's own, which Verovio sets as text."""
    for group in groups(page, "fing"):
        text, digit = group.find(f"{SVG}text"), "".join(map(str, group.itertext())).strip()
        if text is not None and digit in _FINGERS:
            x, y = (float(text.get(name, "0")) for name in "xy")
            labelled_group(page, f"fingering{digit}", Box(x - 70, y - 205, x + 70, y))


def add_fingerings(page: Element, punches: Punches, rng: random.Random) -> None:
    share, high = rng.choice((0, 0.03, 0.15, 0.35)), STAFF_SPACE * rng.uniform(0.85, 1.6)
    guitar = rng.random() < 0.2  # its fingerings stand before the heads
    taken = [placed(use) for head in groups(page, "notehead") for use in head]
    for stem in list(groups(page, "stem")):
        owner, line = stem.getparent(), stem.find(f"{SVG}path")
        if owner is None or line is None or rng.random() >= share:
            continue
        heads = [placed(use) for note in groups(owner, "note")
                 if (head := child(note, "notehead")) is not None for use in head]  # fmt: skip
        if not heads:
            continue
        if guitar and rng.random() < 0.5 and not any(len(a) for a in groups(owner, "accid")):
            for fingered in heads:
                x = fingered.x - 0.6 * high
                if not any(-330 < at.x - x < 60 and abs(at.y - fingered.y) < 200 for at in taken):
                    _finger(page, punches, rng.choice("01234"), (x, fingered.y), high)
            continue
        ys = [y for _, y in points(line)] + [head.y for head in heads]
        gap, above = STAFF_SPACE * rng.uniform(0.7, 1.8), rng.random() < 0.6
        for row in range(rng.randint(1, min(3, len(heads)))):
            step = gap + high * (0.5 + 1.17 * row)
            x, y = heads[0].x + 110, min(ys) - step if above else max(ys) + step
            if not any(abs(at.x + 110 - x) < 190 and abs(y - at.y) < high / 2 + 90 for at in taken):
                _finger(page, punches, rng.choice("11223344550"), (x, y), high)


def recut_arpeggios(page: Element, rng: random.Random, plain: bool) -> None:
    """Label each, and on some pages draw it as a plain wave."""
    waved = not plain and rng.random() < 0.5
    period, swing = STAFF_SPACE * rng.uniform(0.6, 1.3), STAFF_SPACE * rng.uniform(0.1, 0.25)
    weight, closer = rng.uniform(22, 55), rng.uniform(0, 0.4) * STAFF_SPACE
    for group in list(groups(page, "arpeg")):
        glyphs = [placed(use) for use in group.iter(f"{SVG}use")]
        if not glyphs:
            continue
        # The glyphs run to the right, and the group is turned about the first, to run upwards.
        x, foot = glyphs[0].x - 0.25 * STAFF_SPACE, glyphs[0].y
        top = foot - (glyphs[-1].x - glyphs[0].x) - _WIGGLE * glyphs[0].high * SPACE / STAFF_SPACE
        x += closer * waved
        wiggle = labelled_group(page, "arpeggiato", Box(x - 45, top, x + 45, foot))
        if waved:
            group[:] = []
            rows = range(int(top), int(foot), 12)
            draw_line(
                wiggle, ((x + swing * math.sin(math.tau * y / period), y) for y in rows), weight
            )


def recut_pedal_lines(page: Element, rng: random.Random, plain: bool) -> None:
    """Label their hooks, and cut notches into some."""
    for group in list(groups(page, "pedal")):
        rects = {rect: Box.around(points(rect)) for rect in group.findall(f"{SVG}rect")}
        level = [box for box in rects.values() if box.width > box.height]
        if not level:
            continue
        line = Box.around(corner for box in level for corner in box.corners)
        hooks = [box for box in rects.values() if box.height > 2.5 * line.height]
        path, high = [(line.left, line.y)], STAFF_SPACE * rng.uniform(0.8, 1.3)
        while (
            not plain and (x := path[-1][0] + STAFF_SPACE * rng.uniform(3, 16)) < line.right - 400
        ):
            half = high * rng.uniform(0.3, 0.6)
            labelled_group(
                page, "keyboardPedalUpNotch", Box(x - half, line.y - high, x + half, line.y)
            )
            path += [(x - half, line.y), (x, line.y - high), (x + half, line.y)]
        for hook in hooks:
            label = "keyboardPedalHookStart" if hook.x < line.x else "keyboardPedalHookEnd"
            labelled_group(page, label, Box(hook.x - 60, hook.top, hook.x + 60, hook.bottom))
        for rect, box in rects.items():
            if box not in hooks:
                group.remove(rect)
        draw_line(group, [*path, (line.right, line.y)], line.height)


def recut_octave_lines(page: Element, rng: random.Random) -> None:
    """From dots to long dashes, level with the 8's top or its middle."""
    dash, gap = rng.choice((20, 40, 70, 110, 160)), rng.choice((18, 30, 45, 70, 110, 170))
    weight = rng.uniform(11, 30)
    inward = rng.choice((0, rng.uniform(0, 0.7) * STAFF_SPACE))
    for group in groups(page, "octave"):
        for line in group.findall(f"{SVG}path[@stroke-dasharray]"):
            line.set("stroke-dasharray", f"{dash} {gap}")
            line.set("stroke-linecap", "butt")
            line.set("stroke-width", f"{weight:.0f}")
            if (hook := group.find(f"{SVG}polyline")) is not None:
                (tip, corner), ((left, y), (right, _)) = points(hook)[:2], points(line)[:2]
                y += math.copysign(inward, tip[1] - corner[1])
                line.set("d", f"M{left:.0f} {y:.0f} L{right:.0f} {y:.0f}")
                end = y + tip[1] - corner[1]
                hook.set("points", f"{right:.0f},{end:.0f} {right:.0f},{y:.0f}")


def _set_afloat(strokes: list[Element], rng: random.Random) -> None:
    """Shorten the strokes, and tilt them about their middle."""
    box = Box.around(point for stroke in strokes for point in points(stroke))
    length = min(rng.uniform(0.8, 1.1), STAFF_SPACE * rng.uniform(3, 9) / max(box.width, 1))
    tilt, drop = (
        rng.choice((0, 1, 1)) * rng.uniform(-0.5, 0.5),
        rng.uniform(-0.5, 0.5) * STAFF_SPACE,
    )
    for stroke in strokes:
        corners = (((x - box.x) * length, y + drop) for x, y in points(stroke))
        stroke.set("points", " ".join(f"{box.x + x:.0f},{y + tilt * x:.0f}" for x, y in corners))


def recut_tremolos(page: Element, rng: random.Random, plain: bool) -> None:
    """Label the strokes between two chords that alternate, and free some from their stems."""
    for group in list(groups(page, "fTrem")):
        if strokes := group.findall(f"{SVG}polygon"):
            if not plain and rng.random() < 0.6:
                _set_afloat(strokes, rng)
            box = Box.around(point for stroke in strokes for point in points(stroke))
            labelled_group(page, f"tremoloFingered{min(len(strokes), 3)}", box)
