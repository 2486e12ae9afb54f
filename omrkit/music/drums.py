"""General MIDI's drums, and which of them a note means by its place and its head."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

from omrkit.music.instruments import candidates
from omrkit.score import STEPS, Chord, Note

__all__ = [
    "DRUM_NAMES", "KITS", "LEGENDS", "OPEN_MARK", "Stroke", "legend_of", "listed_drum",
    "nearest_drum", "single_instrument", "usual_drums",
]  # fmt: skip

_FIRST_DRUM = 27  # General MIDI's key; level 1 has those from 35 to 81, and level 2 the others
DRUM_NAMES = dict(enumerate((
    "High Q", "Slap", "Scratch Push", "Scratch Pull", "Sticks", "Square Click", "Metronome Click",
    "Metronome Bell", "Acoustic Bass Drum", "Bass Drum", "Side Stick", "Snare", "Hand Clap",
    "Electric Snare", "Low Floor Tom", "Closed Hi-Hat", "High Floor Tom", "Pedal Hi-Hat", "Low Tom",
    "Open Hi-Hat", "Low-Mid Tom", "Hi-Mid Tom", "Crash Cymbal", "High Tom", "Ride Cymbal",
    "Chinese Cymbal", "Ride Bell", "Tambourine", "Splash Cymbal", "Cowbell", "Crash Cymbal 2",
    "Vibraslap", "Ride Cymbal 2", "High Bongo", "Low Bongo", "Mute High Conga", "Open High Conga",
    "Low Conga", "High Timbale", "Low Timbale", "High Agogo", "Low Agogo", "Cabasa", "Maracas",
    "Short Whistle", "Long Whistle", "Short Guiro", "Long Guiro", "Claves", "High Wood Block",
    "Low Wood Block", "Mute Cuica", "Open Cuica", "Mute Triangle", "Open Triangle", "Shaker",
    "Jingle Bell", "Bell Tree", "Castanets", "Mute Surdo", "Open Surdo",
), _FIRST_DRUM))  # fmt: skip
BASS_DRUM, SIDE_STICK, SNARE, CLOSED_HI_HAT, OPEN_HI_HAT = 36, 37, 38, 42, 46
OPEN_MARK = "pictOpen"
KITS = ("Drum Set", "Percussion")  # the instruments that consist of several
_STAFF_LINES = 5
_CROSSED = ("x", "circle-x", "cross")
_TRIANGLES = ("triangle", "inverted triangle")
_FEWEST_IN_A_PATTERN = 3  # strokes on a cymbal in one bar, from which it keeps the time


class Stroke(NamedTuple):
    """What tells one drum's notes from another's.

    Attributes:
        place: The line or space, named as under a treble clef, such as "C5".
        head: The head's shape; empty if it is oval.
        open: Whether a ring stands over it.
    """

    place: str
    head: str = ""
    open: bool = False

    @classmethod
    def of(cls, note: Note, chord: Chord) -> Stroke:
        """A chord's ring belongs to its highest cymbal, or else to its highest note."""
        ringed = max(chord.notes, key=lambda other: (other.head in _CROSSED, other.pitch.midi))
        opened = OPEN_MARK in chord.marks and note == ringed
        return cls(f"{note.pitch.step}{note.pitch.octave}", note.head, opened)

    @property
    def step(self) -> int:
        """The count of lines and spaces from C0."""
        return 7 * int(self.place[1:]) + STEPS.index(self.place[0])

    def __str__(self) -> str:
        return " ".join(filter(None, (self.place, self.head, "open" * self.open)))


def _legend(drums: Mapping[str, Mapping[str, int]]) -> dict[Stroke, int]:
    return {Stroke(at, head): drum for head, row in drums.items() for at, drum in row.items()}


LEGENDS = {
    # That of the Percussive Arts Society, as MuseScore and most method books have it.
    "standard": _legend({
        "": {"E4": 35, "F4": 36, "G4": 41, "A4": 43, "B4": 45, "C5": 38, "D5": 47, "E5": 48,
             "F5": 50},
        "x": {"D4": 44, "C5": 37, "D5": 59, "E5": 46, "F5": 51, "G5": 42, "A5": 49, "B5": 57,
              "C6": 55},
        "circle-x": {"C5": 37, "G5": 46, "B5": 52},
        "diamond": {"F5": 53, "G5": 46, "D5": 54},
        "triangle": {"E5": 56, "B4": 54, "A5": 81},
        "inverted triangle": {"E5": 56},
    }),
    "lilypond": _legend({
        "": {"E4": 41, "F4": 36, "G4": 43, "A4": 45, "B4": 47, "C5": 38, "D5": 48, "F5": 50},
        "x": {"D4": 44, "C5": 37, "E5": 42, "G5": 51},
        "circle-x": {"E5": 46, "G5": 49},
        "diamond": {"G5": 55},
        "triangle": {"C5": 39, "G5": 56},
    }),
}  # fmt: skip

