"""Cut systems into bars."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from omrkit.vocabulary import LIKELY, PLAUSIBLE
from omrkit_context.signs import StaffSigns, SystemSigns
from omrkit_context.structure.barlines import SAME_BARLINE, barlines

LONG_REPEATS = {"repeat2Bars": 2, "repeat4Bars": 4}  # the bars that each sign repeats
_SHORTENING = ("restHBar", "restLonga", "repeat1Bar", *LONG_REPEATS)
_NARROWEST_EMPTY_BAR = 6.0  # staff spaces: a narrower gap lies between two lines of one barline
_SMALL_STAFF = 0.85  # of the other staves' space, below which a staff is in small print
_SHORT_STAFF = 0.75  # of its system's width, below which a small staff is an ossia
_FULL_LINE = 0.95  # of the longest line, in staff spaces, from which small print is a piece


@dataclass(eq=False)
class Span:
    """One bar of a system, between two columns. `closing` is its barline's class."""

    system: SystemSigns
    left: float
    right: float
    closing: str = "barlineSingle"
    opens_repeat: bool = False
    first: bool = False
    closed: bool = field(default=True, kw_only=True)
    # Where the signatures of the bar begin, and those announced for the next system end.
    start: float = 0.0
    announces: float | None = None
    # A person has confirmed its barline.
    corrected: bool = False

    @property
    def ends_repeat(self) -> bool:
        return self.closing in ("repeatRight", "repeatRightLeft")

    @property
    def ends_section(self) -> bool:
        return self.closing != "barlineSingle"

    @property
    def shortened(self) -> bool:
        """Whether it holds the sign of a long rest, or all or half of one that repeats bars."""
        return any(
            self.left < sign.right and sign.left < self.right and abs(sign.height) < 2
            for staff in self.system.staves
            for label in _SHORTENING
            for sign in staff.named(label)
            if label in LONG_REPEATS or self.left <= sign.x < self.right
        )

    @property
    def begins_piece(self) -> bool:
        return self.first and self.system.begins_piece

    @property
    def signatures_end(self) -> float:
        """The right edge of the clefs, keys and meters that open it."""
        end, signs = min(self.music, self.right - _NARROWEST_EMPTY_BAR / 2), []
        for staff in self.system.staves:
            for family in ("clef", "accidental", "meter"):
                signs += staff.between(family, self.start, end, LIKELY)
        return max((sign.right for sign in signs), default=self.start)

    @property
    def music(self) -> float:
        """The left edge of its first note or rest on any staff, else its end."""
        return min(map(self.first_note, range(len(self.system.staves))))

    def first_note(self, staff: int) -> float:
        """The left edge of a staff's first note or rest, else the bar's end."""
        signs = self.system.staves[staff]
        found = (
            signs.between(family, self.left, self.right, LIKELY) for family in ("head", "rest")
        )
        return min((events[0].left for events in found if events), default=self.right)

    def last_note(self, staff: StaffSigns) -> float:
        """The right edge of a staff's last note or rest, else the bar's end."""
        found = (
            staff.between(family, self.left, self.right, PLAUSIBLE) for family in ("head", "rest")
        )
        return max((events[-1].right for events in found if events), default=self.right)

    def holds(self, *families: str) -> bool:
        return any(
            staff.between(family, self.left, self.right, LIKELY)
            for staff in self.system.staves
            for family in families
        )


def by_piece(spans: Sequence[Span]) -> list[list[Span]]:
    """The bars of each piece or movement."""
    pieces: list[list[Span]] = []
    for span in spans:
        if not pieces or span.begins_piece:
            pieces.append([])
        pieces[-1].append(span)
    return pieces


def _cuts(system: SystemSigns) -> list[tuple[float, str]]:
    """The barlines, and one under each sign for several bars, which hides it or stands for it."""
    cuts = barlines(system)
    for sign in (
        s for staff in system.staves for label in LONG_REPEATS for s in staff.named(label)
    ):
        left = max((x for x, _ in cuts if x < sign.x), default=0.0)
        right = min((x for x, _ in cuts if x >= sign.x), default=math.inf)
        notes = any(staff.between("head", left, right, LIKELY) for staff in system.staves)
        if min(sign.x - left, right - sign.x) > SAME_BARLINE and not notes:
            cuts.append((sign.x, "barlineSingle"))
    return sorted(cuts)


def without_ossias(systems: list[SystemSigns]) -> list[SystemSigns]:
    """Leave out small, short staves: they offer another way to play bars that are there already."""
    every = [staff.staff for system in systems for staff in system.staves]
    widest = max(every, key=lambda staff: staff.box.width, default=None)

    def aside(signs: StaffSigns, system: SystemSigns) -> bool:
        assert widest
        if signs.staff.space >= _SMALL_STAFF * max(widest.space, system.space):
            return False
        width = max(other.staff.box.width for other in system.staves)
        if signs.staff.space < _SMALL_STAFF * system.space:
            return signs.staff.box.width < _SHORT_STAFF * width
        # A whole piece in small print has lines that hold as much as the large ones.
        alike = (s for s in every if _SMALL_STAFF < s.space / signs.staff.space < 1 / _SMALL_STAFF)
        longest = max(staff.box.width / staff.space for staff in alike)
        return longest < _FULL_LINE * widest.box.width / widest.space

    kept = (
        replace(s, staves=[staff for staff in s.staves if not aside(staff, s)]) for s in systems
    )
    return [system for system in kept if system.staves]


def cut_bars(systems: list[SystemSigns]) -> list[Span]:
    """The bars of all systems in order. Signatures before or after the music are no bar."""
    spans: list[Span] = []
    opens = False
    for system in systems:
        start = left = min(staff.staff.left for staff in system.staves) / system.space - 1
        end = max(staff.staff.right for staff in system.staves) / system.space + 2
        in_system: list[Span] = []
        for x, closing in [*_cuts(system), (end, "")]:
            span = Span(
                system,
                left,
                x,
                closing or "barlineSingle",
                opens,
                not in_system,
                start,
                closed=bool(closing),
            )
            silent = bool(closing) and x - left > _NARROWEST_EMPTY_BAR
            silent &= "Left" not in closing and not span.holds("clef", "meter", "accidental")
            if span.holds("head", "rest") or silent or span.shortened:
                in_system.append(span)
                start, opens = x, False
            elif in_system and not closing:
                in_system[-1].announces = x
            elif in_system and not in_system[-1].ends_section:
                in_system[-1].closing = closing
            left, opens = x, opens or "Left" in closing
        spans += in_system
    return spans
