"""Play a score: every sound with its time and its loudness, for a MIDI file or a player."""

from __future__ import annotations

import bisect
import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from omrkit.music import playing
from omrkit.music.arranging.choirs import CHOIR_PROGRAM, sung_staves
from omrkit.music.concert import concert_keys, is_pitched, transpositions, undoubled_staves
from omrkit.music.form import playing_order
from omrkit.music.performance.events import BarPass, Performance, Sound
from omrkit.music.performance.loudness import Loudness
from omrkit.music.performance.pedal import pedal_spans
from omrkit.music.performance.tempo import tempo_curve, tempos_in
from omrkit.music.performance.timbre import drum_key, is_unknown, program_curve
from omrkit.music.performance.timeline import Timeline
from omrkit.music.performance.touch import touched
from omrkit.score import Chord, Part, Score

__all__ = ["BarPass", "Performance", "Sound", "perform"]

_PAUSE = 2.0  # seconds between two pieces
_GHOST = 0.55  # of the velocity, for a drum's note in parentheses, and for a flam's first
_LOUDEST = 127


class _Clock:
    """Turns quarters into seconds, by tempos that are given in order."""

    def __init__(self) -> None:
        self.tempos: list[tuple[Fraction, float]] = []
        self._quarters: list[float] = []
        self._seconds: list[float] = []

    def set(self, time: Fraction, tempo: float) -> None:
        if not self.tempos or tempo != self.tempos[-1][1]:
            self._seconds.append(self.seconds(time))
            self._quarters.append(float(time))
            self.tempos.append((time, tempo))

    def seconds(self, time: Fraction) -> float:
        quarters = float(time)
        index = bisect.bisect_right(self._quarters, quarters) - 1
        if index < 0:
            return 0.0
        return (
            self._seconds[index] + (quarters - self._quarters[index]) * 60 / self.tempos[index][1]
        )


def _syllable(chord: Chord, turn: int) -> str:
    verses = {lyric.verse: lyric for lyric in chord.lyrics}
    lyric = verses.get(turn) or verses.get(1)
    return lyric.text + " " * (lyric.syllabic in ("single", "end")) if lyric else ""


