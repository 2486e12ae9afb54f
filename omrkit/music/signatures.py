"""The terms in which corrections speak: clefs and meters as text, and places on the staff."""

from __future__ import annotations

from fractions import Fraction
from typing import Literal

from omrkit.music.spelling import middle_step
from omrkit.score import STEPS, Chord, Clef, Meter, Note, Score, StaffType

__all__ = ["ALTER_NAMES", "parse_clef", "parse_meter", "position_of"]

ALTER_NAMES = {"double-flat": -2, "flat": -1, "natural": 0, "sharp": 1, "double-sharp": 2}
_SIGNS: dict[str, Literal["G", "F", "C"]] = {"G": "G", "F": "F", "C": "C"}
_NAMED = {"common": Meter(4, 4, "common"), "cut": Meter(2, 2, "cut"), "none": Meter(free=True)}


def parse_clef(text: str) -> Clef:
    """A sign, its line and any octave: "F4", or "G2-1" for a tenor's; or "percussion"."""
    if text == "percussion":
        return Clef("percussion", 3)
    return Clef(_SIGNS[text[0]], int(text[1]), int(text[2:] or 0))


def parse_meter(text: str) -> Meter:
    """One of "3/4", "2+2+3/8", "common", "cut" and "none"."""
    if text in _NAMED:
        return _NAMED[text]
    upper, lower = text.split("/")
    terms = tuple((int(beats), int(lower)) for beats in upper.split("+"))
    return Meter(sum(beats for beats, _ in terms), int(lower), terms=terms * (len(terms) > 1))


def clef_at(score: Score, bar: int, staff: int, onset: Fraction = Fraction(0)) -> Clef:
    """The clef in force on a staff at a time in a bar."""
    for index in range(bar, -1, -1):
        changes = [
            change
            for change in score.bars[index].clefs
            if change.staff == staff and (index < bar or change.onset <= onset)
        ]
        if changes:
            return max(changes, key=lambda change: change.onset).clef
    return Clef()


def position_of(score: Score, bar: int, chord: Chord, note: Note) -> int:
    """How many half spaces over the middle line a note of a chord in a bar is written."""
    clef = clef_at(score, bar, chord.staff, chord.onset)
    step = 7 * (note.pitch.octave - chord.ottava) + STEPS.index(note.pitch.step)
    kinds = (part.staff_type(chord.staff) for part in score.parts if chord.staff in part.staves)
    return step - middle_step(clef, next(kinds, StaffType()).lines)
