"""A strip as MusicXML, on a page between the bar before it and the bar after it.

With those neighbours, the ties and slurs that cross the strip's ends are engraved as well.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from lxml import etree

from omrkit.app.view.strips import Strip
from omrkit.export.heads import head_attributes
from omrkit.export.musicxml import tree
from omrkit.result import Result
from omrkit.score import Bar, Chord, Clef, ClefChange, Direction, LineEnd, Part, Score
from omrkit.score.staves import on_staves


def excerpt(score: Score, strip: Strip) -> dict[str, object]:
    """The `music`, the `page` of the strip, and the attributes in MEI that `notes` need."""
    first, stop = strip.bars.start, strip.bars.stop
    before = first > 0 and not score.bars[first].piece
    after = stop < len(score.bars) and not score.bars[stop].piece
    bars = [
        _bare(on_staves(score.bars[index], strip.staves), index in (first, stop))
        for index in range(first - before, stop + after)
    ]
    bars[0] = replace(bars[0], clefs=clefs_at(score.bars, first - before, strip.staves))
    for index in [0] * before + [-1] * after:
        bars[index] = replace(bars[index], long_rest=0, repeated=(), volta=None, later_voltas=())
    for index in range(before, len(bars) - after):  # a long rest stays within its strip
        room = len(bars) - after - index
        bars[index] = replace(bars[index], long_rest=min(bars[index].long_rest, room))
    parts = tuple(_part(part, strip.staves) for part in strip.parts)
    inner = bars[before : len(bars) - after]
    if before:
        bars[0] = _with_ends(bars[0], inner, parts, start=True)
    if after:
        bars[-1] = _with_ends(bars[-1], inner, parts, start=False)
    if strip.staves[0] != _top(score.bars[first]):
        bars = [replace(bar, tempo=None, rehearsal=None) for bar in bars]
    shown = Score(parts, tuple(bars))
    root = tree(Result(shown))
    etree.strip_elements(root, "degree")  # Verovio would print them after the text that has them
    chords = [chord for bar in bars for chord in bar.chords]
    notes = head_attributes(shown)
    # Verovio applies an 8va line in the order of the file, and so misses a second voice.
    for chord in chords if any(chord.ottava for chord in chords) else ():
        for note in (note for note in chord.notes if not note.unpitched and note.fret is None):
            notes.setdefault(note.id, {})["oct"] = str(note.pitch.octave - chord.ottava)
    return {"music": etree.tostring(root, encoding="unicode"), "page": 1 + before, "notes": notes}


def _top(bar: Bar) -> int:
    return next((staff for staff, box in enumerate(bar.staff_boxes) if box), 0)


def _part(part: Part, staves: Sequence[int]) -> Part:
    shown = [staff for staff in part.staves if staff in staves]
    types = tuple(map(part.staff_type, shown)) if part.staff_types else ()
    return replace(
        part, name="", short_name="", staves=tuple(map(staves.index, shown)), staff_types=types
    )


def _bare(bar: Bar, breaks: bool) -> Bar:
    """Without what belongs to the whole score. The writer finds 8va lines again by their notes."""
    chords = (
        replace(c, spans=tuple(s for s in c.spans if s.kind != "ottava")) if c.spans else c
        for c in bar.chords
    )
    if bar.repeat_span > 1:  # Verovio knows no sign for several bars
        bar = replace(bar, repeated=())
    return replace(
        bar, chords=tuple(chords), piece=None, new_page=breaks, new_system=breaks, doubts=()
    )


def clefs_at(bars: Sequence[Bar], index: int, staves: Sequence[int]) -> tuple[ClefChange, ...]:
    """A bar's changes of clef, after those that it takes over, on staves counted from 0."""
    held: dict[int, Clef] = {}
    for bar in bars[:index]:
        if bar.clefs:
            held |= {c.staff: c.clef for c in sorted(bar.clefs, key=lambda c: c.onset)}
    stated = {change.staff for change in bars[index].clefs if not change.onset}
    taken = [ClefChange(s, Fraction(0), clef) for s, clef in held.items() if s not in stated]
    changes = (change for change in (*taken, *bars[index].clefs) if change.staff in staves)
    return tuple(replace(change, staff=staves.index(change.staff)) for change in changes)


def _unmatched(
    bars: Sequence[Bar], parts: Sequence[Part], start: bool
) -> Iterator[tuple[int, LineEnd]]:
    """The ends of lines that lack their start, or else those that lack their stop."""
    for part in parts:
        holders: list[Chord | Direction] = []
        for bar in bars:
            held: list[Chord | Direction] = [*bar.chords, *bar.directions]
            held.sort(key=lambda holder: holder.onset)
            holders += (holder for holder in held if holder.lines and holder.staff in part.staves)
        opened: set[tuple[str, int]] = set()
        for holder in holders if start else reversed(holders):
            opening = {(end.kind, end.number) for end in holder.lines if end.start == start}
            for end in (end for end in holder.lines if end.start != start):
                if (line := (end.kind, end.number)) in opened:
                    opened.remove(line)
                elif line in opening and end.kind != "slur":  # a hairpin under a single chord
                    opening.remove(line)
                else:
                    yield holder.staff, end
            opened |= opening


def _with_ends(neighbour: Bar, bars: Sequence[Bar], parts: Sequence[Part], start: bool) -> Bar:
    """A neighbour with just the other ends of the lines that leave the strip on its side."""
    chords = [replace(chord, lines=()) for chord in neighbour.chords]
    for staff, end in _unmatched(bars, parts, start):
        on_staff = [n for n, other in enumerate(chords) if other.staff == staff]
        if on_staff:
            index = (max if start else min)(on_staff, key=lambda n: chords[n].onset)
            other = replace(end, start=start, id="", place=None)
            chords[index] = replace(chords[index], lines=(*chords[index].lines, other))
    return replace(neighbour, chords=tuple(chords), directions=())
