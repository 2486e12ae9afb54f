"""Old prints set a dot where its time begins, which may be far from its head."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from omrkit.vocabulary import PLAUSIBLE
from omrkit_context.rhythm.events import Event
from omrkit_context.signs import Sign, cost
from omrkit_context.structure.bars import Span

_NEAR = 1.6  # staff spaces after a head, within which a dot is weighed with that head's own
_BELOW = 1.5  # half spaces that a dot may lie under its head
_ABOVE = 2.0  # and over it
_SAME_COLUMN = 1.0  # staff spaces
_DOTTED = 0.5  # the chance from which the detector saw a head's dot
_STRAY = 0.25  # the share of sure far dots that belong to no head


def _is_level(dot: Sign, sign: Sign) -> bool:
    return -_BELOW < dot.height - sign.height < _ABOVE


def _owner(dot: Sign, events: Sequence[Event]) -> Event | None:
    """The last chord before a dot and at its height, if its voice has nothing in between."""
    before = [event for event in events if event.x < dot.x]
    level = [event for event in before if any(_is_level(dot, sign) for sign in event.signs)]
    owner = max(level, key=lambda event: event.x, default=None)
    if not owner or owner.rest or dot.x - max(sign.right for sign in owner.signs) < _NEAR:
        return None
    later = [event for event in before if event.x > owner.x + _SAME_COLUMN]
    if any(event.side == owner.side or event.chance("dots", "1") > _DOTTED for event in later):
        return None
    return None if owner.values[0].dots else owner


def give_far_dots(span: Span, events: Sequence[Event]) -> None:
    """Make each chord that a far dot belongs to likely dotted. The meter has the last word."""
    for staff in span.system.staves:
        signs = staff.between("dot", span.left, span.right, PLAUSIBLE)
        for dot in (sign for sign in signs if sign.label == "augmentationDot"):
            if owner := _owner(dot, [event for event in events if event.staff is staff]):
                chance = dot.confidence * (1 - _STRAY)
                plain = [value for value in owner.values if not value.dots]
                least = min(cost(chance), cost(1 - chance))
                values = [
                    replace(value, dots=dots, cost=value.cost + cost(odds) - least)
                    for value in plain
                    for dots, odds in enumerate((1 - chance, chance))
                ]
                owner.values = sorted(values, key=lambda value: value.cost)
