"""A beam search for the onsets, values and voices that make a bar add up.

Events are taken from left to right. Each either joins the current column or starts a later one,
where a sounding note ends. Times are in ticks; costs are roughly negative log chances.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from omrkit_context.rhythm.events import QUARTER, Event, Value
from omrkit_context.rhythm.tuplets import openings
from omrkit_context.signs import LIKELY, cost

GRID = QUARTER // 64  # every time outside a tuplet is a multiple of this
Ratio = tuple[int, int]
_PLAIN: Ratio = (1, 1)

# Costs of voices.
_EXTRA_VOICE = 0.9  # one starts or stops within the bar, beside another on its staff
_SILENT_STAFF = 2.6  # or so that its staff is silent
_SILENT_WHILE_CROSSING = 1.3  # likewise, where a hand has gone to the other staff
_TURNED_STEM = 0.15  # for each step from up by none to down
_OTHER_STAFF = 1.6  # it goes on in its part's other staff
_BROKEN_BEAM = 3.0  # it leaves or joins a beam midway
_SAME_STEMS = 1.0  # two sound at once on a staff with their stems one way
_THIRD_VOICE = 0.7
# Costs of columns. Distances are in staff spaces.
_IN_LINE = 0.45  # the distance up to which chords sound together for nothing
_OUT_OF_LINE = 4.0  # for each staff space more
_FAR_OUT_OF_LINE = 9.0  # at most
_MOVED = 0.4  # the distance from its column at which a chord has stepped aside
_MOVED_TOGETHER = 0.3  # it has, and sounds with its column
_MOVED_YET_LATER = 0.6  # it has, and sounds later
_NEXT_COLUMN = 1.15  # the distance from which a chord sounds later for nothing
_CRAMPED = 6.5  # for each staff space less
_ENDS_TRIED = 3  # the next so many ends of notes at which a column may start
_SKIPPED_TIME = 3.0  # a column that starts where nothing ends: a rest was missed
_SKIPS = (QUARTER // 4, QUARTER // 2, QUARTER)
# Costs of single chords.
_FALSE_ALARM = 1.0  # beyond the detector's own doubt, of leaving it out
_LEFT_UNDER_A_BEAM = 1.5  # and more, if it is of full size and beamed
_WRONGLY_KEPT = 0.001  # how often what is surely there and of full size takes no time
_WRONGLY_SMALL = 0.02  # how often what is surely small takes time
_SAME_BEAMS = 0.4  # a share: beams that were miscounted at one stem likely were at the next
_CENTRED = 1.0  # old editions centre a note that fills its bar
_OFF_ITS_BEAT = 0.25  # it starts between two multiples of its value
_FAR_OFF_ITS_BEAT = 0.5  # and of half its value
# Costs of tuplets.
_UNMET_NUMBER = 2.5  # a printed number stands over plain values
_UNFINISHED_TUPLET = 4.0
_ENTERS_A_TRIPLET = 1.5  # a voice starts on the second or third note of another's
_TUPLET_OFF_THE_BEAT = 2.0
# Costs of the bar's length.
_PAST_THE_END = 5.0  # the first note that runs over the barline
_EACH_PAST_THE_END = 1.5
_SHORT_BAR = 4.5
_PICKUP = 0.6  # a short bar where one may be
# What corrections say is never weighed: a reading against one costs more than any other can.
_DISOBEYING = 1e6
_LAST_RESORT = 12.0  # a corrected chord that fits nowhere starts a voice after all the others
_OTHER_UNIT = 0.8  # a corrected tuplet counts in twice or half the value of its first chord
LEAST_GRACE = 0.35  # the chance of being small from which a chord without a time is a grace note
# Each pass is wider than the last, and runs only if that one's best cost more than its bound.
_PASSES = ((6, 3.0, 2.0), (28, 7.5, 5.0), (70, 11.0, 0.0))


class _Voice(NamedTuple):
    end: int
    last: int  # the index of its latest event
    ratio: Ratio
    plain: int  # the value that it was given, without dots
    left: int  # written ticks until its tuplet is complete


class Timed(NamedTuple):
    """An event's place in time. `after` is the event that it follows in its voice."""

    event: Event
    onset: int
    value: Value
    ratio: Ratio
    after: Event | None

    @property
    def end(self) -> int:
        return self.onset + self.value.ticks * self.ratio[1] // self.ratio[0]


class _State(NamedTuple):
    cost: float
    time: int
    latest: int  # the index of the last event that was given a time
    voices: tuple[_Voice, ...]
    in_tuplets: bool
    trail: tuple[Timed, _State] | None


