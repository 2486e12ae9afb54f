"""The 8va lines, and the staff that each one shifts."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from omrkit.vocabulary import LIKELY
from omrkit_context.signs import Sign, StaffSigns, SystemSigns

Ottavas = dict[StaffSigns, list[tuple[float, float, int]]]
# In staff spaces.
_NUMBER_TO_LINE = 5.0  # from the 8 to the start of its line
_BARE_LINE = 8.0  # a dashed line without an 8 must be this long, and carry on from the last system
_LEVEL = 1.8  # between the middles of an 8 and its line
_AT_THE_END = 3.0  # of a staff, within which a line ends that goes on in the next system
_FAINTEST_8 = 0.25  # confidence, for an 8 that has a line
_RAISES = 2.0  # within a system a line mostly raises the lower staff: so much nearer is the upper
_BELOW = re.compile(r"(?i)\W*(8|15|[BSg])?\W?(vb|mb|ba|bassa)\W*")


class _Shifted(NamedTuple):
    """A staff, and whether a line raises its notes (1) or lowers them (-1)."""

    system: SystemSigns
    staff: StaffSigns
    way: int


def _number(page: Sequence[SystemSigns], system: SystemSigns, line: Sign) -> Sign | None:
    """The 8 or 15 at the start of a line. It may have gone to the next staff."""
    found = (
        sign
        for other in page
        for staff in other.staves
        for sign in staff.between("mark", line.left - _NUMBER_TO_LINE, line.left + 2, _FAINTEST_8)
        if sign.label in ("ottava", "quindicesima", "tuplet8")
        and abs(sign.symbol.box.y - line.symbol.box.y) < _LEVEL * system.space
    )
    return max(found, key=lambda sign: sign.confidence, default=None)


def _says_below(system: SystemSigns, line: Sign) -> bool:
    """Whether the words at a line's start are those of 8vb or "8va bassa"."""
    box = line.symbol.box
    return any(
        abs(word.box.y - box.y) < _LEVEL * system.space
        and abs(word.box.x - box.left) < _NUMBER_TO_LINE * system.space
        and _BELOW.fullmatch(word.best("text") or "")
        for word in system.reading.graph.symbols
        if word.label == "text"
    )


def _owner(page: Sequence[SystemSigns], system: SystemSigns, line: Sign) -> _Shifted:
    """The staff that a line shifts, which may be in another system than the nearest."""
    box = line.symbol.box
    column = [
        _Shifted(other, signs, 1 if signs.staff.box.y > box.y else -1)
        for other in page
        for signs in other.staves
        if other is system or signs.staff.left < box.x < signs.staff.right
    ]
    column.sort(key=lambda option: abs(option.staff.staff.box.y - box.y))
    upper, lower = (
        next((option for option in column if option.way == way), None) for way in (-1, 1)
    )
    if not (upper and lower):
        return column[0]
    if _says_below(system, line):
        return upper
    if (hook := line.symbol.best("hook")) and upper.system is not lower.system:
        return upper if hook == "up" else lower
    # A line keeps close to the notes that it shifts.
    ups, downs = (
        [
            head.symbol.box.y
            for head in signs.staff.between("head", line.left - 3, line.right, LIKELY)
        ]
        for signs in (upper, lower)
    )
    if bool(ups) != bool(downs):
        return upper if ups else lower
    over = box.y - max([upper.staff.staff.box.bottom, *ups])
    under = min([lower.staff.staff.box.top, *downs]) - box.y
    if upper.system is lower.system:
        return lower if under < _RAISES * over else upper
    # Between systems it may be near both. But it is for notes that are high, or low.
    clefs = lower.staff.between("clef", 0, line.left, LIKELY)
    if clefs and clefs[-1].label == "fClef":
        return upper
    low = np.mean(ups or [0]) - upper.staff.staff.box.y
    high = lower.staff.staff.box.y - np.mean(downs or [0])
    return lower if under - high * bool(downs) < over - low * bool(ups) else upper


def _goes_on(before: Sign, line: Sign, space: float) -> bool:
    """Whether two pieces are of one line."""
    level = abs(line.symbol.box.y - before.symbol.box.y) < space
    return level and line.left - before.right < _BARE_LINE


def read_ottavas(systems: list[SystemSigns]) -> Ottavas:
    """For each staff, the stretches (left, right) that sound so many octaves higher."""
    pages = defaultdict[int, list[SystemSigns]](list)
    for system in systems:
        pages[system.page].append(system)
    lines = defaultdict[SystemSigns, list[tuple[Sign, Sign | None, _Shifted]]](list)
    for system in systems:
        for line in (line for staff in system.staves for line in staff.families["line"]):
            if line.label in ("ottavaLine", "volta") and line.confidence >= LIKELY:
                owner = _owner(pages[system.page], system, line)
                lines[owner.system].append((line, _number(pages[system.page], system, line), owner))
    ottavas: Ottavas = defaultdict(list)
    running: dict[int, int] = {}
    for system in systems:
        carried, running = {} if system.begins_piece else running, {}
        taken: list[tuple[Sign, StaffSigns, int]] = []
        for line, number, (_, staff, way) in sorted(lines[system], key=lambda piece: piece[0].left):
            before = next((t for t in reversed(taken) if _goes_on(t[0], line, system.space)), None)
            # Long dashes pass for a volta's line, but no volta has an 8 before it.
            if line.label == "volta" and not (before or (number and number.label != "tuplet8")):
                continue
            if number:
                left, octaves = number.left, way * (1 + (number.label == "quindicesima"))
            elif before:
                left, (_, staff, octaves) = before[0].right, before
            elif carried.get(staff.number, 0) * way > 0 and line.right - line.left > _BARE_LINE:
                left, octaves = line.left - 2, carried[staff.number]
            else:
                continue
            ottavas[staff].append((left - 1.0, line.right + 0.6, octaves))
            taken.append((line, staff, octaves))
            if line.right > staff.staff.right / system.space - _AT_THE_END:
                running[staff.number] = octaves
    return ottavas
