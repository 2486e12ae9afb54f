"""Fit a part to another instrument: its octave, its clef and its name."""

from __future__ import annotations

import re
import statistics
from collections.abc import Sequence
from dataclasses import replace

from omrkit.music.arranging import clefs
from omrkit.music.arranging.targets import For
from omrkit.music.concert import first_clef, is_tablature, undoubled_staves
from omrkit.music.instruments import Candidate, Instrument, key_of
from omrkit.music.intervals import Interval, octaves
from omrkit.score import Bar, Part, Score
from omrkit.score.staves import on_staves

_OCTAVE_SHIFTS = (0, -1, 1, -2, 2, -3, 3)  # in the order of preference
_STRAY_SHARE = 0.02  # of a part's notes; an octave's move must bring more than these into range
_TREBLE_MIDDLE = 71  # the MIDI key of the treble staff's middle line
_KEY_IN_NAME = re.compile(r"^[A-G][b♭#♯]? (?=\w{2})| (?:in|en) \S+(?: flat| bémol| basso| alto)?")


def into_range(name: str, keys: Sequence[int], instrument: Instrument) -> tuple[int, list[str]]:
    """The octaves by which a part's notes are best moved for an instrument, and its warnings."""

    def strays(shift: int) -> int:
        return sum(not instrument.lowest <= key + 12 * shift <= instrument.highest for key in keys)

    shift = min(_OCTAVE_SHIFTS, key=lambda n: strays(n) + _STRAY_SHARE * len(keys) * abs(n))
    warnings, scope = [], f"the range of the {instrument.name}"
    if shift:
        way = f"{abs(shift)} octave{'s' * (abs(shift) > 1)} {'up' if shift > 0 else 'down'}"
        warnings.append(f"{name} is moved {way}, into {scope}")
    if count := strays(shift):
        warnings.append(f"{name} has {count} note{'s' * (count > 1)} beyond {scope}")
    return shift, warnings


def onto_treble_staff(transposition: Interval, keys: Sequence[int]) -> Interval:
    """The transposition, or one by octaves more, with which low notes suit the treble clef."""
    middle = statistics.median(keys or [_TREBLE_MIDDLE])
    choices = (transposition - octaves(count) for count in range(3))
    return min(choices, key=lambda choice: abs(middle - choice.semitones - _TREBLE_MIDDLE))


def _with_signs(key: str) -> str:
    return key[0] + key[1:].replace("b", "♭").replace("#", "♯")


def _instrument_name(candidate: Candidate) -> str:
    instrument, sound = candidate.instrument, candidate.transpositions[0]
    several = len({transposition.fifths for transposition in instrument.transpositions}) > 1
    named = several and (sound.fifths or candidate.key) and not _KEY_IN_NAME.match(instrument.name)
    return f"{instrument.name} in {_with_signs(key_of(sound))}" if named else instrument.name


def renamed(part: Part, target: For, alone: bool) -> Part:
    """The part under its new instrument's name. Among others, it keeps its old one too."""
    if target.instrument:
        name, instrument = _instrument_name(target.instrument), target.instrument.instrument
        name = name if alone or part.name in ("", name) else f"{name} ({part.name})"
        return replace(
            part, name=name, short_name=instrument.abbreviation, program=instrument.program
        )
    if not target.key:
        return part
    bare, short = (_KEY_IN_NAME.sub("", name) for name in (part.name, part.short_name))
    return replace(part, name=f"{bare} in {_with_signs(target.key)}".strip(), short_name=short)


def without_tablature(score: Score, index: int) -> Score:
    """The piece with one part in plain notes: its tablature goes, or becomes a staff of notes."""
    part = score.parts[index]
    if not any(is_tablature(score, part, staff) for staff in part.staves):
        return score
    part_staves, bars = undoubled_staves(score, part), list[Bar]()
    for bar in score.bars:
        chords = (
            replace(c, notes=tuple(replace(n, string=None, fret=None) for n in c.notes))
            if c.staff in part_staves
            else c
            for c in bar.chords
        )
        bars.append(replace(bar, chords=tuple(chords)))
    for staff in (staff for staff in part_staves if is_tablature(score, part, staff)):
        bars = clefs.in_clef(bars, staff, clefs.TREBLE)
    parts = list(score.parts)
    parts[index] = replace(part, staves=part_staves, staff_types=())
    kept = [staff for each in parts for staff in each.staves]
    return replace(
        score,
        parts=tuple(replace(p, staves=tuple(map(kept.index, p.staves))) for p in parts),
        bars=tuple(on_staves(bar, kept) for bar in bars),
    )


def in_its_clef(bars: Sequence[Bar], part: Part, target: For) -> tuple[Bar, ...]:
    """The bars with a part of one staff in the clef that its new player reads."""
    if len(part.staves) > 1:
        return tuple(bars)
    (staff,) = part.staves
    had = first_clef(bars, staff)
    if target.instrument:
        instrument = target.instrument.instrument
        in_treble = target.transposition in instrument.treble_transpositions
        usual = (clefs.TREBLE,) if in_treble else instrument.clefs
    else:
        usual = (clefs.TREBLE,) if target.key else (had, clefs.BASS, clefs.TREBLE)
    clef = clefs.fitting_clef(bars, staff, usual)
    if clef == had and not (target.instrument or target.key):
        return tuple(bars)
    return tuple(clefs.with_free_stems(clefs.in_clef(bars, staff, clef), [staff]))
