"""Glyph outlines from many fonts, and a page's own mix of them."""

from __future__ import annotations

import io
import math
import random
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from lxml import etree
from PIL import Image

from omrkit.page import Floats, ink_of
from omrkit.symbols import Box

FONTS = ("Leipzig", "Bravura", "Leland", "Gootville", "Petaluma")
SPACE = 250  # font units in a staff space: SMuFL's em is the staff

_FONT_FOLDERS = ("/usr/share/fonts", "/usr/share/lilypond", "/usr/local/share/fonts")
_DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_UPRIGHT = ("OldStandard-Bold.ttf", "C059-Bold.otf", "URWBookman-Demi.otf", "DejaVuSerif-Bold.ttf",
         "NimbusRoman-Bold.otf", "C059-Roman.otf", "OldStandard-Regular.ttf")  # fmt: skip
_ITALIC = ("OldStandard-Italic.ttf", "C059-BdIta.otf", "C059-Italic.otf", "P052-BoldItalic.otf",
           "NimbusRoman-Italic.otf", "NimbusRoman-BoldItalic.otf")  # fmt: skip

_SANS = ("LiberationSans-Regular.ttf", "LiberationSans-Bold.ttf")
# The clef under each octave clef, and the side of its 8.
_OCTAVE_CLEFS = {
    "E052": ("E050", 1),
    "E053": ("E050", -1),
    "E064": ("E062", 1),
    "E065": ("E062", -1),
}

# LilyPond's font follows nineteenth-century punches, which Verovio's fonts mostly do not.
_EMMENTALER: dict[str, tuple[str, ...]] = {
    "E0A2": ("noteheads.s0",), "E0A3": ("noteheads.s1",), "E0A4": ("noteheads.s2",),
    "E050": ("clefs.G",), "E062": ("clefs.F",), "E05C": ("clefs.C", "clefs.varC"),
    "E07A": ("clefs.G_change",), "E07C": ("clefs.F_change",),
    "E07B": ("clefs.C_change", "clefs.varC_change"),
    "E260": ("accidentals.flat",), "E261": ("accidentals.natural",),
    "E262": ("accidentals.sharp",), "E263": ("accidentals.doublesharp",),
    "E264": ("accidentals.flatflat",),
    "E4E5": ("rests.2", "rests.2", "rests.2classical", "rests.2z"),
    "E4E6": ("rests.3",), "E4E7": ("rests.4",), "E4E8": ("rests.5",), "E4E9": ("rests.6",),
    "E08A": ("timesig.C44",), "E08B": ("timesig.C22",),
    "E240": ("flags.u3",), "E241": ("flags.d3",), "E242": ("flags.u4",), "E243": ("flags.d4",),
    "E244": ("flags.u5",), "E245": ("flags.d5",),
    "E520": ("p",), "E522": ("f",), "E566": ("scripts.trill",), "E567": ("scripts.turn",),
    "E655": ("pedal.*",), "E650": ("pedal.Ped",),
    "E047": ("scripts.segno",), "E048": ("scripts.coda",),
    **{f"E08{digit}": (name,) for digit, name in enumerate(_DIGITS)},
}  # fmt: skip


@dataclass(frozen=True)
class Glyph:
    """An SVG path with y up, its box with y down, and the transform that places it."""

    path: str
    box: Box
    transform: str = "scale(1,-1)"
    stroke: float = 0.0
    beside: Glyph | None = None  # drawn with it, but outside its box


@cache
def _boxes(font: str) -> dict[str, Box]:
    root = etree.fromstring((files("verovio") / "data" / f"{font}.xml").read_bytes())
    boxes = {}
    for glyph in root.iterfind("g"):
        x, y, width, height = (float(glyph.get(key, "0")) for key in "xywh")
        boxes[glyph.get("c", "")] = Box(x, -y - height, x + width, -y)
    return boxes


@cache
def verovio_glyph(font: str, code: str) -> Glyph | None:
    """A glyph of one of Verovio's fonts, by its SMuFL code point."""
    file = files("verovio") / "data" / font / f"{code}.xml"
    if code not in _boxes(font) or not file.is_file():
        return None
    paths = etree.fromstring(file.read_bytes()).iter("path")
    return Glyph(" ".join(path.get("d", "") for path in paths), _boxes(font)[code])


