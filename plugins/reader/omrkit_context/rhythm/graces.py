"""Check the detector's word on grace notes against the sizes of their heads."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean

from omrkit_context.rhythm.events import QUARTER, Event
from omrkit_context.signs import StaffSigns
from omrkit_context.structure.bars import Span

_SMALL, _FULL = 0.8, 0.86  # of the usual width
_WHOLE = 1.35  # the width of a whole note, likewise
_LIKELY, _UNLIKELY, _HARDLY = 0.55, 0.1, 0.01  # chances of being small
_SAME_COLUMN = 0.5  # staff spaces


def _usual(staves: Sequence[StaffSigns], share: float, fewest: int) -> float | None:
    widths = sorted(h.right - h.left for staff in staves for h in staff.named("noteheadBlack"))
    return widths[int(share * len(widths))] if len(widths) >= fewest else None


def _width(event: Event) -> float:
    """In staff spaces, as if its heads were black."""
    return fmean((s.right - s.left) / (_WHOLE if "Whole" in s.label else 1) for s in event.signs)


def weigh_sizes(span: Span, events: Sequence[Event]) -> None:
    widths = {e: _width(e) for e in events if not e.rest}
    # In an edition with small heads throughout, the detector takes some for grace notes.
    full = _usual(span.system.staves, 0.9, 12)
    for event, width in widths.items():
        if full and width > _FULL * full:
            event.small = min(event.small, _UNLIKELY)
    # Those that it misses are short, and unlike cues share no column with a full note.
    usual = {staff: _usual([staff], 2 / 3, 4) or 0 for staff in span.system.staves}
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
        own = {e: width / full for e, width in widths.items() if e.staff is staff}
        if own and max(own.values()) < _FULL and fmean(own.values()) < _SMALL:
            for event in own:
                event.small, event.cue = min(event.small, _HARDLY), True
