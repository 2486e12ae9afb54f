"""Cut a score into strips: a system's bars on a few staves, so that a pair fits on any screen."""

from __future__ import annotations

import hashlib
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from omrkit.layout import Staff
from omrkit.result import PageReading
from omrkit.score import Bar, Part, Place, Score
from omrkit.symbols import Box

_MOST_STAVES = 3  # a voice and its piano: twice that fills a laptop's screen
_SAMPLES = 200  # points along a staff: closer together than two staves ever are


@dataclass(frozen=True)
class Strip:
    """Some neighbouring staves of one system.

    Attributes:
        key: It stays the same while the strip begins with the same printed staff.
        page: An index into the result's pages; None if its bars have no place.
        bars: Indices into the score's bars.
        parts: Those that it shows.
        staves: Indices into the score's staves, from the top down.
        printed: For each of those, its lines on the prepared page.
        whole: Whether it is all of its system.
    """

    key: str
    page: int | None
    bars: range
    parts: tuple[Part, ...]
    staves: tuple[int, ...]
    printed: tuple[Staff, ...] = ()
    whole: bool = True


def page_keys(pages: Sequence[PageReading]) -> list[str]:
    """For each page a word that does not depend on the order of the pages."""
    seen, keys = Counter[tuple[str, int]](), []
    for page in pages:
        source = page.source.path, page.source.number
        seen[source] += 1  # the halves of a spread have one source
        name = f"{seen[source]}/{page.source.number}/{page.source.path}"
        keys.append(hashlib.sha256(name.encode(errors="replace")).hexdigest()[:12])
    return keys


def systems_of(bars: Sequence[Bar]) -> list[range]:
    starts = [n for n, b in enumerate(bars) if not n or b.new_system or b.new_page or b.piece]
    return list(itertools.starmap(range, itertools.pairwise([*starts, len(bars)])))


def staff_of(bar: Bar, place: Place | None) -> int | None:
    """The staff of a bar that lies nearest to a place; None if the place is the whole bar's."""
    shown = [(staff, box) for staff, box in enumerate(bar.staff_boxes) if box]
    if not (place and shown) or place == bar.place:
        return None
    for chord in bar.chords:
        if place in (chord.place, *(note.place for note in chord.notes)):
            return chord.staff if bar.staff_boxes[chord.staff] else None
    x, y = place.box.x, place.box.y

    def distance(box: Box) -> float:
        return max(box.left - x, x - box.right, 0) + max(box.top - y, y - box.bottom, 0)

    return min(shown, key=lambda pair: distance(pair[1]))[0]


class StaffFinder:
    """Finds the printed staff at a place. It remembers, since a correction moves no staff."""

    def __init__(self, pages: Sequence[PageReading]) -> None:
        self.keys, self.staves = page_keys(pages), [page.layout.staves for page in pages]
        self._pages = pages
        self._points: dict[int, np.typing.NDArray[np.float64]] = {}
        self._found: dict[tuple[int, Box], int] = {}

    def nearest(self, page: int, box: Box) -> int:
        """An index into the page's staves."""
        if (page, box) not in self._found:
            if page not in self._points:
                lines = np.array([_along(staff) for staff in self.staves[page]])
                self._points[page] = self._pages[page].to_source.points(lines)
            distances = np.abs(self._points[page] - (box.x, box.y)).sum(axis=-1)
            self._found[page, box] = int(distances.min(axis=1).argmin())
        return self._found[page, box]

    def has(self, page: int) -> bool:
        return 0 <= page < len(self.staves) and bool(self.staves[page])


def _along(staff: Staff) -> np.typing.NDArray[np.float64]:
    columns = np.linspace(staff.left, staff.right, _SAMPLES)
    return np.stack([columns, np.interp(columns, *np.array(staff.middle).T)], axis=-1)


def strips_of(score: Score, finder: StaffFinder) -> list[Strip]:
    """All the strips, in reading order."""
    strips, parts, used = [], score.parts, Counter[str]()
    for system in systems_of(score.bars):
        if piece := score.bars[system.start].piece:
            parts = piece.parts or score.parts
        page, printed = _printed(score.bars[system.start : system.stop], finder)
        shown = [(p, [s for s in p.staves if s in printed or not printed]) for p in parts]
        groups = list(_grouped([(part, staves) for part, staves in shown if staves]))
        for group in groups:
            staves = tuple(staff for _, held in group for staff in held)
            key, lines = f"bar-{system.start}-{staves[0]}", ()
            if page is not None:
                key = f"{finder.keys[page]}-{printed[staves[0]]}"
            used[key] += 1
            strips.append(
                Strip(
                    key if used[key] == 1 else f"{key}-{used[key]}",
                    page,
                    system,
                    tuple(part for part, _ in group),
                    staves,
                    lines
                    if page is None
                    else tuple(finder.staves[page][printed[s]] for s in staves),
                    len(groups) == 1,
                )
            )
    return strips


def _printed(bars: Sequence[Bar], finder: StaffFinder) -> tuple[int | None, dict[int, int]]:
    """A system's page, and for each staff that it shows, the index of that among the page's."""
    for bar in bars:
        if bar.place and any(bar.staff_boxes) and finder.has(page := bar.place.page):
            boxes = enumerate(bar.staff_boxes)
            return page, {staff: finder.nearest(page, box) for staff, box in boxes if box}
    return None, {}


Shown = tuple[Part, list[int]]


def _grouped(parts: Sequence[Shown]) -> Iterator[list[Shown]]:
    """Whole parts, in groups of about one size."""
    total = sum(len(staves) for _, staves in parts)
    size = math.ceil(total / math.ceil(total / _MOST_STAVES)) if total else 0
    group: list[Shown] = []
    for part in parts:
        if group and sum(len(staves) for _, staves in (*group, part)) > size:
            yield group
            group = []
        group.append(part)
    if group:
        yield group
