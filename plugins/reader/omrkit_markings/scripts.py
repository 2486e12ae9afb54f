"""Read each line of text by a recogniser that knows its script, or say that none does."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from omrkit.music.scripts import SYLLABIC
from omrkit.page import Floats, Pixels
from omrkit.sdk.runtime import notify
from omrkit.symbols import Box
from omrkit.vocabulary import LIKELY
from omrkit_markings.loose import Pieces, as_array, centred_in
from omrkit_markings.ocr import LEAST_CONFIDENCE, Recogniser, read_row, rows_of
from omrkit_markings.patches import around
from omrkit_markings.squares import are_squares, square_lines
from omrkit_markings.tesseract import install_advice, installed_packs, tesseract_letters
from omrkit_markings.words import Word, clusters, dashes_among

_READ = 0.4  # letters for each of its heights that a line is long: with fewer it was not read
_LONG = 7.0  # of those heights: a line with so much ink is surely text, though nothing was read
_SHORT = 2.0  # likewise, on a page that has longer ones of its kind
_FEWEST_SQUARES = 5  # likewise, as a count of characters
_VERSE = 4  # words in a line, from which nothing else is believed to stand in it
_NEXT_WORD = 25.0  # staff spaces beyond its ends
_SUNG = re.compile(r"[^\W\d_]*[^\W\d_pfmsrz][^\W\d_]|[^\W\d_][^\W\d_pfmsrz]")  # and no dynamic
_GREEK_SHARE = 0.3  # of a line's letters
_APART = 28  # pixels of its input between two syllables, or Tesseract joins them
_SQUARES_APART = 56  # likewise between two characters, or it drops some
_SURE_LINE = 0.55  # Tesseract's mean over a line, below which the script is another
_GREEK_LETTER = re.compile("[\u0370-\u03ff\u1f00-\u1fff]")
_AS_GREEK = str.maketrans(
    "ABEZHIKMNOPTYXaovuikpxyn\u00b5íóá",
    "\u0391\u0392\u0395\u0396\u0397\u0399\u039a\u039c\u039d\u039f\u03a1\u03a4\u03a5\u03a7"
    "\u03b1\u03bf\u03bd\u03c5\u03b9\u03ba\u03c1\u03c7\u03b3\u03b7\u03bc\u03af\u03cc\u03ac",
)


class _Script(NamedTuple):
    """What is said of lines that cannot be read, and Tesseract's packs for them."""

    fate: str
    packs: tuple[str, ...]


_GREEK = _Script("Greek text is read without its accented letters", ("ell", "grc"))
_KOREAN = _Script("Lines of text that look Korean are not read", ("kor",))
_CYRILLIC = _Script(
    "Lines of text in Cyrillic, or another script that the bundled recogniser lacks, are not read",
    ("rus", "ukr", "bel", "bul", "srp", "mkd"),
)
_SQUARE_PACKS = ("kor", "chi", "jpn", "Hangul", "Han", "Japanese")  # how their names begin


@dataclass
class Lines:
    """The words that were read, and the boxes of the lines that were not."""

    words: list[Word] = field(default_factory=list)
    unread: list[Box] = field(default_factory=list)


def _length(row: Sequence[Box]) -> float:
    """Its ink's width, in heights of its letters."""
    return sum(box.width for box in row) / max(box.height for box in row)


def _wide_groups(row: Sequence[Box]) -> int:
    return sum(box.width > box.height for box in row)


def _completed(row: list[Box], signed: Floats, space: float) -> list[Box]:
    """A verse with the letters in its line that were taken for signs."""
    if _wide_groups(row) < _VERSE - 1:
        return row
    line, slack = around(row), 0.2 * space
    within = (signed[:, 1] > line.top - slack) & (signed[:, 3] < line.bottom + slack)
    within &= (signed[:, 2] > line.left - _NEXT_WORD * space) & (
        signed[:, 0] < line.right + _NEXT_WORD * space
    )
    whole: list[Box] = []
    for box in sorted(
        [*row, *(b for b, _ in clusters(signed[within], space))], key=lambda b: b.left
    ):
        touches = whole and box.left - whole[-1].right < 2 * slack
        whole.append(around([whole.pop(), box]) if touches else box)
    return whole


def in_a_verse(word: Word, words: Sequence[Word]) -> bool:
    """Whether its line has so many words that even a lone letter in it is one."""
    level = (other.text for other in words if abs(other.box.y - word.box.y) < 0.3 * word.box.height)
    return sum(bool(_SUNG.search(text)) for text in level) >= _VERSE


def _lacking(row: Sequence[Box], words: Sequence[Word], squares: bool) -> _Script | None:
    """A recogniser answers nothing for letters that it does not know."""
    letters = [letter for word in words for letter in word.text if letter.isalnum()]
    if len(letters) < _READ * _length(row):
        return _KOREAN if squares else _CYRILLIC
    greek = sum(map(bool, map(_GREEK_LETTER.match, letters)))
    return _GREEK if greek > max(1, _GREEK_SHARE * len(letters)) else None


