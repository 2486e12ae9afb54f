"""Slurs and hairpins: the chords at their ends, across line breaks too."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Literal

from omrkit.result import PageReading
from omrkit.score import LineEnd
from omrkit.symbols import Box, Point, Symbol
from omrkit.vocabulary import HAIRPINS
from omrkit_context.markings.placed import PlacedChord, StaffChords
from omrkit_context.pitch.spelling import Spelled
from omrkit_context.rhythm.voices import Voiced
from omrkit_context.signs import LIKELY, SystemSigns

_FARTHEST = 3.4  # the cost from which a slur does not end at a chord: about staff spaces
_OUTSIDE = 0.4  # the cost of each staff space beyond the stem
_INSIDE = 1.5  # and of each on the wrong side of the heads
_OTHER_VOICE = 0.7  # the cost of ending in another voice
_RUNS_OFF = 1.2  # the cost of running off the system
_BEFORE_THE_FIRST = 0.6  # staff spaces before the first head, from which a slur comes in
_WHOLE_LINE = 0.6  # the least share of a staff under a slur that neither starts nor ends on it
_EDGE = 2.0  # staff spaces before a staff's end, from which a line goes on
_TIE_REACH = 1.7  # staff spaces from a tie's end to the row of its head
_HAIRPIN_REACH = 9.0  # staff spaces from its staff's middle line
_BETWEEN_STAVES = 4  # and more between two staves of a system
_OPEN = 0.15  # staff spaces between a hairpin's two strokes, from which that end is open
_MOST_AT_ONCE = 6  # that older programs read
Kind = Literal["slur", "crescendo", "diminuendo"]
Following = Mapping[SystemSigns, SystemSigns]
Tied = Mapping[tuple[Voiced, bool], Sequence[float]]  # the rows where ties start, or stop


@dataclass(frozen=True, eq=False)
class _Line:
    """A slur's end that is None runs off its system."""

    kind: Kind
    staff: StaffChords
    first: PlacedChord | None
    last: PlacedChord | None
    above: bool
    box: Box
    # A hairpin has its chords in any case, since only the next system shows if it goes on.
    enters: bool = False
    leaves: bool = False


def _misfit(chord: PlacedChord, point: Point, above: bool, space: float) -> float:
    """A slur lies beyond the heads, anywhere along the stem or a little past it."""
    (x, y), heads, whole = point, chord.heads, chord.whole
    top, bottom = (whole.top, heads.y) if above else (heads.y, whole.bottom)
    outside, inside = (top - y, y - bottom) if above else (y - bottom, top - y)
    return (abs(x - chord.x) + _OUTSIDE * max(outside, 0) + _INSIDE * max(inside, 0)) / space


