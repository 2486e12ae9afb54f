"""Find which chords share a beam."""

from __future__ import annotations

import itertools

import cv2
import numpy as np

from omrkit.symbols import Point
from omrkit_context.rhythm.events import Event
from omrkit_context.signs import LIKELY, Sign
from omrkit_context.structure.bars import Span

_TOUCHING = 1.0  # staff spaces between a stem's tip and its beam
_USUAL_STEM = 3.3  # staff spaces
_AT_THE_HEAD = 0.5  # staff spaces from a head's edge to its stem
_BEAMED = 0.3  # the chance from which a chord is tried under a beam
_CLOSEST = 0.6  # staff spaces between two chords of one beam
_RISE_UNDER_A_BEAM = (2.2, 0.6)  # the most from tip to tip: staff spaces, and more for each across
_RISE_WITHOUT_ONE = (1.0, 0.4)  # likewise, where no beam was seen to join them
_SAME_BEAM = 0.6  # what it adds to a bond that both tips touch one beam
_OTHER_BEAMS = -0.3  # and that they do not
_LEAST_BOND = 1.2  # of the two chances, at most 1 each, that the beam goes on
_SHARED_BEAM = (
    0.7  # the chance, at both chords, from which a small one shares a beam with a full one
)
_REST_GAP = 0.8  # staff spaces from a rest under a beam to the chords beside it
_REST_REACH = 5  # half spaces that it may lie over or under them
_TOWARDS_THE_BEAM = 2  # half spaces by which that reach moves


def _tip(event: Event, span: Span) -> Point:
    """The end of a chord's stem, in pixels."""
    space, up = span.system.space, event.stem == "up"
    head = event.signs[-1 if up else 0]
    x, y = (event.upright[0].right if up else event.upright[0].left) * space, head.symbol.box.y
    for staff in span.system.staves:
        for stem in staff.between("line", x / space - _AT_THE_HEAD, x / space + _AT_THE_HEAD):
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


def _steep(rise: float, run: float, most: float, slope: float) -> bool:
    return abs(rise) > most + slope * abs(run)


def _bond(first: Event, second: Event, tips: dict[Event, Point], space: float) -> float:
    """How much speaks for one beam running from a chord to a later one; above 0 it does."""
    run, rise = ((b - a) / space for a, b in zip(tips[first], tips[second], strict=True))
    if second.x - first.x < _CLOSEST or _steep(rise, run, *_RISE_UNDER_A_BEAM):
        return -1.0
    goes_on = sum(first.chance(f"beam_{first.stem}", state) for state in ("begin", "continue"))
    came = sum(second.chance(f"beam_{second.stem}", state) for state in ("continue", "end"))
    same = first.beam_sign is not None and first.beam_sign is second.beam_sign
    if not same and (first.stem != second.stem or _steep(rise, run, *_RISE_WITHOUT_ONE)):
        return -1.0
    # A grace note may stand under the beam of full ones, but its own beam does not run on to them.
    mixed = (first.small > LIKELY) != (second.small > LIKELY)
    if mixed and not (same and min(goes_on, came) > _SHARED_BEAM):
        return -1.0
    return goes_on + came + (_SAME_BEAM if same else _OTHER_BEAMS) - _LEAST_BOND


def _followers(tips: dict[Event, Point]) -> list[Event]:
    """Hang each half of a chord that spans two staves on the other, which shows its value."""
    leaders: dict[tuple[Sign, int], Event] = {}
    found = []
    for event in sorted(tips, key=lambda chord: chord.side * chord.signs[0].symbol.box.y):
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
    for event in sorted((event for event in tips if _beamed(event) > _BEAMED), key=lambda e: e.x):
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
            followers = [follower for event in group for follower in event.followers]
            for event in followers:
                event.group = followers


def _rests_under(group: list[Event], events: list[Event]) -> list[Event]:
    return [
        rest
        for before, after in itertools.pairwise(group)
        for rest in events
        if rest.rest and not rest.group and rest.staff is before.staff
        and before.x + _REST_GAP < rest.x < after.x - _REST_GAP
        and rest.values[0].plain <= 2 * max(before.values[0].plain, after.values[0].plain)
        and min(before.low, after.low) - _REST_REACH
        <= rest.high - _TOWARDS_THE_BEAM * before.side
        <= max(before.high, after.high) + _REST_REACH
    ]  # fmt: skip
