"""A hymn in four voices whose heads are shaped by their degree of the scale."""

from __future__ import annotations

import copy
import itertools
import random

from omrkit.files.markup import Element
from omrkit.synth.made_up import writing
from omrkit.synth.made_up.melody import Melody, bar_rhythm, set_words
from omrkit.synth.made_up.writing import Group, Tone, key_alter

_SEVEN_SHAPES = ("do", "re", "mi", "fa", "so", "la", "ti")  # Aiken's
_FOUR_SHAPES = ("fa", "so", "la", "fa", "so", "la", "mi")  # of The Sacred Harp
_METERS = ((4, 4), (4, 4), (3, 4), (3, 4), (2, 2), (3, 2), (6, 8), (6, 4))
_SIMPLE = ("4", "4", "4", "4", "8 8", "8. 16", "2", "2", "4. 8", "2.", "1")
_COMPOUND = ("4.", "4 8", "4 8", "8 8 8", "2.")
_TREBLE, _BASS = ("G", 2, 0), ("F", 4, 0)
_STAFF_BARS = 56  # about a page


def shape_note_hymn(rng: random.Random) -> Element:
    """In open score, or on two staves with two voices or chords on each."""
    root, meter, fifths = writing.new_score(rng), rng.choice(_METERS), rng.randint(-4, 4)
    shapes = rng.choice((_SEVEN_SHAPES, _SEVEN_SHAPES, _FOUR_SHAPES))
    layout = rng.choice(("open", "chords", "voices"))
    clefs = [_TREBLE] * (3 if layout == "open" else 1) + [_BASS]
    choices = _COMPOUND if meter[1] == 8 else _SIMPLE
    rhythms = [bar_rhythm(rng, meter, choices) for _ in range(_STAFF_BARS // len(clefs))]
    for staff, clef in enumerate(clefs):
        part, bars = writing.new_part(root, ""), copy.deepcopy(rhythms)
        middle = (34 if clef == _TREBLE else 22) + 2 * (layout != "open")
        Melody(rng, middle, fifths, 0.03, 0.03, 0.03, reach=5).sing(list(itertools.chain(*bars)))
        for groups in bars:
            voices = [groups] if layout == "open" else _harmonised(rng, groups, fifths, layout)
            for event in (event for voice in voices for group in voice for event in group):
                for tone in event.tones:
                    tone.shape = shapes[(tone.step - 4 * fifths) % 7]
            set_words(
                rng,
                list(itertools.chain(*groups)),
                (1 if layout == "open" else 2) * (staff < len(clefs) - 1),
            )
            bar = writing.new_bar(part)
            if groups is bars[0]:
                writing.write_signatures(bar, fifths=fifths, meter=meter, clef=clef)
            writing.write_voices(bar, voices)
    writing.write_form(root.findall("part"), rng)
    return root


def _harmonised(
    rng: random.Random, upper: list[Group], fifths: int, layout: str
) -> list[list[Group]]:
    lower = copy.deepcopy(upper)
    for above, below in zip(itertools.chain(*upper), itertools.chain(*lower), strict=True):
        steps = [tone.step - rng.choice((1, 2, 2, 2, 3, 4, 5, 5, 7)) for tone in above.tones]
        below.tones = [Tone(step, key_alter(step, fifths)) for step in steps]
        if layout == "chords":
            above.tones += below.tones
        else:
            above.stem, below.stem = "up", "down"
    return [upper] if layout == "chords" else [upper, lower]
