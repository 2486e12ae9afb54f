"""Give each symbol of a page to its staff, and measure it in that staff's terms."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import lru_cache
from operator import attrgetter
from statistics import median_high

from omrkit.layout import Staff, System
from omrkit.music.notation import JUMPS
from omrkit.result import PageReading
from omrkit.score import Place, Stem
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import GROUP_OF
from omrkit.vocabulary import LIKELY as LIKELY
from omrkit_context.corrections.symbols import Corrected, Said, has_two_stems

# How far from the middle line a symbol of each family can stand, in half spaces.
_REACH = {"clef": 6, "meter": 4, "barline": 2.5, "rest": 16, "head": 20, "accidental": 20}
_FARTHEST, _SURE_CLEF = 26, 0.8
_VOUCHED_FOR = 0.6  # the least confidence of a sign that a correction points at
_OUT_OF_SIGHT = 15  # half spaces: from there a detector sees the staff no more
_JUMP_BELOW = 2.0  # a cost: segno and coda mostly stand over their staff


@lru_cache(maxsize=4096)
def cost(chance: float, floor: float = 0.002) -> float:
    """Evidence as a cost to add up. The floor is how often a sure detector is wrong."""
    return -math.log(min(1.0, max(chance, 0.0) + floor))


@dataclass(frozen=True, eq=False)
class Sign:
    """A symbol on a staff. Columns are in staff spaces, `height` in half spaces over the middle."""

    symbol: Symbol
    index: int
    left: float
    right: float
    height: float
    position: int
    said: tuple[Said, ...] = ()
    x: float = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "x", (self.left + self.right) / 2)

    @property
    def label(self) -> str:
        return self.symbol.label

    @property
    def confidence(self) -> float:
        return self.symbol.confidence

    @property
    def added(self) -> bool:
        """Whether a person put it here, rather than a detector."""
        return bool(self.said) and self.said[0].correction.kind in ("note", "rest")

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

    @property
    def instrument(self) -> str:
        """The instrument that a person has named for it, if any."""
        named = [s.correction.value for s in self.said if s.correction.kind == "instrument"]
        return str(named[-1]) if named else ""

    def between(self, family: str, left: float, right: float, least: float = 0.0) -> list[Sign]:
        signs = self.families[family]
        start, end = (bisect_left(signs, x, key=attrgetter("x")) for x in (left, right))
        return [sign for sign in signs[start:end] if sign.confidence >= least]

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

    def place(self, thing: Sign | Box) -> Place:
        """Where a sign, or a box of the prepared page, is in the source."""
        index, box = (thing.index, thing.symbol.box) if isinstance(thing, Sign) else (-1, thing)
        return Place(self.page, index, self.reading.to_source.box(box))


def _pitch_fit(symbol: Symbol, height: float) -> tuple[float, int]:
    """The staff position that best suits both the geometry and the detector, and its cost."""
    # Ledger lines are often spaced unlike the staff, so geometry says less further out.
    spread = 0.27 + 0.05 * max(0.0, abs(height) - 4)
    floor = 0.01 if abs(height) < _OUT_OF_SIGHT else 0.15
    odds, fits = symbol.attributes.get("position"), []
    for step in range(round(height) - 2, round(height) + 3):
        doubt = 0 if odds is None else cost(odds.get(str(step), 0.0), floor)
        fits.append((((step - height) / spread) ** 2 / 2 + doubt, step))
    return min(fits)


def _anchor(symbol: Symbol) -> float:
    """The row that a symbol marks: a flat's is in its bowl."""
    flat = symbol.label in ("accidentalFlat", "accidentalDoubleFlat")
    return symbol.box.y + 0.23 * symbol.box.height * flat


def _clear_of_clefs(staff: StaffSigns) -> list[Sign]:
    """A detector of heads alone takes the knob of a clef for one."""
    boxes = [sign.symbol.box for sign in staff.families["clef"] if sign.confidence > _SURE_CLEF]
    return [
        head
        for head in staff.families["head"]
        for at in [head.symbol.box]
        if head.said
        or not any(box.left < at.x < box.right and box.top < at.y < box.bottom for box in boxes)
    ]


def systems_of(page: int, edited: Corrected) -> list[SystemSigns]:
    """A page's systems, with every symbol that stands near enough to a staff."""
    reading = edited.page
    if not reading.layout.staves:
        return []
    systems = [
        SystemSigns(page, system, space, [StaffSigns(staff) for staff in system.staves], reading)
        for system in reading.layout.systems
        if system.staves
        for space in [median_high(staff.space for staff in system.staves)]
    ]
    spaces = {own: system.space for system in systems for own in system.staves}
    staves = [
        (own, own.staff.box.y, own.staff.left - 4 * space, own.staff.right + 2 * space)
        for own, space in spaces.items()
    ]
    for index, symbol in sorted(enumerate(reading.graph.symbols), key=lambda pair: pair[1].box.x):
        family, box, y = GROUP_OF.get(symbol.label), symbol.box, _anchor(symbol)
        if family is None or index in edited.removed:
            continue
        options, x = [], box.x
        beside = [(s, middle) for s, middle, left, right in staves if left <= x <= right]
        crossed = [
            s for s, middle in beside if family == "barline" and box.top < middle < box.bottom
        ]
        if len(crossed) > 1:  # one line through a whole system
            for staff in crossed:
                space = spaces[staff]
                staff.families[family].append(
                    Sign(symbol, index, box.left / space, box.right / space, 0, 0)
                )
            continue
        if symbol.label.startswith("keyboardPedal"):  # however near the next system it stands
            beside = [(s, middle) for s, middle in beside if middle < y]
        for staff, _ in sorted(beside, key=lambda pair: abs(pair[1] - y))[:2]:
            height, space = staff.staff.position(x, y), spaces[staff]
            if abs(height) <= _REACH.get(family, _FARTHEST):
                pitched = family in ("head", "accidental")
                misfit, position = _pitch_fit(symbol, height) if pitched else (0, round(height))
                sign = Sign(symbol, index, box.left / space, box.right / space, height, position)
                misfit += _JUMP_BELOW * (symbol.label in JUMPS and height < 0)
                options.append((misfit + 0.25 * abs(height), sign, staff))
        if options:
            _, sign, staff = min(options, key=lambda option: option[0])
            if said := edited.of_symbols.get(index):
                sure = replace(symbol, confidence=max(symbol.confidence, _VOUCHED_FOR))
                sign = replace(sign, symbol=sure, said=tuple(said))
            staff.families[family].append(sign)
    for staff in spaces:
        staff.families["head"] = _clear_of_clefs(staff)
    for pointed in edited.of_staves:
        x, y = pointed.point
        nearest = min(spaces, key=lambda signs: _distance(signs.staff, x, y))
        nearest.said.append(pointed)
    return systems


def _distance(staff: Staff, x: float, y: float) -> float:
    return abs(staff.y_at(x) - y) + max(staff.left - x, x - staff.right, 0)
