"""Which clef holds where on each staff."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Literal, NamedTuple

from omrkit.result import PageReading
from omrkit.score import Clef
from omrkit_context.signs import (
    LIKELY,
    OPENING,
    PERCUSSION_CLEF,
    Sign,
    StaffSigns,
    SystemSigns,
    cost,
)

PERCUSSION = Clef("percussion", 3)
_LEAST_CHANGE = 0.45  # confidence, for a clef anywhere else
_FAINTEST_8 = 0.02  # chance
_SURE_OF_ITS_8 = 0.9  # chance
_SURE = 0.85  # confidence
_STAFF_LINES = 5
_CYMBALS = 0.25  # the share of x heads from which a staff without a clef is a drum set's
_OCTAVES = {"8vb": -1, "8va": 1}
_MIDDLE_LINE = 3
_SPREAD = 0.45  # half spaces by which a clef's box usually misses its place
_FARTHEST = 12.0  # the most that this costs
_WRONG_LINE = 0.1  # how often a sure detector is wrong, since it meets few clefs on rare lines


class _Shape(NamedTuple):
    """One of the three clefs.

    Attributes:
        sign: Its letter.
        centre: Half spaces from its line up to its box's centre, for each staff space of height.
        lines: Those that it may mark, the usual one first, each with the cost of its rarity.
        moving: The cost of its marking another line than it does elsewhere on its staff.
    """

    sign: Literal["G", "F", "C"]
    centre: float
    lines: dict[int, float]
    moving: float


_SHAPES = {
    "g": _Shape("G", 0.27, {2: 0.0, 1: 2.5, 3: 6.0}, 2.0),
    "f": _Shape("F", -0.33, {4: 0.0, 3: 2.5, 5: 3.0}, 2.0),
    "c": _Shape("C", 0.0, {3: 0.0, 4: 0.0, 1: 0.0, 2: 0.5, 5: 1.0}, 0.5),
}
Clefs = dict[StaffSigns, list[tuple[float, Clef]]]


def clef_at(clefs: Clefs, staff: StaffSigns, x: float) -> Clef:
    return next(clef for start, clef in reversed(clefs[staff]) if start <= x)


def _misfits(sign: Sign, staff: StaffSigns) -> dict[int, float]:
    """For each line that a clef may mark, what its box, the detector and custom say against it."""
    shape = _SHAPES[sign.label[0]]
    marked = sign.height - shape.centre * sign.symbol.box.height / staff.staff.space
    misfits = {}
    for line, rarity in shape.lines.items():
        position = 2 * (line - _MIDDLE_LINE)
        seen = cost(sign.symbol.chance("position", str(position)), _WRONG_LINE)
        misfits[line] = min(((position - marked) / _SPREAD) ** 2 / 2, _FARTHEST) + seen + rarity
    return misfits


def _clef(sign: Sign, staff: StaffSigns, summed: Mapping[int, float]) -> Clef:
    """`summed` are the misfits of all clefs of its shape on its staff of the score."""
    if sign.label == PERCUSSION_CLEF:
        return PERCUSSION
    shape, own = _SHAPES[sign.label[0]], _misfits(sign, staff)
    if sign.label[5:]:  # its box may hold the 8
        return Clef(shape.sign, next(iter(shape.lines)))
    usual = min(own, key=summed.__getitem__)
    return Clef(shape.sign, min(own, key=lambda line: own[line] + shape.moving * (line != usual)))


def _printed(staff: StaffSigns, space: float) -> list[tuple[float, Sign]]:
    """A staff's clefs and the columns from which they hold; the opening one holds from the left."""
    if _has_no_pitches(staff):
        return []
    edge = (staff.staff.left + OPENING * staff.staff.space) / space
    first = [(-math.inf, opening)] if (opening := staff.opening_clef) else []
    later = staff.between("clef", edge, math.inf, _LEAST_CHANGE)
    # Two thick strokes in mid-line are a barline or a rest, unless the detector is sure.
    return first + [(s.x, s) for s in later if s.label != PERCUSSION_CLEF or s.confidence > _SURE]


