"""Spell out dynamics that the detector has one class for, or none."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from omrkit.music.notation import DYNAMICS
from omrkit.page import Pixels
from omrkit.symbols import Box, Symbol
from omrkit_markings.words import Word

# SMuFL has a glyph for each letter, and one for each common word.
_WORDS = "p m f r s z n pppppp ppppp pppp ppp pp mp mf pf ff fff ffff fffff ffffff fp fz sf sfp sfpp sfz sfzp sffz rf rfz"  # noqa: E501
GLYPHS = {chr(code): letters for code, letters in enumerate(_WORDS.split(), 0xE520)}
_LABELS = {letters: label for label, letters in DYNAMICS.items()}
_LETTER = 0.36  # of the f's height: ink further from its stem is more than its crossbar
# What the detector's class is, by whether a letter stands before the f and one after it.
_SPELLINGS = {
    ("sf", False, True): "fz", ("sf", True, True): "sfz", ("rfz", True, False): "rf",
}  # fmt: skip


def is_dynamic(word: Word) -> bool:
    """Whether a word is set in the letters that a music font has for dynamics."""
    return word.text[0] in GLYPHS


def _neighbours(image: Pixels, box: Box) -> tuple[bool, bool]:
    """Whether there is a letter left of the f, and one right of it. Only the f is tall."""
    left, top, right, bottom = (
        max(0, round(edge)) for edge in (box.left, box.top, box.right, box.bottom)
    )
    ink = image[top:bottom, left:right] < 128
    rows, columns = np.nonzero(ink & (ink.mean(axis=1, keepdims=True) < 0.9))  # no staff line
    drop = rows / max(1, len(ink))
    head, foot, middle = (columns[at] for at in (drop < 0.2, drop > 0.8, abs(drop - 0.5) < 0.15))
    if not (len(head) and len(foot) and len(middle)):
        return False, False
    stem = (np.median(head) + np.median(foot)) / 2
    first, last = np.quantile(middle, (0.03, 0.97))
    return bool(stem - first > _LETTER * len(ink)), bool(last - stem > _LETTER * len(ink))


def _respelled(symbol: Symbol, image: Pixels) -> Symbol:
    letters = DYNAMICS.get(symbol.label)
    if letters not in ("sf", "rfz"):
        return symbol
    return replace(
        symbol, label=_LABELS[_SPELLINGS.get((letters, *_neighbours(image, symbol.box)), letters)]
    )


def with_dynamics(
    symbols: Sequence[Symbol], printed: Sequence[Word], image: Pixels
) -> Iterator[Symbol]:
    """What a text layer spells replaces what the detector saw there."""
    spelled = [
        Symbol(_LABELS[letters], word.box)
        for word in printed
        if (letters := "".join(GLYPHS.get(letter, letter) for letter in word.text)) in _LABELS
        and (is_dynamic(word) or len(letters) > 1)
    ]
    for symbol in symbols:
        if symbol.label not in DYNAMICS or not any(symbol.box.iou(o.box) > 0.05 for o in spelled):
            yield _respelled(symbol, image)
    yield from spelled
