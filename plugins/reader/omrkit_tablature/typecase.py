"""The letters and music signs that made-up tablature is set from, and the sheet they go on."""

from __future__ import annotations

import random
import string
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from omrkit.page import Pixels
from omrkit.sdk.augment import glyph_variants
from omrkit.symbols import Box, Point

_SIZE = 56  # pixels of a font's body, and of two staff spaces, in the case
_LETTERS = string.ascii_letters + string.digits + "()<>#./-"
_STYLES = 14  # of each music sign
_SUBPIXELS = 4  # bits
RESTS = dict(
    zip(("Whole", "Half", "Quarter", "8th", "16th", "32nd"), range(0xE4E3, 0xE4E9), strict=True)
)
METERS = dict(zip((*"0123456789", "Common", "CutCommon"), range(0xE080, 0xE08C), strict=True))
FLAGS = 0xE240  # up and down for one flag, then for two, and so on
TUPLETS = 0xE880
CLEFS = (0xE06D, 0xE06E)
SHARP, FLAT = 0xE262, 0xE260
# Signs that stand about a tablature and are no part of it: accents, bowings, dynamics, heads.
OTHERS = (0xE4A0, 0xE4AC, 0xE4C0, 0xE566, 0xE56C, 0xE610, 0xE612, 0xE520, 0xE522, 0xE047, 0xE0A4)


def _cropped(ink: Pixels) -> Pixels:
    left, top, width, height = cv2.boundingRect(ink)
    return ink[top : top + max(height, 1), left : left + max(width, 1)]


def _letters(font: ImageFont.FreeTypeFont | ImageFont.ImageFont) -> dict[str, Pixels]:
    letters = {}
    for letter in _LETTERS:
        image = Image.new("L", (2 * _SIZE, 3 * _SIZE))
        ImageDraw.Draw(image).text((_SIZE // 3, _SIZE // 2), letter, 255, font)
        letters[letter] = _cropped(np.array(image))
    return letters


class Typecase:
    """The ink of each letter in each font, and of each music sign in several styles."""

    def __init__(self, files: Sequence[Path]) -> None:
        """Fonts without digits and letters are passed over. Pillow's own is always there."""
        fonts = [ImageFont.load_default(_SIZE), *(ImageFont.truetype(f, _SIZE) for f in files)]
        self.fonts = [
            letters
            for letters in map(_letters, fonts)
            if len({letters[letter].tobytes() for letter in "0123456789ABx"}) == 13
            and 0.7 < len(letters["8"]) / len(letters["B"]) < 1.3
        ]
        codes = (
            *RESTS.values(), *METERS.values(), *range(FLAGS, FLAGS + 8),
            *range(TUPLETS, TUPLETS + 10), *CLEFS, SHARP, FLAT, *OTHERS,
        )  # fmt: skip
        variants = glyph_variants({f"{code:X}": _STYLES for code in codes}, _SIZE / 2, 0)
        self._signs = {
            int(code, 16): [_cropped((255 * ink).astype(np.uint8)) for ink in inks]
            for code, inks in variants.items()
        }

    def sign(self, code: int, space: float, rng: random.Random) -> Pixels:
        """A music sign, by its SMuFL code, for a staff space in pixels."""
        return scaled(rng.choice(self._signs[code] or self._signs[OTHERS[0]]), 2 * space / _SIZE)


def scaled(ink: Pixels, factor: float, width: float = 1.0) -> Pixels:
    size = max(1, round(ink.shape[1] * factor * width)), max(1, round(len(ink) * factor))
    return np.asarray(cv2.resize(ink, size, interpolation=cv2.INTER_AREA), np.uint8)


def word(
    font: dict[str, Pixels], text: str, height: float, width: float = 1.0, apart: float = 0.12
) -> Pixels:
    """Letters in a row, with digits so many pixels high and that share of it `apart`."""
    tall = len(font["8"])
    inks = [font.get(letter, np.zeros((1, tall // 3), np.uint8)) for letter in text]
    gap, rows = max(0, round(apart * tall)), max(map(len, inks))
    row, left = np.zeros((rows, sum(ink.shape[1] + gap for ink in inks) - gap), np.uint8), 0
    for letter, ink in zip(text, inks, strict=True):
        top = rows - len(ink) if letter.isalpha() or letter == "." else (rows - len(ink)) // 2
        row[top : top + len(ink), left : left + ink.shape[1]] = ink
        left += ink.shape[1] + gap
    return scaled(row, height / tall, width)


class Sheet:
    """Ink on paper: 255 where it is black."""

    def __init__(self, height: int, width: int) -> None:
        self.ink: Pixels = np.zeros((height, width), np.uint8)

    def stamp(self, ink: Pixels, x: float, y: float) -> Box:
        """Print something with its centre at a point."""
        left, top = round(x - ink.shape[1] / 2), round(y - len(ink) / 2)
        part = ink[max(0, -top) :, max(0, -left) :]
        under = self.ink[max(0, top) :, max(0, left) :][: len(part), : part.shape[1]]
        np.maximum(under, part[: len(under), : under.shape[1]], out=under)
        return Box(left, top, left + ink.shape[1], top + len(ink))

    def fill(self, left: float, top: float, right: float, bottom: float, ink: int = 255) -> None:
        """An upright block, whose edges may lie within pixels. With no ink, it erases."""
        rows = slice(max(0, round(top)), max(0, round(top) + max(1, round(bottom - top))))
        columns = slice(max(0, round(left)), max(0, round(left) + max(1, round(right - left))))
        self.ink[rows, columns] = ink

    def polygon(self, *points: Point) -> None:
        corners = np.rint(np.array(points) * 2**_SUBPIXELS).astype(np.int32)
        cv2.fillPoly(self.ink, [corners], (255,), cv2.LINE_AA, _SUBPIXELS)

    def stroke(self, points: Sequence[Point], thickness: int = 2) -> None:
        corners = np.rint(np.array(points) * 2**_SUBPIXELS).astype(np.int32)
        cv2.polylines(self.ink, [corners], False, (255,), thickness, cv2.LINE_AA, _SUBPIXELS)
