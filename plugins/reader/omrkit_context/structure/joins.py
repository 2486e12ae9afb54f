"""Which staves of a system a brace, a bracket or the barlines join."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from omrkit.symbols import Box
from omrkit.vocabulary import PLAUSIBLE, SURE
from omrkit_context.signs import SystemSigns

_BEFORE = 8.0  # staff spaces from a system within which its brackets stand
_SAME_SIGN = 0.5  # staff spaces between the middles of a bracket and of what was seen there
_CENTRED = 0.25  # of the distance between two staves


class Joins(NamedTuple):
    """For each kind of sign, the staves that one joins to the next, by their index in a system."""

    brace: frozenset[int]
    bracket: frozenset[int]
    square: frozenset[int]
    barlines: frozenset[int]


def runs(joined: frozenset[int] | set[int]) -> Iterator[range]:
    """The staves under each sign."""
    for first in sorted(index for index in joined if index - 1 not in joined):
        last = next(index for index in itertools.count(first) if index not in joined)
        yield range(first, last + 1)


def read_joins(system: SystemSigns, boxes: Sequence[Box]) -> Joins:
    """From the layout's connectors and the detector's braces. `boxes` are those of the staves."""
    pairs = list(enumerate(itertools.pairwise(box.y for box in boxes)))
    left, right = min(box.left for box in boxes) - _BEFORE * system.space, boxes[0].right
    traced: dict[str, set[int]] = {kind: set() for kind in Joins._fields}
    brackets = [
        connector.box
        for connector in system.reading.layout.connectors
        if connector.kind == "bracket"
    ]
    for connector in system.reading.layout.connectors:
        box = connector.box
        if left < box.x < right:
            traced[connector.kind] |= {n for n, (a, b) in pairs if box.top < a and b < box.bottom}
    # A detector that knows no brackets may take one for a brace.
    braces = [
        box
        for staff in system.staves
        for sign in staff.named("brace", PLAUSIBLE)
        for box in [sign.symbol.box]
        if sign.confidence >= SURE
        or not any(
            abs(box.x - bracket.x) < _SAME_SIGN * system.space
            and bracket.top < box.y < bracket.bottom
            for bracket in brackets
        )
    ]
    seen = {
        index
        for index, (upper, lower) in pairs
        for box in braces
        # The net knows a brace's centre better than its height.
        if abs(box.y - (upper + lower) / 2) < _CENTRED * (lower - upper)
        or box.top < upper < lower < box.bottom
    }
    traced["brace"] |= seen
    # In heavy print, a brace and the opening line run together as thick as a bracket.
    for staves in set(runs(traced["bracket"])) & set(runs(seen)):
        traced["bracket"] -= set(staves)
    traced["square"] -= traced["brace"]  # a slim brace is nearly straight
    return Joins(*(frozenset(traced[kind]) for kind in Joins._fields))
