"""What articulations, arpeggios and ornaments make of a written note."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from omrkit.music.intervals import step_of
from omrkit.music.notation import BREATHS
from omrkit.music.playing import Sound
from omrkit.music.spelling import key_alter
from omrkit.score import STEPS, Bar, Pitch

# The share of its value for which a note is held.
_HELD = {"articStaccatissimo": Fraction(1, 4), "articStaccato": Fraction(1, 2)}
_PORTATO = Fraction(3, 4)  # likewise, under a dot and a dash
_BREATH = Fraction(1, 4)  # quarters that a breath takes from the note before it
_ORNAMENT_RATE = 12  # notes a second
_FINEST = 48  # an ornament's notes last a whole number of such parts of a quarter
_ROLL = Fraction(1, 16)  # quarters between the notes of an arpeggio
# Steps from the written note. The last is held.
_FIGURES = {
    "ornamentMordent": (0, -1, 0), "ornamentShortTrill": (0, 1, 0), "ornamentTurn": (1, 0, -1, 0),
    "ornamentTurnInverted": (-1, 0, 1, 0),
}  # fmt: skip
_SHORTEST_TRILL = 5  # notes


def _neighbour(sound: Sound, bar: Bar, way: int) -> int:
    """The semitones to the next note of the scale, by the key and the bar's accidentals."""
    chord, step = sound.chord, step_of(sound.note.pitch) + way
    earlier = sorted(
        (c.onset, note.pitch.alter)
        for c in bar.chords
        if c.staff == chord.staff and c.onset <= chord.onset
        for note in c.notes
        if step_of(note.pitch) == step
    )
    alter = earlier[-1][1] if earlier else key_alter(bar.keys[chord.staff], step)
    distance = Pitch(STEPS[step % 7], step // 7, alter).midi - sound.note.pitch.midi
    return way * min(max(distance * way, 1), 2)


def _figure(sound: Sound, quick: Fraction) -> tuple[int, ...]:
    chord = sound.chord
    if sound.note.pitch != chord.notes[-1].pitch or chord.grace:
        return ()
    trill = any(span.kind == "trill" and span.start for span in chord.spans)
    if trill or "ornamentTrill" in chord.marks:
        count = max(int((sound.end - sound.start) / quick), _SHORTEST_TRILL)
        return (*(0, 1) * ((count - 1) // 2), 0)
    return next((_FIGURES[mark] for mark in chord.marks if mark in _FIGURES), ())


def _articulated(sound: Sound, bar: Bar) -> Sound:
    marks, start, end = sound.chord.marks, sound.start, sound.end
    if shares := [_HELD[mark] for mark in marks if mark in _HELD and "fermata" not in marks]:
        share = _PORTATO if "articTenuto" in marks else shares[0]
        end -= min(end - start, sound.chord.duration) * (1 - share)
    elif BREATHS.keys() & marks:
        end -= min(_BREATH, (end - start) / 2)
    if "arpeggiato" in marks:
        rolled = (c for c in bar.chords if c.onset == sound.chord.onset and "arpeggiato" in c.marks)
        near = (c for c in rolled if abs(c.staff - sound.chord.staff) <= 1)
        below = sum(n.pitch.midi < sound.note.pitch.midi for c in near for n in c.notes)
        start += min(below * _ROLL, (end - start) / 2)
    return replace(sound, start=start, end=end)


def touched(sound: Sound, bar: Bar, tempo: float) -> Iterator[Sound]:
    """The strokes that a note's marks ask for, at so many quarters a minute."""
    if not (sound.chord.marks or sound.chord.spans):
        yield sound
        return
    sound = _articulated(sound, bar)
    quick = Fraction(max(round(_FINEST * tempo / 60 / _ORNAMENT_RATE), 1), _FINEST)
    figure = _figure(sound, quick) or (0,)
    quick = min(quick, (sound.end - sound.start) / len(figure))
    edges = (*(sound.start + quick * n for n in range(len(figure))), sound.end)
    for way, (start, end) in zip(figure, itertools.pairwise(edges), strict=True):
        shift = _neighbour(sound, bar, way) if way and not sound.note.unpitched else 0
        yield replace(sound, start=start, end=end, key=min(max(sound.key + shift, 0), 127))
