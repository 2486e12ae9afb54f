"""Write a score's performance as a MIDI file."""

from __future__ import annotations

import io
import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import mido

from omrkit.export.midi_channels import Lane, Outlet, outlets
from omrkit.music.concert import is_pitched
from omrkit.music.performance import Performance, Sound, perform
from omrkit.result import Result
from omrkit.score import Part, Score

_TICKS = 960  # a quarter
_LONGEST_QUARTER = 2**24 - 1  # microseconds; the format holds no more
_VOLUME, _PAN, _EXPRESSION, _PEDAL = 7, 10, 11, 64  # controllers
_FULL = 127
_BEND_A_CENT = 8192 / 200  # General MIDI's wheel reaches a whole tone
_SWELL_STEP = Fraction(1, 4)  # quarters between the steps of a hairpin on a held note
_SHORTEST_SWELL = 2  # quarters; over shorter notes the velocities make the hairpin
_SWELL_REST = 100  # the expression of a part that has such hairpins, which leaves room to rise
_SUSTAINING = frozenset((*range(22, 25), *range(41, 46), *range(49, 56), *range(57, 81)))
_MAJOR = ("Cb", "Gb", "Db", "Ab", "Eb", "Bb", "F", "C", "G", "D", "A", "E", "B", "F#", "C#")
_MINOR = (*_MAJOR[3:], "G#", "D#", "A#")

Event = tuple[Fraction, Any]


def _text(kind: str, text: str) -> Any:
    # The format has no encoding; UTF-8 is what programs try first.
    field = "name" if kind == "track_name" else "text"
    return mido.MetaMessage(kind, **{field: text.encode(errors="replace").decode("latin-1")})


def _ticks(time: Fraction) -> int:
    return round(time.numerator * _TICKS / time.denominator)


def _track(name: str, events: Iterable[Event]) -> Any:
    """At one time keys are let go first. All else keeps its order."""
    track, now = mido.MidiTrack([_text("track_name", name)]), 0
    ticked = ((_ticks(time), message) for time, message in events)
    for tick, message in sorted(ticked, key=lambda e: (e[0], e[1].type != "note_off")):
        message.time, now = tick - now, tick
        track.append(message)
    return track


def _conducting(score: Score, performance: Performance) -> Iterator[Event]:
    """Tempos, keys, markers, and time signatures that put each barline where the page has it."""
    for time, tempo in performance.tempos:
        quarter = min(max(mido.bpm2tempo(tempo), 1), _LONGEST_QUARTER)
        yield time, mido.MetaMessage("set_tempo", tempo=quarter)
    meter, key = None, None
    for bar_pass in performance.passes:
        bar = score.bars[bar_pass.bar]
        unit = max(bar.meter.unit, (bar.length / 4).denominator)
        beats = int(bar.length / 4 * unit)
        if (beats, unit) != meter and 0 < beats < 256 and unit.bit_count() == 1:
            meter = beats, unit
            yield (
                bar_pass.onset,
                mido.MetaMessage("time_signature", numerator=beats, denominator=unit),
            )
        fifths = bar_pass.key if abs(bar_pass.key) <= 7 else (bar_pass.key + 6) % 12 - 6
        name = f"{_MINOR[fifths + 7]}m" if bar.mode == "minor" else _MAJOR[fifths + 7]
        if name != key:
            yield bar_pass.onset, mido.MetaMessage("key_signature", key=(key := name))
        if bar.piece and bar.piece.title and bar_pass.turn == 1:
            yield bar_pass.onset, _text("marker", bar.piece.title)
        if bar.rehearsal:
            yield bar_pass.onset, _text("marker", bar.rehearsal.text)
    for last in performance.passes[-1:]:  # closing rests belong to the piece
        yield last.onset + score.bars[last.bar].length, mido.MetaMessage("end_of_track")


def _control(channel: int, control: int, value: float) -> Any:
    value = min(max(round(value), 0), _FULL)
    return mido.Message("control_change", channel=channel, control=control, value=value)


