"""Which notes of a bar need a printed accidental."""

from __future__ import annotations

from dataclasses import replace

from omrkit.music.intervals import step_of
from omrkit.music.spelling import key_alter
from omrkit.score import Bar

Heads = set[tuple[int, int]]  # each as the index of its chord in the bar, and its own in the chord


def needing_accidentals(bar: Bar) -> Heads:
    """The notes that differ from the key, or from the last note on their line in the bar."""
    needing: Heads = set()
    in_force: dict[tuple[int, int], tuple[int, int]] = {}
    for index, chord in sorted(enumerate(bar.chords), key=lambda c: (c[1].onset, not c[1].grace)):
        for head, note in enumerate(chord.notes):
            if note.unpitched or note.tie_stop:
                continue
            staff, step = chord.staff if note.staff is None else note.staff, step_of(note.pitch)
            line, alter = (staff, step - 7 * chord.ottava), (note.pitch.alter, note.pitch.cents)
            if in_force.get(line, (key_alter(bar.keys[staff], step), 0)) != alter:
                needing.add((index, head))
            in_force[line] = alter
    return needing


def printing_accidentals(bar: Bar) -> Heads:
    """The notes that have one."""
    return {
        (index, head)
        for index, chord in enumerate(bar.chords)
        for head, note in enumerate(chord.notes)
        if note.accidental
    }


def with_accidentals(bar: Bar, heads: Heads) -> Bar:
    """The bar with an accidental before just these notes."""
    chords = list(bar.chords)
    for index, head in heads ^ printing_accidentals(bar):
        notes = list(chords[index].notes)
        notes[head] = replace(notes[head], accidental=(index, head) in heads)
        chords[index] = replace(chords[index], notes=tuple(notes))
    return replace(bar, chords=tuple(chords))
