"""Which clef holds where on each staff."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import replace

from omrkit.score import Clef
from omrkit_context.signs import Sign, StaffSigns, SystemSigns, cost

_OPENING = 6.0  # staff spaces from a staff's start within which its clef stands
_LEAST_OPENING, _LEAST_CHANGE = 0.15, 0.45  # confidence
_OCTAVES = {"8vb": -1, "8va": 1}
_MARKED_STEP = {"G": 32, "F": 24, "C": 28}  # G4, F3 and C4, in steps from C0
Clefs = dict[StaffSigns, list[tuple[float, Clef]]]


def middle_step(clef: Clef) -> int:
    """The pitch of the middle line, in diatonic steps from C0."""
    return _MARKED_STEP[clef.sign] + 2 * (3 - clef.line) + 7 * clef.octave


def clef_at(clefs: Clefs, staff: StaffSigns, x: float) -> Clef:
    return next(clef for start, clef in reversed(clefs[staff]) if start <= x)


def _clef(sign: Sign) -> Clef:
    octave = _OCTAVES.get(sign.label[5:], 0)
    if sign.label[0] == "g":
        return Clef("G", 2, octave)
    if sign.label[0] == "f":
        return Clef("F", 4, octave)

    def misfit(line: int) -> float:
        position = 2 * (line - 3)
        return (position - sign.height) ** 2 + cost(
            sign.symbol.chance("position", str(position)), 0.1
        )

    return Clef("C", min(range(1, 6), key=misfit))


def read_clefs(systems: list[SystemSigns]) -> Clefs:
    """For each staff of each system, its clefs with the columns from which they hold."""
    octaves: dict[tuple[int, str], Counter[int]] = defaultdict(Counter)
    for system in systems:
        for staff in system.staves:
            for sign in staff.families["clef"]:
                octaves[staff.number, _clef(sign).sign][_clef(sign).octave] += sign.confidence > 0.5
    clefs: Clefs = {}
    latest: dict[int, Clef] = {}
    for system in systems:
        for index, staff in enumerate(system.staves):
            edge = staff.staff.left / system.space + _OPENING
            lowest = index > 0 and staff is system.staves[-1]
            changes = [
                (-float("inf"), latest.get(staff.number, Clef("F", 4) if lowest else Clef()))
            ]
            opening = staff.between("clef", -float("inf"), edge, _LEAST_OPENING)
            signs = sorted(opening, key=lambda sign: sign.confidence)[-1:]
            for sign in signs + staff.between("clef", edge, float("inf"), _LEAST_CHANGE):
                # The small 8 is easily missed or imagined, and a staff seldom changes its mind.
                octave = octaves[staff.number, _clef(sign).sign].most_common(1)[0][0]
                start = sign.x if sign.x >= edge else changes[0][0]
                changes.append((start, replace(_clef(sign), octave=octave)))
            clefs[staff], latest[staff.number] = changes, changes[-1][1]
    return clefs
