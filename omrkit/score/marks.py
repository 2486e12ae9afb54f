"""What stands over and under the notes: signs, lines, words and tempos."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from omrkit.score.places import Placed


@dataclass(frozen=True, slots=True)
class Mark(Placed):
    """More about one of a chord's `marks`. It counts only while its name is among those.

    Attributes:
        name: The mark's class, such as "fermata".
        above: Its side of the staff, if that is known.
    """

    name: str
    above: bool | None = None


@dataclass(frozen=True, slots=True)
class LineEnd(Placed):
    """One end of a slur or a hairpin.

    Attributes:
        kind: What the line is.
        start: Whether it starts here, or else stops.
        number: The same at both ends, and that of no line beside it.
        above: Whether it lies over its notes; None leaves that to the engraver.
    """

    kind: Literal["slur", "crescendo", "diminuendo"]
    start: bool
    number: int = 1
    above: bool | None = False


@dataclass(frozen=True, slots=True)
class SpanEnd(Placed):
    """One end of a tuplet's bracket, an 8va line, or another line that is no slur or hairpin.

    Attributes:
        kind: What the line is.
        start: Whether it starts here, or else stops.
        number: The same at both ends, and that of no line of its kind beside it.
        above: Its side of the staff, if that is known.
        text: What is printed on it, if that is not what its kind implies.
        drawn: Whether its line or bracket is drawn, if that is known.
        ratio: A tuplet's own ratio, where it lies within another.
    """

    kind: Literal[
        "tuplet", "ottava", "trill", "glissando", "slide", "dashes", "bracket", "hammer-on",
        "pull-off",
    ]  # fmt: skip
    start: bool
    number: int = 1
    above: bool | None = None
    text: str | None = None
    drawn: bool | None = None
    ratio: tuple[int, int] | None = None


@dataclass(frozen=True, slots=True)
class Lyric(Placed):
    """A syllable.

    Attributes:
        text: Without hyphens.
        verse: Counted from 1.
        syllabic: Its place in its word.
        extended: Whether a line holds it over the notes that follow.
    """

    text: str
    verse: int = 1
    syllabic: Literal["single", "begin", "middle", "end"] = "single"
    extended: bool = False


@dataclass(frozen=True, slots=True)
class Words(Placed):
    """A direction such as "dolce".

    Attributes:
        text: As printed.
        above: Whether it stands over its staff, or else under it.
    """

    text: str
    above: bool = True


@dataclass(frozen=True, slots=True)
class Tempo(Placed):
    """A metronome mark.

    Attributes:
        beat: The beat's length in quarters.
        per_minute: So many beats a minute.
        shown: False for a tempo that is played but not printed.
    """

    beat: Fraction
    per_minute: int
    shown: bool = True


@dataclass(frozen=True, slots=True)
class Jump(Placed):
    """What a sign of form does in playing. Its words or its sign are printed separately.

    Attributes:
        kind: "segno" and "coda" are the targets, at their bar's start. The others act at its end.
    """

    kind: Literal["da capo", "dal segno", "to coda", "fine", "segno", "coda"]
