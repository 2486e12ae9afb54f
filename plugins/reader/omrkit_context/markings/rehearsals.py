"""Rehearsal marks: those in a frame, and bare letters or numbers that follow in order."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from omrkit.score import Words
from omrkit.symbols import Symbol
from omrkit_context.markings.harmonies import chords_in_word
from omrkit_context.markings.rows import Phrase
from omrkit_context.signs import SystemSigns
from omrkit_context.structure.bars import Span
from omrkit_context.structure.overhead import bars_of, off_the_start, overhead

# In staff spaces.
_AT_A_BARLINE = 2.0  # from the middle of a bare mark, or the nearer edge of a frame
_SMALLEST_LETTER = 1.3
_SMALLEST_NUMBER = 2.3  # a bar's number is smaller
_WORD_GAP = 1.2  # within which another word makes a phrase of it
_SAME_PRINT = 0.1  # of their height, by which the words of one line differ
_EVERY_LINE = 0.7  # the share of systems that a series of bar numbers is read on
_LETTER = re.compile(r"([A-Z])\1?")
_STRING = re.compile(r"[0-6]")  # in a circle over a note, a guitar's


class Rehearsal(NamedTuple):
    """A mark, the index of its bar, and the symbol that it was read from."""

    bar: int
    words: Words
    symbol: Symbol


def _follows(before: str, text: str) -> bool:
    """Whether a mark is the next of a series. Many have no I, or no J."""
    if before.isdecimal() and text.isdecimal():
        return int(text) == int(before) + 1
    if not (_LETTER.fullmatch(before) and _LETTER.fullmatch(text)):
        return False
    step = ord(text[0]) - ord(before[0]) + 26 * (len(text) - len(before))
    return step == 1 or (step == 2 and before[0] in "HI")


def _bar_at(spans: Sequence[Span], bars: list[int], x: float) -> tuple[float, int]:
    """How far a column is from the nearest bar's start. The last barline starts the next line."""
    options = [(off_the_start(spans[index], x), index) for index in bars]
    if bars[-1] + 1 < len(spans) and not spans[bars[-1] + 1].begins_piece:
        options.append((abs(spans[bars[-1]].right - x), bars[-1] + 1))
    return min(options)


def _rehearsal(system: SystemSigns, bar: int, symbol: Symbol) -> Rehearsal:
    return Rehearsal(bar, Words(symbol.best("text") or "", place=system.place(symbol.box)), symbol)


def _framed(spans: Sequence[Span]) -> Iterator[Rehearsal]:
    bars = bars_of(spans)
    for system, symbols in overhead(spans, "rehearsalMark").items():
        for symbol in symbols:
            box, text = symbol.box, symbol.best("text") or ""
            columns = (box.left, box.x, box.right) if len(text) <= 3 else (box.left, box.x)
            off, bar = min(_bar_at(spans, bars[system], x / system.space) for x in columns)
            if text and off < (_AT_A_BARLINE / 4 if _STRING.fullmatch(text) else 3 * _AT_A_BARLINE):
                yield _rehearsal(system, bar, symbol)


def _bare(spans: Sequence[Span]) -> list[Rehearsal]:
    """The lone letters and large numbers at barlines, unless they are among chord symbols."""
    bars, found = bars_of(spans), []
    for system, symbols in overhead(spans, "text").items():
        marks = []
        for symbol in symbols:
            box, text, space = symbol.box, symbol.best("text") or "", system.space
            if not (_LETTER.fullmatch(text) or text.isdecimal()):
                continue
            off, bar = _bar_at(spans, bars[system], box.x / space)
            large = box.height / space > (
                _SMALLEST_NUMBER if text.isdecimal() else _SMALLEST_LETTER
            )
            # A chord symbol begins over its note.
            early = spans[bar].system is not system or box.x / space < spans[bar].music
            if off < _AT_A_BARLINE and large and early:
                marks.append(_rehearsal(system, bar, symbol))
        others = [s for s in symbols if all(s is not mark.symbol for mark in marks)]
        found += [m for m in marks if not _among_words(m.symbol, others, system.space)]
    return sorted(found, key=lambda mark: mark.bar)


def _among_words(mark: Symbol, words: Sequence[Symbol], space: float) -> bool:
    """Whether a letter is one of a row of chords, a syllable of a song, or opens a phrase."""
    box = mark.box
    level = (word for word in words if abs(word.box.y - box.y) < box.height / 3)
    row = [Phrase(word.best("text") or "", word.box) for word in level]
    small = [word.box for word in row if word.text.islower()]
    alike = [other for other in small if abs(other.height - box.height) < _SAME_PRINT * box.height]
    phrase = any(other.x > box.x and other.left - box.right < _WORD_GAP * space for other in small)
    return phrase or len(alike) > 2 or any(map(chords_in_word, row))


def read_rehearsals(spans: Sequence[Span]) -> list[Rehearsal]:
    """The marks in order of their bars, one for each at most."""
    marks = {mark.bar: mark for mark in _framed(spans)}
    later = [index for index, span in enumerate(spans) if index and span.first]
    numbered = [n for n, mark in marks.items() if mark.words.text.isdecimal() and n in later]
    if len(numbered) == len(marks) > max(_EVERY_LINE * len(later), 1):
        return []  # bar numbers in boxes
    if not marks:
        bare = _bare(spans)
        # Neighbouring bars that count up have bar numbers, or chords.
        pairs = [(a, b) for a, b in pairwise(bare) if _follows(a.words.text, b.words.text)]
        pairs = [(a, b) for a, b in pairs if b.bar > a.bar + 1]
        # Numbers that are all at the ends of lines count pages.
        inner = any(not (m.words.text.isdecimal() and spans[m.bar].first) for m in bare)
        if pairs and inner and 2 * len(pairs) >= len(bare) - 1:
            kind = pairs[0][0].words.text.isdecimal()
            marks = {mark.bar: mark for mark in bare if mark.words.text.isdecimal() == kind}
        elif [mark.words.text for mark in bare] == ["A"] and bare[0].bar:
            marks = {bare[0].bar: bare[0]}
    return [marks[bar] for bar in sorted(marks)]


def skipping(marks: Sequence[Rehearsal]) -> Iterator[Rehearsal]:
    """The marks before which one letter of an otherwise whole series is missing."""
    texts = [mark.words.text for mark in marks]
    if 2 * sum(map(_follows, texts, texts[1:])) < len(texts) - 1:
        return
    for before, mark in pairwise(marks):
        first, second = before.words.text, mark.words.text
        if len(first) == len(second) == 1 and first.isupper() and not _follows(first, second):
            yield from [mark] * (ord(second) - ord(first) == 2)