@dataclass(frozen=True)
class Rhythm:
    """A bar's timed events, its length in ticks and its cost. Other events are grace or false."""

    timed: tuple[Timed, ...]
    length: int
    cost: float


@dataclass(frozen=True)
class Setting:
    """What is known of a bar: its meter's length, if it may be short, and if tuplets are about."""

    length: int | None = None
    may_be_short: bool = False
    in_tuplets: bool = False
    trial: bool = False  # only a rough cost is wanted


def decode(events: Sequence[Event], part_of: Sequence[int], setting: Setting) -> Rhythm:
    """The cheapest reading of a bar's events. `part_of` gives each staff's part."""
    search = _Search(events, part_of, setting)
    passes = _PASSES[: 1 if not setting.length else 2 if setting.trial else None]
    best = None
    for width, margin, good_enough in passes:
        found = search.run(width, margin, best.cost if best else math.inf)
        best = found if found and (best is None or found.cost < best.cost) else best
        if best and best.cost <= good_enough:
            break
    assert best is not None  # without a ceiling, leaving an event out is always possible
    return best


def _prices(event: Event) -> tuple[float, float]:
    """The cost of leaving an event without a time, as a grace note or false, and of timing it."""
    untimed = min(
        cost(event.small, _WRONGLY_KEPT), cost(1 - event.confidence, _WRONGLY_KEPT) + _FALSE_ALARM
    )
    untimed += _LEFT_UNDER_A_BEAM * (bool(event.group) and event.small < LIKELY)
    timed = cost(1 - event.small, _WRONGLY_SMALL) + cost(event.confidence)
    if event.said("grace"):
        return 0.0, _DISOBEYING
    if event.corrected and (event.small < LEAST_GRACE or event.ratio not in (None, _PLAIN)):
        return _DISOBEYING, timed
    return untimed, timed


