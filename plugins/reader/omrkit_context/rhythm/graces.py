"""Check the detector's word on grace notes against the sizes of their heads."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean

from omrkit_context.rhythm.events import QUARTER, Event
from omrkit_context.signs import StaffSigns
from omrkit_context.structure.bars import Span

_SMALL = 0.8  # of the usual width, under which a head is small
_FULL = 0.86  # and over which it is not
_WHOLE = 1.35  # the width of a whole note, likewise
_LIKELY = 0.55  # the least chance of being small, for a head that measures so
_UNLIKELY = 0.1  # the most, for one that does not
_HARDLY = 0.01  # the most, for a cue
_SAME_COLUMN = 0.5  # staff spaces
_FULL_IN_A_SYSTEM = (0.9, 12)  # the quantile of widths that is full size, and the fewest to tell
_USUAL_ON_A_STAFF = (2 / 3, 4)


def _usual(staves: Sequence[StaffSigns], share: float, fewest: int) -> float | None:
    widths = sorted(h.right - h.left for staff in staves for h in staff.named("noteheadBlack"))
    return widths[int(share * len(widths))] if len(widths) >= fewest else None


def _width(event: Event) -> float:
    """In staff spaces, as if its heads were black."""
    return fmean((s.right - s.left) / (_WHOLE if "Whole" in s.label else 1) for s in event.signs)


def weigh_sizes(span: Span, events: Sequence[Event]) -> None:
    widths = {e: _width(e) for e in events if not e.rest}
    # In an edition with small heads throughout, the detector takes some for grace notes.
    full = _usual(span.system.staves, *_FULL_IN_A_SYSTEM)
    for event, width in widths.items():
        if full and width > _FULL * full:
            event.small = min(event.small, _UNLIKELY)
    # Those that it misses are short, and unlike cues share no column with a full note.
    usual = {staff: _usual([staff], *_USUAL_ON_A_STAFF) or 0 for staff in span.system.staves}
    small = [
        event
        for event, width in widths.items()
        if event.values[0].plain < QUARTER // 2 and width < _SMALL * usual[event.staff]
    ]
    for event in small:
        if all(abs(other.x - event.x) > _SAME_COLUMN for other in events if other not in small):
            event.small = max(event.small, _LIKELY)
    if not full:
        return
    # A grace note leans on a full one. Where a staff has none in the bar, its small notes are cues.
    for staff in span.system.staves:
        sizes = {e: width / full for e, width in widths.items() if e.staff is staff}
        if sizes and max(sizes.values()) < _FULL and fmean(sizes.values()) < _SMALL:
            for event in sizes:
                event.small, event.cue = min(event.small, _HARDLY), True
