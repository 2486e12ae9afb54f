"""What corrections fix of a chord's timing, for the rhythm search to keep to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from omrkit_context.rhythm.events import QUARTER, Event, Value
from omrkit_context.rhythm.values import possible_values
from omrkit_context.signs import LIKELY

_IN_LINE = 0.9  # staff spaces from a head that was added to the chord that it joins
_NEIGHBOURS = 2  # chords to either side that may open the tuplet which a correction names


def _ticks(value: object) -> int:
    return int(Fraction(str(value)) * QUARTER)


def with_added_heads(events: list[Event]) -> list[Event]:
    """A head that was added joins a chord of its value in its column, or else is another voice."""
    added = [e for e in events if e.signs[0].added and not e.rest]
    kept = [event for event in events if event not in added]
    for event in sorted(added, key=lambda event: event.signs[0].index):
        head = event.signs[0]
        beside = [
            other
            for other in kept
            if other.staff is event.staff and not other.rest and other.confidence >= LIKELY
            and abs(other.x - event.x) < _IN_LINE
        ]  # fmt: skip
        # As both were when the head was added: a later value is that of the whole chord.
        value, turn = _ticks(head.said[0].correction.value), head.said[0].turn
        hosts = [other for other in beside if value == _plain_before(other, turn)]
        if hosts:
            host = min(hosts, key=lambda other: abs(other.low + other.high - 2 * head.position))
            host.signs = sorted([*host.signs, head], key=lambda sign: sign.position)
            continue
        if beside and event.stem:
            event.stem = "up" if head.position > beside[0].high else "down"
            event.column = beside[0].column
        kept.append(event)
    return sorted(kept, key=lambda event: (event.column, event.x))


def _plain_before(event: Event, turn: int) -> int:
    earlier = [s for s in event.corrections("value", "note") if s.turn < turn]
    return _ticks(earlier[-1].correction.value) if earlier else event.values[0].plain


def fix_values(events: Sequence[Event]) -> None:
    """Leave each corrected chord only the values that agree with what was said of it."""
    for event in events:
        if not event.corrected:
            continue
        value, dots = event.said("value", "note", "rest"), event.said("dots")
        if event.tremolo and event.timing_corrected:
            event.tremolo, event.values = None, possible_values(event)
        options = event.values
        if value is not None:
            # The dots are those that were seen, lest the search undo the value by adding one.
            options = [Value(_ticks(value), options[0].dots, 0.0)]
        if isinstance(dots, int):
            cheapest = {option.plain: option for option in reversed(options)}
            options = [replace(option, dots=dots) for option in cheapest.values()]
        least = min(option.cost for option in options)
        options = [replace(option, cost=option.cost - least) for option in options]
        event.values = sorted(options, key=lambda option: option.cost)
        if (grace := event.said("grace")) is not None:
            event.small = float(bool(grace))


def fix_tuplets(events: Sequence[Event]) -> None:
    """A corrected tuplet counts as a printed number for the chords before it."""
    for event in events:
        if (ratio := event.ratio) and ratio[0] != ratio[1]:
            peers = [other for other in events if other.staff is event.staff]
            at = peers.index(event)
            for other in peers[max(0, at - _NEIGHBOURS) : at]:
                other.tuplet_number = other.tuplet_number or ratio[0]
