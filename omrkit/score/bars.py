"""Bars, and what holds in them: clefs, meters, directions and doubts."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from omrkit.corrections import Correction
from omrkit.score.chords import Chord
from omrkit.score.harmony import ChordSymbol, FiguredBass
from omrkit.score.marks import Jump, LineEnd, Mark, SpanEnd, Tempo, Words
from omrkit.score.parts import Piece
from omrkit.score.places import Place, Placed
from omrkit.symbols import Box

Barline = Literal[
    "single", "double", "final", "open", "dashed", "dotted", "heavy", "none", "heavy-light",
    "heavy-heavy", "tick", "short",
]  # fmt: skip


@dataclass(frozen=True, slots=True)
class Clef:
    """A clef.

    Attributes:
        sign: Notes under "percussion", "TAB" and "none" are placed as under a treble clef.
        line: The line that it marks, counted from the bottom.
        octave: -1 with an 8 below.
    """

    sign: Literal["G", "F", "C", "percussion", "TAB", "none"] = "G"
    line: int = 2
    octave: int = 0


@dataclass(frozen=True, slots=True)
class ClefChange:
    """The clef of a staff from some time on.

    Attributes:
        staff: An index into the score's staves.
        onset: From the start of its bar.
        clef: The new clef.
    """

    staff: int
    onset: Fraction
    clef: Clef


@dataclass(frozen=True, slots=True)
class TranspositionChange:
    """A part's new transposition from a bar on, as when the player takes another clarinet.

    Attributes:
        staff: The part's first staff.
        semitones: It sounds so many above its notes.
        steps: The same in steps of the scale, if that is known.
    """

    staff: int
    semitones: int
    steps: int | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Meter:
    """A time signature.

    Attributes:
        beats: The upper number; of an additive meter, the sum.
        unit: The lower number.
        symbol: The sign that is printed in place of the numbers.
        terms: An additive meter's (beats, unit) pairs: 2+2+3/8 is ((2, 8), (2, 8), (3, 8)).
        free: Whether the music has no meter, so that each bar is as long as its notes.
    """

    beats: int = 4
    unit: int = 4
    symbol: Literal["common", "cut"] | None = None
    terms: tuple[tuple[int, int], ...] = ()
    free: bool = False

    @property
    def length(self) -> Fraction:
        """A full bar's length in quarters."""
        return Fraction(4 * self.beats, self.unit)


@dataclass(frozen=True, slots=True, kw_only=True)
class Direction(Placed):
    """What stands at a time on a staff with no chord to hang on. Its fields are a `Chord`'s.

    Attributes:
        staff: An index into the score's staves.
        onset: From the start of its bar.
        marks: Class names, such as "dynamicForte".
        mark_details: Their ids, places and sides.
        lines: The hairpins that start or stop here.
        spans: The other lines that start or stop here.
        words: Directions in words.
        harmony: A chord symbol as printed.
        chord_symbol: What that means.
        figured_bass: Figures that change under a held note.
        tempo: A metronome mark within the bar.
    """

    staff: int = 0
    onset: Fraction = Fraction(0)
    marks: tuple[str, ...] = ()
    mark_details: tuple[Mark, ...] = field(default=(), compare=False, repr=False)
    lines: tuple[LineEnd, ...] = ()
    spans: tuple[SpanEnd, ...] = ()
    words: tuple[Words, ...] = ()
    harmony: str = ""
    chord_symbol: ChordSymbol | None = field(default=None, compare=False)
    figured_bass: FiguredBass | None = None
    tempo: Tempo | None = None


@dataclass(frozen=True, slots=True)
class Doubt:
    """More about one of a bar's `doubts`. It counts only while its reason is among those.

    Attributes:
        reason: As in `Bar.doubts`.
        place: The note or sign that it means.
        alternatives: Other readings of it, the likeliest first.
    """

    reason: str
    place: Place | None = None
    alternatives: tuple[Correction, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Bar(Placed):
    """One bar of all the staves.

    Attributes:
        length: It differs from the meter's in a pickup.
        meter: The one in force.
        keys: Each staff's sharps, or minus its flats.
        meter_shown: False where the meter was inferred.
        chords: Those of all staves and voices.
        clefs: The clefs that change in it.
        barline: The line at its end. An "open" bar's staff ends without one.
        repeat_start: Whether a repeat starts with it.
        repeat_end: Whether a repeat ends with it.
        volta: The first number of the ending that it is in; `endings` has all.
        new_system: Whether it starts a system.
        new_page: Whether it starts a page.
        doubts: Reasons to check it.
        tempo: The metronome mark at its start.
        long_rest: The count of silent bars, from this one on, that are printed as one.
        repeated: The staves that have a sign for earlier bars. `chords` has those written out.
        repeat_span: How many bars that sign repeats.
        later_voltas: The ending's further numbers: (2, 3) under "1.-3.".
        volta_text: The ending's label, where it is not just its numbers.
        repeat_times: How often the passage that ends here is played, where that is stated.
        directions: What stands in it with no chord to hang on.
        rehearsal: Its rehearsal mark.
        jumps: What signs of form do here.
        transpositions: The transpositions that change at its start.
        piece: The piece or movement that begins with it.
        number: Its number, where that does not follow from counting.
        checked: Whether a person has found it right.
        doubt_details: What its `doubts` point at, and what else it might be.
        staff_boxes: Each staff's lines in the source's pixels; None where the system hides it.
        hidden: The staves that its system hides, in a score that was not read from pages.
        mode: The key's mode by MusicXML's name, such as "minor", if that is known.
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
    repeat_span: int = 1
    later_voltas: tuple[int, ...] = ()
    volta_text: str = ""
    repeat_times: int | None = None
    directions: tuple[Direction, ...] = ()
    rehearsal: Words | None = None
    jumps: tuple[Jump, ...] = ()
    transpositions: tuple[TranspositionChange, ...] = ()
    piece: Piece | None = None
    number: str = ""
    checked: bool = False
    doubt_details: tuple[Doubt, ...] = field(default=(), compare=False, repr=False)
    staff_boxes: tuple[Box | None, ...] = field(default=(), compare=False, repr=False)
    hidden: tuple[int, ...] = field(default=(), compare=False, repr=False)
    mode: str = ""

    @property
    def hidden_staves(self) -> frozenset[int]:
        """The staves that its system does not print."""
        unseen = (staff for staff, box in enumerate(self.staff_boxes) if box is None)
        return frozenset((*self.hidden, *unseen))

    @property
    def endings(self) -> tuple[int, ...]:
        """The turns on which it is played, if it is in an ending."""
        return (self.volta, *self.later_voltas) if self.volta else ()
