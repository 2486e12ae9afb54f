"""Give each symbol of a page to its staff, and measure it in that staff's terms."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from operator import attrgetter
from statistics import median_high
from typing import Any, NamedTuple

import numpy as np

from omrkit.corrections import Correction
from omrkit.layout import Staff, System
from omrkit.music.drums import OPEN_MARK
from omrkit.music.notation import JUMPS
from omrkit.result import PageReading
from omrkit.score import Place, Stem
from omrkit.symbols import Box, Point, Symbol
from omrkit.vocabulary import GROUP_OF, STEM_CHANCE
from omrkit.vocabulary import LIKELY as LIKELY

# How far from the middle line a symbol of each family can stand, in half spaces.
_REACH = {"clef": 6, "meter": 4, "barline": 2.5, "rest": 16, "head": 20, "accidental": 20}
_FARTHEST = 26  # likewise, for all others
_BEFORE = 4  # staff spaces before a staff's start within which a symbol is its own, as a brace is
_AFTER = 2  # and after its end
_TOP_LINE = 4  # half spaces over the middle
_SPREAD = 0.27  # half spaces by which a head's centre usually misses its line
_LEDGER_SPREAD = 0.05  # more for each half space outside, since ledger lines are spaced loosely
_OUT_OF_SIGHT = 15  # half spaces: from there a detector sees the staff no more
_WRONG_IN_SIGHT = 0.01  # how often a sure detector then has the position wrong
_WRONG_OUT_OF_SIGHT = 0.15
_FLATS_BOWL = 0.23  # of a flat's height, from its centre down to the row that it marks
_REMOTENESS = 0.25  # the cost of each half space between a symbol and its staff
_JUMP_BELOW = 2.0  # a cost: segno and coda mostly stand over their staff
_RING_BELOW = 3.0  # likewise for an open hi-hat's ring, which stands over the beams
_SURE_CLEF = 0.8  # the confidence from which no head is believed within a clef
_VOUCHED_FOR = 0.6  # the least confidence of a sign that a correction points at
_SHAPE_SEEN = 0.6  # the chance from which a head is not oval; real pages have few others
OPENING = 6.0  # staff spaces from a staff's start within which its clef stands
LEAST_OPENING = 0.15  # confidence: a clef is all but certain to stand there
PERCUSSION_CLEF = "unpitchedPercussionClef1"
_FEWEST_PITCHED_LINES = (
    4  # a staff with fewer is a drum's, unless it has a clef that says otherwise
)
_COLUMN = attrgetter("x")


class Said(NamedTuple):
    """A correction, its turn among its page's, and its point in the prepared page's pixels."""

    turn: int
    correction: Correction
    point: Point


@lru_cache(maxsize=4096)
def cost(chance: float, floor: float = 0.002) -> float:
    """Evidence as a cost to add up. The floor is how often a sure detector is wrong."""
    return -math.log(min(1.0, max(chance, 0.0) + floor))


@dataclass(frozen=True, eq=False, slots=True)
class Sign:
    """A symbol on a staff. Columns are in staff spaces, `height` in half spaces over the middle."""

    symbol: Symbol
    index: int
    left: float
    right: float
    height: float
    position: int
    # The corrections that point at it. Empty but while its bar is being mended.
    said: list[Said] = field(default_factory=list)
    x: float = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "x", (self.left + self.right) / 2)

    @property
    def label(self) -> str:
        return self.symbol.label

    @property
    def confidence(self) -> float:
        return max(self.symbol.confidence, _VOUCHED_FOR) if self.said else self.symbol.confidence

    @property
    def added(self) -> bool:
        """Whether a person put it here, rather than a detector."""
        return bool(self.said) and self.said[0].correction.kind in ("note", "rest")

    @property
    def shape(self) -> str:
        """A head's outline by MusicXML's name; empty if it is oval."""
        if said := self.corrections("head"):
            return str(said[-1].correction.value).removeprefix("normal")
        odds = self.symbol.attributes.get("shape", {})
        if not odds or odds.get("normal", 0.0) > 1 - _SHAPE_SEEN:
            return ""
        # A slash has no pitch, so it must be more than the likeliest of many.
        shapes = [s for s in odds if s != "normal" and (s != "slash" or odds[s] > _SHAPE_SEEN)]
        return max(shapes, key=odds.__getitem__, default="")

    @property
    def bracketed(self) -> bool:
        """Whether a head stands in parentheses."""
        if said := self.corrections("ghost"):
            return bool(said[-1].correction.value)
        return self.symbol.chance("bracketed", "yes") > _SHAPE_SEEN

    def corrections(self, *kinds: str, stem: Stem | None = None) -> list[Said]:
        """Those of some kinds, oldest first. Of a shared head's, only those of one stem's chord."""
        return [
            said
            for said in self.said
            if said.correction.kind in kinds
            and (
                not (stem and has_two_stems(self.symbol)) or said.correction.at.stem in (stem, None)
            )
        ]

    def labels(self) -> dict[str, float]:
        """The chance of each class of its family; the detector's own class leads."""
        odds, family = self.symbol.attributes.get("label", {}), GROUP_OF[self.label]
        if self.symbol.best("label") != self.label:
            return {self.label: 1.0}
        return {label: chance for label, chance in odds.items() if GROUP_OF.get(label) == family}


