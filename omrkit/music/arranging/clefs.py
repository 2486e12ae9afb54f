"""Choose a clef for a staff's notes, and let stems and slurs follow where the notes then lie."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from omrkit.music.intervals import step_of
from omrkit.music.spelling import middle_step
from omrkit.score import Bar, Chord, Clef, ClefChange, LineEnd

TREBLE, TENOR, BASS = Clef(), Clef("G", 2, -1), Clef("F", 4)
_TOP_LINE = 4  # steps from the middle line
_WORTH_A_CHANGE = 1.5  # ledger lines a note that a less usual clef must save


def _steps(chord: Chord) -> list[int]:
    return [step_of(note.pitch) - 7 * chord.ottava for note in chord.notes if not note.unpitched]


def fitting_clef(bars: Sequence[Bar], staff: int, clefs: Sequence[Clef]) -> Clef:
    """The first of some clefs, unless another needs far fewer ledger lines."""
    steps = [step for bar in bars for c in bar.chords if c.staff == staff for step in _steps(c)]

    def cost(clef: Clef) -> float:
        ledgers = sum(max(abs(step - middle_step(clef)) - _TOP_LINE, 0) // 2 for step in steps)
        return ledgers + _WORTH_A_CHANGE * len(steps) * (clef != clefs[0])

    return min(clefs, key=cost)


def in_clef(bars: Sequence[Bar], staff: int, clef: Clef) -> list[Bar]:
    """The bars with one clef throughout on a staff."""
    stated = (ClefChange(staff, Fraction(0), clef),)
    return [
        replace(bar, clefs=(*(c for c in bar.clefs if c.staff != staff), *stated * (not index)))
        for index, bar in enumerate(bars)
    ]


def _lies_high(chord: Chord, clef: Clef) -> bool:
    steps = _steps(chord)
    return bool(steps) and max(steps) + min(steps) >= 2 * middle_step(clef)


def _stops(start: LineEnd, other: LineEnd) -> bool:
    return not other.start and (other.kind, other.number) == (start.kind, start.number)


def _with_free_stem(chord: Chord, bar: Bar, clef: Clef) -> Chord:
    """A slur lies below only if all its stems in the bar point up."""
    if not _steps(chord):
        return replace(chord, rest_at=None)
    lines = list(chord.lines)
    for index, line in enumerate(lines):
        if line.kind == "slur" and line.start:
            later = [c for c in bar.chords if c.staff == chord.staff and c.onset >= chord.onset]
            ends = (c.onset for c in later if any(_stops(line, other) for other in c.lines))
            end = min((onset for onset in ends if onset > chord.onset), default=bar.length)
            above = any(_lies_high(other, clef) for other in later if other.onset <= end)
            lines[index] = replace(line, above=above)
    return replace(chord, stem=None, lines=tuple(lines))


def without_restated_clefs(bars: Sequence[Bar]) -> Iterator[Bar]:
    """The bars without the changes to a clef that is in force already."""
    clefs: dict[int, Clef] = {}
    for bar in bars:
        kept = []
        for change in sorted(bar.clefs, key=lambda change: change.onset):
            if clefs.get(change.staff) != change.clef:
                kept.append(change)
            clefs[change.staff] = change.clef
        yield replace(bar, clefs=tuple(kept))


def with_free_stems(bars: Sequence[Bar], staves: Sequence[int]) -> Iterator[Bar]:
    """The bars, with stems left to the engraver wherever one of these staves has a single voice."""
    clefs = defaultdict[int, Clef](Clef)
    for bar in bars:
        changes = sorted(bar.clefs, key=lambda change: change.onset)
        clefs |= {change.staff: change.clef for change in changes if not change.onset}
        voices = {(chord.staff, chord.voice) for chord in bar.chords}
        alone = {
            staff for staff in staves if sum(voice_staff == staff for voice_staff, _ in voices) == 1
        }
        chords = (
            _with_free_stem(c, bar, clefs[c.staff]) if c.staff in alone else c for c in bar.chords
        )
        yield replace(bar, chords=tuple(chords))
        clefs |= {change.staff: change.clef for change in changes}
