"""The notes of a part that is named as a drum: places on the staff, and no pitches."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from omrkit.music.spelling import middle_step
from omrkit.score import Bar, Chord, Clef, Pitch

_PERCUSSION = Clef("percussion", 3)


def _struck(chord: Chord, clef: Clef, drum: int) -> Chord:
    """The chord was spelled under a clef that had to be guessed."""
    shift, notes = middle_step(Clef()) - middle_step(clef), []
    for note in chord.notes:
        octave, letter = divmod(7 * note.pitch.octave + "CDEFGAB".index(note.pitch.step) + shift, 7)
        pitch = Pitch("CDEFGAB"[letter], octave)
        notes.append(replace(note, pitch=pitch, accidental=False, unpitched=True, drum=drum))
    return replace(chord, notes=tuple(notes))


def with_drums(bars: Sequence[Bar], drums: Mapping[int, int]) -> list[Bar]:
    """The bars with these staves unpitched. `drums` has each one's key in General MIDI."""
    guessed: dict[int, Clef] = {}
    struck = []
    for bar in bars:
        clefs = [
            replace(change, clef=_PERCUSSION) if change.staff in drums else change
            for change in bar.clefs
            if change.staff not in drums or change.staff not in guessed
        ]
        guessed |= {change.staff: change.clef for change in bar.clefs}
        chords = (
            _struck(chord, guessed[chord.staff], drums[chord.staff])
            if chord.staff in drums
            else chord
            for chord in bar.chords
        )
        keys = tuple(0 if staff in drums else key for staff, key in enumerate(bar.keys))
        struck.append(replace(bar, clefs=tuple(clefs), chords=tuple(chords), keys=keys))
    return struck
