"""The marks that a PDF sets in a SMuFL font, whose codes say what they are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import GROUP_OF
from omrkit_markings.words import Word

_CODES = {
    "articAccent": (0xE4A0, 0xE4A1), "articStaccato": (0xE4A2, 0xE4A3),
    "articTenuto": (0xE4A4, 0xE4A5), "articStaccatissimo": range(0xE4A6, 0xE4AC),
    "articMarcato": (0xE4AC, 0xE4AD), "fermata": range(0xE4C0, 0xE4CE),
    "breathMarkComma": range(0xE4CE, 0xE4D1), "caesura": range(0xE4D1, 0xE4D5),
    "ornamentTrill": (0xE566,), "ornamentTurn": (0xE567,), "ornamentTurnInverted": (0xE568, 0xE569),
    "ornamentShortTrill": (0xE56C, 0xE56E), "ornamentMordent": (0xE56D,),
    "segno": (0xE047, 0xE04A, 0xE04B), "coda": (0xE048, 0xE049),
}  # fmt: skip
MARKS = {chr(code): label for label, codes in _CODES.items() for code in codes}
_RIVALS = ("mark", "dot", "finger", "sign")  # families


def _within(box: Box, other: Box) -> bool:
    return other.left - 1 < box.x < other.right + 1 and other.top - 1 < box.y < other.bottom + 1


def with_marks(symbols: Sequence[Symbol], printed: Sequence[Word]) -> Iterator[Symbol]:
    """A text layer's mark replaces what the detector saw there."""
    marks = [Symbol(MARKS[word.text], word.box) for word in printed if word.text in MARKS]
    for symbol in symbols:
        if GROUP_OF.get(symbol.label) not in _RIVALS or not any(
            _within(symbol.box, mark.box) for mark in marks
        ):
            yield symbol
    yield from marks
