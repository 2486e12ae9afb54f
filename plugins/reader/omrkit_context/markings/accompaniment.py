"""Give each chord symbol its diagram, and its place in time."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from omrkit.music.harmony import parse
from omrkit.result import PageReading
from omrkit.score import ChordDiagram, ChordSymbol, Direction, Doubt
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import LIKELY, SURE
from omrkit_context.markings.diagrams import diagram_of, named
from omrkit_context.markings.placed import PlacedChord, StaffChords
from omrkit_context.markings.timeline import Timeline
from omrkit_context.rhythm.voices import Voiced

# In staff spaces.
_OVER_A_CHORD = 2.2  # between a chord symbol and a long note that it is meant for
_AT_A_NOTE = 1.0  # within which it is a note's, whatever beat follows
_OTHER_HABIT = 0.7  # added where it is centred and the others are flush left, or the reverse
_OVER_ITS_DIAGRAM = 4.5  # from a diagram's top up to the middle of its name
_LEGEND = 9.0  # from a staff up to a diagram's foot, beyond which it only explains its name
_BEFORE = 4.0  # by which a symbol may stand out at a staff's start
_SAME_SYMBOL = 0.3  # the overlap of two boxes
_LONG_NOTE = 2  # quarters


class Printed(NamedTuple):
    """A chord symbol over a staff. With a diagram, its box is the grid's."""

    text: str
    box: Box
    staff: StaffChords
    confidence: float = 1.0
    diagram: ChordDiagram | None = None


def _staff_under(box: Box, staves: Sequence[StaffChords]) -> StaffChords | None:
    under = (
        staff
        for staff in staves
        for lines in [staff.staff.box]
        if lines.y > box.y and lines.left - _BEFORE * staff.system.space < box.x
        and box.left < lines.right
    )  # fmt: skip
    return min(under, key=lambda staff: staff.staff.box.y, default=None)


def _names(diagram: Symbol, name: Symbol, space: float) -> bool:
    grid, box = diagram.box, name.box
    over = 0 < grid.top - box.y < _OVER_ITS_DIAGRAM * space
    return over and box.left < grid.right and grid.left < box.right


def _of_page(page: PageReading, staves: Sequence[StaffChords]) -> Iterator[tuple[Printed, bool]]:
    """Each symbol and each diagram, and whether it stands in a legend."""
    names = [s for s in page.graph.symbols if s.label == "chordSymbol" and s.best("text")]
    drawn = []
    for symbol in (s for s in page.graph.symbols if s.label == "chordDiagram"):
        if not (staff := _staff_under(symbol.box, staves)):
            continue
        diagram, grid = diagram_of(symbol), Box.around(symbol.outline or symbol.box.corners)
        own = (name for name in names if _names(symbol, name, staff.system.space))
        if name := min(own, key=lambda other: abs(other.box.x - grid.x), default=None):
            names.remove(name)
        text, confidence = (name.best("text"), name.confidence) if name else (named(diagram), 1.0)
        drawn.append(
            Printed(text or "", grid, staff, min(max(confidence, SURE), symbol.confidence), diagram)
        )
    for printed in drawn:
        foot, top = printed.box.bottom, printed.staff.staff.box.top
        between = any(foot < name.box.y < top for name in names)
        yield printed, between or top - foot > _LEGEND * printed.staff.system.space
    for name in names:
        if staff := _staff_under(name.box, staves):
            yield Printed(name.best("text") or "", name.box, staff, name.confidence), False


def chord_symbols_of(pages: Sequence[PageReading], staves: Sequence[StaffChords]) -> list[Printed]:
    """Those that a detector has told from words. A legend's diagram goes to its first use."""
    found = [
        pair
        for index, page in enumerate(pages)
        for pair in _of_page(page, [staff for staff in staves if staff.system.page == index])
    ]
    accompanied = {printed.staff.number for printed, _ in found if printed.confidence >= LIKELY}
    legend = {printed.text: printed.diagram for printed, apart in found if apart}
    order = {staff: index for index, staff in enumerate(staves)}
    played = (p for p, apart in found if not apart and p.staff.number in accompanied)
    return [
        printed._replace(diagram=printed.diagram or legend.pop(printed.text, None))
        for printed in sorted(played, key=lambda p: (order[p.staff], p.box.left))
    ]


