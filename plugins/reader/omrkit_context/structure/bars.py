"""Cut systems into bars. A barline is decided once, for all the staves of its system."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace

from omrkit_context.signs import LIKELY, Sign, StaffSigns, SystemSigns

_SAME_BARLINE, _ON_STEM = 1.6, 0.85  # staff spaces
_NARROWEST_EMPTY_BAR = 6.0
_SMALL_STAFF, _SHORT_STAFF, _FULL_LINE = 0.85, 0.75, 0.95  # shares of the other staves' sizes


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
        """Whether it holds the thick line of a long rest, or the sign that repeats a bar."""
        return any(
            self.left <= sign.x < self.right and abs(sign.height) < 2
            for staff in self.system.staves
            for sign in (*staff.named("restHBar"), *staff.named("repeat1Bar"))
        )

    def first_note(self, staff: int) -> float:
        """The left edge of a staff's first note or rest, else the bar's end."""
        signs = self.system.staves[staff]
        found = (
            signs.between(family, self.left, self.right, LIKELY) for family in ("head", "rest")
        )
        return min((events[0].left for events in found if events), default=self.right)

    def holds(self, *families: str) -> bool:
        return any(
            staff.between(family, self.left, self.right, LIKELY)
            for staff in self.system.staves
            for family in families
        )


def _barlines(system: SystemSigns) -> list[tuple[float, str]]:
    """The columns and classes on which the staves and the layout agree."""
    seen = [
        (sign, n) for n, staff in enumerate(system.staves) for sign in staff.families["barline"]
    ]
    traced = [x / system.space for x in system.system.barlines]
    if not seen:
        return [(x, "barlineSingle") for x in traced]
    clusters: list[list[tuple[Sign, int]]] = []
    for sign, staff in sorted(seen, key=lambda pair: pair[0].x):
        if not clusters or sign.x - clusters[-1][-1][0].x > _SAME_BARLINE:
            clusters.append([])
        clusters[-1].append((sign, staff))
    # A bare line across one staff may be a stem; across several it hardly is.
    vouched = 0.3 if len(system.staves) == 1 else 0.55
    barlines = [
        (x, "barlineSingle")
        for x in traced
        if vouched > LIKELY
        and all(abs(x - sign.x) > _SAME_BARLINE for sign, _ in seen)
        and not any(s.between("head", x - _ON_STEM, x + _ON_STEM, LIKELY) for s in system.staves)
    ]
    for cluster in clusters:
        x = max(cluster, key=lambda pair: pair[0].confidence)[0].x
        best = {staff: sign.confidence for sign, staff in sorted(cluster, key=_confidence)}
        support = sum(best.values()) / len(system.staves)
        support += vouched if any(abs(x - other) < 1.2 for other in traced) else -0.05
        if support > LIKELY:
            barlines.append((x, _voted_class(system, [sign for sign, _ in cluster])))
    return sorted(barlines)


def _confidence(pair: tuple[Sign, int]) -> float:
    return pair[0].confidence


def _voted_class(system: SystemSigns, signs: list[Sign]) -> str:
    votes: dict[str, float] = defaultdict(float)
    for sign in signs:
        for label, chance in sign.labels().items():
            votes[label] += chance * sign.confidence
    left, right = min(sign.left for sign in signs), max(sign.right for sign in signs)
    dots = [dot.x for staff in system.staves for dot in staff.named("repeatDot")]
    enough = len(system.staves) + 1
    ends = sum(left - 1.6 < x < left for x in dots) >= enough
    starts = sum(right < x < right + 1.6 for x in dots) >= enough
    label = max(votes, key=votes.__getitem__)
    ends, starts = ends or "Right" in label, starts or "Left" in label
    return "repeat" + "Right" * ends + "Left" * starts if ends or starts else label


def without_ossias(systems: list[SystemSigns]) -> list[SystemSigns]:
    """Leave out small, short staves: they offer another way to play bars that are there already."""
    every = [own.staff for system in systems for own in system.staves]
    widest = max(every, key=lambda staff: staff.box.width, default=None)

    def aside(own: StaffSigns, system: SystemSigns) -> bool:
        assert widest
        if own.staff.space >= _SMALL_STAFF * max(widest.space, system.space):
            return False
        width = max(other.staff.box.width for other in system.staves)
        if own.staff.space < _SMALL_STAFF * system.space:
            return own.staff.box.width < _SHORT_STAFF * width
        # A whole piece in small print has lines that hold as much as the large ones.
        alike = (s for s in every if _SMALL_STAFF < s.space / own.staff.space < 1 / _SMALL_STAFF)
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
        start = left = min(own.staff.left for own in system.staves) / system.space - 1
        end = max(own.staff.right for own in system.staves) / system.space + 2
        own: list[Span] = []
        for x, closing in [*_barlines(system), (end, "")]:
            span = Span(
                system,
                left,
                x,
                closing or "barlineSingle",
                opens,
                not own,
                start,
                closed=bool(closing),
            )
            silent = bool(closing) and x - left > _NARROWEST_EMPTY_BAR
            silent &= "Left" not in closing and not span.holds("clef", "meter", "accidental")
            if span.holds("head", "rest") or silent or span.shortened:
                own.append(span)
                start, opens = x, False
            elif own and not closing:
                own[-1].announces = x
            elif own and not own[-1].ends_section:
                own[-1].closing = closing
            left, opens = x, opens or "Left" in closing
        spans += own
    return spans
