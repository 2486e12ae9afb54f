"""Find a choir's staves in a score, and the two voices that share one."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from omrkit.music.arranging.parts import SURE_NAME
from omrkit.music.concert import first_clef
from omrkit.music.instruments import candidates
from omrkit.music.notation import NOTE_TYPES
from omrkit.score import Bar, Chord, Part, Score

CHOIR_PROGRAM = 53  # General MIDI's choir
_VOCAL_PROGRAMS = (1, 53, 54, 55)  # the voices, and what a part has when nothing is said
_SHARED_STAFF = 0.25  # share of onsets with two notes; a single voice divides less often
_DOTTED = {value * (2 - Fraction(1, 2**n)): (value, n) for value in NOTE_TYPES for n in range(3)}
_NO_NAME = re.compile(r"(?:Part \d+)?")


def _singers(part: Part) -> str:
    """The voice or the voices that a part's name means; empty for an instrument."""
    for found in candidates(part.name)[:1] if part.program in _VOCAL_PROGRAMS else ():
        if found.score >= SURE_NAME and found.instrument.family == "voice":
            return found.instrument.name
    return ""


def is_one_voice(part: Part) -> bool:
    """Whether a part is named for a single voice of a choir."""
    return _singers(part) in ("Soprano", "Mezzo-soprano", "Alto", "Tenor", "Baritone", "Bass")


def sung_staves(score: Score) -> list[int]:
    """The staves that have words or a singer's name, and the men's staff under such a one."""
    worded = {chord.staff for bar in score.bars for chord in bar.chords if chord.lyrics}
    sung: list[int] = []
    for part in score.parts:
        top = part.staves[0]
        if worded.intersection(part.staves) or _singers(part):
            sung += part.staves
        elif len(part.staves) == 1 and top - 1 in sung and _NO_NAME.fullmatch(part.name):
            below = first_clef(score.bars, top).sign == "F"
            sung += [top] * (below and is_shared(score.bars, top - 1))
    return sung


def is_shared(bars: Sequence[Bar], staff: int) -> bool:
    """Whether two voices sing from a staff."""
    heads = Counter[tuple[int, Fraction]]()
    for index, bar in enumerate(bars):
        for chord in bar.chords:
            if chord.staff == staff and chord.notes and not chord.grace:
                heads[index, chord.onset] += len(chord.notes)
    return sum(count > 1 for count in heads.values()) > _SHARED_STAFF * len(heads)


def _overlap(one: Chord, other: Chord) -> bool:
    if one.grace or other.grace:
        grace, main = (one, other) if one.grace else (other, one)
        return main.onset <= grace.onset < main.end
    return one.onset < other.end and other.onset < one.end


def _lies_above(one: Chord, other: Chord) -> float:
    """Evidence that a chord is of the upper voice: by stems, else by pitch, else by number."""
    if {one.stem, other.stem} == {"up", "down"}:
        return 4 if one.stem == "up" else -4
    if one.notes and other.notes:
        if gap := one.notes[-1].pitch.midi - other.notes[-1].pitch.midi:
            return 1 if gap > 0 else -1
    elif stem := (one if one.notes else other).stem:
        return 1 if (stem == "up") == bool(one.notes) else -1
    return 0.1 if one.voice < other.voice else -0.1


def _sides(chords: Sequence[Chord]) -> list[bool | None]:
    """For each chord, whether it is the upper voice's; None if it has the staff to itself."""
    beside = [[o for o in chords if o.voice != c.voice and _overlap(c, o)] for c in chords]
    evidence = [
        sum(_lies_above(c, o) for o in near) for c, near in zip(chords, beside, strict=True)
    ]
    votes = dict.fromkeys((chord.voice for chord in chords), 0.0)
    for chord, own in zip(chords, evidence, strict=True):
        votes[chord.voice] += own
    sides: list[bool | None] = []
    for chord, near, own in zip(chords, beside, evidence, strict=True):
        opposed = chord.stem and any(o.stem and o.stem != chord.stem for o in near)
        sides.append((own if opposed and own else votes[chord.voice]) > 0 if near else None)
    return sides


def _cut(chord: Chord, end: Fraction) -> Chord | None:
    """A chord that stops by some time, if one note can say so."""
    if chord.end <= end:
        return chord
    if chord.tuplet or end - chord.onset not in _DOTTED:
        return None
    value, dots = _DOTTED[end - chord.onset]
    notes = tuple(replace(note, tie_start=False) for note in chord.notes)
    return replace(chord, value=value, dots=dots, notes=notes, whole_bar=False, beam=None)


def _share(chord: Chord, upper: bool) -> Chord:
    """A voice's notes of a chord on one stem. The lower voice takes those in the middle."""
    return replace(chord, notes=chord.notes[-1:] if upper else chord.notes[:-1] or chord.notes)


def _layered(line: list[Chord]) -> Iterator[Chord]:
    """A singer's chords in voice 1, and in further voices where they overlap."""
    ends: list[Fraction] = []
    for chord in sorted(line, key=lambda c: (c.onset, not c.grace, not c.notes)):
        free = next((n for n, end in enumerate(ends) if end <= chord.onset), len(ends))
        if chord.notes or not free:
            ends[free : free + 1] = [chord.end]
            yield replace(chord, voice=free + 1)


def two_voices(bar: Bar, staff: int) -> tuple[list[Chord], list[Chord]]:
    """The upper and the lower voice of a staff. Both sing a note that stands alone."""
    chords = [chord for chord in bar.chords if chord.staff == staff]
    sides = _sides(chords)
    lines: dict[bool, list[Chord]] = {True: [], False: []}
    for chord, side in zip(chords, sides, strict=True):
        if side is None:
            for upper, line in lines.items():
                line.append(_share(chord, upper))
            continue
        others = [c for c, own in zip(chords, sides, strict=True) if own is (not side)]
        lent = None
        if not any(c.onset <= chord.onset < c.end for c in others):  # two voices on one stem
            later = (c.onset for c in others if c.onset > chord.onset)
            lent = _cut(chord, min(later, default=chord.end))
        if lent:
            lines[not side].append(_share(lent, not side))
        lines[side].append(_share(chord, side) if lent else chord)
    return list(_layered(lines[True])), list(_layered(lines[False]))
