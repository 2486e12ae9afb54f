"""Engrave one score with Verovio, in a random house style, as pictures with labels."""

from __future__ import annotations

import random
from collections.abc import Iterator
from typing import Any, NamedTuple

import cv2
import numpy as np
import resvg_py
import verovio
from lxml import etree

from omrkit.page import Pixels
from omrkit.symbols import Box, NotationGraph
from omrkit.synth import clutter, heads, plates, redrawn, restyle
from omrkit.synth.glyphs import FONTS
from omrkit.synth.labels import MEI, UNITS_PER_PIXEL, XML_ID, PageLabeller
from omrkit.synth.punches import Punches
from omrkit.synth.svg import SVG, Element, groups, margins, points

STAFF_SPACE = plates.STAFF_SPACE / UNITS_PER_PIXEL
_WIDTH = 2100  # tenths of a millimetre: A4
_HEIGHT = 2970  # likewise
_FONT_WEIGHTS = (3, 3, 3, 2, 0.6)  # Petaluma imitates a pen, which few printed pages do
_EARLY_SHARE = 0.15  # of the pages: they have the habits of eighteenth-century plates
_ASIDE_SHARE = 0.6  # of those: their stems stand on the right, whichever way they point
_SPACINGS = (
    (0.06, 0.18),
    (0.15, 0.33),
    (0.33, 0.6),
)  # crowded, usual, and a line that is stretched


class Engraving(NamedTuple):
    """A page, its symbols, how many of the score's bars it holds, and it without staff lines."""

    image: Pixels
    graph: NotationGraph
    bars: int
    staffless: Pixels


def _house_style(rng: random.Random) -> dict[str, Any]:
    return {
        "spacingLinear": rng.uniform(*rng.choices(_SPACINGS, (2, 2, 1))[0]),
        "spacingNonLinear": rng.uniform(0.45, 0.62),
        "spacingStaff": rng.randint(5, 14),
        "spacingBraceGroup": rng.randint(6, 14),
        "spacingSystem": rng.randint(2, 10),
        "staffLineWidth": rng.uniform(0.12, 0.3),
        "stemWidth": rng.uniform(0.14, 0.34),
        "barLineWidth": rng.uniform(0.18, 0.72),
        "barLineSeparation": rng.choice((0.5, rng.uniform(0.5, 1.1))),
        "thickBarlineThickness": rng.uniform(0.7, 1.9),
        "ledgerLineThickness": rng.uniform(0.18, 0.5),
        "ledgerLineExtension": rng.uniform(0.2, 0.9),
        "slurMidpointThickness": rng.uniform(0.3, 0.7),
        "tieMidpointThickness": rng.uniform(0.3, 0.7),
        "slurCurveFactor": rng.uniform(0.7, 1.6),
        "graceFactor": rng.uniform(0.5, 0.76),
        "beamMaxSlope": rng.randint(4, 20),
        "beamFrenchStyle": rng.random() < 0.1,
        "lyricSize": rng.uniform(3.5, 5.2),
        "octaveAlternativeSymbols": rng.random() < 0.4,
        "octaveLineThickness": rng.uniform(0.15, 0.35),
        "repeatEndingLineThickness": rng.uniform(0.15, 0.35),
        "multiRestStyle": rng.choice(("auto", "block", "block", "default")),
        "multiRestThickness": rng.uniform(1.0, 2.4),
        "pedalLineThickness": rng.uniform(0.15, 0.35),
        "useBraceGlyph": rng.random() < 0.5,
        "tupletNumHead": rng.random() < 0.3,
        "leftMarginAccid": rng.uniform(0.0, 1.0),
        "rightMarginAccid": rng.uniform(0.15, 0.6),
        "leftMarginNote": rng.uniform(0.15, 1.0),
        "leftMarginChord": rng.uniform(0.15, 1.0),
        "leftMarginClef": rng.uniform(0.3, 1.5),
        "rightMarginLeftBarLine": rng.uniform(0.3, 1.5),
        "rightMarginClef": rng.uniform(0.0, 1.5),
        "rightMarginKeySig": rng.uniform(0.0, 1.5),
        "rightMarginMeterSig": rng.uniform(0.5, 2.0),
    }


