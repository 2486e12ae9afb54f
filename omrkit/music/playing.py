"""When each note of a score sounds, with repeats and jumps played and ties joined."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from omrkit.music.form import playing_order
from omrkit.music.notation import ALTERNATIONS, BUZZ_ROLL, TREMOLOS
from omrkit.score import Bar, Chord, Note, Part

_GRACE = Fraction(1, 8)  # of a quarter, taken before the beat
_BUZZ = Fraction(1, 12)  # of a quarter, between the bounces of a buzz roll
Played = list[tuple[Fraction, Bar]]


@dataclass
class Sound:
    """A key that is down for some quarters, the note that asks for it, and its played bar."""

    start: Fraction
    end: Fraction
    key: int
    note: Note
    chord: Chord
    turn: int


def timed(bars: Sequence[Bar]) -> Played:
    """The bars as they are played, each with the time at which it starts."""
    order = [bars[index] for index in playing_order(bars)]
    starts = itertools.accumulate((bar.length for bar in order), initial=Fraction(0))
    return list(zip(starts, order, strict=False))


def _strikes(chord: Chord, partner: Chord | None) -> list[tuple[Fraction, Fraction]]:
    """When a tremolo's chord sounds in its bar. Two that alternate share the time of both."""
    strokes = max((TREMOLOS | ALTERNATIONS).get(mark, 0) for mark in ("", *chord.marks))
    buzzed = BUZZ_ROLL in chord.marks
    if not (strokes or buzzed) or chord.grace:
        return []
    step = min(_BUZZ, chord.value / 2) if buzzed else min(chord.value, Fraction(1)) / 2**strokes
    if partner:
        start, count = min(chord.onset, partner.onset), int(2 * chord.duration / step)
        turns = range(chord.onset > start, count, 2)
    else:
        step *= chord.duration / replace(chord, tuplet=None).duration
        start, turns = chord.onset, range(int(chord.duration / step))
    return [(start + turn * step, start + (turn + 1) * step) for turn in turns]


def _partners(chords: Sequence[Chord]) -> dict[int, Chord]:
    """For the index of each chord that alternates, the other one."""
    marked = [n for n, chord in enumerate(chords) if ALTERNATIONS.keys() & chord.marks]
    marked.sort(key=lambda n: chords[n].voice)
    pairs = zip(marked[::2], marked[1::2], strict=False)
    return {one: chords[other] for pair in pairs for one, other in (pair, pair[::-1])}


def struck(played: Played, staves: Collection[int], shifts: Sequence[int]) -> list[Sound]:
    """Each stroke on some staves, with its ties joined. `shifts` transpose the played bars."""
    sounds: list[Sound] = []
    tied = defaultdict[int, list[Sound]](list)
    for turn, (time, bar) in enumerate(played):
        chords = sorted((c for c in bar.chords if c.staff in staves), key=lambda c: c.onset)
        partners = _partners(chords)
        for index, chord in enumerate(chords):
            strikes = _strikes(chord, partners.get(index))
            start, end = time + chord.onset, time + chord.end
            if chord.grace:
                run = [c for c in chords[index:] if c.grace and c.onset == chord.onset]
                start = max(Fraction(0), start - _GRACE * sum(c.voice == chord.voice for c in run))
                end = start + _GRACE
            for note in chord.notes:
                key = min(max(note.pitch.midi + shifts[turn], 0), 127)
                sound = Sound(start, end, key, note, chord, turn)
                if strikes:
                    sounds += [replace(sound, start=time + a, end=time + b) for a, b in strikes]
                    continue
                # A broken chord's ties skip some notes, but never a barline: one into a first
                # ending leads nowhere the second time.
                held = [s for s in tied[key] if s.end == start or time < s.end < start]
                if note.tie_stop and held:
                    tied[key].remove(sound := max(held, key=lambda earlier: earlier.end))
                else:
                    sounds.append(sound)
                sound.end = end
                if note.tie_start:
                    tied[key].append(sound)
    return sounds


def sounds_of(played: Played, part: Part) -> list[Sound]:
    """What a part plays, as it is written, with its ties joined."""
    return one_at_a_time(struck(played, part.staves, [part.transposition] * len(played)))


def _tone(sound: Sound) -> tuple[int, int]:
    return sound.key, sound.note.pitch.cents


def one_at_a_time(sounds: list[Sound]) -> list[Sound]:
    """Two voices on one key strike it in turn, and it sounds until both are done."""
    kept: list[Sound] = []
    for sound in sorted(sounds, key=lambda sound: (_tone(sound), sound.start)):
        if kept and _tone(kept[-1]) == _tone(sound) and kept[-1].end > sound.start:
            sound.end, kept[-1].end = max(sound.end, kept[-1].end), sound.start
        kept.append(sound)
    return [sound for sound in kept if sound.end > sound.start]
