"""Scores written as text. A word is `C4+E4:2`, in quarters, with `~` for a tie and `r` for a rest.

Bars are parted by "|" and voices by "&". After a "/" come marks, "words" in quotes with _ for a
space, [chord symbols], ( and ) for a slur, < > and ! for a hairpin and its end, and =syllables.
"""

from dataclasses import replace
from fractions import Fraction

from omrkit.music.arranging import Arrangement, arrange
from omrkit.music.intervals import pitch_named
from omrkit.score import (
    Bar,
    Chord,
    Clef,
    ClefChange,
    LineEnd,
    Lyric,
    Meter,
    Note,
    Part,
    Score,
    Words,
)  # fmt: skip

TREBLE, BASS = Clef(), Clef("F", 4)
_HAIRPINS = {"<": "crescendo", ">": "diminuendo"}


def _signed(chord, sign, state):
    if sign[0] == '"':
        return replace(chord, words=(*chord.words, Words(sign.strip('"').replace("_", " "))))
    if sign[0] == "[":
        return replace(chord, harmony=sign[1:-1].replace("\\", "/"))
    if sign[0] == "=":
        return replace(chord, lyrics=(*chord.lyrics, Lyric(sign[1:], len(chord.lyrics) + 1)))
    if sign in "()":
        return replace(chord, lines=(*chord.lines, LineEnd("slur", sign == "(")))
    if sign in "<>!":
        state["hairpin"] = _HAIRPINS.get(sign) or state["hairpin"]
        return replace(chord, lines=(*chord.lines, LineEnd(state["hairpin"], sign != "!")))
    return replace(chord, marks=(*chord.marks, sign))


def _chords(text, staff, voice, state):
    onset = Fraction(0)
    for word in text.split():
        head, *signs = word.split("/")
        names, _, length = head.partition(":")
        tied, notes = state.pop(voice, ()), []
        for name in names.split("+") if names not in "rs" else ():
            pitch = pitch_named(name.rstrip("~!"))
            notes.append(Note(pitch, "!" in name, "~" in name, pitch in tied))
        state[voice] = [note.pitch for note in notes if note.tie_start]
        value = Fraction(length or 1)
        dots = int(value.numerator == 3)
        chord = Chord(onset=onset, value=value / Fraction(3, 2) ** dots, dots=dots, staff=staff,
                      notes=tuple(notes), voice=voice)  # fmt: skip
        for sign in signs:
            chord = _signed(chord, sign, state)
        onset = chord.end
        if names != "s":
            yield chord


def sketch(*staves, names=None, keys=None, clefs=None, meter=None, shifts=None, bars=None):
    """A part for each staff. `bars` gives further fields of some bars, by their index."""
    count, meter = len(staves), meter or Meter()
    made, states = [], [{} for _ in staves]
    for index, texts in enumerate(zip(*(staff.split("|") for staff in staves), strict=True)):
        chords = tuple(
            chord
            for staff, text in enumerate(texts)
            for voice, line in enumerate(text.split("&"), 1)
            for chord in _chords(line, staff, voice, states[staff])
        )
        stated = [ClefChange(n, Fraction(0), c) for n, c in enumerate(clefs or [TREBLE] * count)]
        length = max((chord.end for chord in chords), default=meter.length)
        bar = Bar(length=length, meter=meter, keys=tuple(keys or [0] * count), chords=chords,
                  clefs=() if index else tuple(stated))  # fmt: skip
        made.append(replace(bar, **(bars or {}).get(index, {})))
    names, shifts = names or [f"Part {n + 1}" for n in range(count)], shifts or [0] * count
    parts = (Part(name, (n,), transposition=shifts[n]) for n, name in enumerate(names))
    return Score(tuple(parts), tuple(made))


def shown(score, staff=0):
    """A staff as `sketch` would write it, without signs. A "!" is a printed accidental."""

    def word(chord):
        names = (f"{n.pitch}{'!' * n.accidental}{'~' * n.tie_start}" for n in chord.notes)
        length = f":{float(chord.duration):g}" * (chord.duration != 1)
        return ("+".join(names) or "r") + length

    return " | ".join(" ".join(word(c) for c in b.chords if c.staff == staff) for b in score.bars)


def arranged(score, **choices):
    (only,) = arrange(score, Arrangement(**choices))
    return only.score


def chords_of(score, staff=0):
    return [chord for bar in score.bars for chord in bar.chords if chord.staff == staff]
