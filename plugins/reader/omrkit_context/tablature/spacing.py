"""Guess the values of a tablature without stems, from the room that each chord is given."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from statistics import median

_TICKS = 4  # in a quarter: nothing shorter than a sixteenth is guessed
# Each value in ticks, and the cost of its being rarer than others.
_VALUES = {1: 0.3, 2: 0.0, 3: 1.2, 4: 0.0, 6: 0.6, 8: 0.2, 12: 0.6, 16: 0.2, 24: 0.6}
_SYNCOPATION = 1.0  # the cost of a value that starts off its own beat
_POWERS = (0.4, 0.55, 0.7)  # room grows as some such power of the value, with most engravers
_SPREAD = 0.13  # the share by which a chord's room usually misses that
_LAST_SPREAD = 0.25  # likewise before a barline, where engravers add or save room
_WORST_MISS = 6.0  # the most that one chord counts, since wide frets take more than their share
_STRETCHES = (0.9, 1.0, 1.1)  # of the scale that just fills a bar, which are tried
_BAR_SPREAD = 0.3  # the share by which a bar's scale usually differs from that of its line
_NO_FIT = 12.0  # the cost of a bar that no values fill


def _bar(
    rooms: Sequence[float], length: int, scale: float, power: float
) -> tuple[float, list[int]]:
    """The cheapest values that fill a bar, and their cost."""
    best: dict[int, tuple[float, list[int]]] = {0: (0.0, [])}
    for number, room in enumerate(rooms, 1):
        spread = _LAST_SPREAD if number == len(rooms) else _SPREAD
        miss = math.log(max(room, 0.1) / scale)
        costs = {
            value: rarity + min(((miss - power * math.log(value)) / spread) ** 2 / 2, _WORST_MISS)
            for value, rarity in _VALUES.items()
        }
        following: dict[int, tuple[float, list[int]]] = {}
        for onset, (total, values) in best.items():
            for value, cost in costs.items():
                cost += total + _SYNCOPATION * bool(
                    onset % min(1 << (value - 1).bit_length(), _TICKS)
                )
                if onset + value <= length and cost < following.get(onset + value, (math.inf,))[0]:
                    following[onset + value] = cost, [*values, value]
        best = following
    return best.get(length, (_NO_FIT, [1] * len(rooms)))


def guessed_values(
    bars: Sequence[Sequence[float]], lengths: Sequence[Fraction]
) -> tuple[float, list[list[Fraction]]]:
    """For the bars of one line, each chord's length in quarters; and the cost of that reading.

    A bar is given as the room after each of its chords, in staff spaces.
    """
    filled = [(rooms, round(n * _TICKS)) for rooms, n in zip(bars, lengths, strict=True) if rooms]
    readings = []
    for power in _POWERS if filled else ():
        # For each bar, the scale at which its chords would just fill it.
        scales = [
            (sum(max(r, 0.1) ** (1 / power) for r in rooms) / n) ** power for rooms, n in filled
        ]
        usual, total, read = median(scales), 0.0, []
        for (rooms, ticks), own in zip(filled, scales, strict=True):
            tried = ((_bar(rooms, ticks, own * n, power), own * n) for n in _STRETCHES)
            cost, values = min(
                (cost + (math.log(scale / usual) / _BAR_SPREAD) ** 2 / 2, values)
                for (cost, values), scale in tried
            )
            total += cost
            read.append([Fraction(value, _TICKS) for value in values])
        readings.append((total, read))
    total, read = min(readings, default=(0.0, []))
    found = iter(read)
    return total, [next(found) if rooms else [] for rooms in bars]
