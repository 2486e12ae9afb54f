"""How loud a part plays, by its dynamics, its hairpins and its accents. Levels are velocities."""

from __future__ import annotations

import bisect
import re
from collections.abc import Collection, Iterator
from fractions import Fraction

from omrkit.music.notation import DYNAMICS
from omrkit.music.performance.timeline import Curve, Timeline
from omrkit.score import Chord, Direction

_LEVELS = {"pppp": 18, "ppp": 26, "pp": 37, "p": 50, "mp": 65, "mf": 80, "f": 96, "ff": 111,
           "fff": 121, "ffff": 127}  # fmt: skip
_USUAL = _LEVELS["mf"]  # where nothing is said
_AFTER_ACCENT = {"fp": "p", "sfp": "p", "sfpp": "pp"}
_ACCENTS = {"articAccent": 16, "articMarcato": 24}  # added to the level
_SFORZANDO = 26  # added to the level, which then is at least forte
_SWELL = 18  # what a hairpin adds that leads to no dynamic: a good step between two of them
_SWELL_LIMITS = (_LEVELS["ppp"], _LEVELS["fff"])
_NEAR_END = 15 / 16  # of a note; at its very end the next note's dynamic holds
_GOAL_REACH = 2  # bars from a hairpin's end within which a dynamic is its goal
_WORD_REACH = 8  # bars over which "cresc." leads to a dynamic
_WORD_SPAN = 3  # bars over which it acts if there is none
_LOUDER = re.compile(r"(?i)(?<![a-z])cres")
_SOFTER = re.compile(r"(?i)\b(?:dim\b|dimin|decres|morendo|smorz|calando|perdendo)")

Swell = tuple[Fraction, Fraction | None, int]  # its start, its end if drawn, and 1 or -1


def _dynamics(holder: Chord | Direction) -> Iterator[str]:
    return (DYNAMICS[mark] for mark in holder.marks if mark in DYNAMICS)


class Loudness:
    """The level of some staves along a piece."""

    def __init__(self, timeline: Timeline, staves: Collection[int]) -> None:
        self._levels: dict[Fraction, int] = {}
        self._sforzandos: set[Fraction] = set()
        self._timeline = timeline
        swells: dict[Fraction, Swell] = {}
        drawn: dict[tuple[str, int], Fraction] = {}
        for time, _, holder in timeline.holders():
            if holder.staff not in staves:
                continue
            self._note_dynamics(time, holder)
            for words in holder.words:
                if way := bool(_LOUDER.search(words.text)) - bool(_SOFTER.search(words.text)):
                    swells.setdefault(time, (time, None, way))
            # One chord may end a hairpin and start the next, or have a whole one to itself.
            hairpins = [line for line in holder.lines if line.kind != "slur"]
            for line in sorted(
                hairpins, key=lambda hairpin: (hairpin.kind, hairpin.number) not in drawn
            ):
                way = 1 if line.kind == "crescendo" else -1
                if line.start:
                    drawn[line.kind, line.number], swells[time] = time, (time, None, way)
                elif (start := drawn.pop((line.kind, line.number), None)) is not None:
                    held = holder.duration if isinstance(holder, Chord) else 0
                    swells[start] = (start, time + held, way)
        self.is_marked = bool(self._levels or swells)
        self._curve, self._times = Curve(_USUAL), sorted(self._levels)
        for time in sorted({*self._levels, *swells}):
            if time in self._levels:
                self._curve.move(time, time, self._levels[time])
            if time in swells:
                self._swell(*swells[time])

    def _note_dynamics(self, time: Fraction, holder: Chord | Direction) -> None:
        for name in _dynamics(holder):
            if name not in _LEVELS:
                self._sforzandos.add(time)
            if level := _LEVELS.get(_AFTER_ACCENT.get(name, name)):
                self._levels[time] = level

    def _swell(self, start: Fraction, end: Fraction | None, way: int) -> None:
        now, later = self._curve.at(start), bisect.bisect_right(self._times, start)
        reach = self._timeline.after(end or start, _GOAL_REACH if end else _WORD_REACH)
        time = next((time for time in self._times[later : later + 1] if time <= reach), None)
        if time is not None and (self._levels[time] - now) * way > 0:
            self._curve.move(start, min(end or time, time), self._levels[time])
        else:
            goal = min(max(now + way * _SWELL, min(now, _SWELL_LIMITS[0])), _SWELL_LIMITS[1])
            self._curve.move(start, end or self._timeline.after(start, _WORD_SPAN), goal)

    def growth(self, start: Fraction, length: float) -> float:
        """How many times as loud a note is near its end as at its start."""
        return self._curve.at(float(start) + length * _NEAR_END) / self._curve.at(start)

    def attack(self, time: Fraction, chord: Chord) -> float:
        """The level with which a chord is struck."""
        level = self._curve.at(time)
        if time in self._sforzandos and not chord.grace:
            return max(level + _SFORZANDO, _LEVELS["f"])
        return level + max((_ACCENTS.get(mark, 0) for mark in chord.marks), default=0)
