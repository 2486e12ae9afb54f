"""Write what stands over and under the staff: words, dynamics, hairpins, pedals and tempos."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from omrkit.export.musicxml.harmony import write_harmony
from omrkit.export.musicxml.values import decimal, side, start_stop, yes_no
from omrkit.files.markup import Element, add
from omrkit.music.musicxml_names import DOUBT_COLOUR, LOUDNESS
from omrkit.music.notation import DOTTED_VALUES, JUMPS, NOTE_TYPES, PEDAL_LINES, PEDALS
from omrkit.score import Chord, Direction, SpanEnd, Tempo

_REMARK_SIZE = 7  # points


@dataclass(frozen=True, slots=True)
class Position:
    """Where directions go: a measure's end so far, plus an offset in divisions, on a staff."""

    measure: Element
    staff: int | None = None
    offset: int = 0

    def place(self, element: Element) -> None:
        if self.offset:
            add(element, "offset", self.offset, sound="yes")
        if self.staff:
            add(element, "staff", self.staff)

    def add(self, above: bool | None, tag: str, text: object = None, **more: object) -> Element:
        """Append a direction that holds one element, and return that."""
        direction = add(self.measure, "direction", placement=side(above))
        content = add(add(direction, "direction-type"), tag, text, **more)
        self.place(direction)
        return content


def remark(measure: Element, words: str) -> Element:
    """A note of ours to the reader, in the colour of doubt."""
    Position(measure).add(True, "words", words, color=DOUBT_COLOUR, font_size=_REMARK_SIZE)
    return measure[-1]


def write_tempo(at: Position, tempo: Tempo) -> None:
    speed = decimal(float(tempo.beat * tempo.per_minute))
    if not tempo.shown:
        add(at.measure, "sound", tempo=speed, id=tempo.id)
        return
    value, dots = DOTTED_VALUES.get(tempo.beat, (Fraction(1), 0))
    mark = at.add(True, "metronome", id=tempo.id)
    add(mark, "beat-unit", NOTE_TYPES[value])
    for _ in range(dots):
        add(mark, "beat-unit-dot")
    add(mark, "per-minute", tempo.per_minute if tempo.beat in DOTTED_VALUES else speed)
    add(at.measure[-1], "sound", tempo=speed)


class Pedal:
    """One part's pedal. Programs refuse a release without a start, or a start within a line."""

    def __init__(self, owners: Sequence[Chord | Direction]) -> None:
        """`owners` are all of the part's, in the order of writing."""
        marks = [m for owner in owners for m in owner.marks if m in PEDALS or m in PEDAL_LINES]
        self._coming, self._down, self._lined = marks[::-1], False, False

    def write(self, at: Position, owner: Chord | Direction, ended: bool) -> None:
        """The hook at a line's end follows its chord; all other marks come before theirs."""
        for mark in owner.mark_details:
            kind = PEDALS.get(mark.name) or PEDAL_LINES.get(mark.name)
            hook = mark.name in PEDAL_LINES
            if not kind or ended != (hook and kind == "stop" and isinstance(owner, Chord)):
                continue
            self._coming.pop()
            if hook and kind != "stop" and self._lined:
                at.add(False, "pedal", type="change", line="yes", id=mark.id)
                continue
            if self._lined or (self._down and kind == "stop"):
                name = mark.id if kind == "stop" else None
                at.add(False, "pedal", type="stop", line=yes_no(self._lined), id=name)
            self._down = kind != "stop"
            # A "Ped." may open a line, which shows only at its next notch or its end.
            drawn_on = any(
                PEDAL_LINES.get(mark) in ("change", "stop") for mark in self._coming[-1:]
            )
            self._lined = self._down and (hook or drawn_on)
            if self._down:
                sign, line = yes_no(not hook), yes_no(self._lined)
                at.add(False, "pedal", type="start", line=line, sign=sign, id=mark.id)


def _span(at: Position, end: SpanEnd, owner: Chord | Direction) -> None:
    if end.kind == "ottava" and isinstance(owner, Chord):
        kind = "stop" if not end.start else "down" if owner.ottava > 0 else "up"
        size, number = 7 * abs(owner.ottava) + 1, at.staff or 1
        at.add(owner.ottava > 0, "octave-shift", type=kind, size=size, number=number, id=end.id)
    elif end.kind in ("dashes", "bracket"):
        hook = None if end.kind == "dashes" else "none" if end.start else "down"
        kind = start_stop(end.start)
        line = at.add(end.above, end.kind, type=kind, number=end.number, line_end=hook, id=end.id)
        if end.text and (holder := line.getparent()) is not None:
            holder.addprevious(label := add(at.measure[-1], "direction-type"))
            add(label, "words", end.text, id=f"{end.id}.text")


def write_starts(at: Position, owner: Chord | Direction) -> None:
    """What starts with a chord, or at a direction."""
    for words in owner.words:
        at.add(words.above, "words", words.text, id=words.id)
    sung = isinstance(owner, Chord) and bool(owner.lyrics)
    for mark in owner.mark_details:
        if mark.name in LOUDNESS:
            above = sung if mark.above is None else mark.above
            add(at.add(above, "dynamics", id=mark.id), LOUDNESS[mark.name])
        elif mark.name in JUMPS:
            at.add(mark.above is not False, mark.name, id=mark.id)
    for line in owner.lines:
        if line.start and line.kind != "slur":
            at.add(line.above, "wedge", type=line.kind, number=line.number, id=line.id)
    for end in owner.spans:
        if end.start:
            _span(at, end, owner)
    if isinstance(owner, Direction) and owner.tempo:
        write_tempo(at, owner.tempo)


def write_chord_symbol(at: Position, owner: Chord | Direction) -> None:
    if owner.chord_symbol:
        at.place(write_harmony(at.measure, owner.chord_symbol))


def write_stops(at: Position, owner: Chord | Direction) -> None:
    """What ends with a chord, or at a direction."""
    for line in owner.lines:
        if not line.start and line.kind != "slur":
            at.add(line.above, "wedge", type="stop", number=line.number, id=line.id)
    for end in owner.spans:
        if not end.start:
            _span(at, end, owner)
