"""The glyphs of a folder of fonts, from which training labels are set."""

from __future__ import annotations

import string
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from fontTools.ttLib import TTFont, TTLibError
from PIL import ImageFont

from omrkit.errors import InputError
from omrkit.page import Floats
from omrkit_markings.chord_net.strips import OTHER, STRUCK

_SUFFIXES = (".otf", ".ttf", ".woff")
_LETTERS = string.ascii_letters + string.digits + "#+-/().,=°ø"
_TEXT_SIZE = 64  # pixels to the em, at which letters are a little larger than they are ever set
_SIGN_SIZE = 96  # likewise for a music font, whose em is a whole staff
_ALL_CAPITALS = 0.86  # of a capital's height: an m so tall is a capital too
SMALL_CAPITAL = 0.72  # of a capital's height
_SMUFL_FLAT = 0xE260
_UNICODE_SIGNS = {"♭": "b", "♯": "#", "♮": "♮", "∆": "Δ", "Δ": "Δ"}
_SMUFL_SIGNS = {
    0xE260: "b", 0xE261: "♮", 0xE262: "#", 0xED60: "b", 0xED61: "♮", 0xED62: "#", 0xEA64: "b",
    0xEA65: "♮", 0xEA66: "#", 0xE870: "o", 0xE871: "ø", 0xE873: "Δ", 0xEA53: "2+", 0xEA56: "4+",
    0xEA58: "5+", 0xEA5A: f"5{STRUCK}", 0xEA5C: f"6{STRUCK}", 0xEA6F: f"6{STRUCK}",
    0xEA5F: f"7{STRUCK}", 0xEA62: f"9{STRUCK}",
}  # fmt: skip
_LILYPOND_SIGNS = {
    "accidentals.flat": "b", "accidentals.sharp": "#", "accidentals.natural": "♮",
    "accidentals.flat.figbass": "b", "accidentals.sharp.figbass": "#",
    "accidentals.natural.figbass": "♮", "figbass.twoplus": "2+", "figbass.fourplus": "4+",
    "figbass.fiveplus": "5+", "figbass.sixstroked": f"6{STRUCK}",
    "figbass.sevenstroked": f"7{STRUCK}", "figbass.ninestroked": f"9{STRUCK}",
}  # fmt: skip
# The codes of 0 to 9: in text, and as SMuFL's meters, tuplets and figures.
_DIGITS = (
    range(0x30, 0x3A), range(0xE080, 0xE08A), range(0xE880, 0xE88A),
    (0xEA50, 0xEA51, 0xEA52, 0xEA54, 0xEA55, 0xEA57, 0xEA5B, 0xEA5D, 0xEA60, 0xEA61),
)  # fmt: skip
# What else stands free over a staff: signs of form, heads, notes, articulations, fermatas, rests,
# dynamics, ornaments, bowings and pedal marks.
_MUSIC = (
    0xE047, 0xE048, 0xE050, 0xE062, 0xE0A2, 0xE0A3, 0xE0A4, *range(0xE1D3, 0xE1DB), 0xE4A0, 0xE4AC,
    0xE4C0, 0xE4C1, 0xE4CE, 0xE4E5, 0xE4E6, 0xE4E7, 0xE520, 0xE522, 0xE52B, 0xE52C, 0xE52D, 0xE52F,
    0xE536, 0xE566, 0xE567, 0xE56C, 0xE56D, 0xE610, 0xE612, 0xE650, 0xE655,
)  # fmt: skip


@dataclass(frozen=True)
class Glyph:
    """A sign's ink. Lengths are in heights of a capital; `top` is over the baseline."""

    ink: Floats
    height: float
    top: float
    left: float
    advance: float

    def scaled(self, by: float) -> Glyph:
        return Glyph(self.ink, self.height * by, self.top * by, self.left * by, self.advance * by)

    def sized(self, height: float, foot: float = 0.0, bearing: float = 0.06) -> Glyph:
        """At a height of its own, with its foot so far over the baseline."""
        wide = height * self.ink.shape[1] / len(self.ink)
        return replace(
            self, height=height, top=foot + height, left=bearing, advance=wide + 2 * bearing
        )


