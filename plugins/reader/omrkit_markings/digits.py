"""A text layer's lone numbers: upright ones are fingerings, and italic ones count tuplets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import EXTRAS, LIKELY, PLAUSIBLE, SURE
from omrkit_markings.words import Word

_FINGERS = EXTRAS["finger"]
_NUMBERS = ("fingering", "tuplet", "restCount", "timeSig")
_LARGEST_FINGER = 2.0  # staff spaces, of its line of print
_LARGEST_COUNT = 2.5  # likewise, for a tuplet's number
_SHORT_COUNTS = tuple("23456")  # these may be fingers too
_LONG_COUNTS = ("7", "9", "10", "11", "12", "13", "14", "15")


def _alone(box: Box, words: Sequence[Word]) -> bool:
    level = (o for o in words if abs(o.box.y - box.y) < box.height / 2 and o.box != box)
    beside = (word.box for word in level if word.text not in tuple("0123456"))
    return all(max(o.left - box.right, box.left - o.right) > box.height for o in beside)


def _signs(word: Word, space: float) -> Iterator[Symbol]:
    text, box = word.text, word.box
    if text in _LONG_COUNTS and box.height < _LARGEST_COUNT * space:
        edges = [box.left, box.x, box.right] if len(text) > 1 else [box.left, box.right]
        for digit, left, right in zip(text, edges, edges[1:], strict=False):
            yield Symbol(f"tuplet{digit}", Box(left, box.top, right, box.bottom), PLAUSIBLE)
    elif word.italic and text in _SHORT_COUNTS and box.height < _LARGEST_COUNT * space:
        yield Symbol(f"tuplet{text}", box, SURE)
    elif (
        not word.italic and f"fingering{text}" in _FINGERS and box.height < _LARGEST_FINGER * space
    ):
        yield Symbol(f"fingering{text}", box, SURE)


def with_digits(symbols: Sequence[Symbol], words: Sequence[Word], space: float) -> list[Symbol]:
    """Each replaces a finger that the detector saw, and yields to any other number."""
    lone = [word for word in words if word.text.isdigit() and _alone(word.box, words)]
    small = [word.box for word in lone if word.box.height < _LARGEST_FINGER * space]
    kept = [s for s in symbols if not (s.label in _FINGERS and any(map(s.box.iou, small)))]
    known = [symbol for symbol in kept if symbol.label.startswith(_NUMBERS)]
    return kept + [
        sign
        for word in lone
        for sign in _signs(word, space)
        if not any(
            o.confidence > min(sign.confidence, LIKELY) and sign.box.iou(o.box) > 0.1 for o in known
        )
    ]