class _Search:
    def __init__(self, events: Sequence[Event], part_of: Sequence[int], setting: Setting) -> None:
        self.events, self.setting = events, setting
        self.staff = [event.staff.number for event in events]
        self.part = [part_of[staff] for staff in self.staff]
        self.side = [event.side for event in events]
        index = {event: n for n, event in enumerate(events)}
        self.before: list[int | None] = [None] * len(events)
        self.next: list[int | None] = [None] * len(events)
        for event in events:
            earlier = [index[e] for e in event.group if index.get(e, len(events)) < index[event]]
            if earlier:
                self.before[index[event]], self.next[earlier[-1]] = earlier[-1], index[event]
        self.openings = cache(
            lambda index, plain, dots: openings(events[index], Value(plain, dots, 0))
        )
        # Where a beam crosses, a hand has left its staff, and silence there is no surprise.
        crossing = any(len({e.staff for e in event.group}) > 1 for event in events)
        crossing |= any(event.followers for event in events)
        self.silent = _SILENT_WHILE_CROSSING if crossing else _SILENT_STAFF
        self.prices = [_prices(event) for event in events]
        self.corrected = [event.corrected for event in events]
        self.ratio = [event.ratio for event in events]
        self.voice = [event.voice for event in events]
        self.found: dict[object, _State] = {}
        self.bound = self.margin = math.inf

    def run(self, width: int, margin: float, ceiling: float) -> Rhythm | None:
        """Keep `width` readings within `margin` of the best, and none above the ceiling."""
        states = [_State(0.0, 0, -1, (), self.setting.in_tuplets, None)]
        for index in range(len(self.events)):
            self.found, self.bound, self.margin = {}, ceiling, margin
            for state in states:
                if len(self.found) > 2 * width:
                    costs = sorted(other.cost for other in self.found.values())
                    self.bound = min(self.bound, costs[width])
                if state.cost <= self.bound:
                    self._step(state, index)
            kept = (state for state in self.found.values() if state.cost <= self.bound)
            states = heapq.nsmallest(width, kept, key=lambda state: state.cost)
        if not states:
            return None
        total, length, state = min(map(self._finished, states), key=lambda end: end[0])
        timed = []
        while state.trail:
            step, state = state.trail
            timed.append(step)
        return Rhythm(tuple(reversed(timed)), length, total)

    def _finished(self, state: _State) -> tuple[float, int, _State]:
        end, length = max((voice.end for voice in state.voices), default=0), self.setting.length
        end += -end % GRID
        if not length or end >= length:
            return state.cost + self._stops(state.voices, end, True)[0], end, state
        short = _PICKUP if self.setting.may_be_short else _SHORT_BAR
        total = state.cost + self._stops(state.voices, end, True)[0] + (short if end else 0)
        return total, end or length, state

    def _stops(
        self, voices: tuple[_Voice, ...], time: int, last: bool = False
    ) -> tuple[float, tuple[_Voice, ...]]:
        """The cost of the voices that end before a time, and the voices that remain."""
        alive = tuple(voice for voice in voices if voice.end >= time)
        total = _UNFINISHED_TUPLET * sum(voice.left > 0 for voice in alive) if last else 0.0
        for voice in voices:
            if voice.end < time:
                covered = any(self.staff[v.last] == self.staff[voice.last] for v in alive)
                total += _EXTRA_VOICE if covered else self.silent
                total += _UNFINISHED_TUPLET * (voice.left > 0)
        return total, alive

    def _onsets(
        self, state: _State, index: int, so_far: float
    ) -> Iterator[tuple[float, int, tuple[_Voice, ...]]]:
        """Each time at which an event could start, with its cost and the voices alive then."""
        if state.latest < 0:
            yield 0.0, 0, ()
            return
        event, previous = self.events[index], self.events[state.latest]
        gap, apart = event.column - previous.column, abs(event.x - previous.x)
        together = min(
            _FAR_OUT_OF_LINE, _OUT_OF_LINE * max(0.0, gap - _IN_LINE)
        ) + _MOVED_TOGETHER * (apart > gap + _MOVED)
        later = _CRAMPED * max(0.0, _NEXT_COLUMN - max(gap, apart)) + _MOVED_YET_LATER * (
            gap < _MOVED < apart
        )
        if together <= later:
            yield together, state.time, state.voices
        ends = sorted({voice.end for voice in state.voices if voice.end > state.time})
        for end in ends[:_ENDS_TRIED]:
            if so_far + later <= self.bound:
                stops, alive = self._stops(state.voices, end)
                yield later + stops, end, alive
        if together > later:
            yield together, state.time, state.voices
        if so_far + later + _SKIPPED_TIME > self.bound or not ends or not self.setting.length:
            return
        for time in {start + skip for start in (state.time, ends[0]) for skip in _SKIPS}:
            if time not in ends and time % GRID == 0:
                stops, alive = self._stops(state.voices, time)
                yield later + stops + _SKIPPED_TIME, time, alive

    def _hosts(
        self, voices: tuple[_Voice, ...], index: int, time: int
    ) -> list[tuple[float, _Voice | None]]:
        """The voices that an event could continue, None being a new one."""
        staff, before = self.staff[index], self.before[index]
        free = [v for v in voices if v.end == time and self.part[v.last] == self.part[index]]
        for voice in free:
            if voice.last == before:
                return [(0.0, voice)]
        unbeamed = 0.0 if before is None else _BROKEN_BEAM
        hosts: list[tuple[float, _Voice | None]] = []
        for voice in free:
            price = _TURNED_STEM * abs(self.side[voice.last] - self.side[index])
            price += _OTHER_STAFF * (self.staff[voice.last] != staff)
            price += _BROKEN_BEAM * ((self.next[voice.last] or 0) > index)
            hosts.append((unbeamed + price, voice))
        beside = [self.side[v.last] for v in voices if self.staff[v.last] == staff]
        # A staff that fell silent has paid for its missing rest once already.
        price = _EXTRA_VOICE if beside or staff in self.staff[:index] else self.silent
        price *= time > 0
        # Voices on one staff are few, and told apart by their stems.
        clash = sum(
            self.staff[v.last] == staff and v.end > time and self.side[v.last] == self.side[index]
            for v in voices
        )
        hosts.append(
            (unbeamed + price + _SAME_STEMS * clash + _THIRD_VOICE * (len(beside) > 1), None)
        )
        return sorted(hosts, key=lambda host: host[0])[:2]

    def _offer(self, state: _State) -> None:
        key = state[1:5]
        if state.cost <= self.bound and (
            key not in self.found or state.cost < self.found[key].cost
        ):
            self.found[key], self.bound = state, min(self.bound, state.cost + self.margin)

    def _step(self, state: _State, index: int) -> None:
        """Offer every way to take one more event."""
        event = self.events[index]
        untimed, timed = self.prices[index]
        least = min(untimed, timed)
        if state.cost + untimed - least <= self.bound:
            self._offer(_State(state.cost + untimed - least, *state[1:]))
        start = state.cost + timed - least
        for column, time, voices in self._onsets(state, index, start):
            if start + column <= self.bound:
                for price, host in self._hosts(voices, index, time):
                    self._place(state, index, time, voices, host, start + column + price)
        if self.corrected[index]:
            end = max((voice.end for voice in state.voices), default=0)
            self._place(state, index, end + -end % GRID, (), None, start + _LAST_RESORT)
        value = event.values[0]
        fills = value.ticks == self.setting.length and self.ratio[index] in (None, _PLAIN)
        if state.time and fills and not (event.rest or self.voice[index]):
            voices = (*state.voices, _Voice(value.ticks, index, _PLAIN, value.plain, 0))
            trail = (Timed(event, 0, value, _PLAIN, None), state)
            self._offer(state._replace(cost=start + _CENTRED, voices=voices, trail=trail))

    def _place(
        self,
        state: _State,
        index: int,
        time: int,
        voices: tuple[_Voice, ...],
        host: _Voice | None,
        so_far: float,
    ) -> None:
        event, length = self.events[index], self.setting.length
        if self.voice[index] and any(self._occupies(voice, index, time) for voice in voices):
            return
        after = self.events[host.last] if host else None
        beamed = host.plain if host and host.last == self.before[index] else None
        for value in event.values:
            if so_far + value.cost * _SAME_BEAMS > self.bound:
                break
            doubt = value.cost * (_SAME_BEAMS if value.plain == beamed and not value.dots else 1)
            if so_far + doubt > self.bound:
                continue
            for price, ratio, left in self._ratios(state, index, value, time, host):
                if self.ratio[index] not in (None, ratio):
                    continue
                end = time + value.ticks * ratio[1] // ratio[0]
                total = so_far + doubt + price
                if length and end > length:
                    over = any(voice.end > length for voice in state.voices)
                    total += _EACH_PAST_THE_END if over else _PAST_THE_END
                if total <= self.bound:
                    others = (voice for voice in voices if voice is not host)
                    alive = tuple(sorted((*others, _Voice(end, index, ratio, value.plain, left))))
                    trail = (Timed(event, time, value, ratio, after), state)
                    in_tuplets = state.in_tuplets or ratio != _PLAIN
                    self._offer(_State(total, time, index, alive, in_tuplets, trail))

    def _occupies(self, voice: _Voice, index: int, time: int) -> bool:
        """Whether a chord still sounds that corrections put in the same voice as an event."""
        alike = (self.staff[voice.last], self.voice[voice.last]) == (
            self.staff[index],
            self.voice[index],
        )
        return alike and voice.end > time

    def _ratios(
        self, state: _State, index: int, value: Value, time: int, host: _Voice | None
    ) -> Iterator[tuple[float, Ratio, int]]:
        """Each tuplet that an event could be in: its cost, its ratio, and what is left of it."""
        if host and host.left:
            if value.ticks <= host.left:
                yield 0.0, host.ratio, host.left - value.ticks
            return
        if time % GRID:  # a voice may enter on the second or third note of another's triplet
            if 3 * time % GRID == 0 and value.plain <= 2 * QUARTER:
                whole = 3 * value.plain
                yield _ENTERS_A_TRIPLET, (3, 2), (-3 * time // 2 - value.ticks) % whole
            return
        event = self.events[index]
        if (ratio := self.ratio[index]) and ratio != _PLAIN:
            units = {value.plain: 0.0, value.plain // 2: _OTHER_UNIT, 2 * value.plain: _OTHER_UNIT}
            for unit, price in units.items():
                if ratio[0] * unit >= value.ticks:
                    yield price, ratio, ratio[0] * unit - value.ticks
            return
        yield _UNMET_NUMBER * event.tuplet_weight + self._offbeat(index, value, time), _PLAIN, 0
        for tuplet in self.openings(index, value.plain, value.dots):
            taken = tuplet.written * tuplet.normal // tuplet.actual
            price = tuplet.later_cost if state.in_tuplets else tuplet.first_cost
            price += _TUPLET_OFF_THE_BEAT * bool(time % min(taken & -taken, QUARTER & -QUARTER))
            yield price, (tuplet.actual, tuplet.normal), tuplet.written - value.ticks

    def _offbeat(self, index: int, value: Value, time: int) -> float:
        """Long notes and beams seldom start just off the beat."""
        if self.setting.may_be_short:
            return 0.0
        unit = min(value.plain, QUARTER // 2)
        if self.next[index] is not None and self.before[index] is None:
            unit = min(2 * value.plain, QUARTER // 2)
        return _OFF_ITS_BEAT * bool(time % unit) + _FAR_OFF_ITS_BEAT * bool(time % (unit // 2))