def _anchors(printed: Printed) -> tuple[float, float]:
    """The column of its note if it starts there, and if it is centred there."""
    box = printed.box
    return box.left + min(box.width / 2, 0.6 * printed.staff.system.space), box.x


def _centred(symbols: Sequence[Printed]) -> bool:
    """Whether the engraver centres symbols over their notes."""
    misses = [0.0, 0.0]
    for printed in symbols:
        for habit, x in enumerate(_anchors(printed)):
            offs = (abs(chord.x - x) / printed.staff.system.space for chord in printed.staff.chords)
            misses[habit] += min([_AT_A_NOTE, *offs])
    return misses[1] < misses[0]


class Accompaniment:
    """Hangs chord symbols on their chords, or where no note starts on the timeline.

    Attributes:
        symbols: Each chord's.
        doubts: By a bar's index, what is unsure of its symbols.
    """

    def __init__(self, symbols: Sequence[Printed], timeline: Timeline) -> None:
        self.symbols: dict[Voiced, ChordSymbol] = {}
        self.doubts: dict[int, Doubt] = {}
        self._timeline, self._centred = timeline, _centred(symbols)
        placed = defaultdict[StaffChords, list[Box]](list)
        for printed in symbols:
            # One that a detector was unsure of is among the page's words too.
            if all(printed.box.iou(box) < _SAME_SYMBOL for box in placed[printed.staff]):
                placed[printed.staff].append(printed.box)
                self._add(printed)

    def _add(self, printed: Printed) -> None:
        staff, space = printed.staff, printed.staff.system.space
        x, other = _anchors(printed)[:: -1 if self._centred else 1]
        bar = self._timeline.bar_at(staff.system, min(x + space, max(x, other)))
        place = staff.system.place(printed.box)
        if not (symbol := parse(printed.text)):
            self.doubts[bar] = Doubt("a chord over it could not be named", place)
            return
        if LIKELY <= printed.confidence < SURE:
            self.doubts[bar] = Doubt("a chord symbol or diagram over it is hard to read", place)
        symbol = replace(symbol, diagram=printed.diagram, place=place)
        if chord := self._host(staff, bar, x, other):
            self.symbols[chord.item] = symbol
        else:
            loose = Direction(
                staff=staff.number, harmony=symbol.text, chord_symbol=symbol, place=place
            )
            self._timeline.add(bar, x, loose)

    def _host(self, staff: StaffChords, bar: int, x: float, other: float) -> PlacedChord | None:
        """The chord at a symbol's column, unless the harmony changes while a note is held."""
        space = staff.system.space
        chords = [chord for chord in self._timeline.chords(staff, bar) if not chord.item.grace]

        def misfit(chord: PlacedChord) -> tuple[float, int]:
            off = min(abs(chord.x - x), abs(chord.x - other) + _OTHER_HABIT * space)
            return off / space, chord.item.voice

        if not (chord := min(chords, key=misfit, default=None)):
            return None
        passed = [earlier for earlier in chords if earlier.x < x]
        off, taken = misfit(chord)[0], chord.item in self.symbols
        if not passed and chord.item.onset and off > _OVER_A_CHORD:
            return None
        if passed and (passed[-1].item.whole_bar or _length(passed[-1]) >= _LONG_NOTE):
            return chord if off < _OVER_A_CHORD and not taken else None
        if passed and (taken or off > _AT_A_NOTE):
            beat = _beat_within(passed[-1], chords, self._timeline.spans[bar].right * space)
            if abs(beat - x) / space < (_OVER_A_CHORD if taken else off):
                return None
        if taken:  # between short notes, a symbol was pushed aside
            chord = next(
                (later for later in staff.chords if later.time[:2] > chord.time[:2]), chord
            )
        return None if chord.item in self.symbols else chord


def _length(chord: PlacedChord) -> float:
    return float(chord.item.end - chord.item.onset)


def _beat_within(chord: PlacedChord, chords: Sequence[PlacedChord], barline: float) -> float:
    """The column of a quarter that falls while a chord is held; infinite if none does."""
    beat = math.floor(chord.item.onset) + 1
    if beat >= chord.item.end:
        return math.inf
    end = min([barline, *(other.x for other in chords if other.item.onset >= chord.item.end)])
    return chord.x + (end - chord.x) * float(beat - chord.item.onset) / _length(chord)