def _slur(symbol: Symbol, staves: Sequence[StaffChords]) -> _Line | None:
    box = symbol.box
    start, *middle, end = symbol.outline or ((box.left, box.y), (box.x, box.y), (box.right, box.y))
    near = sorted(staves, key=lambda host: _distance(host, symbol))[:2]
    near = [host for host in near if host.system is near[0].system]
    x, y = middle[len(middle) // 2] if middle else start
    bulge = start[1] + (end[1] - start[1]) * (x - start[0]) / max(end[0] - start[0], 1e-6) - y
    above, space = bulge > 0 if bulge else box.y < near[0].staff.box.y, near[0].system.space

    def options(point: Point, opens: bool) -> list[tuple[float, StaffChords, PlacedChord | None]]:
        found: list[tuple[float, StaffChords, PlacedChord | None]] = [
            (_misfit(chord, point, above, space), host, chord)
            for host in near
            for chord in host.chords
            if abs(chord.x - point[0]) < _FARTHEST * space and not chord.item.event.rest
        ]
        host, chords = near[0], near[0].chords
        before = chords and point[0] < chords[0].heads.left - _BEFORE_THE_FIRST * space
        after = chords and point[0] > max(host.staff.right - _EDGE * space, chords[-1].x + space)
        found += [(_RUNS_OFF, host, None)] if (before if opens else after) else []
        return [option for option in found if option[0] < _FARTHEST]

    pairs = [
        (one + other + _OTHER_VOICE * bool(a and b and a.item.voice != b.item.voice), host, a, b)
        for (one, host, a), (other, _, b) in itertools.product(
            options(start, True), options(end, False)
        )
        if (a or b or box.width > _WHOLE_LINE * host.staff.box.width)
        and not (a and b and (a.time >= b.time or b.x - a.x < space))
    ]
    if not pairs:
        return None
    return _Line("slur", *min(pairs, key=lambda pair: pair[0])[1:], above, box)


def _distance(host: StaffChords, symbol: Symbol) -> float:
    staff, box = host.staff, symbol.box
    return abs(staff.middle[0][1] - box.y) + max(staff.left - box.x, box.x - staff.right, 0)


def _tie_misfit(line: _Line, symbol: Symbol, tied: Tied) -> tuple[float, tuple[float, ...]]:
    """How far a curve's ends lie from the rows of tied heads, in staff spaces, and those rows."""
    points = symbol.outline or ((0, symbol.box.y),)
    ends = [(line.first, True, points[0][1]), (line.last, False, points[-1][1])]
    nearest = [
        min(((abs(row - y), row) for row in tied.get((chord.item, starts), ())), default=(inf, 0))
        for chord, starts, y in ends
        if chord
    ]
    misfit = max((off for off, _ in nearest), default=inf) / line.staff.system.space
    return misfit, tuple(row for _, row in nearest)


def _inner(line: _Line, symbol: Symbol) -> bool:
    """Whether a curve leaves or reaches a chord between its outer heads, as only a tie does."""
    ends = zip(
        (line.first, line.last), symbol.outline[:: len(symbol.outline) - 1 or 1], strict=False
    )
    space = line.staff.system.space
    return any(
        chord.heads.top + space < y < chord.heads.bottom - space and chord.heads.height > 2 * space
        for chord, (_, y) in ends
        if chord
    )


def _without_ties(curves: Sequence[tuple[_Line, Symbol]], tied: Tied) -> Iterator[_Line]:
    """Each tie takes the curve nearest to its heads. A further one on that side is a slur."""
    taken = set[Hashable]()
    fits = [(*_tie_misfit(line, symbol, tied), line, symbol) for line, symbol in curves]
    for misfit, rows, line, symbol in sorted(fits, key=lambda fit: fit[0]):
        tie = (line.first, line.last, rows)
        if misfit < _TIE_REACH and tie not in taken and not _passes_over(line, tied):
            taken.add(tie)
        elif not _inner(line, symbol):
            yield line


def _passes_over(line: _Line, tied: Tied) -> bool:
    """Whether other chords of its voice lie under a curve, which are not all tied as well."""
    first, last = line.first, line.last
    if not (first and last):
        return False
    return any(
        first.time < chord.time < last.time
        and chord.item.voice == first.item.voice
        and not (len(last.item.event.signs) > 1 and tied.get((chord.item, True)))
        for chord in line.staff.chords
    )  # fmt: skip


def _hairpin(symbol: Symbol, staves: Sequence[StaffChords]) -> _Line | None:
    box = symbol.box
    near = sorted(staves, key=lambda host: _distance(host, symbol))[:2]
    upper, lower = min(near, key=lambda s: s.staff.box.y), max(near, key=lambda s: s.staff.box.y)
    between = upper.system is lower.system and upper.staff.box.y < box.y < lower.staff.box.y
    host, space = upper if between else near[0], near[0].system.space
    chords = [chord for chord in host.chords if not chord.item.grace]
    if (
        not chords
        or abs(host.staff.box.y - box.y) > (_HAIRPIN_REACH + _BETWEEN_STAVES * between) * space
    ):
        return None
    first = min(chords, key=lambda chord: abs(chord.x - box.left - space / 2))
    under = [s for s in chords if s.item.voice == first.item.voice and s.x < box.right + space / 2]
    kind: Kind = "crescendo" if HAIRPINS[symbol.label] == "crescendo" else "diminuendo"
    last = max([first, *under], key=lambda chord: chord.time)
    # A line break leaves the narrow end of one piece open.
    left, right = (
        abs(symbol.outline[a][1] - symbol.outline[b][1]) > _OPEN * space
        if symbol.outline
        else False
        for a, b in ((0, -1), (1, -2))
    )
    enters = left and box.left < chords[0].x + space / 2
    leaves = right and box.right > host.staff.right - _EDGE * space
    return _Line(kind, host, first, last, box.y < host.staff.box.y, box, enters, leaves)


def _carried_on(hairpins: Sequence[_Line], following: Following) -> list[_Line]:
    """Each hairpin that leaves a system, with the one that enters the next on its staff."""
    whole: list[_Line] = []
    running: dict[tuple[SystemSigns | None, int, Kind], int] = {}
    for line in sorted(hairpins, key=lambda hairpin: hairpin.first.time if hairpin.first else ()):
        staff, at = line.staff, len(whole)
        if line.enters and (key := (staff.system, staff.number, line.kind)) in running:
            at = running.pop(key)
            whole[at] = replace(whole[at], last=line.last)
        else:
            whole.append(line)
        if line.leaves:
            running[following.get(staff.system), staff.number, line.kind] = at
    return whole


def _joined(lines: Sequence[_Line], following: Following) -> Iterator[_Line]:
    """A slur that leaves a system goes on in those that enter the next ones on the same staff."""
    entering = defaultdict[tuple[SystemSigns | None, int], list[_Line]](list)
    for line in lines:
        if not line.first:
            entering[line.staff.system, line.staff.number].append(line)
    for line in lines:
        piece = line
        while line.first and not piece.last:
            rest = entering[following.get(piece.staff.system), line.staff.number]
            if not rest:
                break
            rest.remove(piece := max(rest, key=lambda other: other.above == line.above))
        if line.first and piece.last:
            yield replace(line, last=piece.last)


def read_lines(
    pages: Sequence[PageReading],
    staves: Sequence[StaffChords],
    spelled: Sequence[Sequence[Spelled]],
) -> defaultdict[Voiced, list[LineEnd]]:
    tied = defaultdict[tuple[Voiced, bool], list[float]](list)
    for note in (note for bar in spelled for note in bar):
        for starts in [True] * note.tie_start + [False] * note.tie_stop:
            tied[note.voiced, starts].append(note.head.symbol.box.y)
    lines, hairpins = list[_Line](), []
    for index, group in itertools.groupby(staves, key=lambda staff: staff.system.page):
        on_page, curves = list(group), []
        for symbol in (s for s in pages[index].graph.symbols if s.confidence >= LIKELY):
            if symbol.label == "slur" and (line := _slur(symbol, on_page)):
                curves.append((line, symbol))
            elif symbol.label in HAIRPINS and (line := _hairpin(symbol, on_page)):
                hairpins.append(line)
        lines += _without_ties(curves, tied)
    following = dict(itertools.pairwise(dict.fromkeys(staff.system for staff in staves)))
    lines = [*_joined(lines, following), *_carried_on(hairpins, following)]
    whole = {(o.kind, o.first, o.last, o.above): o for o in lines}
    ends = [(first, last, o) for (_, first, last, _), o in whole.items() if first and last]
    return _numbered(sorted(ends, key=lambda entry: entry[0].time))


def _numbered(
    lines: Sequence[tuple[PlacedChord, PlacedChord, _Line]],
) -> defaultdict[Voiced, list[LineEnd]]:
    """Voices are written one after another, so a number is free for another from the next bar."""
    ends = defaultdict[Voiced, list[LineEnd]](list)
    latest: dict[tuple[bool, int, int], tuple[PlacedChord, PlacedChord]] = {}
    for first, last, line in lines:
        # Two staves of one part share its numbers, and take them from opposite ends.
        numbers = range(1, _MOST_AT_ONCE + 1)[:: -1 if line.staff.number % 2 else 1]
        for number in numbers:
            keys = [(line.kind == "slur", line.staff.number + n, number) for n in (0, -1, 1)]
            if all(_follows(first, last, *latest[key]) for key in keys if key in latest):
                latest[keys[0]] = first, last
                place = line.staff.system.place(line.box)
                for chord, start in ((first, True), (last, False)):
                    end = LineEnd(line.kind, start, number, line.above, place=place)
                    ends[chord.item].append(end)
                break
    return ends


def _follows(first: PlacedChord, last: PlacedChord, began: PlacedChord, ended: PlacedChord) -> bool:
    one_voice = len(
        {(s.item.voice, s.item.event.staff.number) for s in (first, last, began, ended)}
    )
    return ended.bar < first.bar or (one_voice == 1 and ended.time < first.time)
