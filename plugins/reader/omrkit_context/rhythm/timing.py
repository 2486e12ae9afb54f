"""Read the rhythm of every bar, in the light of its meter and its neighbours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from omrkit.score import Meter, Part
from omrkit.sdk.weights import OnnxModel
from omrkit_context.corrections.chords import fix_tuplets, fix_values, with_added_heads
from omrkit_context.corrections.structure import joined, with_meters
from omrkit_context.rhythm.beams import link_beams
from omrkit_context.rhythm.chords import events_of
from omrkit_context.rhythm.events import QUARTER, Event
from omrkit_context.rhythm.features import (
    SETTING,
    Outline,
    Surroundings,
    surrounded,
    surroundings,
    table_of,
)
from omrkit_context.rhythm.graces import weigh_sizes
from omrkit_context.rhythm.meters import read_meters, ticks
from omrkit_context.rhythm.model import Costs, costs_of
from omrkit_context.rhythm.outputs import is_compound
from omrkit_context.rhythm.search import Rhythm, Setting, decode
from omrkit_context.rhythm.stemless import is_recitation, share_beats
from omrkit_context.rhythm.tremolos import halve_tremolos
from omrkit_context.rhythm.tuplets import mark_tuplets
from omrkit_context.signs import LIKELY
from omrkit_context.structure.bars import Span

Short = Literal["no", "edge", "cut"]
_SAME_BARLINE = 1.2  # staff spaces between a detected barline and a traced one
_BARS_AT_ONCE = 12  # that the model is asked about, since each call has a price of its own
_ROWS_AT_ONCE = 320  # chords, beyond which that price no longer counts
_SOUND_READING = 1.5  # a cost, below which a short bar at a line break is believed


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
    short: Short
    setting: Setting
    around: Surroundings
    model: OnnxModel
    # What later steps made of this rhythm, for a later draft to use again.
    memory: dict[str, Any] = field(default_factory=dict)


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


def time_bars(spans: list[Span], parts: tuple[Part, ...], model: OnnxModel) -> list[TimedBar]:
    """The meter and rhythm of each bar. Two that a false barline parts come back as one."""
    bars, whole = _timed(spans, _readers(spans, parts, model)), list[Span]()
    for before, bar in zip([None, *bars], bars, strict=False):
        if before and whole[-1] is before.span and _halves(before, bar):
            whole[-1] = joined(before.span, bar.span)
        else:
            whole.append(bar.span)
    if len(whole) == len(bars):
        return bars
    return _timed(whole, _readers(whole, parts, model))


def _halves(first: TimedBar, second: TimedBar) -> bool:
    """A fold or a pencil line looks like a barline, but the layout sees it run on."""
    span, system = first.span, first.span.system
    traced = any(abs(x / system.space - span.right) < _SAME_BARLINE for x in system.system.barlines)
    plain = not (traced or span.ends_section or second.span.first or second.span.opens_repeat)
    plain &= not (span.corrected or first.meter.free)
    length = ticks(first.meter)
    return plain and first.meter == second.meter and first.filled + second.filled == length


def bar_events(span: Span) -> list[Event]:
    """A bar's chords and rests from left to right, with their beams, sizes and numbers."""
    events = with_added_heads(events_of(span))
    weigh_sizes(span, events)
    halve_tremolos(span, events)
    link_beams(span, events)
    fix_values(events)
    mark_tuplets(span, events)
    fix_tuplets(events)
    return events


