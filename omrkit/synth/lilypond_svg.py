"""Read what LilyPond drew, from an SVG whose groups `lilypond_labels.ily` has described."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from omrkit.files.markup import Element
from omrkit.page import Pixels
from omrkit.symbols import Box, Point
from omrkit.synth import smufl
from omrkit.synth.drawing import Drawing, Head, Sign, Staff, Stem
from omrkit.synth.engrave import STAFF_SPACE
from omrkit.synth.outlines import outline_box, pictures
from omrkit.synth.svg import SVG, points
from omrkit.vocabulary import FAMILIES, GROUP_OF

_TRANSFORM = re.compile(r"(translate|scale)\(\s*([-\d.]+)[,\s]+([-\d.]+)")
_HEAD = re.compile(r"noteheads\.[sud]r?(M2|M1|0|1|2)(.*)")
_VALUES = {"2": "noteheadBlack", "1": "noteheadHalf", "0": "noteheadWhole"}
_SHAPES = {
    **dict.fromkeys(("", "double", "neomensural", "sol"), "normal"),
    "cross": "x", "xcircle": "circle-x", "triangle": "inverted triangle", "do": "triangle",
    "diamond": "diamond", "harmonic": "diamond", "mi": "diamond", "la": "square",
    "slash": "slash", "re": "re", "fa": "fa", "ti": "ti",
}  # fmt: skip
_ACCIDENTALS = dict(zip(
    (f"accidentals.{name}" for name in ("sharp", "flat", "natural", "doublesharp", "flatflat")),
    FAMILIES["accidental"], strict=True,
))  # fmt: skip
_RESTS = {
    f"rests.{value}{variant}": label
    for value, label in zip(("M1", *"0123456"), FAMILIES["rest"], strict=True)
    for variant in ("", "o", "classical", "z")
}
_CLEFS = {
    f"clefs.{name}{size}": label
    for name, label in {
        "G": "gClef", "F": "fClef", "C": "cClef", "percussion": "unpitchedPercussionClef1",
    }.items()
    for size in ("", "_change")
}  # fmt: skip
_MARKS = {
    f"scripts.{side}{name}": label
    for name, label in {
        "staccato": "articStaccato", "staccatissimo": "articStaccatissimo",
        "tenuto": "articTenuto", "portato": "articTenuto", "sforzato": "articAccent",
        "marcato": "articMarcato", "fermata": "fermata", "trill": "ornamentTrill",
        "turn": "ornamentTurn", "prall": "ornamentShortTrill", "mordent": "ornamentMordent",
        "segno": "segno", "coda": "coda", "open": "pictOpen", "flageolet": "pictOpen",
    }.items()
    for side in ("", "u", "d")
} | {"pedal.Ped": "keyboardPedalPed", "pedal.*": "keyboardPedalUp"}  # fmt: skip
# A glyph is a sign only in some kinds of object: a chord symbol's flat, for one, is none.
_GLYPHS = {
    **dict.fromkeys(("Accidental", "AccidentalCautionary"), _ACCIDENTALS),
    **dict.fromkeys(("KeySignature", "KeyCancellation"), _ACCIDENTALS),
    **dict.fromkeys(("Rest", "MultiMeasureRest"), _RESTS),
    "Clef": _CLEFS,
    "Dots": {"dots.dot": "augmentationDot"},
    "BarLine": {"dots.dot": "repeatDot"},
    "TimeSignature": {"timesig.C44": "timeSigCommon", "timesig.C22": "timeSigCutCommon"},
}  # fmt: skip
_DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_NUMBERED = {
    "TimeSignature": "timeSig",
    "Fingering": "fingering",
    "MultiMeasureRestNumber": "restCount",
}
_DIGIT_WIDTH = 0.55  # ems, in each of the text faces that we use
_DIGIT_HEIGHT = 0.69  # likewise
_LONGA_HALF_HEIGHT = 0.65 * STAFF_SPACE  # of its head: the glyph also holds its stem
_STEM_WIDTH = 0.15 * STAFF_SPACE  # of that stem


class Mark(NamedTuple):
    """One element of the SVG, in pixels. `name` is a glyph's, or the words of a text."""

    tag: str
    name: str
    box: Box
    origin: Point
    corners: Sequence[Point] = ()


class Grob(NamedTuple):
    """One of LilyPond's graphical objects: its kind, what is known of it, and what draws it."""

    kind: str
    facts: Mapping[str, str]
    marks: list[Mark]

    @property
    def box(self) -> Box:
        return _around(self.marks)

    def count(self, fact: str) -> int:
        return int(self.facts.get(f"data-{fact}", 0))


def _around(marks: Sequence[Mark]) -> Box:
    return Box.around(corner for mark in marks for corner in mark.box.corners)


