"""Intervals: their names, and what they do to a pitch and to a key signature."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from omrkit.score import STEPS, Pitch

__all__ = ["Interval"]

_PITCH = re.compile(r"([A-G])(#*|b*)(\d)")


def pitch_named(name: str) -> Pitch:
    """The pitch of a name such as "Bb3"."""
    found = _PITCH.fullmatch(name)
    if not found:
        raise ValueError(f"{name!r} is not a pitch")
    return Pitch(found[1], int(found[3]), found[2].count("#") - found[2].count("b"))


def step_of(pitch: Pitch) -> int:
    """The count of white keys from C0."""
    return 7 * pitch.octave + STEPS.index(pitch.step)


@dataclass(frozen=True, slots=True)
class Interval:
    """A spelled interval, upwards if positive. A major second down is `Interval(-2, -1)`.

    Attributes:
        semitones: Its size.
        steps: The lines and spaces that it moves a note by.
    """

    semitones: int = 0
    steps: int = 0

    @classmethod
    def between(cls, start: Pitch, end: Pitch) -> Interval:
        """The interval from one pitch to another."""
        return cls(end.midi - start.midi, step_of(end) - step_of(start))

    @classmethod
    def of(cls, semitones: int, steps: int | None = None) -> Interval:
        """An interval whose steps, unless they are given, change a key signature least."""
        if steps is None:
            fifths = (7 * semitones + 5) % 12 - 5
            steps = (7 * semitones - fifths) // 12
        return cls(semitones, steps)

    @property
    def fifths(self) -> int:
        """The sharps that it adds to a key signature."""
        return 7 * self.semitones - 12 * self.steps

    def above(self, pitch: Pitch) -> Pitch:
        """The pitch at this interval from another."""
        octave, letter = divmod(step_of(pitch) + self.steps, 7)
        natural = Pitch(STEPS[letter], octave, cents=pitch.cents)
        return replace(natural, alter=pitch.midi + self.semitones - natural.midi)

    def __add__(self, other: Interval) -> Interval:
        return Interval(self.semitones + other.semitones, self.steps + other.steps)

    def __neg__(self) -> Interval:
        return Interval(-self.semitones, -self.steps)

    def __sub__(self, other: Interval) -> Interval:
        return self + -other

    def __bool__(self) -> bool:
        return bool(self.semitones or self.steps)


def octaves(count: int) -> Interval:
    """So many octaves up."""
    return Interval(12 * count, 7 * count)
