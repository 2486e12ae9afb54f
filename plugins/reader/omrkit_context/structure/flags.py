"""A doubt about the structure, before there are bars to put it on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from omrkit.corrections import Anchor, Correction
from omrkit.score import Bar, Doubt
from omrkit.symbols import Box
from omrkit_context.signs import StaffSigns, SystemSigns

_INTO_THE_BAR = 4.0  # staff spaces from a staff's start: surely within its first bar


@dataclass(frozen=True)
class Flag:
    """A doubt for the first bar of a system.

    Attributes:
        system: Where its cause is.
        reason: For `Bar.doubts`.
        staff: The staff that it means, if it means one.
        choices: The kind and the value of each correction that would settle it.
    """

    system: SystemSigns
    reason: str
    staff: StaffSigns | None = None
    choices: tuple[tuple[str, bool | str], ...] = ()


def flagged(bar: Bar, flags: Sequence[Flag]) -> Bar:
    """A system's first bar with these doubts."""
    details = []
    for flag in flags:
        staff = (flag.staff or flag.system.staves[0]).staff
        box = staff.box
        start = Box(box.left, box.top, box.left + 2 * _INTO_THE_BAR * staff.space, box.bottom)
        place = flag.system.place(start)
        at = Anchor(place.page, round(place.box.x, 1), round(place.box.y, 1))
        choices = tuple(Correction(kind, at, value) for kind, value in flag.choices)
        details.append(Doubt(flag.reason, place, choices))
    reasons = dict.fromkeys((*bar.doubts, *(flag.reason for flag in flags)))
    return replace(bar, doubts=tuple(reasons), doubt_details=(*bar.doubt_details, *details))
