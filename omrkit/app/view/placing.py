"""Find the places of bars that have none: those of an earlier release, or of another assembler."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from omrkit.app.view.strips import StaffFinder, systems_of
from omrkit.layout import Staff, System
from omrkit.result import PageReading, Result
from omrkit.score import Bar, Place, Score
from omrkit.score.places import NO_SYMBOL
from omrkit.symbols import Box


def with_places(result: Result, finder: StaffFinder) -> Score:
    """The score, whose bars have their staves' boxes wherever its pages have a layout."""
    score = result.score
    if any(bar.staff_boxes for bar in score.bars):
        return score
    systems = [(n, s) for n, page in enumerate(result.pages) for s in page.layout.systems]
    of_staff = {id(s): n for n, (_, system) in enumerate(systems) for s in system.staves}
    bars, number = list(score.bars), -1
    for run in systems_of(bars):
        held = bars[run.start : run.stop]
        found = Counter(
            (staff, id(finder.staves[place.page][finder.nearest(place.page, place.box)]))
            for staff, place in _heads(held)
            if finder.has(place.page)
        )
        votes = Counter(of_staff[printed] for _, printed in found.elements())
        number = votes.most_common(1)[0][0] if votes else number + 1
        if number < len(systems):
            index, system = systems[number]
            staves = _staves(system, len(held[0].keys), found)
            bars[run.start : run.stop] = _placed(held, index, result.pages[index], system, staves)
    return replace(score, bars=tuple(bars))


def _heads(bars: Sequence[Bar]) -> Iterator[tuple[int, Place]]:
    chords = (chord for bar in bars for chord in bar.chords)
    return ((chord.staff, note.place) for chord in chords for note in chord.notes if note.place)


def _staves(system: System, count: int, found: Counter[tuple[int, int]]) -> list[Staff | None]:
    """For each of the score's staves the printed one; where some are hidden, by its notes."""
    if len(system.staves) == count:
        return list(system.staves)
    spare, staves = {id(staff): staff for staff in system.staves}, dict[int, Staff]()
    for (staff, printed), _ in found.most_common():
        if staff not in staves and printed in spare:
            staves[staff] = spare.pop(printed)
    return [staves.get(staff) for staff in range(count)]


def _placed(
    bars: Sequence[Bar],
    index: int,
    page: PageReading,
    system: System,
    staves: Sequence[Staff | None],
) -> Iterator[Bar]:
    for bar, (left, right) in zip(bars, _extents(bars, page, system), strict=True):
        boxes = tuple(
            page.to_source.box(Box(left, staff.box.top, right, staff.box.bottom)) if staff else None
            for staff in staves
        )
        corners = [corner for box in boxes if box for corner in box.corners]
        place = Place(index, NO_SYMBOL, Box.around(corners)) if corners else None
        yield replace(bar, place=place, staff_boxes=boxes)


def _extents(bars: Sequence[Bar], page: PageReading, system: System) -> list[tuple[float, float]]:
    """Each bar's columns. Those without notes share out the barlines between their neighbours."""
    printed, hidden = list[int](), 0  # for each bar, the count of printed bars before it
    for bar in bars:
        printed.append(printed[-1] + (not hidden) if printed else 0)
        hidden = hidden - 1 if hidden else max(bar.long_rest - 1, 0)
    start, end = min(s.left for s in system.staves), max(s.right for s in system.staves)
    edges, symbols = {0: start, printed[-1] + 1: end}, page.graph.symbols
    for number, bar in zip(printed, bars, strict=True):
        heads = [symbols[p.symbol].box.x for _, p in _heads([bar]) if 0 <= p.symbol < len(symbols)]
        if heads:
            edges.setdefault(
                number, max((x for x in system.barlines if x < min(heads)), default=start)
            )
            edges[number + 1] = min((x for x in system.barlines if x > max(heads)), default=end)
    for first, last in itertools.pairwise(sorted(edges)):
        left, right, space = edges[first], edges[last], system.staves[0].space
        inner = [x for x in system.barlines if left + space < x < right - space]
        if len(inner) != last - first - 1:
            inner = [left + (right - left) * n / (last - first) for n in range(1, last - first)]
        edges |= dict(enumerate(inner, first + 1))
    return [(edges[number], edges[number + 1]) for number in printed]
