"""Write a score as a MIDI file, with repeats played and ties joined."""

from __future__ import annotations

import io
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import mido

from omrkit.music.playing import Played, sounds_of, tempos, timed
from omrkit.result import Result

_TICKS, _VELOCITY = 960, 80
_SLOWEST = 4  # quarters a minute: the format holds no less
_CHANNELS = [channel for channel in range(16) if channel != 9]  # the tenth plays drums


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


def _meters(played: Played) -> Iterator[tuple[Fraction, Any]]:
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
    score, played = result.score, timed(result.score.bars)
    marks = [
        (time, mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(max(pace, _SLOWEST))))
        for time, pace in tempos(played).items()
    ]
    file = mido.MidiFile(ticks_per_beat=_TICKS)
    file.tracks.append(_track(score.title, [*marks, *_meters(played)]))
    for number, part in enumerate(score.parts):
        channel = _CHANNELS[number % len(_CHANNELS)]
        events = [
            (when, mido.Message(kind, note=sound.key, velocity=_VELOCITY, channel=channel))
            for sound in sounds_of(played, part)
            if round(sound.end * _TICKS) > round(sound.start * _TICKS)
            for when, kind in ((sound.start, "note_on"), (sound.end, "note_off"))
        ]
        sound = mido.Message("program_change", program=part.program - 1, channel=channel)
        file.tracks.append(_track(part.name, [(Fraction(0), sound), *events]))
    buffer = io.BytesIO()
    file.save(file=buffer)
    return buffer.getvalue()
