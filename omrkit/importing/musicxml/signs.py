"""Hang what a file places by its time on the chord that is there, or else on a direction."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeVar

from omrkit.score import (
    Chord,
    ChordSymbol,
    Direction,
    FiguredBass,
    LineEnd,
    Lyric,
    Mark,
    SpanEnd,
    Tempo,
    Words,
)

Thing = Mark | LineEnd | SpanEnd | Words | Lyric | ChordSymbol | FiguredBass | Tempo
Owner = TypeVar("Owner", Chord, Direction)
_LISTS: dict[type, str] = {
    Mark: "mark_details", LineEnd: "lines", SpanEnd: "spans", Words: "words", Lyric: "lyrics",
}  # fmt: skip
_SINGLES: dict[type, str] = {
    ChordSymbol: "chord_symbol",
    FiguredBass: "figured_bass",
    Tempo: "tempo",
}


@dataclass(slots=True)
class Sign:
    """A thing at a time. `order` counts the part's chords that precede it in its measure."""

    thing: Thing
    bar: int
    time: Fraction
    staff: int | None
    order: int
    ends: bool = False  # whether it belongs to the chord that ends then
    octaves: int = 0  # by which the 8va line that it starts raises the notes


def with_thing(owner: Owner, thing: Thing) -> Owner:
    changes: dict[str, Any] = {}
    kind: type = type(thing)
    if kind in _LISTS:
        changes[_LISTS[kind]] = (*getattr(owner, _LISTS[kind]), thing)
    else:
        changes[_SINGLES[kind]] = thing
    if isinstance(thing, Mark):
        changes["marks"] = (*owner.marks, thing.name)
    if isinstance(thing, ChordSymbol):
        changes["harmony"] = thing.text
    return replace(owner, **changes)


def _has_room(owner: Chord | Direction, thing: Thing) -> bool:
    name = _SINGLES.get(type(thing))
    return name is None or getattr(owner, name, True) is None


def chord_of(sign: Sign, chords: list[Chord]) -> int | None:
    """The chord that starts or ends at a sign, and of several the nearest in the file."""
    before, after = list(range(sign.order - 1, -1, -1)), list(range(sign.order, len(chords)))
    for index in before + after if sign.ends else after + before:
        chord = chords[index]
        there = (chord.end if sign.ends else chord.onset) == sign.time
        passed = sign.ends and chord.grace and index != sign.order - 1
        free = sign.staff in (chord.staff, None) and _has_room(chord, sign.thing)
        if there and free and not passed:
            return index
    return None


def hang(sign: Sign, chords: list[Chord], directions: list[Direction], top_staff: int) -> None:
    """Change a bar's lists. `chords` are those of one part, in the file's order."""
    if (index := chord_of(sign, chords)) is not None:
        chords[index] = with_thing(chords[index], sign.thing)
        return
    staff = sign.staff
    if staff is None:
        staff = chords[sign.order].staff if sign.order < len(chords) else top_staff
    for index, direction in enumerate(directions):
        there = (direction.staff, direction.onset) == (staff, sign.time)
        if there and _has_room(direction, sign.thing):
            directions[index] = with_thing(direction, sign.thing)
            return
    directions.append(with_thing(Direction(staff=staff, onset=sign.time), sign.thing))
