"""The 8va lines, and the staff that each one shifts."""

from __future__ import annotations

from collections import defaultdict

from omrkit_context.signs import LIKELY, Sign, StaffSigns, SystemSigns

Ottavas = dict[StaffSigns, list[tuple[float, float, int]]]
_NUMBER_TO_LINE = 5.0  # staff spaces from the 8 to the start of its line
_BARE_LINE = 8.0  # a dashed line without an 8 must be this long, and carry on from the last system


def _number(system: SystemSigns, line: Sign) -> Sign | None:
    """The 8 or 15 at the start of a line."""
    found = (
        sign
        for staff in system.staves
        for sign in staff.between("mark", line.left - _NUMBER_TO_LINE, line.left + 2, 0.25)
        if sign.label in ("ottava", "quindicesima", "tuplet8")
        and abs(sign.symbol.box.y - line.symbol.box.y) < 1.8 * system.space
    )
    return max(found, key=lambda sign: sign.confidence, default=None)


def _owner(system: SystemSigns, staff: StaffSigns, line: Sign) -> tuple[StaffSigns, int]:
    """The staff that a line shifts, and which way. Between staves it mostly raises the lower."""
    index = system.staves.index(staff) - (line.height > 0)
    if not 0 <= index < len(system.staves) - 1:
        return staff, 1 if line.height > 0 else -1
    box, (upper, lower) = line.symbol.box, system.staves[index : index + 2]
    # A line keeps close to the notes that it shifts.
    ups, downs = (
        [head.symbol.box.y for head in own.between("head", line.left - 3, line.right, LIKELY)]
        for own in (upper, lower)
    )
    if bool(ups) != bool(downs):
        return (upper, -1) if ups else (lower, 1)
    over = box.y - max([upper.staff.box.bottom, *ups])
    under = min([lower.staff.box.top, *downs]) - box.y
    return (lower, 1) if under < 2 * over else (upper, -1)


def _goes_on(before: Sign, line: Sign) -> bool:
    """Whether two pieces are of one line."""
    return line.left - before.right < _BARE_LINE and abs(line.height - before.height) < 2


def read_ottavas(systems: list[SystemSigns]) -> Ottavas:
    """For each staff, the stretches (left, right) that sound so many octaves higher."""
    ottavas: Ottavas = defaultdict(list)
    running: dict[int, int] = {}
    for system in systems:
        carried, running = running, {}
        for staff in system.staves:
            taken: list[tuple[Sign, StaffSigns, int]] = []
            for line in sorted(staff.families["line"], key=lambda sign: sign.left):
                if line.label not in ("ottavaLine", "volta") or line.confidence < LIKELY:
                    continue
                (owner, way), number = _owner(system, staff, line), _number(system, line)
                # Long dashes pass for a volta's line, but no volta has an 8 before it.
                before = next((own for own in reversed(taken) if _goes_on(own[0], line)), None)
                numbered = number and number.label != "tuplet8"
                if line.label == "volta" and not (numbered or before):
                    continue
                if number:
                    left, octaves = number.left, way * (1 + (number.label == "quindicesima"))
                elif before:
                    left, (_, owner, octaves) = before[0].right, before
                elif owner.number in carried and line.right - line.left > _BARE_LINE:
                    left, octaves = line.left - 2, carried[owner.number]
                else:
                    continue
                ottavas[owner].append((left - 1.0, line.right + 0.6, octaves))
                taken.append((line, owner, octaves))
                if line.right > owner.staff.right / system.space - 3:
                    running[owner.number] = octaves
    return ottavas