@dataclass(eq=False)
class StaffSigns:
    """One staff of one system, its signs by family from left to right, and its score staff."""

    staff: Staff
    families: dict[str, list[Sign]] = field(default_factory=lambda: defaultdict(list))
    number: int = 0
    # The corrections that point at it, or at one of its bars.
    said: list[Said] = field(default_factory=list)
    # What was worked out from its signs, for a later draft of the same page to use again.
    memory: dict[Hashable, Any] = field(default_factory=dict)

    @property
    def instrument(self) -> str:
        """The instrument that a person has named for it, if any."""
        named = [s.correction.value for s in self.said if s.correction.kind == "instrument"]
        return str(named[-1]) if named else ""

    @property
    def opening_clef(self) -> Sign | None:
        """The surest clef at its start."""
        edge = self.staff.left + OPENING * self.staff.space
        signs = (sign for sign in self.families["clef"] if sign.symbol.box.x < edge)
        likely = (sign for sign in signs if sign.confidence >= LEAST_OPENING)
        return max(likely, key=lambda sign: sign.confidence, default=None)

    @property
    def percussion(self) -> bool:
        """Whether it opens with a percussion clef, or has too few lines for pitches."""
        clef, lines = self.opening_clef, self.staff.lines
        if clef and clef.label == PERCUSSION_CLEF:
            return True
        pitched = lines > 1 and clef is not None and clef.confidence > _SURE_CLEF
        return lines < _FEWEST_PITCHED_LINES and not pitched

    def between(self, family: str, left: float, right: float, least: float = 0.0) -> list[Sign]:
        signs = self.families[family]
        start, end = bisect_left(signs, left, key=_COLUMN), bisect_left(signs, right, key=_COLUMN)
        return [s for s in signs[start:end] if s.confidence >= least] if least else signs[start:end]

    def named(self, label: str, least: float = LIKELY) -> list[Sign]:
        signs = self.families[GROUP_OF[label]]
        return [sign for sign in signs if sign.label == label and sign.confidence >= least]


@dataclass(eq=False)
class SystemSigns:
    """A system's staves with their signs. `space` is its usual staff space."""

    page: int
    system: System
    space: float
    staves: list[StaffSigns]
    reading: PageReading
    # Set once the pieces are found, and before keys and meters are read.
    begins_piece: bool = False
    # In shape notes, the head of each degree. Set once its piece is spelled.
    shapes: tuple[str, ...] = ()

    def place(self, thing: Sign | Box) -> Place:
        """Where a sign, or a box of the prepared page, is in the source."""
        index, box = (thing.index, thing.symbol.box) if isinstance(thing, Sign) else (-1, thing)
        return Place(self.page, index, self.reading.to_source.box(box))


def has_two_stems(head: Symbol) -> bool:
    """Whether two voices share it."""
    if "stem_up" not in head.attributes:
        return False
    return max(head.chance("stem_up", "none"), head.chance("stem_down", "none")) < 1 - STEM_CHANCE


def located(page: PageReading, corrections: Sequence[Correction]) -> list[Said]:
    """A page's corrections, with their points in the prepared page's pixels."""
    if not corrections:
        return []
    points = page.to_source.inverse(np.array([(c.at.x, c.at.y) for c in corrections])).tolist()
    return [Said(turn, c, (points[turn][0], points[turn][1])) for turn, c in enumerate(corrections)]


def _pitch_fit(symbol: Symbol, height: float) -> tuple[float, int]:
    """The staff position that best suits both the geometry and the detector, and its cost."""
    spread = _SPREAD + _LEDGER_SPREAD * max(0.0, abs(height) - _TOP_LINE)
    floor = _WRONG_IN_SIGHT if abs(height) < _OUT_OF_SIGHT else _WRONG_OUT_OF_SIGHT
    odds, fits = symbol.attributes.get("position"), []
    for step in range(round(height) - 2, round(height) + 3):
        doubt = 0 if odds is None else cost(odds.get(str(step), 0.0), floor)
        fits.append((((step - height) / spread) ** 2 / 2 + doubt, step))
    return min(fits)


