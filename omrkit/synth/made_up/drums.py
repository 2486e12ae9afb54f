"""Grooves and fills for a drum set, and parts for percussion on one to three lines."""

from __future__ import annotations

import copy
import itertools
import random
from dataclasses import dataclass
from typing import NamedTuple

from omrkit.files.markup import Element
from omrkit.synth.made_up import writing
from omrkit.synth.made_up.melody import bar_rhythm
from omrkit.synth.made_up.writing import Event, Group, Tone, direction, rhythm


class _Drum(NamedTuple):
    key: int  # of General MIDI
    step: int  # as in the treble clef, where 30 is the lowest line
    shape: str = "normal"


_SET = {
    "Bass Drum": _Drum(36, 31), "Snare": _Drum(38, 35), "Side Stick": _Drum(37, 35, "x"),
    "Closed Hi-Hat": _Drum(42, 39, "x"), "Open Hi-Hat": _Drum(46, 39, "circle-x"),
    "Pedal Hi-Hat": _Drum(44, 29, "x"), "Ride Cymbal": _Drum(51, 38, "x"),
    "Ride Bell": _Drum(53, 38, "diamond"), "Crash Cymbal": _Drum(49, 40, "x"),
    "Splash Cymbal": _Drum(55, 41, "x"), "Cowbell": _Drum(56, 37, "triangle"),
    "High Tom": _Drum(48, 37), "Mid Tom": _Drum(47, 36), "Floor Tom": _Drum(43, 33),
}  # fmt: skip
_HAND_DRUMS = {
    "Snare Drum": 38, "Bass Drum": 36, "Tambourine": 54, "Triangle": 81, "Cymbals": 49,
    "Wood Block": 76, "Cowbell": 56, "Claves": 75, "Conga": 63, "Bongo": 60,
}  # fmt: skip
_SHAPES = ("normal",) * 4 + (
    "x",
    "x",
    "triangle",
    "diamond",
    "circle-x",
    "cross",
    "inverted triangle",
    "square",
)
_TIMEKEEPERS = ("Closed Hi-Hat",) * 5 + ("Ride Cymbal",) * 2 + ("Ride Bell", "Cowbell", "Floor Tom")
_FILL_DRUMS = ("Snare", "Snare", "High Tom", "Mid Tom", "Floor Tom")
_METERS = ((4, 4),) * 8 + ((3, 4), (2, 4), (2, 2), (6, 8), (12, 8), (5, 4))
_FEELS = (("8 8",), ("8 8",), ("16 16 16 16",), ("8 8", "8 16 16", "16 16 8", "8. 16"),
          ("4", "8 8"), ("3: 4 8", "4"), ("3: 8 8 8",))  # fmt: skip
_FEET = ("4", "4", "4", "8 8", "8 8", "8. 16", "8 16 16", "16 8.")
_FILLS = ("16 16 16 16", "16 16 16 16", "8 16 16", "16 16 8", "8 8", "3: 8 8 8", "4", "16 8 16",
          "6: 16 16 16 16 16 16", "32 32 32 32 16 16", "8. 16")  # fmt: skip
_LONG = ("4", "4", "4", "8 8", "2", "2", "4. 8", "2.", "1")
_COMPOUND = ("8 8 8", "8 8 8", "4 8", "4.", "8 16 16 8", "16 16 16 16 16 16", "8. 16 8")
_CLEF = ("percussion", 0, 0)
_LOWEST_LINE = 30
_STAFF_BARS = 30  # about a page


