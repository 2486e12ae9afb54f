"""Who plays, and what heads a piece: parts, their groups, credits and the page's size."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from omrkit.score.chords import Pitch
from omrkit.score.places import Placed


@dataclass(frozen=True, slots=True)
class StaffType:
    """What kind of staff one is.

    Attributes:
        kind: How its notes are read.
        lines: How many it has.
        tuning: A tablature's open strings, from the lowest line up.
        capo: The fret at which a capo lies.
        scale: Its size as a share of the score's staff size.
    """

    kind: Literal["pitched", "percussion", "tablature"] = "pitched"
    lines: int = 5
    tuning: tuple[Pitch, ...] = ()
    capo: int = 0
    scale: float = 1.0


@dataclass(frozen=True, slots=True)
class Part:
    """An instrument or voice.

    Attributes:
        name: As printed before the first system.
        staves: The indices of its staves in the score.
        program: General MIDI's, from 1.
        transposition: It sounds so many semitones above its notes.
        transposition_steps: The same in steps of the scale, if that is known.
        short_name: As printed before later systems.
        staff_types: One for each of its staves; empty if all are pitched, with five lines.
        volume: Its loudness in playback, from 0 to 1; None for the usual.
        pan: Where it sounds in playback, from -1 at the left to 1 at the right; None for the usual.
    """

    name: str
    staves: tuple[int, ...]
    program: int = 1
    transposition: int = 0
    transposition_steps: int | None = field(default=None, compare=False)
    short_name: str = ""
    staff_types: tuple[StaffType, ...] = ()
    volume: float | None = None
    pan: float | None = None

    def staff_type(self, staff: int) -> StaffType:
        """The type of one of its staves, by that one's index in the score."""
        return dict(zip(self.staves, self.staff_types, strict=False)).get(staff, StaffType())


@dataclass(frozen=True, slots=True)
class PartGroup:
    """Neighbouring parts that a sign joins.

    Attributes:
        first: The index of its top part.
        last: The index of its bottom part.
        symbol: The sign.
        name: What is printed before it.
        barlines: Whether barlines run through it.
        short_name: What is printed before it in later systems.
    """

    first: int
    last: int
    symbol: Literal["bracket", "brace", "line", "square", "none"] = "bracket"
    name: str = ""
    barlines: bool = True
    short_name: str = ""


@dataclass(frozen=True, slots=True)
class Credit(Placed):
    """A line of a heading or a footer, other than the title and the composer.

    Attributes:
        role: What it says.
        text: As printed.
    """

    role: Literal["subtitle", "movement", "arranger", "poet", "rights", "other"]
    text: str


@dataclass(frozen=True, slots=True)
class PageSize:
    """The paper, in millimetres.

    Attributes:
        width: Across.
        height: Down.
        margins: Left, top, right and bottom, if they are known.
    """

    width: float
    height: float
    margins: tuple[float, float, float, float] | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Piece:
    """The head of a piece or movement. It stands on its first bar, and lasts until the next.

    Attributes:
        title: Its own.
        composer: Its own.
        credits: Its own.
        parts: Those that play in it, on the staves of the whole score; empty for all.
        groups: Of those parts.
        page_size: Where it is not the whole score's.
        staff_size: Likewise.
    """

    title: str = ""
    composer: str = ""
    credits: tuple[Credit, ...] = ()
    parts: tuple[Part, ...] = ()
    groups: tuple[PartGroup, ...] = ()
    page_size: PageSize | None = None
    staff_size: float | None = None
