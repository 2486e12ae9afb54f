"""Write one voice of one bar as notes and rests, with the directions that stand among them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from omrkit.export.musicxml import notations
from omrkit.export.musicxml.attributes import staff_number, write_clef
from omrkit.export.musicxml.directions import (
    Pedal,
    Position,
    write_chord_symbol,
    write_starts,
    write_stops,
)
from omrkit.export.musicxml.harmony import write_figures
from omrkit.export.musicxml.part_list import drums_of, instrument_id
from omrkit.export.musicxml.values import decimal, yes
from omrkit.files.markup import Element, add
from omrkit.music import tuplets
from omrkit.music.musicxml_names import ACCIDENTALS, HEADS
from omrkit.music.notation import ALTERNATIONS, NOTE_TYPES, beam_states
from omrkit.score import Chord, ClefChange, Direction, Lyric, Note, Pitch, Score, SpanEnd

_INAUDIBLE = "1"  # per cent of a forte, for a slash; MuseScore takes 0 for no value


@dataclass(slots=True)
class Slot:
    """A chord, and what is written with it because it falls within the chord's time."""

    chord: Chord
    shown: bool
    clefs: list[ClefChange] = field(default_factory=list)
    directions: list[Direction] = field(default_factory=list)


def _tuplet_ends(voice: Sequence[Slot]) -> dict[int, list[SpanEnd]]:
    """The chords' own ends, moved out over the hidden rests that complete a tuplet."""
    ends: dict[int, list[SpanEnd]] = defaultdict(list)
    brackets = tuplets.brackets([(slot.chord, slot.shown) for slot in voice])
    for bracket in brackets:
        ends[bracket.first].append(bracket.start or tuplets.START)
    for bracket in reversed(brackets):
        ends[bracket.last].append(bracket.stop or SpanEnd("tuplet", False))
    return ends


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


class VoiceWriter:
    """Writes the voices of one part. `slots` are all of the part's, in the order of writing."""

    def __init__(self, score: Score, index: int, divisions: int, slots: Sequence[Slot]) -> None:
        self._part, self._index, self._divisions = score.parts[index], index, divisions
        self._has_drums = drums_of(score, self._part) != [None]
        owners: list[Chord | Direction] = []
        for slot in slots:
            owners += [slot.chord, *slot.directions]
        self._pedal = Pedal(owners)

    def _ticks(self, time: Fraction) -> int:
        return int(time * self._divisions)

    def write(self, measure: Element, voice: Sequence[Slot]) -> None:
        chords = [slot.chord for slot in voice]
        brackets, tremolos = _tuplet_ends(voice), _alternations(chords)
        for index, slot in enumerate(voice):
            chord = slot.chord
            at = Position(measure, staff_number(self._part, chord.staff))
            self._before(at, slot)
            heads: Sequence[Note | None] = chord.notes or [None]
            for order, head in enumerate(heads):
                note = self._note(measure, slot, head, stacked=order > 0)
                for level, state in enumerate(() if order else beam_states(chords, index), 1):
                    add(note, "beam", state, number=level)
                marks = add(note, "notations")
                if head:
                    notations.write_head_marks(marks, chord, head)
                if not order:
                    notations.write_tuplets(marks, brackets.get(index, ()))
                    notations.write_chord_marks(marks, chord, tremolos.get(index))
                    _lyrics(note, chord.lyrics)
                if not len(marks):
                    note.remove(marks)
            self._under(measure, slot)
            write_stops(at, chord)
            self._pedal.write(at, chord, ended=True)

    def _before(self, at: Position, slot: Slot) -> None:
        chord = slot.chord
        for change in slot.clefs:
            if change.onset <= chord.onset:
                write_clef(add(at.measure, "attributes"), self._part, change)
        self._pedal.write(at, chord, ended=False)
        write_starts(at, chord)
        write_chord_symbol(at, chord)
        for direction in slot.directions:
            if direction.onset <= chord.onset:
                self._direction(at.measure, direction)
            write_chord_symbol(self._at(at.measure, direction, chord.onset), direction)
        stacks = {d.onset: d.figured_bass for d in slot.directions if d.figured_bass}
        if stacks or chord.figured_bass:
            stacks = {time: stack for time, stack in stacks.items() if time < chord.end}
            times = sorted({chord.onset, *stacks})
            for time, end in zip(times, [*times[1:], chord.end], strict=True):
                duration = self._ticks(end - time) if len(times) > 1 else None
                figures = chord.figured_bass if time == chord.onset else None
                write_figures(at.measure, figures or stacks.get(time), duration)

    def _under(self, measure: Element, slot: Slot) -> None:
        """What comes while a chord is held follows it, by a step back in time.

        An <offset> would be plainer, but MuseScore 3 heeds one only on a chord symbol.
        """
        now = end = slot.chord.end
        things: list[ClefChange | Direction] = [*slot.clefs, *slot.directions]
        for thing in sorted(things, key=lambda thing: thing.onset):
            if thing.onset <= slot.chord.onset or (isinstance(thing, Direction) and _bare(thing)):
                continue
            now = self._step(measure, now, min(thing.onset, end))
            if isinstance(thing, ClefChange):
                write_clef(add(measure, "attributes"), self._part, thing)
            else:
                self._direction(measure, thing)
        self._step(measure, now, end)

    def _step(self, measure: Element, now: Fraction, to: Fraction) -> Fraction:
        if to != now:
            step = add(measure, "forward" if to > now else "backup")
            add(step, "duration", self._ticks(abs(to - now)))
        return to

    def _at(self, measure: Element, direction: Direction, now: Fraction) -> Position:
        number = staff_number(self._part, direction.staff)
        return Position(measure, number, self._ticks(direction.onset - now))

    def _direction(self, measure: Element, direction: Direction) -> None:
        at = self._at(measure, direction, direction.onset)
        write_stops(at, direction)
        self._pedal.write(at, direction, ended=False)
        write_starts(at, direction)

    def _note(self, measure: Element, slot: Slot, head: Note | None, stacked: bool) -> Element:
        chord, name = slot.chord, head.id if head else slot.chord.id
        note = add(measure, "note", id=name or None, print_object=None if slot.shown else "no")
        if head and head.unpitched and head.head == "slash" and head.drum is None:
            note.set("dynamics", _INAUDIBLE)
        if chord.grace:
            add(note, "grace", slash=yes(chord.slashed))
        if stacked:
            add(note, "chord")
        _sound(note, chord, head)
        if not chord.grace:
            add(note, "duration", self._ticks(chord.duration))
        for kind in notations.ties(head):
            add(note, "tie", type=kind)
        if head and self._has_drums:
            drum = head.drum if head.unpitched else None
            add(note, "instrument", id=instrument_id(self._index, drum))
        add(note, "voice", chord.voice)
        _appearance(note, chord, head)
        staff = head.staff if head and head.staff in self._part.staves else None
        if number := staff_number(self._part, chord.staff if staff is None else staff):
            add(note, "staff", number)
        return note


