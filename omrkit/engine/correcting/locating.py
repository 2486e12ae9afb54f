"""Find what an anchor points at in a score."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from omrkit.corrections import Anchor
from omrkit.score import Bar, Chord, Place
from omrkit.symbols import Box

_AIM = 0.25  # of a box's shorter side, by which a point may miss it


class Spot(NamedTuple):
    """The indices of a bar, of a chord in it, and of a note in that; None for a rest."""

    bar: int
    chord: int
    note: int | None


def _gap(box: Box, at: Anchor) -> float:
    return max(box.left - at.x, at.x - box.right, 0) + max(box.top - at.y, at.y - box.bottom, 0)


class Locator:
    """Answers stay true while bars change in anything but their chords' order and places."""

    def __init__(self, bars: Sequence[Bar]) -> None:
        self._bars, self._of_page = bars, defaultdict[int, list[int]](list)
        for index, bar in enumerate(bars):
            places = (place for chord in bar.chords for place in _places(chord))
            if place := bar.place or next((place for _, place in places), None):
                self._of_page[place.page].append(index)

    def heads(self, at: Anchor) -> list[tuple[Spot, Box]]:
        """The heads and rests under a point, the one that it means first."""
        found = []
        for index in self._of_page[at.page]:
            bar = self._bars[index]
            if bar.place and not _beside(bar.place.box, at):
                continue
            for number, chord in enumerate(bar.chords):
                for note, place in _places(chord):
                    box = place.box
                    if _gap(box, at) <= _AIM * min(box.width, box.height):
                        off = abs(box.x - at.x) + abs(box.y - at.y)
                        found.append((off, chord.stem != at.stem, Spot(index, number, note), box))
        return [(spot, box) for *_, spot, box in sorted(found, key=lambda entry: entry[:2])]

    def head(self, at: Anchor | None) -> Spot | None:
        return next((spot for spot, _ in self.heads(at)), None) if at else None

    def bars(self, at: Anchor) -> tuple[list[int], int]:
        """The nearest printed bar, which is several if it is a long rest, and the nearest staff."""
        gaps = [
            (_gap(box, at), index, staff)
            for index in self._of_page[at.page]
            for staff, box in enumerate(self._bars[index].staff_boxes)
            if box
        ]
        if not gaps:
            return [], 0
        _, first, staff = min(gaps)
        place = self._bars[first].place
        return [n for n in self._of_page[at.page] if self._bars[n].place == place], staff


def _beside(bar: Box, at: Anchor) -> bool:
    return bar.left - bar.height < at.x < bar.right + bar.height


def _places(chord: Chord) -> Iterator[tuple[int | None, Place]]:
    if chord.place and not chord.notes:
        yield None, chord.place
    yield from ((index, note.place) for index, note in enumerate(chord.notes) if note.place)
