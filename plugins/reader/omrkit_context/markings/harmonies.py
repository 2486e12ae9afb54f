"""Which words are chord symbols."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import zip_longest

from omrkit.music.harmony import parse
from omrkit_context.markings.rows import Phrase, Row, divided

_SIGNS = str.maketrans("♭♯", "b#")
_ONLY_A_WORD = re.compile(r"[A-G](o|[.,].*)")  # "Do" and "D.C." are no chords
_NEXT_ROOT = re.compile(r"(?<=[^/])(?=[A-G])")


def chords_in_word(word: Phrase) -> list[Phrase]:
    """The symbols in a word: several where they are printed close, and none in any other word."""
    whole = word.text.translate(_SIGNS)
    if _ONLY_A_WORD.fullmatch(whole):
        return []
    texts = [whole] if parse(whole) else _NEXT_ROOT.split(whole)
    if not all(map(parse, texts)) or len(word.text) == len(texts) > 1:
        return []
    return divided(word, texts)


def chords_of(words: Sequence[Phrase]) -> tuple[list[Phrase], list[Phrase]]:
    """A row's chord symbols, and its other words. The A of "A tempo" is one of those."""
    chords, others = [], []
    for word, after in zip_longest(words, words[1:]):
        close = after and after.box.left - word.box.right < 0.6 * word.box.height
        opens = (
            word.text.isalpha() and len(word.text) == 1 and close and after and after.text.islower()
        )
        symbols = [] if opens else chords_in_word(word)
        chords += symbols
        others += [] if symbols else [word]
    return chords, others


def is_chord_row(row: Row) -> bool:
    chords, others = chords_of([word for word in row.words if word.text != "-"])
    return bool(row.lower) and len(chords) >= max(2, 2.3 * len(others))
