"""A score's notes as the rows of a table."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from omrkit.music.completing import completed
from omrkit.music.concert import transpositions
from omrkit.score import Chord, Note, Score

COLUMNS = (
    "id", "piece", "bar", "bar_number", "part", "staff", "voice", "time", "onset", "duration",
    "pitch", "midi", "grace", "tie_start", "tie_stop", "lyric", "doubted", "page", "left", "top",
    "right", "bottom",
)  # fmt: skip


def _sound(chord: Chord, note: Note, semitones: int) -> tuple[object, ...]:
    midi = note.drum if note.unpitched else note.pitch.midi + semitones
    first = min(chord.lyrics, key=lambda lyric: lyric.verse, default=None)
    return (
        str(note.pitch),
        midi,
        chord.grace,
        note.tie_start,
        note.tie_stop,
        first.text if first else "",
    )


def _place(note: Note) -> tuple[object, ...]:
    if not (place := note.place):
        return (None,) * 5
    edges = place.box.left, place.box.top, place.box.right, place.box.bottom
    return place.page, *(round(edge, 1) for edge in edges)


def _rows(piece: Score, number: int, first_bar: int) -> Iterator[tuple[object, ...]]:
    owners = {staff: part for part in piece.parts for staff in part.staves}
    shifts = {part: list(transpositions(piece, part)) for part in piece.parts if part.staves}
    starts = itertools.accumulate((bar.length for bar in piece.bars), initial=Fraction(0))
    for index, (bar, label, start) in enumerate(
        zip(piece.bars, piece.bar_numbers(), starts, strict=False)
    ):
        for chord in sorted(bar.chords, key=lambda c: (c.onset, not c.grace, c.staff, c.voice)):
            if not (part := owners.get(chord.staff)):
                continue
            times = [float(time) for time in (start + chord.onset, chord.onset, chord.duration)]
            for note in chord.notes:
                staff = chord.staff if note.staff is None else note.staff
                where = note.id, number, first_bar + index, label, part.name, staff, chord.voice
                sound = _sound(chord, note, shifts[part][index].semitones)
                yield *where, *times, *sound, bool(bar.doubts and not bar.checked), *_place(note)


def note_table(score: Score) -> list[dict[str, Any]]:
    """A row for each note, in order of time, with the keys `COLUMNS`."""
    pieces = zip(completed(score).pieces(), score.piece_starts, strict=False)
    rows = (row for n, (piece, start) in enumerate(pieces) for row in _rows(piece, n, start))
    return [dict(zip(COLUMNS, row, strict=True)) for row in rows]
