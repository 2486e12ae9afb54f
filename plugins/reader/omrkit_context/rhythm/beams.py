"""Find which chords share a beam."""

from __future__ import annotations

import itertools
from dataclasses import replace

import cv2
import numpy as np

from omrkit.symbols import Point
from omrkit_context.rhythm.events import Event
from omrkit_context.signs import LIKELY, Sign
from omrkit_context.structure.bars import Span

_TOUCHING = 1.0  # staff spaces between a stem's tip and its beam
_USUAL_STEM = 3.3
_TORN, _LIKE_NEIGHBOUR = 3.0, 1.5  # costs


def _tip(event: Event, span: Span) -> Point:
    """The end of a chord's stem, in pixels."""
    space, up = span.system.space, event.stem == "up"
    head = event.signs[-1 if up else 0]
    x, y = (event.upright[0].right if up else event.upright[0].left) * space, head.symbol.box.y
    for staff in span.system.staves:
        for stem in staff.between("line", x / space - 0.5, x / space + 0.5):
            box = stem.symbol.box
            if stem.label == "stem" and box.top - space / 2 <= y <= box.bottom + space / 2:
                tip = box.top if up else box.bottom
                if abs(tip - y) > space:
                    event.stem_sign = stem
                    return x, tip
    return x, y + _USUAL_STEM * space * (-1 if up else 1)


def _distance(beam: Sign, point: Point) -> float:
    box = beam.symbol.box
    outline = np.array(beam.symbol.outline or box.corners, np.float32)
    return -float(cv2.pointPolygonTest(outline, point, True))


def _beamed(event: Event) -> float:
    """The chance that a chord has a beam."""
    name = f"beam_{event.stem}"
    return (
        1 - event.chance(name, "none")
        if any(name in sign.symbol.attributes for sign in event.signs)
        else 0.0
    )


def _bond(first: Event, second: Event, tips: dict[Event, Point], space: float) -> float:
    """How much speaks for one beam running from a chord to a later one; above 0 it does."""
    run, rise = ((b - a) / space for a, b in zip(tips[first], tips[second], strict=True))
    if second.x - first.x < 0.6 or abs(rise) > 2.2 + 0.6 * abs(run):
        return -1.0
    if (first.small > LIKELY) != (second.small > LIKELY):
        return -1.0
    goes_on = sum(first.chance(f"beam_{first.stem}", state) for state in ("begin", "continue"))
    came = sum(second.chance(f"beam_{second.stem}", state) for state in ("continue", "end"))
    same = first.beam_sign is not None and first.beam_sign is second.beam_sign
    if not same and (first.stem != second.stem or abs(rise) > 1 + 0.4 * abs(run)):
        return -1.0
    return goes_on + came + (0.6 if same else -0.3) - 1.2


def _followers(tips: dict[Event, Point]) -> list[Event]:
    """Hang each half of a chord that spans two staves on the other, which shows its value."""
    leaders: dict[tuple[Sign, int], Event] = {}
    found = []
    for event in sorted(tips, key=lambda own: own.side * own.signs[0].symbol.box.y):
        if event.stem_sign and event.small < LIKELY and not event.corrections("grace"):
            leader = leaders.setdefault((event.stem_sign, event.side), event)
            if leader.timing_corrected and event.timing_corrected:  # each keeps its own word
                continue
            if leader.staff is not event.staff and leader.signs[0].label == event.signs[0].label:
                leader.followers.append(event)
                found.append(event)
    return found


def link_beams(span: Span, events: list[Event]) -> None:
    """Give each beamed chord, and each rest under a beam, its group.

    Of a chord that spans two staves, only the half at the stem's tip stays among the events.
    """
    space = span.system.space
    tips = {event: _tip(event, span) for event in events if event.stem}
    for event in _followers(tips):
        events.remove(event)
        del tips[event]
    beams = [
        beam
        for staff in span.system.staves
        for beam in staff.named("beam", 0)
        if beam.right > span.left and beam.left < span.right
    ]
    groups: list[list[Event]] = []
    for event in sorted((event for event in tips if _beamed(event) > 0.3), key=lambda e: e.x):
        gaps = {beam: _distance(beam, tips[event]) for beam in beams}
        nearest = min(gaps, key=gaps.__getitem__, default=None)
        event.beam_sign = nearest if nearest and gaps[nearest] < _TOUCHING * space else None
        bonds = [(_bond(group[-1], event, tips, space), n) for n, group in enumerate(groups)]
        bond, index = max(bonds, default=(0.0, 0))
        if bond > 0:
            groups[index].append(event)
        else:
            groups.append([event])
    for group in groups:
        if len(group) > 1:
            members = sorted(group + _rests_under(group, events), key=events.index)
            for event in members:
                event.group = members
            _smooth(group)
            followers = [own for event in group for own in event.followers]
            for event in followers:
                event.group = followers


def _smooth(group: list[Event]) -> None:
    """Where the detector is torn, a chord takes the value of its neighbours under the beam."""
    sure = [e.values[0].ticks * all(v.cost > _TORN for v in e.values[1:]) for e in group]
    for index, event in enumerate(group):
        beside = sure[max(0, index - 1) : index] + sure[index + 1 : index + 2]
        if not sure[index]:
            costs = {v: v.cost - _LIKE_NEIGHBOUR * beside.count(v.ticks) for v in event.values}
            values = (replace(v, cost=cost - min(costs.values())) for v, cost in costs.items())
            event.values = sorted(values, key=lambda value: value.cost)


def _rests_under(group: list[Event], events: list[Event]) -> list[Event]:
    return [
        rest
        for before, after in itertools.pairwise(group)
        for rest in events
        if rest.rest and not rest.group and rest.staff is before.staff
        and before.x + 0.8 < rest.x < after.x - 0.8
        and rest.values[0].plain <= 2 * max(before.values[0].plain, after.values[0].plain)
        and min(before.low, after.low) - 5 + 2 * before.side <= rest.high
        and rest.high <= max(before.high, after.high) + 5 + 2 * before.side
    ]  # fmt: skip
