"""What a performance consists of."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True, slots=True, kw_only=True)
class Sound:
    """One stroke of a key. A tied note is one, and a trill is many.

    Attributes:
        start: In seconds.
        end: When the key is let go.
        release: When it falls silent, which under the pedal is later.
        onset: Its start in quarters from the start of the performance.
        offset: Its end, likewise.
        key: MIDI's, as it sounds; of a drum, General MIDI's key for that.
        cents: What a microtonal accidental adds.
        velocity: From 1 to 127.
        swell: How many times as loud a hairpin has made it by its end.
        part: An index into the score's parts.
        program: General MIDI's, from 1.
        drum: Whether it is a drum's.
        note: The id of its note.
        bar: An index into the score's bars.
        syllable: What is sung to it on this turn, followed by a space where a word ends.
    """

    start: float
    end: float
    release: float
    onset: Fraction
    offset: Fraction
    key: int
    cents: int
    velocity: int
    swell: float
    part: int
    program: int
    drum: bool
    note: str
    bar: int
    syllable: str


@dataclass(frozen=True, slots=True, kw_only=True)
class BarPass:
    """One playing of a bar.

    Attributes:
        bar: An index into the score's bars.
        id: That bar's.
        turn: 1 when it is first played, and 2 when it is played again.
        start: In seconds.
        end: Likewise.
        onset: Its start in quarters from the start of the performance.
        key: The sharps of the key that sounds, or minus its flats.
    """

    bar: int
    id: str
    turn: int
    start: float
    end: float
    onset: Fraction
    key: int


@dataclass(frozen=True, slots=True)
class Performance:
    """A score as it is played, piece after piece with a pause between them.

    Attributes:
        sounds: In the order of their starts.
        passes: The bars in the order of playing.
        tempos: Each change, as its time in quarters and the quarters a minute from then on.
        pedals: Each press of a pedal, as its part and its start and end in quarters.
    """

    sounds: tuple[Sound, ...] = ()
    passes: tuple[BarPass, ...] = ()
    tempos: tuple[tuple[Fraction, float], ...] = ()
    pedals: tuple[tuple[int, Fraction, Fraction], ...] = ()

    @property
    def seconds(self) -> float:
        """How long it lasts."""
        return self.passes[-1].end if self.passes else 0.0