def drum_part(rng: random.Random) -> Element:
    root, meter = writing.new_score(rng), rng.choice(_METERS)
    if rng.random() < 0.62:
        _Drummer(rng, meter, rng.choice((0, 0.1, 0.3)), rng.choice((0, 0.04, 0.15))).play(root)
    else:
        names = rng.sample(list(_HAND_DRUMS), rng.choice((1, 2, 3, 4)))
        for name in names:
            _hand_drum(rng, root, name, meter, 3 * _STAFF_BARS // 2 // len(names) + 4)
    writing.write_form(root.findall("part"), rng)
    return root


def _embellish(
    rng: random.Random, group: Group, ghosts: float, ornaments: float, buzz: bool
) -> None:
    """Ghost notes, accents, rolls and flams, on single heads."""
    for event in [event for event in group if len(event.tones) == 1]:
        tone = event.tones[0]
        if rng.random() < ghosts:
            tone.bracketed = True
        elif rng.random() < ornaments:
            strokes = {"eighth": 2, "16th": 1, "32nd": 1}.get(event.value, rng.choice((1, 2, 3, 3)))
            event.tremolo = (
                ("unmeasured", 0) if buzz and event.value != "whole" else ("single", strokes)
            )
        elif rng.random() < ornaments:
            values = rng.choice((["eighth"], ["eighth"], ["16th", "16th"]))
            at = next(index for index, other in enumerate(group) if other is event)
            group[at:at] = [
                Event(v, tones=[copy.copy(tone)], stem="up", grace=True) for v in values
            ]
        elif rng.random() < 2 * ornaments:
            event.marks.append(
                rng.choice(("articulations/accent",) * 4 + ("articulations/strong-accent",))
            )


def _opening(rng: random.Random, groups: list[Group], number: int, first_part: bool) -> None:
    before = groups[0][0].before
    if number == 0 and first_part:
        before.append(writing.metronome(rng))
    if rng.random() < 0.08:
        before.append(
            direction("dynamics", rng.choice(("pp", "p", "mp", "mf", "f", "ff")), "below")
        )


@dataclass
class _Drummer:
    rng: random.Random
    meter: tuple[int, int]
    ghosts: float
    ornaments: float

    def play(self, root: Element) -> None:
        rng, keys = self.rng, {name: drum.key for name, drum in _SET.items()}
        part = writing.new_part(root, rng.choice(("Drums", "Drum Set", "")), keys)
        two_voices, buzz, rings = rng.random() < 0.65, rng.random() < 0.4, rng.random() < 0.5
        for number in range(_STAFF_BARS):
            if number % 4 == 0:
                timekeeper, feel = rng.choice(_TIMEKEEPERS), rng.choice(_FEELS)
            hands = self.groove(timekeeper, feel, crash=number % 4 == 0 and rng.random() < 0.7)
            if rng.random() < (0.8 if number % 4 == 3 else 0.1):
                hands = self.filled(hands)
            voices = [hands, self.feet()] if two_voices else [self.with_feet(hands)]
            for group in hands:
                _embellish(rng, group, self.ghosts / 3, self.ornaments, buzz)
            for groups, stem in zip(voices, ("up", "down"), strict=False):
                for event in itertools.chain(*groups):
                    event.stem = stem
                    if rings:
                        _ring_open_hi_hat(event)
            _opening(rng, hands, number, first_part=True)
            bar = writing.new_bar(part)
            if number == 0:
                writing.write_signatures(
                    bar, meter=self.meter, symbol=rng.random() < 0.2, clef=_CLEF
                )
            writing.write_voices(bar, voices)

    def beats(self, choices: tuple[str, ...]) -> list[Group]:
        return bar_rhythm(self.rng, self.meter, _COMPOUND if self.meter[1] == 8 else choices)

    def groove(self, timekeeper: str, feel: tuple[str, ...], crash: bool) -> list[Group]:
        rng, groups = self.rng, self.beats(feel)
        backbeat = "Side Stick" if rng.random() < 0.1 else "Snare"
        for beat, group in enumerate(groups):
            for index, event in enumerate(group):
                opened = timekeeper == "Closed Hi-Hat" and rng.random() < 0.1
                event.tones = [_tone("Open Hi-Hat" if opened else timekeeper)]
                if beat % 2 and not index:
                    event.tones.append(_tone(backbeat))
                elif index and rng.random() < 0.08 + self.ghosts:
                    snare = _tone("Snare")
                    snare.bracketed = self.ghosts > 0 and rng.random() < 0.8
                    event.tones = [snare, *event.tones[: rng.random() < 0.6]]
        if crash:
            groups[0][0].tones = [_tone(rng.choice(("Crash Cymbal",) * 4 + ("Splash Cymbal",)))]
        return groups

    def filled(self, groove: list[Group]) -> list[Group]:
        rng, start = self.rng, self.rng.randrange(len(groove))
        fill = self.beats(_FILLS)[start:]
        for group in fill:
            drum = rng.choice(_FILL_DRUMS)
            for event in group:
                drum = rng.choice(_FILL_DRUMS) if rng.random() < 0.3 else drum
                event.tones = [_tone(drum)] if rng.random() < 0.92 else []
        return groove[:start] + fill

    def feet(self) -> list[Group]:
        rng, groups = self.rng, self.beats(_FEET)
        pedal = rng.random() < 0.3
        for beat, group in enumerate(groups):
            if beat % 2 and rng.random() < 0.7:
                group[:] = rhythm("4." if self.meter[1] == 8 else "4")
                group[0].tones = [_tone("Pedal Hi-Hat")] * pedal
                continue
            for event in group:
                event.tones = [_tone("Bass Drum")] * (rng.random() < 0.8)
        return groups

    def with_feet(self, hands: list[Group]) -> list[Group]:
        for beat, group in enumerate(hands):
            for index, event in enumerate(group):
                if self.rng.random() < (0.2 if index or beat % 2 else 0.9):
                    event.tones.append(_tone("Bass Drum"))
        return hands


def _tone(name: str) -> Tone:
    key, step, shape = _SET[name]
    return Tone(step, shape=shape, instrument=f"P1-I{key}")


def _ring_open_hi_hat(event: Event) -> None:
    """The other way to write it: a plain cross, under a ring."""
    for tone in event.tones:
        if tone.shape == "circle-x":
            tone.shape = "x"
            event.marks.append("technical/open-string")


def _hand_drum(
    rng: random.Random, root: Element, name: str, meter: tuple[int, int], bars: int
) -> None:
    lines, key = rng.choice((1, 1, 1, 1, 2, 3, 5)), _HAND_DRUMS[name]
    steps = [_LOWEST_LINE + 2 * line for line in range(lines)] if lines < 5 else [35]
    if lines == 1 and rng.random() < 0.4:
        steps = [_LOWEST_LINE + side for side in rng.choice(((1,), (-1, 1), (-1, 0, 1)))]
    keys = {f"{name} {n + 1}" if n else name: key + n for n in range(len(steps))}
    part, shape = writing.new_part(root, name, keys), rng.choice(_SHAPES)
    tones = [
        Tone(
            step,
            shape=shape if rng.random() < 0.7 else rng.choice(_SHAPES),
            instrument=f"{part.get('id')}-I{key + n}",
        )
        for n, step in enumerate(steps)
    ]
    rhythms = _COMPOUND if meter[1] == 8 else rng.choice((_LONG, _LONG + _FILLS, _FILLS))
    stem, buzz, ornaments = (
        rng.choice(("up", "up", "down")),
        rng.random() < 0.4,
        rng.choice((0.03, 0.2)),
    )
    for number in range(bars):
        groups = bar_rhythm(rng, meter, rhythms)
        for group in groups:
            for event in group:
                silent = rng.random() < (0.3 if len(group) == 1 else 0.1)
                event.tones, event.stem = [copy.copy(rng.choice(tones))] * (not silent), stem
            _embellish(rng, group, 0.02, ornaments, buzz)
        _opening(rng, groups, number, part.get("id") == "P1")
        bar = writing.new_bar(part)
        if number == 0:
            writing.write_signatures(bar, meter=meter, clef=_CLEF, lines=lines)
        writing.write_voices(bar, [groups])