class _Reader:
    """The rhythm of one bar in any setting."""

    def __init__(self, span: Span, part_of: Sequence[int], model: OnnxModel) -> None:
        self._events, self._part_of, self._model = bar_events(span), part_of, model
        self._table = table_of(span, self._events, part_of)
        self.outline, self.chanted = Outline(self._table), is_recitation(span)
        self._around: Surroundings | None = None

    def surround(self, around: Surroundings, following: Sequence[_Reader] = ()) -> None:
        """Put it among its neighbours. What was read among others is forgotten."""
        self._following = following
        if around != self._around:
            self._around, self._seen = around, surrounded(self._table, self.outline, around)
            self._asked: dict[Setting, Costs] = {}
            self._look: Sequence[float] = ()
            self._rhythms: dict[Setting, Rhythm] = {}
            self._bars: dict[tuple[Meter, Setting], TimedBar] = {}

    def _costs(self, setting: Setting) -> Costs:
        """The next bars are mostly wanted in the same setting, so they are asked about with it."""
        if setting not in self._asked:
            batch, rows = [self], len(self._events)
            for reader in self._following if setting.length and not setting.may_be_short else ():
                rows = max(rows, len(reader._events))
                if rows * (len(batch) + 1) > _ROWS_AT_ONCE:
                    break
                if reader._events and setting not in reader._asked | reader._rhythms:
                    batch.append(reader)
            tables = [reader._seen.copy() for reader in batch]
            for table in tables if setting.length else ():
                told = ((setting.length or 0) / QUARTER, setting.compound, setting.may_be_short)
                table[:, SETTING] = (*told, setting.in_tuplets)
            for reader, costs in zip(batch, costs_of(tables, self._model), strict=True):
                reader._asked[setting] = costs
        costs = self._asked.pop(setting)
        self._look = self._look if setting.length else costs.bar["meter"]
        return costs

    def meter_costs(self) -> Sequence[float]:
        """What its notes alone say against each class of meter. A bar without any says nothing."""
        self.tried(None)
        return self._look

    def tried(self, meter: Meter | None) -> Rhythm:
        setting = Setting(ticks(meter), compound=is_compound(meter)) if meter else Setting()
        return self.rhythm(setting)

    def rhythm(self, setting: Setting) -> Rhythm:
        if setting not in self._rhythms:
            share_beats(self._events, setting.length)
            timed, _ = _split_rests(self._events, setting.length)
            found = Rhythm(length=setting.length or 0)
            if timed:
                costs = self._costs(setting).of([self._events.index(event) for event in timed])
                found = decode(timed, self._part_of, setting, costs)
            self._rhythms[setting] = found
        return self._rhythms[setting]

    def bar(
        self, span: Span, meter: Meter, shown: bool, setting: Setting, short: Short
    ) -> TimedBar:
        if known := self._bars.get((meter, setting)):
            return replace(known, span=span, meter_shown=shown, short=short)
        rhythm = self.rhythm(setting)
        filled = rhythm.length or ticks(meter) * meter.free
        length = filled if setting.may_be_short else max(filled, ticks(meter))
        timed, rests = _split_rests(self._events, setting.length)
        rhythm = replace(rhythm, length=length)
        assert self._around
        read_in = (setting, self._around, self._model)
        bar = TimedBar(span, meter, shown, rhythm, timed, rests, filled, short, *read_in)
        self._asked.clear()
        return self._bars.setdefault((meter, setting), bar)


def _part_of(parts: Sequence[Part]) -> tuple[int, ...]:
    return tuple(index for index, part in enumerate(parts) for _ in part.staves)


def _readers(spans: Sequence[Span], parts: Sequence[Part], model: OnnxModel) -> list[_Reader]:
    """Those that an earlier draft left serve again, if their bar and its parts are the same."""
    readers, part_of = [], _part_of(parts)
    for span in spans:
        staves = span.system.staves
        key = (span.left, span.right, span.first, part_of, *((s, s.number) for s in staves))
        if key not in staves[0].memory:
            staves[0].memory[key] = _Reader(span, part_of, model)
        readers.append(staves[0].memory[key])
    outlines = [reader.outline for reader in readers]
    for index, reader in enumerate(readers):
        reader.surround(surroundings(outlines, index), readers[index + 1 : index + _BARS_AT_ONCE])
    return readers


def timed_again(bar: TimedBar, parts: Sequence[Part]) -> TimedBar:
    """A bar whose signs have changed, in the meter and the surroundings that it had."""
    reader = _Reader(bar.span, _part_of(parts), bar.model)
    reader.surround(bar.around)
    return reader.bar(bar.span, bar.meter, bar.meter_shown, bar.setting, bar.short)


def _timed(spans: list[Span], readers: Sequence[_Reader]) -> list[TimedBar]:
    meters = read_meters(spans, readers)
    meters = with_meters(meters, spans)
    bars: list[TimedBar] = []
    for span, reader, (meter, shown) in zip(spans, readers, meters, strict=True):
        length = ticks(meter)
        edge = not bars or bars[-1].span.ends_section or bars[-1].meter != meter
        edge |= span.ends_section or span.opens_repeat or span is spans[-1]
        recent = any(timed.ratio == (3, 2) for bar in bars[-2:] for timed in bar.rhythm.timed)
        setting = (
            Setting(may_be_short=True)
            if meter.free or reader.chanted
            else Setting(length, edge, recent, is_compound(meter))
        )
        short: Short = "edge" if setting.may_be_short else "no"
        if short == "no" and _cut_by_a_line_break(spans, readers, bars, setting):
            short, setting = "edge" if span.first else "cut", replace(setting, may_be_short=True)
        bars.append(reader.bar(span, meter, shown, setting, short))
    return bars


def _cut_by_a_line_break(
    spans: list[Span], readers: Sequence[_Reader], done: list[TimedBar], setting: Setting
) -> bool:
    """Whether the next bar is half of one, as in hymnals and in old plates."""
    index, length = len(done), setting.length or 0
    span, reader, short = spans[index], readers[index], replace(setting, may_be_short=True)
    if span.first and done[-1].rhythm.length < length:
        return done[-1].rhythm.length + reader.rhythm(short).length == length
    if not spans[index + 1].first:
        return False
    whole = reader.rhythm(setting)
    if span.closed and whole.length >= length and whole.cost < _SOUND_READING:
        return False
    half = reader.rhythm(short)
    return half.length < length and (
        half.cost < _SOUND_READING or half.length + readers[index + 1].tried(None).length == length
    )