def marked_row(symbol: Symbol) -> float:
    """The row of the line or space that a symbol stands for."""
    flat = symbol.label in ("accidentalFlat", "accidentalDoubleFlat")
    return symbol.box.y + _FLATS_BOWL * symbol.box.height * flat


def _free_heads(staff: StaffSigns) -> list[Sign]:
    """Those that are no part of a larger sign: the knob of a clef, or one end of a slash."""
    clefs = [sign for sign in staff.families["clef"] if sign.confidence > _SURE_CLEF]
    slashes = [head for head in staff.families["head"] if head.shape == "slash"]
    return [
        head
        for head in staff.families["head"]
        for at in [head.symbol.box]
        if not any(
            box.left < at.x < box.right and box.top < at.y < box.bottom
            for sign in (*clefs, *(s for s in slashes if s.confidence > head.confidence))
            for box in [sign.symbol.box]
        )
    ]


def _reach(family: str, staff: Staff) -> float:
    """In half spaces. A tablature has no ledger lines: a head beyond it is the next staff's."""
    if staff.tablature and family in ("head", "accidental"):
        return 2 * staff.reach / staff.space + 1
    return _REACH.get(family, _FARTHEST)


class Placer:
    """Finds the staff of a symbol among some systems."""

    def __init__(self, systems: Sequence[SystemSigns]) -> None:
        self._spaces = {signs: system.space for system in systems for signs in system.staves}
        self._extents = [
            (s, s.staff.box.y, s.staff.left - _BEFORE * space, s.staff.right + _AFTER * space)
            for s, space in self._spaces.items()
        ]

    def nearest(self, point: Point) -> StaffSigns:
        return min(self._spaces, key=lambda signs: signs.staff.distance(*point))

    def place(self, symbol: Symbol, index: int) -> list[tuple[StaffSigns, Sign]]:
        """None if it is too far from any, and several for a barline through a whole system."""
        family, box, y = GROUP_OF[symbol.label], symbol.box, marked_row(symbol)
        options, x = [], box.x
        beside = [(s, middle) for s, middle, left, right in self._extents if left <= x <= right]
        if family == "barline":
            crossed = {s: self._spaces[s] for s, middle in beside if box.top < middle < box.bottom}
            if len(crossed) > 1:
                return [
                    (staff, Sign(symbol, index, box.left / space, box.right / space, 0, 0))
                    for staff, space in crossed.items()
                ]
        if symbol.label.startswith("keyboardPedal"):  # however near the next system it stands
            beside = [(s, middle) for s, middle in beside if middle < y]
        for staff, _ in sorted(beside, key=lambda pair: abs(pair[1] - y))[:2]:
            height = staff.staff.position(x, y)
            if abs(height) <= _reach(family, staff.staff):
                pitched = family in ("head", "accidental")
                misfit, position = _pitch_fit(symbol, height) if pitched else (0, round(height))
                misfit += _JUMP_BELOW * (symbol.label in JUMPS and height < 0)
                misfit += _RING_BELOW * (symbol.label == OPEN_MARK and height < 0)
                options.append((misfit + _REMOTENESS * abs(height), staff, height, position))
        if not options:
            return []
        _, staff, height, position = min(options, key=lambda option: option[0])
        space = self._spaces[staff]
        return [(staff, Sign(symbol, index, box.left / space, box.right / space, height, position))]


def systems_of(
    page: int, reading: PageReading, former: Sequence[StaffSigns] = ()
) -> list[SystemSigns]:
    """A page's systems, with every symbol that stands near enough to a staff.

    `former` are the staves of an earlier draft of this very page. They are taken over.
    """
    if not reading.layout.staves:
        return []
    staves = iter(former or map(StaffSigns, reading.layout.staves))
    systems = [
        SystemSigns(page, system, space, [next(staves) for _ in system.staves], reading)
        for system in reading.layout.systems
        if system.staves
        for space in [median_high(staff.space for staff in system.staves)]
    ]
    placer = Placer(systems)
    symbols = enumerate(() if former else reading.graph.symbols)
    for index, symbol in sorted(symbols, key=lambda pair: pair[1].box.x):
        if family := GROUP_OF.get(symbol.label):
            for staff, sign in placer.place(symbol, index):
                staff.families[family].append(sign)
    for staff in (staff for system in systems for staff in system.staves):
        staff.families["head"], staff.number, staff.said = _free_heads(staff), 0, []
    for said in located(reading, reading.corrections):
        placer.nearest(said.point).said.append(said)
    return systems
