"""Write one voice of one bar as MusicXML notes, with their tuplets, beams and marks."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from omrkit.export import markings
from omrkit.files.markup import Element, add
from omrkit.music.notation import (
    ALTERNATIONS,
    ARTICULATIONS,
    HALVED,
    NOTE_TYPES,
    ORNAMENTS,
    TREMOLOS,
    silence,
)
from omrkit.score import Bar, Chord, ClefChange, Note, Part

_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
Shown = tuple[Chord, bool]
Heads = list[tuple[Note, Element]]


def filled(chords: Sequence[Chord], bar: Bar) -> list[Shown]:
    """A voice with hidden rests in its gaps, each chord paired with whether it is printed."""
    voice: list[Shown] = []
    now = Fraction(0)
    for chord in sorted(chords, key=lambda chord: (chord.onset, not chord.grace)):
        voice += [(rest, False) for rest in silence(now, chord.onset, chord)]
        if chord.whole_bar and bar.length != bar.meter.length:
            # Notation programs give a whole-bar rest the meter's length, even in a pickup.
            rests = list(silence(Fraction(0), bar.length, chord))
            rests[0] = replace(
                chord, value=rests[0].value, tuplet=rests[0].tuplet, dots=0, whole_bar=False
            )
            voice += [(rest, True) for rest in rests]
        else:
            voice.append((chord, True))
        now = chord.end
    return voice + [(rest, False) for rest in silence(now, bar.length, chords[-1])]


def _tuplet_edges(chords: Sequence[Chord]) -> dict[int, list[str]]:
    """Where brackets start and stop: each closes once its notes make up a whole tuplet."""
    edges: dict[int, list[str]] = {}
    timed = [(index, chord) for index, chord in enumerate(chords) if not chord.grace]
    for ratio, members in itertools.groupby(timed, key=lambda pair: pair[1].tuplet):
        run, written, count = list(members), Fraction(0), 0
        for index, chord in run if ratio and ratio != HALVED else ():
            actual, normal = chord.tuplet or (1, 1)
            if not count:
                edges[index] = ["start"]
            written, count = written + chord.duration * actual / normal, count + 1
            whole = written / actual in NOTE_TYPES and count >= (2 if actual % 2 else actual)
            if whole or index == run[-1][0]:
                edges.setdefault(index, []).append("stop")
                written, count = Fraction(0), 0
    return edges


def _alternations(chords: Sequence[Chord]) -> dict[int, tuple[str, int]]:
    """Which end of a tremolo between two chords each is, and its strokes."""
    marked = [
        (index, ALTERNATIONS[mark])
        for index, chord in enumerate(chords)
        for mark in chord.marks
        if mark in ALTERNATIONS
    ]
    kinds = ("start", "stop") * (len(marked) // 2)
    return {index: (kind, n) for (index, n), kind in zip(marked, kinds, strict=False)}


def _beams(chords: Sequence[Chord], index: int) -> list[str]:
    """The state of each of a chord's beams, from the outermost."""
    chord = chords[index]
    if not chord.beam:
        return []
    before, after = (
        next((_flags(c) for c in side if c.notes and c.grace == chord.grace), 0) * joined
        for side, joined in (
            (reversed(chords[:index]), chord.beam != "begin"),
            (iter(chords[index + 1 :]), chord.beam != "end"),
        )
    )
    hook = "forward hook" if chord.beam == "begin" else "backward hook"
    states = {(True, True): "continue", (True, False): "end", (False, True): "begin"}
    return [states.get((before > n, after > n), hook) for n in range(_flags(chord))]


def _flags(chord: Chord) -> int:
    return chord.value.denominator.bit_length() - 1


