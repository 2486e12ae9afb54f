"""Staves of what real scores seldom hold: chant, long values, small heads and odd clefs."""

from __future__ import annotations

import itertools
import random

from omrkit.files.markup import Element
from omrkit.synth.made_up import writing
from omrkit.synth.made_up.melody import Melody, bar_rhythm, set_words
from omrkit.synth.made_up.writing import Event, Group, Tone, key_alter

# Each clef, with the step of its staff's middle line.
_CLEFS = (
    *((("C", line, 0), 34 - 2 * line) for line in range(1, 6)),
    (("F", 3, 0), 24), (("F", 4, 0), 22), (("F", 5, 0), 20), (("G", 1, 0), 36), (("G", 2, 0), 34),
    (("G", 2, 0), 34), (("G", 2, -1), 27), (("G", 2, 1), 41), (("F", 4, -1), 15),
)  # fmt: skip
_RUNS = ("8 8", "16 16 16 16", "8 16 16", "8 8 8 8", "4", "4", "2", "8. 16", "4. 8")
_RHYTHMS = {
    "stemless": ("4", "4", "4", "4", "4", "2"),
    "long": ("B", "B", "1", "1", "1.", "2", "2", "2. 4", "L", "B."),
    "small": _RUNS,
    "tremolos": ("1", "2", "2", "4", "2.", "8 8"),
    "shapes": (*_RUNS, "2", "1"),
}
_SHAPES = ("x", "x", "x", "diamond", "diamond", "triangle", "circle-x", "cross", "square", "slash")
_STAFF_BARS = 44  # about a page, in bars of four beats


def rare_notes(rng: random.Random) -> Element:
    root, slow, fifths = writing.new_score(rng), rng.random() < 0.4, rng.randint(-3, 3)
    meter = rng.choice(((4, 2), (4, 2), (3, 1), (4, 1)) if slow else ((4, 4), (3, 4), (2, 2)))
    textures = (
        ("long", "long", "long", "stemless")
        if slow
        else ("stemless", "small", "small", "tremolos", "shapes")
    )
    staves = rng.randint(1, 4)
    for _ in range(staves):
        part, melody = writing.new_part(root, ""), Melody(rng, 0, fifths, 0.08, 0, 0.1)
        for number in range(_STAFF_BARS // staves):
            bar = writing.new_bar(part)
            if number % 3 == 0:
                texture = rng.choice(textures)
            if number == 0:
                clef, melody.middle = rng.choice(_CLEFS)
                writing.write_signatures(bar, fifths=fifths, meter=meter, clef=clef)
            elif rng.random() < 0.08:
                clef, melody.middle = rng.choice(_CLEFS)
                writing.write_signatures(bar, clef=clef)
            melody.sing(groups := bar_rhythm(rng, meter, _RHYTHMS[texture]))
            for group in groups:
                _vary(rng, group, texture, fifths)
            set_words(rng, list(itertools.chain(*groups)), texture in ("stemless", "long"))
            writing.write_voices(bar, [groups])
    writing.write_form(root.findall("part"), rng)
    return root


def _vary(rng: random.Random, group: Group, texture: str, fifths: int) -> None:
    shape, small = rng.choice(_SHAPES), rng.choice((0, 0.5, 0.5, 1))
    for event in [event for event in group if event.tones]:
        if texture == "stemless":
            event.stem = "none"
        elif texture == "small":
            event.small = rng.random() < small
        elif texture == "shapes":
            event.tones[0].shape = shape if rng.random() < 0.7 else "normal"
            event.tones[0].bracketed = rng.random() < 0.1
        elif texture == "tremolos" and len(group) == 1:
            strokes, step = (
                rng.choice((1, 2, 2, 3, 3)),
                event.tones[0].step + rng.choice((-3, -2, 2, 4)),
            )
            event.tremolo = ("start" if rng.random() < 0.75 else "single", strokes)
            if event.tremolo[0] == "start":
                other = Tone(step, key_alter(step, fifths))
                group.append(
                    Event(event.value, event.dots, tones=[other], tremolo=("stop", strokes))
                )
                event.stem = group[-1].stem = rng.choice(("up", "down"))
