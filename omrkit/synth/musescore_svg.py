"""Read what MuseScore 3 drew: its SVG says what each shape is, and its PDF names the glyphs."""

from __future__ import annotations

import ctypes
import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pypdfium2
from lxml import etree

from omrkit.files.markup import Element
from omrkit.page import Pixels
from omrkit.symbols import Box, Point
from omrkit.synth import smufl
from omrkit.synth.drawing import Drawing, Head, Sign, Staff, Stem
from omrkit.synth.engrave import STAFF_SPACE
from omrkit.synth.outlines import outline_box, pictures
from omrkit.synth.svg import SVG, points
from omrkit.vocabulary import GROUP_OF

_NUMBER = re.compile(r"-?[\d.]+(?:e-?\d+)?")
_GLYPH_SPACE = 25  # units in a staff space, of a glyph's own outline
_UNITS_A_POINT = 5  # the SVG has 360 to an inch
_SAME_ORIGIN = 1.5  # pixels between a glyph in the SVG and in the PDF, at most
_HOOK_HALF_WIDTH = 6  # pixels of the box around a pedal line's hook, as on Verovio's pages
_ARPEGGIO_WIGGLES = (0xEAA9, 0xEAAA, 0xEAAD, 0xEAAE)
_MOST_CONTOURS = 3  # of a sign in a chord diagram, as of an 8
_BRACE = 0xE000
_SET_AS_TEXT = ("ottava", "quindicesima", "keyboardPedalPed", "keyboardPedalUp", "segno", "coda")
# Glyphs that print two of our signs, and are rare enough to stand for the larger one.
_COMBINED = {
    0xE4AE: "articMarcato",
    0xE4B0: "articAccent",
    0xE4B2: "articTenuto",
    0xE4B4: "articAccent",
}


class Written(NamedTuple):
    """What the score says of whatever has one colour."""

    staff: str = ""
    bar: int = -1
    chord: str = ""
    dots: int = 0
    beams: int = 0
    tie_start: bool = False
    tie_stop: bool = False
    bracketed: bool = False
    label: str = ""


class Letter(NamedTuple):
    """One glyph of the PDF, in pixels."""

    code: int
    origin: Point
    box: Box


class Shape(NamedTuple):
    """One element of the SVG, in pixels. A glyph has a `code`, an `origin` and a `size`."""

    kind: str
    written: Written
    box: Box
    corners: list[Point]  # of a line or a polygon; a curved shape has none
    width: float  # of its stroke
    code: int = 0
    origin: Point = (0.0, 0.0)
    size: float = 0.0


class Page(NamedTuple):
    """A page's pictures, what is drawn on it, and the index of its last bar."""

    image: Pixels
    staffless: Pixels
    drawing: Drawing
    last_bar: int


def read_page(svg: Path, pdf: Path, index: int, table: Sequence[Written]) -> Page:
    """`table` says what each colour stands for."""
    root = etree.parse(svg, etree.XMLParser(huge_tree=True)).getroot()
    lines = root.findall(f"{SVG}polyline[@class='StaffLines']")
    wide, high = map(float, root.get("viewBox", "").split()[2:])
    clefs = root.findall(f"{SVG}path[@class='Clef'][@transform]")
    zoom = STAFF_SPACE / max(
        (_matrix(clef)[0] * _GLYPH_SPACE for clef in clefs), default=STAFF_SPACE
    )
    letters = _letters(pdf, index, _UNITS_A_POINT * zoom)
    shapes = list(_shapes(root, zoom, letters, table))
    for element in lines + _missing_glyphs(root):
        root.remove(element)
    for element, paint in itertools.product(root, ("fill", "stroke")):
        if element.get(paint, "none") not in ("none", "#ffffff"):
            element.set(paint, "#000")
    bottom = max((shape.box.bottom for shape in shapes), default=0) + 4 * STAFF_SPACE
    ruled = [_stroked(shape) for shape in shapes if shape.kind == "StaffLines"]
    view = Box(0, 0, wide, min(high, bottom / zoom))
    last_bar = max((shape.written.bar for shape in shapes), default=-1)
    return Page(*pictures(root, view, zoom, ruled), drawing_of(shapes, letters), last_bar)


def _missing_glyphs(root: Element) -> list[Element]:
    """Over a stopped string, a diagram's SVG has a boxed question mark, which its PDF has not."""
    marks = root.iterfind(f"{SVG}path[@class='FretDiagram']")
    return [mark for mark in marks if mark.get("d", "").count("M") > _MOST_CONTOURS]


def _matrix(element: Element) -> list[float]:
    return [float(n) for n in _NUMBER.findall(element.get("transform", "1 0 0 1 0 0"))]


