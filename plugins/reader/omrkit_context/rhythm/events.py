"""What the rhythm search times: a chord or a rest, with the values that it may have."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from statistics import fmean

from omrkit.score import Stem
from omrkit_context.signs import Said, Sign, StaffSigns, has_two_stems

LONGEST_TUPLET = 36  # notes
QUARTER = 128 * math.lcm(*range(1, LONGEST_TUPLET + 1))  # ticks: every value in any tuplet is whole
PLAINS = tuple(16 * QUARTER >> halvings for halvings in range(10))  # from the longa to the 128th
STEMLESS = {"noteheadWhole": 4 * QUARTER, "noteheadDoubleWhole": 8 * QUARTER}
SAME_STEM = 0.5  # staff spaces between the stem sides of two heads of one chord
_WIDEST_HEAD = 1.3  # staff spaces: a wider one lines up with others by its left edge
_CUE_SIZE = 0.76  # of a full head; engravers set cues at 0.65 to 0.75
_DISPLACED_REST = 3  # half spaces from the middle line, from which a rest is one of two voices'


@dataclass(frozen=True, slots=True)
class Value:
    """A written value in ticks without its dots, and the cost of believing it.

    It is `halved` where two chords share it in a tremolo.
    """

    plain: int
    dots: int
    cost: float
    halved: bool = False
    ticks: int = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "ticks", 2 * self.plain - (self.plain >> self.dots))


@dataclass(eq=False)
class Event:
    """A chord, or a rest, with all that the rhythm search weighs."""

    staff: StaffSigns
    signs: list[Sign]
    stem: Stem | None = None
    rest: bool = False
    values: list[Value] = field(default_factory=list)
    # Where it would stand had it not stepped aside for another voice.
    column: float = 0.0
    stem_sign: Sign | None = None
    beam_sign: Sign | None = None
    # The chords under its beam, with the rests between them.
    group: list[Event] = field(default_factory=list)
    # The number that is printed near it, and how sure we are that it lies under that number.
    tuplet_number: int = 0
    tuplet_weight: float = 0.0
    # How far that number stands to its right, in staff spaces.
    tuplet_offset: float = 0.0
    # The width of its heads, as a share of that of its system's full ones.
    size: float = 1.0
    # The strokes to the chord with which it alternates.
    tremolo: Sign | None = None
    # The chords of other staves that hang on its stem, further from the tip.
    followers: list[Event] = field(default_factory=list)

    def __post_init__(self) -> None:
        # Of a second's two heads, the one on the usual side of the stem marks the column.
        outer = (max if self.stem == "down" else min)(sign.x for sign in self.signs)
        self.upright = [sign for sign in self.signs if abs(sign.x - outer) < SAME_STEM]
        self.x = fmean(
            sign.left + min(sign.right - sign.left, _WIDEST_HEAD) / 2 for sign in self.upright
        )
        self.column = self.x
        self.confidence = max(sign.confidence for sign in self.signs)
        self.small = self.chance("small", "yes")
        self.low = min(sign.position for sign in self.signs)
        self.high = max(sign.position for sign in self.signs)

    def chance(self, attribute: str, value: str) -> float:
        """The mean over the heads that the detector saw."""
        seen = [sign for sign in self.signs if not sign.added] or self.signs
        return fmean(sign.symbol.chance(attribute, value) for sign in seen)

    @property
    def corrected(self) -> bool:
        """Whether a person has said anything of it, which shows that it is there."""
        return any(sign.said for event in (self, *self.followers) for sign in event.signs)

    def corrections(self, *kinds: str) -> list[Said]:
        """Those of some kinds that point at its heads, oldest first."""
        found = (
            said
            for event in (self, *self.followers)
            for sign in event.signs
            for said in sign.corrections(*kinds, stem=self.stem)
        )
        return sorted(found, key=lambda said: said.turn)

    def said(self, *kinds: str) -> object:
        """The value of the newest correction of some kinds, if there is one."""
        found = self.corrections(*kinds)
        return found[-1].correction.value if found else None

    @property
    def timing_corrected(self) -> bool:
        return bool(self.corrections("value", "dots", "tuplet", "grace", "note", "rest"))

    @property
    def unstemmed(self) -> bool:
        """Whether it lacks the stem that would show its value, as chant and slashes do."""
        return not (self.rest or self.stem) and self.values[0].plain not in STEMLESS.values()

    @property
    def fixed(self) -> bool:
        """Whether it has no values but those listed: a person gave them, or no stem shows one."""
        return self.unstemmed or (self.corrected and self.timing_corrected)

    @property
    def voice(self) -> int | None:
        """The voice of its staff that a correction puts it in."""
        found = (said for sign in self.signs for said in sign.corrections("voice", stem=self.stem))
        last = max(found, key=lambda said: said.turn, default=None)
        return int(last.correction.value or 0) if last else None

    @property
    def ratio(self) -> tuple[int, int] | None:
        """The tuplet that a correction puts it in: (1, 1) for none."""
        if (said := self.said("tuplet")) is None:
            return None
        actual, normal = map(int, str(said).replace("none", "1:1").split(":"))
        return actual, normal

    @property
    def side(self) -> int:
        """1 if it looks like an upper voice, -1 if like a lower one, else 0."""
        if self.rest:
            return (self.high >= _DISPLACED_REST) - (self.high <= -_DISPLACED_REST)
        return {"up": 1, "down": -1, None: 0}[self.stem]

    @property
    def cue(self) -> bool:
        """Whether it is in small print, which makes it a cue if it takes time."""
        return self.size < _CUE_SIZE

    @property
    def bar_rest(self) -> bool:
        return self.rest and self.values[0].plain >= 4 * QUARTER


def stems_of(head: Sign) -> list[Stem | None]:
    """The ways in which stems leave a head: two if voices share it."""
    if head.label in STEMLESS:
        return [None]
    if "stem_up" not in head.symbol.attributes:
        return ["up" if head.position < 0 else "down"]
    up, down = (1 - head.symbol.chance(name, "none") for name in ("stem_up", "stem_down"))
    return ["up", "down"] if has_two_stems(head.symbol) else ["up" if up > down else "down"]
