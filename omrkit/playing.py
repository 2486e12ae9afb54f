"""When each note of a score sounds, with repeats played and ties joined."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from omrkit.score import Bar, Part

_BEATS_A_MINUTE = 100
_GRACE = Fraction(1, 8)  # of a quarter, taken before the beat
Played = list[tuple[Fraction, Bar]]


@dataclass
class Sound:
    start: Fraction
    end: Fraction
    key: int


def playing_order(bars: Sequence[Bar]) -> Iterator[int]:
    """The indices of the bars as they are played."""
    index, start, turn = 0, 0, 1
    repeated: set[int] = set()
    while index < len(bars):
        bar = bars[index]
        left_endings = index > start and bars[index - 1].volta and not bar.volta
        if (bar.repeat_start and index != start) or left_endings:
            start, turn = index, 1
        if bar.volta in (None, turn):
            yield index
            if bar.repeat_end and index not in repeated:
                repeated.add(index)
                index, turn = start, turn + 1
                continue
            if bar.repeat_end:
                start, turn = index + 1, 1
        index += 1


def timed(bars: Sequence[Bar]) -> Played:
    """The bars as they are played, each with the time at which it starts."""
    order = [bars[index] for index in playing_order(bars)]
    starts = itertools.accumulate((bar.length for bar in order), initial=Fraction(0))
    return list(zip(starts, order, strict=False))


def tempos(played: Played) -> dict[Fraction, float]:
    """The quarters a minute from the start, and from each metronome mark on."""
    marks = {time: float(b.tempo.beat * b.tempo.per_minute) for time, b in played if b.tempo}
    return {Fraction(0): float(_BEATS_A_MINUTE)} | marks


def sounds_of(played: Played, part: Part) -> list[Sound]:
    """What a part plays, with its ties joined."""
    sounds: list[Sound] = []
    tied: dict[tuple[int, Fraction], Sound] = {}
    for time, bar in played:
        chords = sorted((c for c in bar.chords if c.staff in part.staves), key=lambda c: c.onset)
        for index, chord in enumerate(chords):
            start, end = time + chord.onset, time + chord.end
            if chord.grace:
                run = [c for c in chords[index:] if c.grace and c.onset == chord.onset]
                start = max(Fraction(0), start - _GRACE * sum(c.voice == chord.voice for c in run))
                end = start + _GRACE
            for note in chord.notes:
                key = min(max(note.pitch.midi + part.transposition, 0), 127)
                # A tie into a first ending leads nowhere the second time.
                sound = tied.pop((key, start), None) if note.tie_stop else None
                if sound is None:
                    sound = Sound(start, end, key)
                    sounds.append(sound)
                sound.end = end
                if note.tie_start:
                    tied[key, end] = sound
    return _one_at_a_time(sounds)


def _one_at_a_time(sounds: list[Sound]) -> list[Sound]:
    """Two voices on one key strike it in turn, and it sounds until both are done."""
    kept: list[Sound] = []
    for sound in sorted(sounds, key=lambda sound: (sound.key, sound.start)):
        if kept and kept[-1].key == sound.key and kept[-1].end > sound.start:
            sound.end, kept[-1].end = max(sound.end, kept[-1].end), sound.start
        kept.append(sound)
    return [sound for sound in kept if sound.end > sound.start]