@cache
def _installed() -> dict[str, Path]:
    return {path.name: path for top in _FONT_FOLDERS for path in Path(top).rglob("*.[ot]tf")}


@cache
def _glyph_set(file_name: str) -> Any:
    from fontTools.ttLib import TTFont

    path = _installed().get(file_name)
    return TTFont(path, lazy=True).getGlyphSet() if path else {}


def _system_glyph(file_name: str, name: str) -> Glyph | None:
    from fontTools.pens.boundsPen import BoundsPen
    from fontTools.pens.svgPathPen import SVGPathPen

    glyphs = _glyph_set(file_name)
    if name not in glyphs:
        return None
    outline, bounds = SVGPathPen(glyphs), BoundsPen(glyphs)
    glyphs[name].draw(outline)
    glyphs[name].draw(bounds)
    left, bottom, right, top = bounds.bounds
    return Glyph(outline.getCommands(), Box(left, -top, right, -bottom))


def _fitted(glyph: Glyph, box: Box, slant: float = 0.0, stroke: float = 0.0) -> Glyph:
    """The glyph stretched into a box and slanted about its centre."""
    wide, high = box.width / glyph.box.width, box.height / glyph.box.height
    transform = (
        f"translate({box.x:.1f},{box.y:.1f}) skewX({math.degrees(slant):.1f}) "
        f"scale({wide:.4f},{high:.4f}) translate({-glyph.box.x:.1f},{-glyph.box.y:.1f}) "
        f"{glyph.transform}"
    )
    return Glyph(glyph.path, box, transform, stroke / wide)


def _oval(long: float, short: float, angle: float, sweep: int) -> str:
    x, y = long * math.cos(angle), long * math.sin(angle)
    arc = f"A{long:.0f} {short:.0f} {math.degrees(angle):.0f} 1 {sweep}"
    return f"M{x:.0f} {y:.0f} {arc} {-x:.0f} {-y:.0f} {arc} {x:.0f} {y:.0f}z"


def _oval_head(hollow: bool, rng: random.Random) -> Glyph:
    """A head as a punch-cutter might have made it, of any roundness and tilt."""
    long, short, angle = 1000, rng.uniform(620, 850), rng.uniform(0.2, 0.75)
    path = _oval(long, short, angle, 1)
    if hollow:
        path += _oval(rng.uniform(760, 900), short * rng.uniform(0.35, 0.7), angle, 0)
    cos, sin = math.cos(angle), math.sin(angle)
    wide, high = math.hypot(long * cos, short * sin), math.hypot(long * sin, short * cos)
    return Glyph(path, Box(-wide, -high, wide, high))


