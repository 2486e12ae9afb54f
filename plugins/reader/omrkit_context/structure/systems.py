"""Join staves that sound together though no line joins them, as in many hymnals.

Barlines in the same columns are needed but not enough: so has a lead sheet with four bars a line.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from omrkit.layout import System
from omrkit_context.signs import LIKELY, Sign, StaffSigns, SystemSigns
from omrkit_context.structure.looks import opening_clef

_SAME_COLUMN = 1.2  # staff spaces
_SAME_END = 2.5  # staff spaces between the starts, or the ends, of two staves of one system
_SHARED = 0.75  # the share of their barlines that two such staves have in common
_OPENING = 18.0  # staff spaces from a staff's start within which its first meter stands
_FARTHEST = 40.0  # staff spaces between two staves of one system, with all their verses
_MOST_LINES = 12  # that one system may have fallen into
_MOST = 0.6  # the share of the lone staves that must pair up, treble over bass


class _Line(NamedTuple):
    """What the layout took for a system."""

    system: SystemSigns
    clefs: tuple[str, ...]
    barlines: list[float]
    meter: bool
    final: bool


def _line(system: SystemSigns) -> _Line:
    top, space = system.staves[0], system.space
    start = top.staff.left / space
    signs = top.between("barline", start + _SAME_END, float("inf"), LIKELY)
    return _Line(
        system,
        tuple(opening_clef(staff, space) for staff in system.staves),
        [sign.x * space for sign in signs],
        bool(top.between("meter", start, start + _OPENING, LIKELY)),
        bool(signs) and signs[-1].label == "barlineFinal",
    )


def _in_step(upper: _Line, lower: _Line) -> bool:
    """Whether two neighbours begin, end and have their barlines together."""
    above, below = upper.system.staves[-1].staff, lower.system.staves[0].staff
    space, told = upper.system.space, lower.system.staves[0].said
    if upper.system.page != lower.system.page or any(s.correction.kind == "system" for s in told):
        return False
    if len(upper.clefs) > 1 and upper.clefs == lower.clefs:  # two systems that hide the same staves
        return False
    starts = (min(staff.staff.left for staff in line.system.staves) for line in (upper, lower))
    ends = max(abs(next(starts) - next(starts)), abs(above.right - below.right))
    if ends > _SAME_END * space or not 0 < below.box.y - above.box.y < _FARTHEST * space:
        return False
    shared = sum(
        any(abs(x - y) < _SAME_COLUMN * space for y in lower.barlines) for x in upper.barlines
    )
    most = max(len(upper.barlines), len(lower.barlines), 1)
    return shared >= _SHARED * most and (upper.meter, upper.final) == (lower.meter, lower.final)


def _clefs(lines: Sequence[_Line]) -> tuple[str, ...]:
    return tuple(clef for line in lines for clef in line.clefs)


def _models(lines: Sequence[_Line], steps: Sequence[bool]) -> Iterator[tuple[str, ...]]:
    """The clefs, from the top, of what are whole systems in this file."""
    yield from (line.clefs for line in lines if len(line.clefs) > 1)
    # Lines that each print the first meter are one system, if as many without one follow.
    count = 1 + sum(1 for _ in itertools.takewhile(bool, steps))
    first, second = lines[:count], lines[count : 2 * count]
    again = _clefs(first) == _clefs(second) and all(steps[count : 2 * count - 1])
    if count > 1 and lines[0].meter and again and not second[0].meter:
        yield _clefs(first)
    # No part goes from the treble to the bass clef and back with every line.
    runs = _treble_to_bass(lines, steps)
    for clefs, (times, size) in runs.items():
        if times * size >= _MOST * len(lines):
            yield clefs


def _treble_to_bass(
    lines: Sequence[_Line], steps: Sequence[bool]
) -> dict[tuple[str, ...], tuple[int, int]]:
    """Each run of lines in step that ends with the bass: how often it occurs, and its length."""
    runs: dict[tuple[str, ...], tuple[int, int]] = {}
    start = 0
    for index, step in enumerate([*steps, False]):
        back_up = step and lines[index].clefs[-1] == "F" and lines[index + 1].clefs[0] != "F"
        if back_up or not step:
            clefs = _clefs(run := lines[start : index + 1])
            if len(clefs) == len(run) > 1 and clefs[0] not in ("F", "") and clefs[-1] == "F":
                runs[clefs] = runs.get(clefs, (0, 0))[0] + 1, len(run)
            start = index + 1
    return runs


def _fits(lines: Sequence[_Line], models: Collection[tuple[str, ...]]) -> bool:
    """Whether some lines have the clefs of a whole system, as far as those were read."""
    clefs = _clefs(lines)
    return 2 * clefs.count("") < len(clefs) and any(
        len(model) == len(clefs)
        and all(clef in ("", other) for clef, other in zip(clefs, model, strict=True))
        for model in models
    )


def _as_one(lines: Sequence[_Line]) -> SystemSigns:
    first = lines[0].system
    if len(lines) == 1:
        return first
    reach, others = _SAME_COLUMN * first.space, lines[-1].system.system.barlines
    barlines = tuple(x for x in first.system.barlines if any(abs(x - y) < reach for y in others))
    staves = [
        _rescaled(staff, line.system.space / first.space)
        for line in lines
        for staff in line.system.staves
    ]
    return replace(first, staves=staves, system=System(tuple(s.staff for s in staves), barlines))


def _rescaled(staff: StaffSigns, factor: float) -> StaffSigns:
    """A sign's columns are in its system's staff spaces, which differ a little between lines."""
    families = defaultdict[str, list[Sign]](list)
    for family, signs in staff.families.items():
        families[family] = [replace(s, left=s.left * factor, right=s.right * factor) for s in signs]
    return replace(staff, families=families)


def with_loose_staves(systems: Sequence[SystemSigns]) -> list[SystemSigns]:
    """The systems, with neighbours joined where together they make a whole one."""
    lines = list(map(_line, systems))
    steps = list(itertools.starmap(_in_step, itertools.pairwise(lines)))
    if not any(steps):
        return list(systems)
    models, joined, start = set(_models(lines, steps)), [], 0
    while start < len(lines):
        most = 1 + sum(1 for _ in itertools.takewhile(bool, steps[start : start + _MOST_LINES]))
        fitting = (n for n in range(most, 1, -1) if _fits(lines[start : start + n], models))
        count = next(fitting, 1)
        joined.append(_as_one(lines[start : start + count]))
        start += count
    return joined