def _alone(image: Pixels, row: Sequence[Box]) -> Pixels:
    """The page with nothing but a line's words and their commas, without the hyphens between."""
    bare = np.full_like(image, 255)
    for box in row:
        left, top, right, bottom = (max(0, round(side)) for side in box.sides)
        reach = round(box.height / 3)
        for window in (
            np.s_[max(0, top - reach) : bottom + reach, max(0, left - 1) : right + 1],
            np.s_[bottom - reach : bottom + reach, right : right + 2 * reach],
        ):
            bare[window] = image[window]
    return bare


class LineReader:
    """`packs` are Tesseract's that the user has named. Without any, those installed serve."""

    def __init__(self, recogniser: Recogniser, packs: Sequence[str] = ()) -> None:
        self._recogniser, self._packs = recogniser, packs

    def _packs_for(self, script: _Script) -> list[str]:
        square = script is _KOREAN
        named = [p for p in self._packs if p.split("/")[-1].startswith(_SQUARE_PACKS) == square]
        if script is _GREEK:
            named = [pack for pack in named if pack in script.packs]
        elif others := [pack for pack in named if pack not in _GREEK.packs]:
            named = others
        return named or [pack for pack in script.packs if pack in installed_packs()]

    def _again(self, image: Pixels, row: Sequence[Box], script: _Script) -> list[Word]:
        if not (packs := self._packs_for(script)):
            return []
        apart = _SQUARES_APART if script is _KOREAN else _APART
        words = list(
            read_row(partial(tesseract_letters, packs), _alone(image, row), row, 0.0, apart)
        )
        sure = words and fmean(word.confidence for word in words) > _SURE_LINE
        # Its confidence in one syllable says little, since it knows whole words.
        return [word._replace(confidence=_SURE_LINE) for word in words] if sure else []

    def read(self, pieces: Pieces, blots: Floats, signed: Floats, signs: Sequence[Box]) -> Lines:
        """`signs` are what the detector has seen in ink that may look like a line of letters.

        `signed` is the ink of such signs, which is read where it stands in a verse.
        """
        image, space, read = pieces.image, pieces.space, []
        for row, stroked in square_lines(blots[~centred_in(blots, signs)], pieces):
            words = list(self._recogniser.row(image, row, 0.0))
            lettered = any(word.text.isascii() and word.text.isalnum() for word in words[1:])
            if any(SYLLABIC.search(word.text) for word in words) or (stroked and not lettered):
                read.append((row, words, True))
        rest = blots[~centred_in(blots, (around(row) for row, _, _ in read))]
        dashes = [Box(*sides) for sides in dashes_among(rest, space).tolist()]
        rows = list(rows_of(rest, space))
        if sum(_wide_groups(row) > _VERSE for row in rows) > 1:
            rows = list(rows_of(rest, space, sung=True))
        for found in rows:
            row = _completed(found, signed, space)
            signed = signed[~centred_in(signed, row)]  # a line may have fallen into two rows
            read.append((row, list(self._recogniser.row(image, row, 0.0, dashes)), False))
        return self._settled(image, read, signs)

    def _settled(
        self,
        image: Pixels,
        read: Sequence[tuple[list[Box], list[Word], bool]],
        signs: Sequence[Box],
    ) -> Lines:
        lines, lacking = Lines(), []
        for row, words, squares in read:
            free = [
                b
                for b, known in zip(row, centred_in(as_array(row), signs), strict=True)
                if not known
            ]
            squares = squares or (len(row) >= _FEWEST_SQUARES and are_squares(row))
            long = len(free) >= _FEWEST_SQUARES if squares else bool(free) and _length(free) > _LONG
            lacking.append((_lacking(free, words, squares) if free else None, long))
        seen = {script for script, long in lacking if long}
        for (row, words, _), (script, long) in zip(read, lacking, strict=True):
            sure = [word for word in words if word.confidence >= LEAST_CONFIDENCE]
            words = [
                w for w in words if w in sure or (w.confidence > LIKELY and in_a_verse(w, sure))
            ]
            if script and (long or self._packs or script in seen) and _length(row) > _SHORT:
                if again := self._again(image, row, script):
                    words = again
                elif long or script in seen:
                    notify(_advice(script))
                    words = words if script is _GREEK else []
                    lines.unread.append(around(row))
                if script is _GREEK:
                    words = [word._replace(text=word.text.translate(_AS_GREEK)) for word in words]
            lines.words += words
        return lines


def _advice(script: _Script) -> str:
    return (
        f"{script.fate}. {install_advice(script.packs[0])}, and read the file again. To choose "
        "another pack, add --set detect.text.languages=PACK; or name a PP-OCR recogniser for the "
        "script with --set detect.text.model=FILE."
    )
