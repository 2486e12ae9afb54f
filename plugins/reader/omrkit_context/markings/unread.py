"""Say where text was seen but not read, since it may be a tempo or a jump."""

from __future__ import annotations

from collections.abc import Sequence

from omrkit.score import Doubt
from omrkit_context.markings.placed import StaffChords
from omrkit_context.markings.timeline import Timeline
from omrkit_context.signs import SystemSigns

_REACH = 16  # half spaces from the middle line: further off are headings and imprints


def unread_text(timeline: Timeline, staves: Sequence[StaffChords]) -> dict[int, Doubt]:
    """A doubt for the first bar of each system that has any."""
    first: dict[SystemSigns, tuple[int, Doubt]] = {}
    for staff in staves:
        for sign in staff.signs.named("unreadText"):
            box, system = sign.symbol.box, staff.system
            if abs(sign.height) < _REACH and box.x > staff.staff.left:
                bar = timeline.bar_at(system, box.left + system.space)
                if system not in first or bar < first[system][0]:
                    first[system] = bar, Doubt("text near it was not read", system.place(box))
    return dict(first.values())
