"""Which General MIDI sound a note has: its drum, or its program."""

from __future__ import annotations

import re
from collections.abc import Collection

from omrkit.music.drums import LEGENDS, Stroke, listed_drum, nearest_drum, usual_drums
from omrkit.music.instruments import candidates
from omrkit.music.performance.timeline import Curve, Timeline
from omrkit.score import Chord, Note, Part

_PIANO = 1  # also the program of a part of which nothing is known
_BOWED = (41, 42, 43, 44, 49, 50)
_PIZZICATO = 46
_PLUCKED = re.compile(r"(?i)\bpizz")
_BOWED_AGAIN = re.compile(r"(?i)\barco\b")


def is_unknown(part: Part) -> bool:
    """Whether it has the piano's sound only because nothing else was said."""
    families = (found.instrument.family for found in candidates(part.name)[:1])
    return part.program == _PIANO and "keyboard" not in families


def drum_key(note: Note, chord: Chord, part: Part) -> int:
    """The drum that a note names, or its part's, or the one that a set has at its place."""
    if note.drum is not None:
        return note.drum
    stroke = Stroke.of(note, chord)
    legend = usual_drums([stroke], part.name, part.staff_type(chord.staff).lines)
    legend = legend or LEGENDS["standard"]
    return listed_drum(stroke, legend) or nearest_drum(stroke, legend)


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
