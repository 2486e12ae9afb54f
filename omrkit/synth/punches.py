"""A page's own mix of glyphs: borrowed from many fonts, stretched and emboldened."""

from __future__ import annotations

import math
import random
from dataclasses import replace

from omrkit.symbols import Box
from omrkit.synth import shapes
from omrkit.synth.glyphs import (
    FONTS,
    SPACE,
    Glyph,
    fitted,
    mirrored,
    smufl_glyph,
    system_glyph,
    verovio_glyph,
)  # fmt: skip

# Installed SMuFL fonts that a page may take all its glyphs from. Finale Broadway is left out, to
# show how a font is read that the net has never seen.
_WRITTEN = ("finalejazz.otf", "finaleash.otf", "musejazz.otf")
_ENGRAVED = ("finalemaestro.otf", "finalemaestro.otf", "sebastian.otf")
_GUEST_SHARE = 0.4  # of the varied pages
_DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_UPRIGHT = ("OldStandard-Bold.ttf", "C059-Bold.otf", "URWBookman-Demi.otf", "DejaVuSerif-Bold.ttf",
         "NimbusRoman-Bold.otf", "C059-Roman.otf", "OldStandard-Regular.ttf")  # fmt: skip
_ITALIC = ("OldStandard-Italic.ttf", "C059-BdIta.otf", "C059-Italic.otf", "P052-BoldItalic.otf",
           "NimbusRoman-Italic.otf", "NimbusRoman-BoldItalic.otf")  # fmt: skip

_SANS = ("LiberationSans-Regular.ttf", "LiberationSans-Bold.ttf")
_OLD_TENOR_CLEFS = ("E055", "E056")  # a G clef doubled, or with a C clef's hooks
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
    "E0A0": ("noteheads.sM1", "noteheads.sM1", "noteheads.sM1double", "noteheads.sM1neomensural"),
    "E0A1": ("noteheads.sM1neomensural", "noteheads.sM1mensural"),
    "E4E2": ("rests.M1",),
    "E050": ("clefs.G",), "E062": ("clefs.F",),
    "E05C": ("clefs.C", "clefs.C", "clefs.varC", "clefs.neomensural.c"),
    "E069": ("clefs.percussion", "clefs.varpercussion"),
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


def _oval(long: float, short: float, angle: float, sweep: int) -> str:
    x, y = long * math.cos(angle), long * math.sin(angle)
    arc = f"A{long:.0f} {short:.0f} {math.degrees(angle):.0f} 1 {sweep}"
    return f"M{x:.0f} {y:.0f} {arc} {-x:.0f} {-y:.0f} {arc} {x:.0f} {y:.0f}z"


def _oval_head(hollow: bool, rng: random.Random, early: bool = False) -> Glyph:
    """A head as a punch-cutter might have made it, of any roundness and tilt."""
    long, angle = 1000, rng.uniform(0.2, 0.75)
    short = rng.uniform(800, 1000) if early else rng.uniform(620, 850)
    path = _oval(long, short, angle, 1)
    if hollow:
        hole = short * (rng.uniform(0.5, 0.82) if early else rng.uniform(0.35, 0.7))
        path += _oval(rng.uniform(650 if early else 760, 900), hole, angle, 0)
    cos, sin = math.cos(angle), math.sin(angle)
    wide, high = math.hypot(long * cos, short * sin), math.hypot(long * sin, short * cos)
    return Glyph(path, Box(-wide, -high, wide, high))