def _bare(direction: Direction) -> bool:
    """Whether it has nothing but a chord symbol or figures, which precede the chord."""
    lines = direction.lines or direction.spans
    return not (lines or direction.marks or direction.words or direction.tempo)


def _displayed(element: Element, pitch: Pitch) -> None:
    add(element, "display-step", pitch.step)
    add(element, "display-octave", pitch.octave)


def _sound(note: Element, chord: Chord, head: Note | None) -> None:
    if not head:
        rest = add(note, "rest", measure=yes(chord.whole_bar))
        if chord.rest_at:
            _displayed(rest, chord.rest_at)
    elif head.unpitched:
        _displayed(add(note, "unpitched"), head.pitch)
    else:
        add(pitch := add(note, "pitch"), "step", head.pitch.step)
        if head.pitch.alter or head.pitch.cents:
            add(pitch, "alter", decimal(head.pitch.alter + head.pitch.cents / 100))
        add(pitch, "octave", head.pitch.octave)


def _appearance(note: Element, chord: Chord, head: Note | None) -> None:
    if not chord.whole_bar and chord.value in NOTE_TYPES:
        add(note, "type", NOTE_TYPES[chord.value], size="cue" if head and head.cue else None)
    for _ in range(chord.dots):
        add(note, "dot")
    if head and head.accidental:
        cents = 100 * head.pitch.alter + head.pitch.cents
        nearest = cents if cents in ACCIDENTALS else min(ACCIDENTALS, key=lambda c: abs(c - cents))
        add(note, "accidental", ACCIDENTALS[nearest], parentheses=yes(head.cautionary))
    if chord.tuplet:
        ratio = add(note, "time-modification")
        add(ratio, "actual-notes", chord.tuplet[0])
        add(ratio, "normal-notes", chord.tuplet[1])
    if head and (chord.stem or chord.stemless):
        add(note, "stem", chord.stem or "none")
    if head and (head.head in HEADS or head.bracketed):
        shape = head.head if head.head in HEADS else "normal"
        add(note, "notehead", shape, parentheses=yes(head.bracketed))


def _lyrics(note: Element, syllables: Sequence[Lyric]) -> None:
    for syllable in syllables:
        lyric = add(note, "lyric", number=syllable.verse, id=syllable.id)
        add(lyric, "syllabic", syllable.syllabic)
        add(lyric, "text", syllable.text)
        if syllable.extended:
            add(lyric, "extend")
