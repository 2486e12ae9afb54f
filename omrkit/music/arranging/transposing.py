"""Transpose a piece: by an interval, to a key, to concert pitch, or for another instrument."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from omrkit.errors import ConfigError
from omrkit.music.arranging import clefs, fitting
from omrkit.music.arranging.accidentals import (
    needing_accidentals,
    printing_accidentals,
    with_accidentals,
)
from omrkit.music.arranging.moving import (
    ENHARMONIC,
    refretted,
    respelled,
    with_moved_figures,
    with_moved_harmony,
)
from omrkit.music.arranging.targets import By, For, Target, ToKey
from omrkit.music.concert import concert_keys, first_clef, is_pitched, transpositions
from omrkit.music.intervals import Interval, octaves
from omrkit.score import Bar, Chord, Credit, Note, Part, Pitch, Score

_MOST_IN_KEY = 6  # sharps or flats; a key with more has a plainer twin
_MOST_IN_NAMED_KEY = 7  # where the user spelled the interval or the key
_OCTAVES = range(10)  # those that MusicXML holds
_AT_CONCERT_PITCH = "Concert pitch"
_UNPLAYABLE = "a note lies beyond the strings"


@dataclass(frozen=True, slots=True)
class _Move:
    """What happens to one staff in one bar."""

    interval: Interval
    key: int


def _plain_move(interval: Interval, key: int, most: int) -> _Move:
    """An interval from a key, spelled anew if it leads to too many sharps or flats."""
    while abs(key + interval.fifths) > most:
        interval += ENHARMONIC if key + interval.fifths > 0 else -ENHARMONIC
    return _Move(interval, key + interval.fifths)


def _is_keyless(score: Score, part: Part, concert: Sequence[int]) -> bool:
    """Whether a part does without a key signature, as horns and timpani do in old scores."""
    if any(bar.keys[staff] for bar in score.bars for staff in part.staves):
        return False
    per_bar = zip(concert, transpositions(score, part), strict=True)
    return any((key - transposition.fifths) % 12 for key, transposition in per_bar)


class _Mover:
    """Moves bar after bar, and keeps the spelling of a note that is tied into another key."""

    def __init__(self, score: Score) -> None:
        self._types = {staff: p.staff_type(staff) for p in score.parts for staff in p.staves}
        self._tied: dict[tuple[int, Pitch], Pitch] = {}
        self.unplayable = False

    def _note(self, note: Note, staff: int, move: _Move) -> Note:
        if note.unpitched:
            return note
        pitch = respelled(move.interval.above(note.pitch), 2 if move.key else 1)
        if pitch.octave not in _OCTAVES:
            cause = f"transposing takes {note.pitch} beyond the notes that can be written"
            raise ConfigError(cause, "Give a smaller interval, or the other direction.")
        held = self._tied.get((staff, note.pitch))
        if note.tie_stop and held and held.midi == pitch.midi:
            pitch = held
        if note.tie_start:
            self._tied[staff, note.pitch] = pitch
        return replace(note, pitch=pitch, fingering="" if move.interval else note.fingering)

    def _chord(self, chord: Chord, move: _Move, key: int) -> Chord:
        notes = tuple(self._note(note, chord.staff, move) for note in chord.notes)
        if any(note.fret is not None for note in notes):
            fretted = refretted(notes, move.interval.semitones, self._types[chord.staff])
            self.unplayable |= fretted is None
            notes = fretted or tuple(replace(note, string=None, fret=None) for note in notes)
        bass = chord.notes[0].pitch if chord.notes else None
        chord = with_moved_figures(chord, bass, move.interval, key)
        return replace(with_moved_harmony(chord, move.interval, move.key), notes=notes)

    def bar(self, bar: Bar, moves: dict[int, _Move]) -> Bar:
        self.unplayable = False
        moves = {s: move for s, move in moves.items() if move != _Move(Interval(), bar.keys[s])}
        if not moves:
            return bar
        chords = tuple(
            self._chord(c, moves[c.staff], bar.keys[c.staff]) if c.staff in moves else c
            for c in bar.chords
        )
        directions = list(bar.directions)
        for index, direction in enumerate(directions):
            if move := moves.get(direction.staff):
                under = [
                    c
                    for c in bar.chords
                    if c.staff == direction.staff and c.onset <= direction.onset
                ]
                heard = (c.notes[0].pitch for c in under if c.notes and c.end > direction.onset)
                bass = min(heard, key=lambda pitch: pitch.midi, default=None)
                direction = with_moved_figures(
                    direction, bass, move.interval, bar.keys[direction.staff]
                )
                directions[index] = with_moved_harmony(direction, move.interval, move.key)
        keys = tuple(moves[n].key if n in moves else key for n, key in enumerate(bar.keys))
        doubts = (*bar.doubts, *[_UNPLAYABLE] * self.unplayable)
        moved = replace(bar, chords=chords, directions=tuple(directions), keys=keys, doubts=doubts)
        # The source's reminders stay, and what its key called for goes.
        printed = printing_accidentals(bar)
        kept = {h for h in printed if bar.chords[h[0]].staff not in moves}
        needed = {h for h in needing_accidentals(moved) if bar.chords[h[0]].staff in moves}
        return with_accidentals(moved, kept | needed | (printed - needing_accidentals(bar)))


def _moved(score: Score, moves: dict[int, list[_Move]]) -> Score:
    """The piece with each of these staves moved as is said for each bar."""
    mover = _Mover(score)
    bars = [
        mover.bar(bar, {staff: staff_moves[index] for staff, staff_moves in moves.items()})
        for index, bar in enumerate(score.bars)
    ]
    shifted = [
        staff for staff, staff_moves in moves.items() if any(move.interval for move in staff_moves)
    ]
    numbers = zip(score.bar_numbers(), bars, strict=True)
    lost = ", ".join(number for number, bar in numbers if _UNPLAYABLE in bar.doubts)
    warnings = (*score.warnings, *[f"{_UNPLAYABLE} and has no fret, in bar {lost}"] * bool(lost))
    freed = tuple(clefs.with_free_stems(bars, shifted))
    return replace(score, bars=freed, original="", warnings=warnings)


def _by(score: Score, target: By | ToKey) -> Score:
    concert = concert_keys(score)
    if isinstance(target, ToKey):
        fifths = target.fifths - concert[0]
        semitones = (7 * fifths + 6) % 12 - 6
        target = By(Interval(semitones, (7 * semitones - fifths) // 12))
    interval = target.interval
    if not target.spelled and interval.semitones % 12:
        twins = (interval, interval + ENHARMONIC, interval - ENHARMONIC)
        interval = min(twins, key=lambda twin: sum(abs(key + twin.fifths) for key in concert))
    named = target.spelled or not interval.fifths
    moves: dict[int, list[_Move]] = {}
    for part in score.parts:
        keyless = _is_keyless(score, part, concert)
        exact = not interval.fifths or (named and not part.transposition % 12)
        most = _MOST_IN_NAMED_KEY if exact else _MOST_IN_KEY
        for staff in part.staves if is_pitched(score, part) else ():
            moves[staff] = [
                _Move(interval, 0) if keyless else _plain_move(interval, bar.keys[staff], most)
                for bar in score.bars
            ]
    return _moved(score, moves)


def _rewritten(score: Score, index: int, target: For, concert: Sequence[int]) -> Score:
    """The piece with one part written so that it sounds the same on another instrument."""
    if target.instrument or target.key:
        score = fitting.without_tablature(score, index)
    part, new = score.parts[index], target.transposition
    old = list(transpositions(score, part))
    sounding = [
        note.pitch.midi + was.semitones
        for bar, was in zip(score.bars, old, strict=True)
        for chord in bar.chords
        if chord.staff in part.staves
        for note in chord.notes
        if not note.unpitched
    ]
    shift, warnings = 0, list[str]()
    if target.instrument:
        shift, warnings = fitting.into_range(part.name, sounding, target.instrument.instrument)
    elif not target.key and not any(interval.fifths for interval in old):
        return score  # a score in C leaves the piccolo and the double bass their octaves
    elif target.key and len(part.staves) == 1:
        low = first_clef(score.bars, part.staves[0]) != clefs.TREBLE or part.transposition <= -12
        new = fitting.onto_treble_staff(new, sounding) if low else new

    keyless, moves = _is_keyless(score, part, concert), dict[int, list[_Move]]()
    for staff in part.staves:
        moves[staff] = []
        for bar, own, key in zip(score.bars, old, concert, strict=True):
            written = key - own.fifths if keyless else bar.keys[staff]
            interval = own - new + octaves(shift)
            if not new.fifths and (written + interval.fifths - key) % 12 == 0:
                most = _MOST_IN_NAMED_KEY  # spelled as the other staves are
                interval += Interval(0, (written + interval.fifths - key) // 12)
            else:
                most = _MOST_IN_KEY
            moves[staff].append(_plain_move(interval, written, most))
    score = _moved(replace(score, warnings=(*score.warnings, *warnings)), moves)
    bars = [
        replace(b, transpositions=tuple(t for t in b.transpositions if t.staff not in part.staves))
        for b in score.bars
    ]
    part = fitting.renamed(part, target, alone=len(score.parts) == 1)
    part = replace(part, transposition=new.semitones, transposition_steps=new.steps)
    parts = (*score.parts[:index], part, *score.parts[index + 1 :])
    return replace(score, parts=parts, bars=fitting.in_its_clef(bars, part, target))


def transposed(score: Score, target: Target, only: Collection[int] = ()) -> Score:
    """One piece transposed. Drums stay as they are.

    Writing for an instrument changes `only` these parts if any are given. Else it changes all
    but an accompaniment on several staves.
    """
    if not score.bars:
        return score
    if not isinstance(target, For):
        return _by(score, target)
    concert, before = concert_keys(score), score.parts
    chosen = [n for n, part in enumerate(score.parts) if is_pitched(score, part)]
    if only:
        chosen = [n for n in chosen if n in only]
    elif target.instrument or target.key:
        chosen = [n for n in chosen if len(score.parts[n].staves) == 1] or chosen
    for index in chosen:
        score = _rewritten(score, index, target, concert)
    if len(score.parts) == len(chosen) == 1 and (target.instrument or target.key):
        # Programs do not print the name of a lone part.
        score = replace(score, credits=(*score.credits, Credit("other", score.parts[0].name)))
    elif not (target.instrument or target.key) and score.parts != before:
        score = replace(score, credits=(*score.credits, Credit("other", _AT_CONCERT_PITCH)))
    return score