class _Player:
    """Plays one piece, which begins at a time, and at the score's bar of index `first`."""

    def __init__(self, piece: Score, first: int, start: Fraction, clock: _Clock) -> None:
        self._piece, self._first, self._clock = piece, first, clock
        self._order, self._timeline = playing_order(piece.bars), Timeline(piece.bars)
        bars = [piece.bars[index] for index in self._order]
        *starts, self.end = itertools.accumulate((bar.length for bar in bars), initial=start)
        self.played = list(zip(starts, bars, strict=True))
        titles = (
            *(credit.text for credit in piece.credits if credit.role == "movement"),
            piece.title,
        )
        self._tempo, self._sung = tempo_curve(self._timeline, titles), sung_staves(piece)
        for index, (time, bar) in zip(self._order, self.played, strict=True):
            for onset, tempo in tempos_in(bar, self._timeline.starts[index], self._tempo):
                clock.set(time + onset, tempo)
        self.passes = list(self._passes())

    def _passes(self) -> Iterator[BarPass]:
        turns, keys, seconds = Counter[int](), concert_keys(self._piece), self._clock.seconds
        for index, (time, bar) in zip(self._order, self.played, strict=True):
            turns[index] += 1
            yield BarPass(bar=self._first + index, id=bar.id, turn=turns[index], onset=time,
                          start=seconds(time), end=seconds(time + bar.length),
                          key=keys[index])  # fmt: skip

    def _written(self, stroke: playing.Sound) -> Fraction:
        return self._timeline.starts[self._order[stroke.turn]] + stroke.chord.onset

    def _strokes(self, part: Part) -> Iterator[tuple[playing.Sound, bool]]:
        """A part's strokes, each with whether it is a drum's. Slashes are silent."""
        shifts = [interval.semitones for interval in transpositions(self._piece, part)]
        staves, pitched = undoubled_staves(self._piece, part), is_pitched(self._piece, part)
        strokes: dict[bool, list[playing.Sound]] = {False: [], True: []}
        for stroke in playing.struck(self.played, staves, [shifts[n] for n in self._order]):
            note, bar = stroke.note, self.played[stroke.turn][1]
            if note.head == "slash" and note.drum is None and (pitched or note.unpitched):
                continue
            if drum := note.unpitched or not pitched:
                stroke = replace(
                    stroke,
                    key=drum_key(note, stroke.chord, part),
                    note=replace(note, unpitched=True),
                )
            tempo = (
                self._tempo.at(self._written(stroke)) if stroke.chord.marks else self._tempo.first
            )
            strokes[drum] += touched(stroke, bar, tempo)
        for drum, drum_strokes in strokes.items():
            yield from ((stroke, drum) for stroke in playing.one_at_a_time(drum_strokes))

    def sounds(
        self, part: Part, index: int, pedals: list[tuple[Fraction, Fraction]]
    ) -> Iterator[Sound]:
        """What a part of the piece plays, which is the score's part of this index."""
        loudness, sung = Loudness(self._timeline, part.staves), part.staves[0] in self._sung
        if sung and not loudness.is_marked:  # a choir's dynamics may be printed once
            loudness = Loudness(self._timeline, self._sung)
        program = CHOIR_PROGRAM if sung and is_unknown(part) else part.program
        programs = program_curve(self._timeline, part.staves, program)
        # A file's volume and its velocities multiply, so each takes half of the way.
        gain = 1.0 if part.volume is None else math.sqrt(max(part.volume, 0))
        seconds, lifts = self._clock.seconds, [end for _, end in pedals]
        for stroke, drum in self._strokes(part):
            time, bar_pass = self._written(stroke), self.passes[stroke.turn]
            level = loudness.attack(time, stroke.chord) * gain
            level *= _GHOST if drum and (stroke.note.bracketed or stroke.chord.grace) else 1
            under = bisect.bisect_right(lifts, stroke.end)
            sustained = under < len(pedals) and pedals[under][0] <= stroke.end
            worded = stroke.chord.lyrics and stroke.note is stroke.chord.notes[-1]
            leads = worded and stroke.start == bar_pass.onset + stroke.chord.onset
            yield Sound(
                start=seconds(stroke.start),
                end=seconds(stroke.end),
                release=seconds(lifts[under] if sustained else stroke.end),
                onset=stroke.start,
                offset=stroke.end,
                key=stroke.key,
                cents=0 if drum else stroke.note.pitch.cents,
                velocity=min(max(round(level), 1), _LOUDEST),
                swell=loudness.growth(time, float(stroke.end) - float(stroke.start)),
                part=index,
                program=round(programs.at(time)),
                drum=drum,
                note=stroke.note.id,
                bar=bar_pass.bar,
                syllable=_syllable(stroke.chord, bar_pass.turn) if leads else "",
            )


def perform(score: Score) -> Performance:
    """The score with its repeats, jumps, tempos, dynamics, articulations and ornaments played."""
    if not score.bars:
        return Performance()
    clock, now = _Clock(), Fraction(0)
    sounds, passes, pedals = list[Sound](), list[BarPass](), list[tuple[int, Fraction, Fraction]]()
    owner = {staff: index for index, part in enumerate(score.parts) for staff in part.staves}
    for first, piece in zip(score.piece_starts, score.pieces(), strict=True):
        if passes:  # the pause is one more bar, so that barlines stay in place
            length = score.bars[passes[-1].bar].length or Fraction(1)
            clock.set(now, float(length) * 60 / _PAUSE)
            now += length
        player, head = _Player(piece, first, now, clock), score.bars[first].piece
        for part, whole in zip(piece.parts, (head and head.parts) or score.parts, strict=True):
            index, spans = owner[whole.staves[0]], pedal_spans(player.played, part.staves)
            sounds += player.sounds(part, index, spans)
            pedals += ((index, *span) for span in spans)
        passes += player.passes
        now = player.end
    sounds.sort(key=lambda sound: (sound.start, sound.part, sound.key))
    return Performance(tuple(sounds), tuple(passes), tuple(clock.tempos), tuple(pedals))
