"""Move what stands on a staff by an interval: notes, frets, chord symbols and figures."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace
from typing import TypeVar

from omrkit.music.intervals import Interval, step_of
from omrkit.music.spelling import key_alter
from omrkit.score import STEPS, Chord, Direction, Figure, Note, Pitch, StaffType

Holder = TypeVar("Holder", Chord, Direction)

ENHARMONIC = Interval(0, 1)  # from C sharp to D flat
_HIGHEST_FRET = 24
_CHORD_NOTE = re.compile(r"(?:^|(?<=[(/]))([A-G])(##|bb|[#b♯♭]?)")
_SIGNS = {"flat-flat": -2, "flat": -1, "natural": 0, "sharp": 1, "double-sharp": 2}
_SIGN_OF = {alter: sign for sign, alter in _SIGNS.items()}


def respelled(pitch: Pitch, most: int) -> Pitch:
    """The same key of the piano, with at most so many sharps or flats."""
    while abs(pitch.alter) > most:
        pitch = (ENHARMONIC if pitch.alter > 0 else -ENHARMONIC).above(pitch)
    return pitch


def _chord_note(found: re.Match[str], interval: Interval, key: int) -> str:
    sign = found[2]
    alter = len(sign) * (1 if sign[:1] in "#♯" else -1)
    pitch = respelled(interval.above(Pitch(found[1], 4, alter)), 1)
    white = (ENHARMONIC if pitch.alter > 0 else -ENHARMONIC).above(pitch)
    if pitch.alter and not white.alter and key_alter(key, step_of(pitch)) != pitch.alter:
        pitch = white  # players read B sooner than C flat, unless the key has it
    flat, sharp = "♭♯" if set(found.string) & set("♭♯") else "b#"
    return pitch.step + sharp * pitch.alter + flat * -pitch.alter


def with_moved_harmony(holder: Holder, interval: Interval, key: int) -> Holder:
    """A chord or direction whose chord symbol has moved into a key. Its diagram no longer fits."""
    if not holder.harmony or not interval.fifths:
        return holder

    def moved(text: str) -> str:
        return _CHORD_NOTE.sub(lambda found: _chord_note(found, interval, key), text)

    symbol = holder.chord_symbol
    if symbol:
        root, bass = moved(symbol.root), moved(symbol.bass)
        symbol = replace(symbol, text=moved(symbol.text), root=root, bass=bass, diagram=None)
    return replace(holder, harmony=moved(holder.harmony), chord_symbol=symbol)


def _moved_figure(figure: Figure, bass: Pitch, interval: Interval, key: int) -> Figure:
    step = step_of(bass) + (int(figure.number) if figure.number.isdecimal() else 3) - 1
    usual = key_alter(key, step)

    def moved(sign: str) -> str:
        if sign not in _SIGNS:
            return sign
        # Old prints cancel a flat with a sharp, and a sharp with a flat.
        alter = 0 if _SIGNS[sign] * usual == -1 else _SIGNS[sign]
        return _SIGN_OF.get(interval.above(Pitch(STEPS[step % 7], 4, alter)).alter, sign)

    return replace(figure, prefix=moved(figure.prefix), suffix=moved(figure.suffix))


def with_moved_figures(holder: Holder, bass: Pitch | None, interval: Interval, key: int) -> Holder:
    """The same with the signs that its figures need, given the bass and the key before moving."""
    if not (holder.figured_bass and bass and interval.fifths):
        return holder
    figures = tuple(
        _moved_figure(figure, bass, interval, key) for figure in holder.figured_bass.figures
    )
    return replace(holder, figured_bass=replace(holder.figured_bass, figures=figures))


def refretted(notes: tuple[Note, ...], semitones: int, staff: StaffType) -> tuple[Note, ...] | None:
    """The frets so much higher, on the same strings where they can be; None if no strings serve."""
    open_strings = {n: pitch.midi for n, pitch in enumerate(reversed(staff.tuning), 1)}

    def places(note: Note) -> list[Note]:
        if note.fret is None or note.string is None:
            return [note]
        tuned = open_strings if note.string in open_strings else {note.string: 0}
        key = tuned[note.string] + note.fret + semitones
        strings = sorted(tuned, key=lambda string: abs(string - (note.string or 0)))
        found = (replace(note, string=string, fret=key - tuned[string]) for string in strings)
        return [fretting for fretting in found if 0 <= (fretting.fret or 0) <= _HIGHEST_FRET]

    if sum(note.string is not None for note in notes) > max(len(open_strings), staff.lines):
        return None
    for choice in itertools.product(*map(places, notes)):
        strings = [note.string for note in choice if note.string is not None]
        if len(set(strings)) == len(strings):
            return choice
    return None
