"""Compare two layouts: their staves, the systems that those form, and the barlines."""

from __future__ import annotations

from omrkit.layout import Layout, Staff

KINDS = ("staves", "systems", "barlines")
_SAME_LINE = 0.5  # staff spaces between two middle lines: any more, and pitches would change
_SHARED_LENGTH = 0.8  # of the length of two staves together
_SAME_BARLINE = 1.5  # staff spaces: a repeat sign is about this wide


def _same(true: Staff, found: Staff) -> bool:
    left, right = max(true.left, found.left), min(true.right, found.right)
    joint, x = max(true.right, found.right) - min(true.left, found.left), (left + right) / 2
    level = abs(true.y_at(x) - found.y_at(x)) < _SAME_LINE * true.space
    return level and right - left >= _SHARED_LENGTH * joint


def _barlines(layout: Layout) -> dict[Staff, list[float]]:
    return {staff: list(system.barlines) for system in layout.systems for staff in system.staves}


def layout_counts(reference: Layout, estimate: Layout) -> dict[str, tuple[int, int, int]]:
    """For each of `KINDS`: how many are right, how many the reference has, and the estimate.

    A system is right if it has the right staves. A barline counts once on each of its staves.
    """
    twins: dict[Staff, Staff] = {}
    for true in reference.staves:
        free = (staff for staff in estimate.staves if staff not in twins.values())
        if found := next((staff for staff in free if _same(true, staff)), None):
            twins[true] = found
    systems = {system.staves for system in estimate.systems}
    right_systems = sum(tuple(map(twins.get, s.staves)) in systems for s in reference.systems)
    wanted, given = _barlines(reference), _barlines(estimate)
    sizes = sum(map(len, wanted.values())), sum(map(len, given.values()))
    right_lines = 0
    for true, found in twins.items():
        for x in wanted[true]:
            if near := [at for at in given[found] if abs(at - x) <= _SAME_BARLINE * true.space]:
                given[found].remove(near[0])
                right_lines += 1
    return {
        "staves": (len(twins), len(reference.staves), len(estimate.staves)),
        "systems": (right_systems, len(reference.systems), len(estimate.systems)),
        "barlines": (right_lines, *sizes),
    }
