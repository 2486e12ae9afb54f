"""The terms in which corrections speak: clefs and meters as text, and places on the staff."""

from __future__ import annotations

from typing import Literal

from omrkit.music.spelling import middle_step
from omrkit.score import STEPS, Chord, Clef, Meter, Note, Score

__all__ = ["ALTER_NAMES", "parse_clef", "parse_meter", "position_of"]

ALTER_NAMES = {"double-flat": -2, "flat": -1, "natural": 0, "sharp": 1, "double-sharp": 2}
_SIGNS: dict[str, Literal["G", "F", "C"]] = {"G": "G", "F": "F", "C": "C"}
_NAMED = {"common": Meter(4, 4, "common"), "cut": Meter(2, 2, "cut"), "none": Meter(free=True)}


def parse_clef(text: str) -> Clef:
    """A sign, its line and any octave: "F4", or "G2-1" for a tenor's."""
    return Clef(_SIGNS[text[0]], int(text[1]), int(text[2:] or 0))


def parse_meter(text: str) -> Meter:
    """One of "3/4", "2+2+3/8", "common", "cut" and "none"."""
    if text in _NAMED:
        return _NAMED[text]
    upper, lower = text.split("/")
    terms = tuple((int(beats), int(lower)) for beats in upper.split("+"))
    return Meter(sum(beats for beats, _ in terms), int(lower), terms=terms * (len(terms) > 1))


def position_of(score: Score, bar: int, chord: Chord, note: Note) -> int:
    """How many half spaces over the middle line a note of a chord in a bar is written."""
    clef = Clef()
    for index in range(bar, -1, -1):
        changes = [
            change
            for change in score.bars[index].clefs
            if change.staff == chord.staff and (index < bar or change.onset <= chord.onset)
        ]
        if changes:
            clef = max(changes, key=lambda change: change.onset).clef
            break
    step = 7 * (note.pitch.octave - chord.ottava) + STEPS.index(note.pitch.step)
    return step - middle_step(clef)
