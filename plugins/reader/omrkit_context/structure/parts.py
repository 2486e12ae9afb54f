"""Find the score's parts, and match each system's staves to them, since systems may hide some."""

from __future__ import annotations

import itertools
from collections import Counter

from omrkit.score import Part
from omrkit_context.signs import LIKELY, SystemSigns

_MOST_STAVES_A_PART = 3  # an organ
_MOST_MATCHINGS = 2000  # tried for one system; beyond that its staves are taken from the top
Looks = tuple[str, bool]


def _braced(system: SystemSigns) -> set[int]:
    """The staves that a brace joins to the next one."""
    middles = [staff.staff.y_at(staff.staff.left) for staff in system.staves]
    boxes = [sign.symbol.box for staff in system.staves for sign in staff.named("brace", 0.3)]
    return {
        index
        for index, (upper, lower) in enumerate(itertools.pairwise(middles))
        for box in boxes
        # The net knows a brace's centre better than its height.
        if abs(box.y - (upper + lower) / 2) < (lower - upper) / 4
        or box.top < upper < lower < box.bottom
    }


def _looks(system: SystemSigns) -> list[Looks]:
    braced = _braced(system)
    clefs = (
        next((sign.label for sign in staff.families["clef"] if sign.confidence > LIKELY), "")
        for staff in system.staves
    )
    return [(clef, bool({index, index - 1} & braced)) for index, clef in enumerate(clefs)]


def match_parts(systems: list[SystemSigns]) -> tuple[Part, ...]:
    """The parts of the fullest systems. Each staff of each system gets its number among them."""
    count = max(len(system.staves) for system in systems)
    full = [system for system in systems if len(system.staves) == count]
    seen = [Counter(looks) for looks in zip(*map(_looks, full), strict=True)]

    def likeness(number: int, looks: Looks) -> float:
        return sum(
            share * ((clef == looks[0]) + 1.5 * (braced == looks[1]))
            for (clef, braced), share in seen[number].items()
        )

    for system in systems:
        looks = _looks(system)
        choices = itertools.islice(
            itertools.combinations(range(count), len(looks)), _MOST_MATCHINGS
        )
        best = max(choices, key=lambda numbers: sum(map(likeness, numbers, looks)))
        for staff, number in zip(system.staves, best, strict=True):
            staff.number = number
    joins = Counter(index for system in full for index in _braced(system))
    groups = [[0]]
    for number in range(1, count):
        if joins[number - 1] > len(full) / 4 and len(groups[-1]) < _MOST_STAVES_A_PART:
            groups[-1].append(number)
        else:
            groups.append([number])
    return tuple(Part(_name(groups, group), tuple(group)) for group in groups)


def _name(groups: list[list[int]], group: list[int]) -> str:
    keyboards = sum(len(other) > 1 for other in groups)
    return "Piano" if len(group) > 1 and keyboards == 1 else f"Part {groups.index(group) + 1}"