# The drums of an instrument that comes in several sizes, from the highest.
_SIZES = {
    "Bongos": (60, 61), "Congas": (63, 64), "Wood Block": (76, 77), "Cymbals": (49, 57),
    "Tom-toms": (50, 48, 47, 45, 43, 41), "Bass Drum": (36, 35), "Snare Drum": (38, 40),
}  # fmt: skip
# What an x means in the part of one instrument.
_DAMPED = {"Snare Drum": SIDE_STICK, "Congas": 62, "Triangle": 80}
_TOMS = (48, 47, 45, 43, 41)  # between the snare and the bass drum, from the highest
_CYMBALS = (49, 42, 51)  # on a staff of few lines, from the highest


def legend_of(bars: Collection[Collection[Stroke]]) -> str:
    """Which of `LEGENDS` a drum set is written by, given all strokes of each of its bars.

    LilyPond has the hi-hat in the top space, where the others have at most an open one.
    """
    top_space, above = Stroke("E5", "x"), Stroke("G5", "x")
    for strokes in map(list, bars):
        keeps_time = strokes.count(top_space) >= _FEWEST_IN_A_PATTERN and above not in strokes
        if keeps_time or top_space._replace(open=True) in strokes:
            return "lilypond"
    return "standard"


def listed_drum(stroke: Stroke, legend: Mapping[Stroke, int]) -> int | None:
    """A stroke's drum in a legend, where a ring opens the hi-hat."""
    drum = legend.get(stroke)
    if drum is None and stroke.open:
        drum = legend.get(stroke._replace(open=False))
        return OPEN_HI_HAT if drum == CLOSED_HI_HAT else drum
    return drum


def nearest_drum(stroke: Stroke, legend: Mapping[Stroke, int]) -> int:
    """The drum of the stroke in a legend that is most like one which it does not list."""

    def unlikeness(other: Stroke) -> tuple[bool, bool, int, bool]:
        kindred = any(stroke.head in g and other.head in g for g in (_CROSSED, _TRIANGLES))
        alike = kindred or other.head == stroke.head
        oval = bool(other.head) != bool(stroke.head)
        return not alike, oval, abs(other.step - stroke.step), other.head != stroke.head

    return legend[min(legend, key=unlikeness)]


def _by_height(strokes: Collection[Stroke], drums: tuple[int, ...]) -> dict[Stroke, int]:
    """The first drum for the highest place, and so on down; the last for all that are left."""
    steps = sorted({stroke.step for stroke in strokes}, reverse=True)
    return {stroke: drums[min(steps.index(stroke.step), len(drums) - 1)] for stroke in strokes}


def single_instrument(name: str) -> tuple[str, int] | None:
    """The instrument and its drum, if a part's name is that of one unpitched instrument."""
    found = [candidate.instrument for candidate in candidates(name)[:1]]
    single = (one for one in found if one.name not in KITS)
    return next(((one.name, one.drum) for one in single if one.drum), None)


def usual_drums(strokes: Collection[Stroke], name: str, lines: int) -> dict[Stroke, int] | None:
    """The drum of each stroke in a part; None for a drum set, which goes by a legend."""
    crossed = {stroke for stroke in strokes if stroke.head in _CROSSED}
    plain = set(strokes) - crossed
    if single := single_instrument(name):
        instrument, drum = single
        if plain and instrument in _DAMPED:
            damped = dict.fromkeys(crossed, _DAMPED[instrument])
            return _by_height(plain, _SIZES.get(instrument, (drum,))) | damped
        several = len({stroke.step for stroke in strokes}) > 1
        return _by_height(strokes, _SIZES.get(instrument, (drum,)) if several else (drum,))
    if lines >= _STAFF_LINES:
        return None
    count = len({stroke.step for stroke in plain})
    drums = (SNARE, *_TOMS[: max(count - 2, 0)], BASS_DRUM)
    several = len({stroke.step for stroke in crossed}) > 1
    cymbals = _by_height(crossed, _CYMBALS if several else (CLOSED_HI_HAT,))
    opened = {s: OPEN_HI_HAT for s in crossed if s.open or s.head == "circle-x"}
    return _by_height(plain, drums) | cymbals | opened
