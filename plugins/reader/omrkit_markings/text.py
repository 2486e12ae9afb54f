"""The `text` stage."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from omrkit.layout import Layout
from omrkit.music.notation import DYNAMICS
from omrkit.music.scripts import SYLLABIC
from omrkit.page import Floats, Page
from omrkit.sdk.runtime import notify, require
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import EXTRAS, LIKELY, SURE
from omrkit_markings.barlines import under_beams
from omrkit_markings.chord_net.reading import ChordNet
from omrkit_markings.digits import with_digits
from omrkit_markings.doubling import DOUBLED, doublings
from omrkit_markings.dynamics import is_dynamic, with_dynamics
from omrkit_markings.form import with_form
from omrkit_markings.harmony import (
    read_harmony,
    still_unread,
    symbols_outside,
    taken_by,
    words_outside,
)
from omrkit_markings.hooks import with_hook
from omrkit_markings.layer import layer_words
from omrkit_markings.loose import Pieces, centred_in
from omrkit_markings.margins import margin_words
from omrkit_markings.metronome import with_beats
from omrkit_markings.ocr import NO_OCR, Recogniser, installed
from omrkit_markings.patches import LabelReader, spelled
from omrkit_markings.scripts import LineReader, Lines, in_a_verse
from omrkit_markings.shorthand import with_shorthand
from omrkit_markings.tesseract import checked_packs
from omrkit_markings.typeset import MARKS, with_marks
from omrkit_markings.words import Word, blots, hyphens, signed_blots, unread

_LIKE_LETTERS = {*DYNAMICS, *EXTRAS["finger"], "articMarcato", "ottava", "quindicesima"}
_LABELS = {"rehearsalMark", "endingLabel", "keyboardPedalPed", "ornamentTrill", "arpeggiato"}
# 8va, 8vb and 15ma, with the letters that OCR makes of their digits, or without those.
_OCTAVE = re.compile(r".*\d.*|\W?([BSsgOo]?v[abe]|([Iil]?[Ss])?m[ab])\W?")


def _spelled(word: Word, certain: bool, words: Sequence[Word]) -> bool:
    """Whether a word is more than dynamics and digits. A single letter by OCR may be a digit."""
    text = word.text
    letters = sum(letter.isalpha() and letter not in "pfmsrz" for letter in text)
    if not letters or _OCTAVE.fullmatch(text):
        return bool(DOUBLED.fullmatch(text))
    return letters > 1 or certain or not text.isascii() or in_a_verse(word, words)


def _is_letter(symbol: Symbol, words: Sequence[Box]) -> bool:
    x, y = symbol.box.x, symbol.box.y
    return symbol.label in _LIKE_LETTERS and any(
        box.left < x < box.right and box.top < y < box.bottom for box in words
    )


def _is_read(symbol: Symbol) -> bool:
    """Whether a symbol accounts for ink that looks like letters."""
    return symbol.label in _LIKE_LETTERS | _LABELS and symbol.confidence > LIKELY


class Text:
    """Adds a symbol for each word, hyphen, chord symbol, chord diagram and bass figure.

    The p of "poco" was no dynamic, and is taken out. A text layer's lone numbers add fingerings
    and tuplets. It also adds the signs of form that a detector has no class for.
    """

    def __init__(
        self,
        layer: bool = True,
        ocr: bool | None = None,
        model: Path | None = None,
        languages: str = "",
        weights: Path | None = None,
    ) -> None:
        if (ocr or languages) and not model:
            require(f"the option '{'ocr' if ocr else 'languages'}'", "ocr", "rapidocr")
        self._layer, self._packs = layer, checked_packs(languages)
        wanted = (model is not None or installed()) if ocr is None else ocr
        self._recogniser = Recogniser(model) if wanted else None
        self._chord_net = ChordNet(weights)
        self._ocr_missing = ocr is None and not wanted

    def detect(self, page: Page, layout: Layout, symbols: tuple[Symbol, ...]) -> list[Symbol]:
        printed = layer_words(page, layout) if self._layer else []
        words = [word for word in printed if not (is_dynamic(word) or word.text in MARKS)]
        if self._ocr_missing and layout.staves and not printed:
            notify(NO_OCR)
        if layout.staves:
            pieces = Pieces(page.image, page.staff_space or layout.staves[0].space)
            harmony = read_harmony(pieces, layout, symbols, words, self._chord_net)
            taken = taken_by(harmony, pieces.space)
            rest, printed = symbols_outside(symbols, taken, pieces), words_outside(printed, taken)
            others = list(self._with_words(pieces, layout, rest, words, taken))
            symbols = (*others, *still_unread(harmony, others))
        return list(with_dynamics(list(with_marks(symbols, printed)), printed, page.image))

    def _recognised(
        self,
        pieces: Pieces,
        layout: Layout,
        found: Floats,
        symbols: Sequence[Symbol],
        taken: Sequence[Box],
    ) -> Lines:
        if not self._recogniser:
            return Lines()
        image, space = pieces.image, pieces.space
        margins, rest = margin_words(self._recogniser, image, found, layout, space)
        signs = [s.box for s in symbols if s.confidence > SURE and _is_read(s)]
        doubled = list(doublings(pieces, layout, self._chord_net))
        taken = [*taken, *(word.box for word in doubled)]
        rest, signed = rest[~centred_in(rest, taken)], signed_blots(pieces, symbols, taken)
        lines = LineReader(
            self._recogniser, self._packs, min(s.box.top for s in layout.staves)
        ).read(pieces, rest, signed, signs)
        return Lines([*margins, *doubled, *lines.words], lines.unread)

    def _with_words(
        self,
        pieces: Pieces,
        layout: Layout,
        symbols: Sequence[Symbol],
        printed: Sequence[Word],
        taken: Sequence[Box],
    ) -> Iterator[Symbol]:
        """`taken` is the paper of chord symbols and their like."""
        image, space, found = pieces.image, pieces.space, blots(pieces, layout, symbols, taken)
        # A library's stamp in the margin of a scan is no sign that the music's words are there.
        top, bottom = layout.staves[0].box.top - 8 * space, layout.staves[-1].box.bottom + 5 * space
        recognised = not any(top < word.box.y < bottom for word in printed)
        printed = words_outside(printed, taken)
        lines = self._recognised(pieces, layout, found, symbols, taken) if recognised else Lines()
        read = (word for word in lines.words if not any(word.box.iou(o.box) for o in printed))
        words = [*printed, *read]
        # The strokes of a Chinese character pass for rests, accidentals and much else.
        symbols = symbols_outside(
            symbols, [w.box for w in words if SYLLABIC.search(w.text)], pieces
        )
        letters = [*lines.unread, *(w.box for w in words if _spelled(w, w in printed, words))]
        symbols = with_digits([s for s in symbols if not _is_letter(s, letters)], printed, space)
        reader = LabelReader(printed, self._recogniser)
        symbols = with_shorthand(symbols, image, layout.staves, reader)
        symbols, words = with_form(symbols, words, image, layout, reader, recognised, taken)
        symbols, words = with_beats(symbols, words, image, space)
        yield from (with_hook(symbol, image, space) for symbol in symbols)
        yield from under_beams(image, layout, symbols)
        yield from (spelled("text", word) for word in (*words, *hyphens(words, found, space)))
        if self._recogniser:
            known = [*(word.box for word in words), *(s.box for s in symbols if _is_read(s))]
            others = unread([*known, *taken, *lines.unread], found, space)
            yield from (Symbol("unreadText", box) for box in (*lines.unread, *others))
