"""The music that was read. Times are fractions of a quarter note."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from omrkit.symbols import Box

__all__ = [
    "Bar", "Chord", "Clef", "ClefChange", "LineEnd", "Lyric", "Meter", "Note", "Part", "Pitch",
    "Place", "Score", "Tempo", "Words",
]  # fmt: skip

STEPS = "CDEFGAB"
_SEMITONES = (0, 2, 4, 5, 7, 9, 11)

Stem = Literal["up", "down"]
Beam = Literal["begin", "continue", "end"]
Barline = Literal["single", "double", "final", "open"]


@dataclass(frozen=True, slots=True)
class Pitch:
    """A spelled pitch as it sounds under its clef and any 8va line. Middle C is C4."""

    step: str
    octave: int
    alter: int = 0

    @property
    def midi(self) -> int:
        return 12 * (self.octave + 1) + _SEMITONES[STEPS.index(self.step)] + self.alter

    def __str__(self) -> str:
        return f"{self.step}{'#' * self.alter}{'b' * -self.alter}{self.octave}"


@dataclass(frozen=True, slots=True)
class Place:
    """Indices of a result's page and of a symbol on it, and its box in the source's pixels."""

    page: int
    symbol: int
    box: Box


@dataclass(frozen=True, slots=True)
class Note:
    """One notehead. `accidental` says that the page prints its alteration; a `cue` is small."""

    pitch: Pitch
    accidental: bool = False
    tie_start: bool = False
    tie_stop: bool = False
    place: Place | None = None
    fingering: str = ""
    cue: bool = False


@dataclass(frozen=True, slots=True)
class LineEnd:
    """One end of a slur or a hairpin. Both have one `number`, which no line beside them has."""

    kind: Literal["slur", "crescendo", "diminuendo"]
    start: bool
    number: int = 1
    above: bool = False


@dataclass(frozen=True, slots=True)
class Lyric:
    """A syllable, and its place in its word."""

    text: str
    verse: int = 1
    syllabic: Literal["single", "begin", "middle", "end"] = "single"


@dataclass(frozen=True, slots=True)
class Words:
    """A direction such as "dolce", over or under its staff."""

    text: str
    above: bool = True


@dataclass(frozen=True, slots=True)
class Tempo:
    """A metronome mark: so many beats a minute, each `beat` quarters long."""

    beat: Fraction
    per_minute: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Chord:
    """The notes on one stem, or a rest if there are none.

    `value` is the written value without dots: 1 is a quarter. `tuplet` is (3, 2) in a triplet.
    `staff` indexes the score's staves, and `voice` is unique within the part. A `whole_bar` rest
    has the bar's length as its value. `ottava` counts the octaves by which a line raises the
    notes; their pitches include it. `marks` are class names, such as "fermata". `harmony` is a
    chord symbol, such as "F#m7/A".
    """

    onset: Fraction
    value: Fraction
    notes: tuple[Note, ...] = ()
    dots: int = 0
    tuplet: tuple[int, int] | None = None
    staff: int = 0
    voice: int = 1
    grace: bool = False
    whole_bar: bool = False
    stem: Stem | None = None
    beam: Beam | None = None
    ottava: int = 0
    marks: tuple[str, ...] = ()
    lines: tuple[LineEnd, ...] = ()
    lyrics: tuple[Lyric, ...] = ()
    words: tuple[Words, ...] = ()
    harmony: str = ""

    @property
    def duration(self) -> Fraction:
        """The time that it takes; none for a grace note."""
        if self.grace:
            return Fraction(0)
        actual, normal = self.tuplet or (1, 1)
        if actual == normal and not self.dots:
            return self.value
        return self.value * Fraction((2 ** (self.dots + 1) - 1) * normal, 2**self.dots * actual)

    @property
    def end(self) -> Fraction:
        return self.onset + self.duration


@dataclass(frozen=True, slots=True)
class Clef:
    """A sign on a line, counted from the bottom; `octave` is -1 with an 8 below."""

    sign: Literal["G", "F", "C"] = "G"
    line: int = 2
    octave: int = 0


@dataclass(frozen=True, slots=True)
class ClefChange:
    """The clef of a staff from an onset on."""

    staff: int
    onset: Fraction
    clef: Clef


@dataclass(frozen=True, slots=True)
class Meter:
    """A time signature."""

    beats: int = 4
    unit: int = 4
    symbol: Literal["common", "cut"] | None = None

    @property
    def length(self) -> Fraction:
        return Fraction(4 * self.beats, self.unit)


@dataclass(frozen=True, slots=True, kw_only=True)
class Bar:
    """One bar of all the staves.

    `length` differs from the meter's in a pickup. `keys` has each staff's sharps, or minus its
    flats. `volta` is the number of the ending that the bar is in. `doubts` are reasons to check it.
    `meter_shown` is false where the meter was inferred. An "open" bar's staff ends without a line.
    `long_rest` counts the silent bars, from this one on, that are printed as one. On the `repeated`
    staves the page has a sign for the bar before, and `chords` has that written out.
    """

    length: Fraction
    meter: Meter
    keys: tuple[int, ...]
    meter_shown: bool = True
    chords: tuple[Chord, ...] = ()
    clefs: tuple[ClefChange, ...] = ()
    barline: Barline = "single"
    repeat_start: bool = False
    repeat_end: bool = False
    volta: int | None = None
    new_system: bool = False
    new_page: bool = False
    doubts: tuple[str, ...] = ()
    tempo: Tempo | None = None
    long_rest: int = 0
    repeated: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Part:
    """An instrument or voice, and the indices of its staves.

    `program` is General MIDI's, from 1. The part sounds `transposition` semitones above its notes.
    """

    name: str
    staves: tuple[int, ...]
    program: int = 1
    transposition: int = 0


@dataclass(frozen=True, slots=True)
class Score:
    """The parts, and the bars that they share.

    A score that was imported keeps its MusicXML as `original`, so that a metric can credit the
    markings that these types do not hold. `warnings` name staves of a kind that is not read.
    """

    parts: tuple[Part, ...]
    bars: tuple[Bar, ...]
    title: str = ""
    original: str = field(default="", repr=False, compare=False)
    composer: str = ""
    warnings: tuple[str, ...] = ()

    def notes(self) -> Iterator[Note]:
        """Every note, bar by bar."""
        return (note for bar in self.bars for chord in bar.chords for note in chord.notes)