class VoiceWriter:
    """Writes the voices of one part. `chords` are all of the part's, in the order of writing."""

    def __init__(self, part: Part, divisions: int, chords: Sequence[Chord], heads: Heads) -> None:
        self._part, self._divisions, self._heads = part, divisions, heads
        self._pedal = markings.Pedal(chords)
        # Chords are known by identity here: equal ones in different bars are not the same.
        self._line_starts, self._line_ends = set[int](), set[int]()
        for staff, voice in {(chord.staff, chord.voice) for chord in chords if chord.ottava}:
            line = [c for c in chords if (c.staff, c.voice) == (staff, voice) and c.notes]
            for ottava, members in itertools.groupby(line, key=lambda chord: chord.ottava):
                run = [chord for chord in members if not chord.grace]
                if ottava and run and voice % 4 == 1:
                    self._line_starts.add(id(run[0]))
                    self._line_ends.add(id(run[-1]))

    def _number(self, staff: int) -> int | None:
        return self._part.staves.index(staff) + 1 if len(self._part.staves) > 1 else None

    def _staff(self, parent: Element, staff: int) -> None:
        if number := self._number(staff):
            add(parent, "staff", number)

    def clef(self, attributes: Element, change: ClefChange) -> None:
        element = add(attributes, "clef", number=self._number(change.staff))
        add(element, "sign", change.clef.sign)
        add(element, "line", change.clef.line)
        if change.clef.octave:
            add(element, "clef-octave-change", change.clef.octave)

    def write(self, measure: Element, voice: Sequence[Shown], clefs: list[ClefChange]) -> None:
        """Append a voice. Clef changes that fall on one of its chords leave the list."""
        chords = [chord for chord, _ in voice]
        edges, shaken = _tuplet_edges(chords), _alternations(chords)
        for index, (chord, shown) in enumerate(voice):
            for change in [c for c in clefs if (c.staff, c.onset) == (chord.staff, chord.onset)]:
                self.clef(add(measure, "attributes"), change)
                clefs.remove(change)
            direction = partial(self._direction, measure, chord)
            self._pedal.write(chord, direction, ended=False)
            markings.before(measure, chord, direction)
            if id(chord) in self._line_starts:
                self._octave_line(measure, chord, "down" if chord.ottava > 0 else "up")
            heads: Sequence[Note | None] = chord.notes or [None]
            for order, head in enumerate(heads):
                note = self._note(measure, chord, head, order > 0, shown)
                for level, state in enumerate(() if order else _beams(chords, index), 1):
                    add(note, "beam", state, number=level)
                _notations(note, chord, head, [] if order else edges.get(index, []), not order)
                if index in shaken and not order:
                    kind, strokes = shaken[index]
                    add(add(add(note, "notations"), "ornaments"), "tremolo", strokes, type=kind)
                markings.lyrics(note, () if order else chord.lyrics)
            markings.after(chord, direction)
            self._pedal.write(chord, direction, ended=True)
            if id(chord) in self._line_ends:
                self._octave_line(measure, chord, "stop")

    def _direction(self, measure: Element, chord: Chord, placement: str) -> Element:
        direction = add(measure, "direction", placement=placement)
        content = add(direction, "direction-type")
        self._staff(direction, chord.staff)
        return content

    def _octave_line(self, measure: Element, chord: Chord, kind: str) -> None:
        content = self._direction(measure, chord, "above" if chord.ottava > 0 else "below")
        size, number = 7 * abs(chord.ottava) + 1, self._number(chord.staff) or 1
        add(content, "octave-shift", type=kind, size=size, number=number)

    def _note(
        self, measure: Element, chord: Chord, head: Note | None, stacked: bool, shown: bool
    ) -> Element:
        note = add(measure, "note", print_object=None if shown else "no")
        if chord.grace:
            add(note, "grace")
        if stacked:
            add(note, "chord")
        if head:
            self._heads.append((head, note))
            pitch = add(note, "pitch")
            add(pitch, "step", head.pitch.step)
            if head.pitch.alter:
                add(pitch, "alter", head.pitch.alter)
            add(pitch, "octave", head.pitch.octave)
        else:
            add(note, "rest", measure="yes" if chord.whole_bar else None)
        if not chord.grace:
            add(note, "duration", int(chord.duration * self._divisions))
        for kind in _ties(head):
            add(note, "tie", type=kind)
        add(note, "voice", chord.voice)
        if not chord.whole_bar and chord.value in NOTE_TYPES:
            add(note, "type", NOTE_TYPES[chord.value], size="cue" if head and head.cue else None)
        for _ in range(chord.dots):
            add(note, "dot")
        if head and head.accidental:
            add(note, "accidental", _ACCIDENTALS[head.pitch.alter])
        if chord.tuplet:
            ratio = add(note, "time-modification")
            add(ratio, "actual-notes", chord.tuplet[0])
            add(ratio, "normal-notes", chord.tuplet[1])
        if head and chord.stem:
            add(note, "stem", chord.stem)
        self._staff(note, chord.staff)
        return note


def _ties(head: Note | None) -> list[str]:
    return ["stop"] * head.tie_stop + ["start"] * head.tie_start if head else []


def _notations(
    note: Element, chord: Chord, head: Note | None, edges: list[str], first: bool
) -> None:
    notations = add(note, "notations")
    for kind in _ties(head):
        add(notations, "tied", type=kind)
    for kind in edges:
        add(notations, "tuplet", type=kind)
    markings.slurs(notations, chord.lines if first else ())
    marks = chord.marks if first else ()
    for group, names in (("articulations", ARTICULATIONS), ("ornaments", ORNAMENTS)):
        if found := [names[mark] for mark in marks if mark in names]:
            holder = add(notations, group)
            for name in found:
                add(holder, name)
    for strokes in [TREMOLOS[mark] for mark in marks if mark in TREMOLOS][:1]:
        add(add(notations, "ornaments"), "tremolo", strokes, type="single")
    if head and head.fingering:
        add(add(notations, "technical"), "fingering", head.fingering)
    if head and "arpeggiato" in chord.marks:
        add(notations, "arpeggiate")
    if "fermata" in marks:
        add(notations, "fermata")
    if not len(notations):
        note.remove(notations)
