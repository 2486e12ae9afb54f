"""A page's words in rows, each between the staves above and below it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from omrkit.music.scripts import joined
from omrkit.result import PageReading
from omrkit.symbols import Box
from omrkit_context.markings.placed import StaffChords
from omrkit_context.signs import LIKELY

_PHRASE_GAP = 0.9  # of the letters' height
_SAME_LINE = 0.3  # likewise, between the middles of two words


@dataclass(frozen=True)
class Phrase:
    """One word or several. `confidence` is 1 for a PDF's own text."""

    text: str
    box: Box
    confidence: float = 1.0


@dataclass(frozen=True, eq=False)
class Row:
    words: list[Phrase]
    upper: StaffChords | None
    lower: StaffChords | None

    @property
    def y(self) -> float:
        return sum(word.box.y for word in self.words) / len(self.words)


def words_of(page: PageReading) -> list[Phrase]:
    return [
        Phrase(text, symbol.box, symbol.confidence)
        for symbol in page.graph.symbols
        if symbol.label == "text" and symbol.confidence >= LIKELY and (text := symbol.best("text"))
    ]


def levels(words: Sequence[Phrase]) -> list[list[Phrase]]:
    """The words of each line of print, from the top and from the left."""
    rows: list[list[Phrase]] = []
    for word in sorted(words, key=lambda word: word.box.y):
        last = rows[-1][-1].box if rows else None
        if not last or word.box.y - last.y > _SAME_LINE * min(word.box.height, last.height):
            rows.append([])
        rows[-1].append(word)
    return [sorted(row, key=lambda word: word.box.left) for row in rows]


def phrases(words: Sequence[Phrase], gap: float = _PHRASE_GAP) -> list[Phrase]:
    """The words of a line, joined where only a space parts them."""
    found: list[Phrase] = []
    for word in words:
        last = found[-1] if found else None
        if last and word.box.left - last.box.right < gap * word.box.height:
            text = re.sub(r" ?- ?(?=\w)|(?<=\w) -", "-", joined(last.text, word.text))
            box = Box.around((*last.box.corners, *word.box.corners))
            found[-1] = Phrase(text, box, min(last.confidence, word.confidence))
        else:
            found.append(word)
    return found


def divided(word: Phrase, texts: Sequence[str]) -> list[Phrase]:
    """The pieces of a word, each with a share of its box by its count of letters."""
    box, ends = word.box, list(accumulate(map(len, texts), initial=0))
    edges = [box.left + box.width * end / ends[-1] for end in ends]
    return [
        Phrase(text, replace(box, left=left, right=right))
        for text, (left, right) in zip(texts, pairwise(edges), strict=True)
    ]


def lines_of(words: Sequence[Phrase]) -> list[Phrase]:
    """The phrases that some words form, from the top and from the left."""
    return [phrase for row in levels(words) for phrase in phrases(row)]


def _row(pair: tuple[StaffChords, Box]) -> float:
    return pair[1].y


def rows_of(page: PageReading, staves: Sequence[StaffChords]) -> Iterator[Row]:
    """Words beside the staves, such as the names of parts, are in no row."""
    boxes = [(staff, staff.staff.box) for staff in staves]
    extents = [
        Box.around(corner for s, box in boxes if s.system is system for corner in box.corners)
        for system in {staff.system for staff in staves}
    ]
    gaps: dict[tuple[StaffChords | None, StaffChords | None], list[Phrase]] = {}
    for word in words_of(page):
        x, y = word.box.x, word.box.y
        column = [(s, box) for s, box in boxes if box.left - s.staff.space < x < box.right]
        if not column or any(box.top < y < box.bottom for _, box in boxes):
            continue
        # A system may be indented, so that its margin lies over the staves of the next.
        near = word.box.height  # a name of two lines stands over and under its staff
        beside = [box for box in extents if box.top - near < y < box.bottom + near]
        # On a spread, what is left of one page's systems is the other page.
        if beside and all(word.box.right < box.left < column[0][1].right for box in beside):
            continue
        lower, reach = min(((s, b) for s, b in column if b.y > y), key=_row, default=(None, None))
        if reach:  # the system before may be indented, or end early
            column = [(s, b) for s, b in boxes if b.left < reach.right and reach.left < b.right]
        upper, _ = max(((s, b) for s, b in column if b.y < y), key=_row, default=(None, None))
        gaps.setdefault((upper, lower), []).append(word)
    rows = (Row(level, *between) for between, words in gaps.items() for level in levels(words))
    order = {staff: index for index, staff in enumerate(staves)}
    yield from sorted(rows, key=lambda row: (order[row.upper] if row.upper else -1, row.y))
