"""Read each line of text by a recogniser that knows its script, or say that none does."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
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
from omrkit_markings.loose import LOWEST_LETTER, Pieces, as_array, centred_in
from omrkit_markings.ocr import LEAST_CONFIDENCE, Recogniser, read_row, rows_of
from omrkit_markings.patches import Patch, around
from omrkit_markings.squares import are_squares, square_lines
from omrkit_markings.tesseract import install_advice, installed_packs, tesseract_letters
from omrkit_markings.words import Word, clusters, dashes_among

_READ = 0.4  # letters for each of its heights that a line is long: with fewer it was not read
_LONG = 7.0  # of those heights: a line with so much ink is surely text, though nothing was read
_SHORT = 2.0  # likewise, on a page that has longer ones of its kind
_FEWEST_SQUARES = 5  # likewise, as a count of characters
_STROKES = 1.4  # that a level line crosses for each of those heights, in any text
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


class _Line(NamedTuple):
    """A row as the recogniser read it, the script that it lacked, and if the row is surely text."""

    row: list[Box]
    words: list[Word]
    script: _Script | None
    long: bool


def _strokes(image: Pixels, box: Box) -> float:
    """How many pieces of ink a level line crosses in a group, near its middle."""
    grey = Patch.of(image, box).grey
    middle = grey[int(0.35 * len(grey)) : int(0.7 * len(grey)) + 1] < (int(grey.min()) + 255) / 2
    return float(np.median(np.diff(np.pad(middle, ((0, 0), (1, 1)))).sum(axis=1))) / 2


def _footed(letter: Floats) -> Box:
    left, top, right, bottom = letter.tolist()
    return Box(left, top, right, bottom + 2)


def _length(row: Sequence[Box]) -> float:
    """Its ink's width, in heights of its letters."""
    return sum(box.width for box in row) / max(box.height for box in row)


def _wide_groups(row: Sequence[Box]) -> int:
    return sum(box.width > box.height for box in row)


def _completed(row: list[Box], signed: Floats, space: float) -> list[Box]:
    """A verse with the letters in its line that were taken for signs."""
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
    """`packs` are Tesseract's that the user has named. Without any, those installed serve.

    No verse stands over the row `music_top`.
    """

    def __init__(self, recogniser: Recogniser, packs: Sequence[str], music_top: float) -> None:
        self._recogniser, self._packs, self._music_top = recogniser, packs, music_top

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
        read = []
        for row, stroked in square_lines(blots[~centred_in(blots, signs)], pieces):
            words = list(self._recogniser.row(pieces.image, row, 0.0))
            lettered = any(word.text.isascii() and word.text.isalnum() for word in words[1:])
            if any(SYLLABIC.search(word.text) for word in words) or (stroked and not lettered):
                read.append(
                    _Line(row, words, _lacking(row, words, True), len(row) >= _FEWEST_SQUARES)
                )
        rest = blots[~centred_in(blots, (around(line.row) for line in read))]
        return self._settled(pieces.image, [*read, *self._alphabetic(pieces, rest, signed, signs)])

    def _alphabetic(
        self, pieces: Pieces, blots: Floats, signed: Floats, signs: Sequence[Box]
    ) -> Iterator[_Line]:
        space, rows = pieces.space, list(rows_of(blots, pieces.space))
        letters = blots[blots[:, 3] - blots[:, 1] > LOWEST_LETTER * space]

        def textual(row: Sequence[Box]) -> bool:
            """Slurs, beams and hairpins line up too, but have few upright strokes."""
            known = centred_in(as_array(row), signs)
            strokes = (
                _strokes(pieces.image, b) for b, sign in zip(row, known, strict=True) if not sign
            )
            return sum(strokes) > _STROKES * _length(row)

        def is_verse(row: Sequence[Box], fewest: int) -> bool:
            return row[0].y > self._music_top and _wide_groups(row) >= fewest and textual(row)

        if sum(is_verse(row, _VERSE + 1) for row in rows) > 1:
            rows = list(rows_of(blots, space, sung=True))
        dashes = dashes_among(blots, space)
        # A serif that has broken off a letter is no hyphen.
        free = [
            Box(*sides) for sides in dashes[~centred_in(dashes, map(_footed, letters))].tolist()
        ]
        for row in rows:
            if verse := is_verse(row, _VERSE - 1):
                row = _completed(row, signed, space)
                signed = signed[~centred_in(signed, row)]  # a line may have fallen into two rows
            words = list(self._recogniser.row(pieces.image, row, 0.0, free if verse else ()))
            squares = len(row) >= _FEWEST_SQUARES and are_squares(row)
            script = _lacking(row, words, squares) if textual(row) else None
            yield _Line(row, words, script, squares or _length(row) > _LONG)

    def _settled(self, image: Pixels, read: Sequence[_Line]) -> Lines:
        lines, seen = Lines(), {line.script for line in read if line.long}
        for row, words, script, _ in read:
            sure = [word for word in words if word.confidence >= LEAST_CONFIDENCE]
            words = [
                w for w in words if w in sure or (w.confidence > LIKELY and in_a_verse(w, sure))
            ]
            if script and (self._packs or script in seen) and _length(row) > _SHORT:
                if again := self._again(image, row, script):
                    words = again
                elif script in seen:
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
