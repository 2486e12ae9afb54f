"""Put corrected barlines, repeats, clefs, keys and meters in place of those that were read.

A corrected signature holds for as long as the one that it replaces did, so that one correction
mends a whole passage.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from omrkit.corrections import Correction
from omrkit.music.signatures import parse_clef, parse_meter
from omrkit.score import Clef, Meter, Part
from omrkit_context.signs import LIKELY, StaffSigns, SystemSigns
from omrkit_context.structure.bars import Span
from omrkit_context.structure.clefs import Clefs, clef_at

T = TypeVar("T")
_AT_A_BARLINE = 1.0  # staff spaces by which a point may miss the barline that it means
_HALF_A_HEAD = 0.8  # staff spaces: a clef that points at a note holds for that note
_CLOSINGS = {"single": "barlineSingle", "double": "barlineDouble", "final": "barlineFinal"}


def _said(system: SystemSigns, *kinds: str) -> Iterator[tuple[StaffSigns, float, Correction]]:
    """The corrections of some kinds, oldest first, each with its staff and its column."""
    found = [
        (s, staff) for staff in system.staves for s in staff.said if s.correction.kind in kinds
    ]
    for said, staff in sorted(found, key=lambda pair: pair[0].turn):
        yield staff, said.point[0] / system.space, said.correction


def _span_at(spans: Sequence[Span], x: float) -> int:
    return next((index for index, span in enumerate(spans) if x < span.right), len(spans) - 1)


def _by_system(spans: Sequence[Span]) -> Iterator[tuple[int, list[Span]]]:
    """Each system's bars, and the index of its first."""
    first = 0
    for _, group in itertools.groupby(spans, key=lambda span: span.system):
        yield first, (bars := list(group))
        first += len(bars)


def _of_bars(spans: Sequence[Span], *kinds: str) -> list[tuple[int, int, Correction]]:
    """The corrections of some kinds from bar to bar, each with its bar and its staff's number."""
    found = [
        (first + _span_at(bars, x), staff.number, correction)
        for first, bars in _by_system(spans)
        for staff, x, correction in _said(bars[0].system, *kinds)
    ]
    return sorted(found, key=lambda said: said[0])


def joined(first: Span, second: Span) -> Span:
    """Two neighbours as one bar."""
    start = {name: getattr(first, name) for name in ("left", "start", "first", "opens_repeat")}
    return replace(second, **start)


def _set_barline(bars: list[Span], x: float, style: str) -> None:
    index = min(range(len(bars)), key=lambda n: abs(bars[n].right - x))
    span, last = bars[index], index + 1 == len(bars)
    end = min(
        span.right, max(staff.staff.right for staff in span.system.staves) / span.system.space
    )
    there = abs(end - x) < _AT_A_BARLINE or (last and x > end)
    if there and style == "none":
        whole = replace(span, closing="barlineSingle", closed=False)
        bars[index : index + 2] = [whole if last else joined(span, bars[index + 1])]
    elif there:
        bars[index] = replace(span, closing=_CLOSINGS[style], closed=True, corrected=True)
    elif style != "none":
        span = bars[index := _span_at(bars, x)]
        bars[index : index + 1] = (
            replace(
                span, right=x, closing=_CLOSINGS[style], closed=True, announces=None, corrected=True
            ),
            replace(span, left=x, start=x, first=False, opens_repeat=False),
        )


def with_barlines(spans: Sequence[Span]) -> list[Span]:
    """The bars, cut and closed as their corrections say."""
    cut: list[Span] = []
    for _, bars in _by_system(spans):
        for _, x, correction in _said(bars[0].system, "barline"):
            _set_barline(bars, x, str(correction.value))
        cut += bars
    for index, _, correction in _of_bars(cut, "repeat"):
        span, ends = cut[index], correction.value in ("end", "both")
        plain = "barlineSingle" if span.ends_repeat else span.closing
        cut[index] = replace(
            span,
            opens_repeat=correction.value in ("start", "both"),
            closing="repeatRight" if ends else plain,
        )
    return cut


def _set_clef(clefs: Clefs, staves: Sequence[StaffSigns], x: float, clef: Clef) -> None:
    """`staves` are one staff of the score, from the corrected system on."""
    staff, x = staves[0], x - _HALF_A_HEAD
    before = staff.between("head", -math.inf, x, LIKELY)
    after = staff.between("head", x, math.inf, LIKELY)
    left, right = before[-1].x if before else -math.inf, after[0].x if after else x
    was, (carried, *printed) = clef_at(clefs, staff, right), clefs[staff]
    if not before and staff.between("rest", -math.inf, x, LIKELY):
        left = staff.between("rest", -math.inf, x, LIKELY)[-1].x
    # A sign that was misread is likely misread wherever it opens a system. One that was missed
    # holds up to the next that was read.
    misread = any(left <= start <= right for start, _ in printed)
    start = x if left > -math.inf else left
    later = [change for change in printed if change[0] > right]
    clefs[staff] = [carried, *(c for c in printed if c[0] < left), (start, clef), *later]
    for following in () if later else staves[1:]:
        _, *printed = clefs[following]
        alike = list(itertools.takewhile(lambda c: misread and c == (-math.inf, was), printed))
        clefs[following] = [(-math.inf, clef), *((-math.inf, clef) for _ in alike)]
        clefs[following] += printed[len(alike) :]
        if len(printed) > len(alike):
            break


def with_clefs(clefs: Clefs, systems: Sequence[SystemSigns]) -> Clefs:
    clefs = dict(clefs)
    for index, system in enumerate(systems):
        for staff, x, correction in sorted(_said(system, "clef"), key=lambda said: said[1]):
            later = (s for other in systems[index:] for s in other.staves)
            staves = [s for s in later if s.number == staff.number]
            _set_clef(clefs, staves, x, parse_clef(str(correction.value)))
    return clefs


def _passage(read: Sequence[T], start: int, spans: Sequence[Span]) -> range:
    """The bars from one on that were read alike, within its piece."""

    def goes_on(index: int) -> bool:
        begins = spans[index].first and spans[index].system.begins_piece
        return read[index] == read[start] and not begins

    return range(start, next((n for n in range(start + 1, len(read)) if not goes_on(n)), len(read)))


def with_keys(
    keys: Sequence[tuple[int, ...]], spans: Sequence[Span], parts: Sequence[Part]
) -> list[tuple[int, ...]]:
    bars = [list(bar) for bar in keys]
    for start, anchored, correction in _of_bars(spans, "key", "staff-key"):
        staves: Sequence[int] = next(part.staves for part in parts if anchored in part.staves)
        if correction.kind == "key":
            staves = [n for n, key in enumerate(bars[start]) if key == bars[start][anchored]]
        for staff in staves:
            for index in _passage([bar[staff] for bar in keys], start, spans):
                bars[index][staff] = int(correction.value or 0)
    return [tuple(bar) for bar in bars]


def with_meters(
    meters: Sequence[tuple[Meter, bool]], spans: Sequence[Span]
) -> list[tuple[Meter, bool]]:
    """Each bar's meter, and whether it is shown."""
    bars = list(meters)
    for start, _, correction in _of_bars(spans, "meter"):
        meter = parse_meter(str(correction.value))
        for index in _passage([read for read, _ in meters], start, spans):
            bars[index] = (meter, not meter.free)
    return bars
