"""Say of a wrong note what was read, what is true, and where on the page it is."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from omrkit.evaluation import Mistake
from omrkit.metrics.notes import Head
from omrkit.music.notation import DOTTED_VALUES, NOTE_TYPES
from omrkit.score import Score
from omrkit.symbols import Box

_DOTS = ("", "dotted ", "double-dotted ", "triple-dotted ")
# How many times longer than it sounds a note is written.
_TUPLETS = {
    "": Fraction(1), "triplet ": Fraction(3, 2), "quintuplet ": Fraction(5, 4),
    "septuplet ": Fraction(7, 4),
}  # fmt: skip


def _value(duration: Fraction) -> str:
    for kind, ratio in _TUPLETS.items():
        if (written := duration * ratio) in DOTTED_VALUES:
            value, dots = DOTTED_VALUES[written]
            return f"{_DOTS[dots]}{kind}{NOTE_TYPES[value]}"
    return f"lasting {duration} of a quarter" if duration else "grace note"


def _in_words(head: Head | None, other: Head | None, score: Score) -> str:
    """Its pitch and value, and whatever else sets it apart from the other."""
    if head is None:
        return ""
    words = f"{head.pitch} {_value(head.duration)}"
    if other is None or other.onset != head.onset:
        words += (
            f" on beat {round(float(1 + head.onset * score.bars[head.bar].meter.unit / 4), 2):g}"
        )
    if other and other.staff[0] != head.staff[0]:
        words += f" on staff {head.staff[0] + 1}"
    if other and other.staff[1] != head.staff[1]:
        words += f", sounding {-head.staff[1] % 12} semitones lower"
    if other and other.pitch == head.pitch and other.name != head.name:
        words += ", pitched" if head.name == head.pitch else ", unpitched or fretted"
    return words


class Describer:
    """Words for the mistakes of one reading. Bars are numbered as in the truth."""

    def __init__(self, truth: Score, reading: Score) -> None:
        self._truth, self._reading, self._numbers = truth, reading, truth.bar_numbers()

    def _bar_place(self, true: Head, found: Sequence[Head]) -> tuple[int, Box | None]:
        """A missed note has no place of its own, but its staff in the bar that was read has."""
        bar = self._reading.bars[found[0].bar] if found else None
        if bar is None or bar.place is None:
            return 0, None
        boxes = bar.staff_boxes[true.on_staff :]
        return bar.place.page, (boxes[0] if boxes else None) or bar.place.box

    def mistake(
        self, true: Head | None, read: Head | None, wanted: Sequence[Head], found: Sequence[Head]
    ) -> Mistake:
        """`wanted` and `found` are all the notes of the two bars that were paired."""
        page, box = self._bar_place(true, found) if true else (0, None)
        if read and read.place:
            page, box = read.place.page, read.place.box
        beside, head = true or next(iter(wanted), None), true or read
        where = f"bar {self._numbers[beside.bar]}" if beside else "a bar that the truth lacks"
        if head and sum(len(part.staves) for part in self._truth.parts) > 1:
            where += f", staff {head.staff[0] + 1}"
        sides = _in_words(read, true, self._reading), _in_words(true, read, self._truth)
        return Mistake(page, box, read is None, *sides, where)