def _letters(pdf: Path, index: int, zoom: float) -> list[Letter]:
    with pypdfium2.PdfDocument(pdf) as document:
        page = document[index]
        text, high, letters = page.get_textpage(), page.get_height(), []
        x, y = ctypes.c_double(), ctypes.c_double()
        for number in range(text.count_chars()):
            code = pypdfium2.raw.FPDFText_GetUnicode(text, number)
            if code > ord(" "):
                pypdfium2.raw.FPDFText_GetCharOrigin(text, number, x, y)
                left, bottom, right, top = text.get_charbox(number)
                box = Box(left * zoom, (high - top) * zoom, right * zoom, (high - bottom) * zoom)
                letters.append(Letter(code, (x.value * zoom, (high - y.value) * zoom), box))
    return letters


def _shapes(
    root: Element, zoom: float, letters: list[Letter], table: Sequence[Written]
) -> Iterator[Shape]:
    origins = np.array([letter.origin for letter in letters]).reshape(-1, 2)
    codes: dict[str, int] = {}  # by outline, since the PDF lists two glyphs in one place only once
    for element in root.iterchildren(f"{SVG}path", f"{SVG}polyline"):
        path = element.get("d", "")
        if not path and not element.get("points"):
            continue
        a, b, c, d, x, y = (number * zoom for number in _matrix(element))
        curved = "C" in path or path.count("M") > 1
        own = outline_box(path).corners if curved else points(element)
        corners = [(a * u + c * v + x, b * u + d * v + y) for u, v in own]
        paint = element.get("stroke") or element.get("fill") or "#0"
        colour = int(paint[1:], 16) if paint.startswith("#") else 0
        shape = Shape(
            element.get("class", ""),
            table[colour] if colour < len(table) else table[0],
            Box.around(corners),
            [] if curved else corners,
            float(element.get("stroke-width", 0)) * zoom,
        )
        if path and element.get("transform") and len(origins):
            distances = np.abs(origins - (x, y)).max(axis=1)
            near = [letters[i] for i in np.flatnonzero(distances < _SAME_ORIGIN)]
            if near and path not in codes:
                codes[path] = max(near, key=lambda letter: letter.box.iou(shape.box)).code
            size = abs(complex(a, b)) * _GLYPH_SPACE
            shape = shape._replace(code=codes.get(path, 0), origin=(x, y), size=size)
        yield shape


def _stroked(line: Shape) -> Box:
    """The ink of a level or an upright line."""
    box, half = line.box, line.width / 2
    if box.width > box.height:
        return Box(box.left, box.top - half, box.right, box.bottom + half)
    return Box(box.left - half, box.top, box.right + half, box.bottom)


def drawing_of(shapes: Sequence[Shape], letters: Sequence[Letter]) -> Drawing:
    """Sort a page's shapes into staves, heads, stems and signs."""
    drawing = Drawing(staves=list(_staves([s for s in shapes if s.kind == "StaffLines"])))
    flags = [shape.origin for shape in shapes if shape.kind == "Hook"]
    stemmed = {shape.written.chord for shape in shapes if shape.kind == "Stem"}
    for shape in shapes:
        if shape.kind in ("Note", "Clef") and not (
            shape.code in smufl.HEADS or shape.code in smufl.SIGNS
        ):
            raise ValueError(
                f"it prints a {shape.kind.lower()} that has no class, U+{shape.code:X}"
            )
        if shape.kind == "Note":
            drawing.heads.append(_head(shape, shape.written.chord in stemmed))
        elif shape.kind == "Stem":
            drawing.stems += _stem(shape, flags)
        elif shape.kind == "Tremolo":
            drawing.signs.append(Sign(shape.written.label, shape.box))
        elif shape.kind in ("Tuplet", "Fingering"):
            drawing.signs += _digits(shape, letters)
        elif shape.code:
            drawing.signs += _glyph(shape)
        else:
            _add_drawn(drawing, shape)
    for wave in _arpeggios([shape for shape in shapes if shape.code in _ARPEGGIO_WIGGLES]):
        drawing.add_arpeggio(wave)
    drawing.signs += _text_signs(letters)
    return drawing


def _staves(lines: list[Shape]) -> Iterator[Staff]:
    """The SVG has the lines of one staff together, from the top."""
    runs: list[list[Shape]] = []
    for line in lines:
        last = runs[-1][-1] if runs else None
        if (
            last
            and last.written == line.written
            and 0 < line.box.y - last.box.y < 2.1 * STAFF_SPACE
        ):
            runs[-1].append(line)
        else:
            runs.append([line])
    staves: dict[tuple[str, int], Staff] = {}
    for run in runs:
        top, bottom, name = run[0].box, run[-1].box, run[0].written.staff
        space = (bottom.y - top.y) / (len(run) - 1) if len(run) > 1 else STAFF_SPACE
        staff = Staff(name, top.left, top.right, (top.y + bottom.y) / 2, space, len(run))
        # A staff with an invisible bar or a frame in it is drawn bar by bar.
        whole = staves.get((name, round(top.y)), staff)
        left, right = min(whole.left, staff.left), max(whole.right, staff.right)
        staves[name, round(top.y)] = staff._replace(left=left, right=right)
    yield from staves.values()


