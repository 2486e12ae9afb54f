"""A tune with chord symbols, and sometimes words, chord diagrams and bars of slashes."""

from __future__ import annotations

import itertools
import random

from lxml import etree

from omrkit.files.markup import Element, add
from omrkit.score.chords import STEPS
from omrkit.synth.made_up import writing
from omrkit.synth.made_up.melody import Melody, bar_rhythm, set_words
from omrkit.synth.made_up.writing import Group, Tone, direction, key_alter, rhythm

_METERS = ((4, 4),) * 6 + ((3, 4), (3, 4), (2, 2), (2, 2), (2, 4), (6, 8), (5, 4), (12, 8))
_SIMPLE = ("4", "4", "4", "8 8", "8 8", "8 8 8 8", "2", "2", "4. 8", "8 4 8", "8 4.", "2.", "1",
           "8. 16", "3: 8 8 8", "3: 4 4 4")  # fmt: skip
_QUICK = ("16 16 16 16", "8 16 16", "16 16 8", "16 8 16", "16 8.", "8. 16")
_COMPOUND = ("4.", "4 8", "4 8", "8 8 8", "8 8 8", "8. 16 8", "2.", "8 4")
_CLEFS = ((("G", 2, 0), 33),) * 12 + ((("F", 4, 0), 23),) * 2 + ((("G", 2, -1), 27),)
_MIDDLE_LINES = {("G", 2, 0): 34, ("F", 4, 0): 22, ("G", 2, -1): 27}
# MusicXML's kind, its usual spellings, and a degree that it adds or alters.
_CHORDS: tuple[tuple[str, str, tuple[int, int, str] | None], ...] = (
    *[("major", "", None)] * 5, *[("minor", "m", None)] * 3, *[("dominant", "7", None)] * 5,
    *[("minor-seventh", "m7 m7 mi7 -7", None)] * 3, ("major-seventh", "maj7 Maj7 M7", None),
    ("major-seventh", "maj7 ma7", None), ("major-sixth", "6", None), ("minor-sixth", "m6", None),
    ("dominant-ninth", "9", None), ("minor-ninth", "m9", None), ("dominant-13th", "13", None),
    ("diminished", "dim o", None), ("diminished-seventh", "dim7 o7", None),
    ("half-diminished", "m7b5", None), ("augmented", "+ aug", None),
    ("suspended-fourth", "sus4 sus", None), ("suspended-second", "sus2", None),
    ("dominant", "7", (9, -1, "add")), ("dominant", "7", (9, 1, "add")),
    ("dominant", "7", (5, 1, "alter")), ("major", "", (9, 0, "add")),
)  # fmt: skip
_FEELS = ("Medium swing", "Ballad", "Slowly", "Bright", "Bossa", "Moderately", "Freely")
_MARKS = ("articulations/accent", "articulations/staccato", "articulations/tenuto",
          "articulations/strong-accent", "fermata")  # fmt: skip
_BARS = 36  # about a page


