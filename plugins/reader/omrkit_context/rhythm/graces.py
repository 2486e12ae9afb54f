"""Measure the heads, since a detector's word on which are small depends on the edition."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean

from omrkit_context.rhythm.events import Event
from omrkit_context.structure.bars import Span

_FULL = 0.86  # of the usual width, over which a head is not small
_WHOLE = 1.35  # the width of a whole note, as a share of a black head's
_UNLIKELY = 0.1  # the most chance of being small, for a head that does not measure so
_FULL_QUANTILE = 0.8  # of a system's widths: its heads may be cues for the most part
_FEWEST = 6  # heads in a system, to tell their full size


def _width(event: Event) -> float:
    """In the spaces of its own staff, as if its heads were black."""
    boxes = ((sign.symbol.box.width, "Whole" in sign.label) for sign in event.signs)
    return (
        fmean(width / (_WHOLE if whole else 1) for width, whole in boxes) / event.staff.staff.space
    )


def weigh_sizes(span: Span, events: Sequence[Event]) -> None:
    """Give each chord its size. One that measures as full is unlikely to be small."""
    widths = sorted(
        head.symbol.box.width / staff.staff.space
        for staff in span.system.staves
        for head in staff.named("noteheadBlack")
        if not head.shape
    )
    if len(widths) < _FEWEST or not (full := widths[int(_FULL_QUANTILE * len(widths))]):
        return
    for event in events:
        # An x, a diamond or a slash has a width of its own.
        if not (event.rest or any(sign.shape for sign in event.signs)):
            event.size = _width(event) / full
            if event.size > _FULL:
                event.small = min(event.small, _UNLIKELY)