@dataclass
class Typeface:
    """A text font's letters, and the signs of music that it has of its own."""

    letters: dict[str, Glyph]
    signs: dict[str, Glyph]
    capitals: bool  # whether its small letters are small capitals


@dataclass
class Typefaces:
    """Text fonts, and the signs and the sets of digits of all fonts."""

    faces: list[Typeface] = field(default_factory=list)
    signs: defaultdict[str, list[Glyph]] = field(default_factory=lambda: defaultdict(list))
    digits: list[dict[str, Glyph]] = field(default_factory=list)


def _glyphs(path: Path, size: int, codes: Iterable[int]) -> dict[int, Glyph]:
    """In pixels. Those without ink are left out."""
    font, found = ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC), {}
    for code in codes:
        mask, (left, top) = font.getmask2(chr(code), "L", anchor="ls")
        ink = np.array(mask, np.float32).reshape(mask.size[::-1]) / 255
        if ink.any():
            (first, last), (start, end) = (
                np.flatnonzero(ink.any(axis))[[0, -1]] for axis in (1, 0)
            )
            ink = ink[first : last + 1, start : end + 1].copy()
            found[code] = Glyph(
                ink, len(ink), -top - first, left + start, font.getlength(chr(code))
            )
    return found


def _add(path: Path, fonts: Typefaces) -> None:
    try:
        with TTFont(path, lazy=True) as file:
            names = file.getBestCmap() or {}
    except (TTLibError, OSError) as error:
        raise InputError(f"{path}: not a font ({error})", "Take it out of the folder.") from error
    labels = {ord(sign): label for sign, label in _UNICODE_SIGNS.items()}
    labels |= {code: _LILYPOND_SIGNS[n] for code, n in names.items() if n in _LILYPOND_SIGNS}
    if _SMUFL_FLAT in names:
        labels |= _SMUFL_SIGNS | dict.fromkeys(_MUSIC, OTHER)
    signs: dict[str, Glyph] = {}
    for code, glyph in _glyphs(path, _SIGN_SIZE, sorted(labels.keys() & names.keys())).items():
        fonts.signs[labels[code]].append(glyph)
        signs.setdefault(labels[code], glyph)
    text = _glyphs(path, _TEXT_SIZE, (ord(letter) for letter in _LETTERS if ord(letter) in names))
    if all(ord(letter) in text for letter in string.ascii_letters + string.digits + "()+-/.,"):
        capital = text[ord("E")].height
        letters = {chr(code): glyph.scaled(1 / capital) for code, glyph in text.items()}
        if (tall := letters["m"].height) > _ALL_CAPITALS:
            for letter in string.ascii_lowercase:
                letters[letter] = letters[letter].scaled(SMALL_CAPITAL / tall)
        capitals = letters["d"].height < 1.15 * letters["m"].height
        fonts.faces.append(Typeface(letters, signs, capitals))
        return
    for codes in (codes for codes in _DIGITS if all(code in names for code in codes)):
        if len(digits := _glyphs(path, _SIGN_SIZE, codes)) == len(codes):
            fonts.digits.append({str(n): digits[code].sized(1) for n, code in enumerate(codes)})


def typefaces(paths: Sequence[Path]) -> Typefaces:
    """All the fonts among some files and folders."""
    fonts = Typefaces()
    for path in paths:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            if file.suffix.lower() in _SUFFIXES:
                _add(file, fonts)
    if not fonts.faces or not all(fonts.signs[sign] for sign in "b#♮"):
        lacking = "a flat, a sharp and a natural" if fonts.faces else "the Latin alphabet"
        raise InputError(
            f"{', '.join(map(str, paths))}: no font with {lacking}",
            "Give a folder of text fonts and SMuFL fonts, as .otf, .ttf or .woff.",
        )
    return fonts
