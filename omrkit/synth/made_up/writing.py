"""Write made-up notes as MusicXML, with their beams and tuplets."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from lxml import etree

from omrkit.files.markup import Element, add
from omrkit.score.chords import STEPS

DIVISIONS = 48  # of a quarter note: enough for triplets and dotted thirty-seconds
_TYPES = {  # in quarter notes
    name: Fraction(16, 2**index)
    for index, name in enumerate(
        ("long", "breve", "whole", "half", "quarter", "eighth", "16th", "32nd")
    )
}
_TYPE_OF = dict(zip(("L", "B", "1", "2", "4", "8", "16", "32"), _TYPES, strict=True))
_BEAMS = {"eighth": 1, "16th": 2, "32nd": 3}
_NORMAL_NOTES = {3: 2, 6: 4}
_WORDS = (
    "love night day blue moon heart home sweet dream long road rain light you and the my of a in "
    "oh when sing grace shore morn-ing riv-er gold-en ev-er a-gain glo-ry sum-mer mel-o-dy"
)


@dataclass
class Tone:
    """One head. `step` counts the white keys from C0. With an `instrument`, it has no pitch."""

    step: int
    alter: int = 0
    shape: str = "normal"
    bracketed: bool = False
    instrument: str = ""
    tie_start: bool = False
    tie_stop: bool = False


@dataclass
class Event:
    """A chord, or a rest if it has no tones.

    `marks` are paths under `notations`, such as "articulations/accent". `before` holds elements
    that stand before it in the bar, such as a chord symbol.
    """

    value: str
    dots: int = 0
    tuplet: int = 0
    tones: list[Tone] = field(default_factory=list)
    stem: str = ""
    grace: bool = False
    small: bool = False
    tremolo: tuple[str, int] | None = None  # MusicXML's type, and the number of strokes
    marks: list[str] = field(default_factory=list)
    syllables: list[str] = field(default_factory=list)  # one for each verse; "-" joins them
    before: list[Element] = field(default_factory=list)

    @property
    def ratio(self) -> tuple[int, int]:
        """So many notes take the time of so many."""
        if self.tremolo and self.tremolo[0] in ("start", "stop"):
            return 2, 1
        return (self.tuplet, _NORMAL_NOTES[self.tuplet]) if self.tuplet else (1, 1)

    @property
    def length(self) -> Fraction:
        written = _TYPES[self.value] * (2 - Fraction(1, 2**self.dots))
        return Fraction(0) if self.grace else written / Fraction(*self.ratio)


Group = list[Event]  # what one beam or one tuplet may join


def rhythm(words: str) -> Group:
    """Rests of values such as "8. 16" or "3: 8 8 8". B is a breve, and L a longa."""
    tuplet, _, values = words.rpartition(":")
    return [Event(_TYPE_OF[v.rstrip(".")], v.count("."), int(tuplet or 0)) for v in values.split()]


def key_alter(step: int, fifths: int) -> int:
    """What a key signature does to a step."""
    place = "FCGDAEB".index(STEPS[step % 7])
    return (place < fifths) - (place >= 7 + fifths)


def syllables(rng: random.Random, count: int) -> list[str]:
    """Nonsense to sing. A hyphen before or after a syllable joins it to its neighbour."""
    sung: list[str] = []
    while len(sung) < count:
        word = rng.choice(_WORDS.split()).replace("-", "- -").split()
        sung += word if len(sung) + len(word) <= count else []
    return sung


def new_score(rng: random.Random) -> Element:
    root = etree.Element("score-partwise", version="3.1")
    title = " ".join(rng.sample(_WORDS.replace("-", "").split(), rng.randint(1, 3))).title()
    add(add(root, "work"), "work-title", title)
    add(root, "part-list")
    return root


def new_part(root: Element, name: str, instruments: dict[str, int] | None = None) -> Element:
    """`instruments` gives the General MIDI key of each drum, by its name."""
    identifier = f"P{len(root.findall('part')) + 1}"
    entry = add(root.findall("part-list")[0], "score-part", id=identifier)
    add(entry, "part-name", name)
    for drum, key in (instruments or {}).items():
        add(add(entry, "score-instrument", id=f"{identifier}-I{key}"), "instrument-name", drum)
    for key in (instruments or {}).values():
        sound = add(entry, "midi-instrument", id=f"{identifier}-I{key}")
        add(sound, "midi-channel", 10)
        add(sound, "midi-unpitched", key + 1)
    return add(root, "part", id=identifier)


def new_bar(part: Element) -> Element:
    return add(part, "measure", number=len(part) + 1)


def write_signatures(
    bar: Element,
    *,
    fifths: int | None = None,
    meter: tuple[int, int] | None = None,
    symbol: bool = False,
    clef: tuple[str, int, int] | None = None,
    lines: int = 5,
) -> None:
    """A clef is its sign, its line and its octave change. `symbol` asks for C or cut time."""
    attributes = add(bar, "attributes")
    if bar.get("number") == "1":
        add(attributes, "divisions", DIVISIONS)
    if fifths is not None:
        add(add(attributes, "key"), "fifths", fifths)
    if meter:
        sign = {(4, 4): "common", (2, 2): "cut"}.get(meter) if symbol else None
        time = add(attributes, "time", symbol=sign)
        add(time, "beats", meter[0])
        add(time, "beat-type", meter[1])
    if clef:
        holder = add(attributes, "clef")
        for tag, value in zip(("sign", "line", "clef-octave-change"), clef, strict=True):
            if value:
                add(holder, tag, value)
    if lines != 5:
        add(add(attributes, "staff-details"), "staff-lines", lines)


def direction(kind: str, text: str, placement: str = "above") -> Element:
    """Words, a rehearsal mark, a dynamic, a segno or a coda."""
    holder = etree.Element("direction", placement=placement)
    sign = add(add(holder, "direction-type"), kind, None if kind == "dynamics" else text or None)
    if kind == "dynamics":
        add(sign, text)
    return holder


def metronome(rng: random.Random) -> Element:
    holder = direction("metronome", "")
    add(holder[0][0], "beat-unit", rng.choice(("quarter", "quarter", "half", "eighth")))
    add(holder[0][0], "per-minute", rng.randint(56, 208))
    return holder


def write_form(parts: Sequence[Element], rng: random.Random) -> None:
    """End some phrases of finished parts with repeats, endings and double barlines."""
    count, phrase = len(parts[0]), rng.choice((4, 4, 8))
    for start in range(0, count - phrase - 1, 2 * phrase):
        form, last = rng.choice(("", "double", "repeat", "endings")), start + phrase - 1
        for part in parts:
            if form in ("repeat", "endings"):
                _barline(part[start], "left", "heavy-light", repeat="forward")
            if form == "endings":
                _barline(part[last], "left", ending=("1", "start"))
                _barline(part[last], "right", "light-heavy", ("1", "stop"), "backward")
                _barline(part[last + 1], "left", ending=("2", "start"))
                _barline(part[last + 1], "right", ending=("2", "discontinue"))
            elif form == "repeat":
                _barline(part[last], "right", "light-heavy", repeat="backward")
            elif form:
                _barline(part[last], "right", "light-light")
    for part in parts:
        _barline(part[-1], "right", "light-heavy")


def _barline(
    bar: Element,
    side: str,
    style: str = "",
    ending: tuple[str, str] | None = None,
    repeat: str = "",
) -> None:
    barline = add(bar, "barline", location=side)
    if style:
        add(barline, "bar-style", style)
    if ending:
        add(barline, "ending", number=ending[0], type=ending[1])
    if repeat:
        add(barline, "repeat", direction=repeat)
    if side == "left":
        bar.insert(0, barline)


def write_voices(bar: Element, voices: Sequence[Sequence[Group]]) -> None:
    """Fill a bar. Each voice is as long as the bar."""
    for number, groups in enumerate(voices, 1):
        if number > 1:
            length = sum(event.length for group in groups for event in group)
            add(add(bar, "backup"), "duration", int(length * DIVISIONS))
        for group in groups:
            timed = [event for event in group if not event.grace]
            beams = _beams(group)
            for event, places in zip(group, beams, strict=True):
                bar.extend(event.before)
                ends = {id(timed[0]): "start", id(timed[-1]): "stop"} if event.tuplet else {}
                _write_event(bar, event, number, places, ends.get(id(event)))


def _beams(group: Group) -> list[list[str]]:
    """For each event, its place in each of its beams. A rest or a long note breaks them."""
    places: list[list[str]] = [[] for _ in group]
    for grace in (False, True):
        rows = [index for index, event in enumerate(group) if event.grace == grace]
        counts = [
            _BEAMS.get(group[i].value, 0) if group[i].tones and group[i].stem != "none" else 0
            for i in rows
        ]
        for row, left, count, right in zip(
            rows, [0, *counts], counts, [*counts[1:], 0], strict=False
        ):
            for level in range(count if left or right else 0):
                hook = "backward hook" if left else "forward hook"
                options = ((hook, "begin"), ("end", "continue"))
                places[row].append(options[left > level][right > level])
    return places


def _write_event(
    bar: Element, event: Event, voice: int, beams: list[str], tuplet: str | None
) -> None:
    tones: Sequence[Tone | None] = sorted(event.tones, key=lambda tone: tone.step) or [None]
    for index, tone in enumerate(tones):
        note = add(bar, "note")
        if event.grace:
            add(note, "grace", slash="yes" if event.value == "eighth" and not beams else None)
        if index:
            add(note, "chord")
        _write_pitch(note, tone)
        if not event.grace:
            add(note, "duration", int(event.length * DIVISIONS))
        ties = ["stop"] * tone.tie_stop + ["start"] * tone.tie_start if tone else []
        for end in ties:
            add(note, "tie", type=end)
        if tone and tone.instrument:
            add(note, "instrument", id=tone.instrument)
        add(note, "voice", voice)
        _write_value(note, event)
        if tone and event.stem:
            add(note, "stem", event.stem)
        if tone and (tone.shape != "normal" or tone.bracketed):
            add(note, "notehead", tone.shape, parentheses="yes" if tone.bracketed else None)
        for level, place in enumerate(() if index else beams, 1):
            add(note, "beam", place, number=level)
        notations = add(note, "notations")
        for end in ties:
            add(notations, "tied", type=end)
        if not index:
            _write_marks(notations, event, tuplet)
            _write_syllables(note, event.syllables)
        if not len(notations):
            note.remove(notations)


def _write_pitch(note: Element, tone: Tone | None) -> None:
    if tone is None:
        add(note, "rest")
        return
    holder = add(note, "unpitched" if tone.instrument else "pitch")
    prefix = "display-" if tone.instrument else ""
    add(holder, f"{prefix}step", STEPS[tone.step % 7])
    if tone.alter:
        add(holder, "alter", tone.alter)
    add(holder, f"{prefix}octave", tone.step // 7)


def _write_value(note: Element, event: Event) -> None:
    add(note, "type", event.value, size="cue" if event.small else None)
    for _ in range(event.dots):
        add(note, "dot")
    if event.ratio != (1, 1):
        modification = add(note, "time-modification")
        add(modification, "actual-notes", event.ratio[0])
        add(modification, "normal-notes", event.ratio[1])


def _write_marks(notations: Element, event: Event, tuplet: str | None) -> None:
    if tuplet:
        add(notations, "tuplet", type=tuplet)
    if event.tremolo:
        add(add(notations, "ornaments"), "tremolo", event.tremolo[1], type=event.tremolo[0])
    for path in event.marks:
        holder = notations
        for tag in path.split("/"):
            holder = add(holder, tag)


def _write_syllables(note: Element, sung: list[str]) -> None:
    for verse, syllable in enumerate(sung, 1):
        lyric = add(note, "lyric", number=verse)
        options = (("single", "begin"), ("end", "middle"))
        add(lyric, "syllabic", options[syllable.startswith("-")][syllable.endswith("-")])
        add(lyric, "text", syllable.strip("-"))
