"""Which General MIDI sound a note has: its drum, or its program."""

from __future__ import annotations

import re
from collections.abc import Collection

from omrkit.music.instruments import candidates
from omrkit.music.performance.timeline import Curve, Timeline
from omrkit.score import Note, Part

_PIANO = 1  # also the program of a part of which nothing is known
_BOWED = (41, 42, 43, 44, 49, 50)
_PIZZICATO = 46
_PLUCKED = re.compile(r"(?i)\bpizz")
_BOWED_AGAIN = re.compile(r"(?i)\barco\b")
_SNARE = 38
# The usual places of a drum set on its staff, named as under a treble clef.
_DRUMS = {"E4": 35, "F4": 36, "G4": 41, "A4": 43, "B4": 45, "C5": 38, "D5": 47, "E5": 48, "F5": 50}
_CYMBALS = {"D4": 44, "C5": 37, "E5": 46, "F5": 51, "G5": 42, "A5": 49, "B5": 57}
_HI_HAT = 42


def is_unknown(part: Part) -> bool:
    """Whether it has the piano's sound only because nothing else was said."""
    families = (found.instrument.family for found in candidates(part.name)[:1])
    return part.program == _PIANO and "keyboard" not in families


def drum_key(note: Note, part: Part) -> int:
    """The drum that a note names, or its part's, or the one that a set has at its place."""
    if note.drum is not None:
        return note.drum
    for found in candidates(part.name)[:1]:
        if found.instrument.drum not in (None, _SNARE) or found.instrument.name == "Snare Drum":
            return found.instrument.drum or _SNARE
    place = f"{note.pitch.step}{note.pitch.octave}"
    return _CYMBALS.get(place, _HI_HAT) if "x" in note.head else _DRUMS.get(place, _SNARE)


def program_curve(timeline: Timeline, staves: Collection[int], program: int) -> Curve:
    """A part's program along a piece: strings are plucked from "pizz." until "arco"."""
    curve = Curve(program)
    for time, _, holder in timeline.holders() if program in _BOWED else ():
        for words in holder.words if holder.staff in staves else ():
            if _PLUCKED.search(words.text):
                curve.move(time, time, _PIZZICATO)
            elif _BOWED_AGAIN.search(words.text):
                curve.move(time, time, program)
    return curve
