"""Read the rhythm of every bar, in the light of its meter and its neighbours."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

from omrkit.score import Meter, Part
from omrkit_context.corrections.chords import fix_tuplets, fix_values, with_added_heads
from omrkit_context.corrections.structure import joined, with_meters
from omrkit_context.rhythm.beams import link_beams
from omrkit_context.rhythm.events import QUARTER, Event, events_of
from omrkit_context.rhythm.graces import weigh_sizes
from omrkit_context.rhythm.meters import read_meters, ticks
from omrkit_context.rhythm.search import Rhythm, Setting, decode
from omrkit_context.rhythm.tremolos import halve_tremolos
from omrkit_context.rhythm.tuplets import mark_tuplets
from omrkit_context.signs import LIKELY
from omrkit_context.structure.bars import Span


@dataclass(frozen=True)
class TimedBar:
    """A bar with its meter and rhythm. `events` are those that the search was given.

    Its notes take `filled` ticks. It may be `short` at a section's edge, or cut by a line break.
    """

    span: Span
    meter: Meter
    meter_shown: bool
    rhythm: Rhythm
    events: list[Event]
    bar_rests: list[Event]
    filled: int
    short: Literal["no", "edge", "cut"]


def _split_rests(events: list[Event], length: int | None) -> tuple[list[Event], list[Event]]:
    """A whole rest means the whole bar, unless the bar is longer and its staff has more."""
    timed: list[Event] = []
    rests: list[Event] = []
    for event in events:
        alone = all(other.staff is not event.staff for other in events if other is not event)
        # A whole rest and a half rest differ only in the line that they touch.
        block = event.rest and event.values[0].plain == 2 * QUARTER and length != 2 * QUARTER
        whole = event.bar_rest and (length or 0) <= event.values[0].ticks
        if event.timing_corrected and not (
            event.bar_rest and not event.values[0].dots and event.ratio in (None, (1, 1))
        ):
            timed.append(event)
        elif whole or (alone and (event.bar_rest or (block and (length or 0) < 2 * QUARTER))):
            rests += [event] * (event.confidence >= LIKELY or alone)
        else:
            timed.append(event)
    return timed, rests


def time_bars(spans: list[Span], parts: tuple[Part, ...]) -> list[TimedBar]:
    """The meter and rhythm of each bar. Two that a false barline parts come back as one."""
    bars, whole = _timed(spans, parts), list[Span]()
    for before, bar in zip([None, *bars], bars, strict=False):
        if before and whole[-1] is before.span and _halves(before, bar):
            whole[-1] = joined(before.span, bar.span)
        else:
            whole.append(bar.span)
    return bars if len(whole) == len(bars) else _timed(whole, parts)


def _halves(first: TimedBar, second: TimedBar) -> bool:
    """A fold or a pencil line looks like a barline, but the layout sees it run on."""
    span, system = first.span, first.span.system
    traced = any(abs(x / system.space - span.right) < 1.2 for x in system.system.barlines)
    plain = not (traced or span.ends_section or second.span.first or second.span.opens_repeat)
    plain &= not (span.corrected or first.meter.free)
    length = ticks(first.meter)
    return plain and first.meter == second.meter and first.filled + second.filled == length


def _timed(spans: list[Span], parts: tuple[Part, ...]) -> list[TimedBar]:
    part_of = [index for index, part in enumerate(parts) for _ in part.staves]
    events = [with_added_heads(events_of(span)) for span in spans]
    for span, own in zip(spans, events, strict=True):
        weigh_sizes(span, own)
        halve_tremolos(span, own)
        link_beams(span, own)
        fix_values(own)
        mark_tuplets(span, own)
        fix_tuplets(own)
    known: dict[tuple[int, Setting], Rhythm] = {}

    def read(bar: int, setting: Setting) -> Rhythm:
        if (bar, setting) not in known:
            timed, _ = _split_rests(events[bar], setting.length)
            known[bar, setting] = decode(timed, part_of, setting)
        return known[bar, setting]

    meters = read_meters(spans, lambda bar, length: read(bar, Setting(length, trial=True)))
    meters = with_meters(meters, spans)
    bars: list[TimedBar] = []
    for index, (span, (meter, shown)) in enumerate(zip(spans, meters, strict=True)):
        if meter.free:
            rhythm = read(index, Setting(None, may_be_short=True))
            rhythm = replace(rhythm, length=rhythm.length or ticks(meter))
            timed, rests = _split_rests(events[index], None)
            bars.append(TimedBar(span, meter, shown, rhythm, timed, rests, rhythm.length, "edge"))
            continue
        length = ticks(meter)
        edge = not bars or bars[-1].span.ends_section or bars[-1].meter != meter
        edge |= span.ends_section or span.opens_repeat or index + 1 == len(spans)
        recent = any(timed.ratio == (3, 2) for bar in bars[-2:] for timed in bar.rhythm.timed)
        rhythm = read(index, Setting(length, edge, recent))
        short: Literal["no", "edge", "cut"] = "edge" if edge else "no"
        if not edge and _split_at_system(spans, bars, rhythm, length):
            short = "edge" if span.first else "cut"
            edge, rhythm = True, read(index, Setting(length, True, recent))
        filled = rhythm.length
        if rhythm.length < length and not edge:
            rhythm = replace(rhythm, length=length)
        timed, rests = _split_rests(events[index], length)
        bars.append(TimedBar(span, meter, shown, rhythm, timed, rests, filled, short))
    return bars


def _split_at_system(spans: list[Span], done: list[TimedBar], rhythm: Rhythm, length: int) -> bool:
    """Whether a short bar is half of one that a line break cuts, as in hymnals."""
    index = len(done)
    if spans[index].first:
        return done[-1].rhythm.length + rhythm.length == length
    return spans[index + 1].first and rhythm.length < length and rhythm.cost < 5