class Punches:
    """The set of glyphs of one imaginary engraver: borrowed, stretched and emboldened."""

    def __init__(self, font: str, rng: random.Random, variety: float) -> None:
        self._font, self._rng, self._variety = font, rng, variety
        self._emmentaler = f"emmentaler-{rng.choice((13, 16, 20, 26))}.otf"
        self._old = rng.choice((0.0, 0.3, 0.9)) * variety
        self._meter_font = rng.choice(_UPRIGHT) if rng.random() < 0.4 * variety else None
        self._tuplet_font = rng.choice(_ITALIC) if rng.random() < 0.7 * variety else None
        self._finger_font = rng.choice((*_UPRIGHT, *_SANS, *[self._emmentaler] * 4))
        self._made: dict[str, Glyph | None] = {}

    def __getitem__(self, code: str) -> Glyph | None:
        if code in _OCTAVE_CLEFS and code not in self._made:
            self._made[code] = self._octave_clef(*_OCTAVE_CLEFS[code])
        if code not in self._made:
            original = verovio_glyph(self._font, code) or verovio_glyph("Leipzig", code)
            vary = (
                original
                and original.box.width
                and original.box.height
                and self._variety
                and code != "E000"
            )
            self._made[code] = self._varied(code, original) if original and vary else original
        return self._made[code]

    def finger(self, digit: int) -> Glyph | None:
        """A digit about the origin."""
        key, rng = f"finger{digit}", self._rng
        if key not in self._made:
            glyph = _system_glyph(self._finger_font, _DIGITS[digit]) or self[f"E08{digit}"]
            if glyph:
                half = SPACE * glyph.box.width / glyph.box.height * rng.uniform(0.85, 1.2)
                glyph = _fitted(glyph, Box(-half, -SPACE, half, SPACE), 0, rng.uniform(0, 25))
            self._made[key] = glyph
        return self._made[key]

    def _octave_clef(self, code: str, side: int) -> Glyph | None:
        """Its box is the plain clef's, so that a detector finds it whether or not it sees the 8."""
        rng, clef = self._rng, self[code]
        eight = _system_glyph(rng.choice(_UPRIGHT + _ITALIC), "eight") if self._variety else None
        eight = eight or verovio_glyph("Leipzig", "E888")
        if clef is None or eight is None:
            return None
        high, gap = rng.uniform(0.85, 1.5) * SPACE, rng.choice((-10, rng.uniform(0, 0.6) * SPACE))
        x = clef.box.x + rng.uniform(-0.2, 0.35) * SPACE
        edge = (clef.box.bottom if side > 0 else clef.box.top) + side * gap
        box = Box.around([(x - 0.35 * high, edge), (x + 0.35 * high, edge + side * high)])
        return replace(clef, beside=_fitted(eight, box))

    def _borrowed(self, code: str) -> Glyph | None:
        rng = self._rng
        if code in ("E0A3", "E0A4") and rng.random() < 0.35:
            return _oval_head(code == "E0A3", rng)
        if code[:3] == "E88" and code[3].isdigit() and self._tuplet_font:
            return _system_glyph(self._tuplet_font, _DIGITS[int(code[3])])
        if code == "E510" and self._tuplet_font:
            return _system_glyph(self._tuplet_font, "eight")
        if code[:3] == "E08" and code[3].isdigit() and self._meter_font:
            return _system_glyph(self._meter_font, _DIGITS[int(code[3])])
        if code in _EMMENTALER and rng.random() < self._old:
            return _system_glyph(self._emmentaler, rng.choice(_EMMENTALER[code]))
        if rng.random() < 0.3 * self._variety:
            return verovio_glyph(rng.choice(FONTS[:4]), code)
        return None

    def _varied(self, code: str, original: Glyph) -> Glyph:
        rng, glyph, box = self._rng, self._borrowed(code) or original, original.box
        wide, high = rng.uniform(0.85, 1.15), rng.uniform(0.9, 1.1)
        slant = rng.uniform(-0.07, 0.07)
        if code[:3] == "E0A":  # a head must still touch its stem
            wide, high = rng.uniform(0.98, 1.08), rng.uniform(0.92, 1.22)
        elif code[:3] == "E22":  # a tremolo's strokes may be as fat as beams
            wide, high = rng.uniform(0.85, 1.4), rng.uniform(0.9, 1.3)
        elif code[:3] in ("E88", "E50") or code in ("E047", "E048"):
            size = rng.uniform(0.75, 1.15)
            wide, high = wide * size, high * size
        elif code[:3] == "E08":  # digits fill their two spaces
            wide, high = rng.uniform(0.65, 1.25), rng.uniform(0.88, 1.04)
        elif code[:3] in ("E05", "E06", "E07", "E26"):  # the origin marks a line or a space
            box = glyph.box
            if code[:3] == "E26":
                wide, high = rng.uniform(0.78, 1.2), rng.uniform(0.8, 1.1)
        half = box.width * wide / 2
        left, right = box.x - half, box.x + half
        if code[:3] == "E24":  # a flag hangs on its stem
            left, right, slant = box.left, box.left + 2 * half, 0.0
        target = Box(left, box.top * high, right, box.bottom * high)
        return _fitted(glyph, target, slant, rng.choice((0, rng.uniform(0, 28))))


def rasterised(glyph: Glyph, staff_space: float) -> Floats:
    """A glyph's ink, cut to its box."""
    import resvg_py

    box = glyph.box
    width, height = (max(1, round(side * staff_space / SPACE)) for side in (box.width, box.height))
    drawing = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="{box.left} {box.top} {box.width} {box.height}" preserveAspectRatio="none">'
        f'<path d="{glyph.path}" transform="{glyph.transform}" stroke="black" '
        f'stroke-width="{glyph.stroke}"/></svg>'
    )
    png = resvg_py.svg_to_bytes(drawing, background="#fff", skip_system_fonts=True)
    return ink_of(np.asarray(Image.open(io.BytesIO(bytes(png))).convert("L")))
