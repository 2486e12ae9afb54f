"""A beam search for the reading of a bar that is well formed, and that the model likes best.

Events are taken from left to right. Each continues a voice where that ends, or opens one. Nothing
makes time run from left to right but the model's costs, since old plates do not keep to that.
Times are in ticks; costs are roughly negative log chances.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import NamedTuple

from omrkit_context.rhythm import outputs
from omrkit_context.rhythm.choices import PLAIN, Choices, Ratio, choices_of
from omrkit_context.rhythm.events import QUARTER, Event, Value
from omrkit_context.rhythm.model import Costs
from omrkit_context.rhythm.outputs import LAST, LESS, MORE, SAME, STOPS

GRID = QUARTER // 64  # every time outside a tuplet is a multiple of this
_UNTIMED = -1  # the onset of a grace note or a false alarm
# The lengths of a rest that was missed or not printed.
_SKIPS = tuple(QUARTER * sixteenths // 4 for sixteenths in (1, 2, 3, 4, 6, 8))
# What a bar that is not well formed costs, beyond what the model says.
_UNFINISHED_TUPLET = 6.0
_ENTERS_A_TRIPLET = 0.5  # a voice starts on the second or third note of another's
_TUPLET_OFF_THE_BEAT = 1.5
_PAST_THE_END = 3.0  # the first note that runs over the barline
_SHORT_BAR = 1.5  # where no section starts or ends
_NEEDLESS_TUPLET = 2.0  # in a short bar, a chord is in one that nothing on the page calls for
_UNMETERED_TUPLET = 7.0  # one without a number, where no meter can call for it
_SURELY_SEEN = 3.0  # the detector's cost of a value, from which it was sure of another
_DOUBTFUL_DOT = 1.5  # the cost of there being no dot, under which a dot is in doubt
_LAST_RESORT = 30.0  # a corrected chord that fits nowhere starts a voice after all the others
# A pass keeps so many readings, within so much of the best. The next, wider one runs only if its
# best cost more than so much for each event.
_PASSES = ((3, 4.0, 0.1), (12, 8.0, 0.4), (32, 11.0, 0.0))
_FEW_EVENTS = 10  # added to their count, since a bar of few may be cheap and yet wrong


class _Voice(NamedTuple):
    end: int
    last: int  # the index of its latest event
    ratio: Ratio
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
    voices: tuple[_Voice, ...]
    end: int  # the latest so far
    onsets: tuple[int, ...]
    timing: int  # a hash of all onsets and ends, the same for readings that differ only in voices
    margin: float  # by which it beat the best reading with another timing that merged into it
    trail: tuple[Timed, _State] | None


@dataclass(frozen=True)
class Rhythm:
    """A bar's timed events and grace notes, and its length in ticks. Other events are false.

    Its `cost` is 0 where all that the model likes best fits together. The next best reading with
    other times costs `margin` more; where none came near, that is how far the search looked.
    """

    timed: tuple[Timed, ...] = ()
    graces: tuple[Event, ...] = ()
    length: int = 0
    cost: float = 0.0
    margin: float = math.inf


@dataclass(frozen=True)
class Setting:
    """What is known of a bar: its meter, if it may be short, and if triplets came just before."""

    length: int | None = None
    may_be_short: bool = False
    in_tuplets: bool = False
    compound: bool = False


def decode(
    events: Sequence[Event], part_of: Sequence[int], setting: Setting, costs: Costs
) -> Rhythm:
    """The cheapest reading of a bar's events. `part_of` gives each staff's part."""
    as_seen = not setting.length  # without a meter, nothing speaks for other values
    best = _cheapest(choices_of(events, part_of, costs, as_seen), setting, costs)
    overfull = not as_seen and best.length > (setting.length or 0)
    overruled = any(t.value.cost > _SURELY_SEEN or t.value.halved for t in best.timed)
    if as_seen or not (overfull or overruled):
        return best
    # The model may not overrule a sure detector where the bar adds up as well without that.
    choices = choices_of(events, part_of, costs, as_seen=True)
    for event in choices:
        if overfull:  # a dot that is in doubt, as one far from its head, gives way to the meter
            plain = [(cost, v) for cost, v in event.values if not v.dots and cost < _DOUBTFUL_DOT]
            event.values = plain or event.values
        event.values = [pair for pair in event.values if not pair[1].halved][:1] or event.values
    printed = _cheapest(choices, setting, costs, passes=1)
    whole = printed.length == setting.length and _loose_ends(printed) <= _loose_ends(best)
    alike = len(printed.timed) == len(best.timed) and _in_tuplets(printed) <= _in_tuplets(best)
    return replace(printed, cost=best.cost, margin=best.margin) if whole and alike else best


def _in_tuplets(rhythm: Rhythm) -> int:
    return sum(timed.ratio != PLAIN for timed in rhythm.timed)


def _loose_ends(rhythm: Rhythm) -> int:
    """How often a voice of any staff starts or stops within the bar."""
    starts = Counter((t.event.staff.number, t.onset) for t in rhythm.timed if t.onset)
    ends = Counter((t.event.staff.number, t.end) for t in rhythm.timed if t.end < rhythm.length)
    return (starts - ends).total() + (ends - starts).total()


def _cheapest(
    choices: Sequence[Choices], setting: Setting, costs: Costs, passes: int = len(_PASSES)
) -> Rhythm:
    search = _Search(choices, setting, costs.bar["fill"])
    best = None
    for width, reach, good_enough in _PASSES[: passes if setting.length else 1]:
        found = search.run(width, reach, best.cost + best.margin if best else math.inf)
        best = found if found and (best is None or found.cost <= best.cost) else best
        if best and best.cost <= good_enough * (len(choices) + _FEW_EVENTS):
            break
    assert best is not None  # without a ceiling, every event has a way to be taken
    return best


def _timed(state: _State) -> tuple[Timed, ...]:
    timed = []
    while state.trail:
        step, state = state.trail
        timed.append(step)
    return tuple(reversed(timed))


def _merged(one: _State, other: _State) -> _State:
    """The cheaper of two readings, which remembers how near the other came."""
    best, next_best = (one, other) if one.cost <= other.cost else (other, one)
    margin = next_best.cost - best.cost + (next_best.margin if one.timing == other.timing else 0)
    return best._replace(margin=margin) if margin < best.margin else best


class _Search:
    def __init__(self, choices: Sequence[Choices], setting: Setting, fill: Sequence[float]) -> None:
        self.choices, self.length = choices, setting.length
        self.short = fill[LESS] + _SHORT_BAR * (not setting.may_be_short)
        self.full, self.long = fill[SAME], fill[MORE] + _PAST_THE_END
        self.needless = _NEEDLESS_TUPLET * (not setting.in_tuplets)
        self.found: dict[object, _State] = {}
        self.bound = self.reach = math.inf

    def run(self, width: int, reach: float, ceiling: float) -> Rhythm | None:
        """Keep `width` readings within `reach` of the best, and none above the ceiling."""
        states = [_State(0.0, (), 0, (), 0, reach, None)]
        for index in range(len(self.choices)):
            self.found, self.bound, self.reach = {}, ceiling, reach
            for state in states:
                if len(self.found) > 2 * width:
                    costs = sorted(other.cost for other in self.found.values())
                    self.bound = min(self.bound, costs[width])
                    self.found = {k: s for k, s in self.found.items() if s.cost <= self.bound}
                if state.cost <= self.bound:
                    self._step(self._retired(state, index), index)
            kept = (state for state in self.found.values() if state.cost <= self.bound)
            states = heapq.nsmallest(width, kept, key=attrgetter("cost"))
        if not states:
            return None
        best, *others = map(self._finished, states)
        for other in others:
            best = _merged(best, other)
        return self._rhythm(best)

    def _rhythm(self, best: _State) -> Rhythm:
        untimed = (c for c, onset in zip(self.choices, best.onsets, strict=True) if onset < 0)
        graces = tuple(choices.event for choices in untimed if choices.grace)
        length = best.end + -best.end % GRID or self.length or 0
        return Rhythm(_timed(best), graces, length, best.cost, best.margin)

    def _stop(self, voice: _Voice, fate: int) -> float:
        return self.choices[voice.last].fate[fate] + _UNFINISHED_TUPLET * (voice.left > 0)

    def _finished(self, state: _State) -> _State:
        total = state.cost + sum(
            self._stop(voice, LAST if voice.end == state.end else STOPS) for voice in state.voices
        )
        if state.end == self.length:
            total += self.full
        elif self.length and 0 < state.end < self.length:
            tuplets = [timed.event for timed in _timed(state) if timed.ratio != PLAIN]
            numbered = any(event.tuplet_number or event.corrected for event in tuplets)
            total += self.short + self.needless * len(tuplets) * (not numbered)
        return state._replace(cost=total)

    def _retired(self, state: _State, index: int) -> _State:
        """Without the voices that no later event is likely to continue."""
        over = [voice for voice in state.voices if self.choices[voice.last].horizon < index]
        if not over:
            return state
        ended = sum(self._stop(v, LAST if v.end == self.length else STOPS) for v in over)
        voices = tuple(voice for voice in state.voices if voice not in over)
        return state._replace(cost=state.cost + ended, voices=voices)

    def _offer(self, state: _State) -> None:
        if state.cost <= self.bound:
            key = state.voices, state.end, state.onsets[-2:]
            self.found[key] = _merged(self.found[key], state) if key in self.found else state
            self.bound = min(self.bound, state.cost + self.reach)

    def _step(self, state: _State, index: int) -> None:
        """Offer every way to take one more event, the likely ones first."""
        choices = self.choices[index]
        if choices.untimed < choices.timed:
            self._leave(state, choices)
        start = state.cost + choices.timed
        hosts = [(choices.links[v.last], v) for v in state.voices if v.last in choices.links]
        starts: list[tuple[float, int, _Voice | None]] = [
            (start + price + choices.onset_cost(host.end, state.onsets), host.end, host)
            for price, host in hosts
            if start + price <= self.bound
        ]
        least = min((price for price, *_ in starts), default=math.inf)
        opened = start + choices.opens
        if opened <= min(self.bound, least + self.reach):
            times = self._entries(state, choices)
            starts += [(opened + choices.onset_cost(t, state.onsets), t, None) for t in times]
        for price, time, host in sorted(starts, key=lambda option: option[0]):
            if price <= self.bound:
                self._place(state, index, time, host, price)
        if choices.corrected:
            self._place(state, index, state.end + -state.end % GRID, None, start + _LAST_RESORT)
        if choices.untimed >= choices.timed:
            self._leave(state, choices)

    def _leave(self, state: _State, choices: Choices) -> None:
        if (total := state.cost + choices.untimed) <= self.bound:
            self._offer(state._replace(cost=total, onsets=(*state.onsets, _UNTIMED)))

    def _entries(self, state: _State, choices: Choices) -> set[int]:
        """The times at which an event may open a voice: with another, or after a silence."""
        times = {0, *(voice.end for voice in state.voices)}
        times.update(state.onsets[other] for other, _ in choices.witnesses)
        if self.length:
            ends = (0, *(voice.end for voice in state.voices if voice.last in choices.links))
            guesses = [end + skip for end in ends for skip in _SKIPS]
            guesses += [self.length - choices.values[0][1].ticks, choices.likeliest_onset]
            times.update(time for time in guesses if 0 < time < self.length)
        return times - {_UNTIMED}

    def _place(
        self, state: _State, index: int, time: int, host: _Voice | None, so_far: float
    ) -> None:
        choices, length = self.choices[index], self.length
        if choices.voice and self._occupied(state, choices, time):
            return
        after = self.choices[host.last].event if host else None
        others = tuple(voice for voice in state.voices if voice is not host)
        for doubt, value in choices.values:
            if so_far + doubt > self.bound:
                break
            for price, ratio, left in self._ratios(choices, value, time, host, so_far + doubt):
                if choices.ratio not in (None, ratio):
                    continue
                end, total = time + value.ticks * ratio[1] // ratio[0], so_far + doubt + price
                if length:
                    total += choices.reach[outputs.compared(end, length)]
                    total += self.long * (end > length >= state.end)
                if total <= self.bound:
                    voices = (*others, _Voice(end, index, ratio, left))
                    trail = Timed(choices.event, time, value, ratio, after), state
                    onsets, timing = (*state.onsets, time), hash((state.timing, index, time, end))
                    latest = max(end, state.end)
                    self._offer(_State(total, voices, latest, onsets, timing, state.margin, trail))

    def _occupied(self, state: _State, choices: Choices, time: int) -> bool:
        """Whether a chord still sounds that corrections put in the same voice as an event."""
        return any(
            v.end > time and self.choices[v.last].voice == choices.voice for v in state.voices
        )

    def _ratios(
        self, choices: Choices, value: Value, time: int, host: _Voice | None, so_far: float
    ) -> Iterator[tuple[float, Ratio, int]]:
        """Each tuplet that an event could be in: its cost, its ratio, and what is left of it."""
        if host and host.left:
            if value.ticks <= host.left:
                yield choices.share(host.ratio), host.ratio, host.left - value.ticks
        elif time % GRID:  # a voice may enter on the second or third note of another's triplet
            if 3 * time % GRID == 0 and value.plain <= 2 * QUARTER:
                left = (-3 * time // 2 - value.ticks) % (3 * value.plain)
                yield _ENTERS_A_TRIPLET + choices.share((3, 2)), (3, 2), left
        else:
            yield choices.share(PLAIN), PLAIN, 0
            if so_far + choices.any_tuplet > self.bound:
                return
            called_for = self.length or choices.event.tuplet_number or choices.corrected
            needless = 0.0 if called_for else _UNMETERED_TUPLET
            for actual, normal, written, price in choices.tuplets(value):
                taken = written * normal // actual
                off_the_beat = time % min(taken & -taken, QUARTER & -QUARTER)
                if taken % GRID == 0:
                    price += _TUPLET_OFF_THE_BEAT * bool(off_the_beat) + needless
                    yield price, (actual, normal), written - value.ticks
