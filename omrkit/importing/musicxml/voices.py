"""Gather the notes of one measure into chords, and the chords into voices."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from omrkit.importing.musicxml.notations import Attached
from omrkit.importing.musicxml.signs import with_thing
from omrkit.music.notation import VOICES_A_STAFF, beam_states, in_order
from omrkit.score import STEPS, Chord, Mark, SpanEnd


class Voices:
    """The chords of one part in one measure, in the file's order."""

    def __init__(self) -> None:
        self.chords: list[Chord] = []
        # A strand is a run of one voice's chords that the file gives one after another in time.
        self._strands: list[list[int]] = []
        self._latest: dict[int, list[int]] = {}
        self._stem: list[int] = []  # the chords that came of the last note and those stacked on it
        self._waiting: dict[int, list[SpanEnd]] = defaultdict(list)

    def add(self, chord: Chord, things: Iterable[Attached], stacked: bool) -> None:
        if not stacked:
            self._stem = []
        index = next((n for n in self._stem if _same_stem(self.chords[n], chord)), None)
        if index is None:
            index = len(self.chords)
            self._follow(chord, index)
            self.chords.append(chord)
        else:
            self.chords[index] = _joined(self.chords[index], chord)
        for thing in (*self._waiting.pop(chord.voice, ()), *things):
            current = self.chords[index]
            repeated = (
                thing.name in current.marks if isinstance(thing, Mark) else thing in current.spans
            )
            if not (stacked and repeated):  # files put a chord's marks on each of its notes
                self.chords[index] = with_thing(current, thing)

    def _follow(self, chord: Chord, index: int) -> None:
        strand = self._latest.get(chord.voice)
        if strand is None or self.chords[strand[-1]].end > chord.onset:
            self._strands.append(strand := [])
            if not self._stem:
                self._latest[chord.voice] = strand
        strand.append(index)
        self._stem.append(index)

    def skip(self, voice: int, things: Iterable[Attached], stacked: bool) -> None:
        """Leave out a hidden note or rest. A tuplet's end on it moves to the nearest member."""
        if not stacked:
            self._stem = []
        for end in things:
            if not isinstance(end, SpanEnd) or end.kind != "tuplet":
                continue
            if end.start:
                self._waiting[voice].append(end)
            elif not self._waiting.pop(voice, None) and (strand := self._latest.get(voice)):
                self.chords[strand[-1]] = with_thing(self.chords[strand[-1]], end)

    def finished(self, top_staff: int) -> list[Chord]:
        """A strand that overlaps another of its voice gets a voice of its own."""
        voices: dict[int, list[Chord]] = defaultdict(list)
        named = {chord.voice for chord in self.chords}
        for strand in self._strands:
            members = [self.chords[index] for index in strand]
            spare = itertools.count(VOICES_A_STAFF * (members[0].staff - top_staff) + 1)
            numbers = itertools.chain([members[0].voice], (n for n in spare if n not in named))
            voice = next(n for n in numbers if not _overlap(voices[n], members))
            voices[voice] += members
            for index in strand:
                self.chords[index] = replace(self.chords[index], voice=voice)
        usual: dict[int, tuple[str, ...]] = {}
        for number in voices:
            ordered = in_order([chord for chord in self.chords if chord.voice == number])
            bare = [replace(chord, beams=()) if chord.beams else chord for chord in ordered]
            usual |= {id(chord): beam_states(bare, n) for n, chord in enumerate(ordered)}
        return [replace(c, beams=()) if c.beams == usual[id(c)] else c for c in self.chords]


def _overlap(voice: list[Chord], strand: list[Chord]) -> bool:
    return any(a.onset < b.end and b.onset < a.end for a in voice for b in strand)


def _same_stem(chord: Chord, other: Chord) -> bool:
    return bool(chord.notes and other.notes) and chord.duration == other.duration


def _joined(chord: Chord, other: Chord) -> Chord:
    """One more note, which may be on another staff. A chord belongs to its highest."""
    staff = min(chord.staff, other.staff)
    homes = [(n, c.staff if n.staff is None else n.staff) for c in (chord, other) for n in c.notes]
    notes = [replace(note, staff=None if home == staff else home) for note, home in homes]
    notes.sort(key=lambda note: (note.pitch.octave, STEPS.index(note.pitch.step)))
    return replace(
        chord,
        notes=tuple(notes),
        staff=staff,
        stem=chord.stem or other.stem,
        beam=chord.beam or other.beam,
        beams=chord.beams or other.beams,
    )
