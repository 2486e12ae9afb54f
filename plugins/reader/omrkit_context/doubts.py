"""Why a bar deserves a second look. The bounds keep about half of the marked bars wrong."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from omrkit_context.rhythm.meters import ticks
from omrkit_context.rhythm.timing import TimedBar
from omrkit_context.rhythm.voices import Voiced

_CHANGED_VALUE = 1.0  # a cost
_STRAIN, _FEW_EVENTS = 0.8, 4  # a full bar costs more, even when it is read right
_SURE_POSITION, _LEFT_OUT = 0.72, {"head": 0.15, "rest": 0.5}  # chances


def doubts_of(
    bar: TimedBar, following: TimedBar | None, voiced: Sequence[Voiced]
) -> tuple[str, ...]:
    """At most one reason about the rhythm, and those about single signs."""
    rhythm = _rhythm_doubt(bar, following)
    return (rhythm,) * bool(rhythm) + tuple(_sign_doubts(bar, voiced))


def _rhythm_doubt(bar: TimedBar, following: TimedBar | None) -> str:
    timed, missing = bar.rhythm.timed, ticks(bar.meter) - bar.filled
    if missing < 0 and not bar.meter.free:
        return "longer than its meter"
    completed = bar.short == "cut" and following and following.filled == missing
    if missing and bar.short != "edge" and not completed:
        return "shorter than its meter"
    if any(own.value.cost > _CHANGED_VALUE for own in timed):
        return "a value was changed to fit the meter"
    strained = bar.rhythm.cost > _STRAIN * math.sqrt(_FEW_EVENTS + len(timed))
    return "its voices do not line up" if strained else ""


def _sign_doubts(bar: TimedBar, voiced: Sequence[Voiced]) -> Iterator[str]:
    heads = (sign for item in voiced if not item.event.rest for sign in item.event.signs)
    if any(
        head.symbol.chance("position", str(head.position)) < _SURE_POSITION
        for head in heads
        if "position" in head.symbol.attributes
    ):
        yield "a note's line or space is hard to make out"
    used, span = {sign.index for item in voiced for sign in item.event.signs}, bar.span
    if any(
        sign.index not in used
        for staff in span.system.staves
        for family, least in _LEFT_OUT.items()
        for sign in staff.between(family, span.left, span.right, least)
    ):
        yield "a possible note or rest was left out"
