"""Gather what each part says of a bar, and make the score's bars of that."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from omrkit.importing.musicxml.notes import lasting
from omrkit.score import (
    Bar,
    Chord,
    ClefChange,
    Direction,
    Jump,
    Meter,
    Part,
    Piece,
    Score,
    Tempo,
    TranspositionChange,
)


@dataclass
class Draft:
    """One bar, which each part adds to. `fields` are a `Bar`'s; the first part to set one wins."""

    label: str | None = None  # its number in the file; None until a part has reached it
    piece: Piece | None = None
    length: Fraction = Fraction(0)
    meter: tuple[Meter, bool] | None = None  # and whether it is printed
    mode: str | None = None
    keys: dict[int, int] = field(default_factory=dict)
    chords: list[Chord] = field(default_factory=list)
    directions: list[Direction] = field(default_factory=list)
    clefs: list[ClefChange] = field(default_factory=list)
    transpositions: list[TranspositionChange] = field(default_factory=list)
    jumps: dict[str, Jump] = field(default_factory=dict)
    tempos: dict[Fraction, Tempo] = field(default_factory=dict)
    repeated: list[int] = field(default_factory=list)
    hidden: list[int] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    fields: dict[str, Any] = field(default_factory=dict)


class Drafts:
    """The bars so far. `count` of them exist; a later one may hold a change that awaits it."""

    def __init__(self, pieces: Mapping[str, Piece]) -> None:
        self.pieces, self.count = pieces, 0
        self._drafts: list[Draft] = []

    def __getitem__(self, index: int) -> Draft:
        self._drafts += [Draft() for _ in range(index + 1 - len(self._drafts))]
        return self._drafts[index]

    def __iter__(self) -> Iterator[Draft]:
        return iter(self._drafts[: self.count])


def _fitted(chord: Chord, length: Fraction) -> Chord:
    """Only a rest that fills its bar is one for the whole bar."""
    if chord.whole_bar and (chord.onset or chord.value != length):
        return lasting(chord, chord.value)
    return chord


def _written_out(bar: Bar, before: Sequence[Bar]) -> Bar:
    """With the notes that its repeat signs stand for, where the file leaves those out."""
    empty = set(bar.repeated) - {chord.staff for chord in bar.chords if chord.notes}
    if not empty or bar.repeat_span > len(before) or before[-bar.repeat_span].length != bar.length:
        return bar
    kept = [chord for chord in bar.chords if chord.staff not in empty]
    copies = [
        replace(chord, lines=(), words=(), lyrics=(), harmony="")
        for chord in before[-bar.repeat_span].chords
        if chord.staff in empty
    ]
    # What stood on the rests that held the place stays where it was.
    names = ("marks", "mark_details", "lines", "words", "harmony", "chord_symbol")
    signs = (
        Direction(staff=c.staff, onset=c.onset, **{name: getattr(c, name) for name in names})
        for c in bar.chords
        if c.staff in empty and (c.marks or c.lines or c.words or c.harmony)
    )
    if not any(chord.notes for chord in copies):
        return bar
    return replace(bar, chords=(*kept, *copies), directions=(*bar.directions, *signs))


def _numbered(bars: list[Bar], labels: Sequence[str]) -> Iterator[Bar]:
    """A bar keeps the file's number only where that does not follow from counting."""
    count = 0
    for index, (bar, label) in enumerate(zip(bars, labels, strict=True)):
        if bar.piece or not index:
            count = int(Score((), (bar,)).bar_numbers()[0])
        yield replace(bar, number=label) if label and label != str(count) else bar
        count = int(label) + 1 if label.isdecimal() else count + (not label)


def finished_bars(drafts: Drafts, parts: Sequence[Part]) -> tuple[Bar, ...]:
    bars: list[Bar] = []
    meter, mode = (Meter(), False), ""
    keys = dict.fromkeys((staff for part in parts for staff in part.staves), 0)
    for draft in drafts:
        meter, keys = draft.meter or meter, keys | draft.keys
        mode, length = mode if draft.mode is None else draft.mode, draft.length or meter[0].length
        bar = Bar(
            length=length,
            meter=meter[0],
            meter_shown=meter[1],
            keys=tuple(keys.values()),
            mode=mode,
            chords=tuple(_fitted(chord, length) for chord in draft.chords),
            clefs=tuple(draft.clefs),
            directions=tuple(draft.directions),
            transpositions=tuple(draft.transpositions),
            jumps=tuple(draft.jumps.values()),
            repeated=tuple(draft.repeated),
            hidden=tuple(draft.hidden),
            doubts=tuple(draft.doubts),
            piece=draft.piece,
            **draft.fields,
        )
        bars.append(_written_out(bar, bars))
    for index, bar in enumerate(bars):  # one part's long rest is not the score's
        if any(c.notes for silent in bars[index : index + bar.long_rest] for c in silent.chords):
            bars[index] = replace(bar, long_rest=0)
    if bars:
        bars[0] = replace(bars[0], new_page=True)
    bars = [replace(bar, new_system=True) if bar.new_page else bar for bar in bars]
    return tuple(_numbered(bars, [draft.label or "" for draft in drafts]))
