"""Hang arpeggios, tremolos, the hooks of pedal lines, segno and coda on their chords."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from omrkit.notation import JUMPS, PEDAL_LINES, TREMOLOS
from omrkit.symbols import Box
from omrkit_context.signs import Sign
from omrkit_context.stands import StaffStands, Stand
from omrkit_context.voices import Voiced

_LEAST_CONFIDENCE = 0.6
# In staff spaces.
_ACCIDENTALS, _ON_STEM, _STEMLESS = 5.0, 1.0, 4.0


def _rolled(box: Box, staves: Sequence[StaffStands]) -> list[Stand]:
    """The chords that start first after a wavy line, on all the staves that it reaches."""
    space = staves[0].system.space
    after = [
        stand
        for staff in staves
        for stand in staff.notes
        if 0 < stand.x - box.x < _ACCIDENTALS * space and not stand.item.grace
        and stand.heads.top < box.bottom and stand.heads.bottom > box.top
    ]  # fmt: skip
    first = min((stand.time[:2] for stand in after), default=None)
    chords = [stand for stand in after if stand.time[:2] == first]
    return chords if sum(len(stand.item.event.signs) for stand in chords) > 1 else []


def _struck(box: Box, staves: Sequence[StaffStands]) -> list[Stand]:
    """The chord whose stem a tremolo's strokes cross, or would if it had one."""
    space, found = staves[0].system.space, {}
    for stand in (stand for staff in staves for stand in staff.notes):
        way = stand.item.event.stem
        x = {"up": stand.x + 0.6 * space, "down": stand.x - 0.6 * space, None: stand.x}[way]
        reach = 0 if stand.item.event.stem_sign else _STEMLESS * space
        if abs(x - box.x) < _ON_STEM * space and (
            stand.whole.top - reach < box.y < stand.whole.bottom + reach
        ):
            found[stand] = abs(x - box.x) + 0.1 * abs(stand.heads.y - box.y)
    return sorted(found, key=found.__getitem__)[:1]


def _pedalled(sign: Sign, staff: StaffStands, system: Sequence[StaffStands]) -> list[Stand]:
    """A pedal line runs under its staff. Its end goes with the last chord that it holds."""
    box = sign.symbol.box
    over = [own for own in system if own.staff.box.y < box.y]
    stands = [stand for stand in (over[-1] if over else staff).stands if not stand.item.grace]
    if PEDAL_LINES[sign.label] == "stop":
        held = [stand for stand in stands if stand.x < box.x + 0.3 * staff.system.space]
        return sorted(held, key=lambda stand: stand.time)[-1:]
    return sorted(stands, key=lambda stand: abs(stand.x - box.x))[:1] if over else []


def _hosts(sign: Sign, staff: StaffStands, system: Sequence[StaffStands]) -> list[Stand]:
    box = sign.symbol.box
    if sign.label == "arpeggiato":
        return _rolled(box, system)
    if sign.label in TREMOLOS:
        return _struck(box, system)
    if sign.label in PEDAL_LINES:
        return _pedalled(sign, staff, system)
    if sign.label in JUMPS:
        return sorted(staff.stands, key=lambda s: (s.item.grace, abs(s.x - box.x)))[:1]
    return []


def _signs(staff: StaffStands) -> Iterator[Sign]:
    for family in ("sign", "stroke"):
        yield from (s for s in staff.signs.families[family] if s.confidence > _LEAST_CONFIDENCE)


def read_extras(staves: Sequence[StaffStands]) -> defaultdict[Voiced, list[str]]:
    """The classes of the signs on each chord."""
    marks = defaultdict[Voiced, list[str]](list)
    for staff in staves:
        for sign in _signs(staff):
            for stand in _hosts(sign, staff, [s for s in staves if s.system is staff.system]):
                if sign.label not in marks[stand.item]:
                    marks[stand.item].append(sign.label)
    return marks