def lead_sheet(rng: random.Random) -> Element:
    root = writing.new_score(rng)
    part, meter, fifths = writing.new_part(root, ""), rng.choice(_METERS), rng.randint(-5, 4)
    clef, middle = rng.choice(_CLEFS)
    melody = Melody(
        rng, middle, fifths, rng.uniform(0.04, 0.2), rng.uniform(0.04, 0.2), rng.uniform(0.03, 0.25)
    )
    rhythms = _COMPOUND if meter[1] == 8 else _SIMPLE + _QUICK * (rng.random() < 0.3)
    verses, diagrams = rng.choice((0, 1, 1, 2)), rng.random() < 0.25
    slashes, marked = rng.choice((0, 0.15, 0.5)), rng.choice((0, 0.02, 0.15))
    bars, texture = [], "tune"
    for number in range(_BARS):
        if number % 2 == 0:
            texture = (
                rng.choice(("beats", "hits", "hits", "spoken"))
                if rng.random() < slashes
                else "tune"
            )
        groups = bar_rhythm(rng, meter, rhythms)
        if texture == "tune":
            melody.sing(groups)
        else:
            groups, melody.last = (
                _unpitched(rng, texture, groups, meter, _MIDDLE_LINES[clef], fifths),
                None,
            )
        events = list(itertools.chain(*groups))
        set_words(rng, events, verses * (texture in ("tune", "spoken")))
        for event in events:
            event.marks += [rng.choice(_MARKS)] * (bool(event.tones) and rng.random() < marked)
        for group in groups[:: rng.choice((9, 9, max(1, (len(groups) + 1) // 2)))]:
            group[0].before.append(_chord_symbol(rng, fifths, diagrams))
        events[0].before += _signposts(rng, number)
        bars.append(groups)
    for groups in bars:  # only now is it known which notes are tied to the next bar
        bar = writing.new_bar(part)
        if groups is bars[0]:
            writing.write_signatures(
                bar, fifths=fifths, meter=meter, symbol=rng.random() < 0.4, clef=clef
            )
        writing.write_voices(bar, [groups])
    writing.write_form([part], rng)
    return root


def _unpitched(
    rng: random.Random,
    texture: str,
    groups: list[Group],
    meter: tuple[int, int],
    step: int,
    fifths: int,
) -> list[Group]:
    """A bar of slashes on the beats, of slashes in a rhythm, or of crosses for spoken words."""
    if texture == "beats":
        beats = meter[0] // 3 if meter[1] == 8 else 4 * meter[0] // meter[1]
        groups = [rhythm("4." if meter[1] == 8 else "4") for _ in range(beats)]
    stem = "none" if texture == "beats" else rng.choice(("up", "down", "down"))
    for event in itertools.chain(*groups):
        if texture == "spoken":
            place = step + rng.randint(-3, 2)
            event.tones = [Tone(place, key_alter(place, fifths), "x")]
        elif texture == "beats" or rng.random() < 0.85:
            event.tones, event.stem = [Tone(step, key_alter(step, fifths), "slash")], stem
    return groups


def _signposts(rng: random.Random, number: int) -> list[Element]:
    if number == 0:
        return [rng.choice((direction("words", rng.choice(_FEELS)), writing.metronome(rng)))]
    if number % 8 == 0 and rng.random() < 0.5:
        return [direction("rehearsal", "ABCDE"[number // 8])]
    if number % 4 == 0 and rng.random() < 0.15:
        return [direction(rng.choice(("segno", "coda")), "")]
    if rng.random() < 0.04:
        return [direction("dynamics", rng.choice(("p", "mp", "mf", "f", "ff")), "below")]
    return []


def _chord_symbol(rng: random.Random, fifths: int, diagram: bool) -> Element:
    harmony = etree.Element("harmony")
    kind, spellings, degree = rng.choice(_CHORDS)

    def name(tag: str) -> None:
        holder, step = add(harmony, tag), rng.randrange(7)
        add(holder, f"{tag}-step", STEPS[step])
        if alter := key_alter(step, fifths + rng.choice((0, 0, -1, 1))):
            add(holder, f"{tag}-alter", alter)

    name("root")
    add(harmony, "kind", kind, text=rng.choice(spellings.split() or [None]))
    if rng.random() < 0.12:
        name("bass")
    if degree:
        holder = add(harmony, "degree")
        for tag, value in zip(("value", "alter", "type"), degree, strict=True):
            add(holder, f"degree-{tag}", value)
    if diagram:
        _diagram(rng, add(harmony, "frame"))
    return harmony


def _diagram(rng: random.Random, frame: Element) -> None:
    """Any fingers on any frets: only the look matters."""
    strings = rng.choice((6, 6, 6, 4))
    add(frame, "frame-strings", strings)
    add(frame, "frame-frets", rng.choice((4, 5)))
    for string in range(strings - rng.choice((0, 1, 2)) * (strings == 6), 0, -1):
        finger = add(frame, "frame-note")
        add(finger, "string", string)
        add(finger, "fret", rng.choice((0, 0, 1, 2, 2, 3, 4)))
