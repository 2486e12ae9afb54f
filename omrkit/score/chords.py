"""Pitches, notes, chords and rests."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from omrkit.score.harmony import ChordSymbol, FiguredBass
from omrkit.score.marks import LineEnd, Lyric, Mark, SpanEnd, Words
from omrkit.score.places import Place, Placed

STEPS = "CDEFGAB"
_SEMITONES = (0, 2, 4, 5, 7, 9, 11)

Stem = Literal["up", "down"]
Beam = Literal["begin", "continue", "end"]


@dataclass(frozen=True, slots=True)
class Pitch:
    """A spelled pitch as it sounds under its clef and any 8va line.

    Attributes:
        step: A letter from A to G.
        octave: Middle C is C4.
        alter: Whole semitones: 1 is a sharp.
        cents: What a microtonal accidental adds to that: 50 is a quarter-tone.
    """

    step: str
    octave: int
    alter: int = 0
    cents: int = 0

    @property
    def midi(self) -> int:
        """The MIDI key, without the cents."""
        return 12 * (self.octave + 1) + _SEMITONES[STEPS.index(self.step)] + self.alter

    def __str__(self) -> str:
        cents = f"{self.cents:+}c" if self.cents else ""
        return f"{self.step}{'#' * self.alter}{'b' * -self.alter}{self.octave}{cents}"


@dataclass(frozen=True, slots=True)
class Note:
    """One notehead.

    Attributes:
        pitch: Of an unpitched note, the one that its line would have under a treble clef.
        accidental: Whether the page prints its alteration.
        tie_start: Whether a tie leaves it.
        tie_stop: Whether a tie reaches it.
        place: Where it is printed, if it was read from a page.
        fingering: As printed.
        cue: Whether it is small, yet takes time.
        head: Its shape by MusicXML's name, such as "x", "slash" or "diamond"; empty if oval.
        bracketed: Whether its head stands in parentheses, as a ghost note's does.
        staff: Its own staff, where its chord spans two; else None.
        unpitched: Whether it is a drum's, or a slash.
        drum: The General MIDI key that an unpitched note plays.
        string: In tablature; the highest is 1.
        fret: In tablature; 0 is the open string.
        id: Unique in the score, and valid in XML. It survives saving and correcting.
        cautionary: Whether its accidental stands in parentheses.
    """

    pitch: Pitch
    accidental: bool = False
    tie_start: bool = False
    tie_stop: bool = False
    place: Place | None = None
    fingering: str = ""
    cue: bool = False
    head: str = ""
    bracketed: bool = False
    staff: int | None = None
    unpitched: bool = False
    drum: int | None = None
    string: int | None = None
    fret: int | None = None
    id: str = field(default="", compare=False, repr=False)
    cautionary: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Chord(Placed):
    """The notes on one stem, or a rest if there are none.

    Attributes:
        onset: From the start of its bar.
        value: The written value without dots: 1 is a quarter, and 8 a breve.
        notes: From the bottom up.
        dots: How many it has.
        tuplet: (3, 2) in a triplet.
        staff: An index into the score's staves.
        voice: Unique within the part.
        grace: Whether it is a grace note, which takes no time.
        whole_bar: Whether it is a rest for the whole bar. Its value is then the bar's length.
        stem: Its direction, if that is known.
        beam: Its place under its outermost beam.
        ottava: The octaves by which a line raises the notes; their pitches include it.
        marks: Class names, such as "fermata" or "dynamicForte".
        lines: The slurs and hairpins that start or stop here.
        lyrics: A syllable for each verse.
        words: The directions that start here.
        harmony: A chord symbol as printed, such as "F#m7/A".
        chord_symbol: What that means.
        figured_bass: The figures under it.
        mark_details: The ids, places and sides of its `marks`.
        spans: The tuplet brackets, 8va lines and other lines that start or stop here.
        slashed: Whether a stroke crosses a grace note's stem.
        stemless: Whether it is printed without the stem that its value would have.
        beams: Its place under each beam by MusicXML's name, from the outermost, where the inner
            ones do not follow from the values. They count only while they agree with `beam`.
        rest_at: The pitch at whose height a rest stands, if it is moved from its usual place.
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
    chord_symbol: ChordSymbol | None = field(default=None, compare=False)
    figured_bass: FiguredBass | None = None
    mark_details: tuple[Mark, ...] = field(default=(), compare=False, repr=False)
    spans: tuple[SpanEnd, ...] = field(default=(), compare=False)
    slashed: bool = False
    stemless: bool = False
    beams: tuple[str, ...] = field(default=(), compare=False, repr=False)
    rest_at: Pitch | None = field(default=None, compare=False, repr=False)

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
        """When it stops, from the start of its bar."""
        return self.onset + self.duration
