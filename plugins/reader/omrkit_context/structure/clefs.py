"""Which clef holds where on each staff."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from omrkit.result import PageReading
from omrkit.score import Clef
from omrkit_context.signs import LIKELY, Sign, StaffSigns, SystemSigns, cost

_OPENING = 6.0  # staff spaces from a staff's start within which its clef stands
_LEAST_OPENING = 0.15  # confidence: a clef is all but certain to stand there
_LEAST_CHANGE = 0.45  # confidence, for a clef anywhere else
_FAINTEST_8 = 0.02  # chance
_SURE_OF_ITS_8 = 0.9  # chance
_OCTAVES = {"8vb": -1, "8va": 1}
Clefs = dict[StaffSigns, list[tuple[float, Clef]]]


def clef_at(clefs: Clefs, staff: StaffSigns, x: float) -> Clef:
    return next(clef for start, clef in reversed(clefs[staff]) if start <= x)


def _clef(sign: Sign) -> Clef:
    if sign.label[0] == "g":
        return Clef("G", 2)
    if sign.label[0] == "f":
        return Clef("F", 4)

    def misfit(line: int) -> float:
        position = 2 * (line - 3)
        return (position - sign.height) ** 2 + cost(
            sign.symbol.chance("position", str(position)), 0.1
        )

    return Clef("C", min(range(1, 6), key=misfit))


def _printed(staff: StaffSigns, space: float) -> list[tuple[float, Sign]]:
    """A staff's clefs and the columns from which they hold; the opening one holds from the left."""
    edge = staff.staff.left / space + _OPENING
    opening = staff.between("clef", -math.inf, edge, _LEAST_OPENING)
    first = [(-math.inf, max(opening, key=lambda sign: sign.confidence))] if opening else []
    return first + [(s.x, s) for s in staff.between("clef", edge, math.inf, _LEAST_CHANGE)]


def read_clefs(systems: list[SystemSigns]) -> Clefs:
    """For each staff of each system, its clefs with the columns from which they hold."""
    starts = [n for n, system in enumerate(systems) if not n or system.begins_piece]
    pieces = (systems[start:end] for start, end in pairwise([*starts, len(systems)]))
    return {
        staff: staff_clefs for piece in pieces for staff, staff_clefs in _of_piece(piece).items()
    }


def _of_piece(systems: list[SystemSigns]) -> Clefs:
    printed = {staff: _printed(staff, s.space) for s in systems for staff in s.staves}
    # The small 8 is easily missed or imagined, and a staff seldom changes its mind: so all vote.
    votes: dict[tuple[int, str], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for staff, signs in printed.items():
        for _, sign in signs:
            for label, chance in sign.labels().items():
                votes[staff.number, label[0]][_OCTAVES.get(label[5:], 0)] += chance
    # A bar number over a clef looks like its 8, but the first system has no bar number.
    for staff in systems[0].staves:
        for _, sign in printed[staff][:1]:
            if sign.labels().get(f"{sign.label[:5]}8va", 0) < _FAINTEST_8:
                votes[staff.number, sign.label[0]][1] = 0

    # But a clef in mid-line that only adds or drops the 8 would not be there if nothing changed.
    changing = {
        (staff.number, sign.label[0])
        for staff, signs in printed.items()
        for (_, before), (_, sign) in pairwise(signs)
        if before.label[0] == sign.label[0] and before.label != sign.label
        and min(seen.labels()[seen.label] for seen in (before, sign)) > _SURE_OF_ITS_8
    }  # fmt: skip

    def voted(staff: StaffSigns, sign: Sign) -> Clef:
        if (staff.number, sign.label[0]) in changing:
            return replace(_clef(sign), octave=_OCTAVES.get(sign.label[5:], 0))
        octaves = votes[staff.number, sign.label[0]]
        return replace(_clef(sign), octave=max(octaves, key=octaves.__getitem__))

    # A staff whose first clef was missed most likely began with the next one that opens a system.
    latest = {
        staff.number: voted(staff, signs[0][1])
        for staff, signs in reversed(printed.items())
        if signs and signs[0][0] == -math.inf
    }
    clefs: Clefs = {}
    for system in systems:
        for staff in system.staves:
            lowest = len(system.staves) > 1 and staff is system.staves[-1]
            before = latest.get(staff.number, Clef("F", 4) if lowest else Clef())
            clefs[staff] = [(-math.inf, before), *((x, voted(staff, s)) for x, s in printed[staff])]
            latest[staff.number] = clefs[staff][-1][1]
    return clefs


def unread_staves(systems: list[SystemSigns], pages: Sequence[PageReading]) -> Iterator[str]:
    """A warning for each staff of the score that seldom opens with a G, F or C clef."""
    staves: dict[int, list[tuple[SystemSigns, StaffSigns]]] = defaultdict(list)
    for system in systems:
        for staff in system.staves:
            staves[staff.number].append((system, staff))
    for number, appearances in sorted(staves.items()):
        opened = [
            bool(staff.between("clef", -math.inf, staff.staff.left / s.space + _OPENING, LIKELY))
            for s, staff in appearances
        ]
        # Lead sheets print the clef on their first line only.
        if not opened[0] and sum(opened) <= len(opened) / 2:
            source = pages[appearances[0][0].page].source
            yield (
                f"{Path(source.path).name}, page {source.number}: staff {number + 1} has no G, F "
                "or C clef. Tablature, percussion and mensural notation are not read: check it."
            )
