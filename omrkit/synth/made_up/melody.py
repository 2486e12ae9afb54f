"""A tune that wanders about the middle of its staff."""

from __future__ import annotations

import itertools
import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from omrkit.synth.made_up.writing import Event, Group, Tone, key_alter, rhythm, syllables

_LEAPS = (-4, -3, -2, -2, -1, -1, -1, 0, 1, 1, 1, 2, 2, 3, 4)  # in steps: most tunes move by one


def bar_rhythm(rng: random.Random, meter: tuple[int, int], choices: Sequence[str]) -> list[Group]:
    """Rhythms that fill a bar. A shorter one is drawn only where it keeps to its beat."""
    whole = left = Fraction(4 * meter[0], meter[1])
    groups: list[Group] = []
    while left:
        fitting = [
            (group, length)
            for group in map(rhythm, choices)
            if (length := sum(event.length for event in group)) <= left
            and (length != 2 or (whole - left) % 2 == 0 or whole == 3)
        ]
        group, length = rng.choice(fitting)
        groups.append(group)
        left -= length
    return groups


@dataclass
class Melody:
    """`middle` is the step that it keeps near. The shares are of its notes."""

    rng: random.Random
    middle: int
    fifths: int
    rests: float = 0.0
    ties: float = 0.0
    accidentals: float = 0.0
    reach: int = 7  # steps to either side of the middle
    offset: int = 0
    last: Event | None = None

    def sing(self, groups: Sequence[Group]) -> None:
        """Give tones to the rests of a rhythm."""
        rng = self.rng
        for event in itertools.chain(*groups):
            last, self.last = self.last, event
            if rng.random() < self.rests:
                continue
            if last and last.tones and rng.random() < self.ties:
                event.tones = [replace(tone, tie_stop=True) for tone in last.tones]
                for tone in last.tones:
                    tone.tie_start = True
                continue
            leapt = round(0.85 * self.offset) + rng.choice(_LEAPS)
            self.offset = max(-self.reach, min(self.reach, leapt))
            step = self.middle + self.offset
            alter = key_alter(step, self.fifths)
            if rng.random() < self.accidentals:
                alter = rng.choice((0,) * 12 + (2 * alter,)) if alter else rng.choice((-1, 1))
            event.tones = [Tone(step, alter)]


def set_words(rng: random.Random, events: Sequence[Event], verses: int) -> None:
    """A syllable of each verse under every note that is struck."""
    struck = [e for e in events if e.tones and not e.tones[0].tie_stop and not e.grace]
    for _ in range(verses):
        for event, syllable in zip(struck, syllables(rng, len(struck)), strict=True):
            event.syllables.append(syllable)