def _head(shape: Shape, stemmed: bool) -> Head:
    (label, form), written = smufl.HEADS[shape.code], shape.written
    if label == smufl.HOLLOW:
        label = "noteheadHalf" if stemmed else "noteheadWhole"
    return Head(
        label, shape.box, shape.origin[1], shape.size, written.staff, written.chord, form,
        written.dots, written.tie_start, written.tie_stop, written.bracketed,
    )  # fmt: skip


def _stem(shape: Shape, flags: list[Point]) -> Iterator[Stem]:
    if len(shape.corners) == 2 and shape.box.height:
        (x, foot), (_, tip) = shape.corners
        flagged = any(
            abs(x - u) < STAFF_SPACE / 4 and abs(tip - v) < 2 * STAFF_SPACE for u, v in flags
        )
        yield Stem(_stroked(shape), tip < foot, shape.written.chord, shape.written.beams, flagged)


def _glyph(shape: Shape) -> Iterator[Sign]:
    label = smufl.SIGNS.get(shape.code) or _COMBINED.get(shape.code & ~1, "")
    group, line = GROUP_OF.get(label), shape.origin[1]
    if shape.code == _BRACE:
        label = "brace"
    elif group == "dot" and label != "articStaccato":
        label = "repeatDot" if shape.kind == "BarLine" else "augmentationDot"
    elif group == "head" or (group == "accidental" and shape.kind not in ("Accidental", "KeySig")):
        return
    if label and label not in _SET_AS_TEXT:
        box = smufl.without_eight(label, shape.box, line)
        yield Sign(label, box, line, shape.kind == "KeySig", shape.written.dots)


def _add_drawn(drawing: Drawing, shape: Shape) -> None:
    """What MuseScore draws with a pen, and not from a font."""
    kind, box = shape.kind, shape.box
    strokes = [Box.around(ends) for ends in itertools.pairwise(shape.corners)]
    level = [s for s in strokes if s.height < 1 and s.width > STAFF_SPACE]
    if kind == "BarLine" and strokes:
        drawing.barlines.append(_stroked(shape))
    elif kind == "LedgerLine":
        drawing.ledgers.append(box)
    elif kind == "Beam" and len(shape.corners) >= 4:
        drawing.add_stroke("beam", shape.corners[:4])
    elif kind == "Bracket" and not strokes and box.height > 4 * STAFF_SPACE:
        drawing.signs.append(Sign("brace", box))
    elif kind in ("VoltaSegment", "OttavaSegment"):
        for line in level:
            label = "volta" if kind == "VoltaSegment" else "ottavaLine"
            drawing.add_line(label, line.left, line.right, line.y)
    elif kind == "PedalSegment":
        for (x, y), (u, v) in itertools.pairwise(shape.corners):
            if abs(x - u) < 1 < abs(y - v):  # the pen goes down the first hook, and up the last
                hook = Box.around([(x - _HOOK_HALF_WIDTH, y), (x + _HOOK_HALF_WIDTH, v)])
                drawing.signs.append(Sign(f"keyboardPedalHook{'Start' if v > y else 'End'}", hook))


def _digits(shape: Shape, letters: Sequence[Letter]) -> Iterator[Sign]:
    """The number of a tuplet or a fingering, which is set as text."""
    box = shape.box
    if shape.width:
        return
    inside = [
        letter for letter in letters
        if box.left < letter.box.x < box.right and box.top < letter.box.y < box.bottom
        and chr(letter.code) in "0123456789"
    ]  # fmt: skip
    for letter in inside:
        if (label := f"{shape.kind.lower()}{chr(letter.code)}") in GROUP_OF:
            yield Sign(label, box if len(inside) == 1 else letter.box)


def _arpeggios(wiggles: list[Shape]) -> list[Box]:
    runs: list[Box] = []
    for box in (wiggle.box for wiggle in wiggles):
        if runs and abs(runs[-1].x - box.x) < STAFF_SPACE / 2 and (
            abs(runs[-1].y - box.y) < (runs[-1].height + box.height + STAFF_SPACE) / 2
        ):  # fmt: skip
            box = Box.around(runs.pop().corners + box.corners)
        runs.append(box)
    return runs


def _text_signs(letters: Sequence[Letter]) -> Iterator[Sign]:
    """Signs within a text. A dynamic is set letter by letter."""
    words: list[tuple[str, Box]] = []
    for code, _, box in letters:
        if smufl.SIGNS.get(code) in _SET_AS_TEXT:
            yield Sign(smufl.SIGNS[code], box)
        elif spelled := smufl.DYNAMIC_LETTERS.get(code):
            last = words[-1][1] if words else None
            if (
                last
                and last.left < box.left < last.right + STAFF_SPACE / 3
                and abs(last.y - box.y) < STAFF_SPACE
            ):
                spelled, box = words.pop()[0] + spelled, Box.around(last.corners + box.corners)
            words.append((spelled, box))
    yield from (Sign(smufl.DYNAMICS[word], box) for word, box in words if word in smufl.DYNAMICS)
