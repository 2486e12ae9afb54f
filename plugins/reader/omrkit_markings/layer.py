"""The words in a PDF's text layer. Many a PDF sets its notes as text too, which is passed over."""

from __future__ import annotations

import ctypes
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pypdfium2 import raw

from omrkit.layout import Layout
from omrkit.page import Page
from omrkit.sdk.files import text_layer
from omrkit.symbols import Box
from omrkit_markings.dynamics import GLYPHS
from omrkit_markings.loose import as_array, centred_in
from omrkit_markings.typeset import MARKS
from omrkit_markings.words import Word

_MOST_LETTERS = 50_000  # on a page, so that no file can take for ever
_MIXED = 3  # words whose letters PDFium may give in turn
_FINE = 16  # PDFium gives whole device pixels
_WORD_GAP = 0.1  # of the letters' size
_SYLLABLE_GAP = 0.05  # likewise
_ASCENT = 0.72  # likewise, over the baseline
_DESCENT = 0.2  # likewise, under it
# Some PDFs give PostScript's codes the names that they have on a Macintosh. What was meant is
# narrower than the sign that is named: at most so much of its height.
_MISNAMED = {"Æ": ("ﬁ", 0.76), "Ø": ("ﬂ", 0.74), "©": ("'", 0.45)}
_ON_STAVES = 0.3  # the share of a music font's glyphs
# What a music font may add to text: in SMuFL, and in the fonts of Finale and Sibelius.
_BEATS = {"\ueca3": "𝅗𝅥", "\ueca5": "♩", "\ueca7": "♪", "\ue1d3": "𝅗𝅥", "\ue1d5": "♩", "\ue1d7": "♪",
          "\uecb7": ".", "\ue1e7": ".", "\ued60": "b", "\ued62": "#", "\ue260": "b", "\ue262": "#",
          "♭": "b", "♯": "#", "\ue870": "°", "\ue871": "ø", "\ue872": "+", "\ue873": "Δ",
          "\ue874": "-"}  # fmt: skip
# The signs of chord symbols in MuseScore's jazz font, whose codes are noteheads' in any other.
_JAZZ_SIGNS = "ma mi 11 13 dim sus + ° b # Δ add add11 sus4 ° ø 0 1 2 3 4 5 6 7 8 9"
_MUSEJAZZ = {chr(code): text for code, text in enumerate(_JAZZ_SIGNS.split(), 0xE180)}


@dataclass(frozen=True)
class _Letter:
    text: str
    box: Box  # as wide as it advances, and as high as its line
    font: int
    spaced: bool
    italic: bool = False


def _inked(layer: Any, index: int) -> NDArray[np.float64]:
    """Two corners of a glyph's ink."""
    left, right, bottom, top = (ctypes.c_double() for _ in range(4))
    raw.FPDFText_GetCharBox(layer, index, left, right, bottom, top)
    return np.array([[left.value, top.value], [right.value, bottom.value]])


def _font_name(font: Any) -> bytes:
    name = ctypes.create_string_buffer(256)
    raw.FPDFFont_GetBaseFontName(font, name, len(name))
    return name.value.lower()


def _letters(page: Page, pdf_page: Any, layer: Any) -> list[_Letter]:
    width, height, rows, known = page.source.width, page.source.height, [], []
    x, y, matrix, advance = ctypes.c_double(), ctypes.c_double(), raw.FS_MATRIX(), raw.FS_RECTF()
    across, down, spaced = ctypes.c_int(), ctypes.c_int(), True
    for index in range(min(layer.count_chars(), _MOST_LETTERS)):
        code, owner = (
            raw.FPDFText_GetUnicode(layer, index),
            raw.FPDFText_GetTextObject(layer, index),
        )
        text = "-" if code in (2, 0xAD, 0xFFFE) else chr(min(code, 0x10FFFF))
        # A scan's hidden layer is some other program's guess, made without knowing of music.
        hidden = not owner or raw.FPDFTextObj_GetTextRenderMode(owner) == 3
        if hidden or text.isspace():
            spaced |= text.isspace() and not raw.FPDFText_IsGenerated(layer, index)
            continue
        raw.FPDFText_GetCharOrigin(layer, index, x, y)
        raw.FPDFText_GetMatrix(layer, index, matrix)
        raw.FPDFText_GetLooseCharBox(layer, index, advance)
        size = raw.FPDFText_GetFontSize(layer, index) * np.hypot(matrix.a, matrix.b)
        way = np.array([matrix.a, matrix.b]) / max(np.hypot(matrix.a, matrix.b), 1e-9)
        wide = np.abs(way) @ (advance.right - advance.left, advance.top - advance.bottom)
        up, origin = way[::-1] * (-size, size), np.array([x.value, y.value])
        points = (origin + _ASCENT * up, origin + wide * way - _DESCENT * up)
        for point in _inked(layer, index) if text in MARKS else points:
            raw.FPDF_PageToDevice(
                pdf_page, 0, 0, _FINE * width, _FINE * height, 0, *point.tolist(), across, down
            )
            rows.append((across.value / _FINE, down.value / _FINE))
        font = raw.FPDFTextObj_GetFont(owner)
        italic = text.isdigit() and any(s in _font_name(font) for s in (b"ital", b"oblique"))
        if text in _MUSEJAZZ and b"musejazztext" in _font_name(font).replace(b" ", b""):
            text = _MUSEJAZZ[text]
        known.append((text, ctypes.cast(font, ctypes.c_void_p).value or 0, spaced, italic))
        spaced = False
    corners = page.to_source.inverse(np.array(rows).reshape(-1, 2)).reshape(-1, 4).round(1)
    return [
        _Letter(text, Box(*edges), font, spaced, italic)
        for (text, font, spaced, italic), edges in zip(known, corners.tolist(), strict=True)
        if 0 <= edges[0] <= edges[2] <= page.image.shape[1]
        and 0 <= edges[1] < edges[3] <= len(page.image)
    ]