def _take_staff_lines(page: Element) -> list[Box]:
    """Remove the staff lines from the drawing, and give their boxes in pixels."""
    (dx, dy), boxes = margins(page), []
    for staff in groups(page, "staff"):
        for line in staff.findall(f"{SVG}path"):
            (left, y), (right, _) = points(line)[:2]
            half = float(line.get("stroke-width", "0")) / 2
            corners = ((left + dx, y + dy - half), (right + dx, y + dy + half))
            boxes.append(Box.around((x / UNITS_PER_PIXEL, y / UNITS_PER_PIXEL) for x, y in corners))
            staff.remove(line)
    return boxes


def ruled(staffless: Pixels, lines: list[Box]) -> Pixels:
    """The page with its lines. Drawing them here saves rasterising it twice."""
    image = staffless.copy()
    for line in lines:
        for row in range(max(0, int(line.top)), min(int(line.bottom) + 1, len(image))):
            covered = min(line.bottom, row + 1) - max(line.top, row)
            run = np.s_[row, max(0, round(line.left)) : round(line.right)]
            image[run] = image[run] * (1 - covered)
    return image


def engrave(
    music: str, rng: random.Random, *, font: str | None = None, plain: bool = False
) -> Iterator[Engraving]:
    """The pages of MusicXML or MEI text. `plain` keeps Verovio's own style and adds nothing."""
    font = font or rng.choices(FONTS, _FONT_WEIGHTS)[0]
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions(
        {"font": font, "footer": "none", "adjustPageHeight": True, "smuflTextFont": "none"}
        | {"xmlIdSeed": 1, "pageMarginLeft": 80, "pageWidth": _WIDTH, "pageHeight": _HEIGHT}
        | ({} if plain else _house_style(rng))
    )
    if not toolkit.loadData(music) or not toolkit.getPageCount():
        raise ValueError("Verovio finds no music in it")
    mei = etree.fromstring(toolkit.getMEI().encode())
    crossing = {
        bar.get(XML_ID)
        for bar in mei.iter(f"{MEI}measure")
        if bar.find(f".//{MEI}layer//*[@staff]") is not None
        or bar.find(f"{MEI}beamSpan") is not None
    }
    # A multi-bar rest is one bar on the page and many in the score.
    lengths = {
        bar.get(XML_ID): max(
            (int(r.get("num", "1")) for r in bar.iter(f"{MEI}multiRest")), default=1
        )
        for bar in mei.iter(f"{MEI}measure")
    }
    for number in range(1, toolkit.getPageCount() + 1):
        root = etree.fromstring(toolkit.renderToSVG(number).encode())
        page = next(groups(root, "page-margin"))
        early = not plain and rng.random() < _EARLY_SHARE
        variety = 0.0 if plain else 1.0 if early else rng.choice((0.0, *[1.0] * 5))
        punches = Punches(font, rng, variety, early)
        restyle.remove_hidden(page)
        restyle.recut(root, punches)
        restyle.set_styles(root, rng)
        redrawn.label_fingerings(page)
        redrawn.recut_tremolos(page, rng, plain)
        redrawn.recut_arpeggios(page, rng, plain)
        redrawn.recut_pedal_lines(page, rng, plain)
        if not plain:
            plates.recut_beams(page, rng)
            plates.widen_ledgers(page, crossing, rng)
            plates.hand_punch(page, rng)
            if early:
                plates.scatter_dots(page, rng)
            if early and rng.random() < _ASIDE_SHARE:
                heads.stems_on_the_right(page)
            redrawn.recut_octave_lines(page, rng)
            redrawn.add_fingerings(page, punches, rng)
            clutter.add_clutter(page, punches, rng)
            if rng.random() < 0.15:
                clutter.add_prose(root, rng)
        heads.recut_heads(page, punches, rng)
        graph = PageLabeller(page, mei, punches).graph()
        lines = _take_staff_lines(page)
        png = resvg_py.svg_to_bytes(etree.tostring(root, encoding="unicode"), background="#fff")
        image = cv2.imdecode(np.frombuffer(bytes(png), np.uint8), cv2.IMREAD_GRAYSCALE)
        bars = sum(lengths.get(bar.get("id"), 0) for bar in groups(page, "measure"))
        staffless = np.asarray(image, np.uint8)
        yield Engraving(ruled(staffless, lines), graph, bars, staffless)
