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
from omrkit.vocabulary import FAMILY_OF

_LIKELY = 0.5  # a symbol's confidence
_SAME_BARLINE = 2.0  # staff spaces: the width of a repeat sign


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
    lines, symbols = _barlines(page, system), page.graph.symbols
    heads: dict[int, list[float]] = {}
    for number, bar in zip(printed, bars, strict=True):
        places = (place for _, place in _heads([bar]) if 0 <= place.symbol < len(symbols))
        if columns := sorted(symbols[place.symbol].box.x for place in places):
            heads[number] = columns
    edges = {0: start, printed[-1] + 1: end}
    for number, columns in heads.items():
        before = max((x for n in heads if n < number for x in heads[n]), default=start)
        after = min((x for n in heads if n > number for x in heads[n]), default=end)
        # Where no barline was found, one lies halfway to the neighbour's notes.
        left, right = (before + columns[0]) / 2, (columns[-1] + after) / 2
        edges.setdefault(number, max((x for x in lines if before < x < columns[0]), default=left))
        edges.setdefault(
            number + 1, min((x for x in lines if columns[-1] < x < after), default=right)
        )
    for first, last in itertools.pairwise(sorted(edges)):
        left, right, space = edges[first], edges[last], system.staves[0].space
        inner = [x for x in lines if left + space < x < right - space]
        if len(inner) != last - first - 1:
            inner = [left + (right - left) * n / (last - first) for n in range(1, last - first)]
        edges |= dict(enumerate(inner, first + 1))
    return [(edges[number], edges[number + 1]) for number in printed]


def _barlines(page: PageReading, system: System) -> list[float]:
    """Those of the layout, and those that only the detector found."""
    lines, top = list(system.barlines), system.staves[0]
    for symbol in page.graph.symbols:
        box = symbol.box
        on_staff = box.top < top.box.bottom and box.bottom > top.box.top
        if FAMILY_OF.get(symbol.label) == "barline" and symbol.confidence > _LIKELY and on_staff:
            lines += [box.x] * all(abs(box.x - x) > _SAME_BARLINE * top.space for x in lines)
    return sorted(lines)