def read_page(svg: Path) -> tuple[Pixels, Pixels, Drawing]:
    """The picture, the same without staff lines, and what is drawn on it."""
    root = etree.parse(svg, etree.XMLParser(huge_tree=True)).getroot()
    staves = root.findall(f".//{SVG}g[@class='StaffSymbol']")
    if not staves:
        raise ValueError("LilyPond finds no music in it")
    left, top, wide, high = map(float, root.get("viewBox", "").split())
    place = (-left * STAFF_SPACE, -top * STAFF_SPACE, STAFF_SPACE, STAFF_SPACE)
    grobs = [
        Grob(group.get("class", ""), {str(k): str(v) for k, v in group.items()}, marks)
        for group in root.iterfind(f".//{SVG}g[@class]")
        if (marks := list(_marks(group, place)))
    ]
    for staff in staves:
        staff.clear()
    lines = [mark.box for grob in grobs if grob.kind == "StaffSymbol" for mark in grob.marks]
    view = Box(left, top, left + wide, top + high)
    return *pictures(root, view, STAFF_SPACE, lines), drawing_of(grobs)


def _marks(
    element: Element, place: tuple[float, float, float, float], name: str = ""
) -> Iterator[Mark]:
    """`place` is the origin and the two scales of the element's parent."""
    x, y, wide, high = place
    for action, first, second in _TRANSFORM.findall(element.get("transform", "")):
        if action == "translate":
            x, y = x + wide * float(first), y + high * float(second)
        else:
            wide, high = wide * float(first), high * float(second)
    tag, name = str(element.tag).removeprefix(SVG), element.get("data-glyph", name)
    own: Sequence[Point]
    if tag == "path":
        own = outline_box(element.get("d", "")).corners
    elif tag == "text":
        name, size = (
            "".join(map(str, element.itertext())).strip(),
            float(element.get("font-size", 0)),
        )
        own = [(0, -_DIGIT_HEIGHT * size), (_DIGIT_WIDTH * size * len(name), 0)]
    elif tag == "line":
        own = [(float(element.get(f"x{end}", 0)), float(element.get(f"y{end}", 0))) for end in "12"]
    elif tag in ("rect", "polygon"):
        own = points(element)
    else:
        for inner in element.iterchildren(etree.Element):
            if inner.get("class") is None:
                yield from _marks(inner, (x, y, wide, high), name)
        return
    corners = [(x + wide * u, y + high * v) for u, v in own]
    box, half = Box.around(corners), float(element.get("stroke-width", 0)) * abs(wide) / 2
    inked = Box(box.left - half, box.top - half, box.right + half, box.bottom + half)
    yield Mark(tag, name, inked, (x, y), corners)


def drawing_of(grobs: Sequence[Grob]) -> Drawing:
    """Sort a page's objects into staves, heads, stems and signs."""
    drawing = Drawing()
    eights = [grob.box for grob in grobs if grob.kind == "ClefModifier"]
    for grob in grobs:
        if grob.kind == "StaffSymbol":
            drawing.staves.append(_staff(grob))
        elif grob.kind == "NoteHead":
            _add_head(drawing, grob)
        elif grob.kind == "Stem":
            up, flagged = bool(grob.count("up")), bool(grob.count("flagged"))
            drawing.stems.append(
                Stem(grob.box, up, grob.facts["data-chord"], grob.count("beams"), flagged)
            )
        else:
            _add_drawn(drawing, grob)
            drawing.signs += _glyphs(grob, eights)
    return drawing


def _staff(grob: Grob) -> Staff:
    box, rows = grob.box, sorted(mark.box.y for mark in grob.marks)
    space = (rows[-1] - rows[0]) / (len(rows) - 1) if len(rows) > 1 else STAFF_SPACE
    return Staff(grob.facts["data-staff"], box.left, box.right, box.y, space, len(rows))


def _add_head(drawing: Drawing, grob: Grob) -> None:
    mark, chord = grob.marks[0], grob.facts["data-chord"]
    found, box, y = _HEAD.fullmatch(mark.name), mark.box, mark.origin[1]
    if not found or found[2] not in _SHAPES:
        raise ValueError(f"it prints a note that has no class, {mark.name or mark.tag}")
    if found[1] == "M2":
        box = Box(box.left, y - _LONGA_HALF_HEIGHT, box.right, y + _LONGA_HALF_HEIGHT)
        up = mark.box.y < y
        left = box.left if mark.name.endswith("dM2") else box.right - _STEM_WIDTH
        stem = Box(
            left, mark.box.top if up else y, left + _STEM_WIDTH, y if up else mark.box.bottom
        )
        drawing.stems.append(Stem(stem, up, chord))
    head = Head(
        _VALUES.get(found[1], "noteheadDoubleWhole"), box, y,
        float(grob.facts["data-size"]) * STAFF_SPACE, grob.facts["data-staff"], chord,
        _SHAPES[found[2]], grob.count("dots"), bool(grob.count("starts")),
        bool(grob.count("stops")), bool(grob.count("bracketed")),
    )  # fmt: skip
    drawing.heads.append(head)