def _without_frets(letters: Sequence[_Letter], layout: Layout) -> list[_Letter]:
    """Tablature is set in a text font, which is no music font for that."""
    tabs = [
        (staff.box, staff.spread * staff.space / 2) for staff in layout.staves if staff.tablature
    ]
    boxes = (Box(box.left, box.top - half, box.right, box.bottom + half) for box, half in tabs)
    frets = centred_in(as_array(letter.box for letter in letters), boxes)
    return [letter for letter, fret in zip(letters, frets, strict=True) if not fret]


def _without_music(letters: Sequence[_Letter], layout: Layout) -> Iterator[_Letter]:
    letters = _without_frets(letters, layout)
    staves, on = [staff.box for staff in layout.staves], defaultdict[int, list[bool]](list)
    inside = [
        any(s.left < letter.box.x < s.right and s.top - 1 < base < s.bottom + 1 for s in staves)
        for letter in letters
        for base in [letter.box.bottom - letter.box.height * _DESCENT / (_ASCENT + _DESCENT)]
    ]
    for letter, within in zip(letters, inside, strict=True):
        on[letter.font].append(within)
    music = {font for font, on_staff in on.items() if np.mean(on_staff) > _ON_STAVES}
    last = None
    for letter, within in zip(letters, inside, strict=True):
        meant, widest = _MISNAMED.get(letter.text, ("", 0))
        if letter.box.width < widest * letter.box.height:
            letter = replace(letter, text=meant)
        if text := _BEATS.get(letter.text):
            # A note off the staff has its accidental and its dot from the same font.
            if within or (text in "b#." and not (last and _beside(last.box, letter.box))):
                continue
        elif letter.text in GLYPHS:
            pass
        elif letter.font in music or unicodedata.category(letter.text[0])[0] == "C":
            continue
        yield (last := replace(letter, text=text or letter.text))


def _beside(before: Box, box: Box) -> bool:
    return abs(box.left - before.right) < before.height and abs(box.y - before.y) < before.height


def _continues(last: _Letter, letter: _Letter) -> bool:
    size, gap = min(last.box.height, letter.box.height), letter.box.left - last.box.right
    level = abs(letter.box.y - last.box.y) < 0.6 * size
    alike = (last.text in GLYPHS) == (letter.text in GLYPHS) and not letter.spaced
    alike &= "-" not in (last.text, letter.text) and not (
        last.text in ",;" and letter.text.isalpha()
    )
    # Syllables may be set closer than the pieces of a chord symbol are.
    sung = last.text.islower() and letter.text.isalpha() and last.font == letter.font
    widest = (_SYLLABLE_GAP if sung else _WORD_GAP) * size
    return level and alike and -last.box.width - 1 <= gap < widest


def _distance(last: _Letter, letter: _Letter) -> tuple[bool, float]:
    across, down = letter.box.left - last.box.right, letter.box.y - last.box.y
    return last.font != letter.font, abs(across) + abs(down)


def layer_words(page: Page, layout: Layout) -> list[Word]:
    """No words if the page is no PDF's, or has its text as pictures or outlines."""
    with text_layer(page.source) as layer:
        letters = _letters(page, *layer) if layer else []
    runs: list[list[_Letter]] = []
    for letter in _without_music(
        [letter for letter in letters if letter.text not in MARKS], layout
    ):
        # PDFium mixes the letters of words that are printed over each other.
        open_ = [run for run in runs[-_MIXED:] if _continues(run[-1], letter)]
        if open_:
            min(open_, key=lambda run: _distance(run[-1], letter)).append(letter)
        else:
            runs.append([letter])
    return [
        Word(
            unicodedata.normalize("NFKC", "".join(letter.text for letter in run)),
            Box.around(corner for letter in run for corner in letter.box.corners),
            italic=run[0].italic,
        )
        for run in (*runs, *([letter] for letter in letters if letter.text in MARKS))
    ]