class Punches:
    """The set of glyphs of one imaginary engraver: borrowed, stretched and emboldened."""

    def __init__(self, font: str, rng: random.Random, variety: float, early: bool = False) -> None:
        """An `early` engraver has the rests, flags and round heads of the eighteenth century."""
        self._font, self._rng, self._variety, self._early = font, rng, variety, early
        guest = variety and not early and rng.random() < _GUEST_SHARE
        self._guest = rng.choice(_WRITTEN * 2 + _ENGRAVED) if guest else ""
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

    def head(self, shape: str, hollow: bool) -> Glyph:
        """A head that is not oval, about the origin and as wide as a staff space."""
        key, rng = f"{shape}/{hollow}", self._rng
        if not (glyph := self._made.get(key)):
            code, name = shapes.FONT_HEADS[shape][hollow]
            borrowed = (
                system_glyph(self._emmentaler, f"noteheads.{name}"),
                smufl_glyph(self._guest or rng.choice(_ENGRAVED), code),
                verovio_glyph("Bravura", code),
            )
            glyph = rng.choice([*filter(None, borrowed), shapes.head(shape, hollow, rng)])
            high = SPACE / 2 * rng.uniform(0.92, 1.15) * (2 if shape == "slash" else 1)
            box = Box(-SPACE / 2, -high, SPACE / 2, high)
            self._made[key] = glyph = fitted(glyph, box, 0, rng.choice((0, rng.uniform(0, 20))))
        return glyph

    def finger(self, digit: int) -> Glyph | None:
        """A digit about the origin."""
        key, rng = f"finger{digit}", self._rng
        if key not in self._made:
            glyph = system_glyph(self._finger_font, _DIGITS[digit]) or self[f"E08{digit}"]
            if glyph:
                half = SPACE * glyph.box.width / glyph.box.height * rng.uniform(0.85, 1.2)
                glyph = fitted(glyph, Box(-half, -SPACE, half, SPACE), 0, rng.uniform(0, 25))
            self._made[key] = glyph
        return self._made[key]

    def _octave_clef(self, code: str, side: int) -> Glyph | None:
        """Its box is the plain clef's, so that a detector finds it whether or not it sees the 8."""
        rng, clef = self._rng, self[code]
        if (code, side) == ("E050", 1) and rng.random() < 0.2 * self._variety:
            font, old = rng.choice(_ENGRAVED), rng.choice(_OLD_TENOR_CLEFS)
            if tenor := smufl_glyph(font, old) or verovio_glyph("Bravura", old):
                return tenor
        eight = system_glyph(rng.choice(_UPRIGHT + _ITALIC), "eight") if self._variety else None
        eight = eight or verovio_glyph("Leipzig", "E888")
        if clef is None or eight is None:
            return None
        high, gap = rng.uniform(0.85, 1.5) * SPACE, rng.choice((-10, rng.uniform(0, 0.6) * SPACE))
        x = clef.box.x + rng.uniform(-0.2, 0.35) * SPACE
        edge = (clef.box.bottom if side > 0 else clef.box.top) + side * gap
        box = Box.around([(x - 0.35 * high, edge), (x + 0.35 * high, edge + side * high)])
        return replace(clef, beside=fitted(eight, box))

    def _borrowed(self, code: str) -> Glyph | None:
        rng = self._rng
        if self._early and (old := self._antique(code)):
            return old
        if code == "E069" and rng.random() < 0.2:
            return verovio_glyph("Bravura", "E06A")  # a box for the two bars
        if self._guest and rng.random() < 0.93 and (glyph := smufl_glyph(self._guest, code)):
            return glyph
        if code in ("E0A3", "E0A4") and rng.random() < 0.35:
            return _oval_head(code == "E0A3", rng)
        if code[:3] == "E88" and code[3].isdigit() and self._tuplet_font:
            return system_glyph(self._tuplet_font, _DIGITS[int(code[3])])
        if code == "E510" and self._tuplet_font:
            return system_glyph(self._tuplet_font, "eight")
        if code[:3] == "E08" and code[3].isdigit() and self._meter_font:
            return system_glyph(self._meter_font, _DIGITS[int(code[3])])
        if code in _EMMENTALER and rng.random() < self._old:
            return system_glyph(self._emmentaler, rng.choice(_EMMENTALER[code]))
        if rng.random() < 0.3 * self._variety:
            return verovio_glyph(rng.choice(FONTS[:4]), code)
        return None

    def _antique(self, code: str) -> Glyph | None:
        rng = self._rng
        if code in ("E0A3", "E0A4"):
            return _oval_head(code == "E0A3", rng, early=True)
        if code == "E4E5":  # the quarter rest is the eighth rest, reversed
            eighth = self["E4E6"]
            return eighth and mirrored(eighth)
        if code in ("E4E6", "E4E7") and rng.random() < 0.6:
            return shapes.angular_rest(1 + (code == "E4E7"), rng)
        if code[:3] == "E24" and code[3] in "012345" and rng.random() < 0.6:
            flag = shapes.straight_flag(1 + int(code[3]) // 2, rng)
            return mirrored(flag, upright=True) if int(code[3]) % 2 else flag
        if code[:3] == "E08" and code[3].isdigit() and rng.random() < 0.6:
            return system_glyph(rng.choice(_ITALIC + _UPRIGHT[-2:]), _DIGITS[int(code[3])])
        return None

    def _varied(self, code: str, original: Glyph) -> Glyph:
        rng, glyph, box = self._rng, self._borrowed(code) or original, original.box
        wide, high = rng.uniform(0.85, 1.15), rng.uniform(0.9, 1.1)
        slant = rng.uniform(-0.07, 0.07)
        if self._early and code == "E4E5" and glyph is not original:
            return glyph  # it keeps the eighth rest's size
        if code[:3] == "E0A":  # a head must still touch its stem
            wide, high = rng.uniform(0.98, 1.08), rng.uniform(0.92, 1.22) + 0.1 * self._early
        elif code[:3] == "E22":  # a tremolo's strokes may be as fat as beams
            wide, high = rng.uniform(0.85, 1.4), rng.uniform(0.9, 1.3)
        elif code[:3] in ("E88", "E50") or code in ("E047", "E048"):
            size = rng.uniform(0.75, 1.15)
            wide, high = wide * size, high * size
        elif code in ("E08A", "E08B") and self._guest:
            box = glyph.box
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
        return fitted(glyph, target, slant, rng.choice((0, rng.uniform(0, 28))))
