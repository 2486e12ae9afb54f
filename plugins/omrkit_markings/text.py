"""The `text` stage."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from omrkit.extras import require
from omrkit.layout import Layout
from omrkit.notation import DYNAMICS
from omrkit.page import Page
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import EXTRAS
from omrkit_markings.dynamics import is_dynamic, with_dynamics
from omrkit_markings.layer import layer_words
from omrkit_markings.ocr import Recogniser, installed
from omrkit_markings.words import Word, blots, hyphens

_FINGERS = EXTRAS["finger"]
_NUMBERS = ("fingering", "tuplet", "restCount", "timeSig")
_LARGEST_FINGER, _LARGEST_COUNT = 2.0, 2.5  # staff spaces
_COUNTS, _MAYBE = ("7", "9", "10", "11", "12", "13", "14", "15"), 0.31


def _fingers(words: Sequence[Word], symbols: Sequence[Symbol], space: float) -> Iterator[Symbol]:
    """The small, lone digits of a text layer, where the detector is sure of no sign."""
    known = [s.box for s in symbols if s.confidence > 0.5 and s.label.startswith(_NUMBERS)]
    for text, box, _ in words:
        if (label := f"fingering{text}") in _FINGERS and box.height < _LARGEST_FINGER * space:
            beside = (
                o.box
                for o in words
                if abs(o.box.y - box.y) < box.height / 2 and o.text not in tuple("012345")
            )
            alone = all(max(o.left - box.right, box.left - o.right) > box.height for o in beside)
            if alone and not any(box.iou(other) for other in known):
                yield Symbol(label, box, 0.7)


def _counts(words: Sequence[Word], symbols: Sequence[Symbol], space: float) -> Iterator[Symbol]:
    """A text layer's numbers that are too high for a finger may be a long tuplet's."""
    known = [s.box for s in symbols if s.confidence > _MAYBE and s.label.startswith(_NUMBERS)]
    for text, box, _ in words:
        if text in _COUNTS and box.height < _LARGEST_COUNT * space:
            edges = [box.left, box.x, box.right] if len(text) > 1 else [box.left, box.right]
            for digit, left, right in zip(text, edges, edges[1:], strict=False):
                own = Box(left, box.top, right, box.bottom)
                if not any(own.iou(other) > 0.2 for other in known):
                    yield Symbol(f"tuplet{digit}", own, _MAYBE)


def _spelled(text: str, certain: bool) -> bool:
    """Whether a word is more than dynamics and digits. A single letter by OCR may be a digit."""
    return sum(letter.isalpha() and letter not in "pfmsrz" for letter in text) > (not certain)


def _is_letter(symbol: Symbol, words: Sequence[Box]) -> bool:
    x, y = symbol.box.x, symbol.box.y
    return (symbol.label in DYNAMICS or symbol.label in _FINGERS) and any(
        box.left < x < box.right and box.top < y < box.bottom for box in words
    )


class Text:
    """Adds a symbol of the class "text" for each word and each hyphen.

    The p of "poco" was no dynamic, and is taken out. A text layer's lone numbers add fingerings
    and tuplets.
    """

    def __init__(
        self, layer: bool = True, ocr: bool | None = None, model: Path | None = None
    ) -> None:
        if ocr and not model:
            require("the option 'ocr'", "ocr", "rapidocr")
        self._layer = layer
        wanted = (model is not None or installed()) if ocr is None else ocr
        self._recogniser = Recogniser(model) if wanted else None

    def detect(self, page: Page, layout: Layout, symbols: tuple[Symbol, ...]) -> list[Symbol]:
        printed = layer_words(page, layout) if self._layer else []
        words = [word for word in printed if not is_dynamic(word)]
        if layout.staves and (words or self._recogniser):
            symbols = tuple(self._with_words(page, layout, symbols, words))
        return list(with_dynamics(symbols, printed, page.image))

    def _with_words(
        self, page: Page, layout: Layout, symbols: Sequence[Symbol], printed: Sequence[Word]
    ) -> Iterator[Symbol]:
        space, words = page.staff_space or layout.staves[0].space, list(printed)
        found = blots(page.image, layout, space, symbols)
        # A library's stamp in the margin of a scan is no sign that the music's words are there.
        top, bottom = layout.staves[0].box.top - 8 * space, layout.staves[-1].box.bottom + 5 * space
        if self._recogniser and not any(top < word.box.y < bottom for word in words):
            read = self._recogniser.words(page.image, found, space)
            words += [own for own in read if all(not own.box.iou(word.box) for word in words)]
        spelled = [word.box for word in words if _spelled(word.text, word in printed)]
        yield from (symbol for symbol in symbols if not _is_letter(symbol, spelled))
        yield from (*_fingers(printed, symbols, space), *_counts(printed, symbols, space))
        for word in (*words, *hyphens(words, found, space)):
            yield Symbol("text", word.box, word.confidence, {"text": {word.text: 1.0}})
