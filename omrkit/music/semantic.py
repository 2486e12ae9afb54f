"""A score's top staff as the semantic tokens of the PrIMuS dataset."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal

from omrkit.score import Bar, Chord, Clef, Meter, Pitch, Score

__all__ = ["MAJOR_KEYS", "TIMED", "VALUES", "VALUE_NAMES", "clef_of", "pitch_of"]

VALUE_NAMES = (
    "quadruple_whole", "double_whole", "whole", "half", "quarter", "eighth", "sixteenth",
    "thirty_second", "sixty_fourth", "hundred_twenty_eighth",
)  # fmt: skip
VALUES = {Fraction(16, 2**index): name for index, name in enumerate(VALUE_NAMES)}
MAJOR_KEYS = ("Cb", "Gb", "Db", "Ab", "Eb", "Bb", "F", "C", "G", "D", "A", "E", "B", "F#", "C#")
# A note or a rest: its kind, pitch, value, dots and fermata.
TIMED = re.compile(r"(note|gracenote|rest)-(?:([A-G][#b]*\d)_)?([a-z_]+?)(\.*)(_fermata)?")


def _meter(meter: Meter) -> str:
    return {"common": "C", "cut": "C/"}.get(meter.symbol or "", f"{meter.beats}/{meter.unit}")


def _chord(chord: Chord) -> Iterator[str]:
    value = "whole" if chord.whole_bar else VALUES.get(chord.value, "unknown")
    value += "." * chord.dots + "_fermata" * ("fermata" in chord.marks)
    if not chord.notes:
        yield f"rest-{value}"
        return
    note = chord.notes[-1]
    if note.tie_stop and chord.onset:
        yield "tie"
    yield f"{'gracenote' if chord.grace else 'note'}-{note.pitch}_{value}"


def _bar(bar: Bar, before: Bar | None, last_silent: Bar) -> Iterator[str]:
    """`last_silent` is the bar itself, unless it begins a rest of many bars."""
    clefs = {c.onset: f"clef-{c.clef.sign}{c.clef.line}" for c in bar.clefs if c.staff == 0}
    if Fraction(0) in clefs:
        yield clefs.pop(Fraction(0))
    if bar.keys[0] != (before.keys[0] if before else 0):
        yield f"keySignature-{MAJOR_KEYS[min(max(bar.keys[0] + 7, 0), 14)]}M"
    if bar.meter_shown and (before is None or bar.meter != before.meter):
        yield f"timeSignature-{_meter(bar.meter)}"
    chords = [chord for chord in bar.chords if chord.staff == 0]
    if bar.long_rest:
        chords = []
        yield f"multirest-{bar.long_rest}"
    for chord in sorted(chords, key=lambda chord: (chord.onset, not chord.grace)):
        if chord.onset in clefs:
            yield clefs.pop(chord.onset)
        yield from _chord(chord)
    last = max(chords, key=lambda chord: chord.onset, default=None)
    if last and last.notes and last.notes[-1].tie_start:
        yield "tie"
    if last_silent.barline != "open":
        yield "barline"


def tokens_of(score: Score) -> list[str]:
    """The tokens of the top staff. The encoding has no chords, so each gives its top note."""
    tokens: list[str] = []
    bars, index = score.bars, 0
    while index < len(bars):
        after = min(index + max(bars[index].long_rest, 1), len(bars))
        tokens += _bar(bars[index], bars[index - 1] if index else None, bars[after - 1])
        index = after
    return tokens


def pitch_of(name: str) -> Pitch:
    """The pitch that a token calls F#4."""
    return Pitch(name[0], int(name[-1]), name.count("#") - name.count("b"))


def clef_of(name: str) -> Clef:
    """The clef that a token calls G2."""
    signs: tuple[Literal["G", "F", "C"], ...] = ("G", "F", "C")
    return Clef(signs["GFC".index(name[0])], int(name[1]))