def _swells(sounds: Sequence[Sound], channel: int) -> Iterator[Event]:
    """Hairpins on the held notes of instruments that can grow louder after the attack."""
    chords = [
        next(together) for _, together in itertools.groupby(sounds, key=lambda sound: sound.onset)
    ]
    swelling = False
    for sound, after in itertools.zip_longest(chords, chords[1:]):
        length = sound.offset - sound.onset
        alone = not after or after.onset >= sound.offset
        if (
            alone
            and sound.swell != 1
            and length >= _SHORTEST_SWELL
            and sound.program in _SUSTAINING
        ):
            if not swelling:
                yield Fraction(0), _control(channel, _EXPRESSION, _SWELL_REST)
            swelling, steps = True, int(length / _SWELL_STEP)
            for step in range(1, steps):
                value = _SWELL_REST * (1 + (sound.swell - 1) * step / (steps - 1))
                yield sound.onset + step * _SWELL_STEP, _control(channel, _EXPRESSION, value)
            if after:
                yield after.onset, _control(channel, _EXPRESSION, _SWELL_REST)


def _setting_up(part: Part, lane: Lane, outlet: Outlet) -> Iterator[Any]:
    if lane.drum:  # all drums share one channel
        return
    if part.volume is not None:
        yield _control(outlet.channel, _VOLUME, _FULL * math.sqrt(max(part.volume, 0)))
    if part.pan is not None:
        yield _control(outlet.channel, _PAN, _FULL * (part.pan + 1) / 2)
    if lane.cents:
        bend = min(max(round(lane.cents * _BEND_A_CENT), -8192), 8191)
        yield mido.Message("pitchwheel", channel=outlet.channel, pitch=bend)


def _playing(part: Part, lane: Lane, outlet: Outlet, sounds: Sequence[Sound]) -> Iterator[Event]:
    channel, start = outlet.channel, Fraction(0)
    program = 1 if lane.drum else sounds[0].program if sounds else part.program
    yield start, mido.Message("program_change", program=program - 1, channel=channel)
    yield from ((start, message) for message in _setting_up(part, lane, outlet))
    if not outlet.port and not outlet.contested and not lane.drum:
        yield from _swells(sounds, channel)
    for sound in sounds:
        if _ticks(sound.offset) <= _ticks(sound.onset):
            continue
        if not lane.drum and (outlet.contested or sound.program != program):
            program = sound.program
            yield sound.onset, mido.Message("program_change", program=program - 1, channel=channel)
        if sound.syllable:
            yield sound.onset, _text("lyrics", sound.syllable)
        for time, kind in ((sound.onset, "note_on"), (sound.offset, "note_off")):
            yield time, mido.Message(kind, note=sound.key, velocity=sound.velocity, channel=channel)


def _lanes(score: Score, performance: Performance) -> dict[Lane, list[Sound]]:
    """The sounds of each lane. A silent part has an empty one."""
    lanes: dict[Lane, list[Sound]] = {}
    for sound in performance.sounds:
        lanes.setdefault(Lane(sound.part, sound.drum, sound.cents), []).append(sound)
    for index in set(range(len(score.parts))) - {lane.part for lane in lanes}:
        lanes[Lane(index, not is_pitched(score, score.parts[index]), 0)] = []
    return {lane: lanes[lane] for lane in sorted(lanes, key=lambda n: (n.part, abs(n.cents), n))}


def export(result: Result) -> bytes:
    """The score as a .mid file with a track for each part."""
    score, performance = result.score, perform(result.score)
    lanes, pedalled = _lanes(score, performance), {part for part, _, _ in performance.pedals}

    def timbre(lane: Lane) -> Hashable:
        part = score.parts[lane.part]
        programs = frozenset(sound.program for sound in lanes[lane]) or frozenset([part.program])
        alone = lane.part in pedalled or len(programs) > 1  # its changes would reach the others
        return programs, part.volume, part.pan, lane.cents, lane if alone else None

    places = outlets({lane: timbre(lane) for lane in lanes})
    file = mido.MidiFile(ticks_per_beat=_TICKS)
    file.tracks.append(_track(score.title, _conducting(score, performance)))
    ported = any(outlet.port for outlet in places.values())
    for (index, port), on_port in itertools.groupby(lanes, lambda n: (n.part, places[n].port)):
        part, events = score.parts[index], list[Event]()
        if ported:
            events.append((Fraction(0), mido.MetaMessage("midi_port", port=port)))
        for lane in on_port:
            for _, down, up in (pedal for pedal in performance.pedals if pedal[0] == index):
                channel = places[lane].channel
                events.append((down, _control(channel, _PEDAL, _FULL)))
                events.append((up, _control(channel, _PEDAL, 0)))
            events += _playing(part, lane, places[lane], lanes[lane])
        file.tracks.append(_track(part.name, events))
    buffer = io.BytesIO()
    file.save(file=buffer)
    return buffer.getvalue()
