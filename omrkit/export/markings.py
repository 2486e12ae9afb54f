"""Write what stands over and under the notes as MusicXML: directions, slurs, lyrics and chords."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from omrkit.files.markup import Element, add
from omrkit.music.notation import (
    CHORD_KINDS,
    CHORD_SYMBOL,
    DYNAMICS,
    JUMPS,
    NOTE_TYPES,
    PEDAL_LINES,
    PEDALS,
)
from omrkit.score import Chord, LineEnd, Lyric, Tempo

Direction = Callable[[str], Element]  # from a placement to a new direction's content
_ALTERS = {"#": 1, "b": -1}


def _side(above: bool) -> str:
    return "above" if above else "below"


def _yes(value: bool) -> str:
    return "yes" if value else "no"


def metronome(measure: Element, tempo: Tempo) -> None:
    direction = add(measure, "direction", placement="above")
    mark = add(add(direction, "direction-type"), "metronome")
    dotted = tempo.beat not in NOTE_TYPES
    add(mark, "beat-unit", NOTE_TYPES[tempo.beat / Fraction(3, 2) if dotted else tempo.beat])
    if dotted:
        add(mark, "beat-unit-dot")
    add(mark, "per-minute", tempo.per_minute)
    add(direction, "sound", tempo=f"{float(tempo.beat * tempo.per_minute):g}")


def harmony(measure: Element, text: str) -> None:
    if symbol := CHORD_SYMBOL.fullmatch(text):
        element = add(measure, "harmony")
        for tag in ("root", "kind", "bass"):
            if tag == "kind":
                add(element, tag, CHORD_KINDS.get(symbol[tag], "other"), text=symbol[tag])
            elif name := symbol[tag]:
                add(note := add(element, tag), f"{tag}-step", name[0])
                if name[1:]:
                    add(note, f"{tag}-alter", _ALTERS[name[1]])


class Pedal:
    """One part's pedal. Programs refuse a release without a start, or a start within a line."""

    def __init__(self, chords: Sequence[Chord]) -> None:
        marks = [mark for chord in chords for mark in chord.marks if mark in PEDALS | PEDAL_LINES]
        self._coming, self._down, self._lined = marks[::-1], False, False

    def write(self, chord: Chord, direction: Direction, ended: bool) -> None:
        """The hook at a line's end follows its chord; all other marks come before theirs."""
        for mark in chord.marks:
            kind, hook = PEDALS.get(mark) or PEDAL_LINES.get(mark), mark in PEDAL_LINES
            if not kind or ended != (hook and kind == "stop"):
                continue
            self._coming.pop()
            if hook and kind != "stop" and self._lined:
                add(direction("below"), "pedal", type="change", line="yes")
                continue
            if self._lined or (self._down and kind == "stop"):
                add(direction("below"), "pedal", type="stop", line=_yes(self._lined))
            self._down = kind != "stop"
            # A "Ped." may open a line, which shows only at its next notch or its end.
            drawn_on = any(PEDAL_LINES.get(own) in ("change", "stop") for own in self._coming[-1:])
            self._lined = self._down and (hook or drawn_on)
            if self._down:
                sign, line = _yes(not hook), _yes(self._lined)
                add(direction("below"), "pedal", type="start", line=line, sign=sign)


def before(measure: Element, chord: Chord, direction: Direction) -> None:
    """What starts with a chord."""
    for words in chord.words:
        add(direction(_side(words.above)), "words", words.text)
    for mark in chord.marks:
        if mark in DYNAMICS:
            add(add(direction("above" if chord.lyrics else "below"), "dynamics"), DYNAMICS[mark])
        elif mark in JUMPS:
            add(direction("above"), mark)
    for line in chord.lines:
        if line.start and line.kind != "slur":
            add(direction(_side(line.above)), "wedge", type=line.kind, number=line.number)
    harmony(measure, chord.harmony)


def after(chord: Chord, direction: Direction) -> None:
    """What ends with a chord."""
    for line in chord.lines:
        if not line.start and line.kind != "slur":
            add(direction(_side(line.above)), "wedge", type="stop", number=line.number)


def slurs(notations: Element, lines: Iterable[LineEnd]) -> None:
    for line in sorted(lines, key=lambda line: line.start):
        if line.kind == "slur":
            kind, side = ("start", _side(line.above)) if line.start else ("stop", None)
            add(notations, "slur", type=kind, number=line.number, placement=side)


def lyrics(note: Element, syllables: Iterable[Lyric]) -> None:
    for syllable in syllables:
        lyric = add(note, "lyric", number=syllable.verse)
        add(lyric, "syllabic", syllable.syllabic)
        add(lyric, "text", syllable.text)