def _add_drawn(drawing: Drawing, grob: Grob) -> None:
    """What LilyPond draws with a pen or sets as text, and whatever takes several glyphs."""
    kind, strokes = grob.kind, min(len(grob.marks), 3)
    rectangles = [mark.box for mark in grob.marks if mark.tag == "rect"]
    if kind == "BarLine":
        drawing.barlines += rectangles
    elif kind == "LedgerLineSpanner":
        drawing.ledgers += rectangles
    elif kind == "Beam" and grob.count("tremolo"):
        drawing.signs.append(Sign(f"tremoloFingered{strokes}", grob.box))
    elif kind == "Beam":
        for mark in grob.marks:
            drawing.add_stroke("beam", _beam_outline(mark))
    elif kind == "StemTremolo":
        drawing.signs.append(Sign(f"tremolo{strokes}", grob.box))
    elif kind == "Flag" and (index := 2 * grob.count("beams") - 1 - grob.count("up")) < len(
        FAMILIES["flag"]
    ):
        flags = [mark for mark in grob.marks if "grace" not in mark.name]
        drawing.signs.append(Sign(FAMILIES["flag"][index], _around(flags)))
    elif kind == "SystemStartBrace":
        drawing.signs.append(Sign("brace", grob.box))
    elif kind == "Arpeggio" and grob.marks[0].name.startswith("scripts.arpeggio"):
        drawing.add_arpeggio(grob.box)
    elif kind == "MultiMeasureRest" and rectangles:
        drawing.add_stroke("restHBar", max(rectangles, key=lambda box: box.width).corners)
    elif kind in ("VoltaBracket", "OttavaBracket"):
        for box in (mark.box for mark in grob.marks if mark.tag == "line"):
            if box.width > max(STAFF_SPACE, box.height):
                label = "volta" if kind == "VoltaBracket" else "ottavaLine"
                drawing.add_line(label, box.left, box.right, box.y)


def _beam_outline(mark: Mark) -> Sequence[Point]:
    """Its polygon is drawn with a round pen, which makes it that much larger."""
    if len(mark.corners) != 4:
        return mark.box.corners
    pen = (mark.box.width - Box.around(mark.corners).width) / 2
    (left, a), (_, b), (right, c), (_, d) = sorted(mark.corners)
    left, right = left - pen, right + pen
    return (
        (left, min(a, b) - pen),
        (right, min(c, d) - pen),
        (right, max(c, d) + pen),
        (left, max(a, b) + pen),
    )


def _glyphs(grob: Grob, eights: list[Box]) -> Iterator[Sign]:
    for mark in grob.marks:
        if mark.tag == "text":
            yield from _text(grob.kind, mark)
            continue
        label = _GLYPHS.get(grob.kind, _MARKS).get(mark.name, "")
        digit = mark.name.removeprefix("fattened.").removesuffix(".alt")
        if grob.kind in _NUMBERED and digit in _DIGITS:
            label = f"{_NUMBERED[grob.kind]}{_DIGITS.index(digit)}"
        for eight in eights if label in ("gClef", "fClef") else ():
            near = abs(eight.y - mark.box.y) < mark.box.height / 2 + 1.5 * STAFF_SPACE
            if near and mark.box.left < eight.x < mark.box.right:
                label = label[:5] + ("8vb" if eight.y > mark.box.y else "8va")
        if label in GROUP_OF:
            yield Sign(
                label, mark.box, mark.origin[1], grob.kind.startswith("Key"), grob.count("dots")
            )
    letters = sorted(
        (m for m in grob.marks if m.tag == "path" and len(m.name) == 1), key=lambda m: m.origin
    )
    if label := smufl.DYNAMICS.get("".join(letter.name for letter in letters), ""):
        yield Sign(label, _around(letters))


def _text(kind: str, mark: Mark) -> Iterator[Sign]:
    box = mark.box
    if kind == "OttavaBracket" and mark.name:
        yield Sign("ottava" if mark.name.startswith("8") else "quindicesima", box)
    for index, digit in enumerate(mark.name if kind == "TupletNumber" else ""):
        if digit.isdecimal():
            width = box.width / len(mark.name)
            left = box.left + index * width
            yield Sign(f"tuplet{digit}", Box(left, box.top, left + width, box.bottom))
