"""What the search may make of each event, at the model's costs and as far as corrections allow."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from omrkit_context.rhythm import outputs
from omrkit_context.rhythm.events import QUARTER, Event, Value
from omrkit_context.rhythm.model import Costs
from omrkit_context.rhythm.outputs import FALSE, GRACE, LAST, LESS, MORE, SAME, STOPS, TIMED
from omrkit_context.rhythm.tuplets import Tuplet, openings

Ratio = tuple[int, int]
PLAIN: Ratio = (1, 1)
_LEAST_GRACE = 0.35  # the chance of being small from which a corrected chord may be a grace note
_WORST_VALUE = 8.0  # the cost from which a value is not tried
_AS_SEEN = 3.0  # a value costs at most so much more than the detector alone would have it
_TOGETHER = 0.6  # the power of a beam's count of chords by which each one's word is divided
_SURE = 0.9  # the chance from which a head is there, and of full size
_NO_SPECK = 14.0  # the cost of leaving out such a head, if it has no stem
_MOST_VALUES = 5  # that are tried for one chord
_UNSEEN_VALUE = 8.0  # the detector's cost of a value that it did not offer
_UNLIKELY_LINK = 5.0  # the cost up to which a later event keeps a voice open
_MAY_BE_LAST = 2.0  # likewise, up to which a voice stays open to the end of the bar
_JUST_BEFORE = 2  # events, against which one's onset is always weighed
_IN_LINE = 2  # and so many more that are likeliest to sound with it
# What corrections say is never weighed: a reading against one costs more than any other can.
_DISOBEYING = 1e6
_OTHER_UNIT = 0.8  # a corrected tuplet counts in twice or half the value of its first chord
_VALUE_CLASSES = {value: index for index, value in enumerate(outputs.VALUES)}
_share_class = lru_cache(maxsize=256)(outputs.share_class)


class Choices:
    """One event's costs, in the form that the search needs.

    `links` has the cost of following each earlier event of its part, and `opens` that of following
    none. No event after its `horizon` follows it. Its onset is weighed against its `witnesses`.
    """

    def __init__(self, event: Event, answers: dict[str, list[float]], as_seen: bool) -> None:
        self.event, self._answers, self.corrected = event, answers, event.corrected
        self.ratio = event.ratio if self.corrected else None
        if event.unstemmed and not (self.ratio or event.tuplet_number):
            self.ratio = PLAIN
        self.voice = (event.staff.number, event.voice) if self.corrected and event.voice else None
        self.fate, self.reach = answers["fate"], answers["reach"]
        self.timed, self.untimed, self.grace = self._roles(answers["role"])
        self.values = self._values(None if as_seen else answers["value"])
        # The chords of a beam are mistaken together, so their word counts little more than once.
        self._weight: float = (len(event.group) or 1) ** -_TOGETHER
        self._shares = [self._weight * cost * (self.ratio is None) for cost in answers["share"]]
        self.any_tuplet = min(self._shares[1:])
        self.links: dict[int, float] = {}
        self.witnesses: list[tuple[int, list[float]]] = []
        self.opens, self.horizon = 0.0, 0
        self._tuplets: dict[Value, list[Tuplet]] = {}
        self._onsets: dict[int, float] = {}

    def _roles(self, role: Sequence[float]) -> tuple[float, float, bool]:
        """The costs of giving it a time and none, and whether it then is a grace note."""
        event = self.event
        if not self.corrected:
            # The model has met few notes without stems, and no speck looks like one.
            if not (event.rest or event.stem) and event.confidence * (1 - event.small) > _SURE:
                return 0.0, _NO_SPECK, False
            grace = role[GRACE] < role[FALSE] and not event.rest
            return role[TIMED], role[GRACE if grace else FALSE], grace
        if event.said("grace"):
            return _DISOBEYING, 0.0, True
        if event.small < _LEAST_GRACE or self.ratio not in (None, PLAIN):
            return 0.0, _DISOBEYING, False
        return role[TIMED], role[GRACE], True

    def _values(self, costs: list[float] | None) -> list[tuple[float, Value]]:
        """The cheapest first. The model may add to those that were seen, unless they are fixed."""
        event = self.event
        seen = {(value.plain, value.dots): value for value in reversed(event.values)}
        if not costs or event.fixed or event.tremolo or not seen.keys() <= _VALUE_CLASSES.keys():
            return [(value.cost, value) for value in event.values]
        for key, value in seen.items():
            costs[_VALUE_CLASSES[key]] = min(costs[_VALUE_CLASSES[key]], value.cost + _AS_SEEN)
        likely = sorted((cost, n) for n, cost in enumerate(costs) if cost < _WORST_VALUE)
        return [
            (cost, seen.get(outputs.VALUES[n]) or Value(*outputs.VALUES[n], _UNSEEN_VALUE))
            for cost, n in likely[:_MOST_VALUES]
        ]

    @property
    def likeliest_onset(self) -> int:
        beat, phase = self._answers["beat"].index(0), self._answers["phase"].index(0)
        return beat * QUARTER + phase % outputs.PHASES * QUARTER // outputs.PHASES

    def onset_cost(self, time: int, onsets: Sequence[int]) -> float:
        """`onsets` are those of the events before it, negative where one has none."""
        if (total := self._onsets.get(time)) is None:
            total = self._answers["beat"][outputs.beat_class(time)]
            total += self._answers["phase"][outputs.phase_class(time)]
            total = self._onsets[time] = total * self._weight
        for other, costs in self.witnesses:
            if (theirs := onsets[other]) >= 0:
                total += costs[SAME if time == theirs else MORE if time > theirs else LESS]
        return total

    def share(self, ratio: Ratio) -> float:
        cost: float = self._shares[_share_class(*ratio)]
        return cost

    def tuplets(self, value: Value) -> list[Tuplet]:
        """Those that it may open, with all their cost."""
        if value not in self._tuplets:
            if self.ratio:
                plain, (actual, normal) = value.plain, self.ratio
                units = {plain: 0.0, plain // 2: _OTHER_UNIT, 2 * plain: _OTHER_UNIT}
                found = [
                    Tuplet(actual, normal, actual * unit, cost) for unit, cost in units.items()
                ]
                found = [tuplet for tuplet in found if tuplet.written >= value.ticks and actual > 1]
            else:
                found = openings(self.event, value)
            self._tuplets[value] = [t._replace(cost=t.cost + self.share(t[:2])) for t in found]
        return self._tuplets[value]


def choices_of(
    events: Sequence[Event], part_of: Sequence[int], costs: Costs, as_seen: bool
) -> list[Choices]:
    """`costs` are those of just these events. Values `as_seen` are the detector's alone."""
    answers = zip(*(rows.tolist() for rows in costs.chords.values()), strict=True)
    found = [
        Choices(event, dict(zip(costs.chords, rows, strict=True)), as_seen)
        for event, rows in zip(events, answers, strict=True)
    ]
    count, links = len(events), costs.link.tolist()
    apart = np.where(np.tri(count, k=-_JUST_BEFORE - 1), costs.order[..., SAME].T, np.inf)
    in_line = np.argsort(apart, 1, kind="stable")[:, :_IN_LINE].tolist()
    of_part, on_staff = dict[int, list[int]](), dict[int, int]()
    for index, (choices, event) in enumerate(zip(found, events, strict=True)):
        staff = event.staff.number
        earlier = of_part.setdefault(part_of[staff], [])
        choices.links = {other: links[index][other] for other in earlier}
        choices.opens = links[index][index]
        near = {*range(index - _JUST_BEFORE, index), *in_line[index], on_staff.get(staff, -1)}
        choices.witnesses = [(n, costs.order[n, index].tolist()) for n in near if 0 <= n < index]
        lasting = choices.fate[LAST] < max(_MAY_BE_LAST, choices.fate[STOPS])
        choices.horizon = count if lasting or choices.corrected else index
        for other, price in choices.links.items():
            if price < _UNLIKELY_LINK or other == on_staff.get(staff) or choices.corrected:
                found[other].horizon = max(found[other].horizon, index)
        earlier.append(index)
        on_staff[staff] = index
    return found
