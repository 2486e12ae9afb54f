"""Hang a buzz roll's z and an open hi-hat's ring on their chords."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from omrkit.music.drums import OPEN_MARK
from omrkit.music.notation import BUZZ_ROLL
from omrkit.score import Mark
from omrkit_context.rhythm.voices import Voiced
from omrkit_context.signs import LIKELY, Sign, StaffSigns, SystemSigns

# Nobody fingers a drum, so a 0 over one is a ring.
_MEANINGS = {OPEN_MARK: OPEN_MARK, "fingering0": OPEN_MARK, BUZZ_ROLL: BUZZ_ROLL}
_STEM_OFFSET = 0.6  # staff spaces from a head's centre to its stem
_IN_LINE = 0.9  # staff spaces from a sign to the head or the stem that it stands over
_OTHER_SIDE = 0.5  # added to that for a chord whose stem points away from the sign


def _misfit(sign: Sign, item: Voiced) -> float:
    event = item.event
    aside = min(abs(sign.x - event.x - _STEM_OFFSET * side) for side in (0, event.side))
    return aside + _OTHER_SIDE * ((sign.height - event.high) * event.side < 0)


def _signs(staff: StaffSigns, x: float) -> Iterator[Sign]:
    for family in ("sign", "finger"):
        near = staff.between(family, x - 2 * _IN_LINE, x + 2 * _IN_LINE, LIKELY)
        yield from (sign for sign in near if sign.label in _MEANINGS)


def drum_marks(item: Voiced, bar: Sequence[Voiced], system: SystemSigns) -> list[Mark]:
    """The marks of a chord on a percussion staff: those that fit no other of its bar better."""
    staff, marks = item.event.staff, {}
    rivals = [other for other in bar if other.event.staff is staff and not other.event.rest]
    for sign in _signs(staff, item.event.x) if item in rivals else ():
        fits = {other: _misfit(sign, other) for other in rivals if not other.grace}
        if fits.get(item, _IN_LINE) < _IN_LINE and min(fits, key=fits.__getitem__) is item:
            marks[_MEANINGS[sign.label]] = system.place(sign)
    return [Mark(name, place=place) for name, place in marks.items()]