def _has_no_pitches(staff: StaffSigns) -> bool:
    return staff.staff.lines < _STAFF_LINES and staff.percussion


def read_clefs(systems: list[SystemSigns]) -> Clefs:
    """For each staff of each system, its clefs with the columns from which they hold."""
    starts = [n for n, system in enumerate(systems) if not n or system.begins_piece]
    pieces = (systems[start:end] for start, end in pairwise([*starts, len(systems)]))
    return {
        staff: staff_clefs for piece in pieces for staff, staff_clefs in _of_piece(piece).items()
    }


def _drum_sets(printed: Mapping[StaffSigns, Sequence[tuple[float, Sign]]]) -> set[int]:
    """The staves of the score that never show a clef, but many x heads over their middle."""
    counts = defaultdict[int, Counter[bool]](Counter)
    cleffed = {staff.number for staff, signs in printed.items() if signs}
    for staff in (staff for staff in printed if staff.number not in cleffed):
        heads = (head for head in staff.families["head"] if head.confidence >= LIKELY)
        counts[staff.number].update(head.shape == "x" and head.position > 0 for head in heads)
    return {n for n, count in counts.items() if count[True] > _CYMBALS * count.total()}


def _of_piece(systems: list[SystemSigns]) -> Clefs:
    printed = {staff: _printed(staff, s.space) for s in systems for staff in s.staves}
    # The small 8 is easily missed or imagined, and a staff seldom changes its mind: so all vote.
    votes: dict[tuple[int, str], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    lines: dict[tuple[int, str], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for staff, signs in printed.items():
        for _, sign in signs:
            for line, misfit in _misfits(sign, staff).items() if sign.label[0] in _SHAPES else ():
                lines[staff.number, sign.label[0]][line] += misfit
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
        clef = _clef(sign, staff, lines[staff.number, sign.label[0]])
        if (staff.number, sign.label[0]) in changing:
            return replace(clef, octave=_OCTAVES.get(sign.label[5:], 0))
        octaves = votes[staff.number, sign.label[0]]
        return replace(clef, octave=max(octaves, key=octaves.__getitem__))

    # A staff whose first clef was missed most likely began with the next one that opens a system.
    latest = {
        staff.number: voted(staff, signs[0][1])
        for staff, signs in reversed(printed.items())
        if signs and signs[0][0] == -math.inf
    }
    latest |= dict.fromkeys(_drum_sets(printed), PERCUSSION)
    clefs: Clefs = {}
    for system in systems:
        for staff in system.staves:
            lowest = len(system.staves) > 1 and staff is system.staves[-1]
            before = latest.get(staff.number, Clef("F", 4) if lowest else Clef())
            clefs[staff] = [(-math.inf, before), *((x, voted(staff, s)) for x, s in printed[staff])]
            if _has_no_pitches(staff):
                clefs[staff] = [(-math.inf, PERCUSSION)]
            latest[staff.number] = clefs[staff][-1][1]
    return clefs


def unread_staves(systems: list[SystemSigns], pages: Sequence[PageReading]) -> Iterator[str]:
    """A warning for each staff of the score that seldom opens with a clef."""
    staves: dict[int, list[tuple[SystemSigns, StaffSigns]]] = defaultdict(list)
    for system in systems:
        for staff in system.staves:
            staves[staff.number].append((system, staff))
    for number, appearances in sorted(staves.items()):
        opened = [
            staff.percussion or bool((clef := staff.opening_clef) and clef.confidence >= LIKELY)
            for _, staff in appearances
        ]
        # Lead sheets print the clef on their first line only.
        if not opened[0] and sum(opened) <= len(opened) / 2:
            if _drum_sets({staff: () for _, staff in appearances}):
                continue
            source = pages[appearances[0][0].page].source
            yield (
                f"{Path(source.path).name}, page {source.number}: staff {number + 1} has no G, F "
                "or C clef, so its pitches are a guess. Mensural notation and neumes are not "
                "read: check it."
            )
