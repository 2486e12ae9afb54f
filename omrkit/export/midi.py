"""Write a score as a MIDI file, with repeats played and ties joined."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mido

from omrkit.result import Result
from omrkit.score import Bar, Part

_TICKS, _VELOCITY, _BEATS_A_MINUTE = 960, 80, 100
_GRACE = Fraction(1, 8)  # of a quarter, taken before the beat
_CHANNELS = [channel for channel in range(16) if channel != 9]  # the tenth plays drums
_Played = list[tuple[Fraction, Bar]]


@dataclass
class _Sound:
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


def _sounds(played: _Played, part: Part) -> list[_Sound]:
    sounds: list[_Sound] = []
    tied: dict[tuple[int, Fraction], _Sound] = {}
    for time, bar in played:
        chords = sorted((c for c in bar.chords if c.staff in part.staves), key=lambda c: c.onset)
        for index, chord in enumerate(chords):
            start, end = time + chord.onset, time + chord.end
            if chord.grace:
                run = [c for c in chords[index:] if c.grace and c.onset == chord.onset]
                start = max(Fraction(0), start - _GRACE * sum(c.voice == chord.voice for c in run))
                end = start + _GRACE
            for note in chord.notes:
                key = min(max(note.pitch.midi, 0), 127)
                # A tie into a first ending leads nowhere the second time.
                sound = tied.pop((key, start), None) if note.tie_stop else None
                if sound is None:
                    sound = _Sound(start, end, key)
                    sounds.append(sound)
                sound.end = end
                if note.tie_start:
                    tied[key, end] = sound
    return _one_at_a_time(sounds)


def _one_at_a_time(sounds: list[_Sound]) -> list[_Sound]:
    """Two voices on one key strike it in turn, and it sounds until both are done."""
    kept: list[_Sound] = []
    for sound in sorted(sounds, key=lambda sound: (sound.key, sound.start)):
        if kept and kept[-1].key == sound.key and kept[-1].end > sound.start:
            sound.end, kept[-1].end = max(sound.end, kept[-1].end), sound.start
        kept.append(sound)
    return [sound for sound in kept if round(sound.end * _TICKS) > round(sound.start * _TICKS)]


def _track(name: str, events: list[tuple[Fraction, Any]]) -> Any:
    # The format has no encoding; UTF-8 is what programs try first.
    label = name.encode(errors="replace").decode("latin-1")
    track, now = mido.MidiTrack([mido.MetaMessage("track_name", name=label)]), 0
    for time, message in sorted(
        events, key=lambda e: (round(e[0] * _TICKS), e[1].type != "note_off")
    ):
        track.append(message.copy(time=round(time * _TICKS) - now))
        now = round(time * _TICKS)
    return track


def _meters(played: _Played) -> Iterator[tuple[Fraction, Any]]:
    """Time signatures that put each barline where the page has it, after a pickup too."""
    last = None
    for time, bar in played:
        unit = max(bar.meter.unit, (bar.length / 4).denominator)
        signature = (int(bar.length / 4 * unit), unit)
        if signature != last and 0 < signature[0] < 256 and unit.bit_count() == 1:
            last = signature
            yield time, mido.MetaMessage("time_signature", numerator=last[0], denominator=unit)


def export(result: Result) -> bytes:
    """The score as a .mid file with a track for each part."""
    score, time = result.score, Fraction(0)
    played: _Played = []
    for index in playing_order(score.bars):
        played.append((time, score.bars[index]))
        time += score.bars[index].length
    tempo = mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(_BEATS_A_MINUTE))
    file = mido.MidiFile(ticks_per_beat=_TICKS)
    file.tracks.append(_track(score.title, [(Fraction(0), tempo), *_meters(played)]))
    for number, part in enumerate(score.parts):
        channel = _CHANNELS[number % len(_CHANNELS)]
        events = [
            (when, mido.Message(kind, note=sound.key, velocity=_VELOCITY, channel=channel))
            for sound in _sounds(played, part)
            for when, kind in ((sound.start, "note_on"), (sound.end, "note_off"))
        ]
        file.tracks.append(_track(part.name, events))
    buffer = io.BytesIO()
    file.save(file=buffer)
    return buffer.getvalue()
