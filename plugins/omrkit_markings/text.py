"""The `text` stage."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from omrkit.extras import require
from omrkit.layout import Layout
from omrkit.notation import DYNAMICS
from omrkit.page import Page
from omrkit.symbols import Box, Symbol
from omrkit_markings.layer import layer_words
from omrkit_markings.ocr import Recogniser, installed
from omrkit_markings.words import blots, hyphens


def _is_letter(symbol: Symbol, words: Sequence[Box]) -> bool:
    x, y = symbol.box.x, symbol.box.y
    return symbol.label in DYNAMICS and any(
        box.left < x < box.right and box.top < y < box.bottom for box in words
    )


class Text:
    """Adds a symbol of the class "text" for each word and each hyphen.

    The p of "poco" was no dynamic, and is taken out.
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
        words = layer_words(page, layout) if self._layer else []
        if not layout.staves or not (words or self._recogniser):
            return list(symbols)
        space = page.staff_space or layout.staves[0].space
        found = blots(page.image, layout, space, symbols)
        # A library's stamp in the margin of a scan is no sign that the music's words are there.
        top, bottom = layout.staves[0].box.top - 8 * space, layout.staves[-1].box.bottom + 5 * space
        if self._recogniser and not any(top < word.box.y < bottom for word in words):
            read = self._recogniser.words(page.image, found, space)
            words += [own for own in read if all(not own.box.iou(word.box) for word in words)]
        spelled = [word.box for word in words if len(word.text.strip("pfmsrz.,")) > 1]
        return [
            *(symbol for symbol in symbols if not _is_letter(symbol, spelled)),
            *(
                Symbol("text", word.box, word.confidence, {"text": {word.text: 1.0}})
                for word in (*words, *hyphens(words, found, space))
            ),
        ]
