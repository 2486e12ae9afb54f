"""Give each note on a percussion staff its drum in General MIDI."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from omrkit.music.drums import (
    DRUM_NAMES,
    LEGENDS,
    Stroke,
    legend_of,
    listed_drum,
    nearest_drum,
    single_instrument,
    usual_drums,
)
from omrkit.score import Bar, Chord, Note, Part, Score
from omrkit_context.percussion.changes import named_drums
from omrkit_context.percussion.drum_map import DrumMap

_OPTION = "the option assemble.drums"


def _is_struck(note: Note) -> bool:
    return note.unpitched and note.head != "slash"


def _strokes(bar: Bar, staff: int) -> list[Stroke]:
    chords = (chord for chord in bar.chords if chord.staff == staff)
    return [Stroke.of(note, chord) for chord in chords for note in chord.notes if _is_struck(note)]


def _played(
    bars: Sequence[Bar], part: Part, staff: int, given: DrumMap, warnings: list[str]
) -> list[Bar]:
    """The bars with the drums of one staff. `warnings` gains one for those that are a guess."""
    by_bar = [_strokes(bar, staff) for bar in bars]
    if not (strokes := {stroke for bar in by_bar for stroke in bar}):
        return list(bars)
    named = (own for name, own in given.parts.items() if name.casefold() == part.name.casefold())
    told = ChainMap(*map(dict, named), {} if single_instrument(part.name) else dict(given.kit))
    usual = usual_drums(strokes, part.name, part.staff_type(staff).lines)
    legend = usual or LEGENDS[given.legend or legend_of(by_bar)]
    guesses: dict[Stroke, int] = {}

    def drum(stroke: Stroke, worded: Mapping[Stroke, int]) -> int:
        listed = (listed_drum(stroke, table) for table in (told, worded, legend))
        found = next((key for key in listed if key is not None), None)
        return guesses.setdefault(stroke, nearest_drum(stroke, legend)) if found is None else found

    def struck(chord: Chord, worded: Mapping[Stroke, int]) -> Chord:
        notes = (
            replace(note, drum=drum(Stroke.of(note, chord), worded)) if _is_struck(note) else note
            for note in chord.notes
        )
        return replace(chord, notes=tuple(notes))

    played = []
    for bar, worded in zip(bars, named_drums(bars, staff), strict=True):
        chords = (struck(c, worded[n]) if n in worded else c for n, c in enumerate(bar.chords))
        played.append(replace(bar, chords=tuple(chords)))
    if guesses:
        taken = (f"'{s}' was taken for the {DRUM_NAMES[key].lower()}" for s, key in guesses.items())
        warnings.append(
            f"{part.name}: some notes have no usual drum, so {', '.join(taken)}. "
            f"Name their drums in the editor, or in {_OPTION}."
        )
    return played


def _unknown_parts(score: Score, given: DrumMap) -> Iterator[str]:
    names = [part.name for part in score.parts]
    for name in given.parts:
        if name.casefold() not in map(str.casefold, names):
            yield f"No part is called '{name}', as in {_OPTION}. There are: {', '.join(names)}."


def with_drums(score: Score, given: DrumMap) -> Score:
    """The score with a drum for each unpitched note. Each piece may have its own legend."""
    if not any(map(_is_struck, score.notes())):
        return score
    bars, warnings = list[Bar](), [*score.warnings, *_unknown_parts(score, given)]
    for start, stop in zip(score.piece_starts, (*score.piece_starts[1:], None), strict=True):
        piece = list(score.bars[start:stop])
        for part in (piece[0].piece and piece[0].piece.parts) or score.parts:
            for staff in part.staves:
                piece = _played(piece, part, staff, given, warnings)
        bars += piece
    return replace(score, bars=tuple(bars), warnings=tuple(dict.fromkeys(warnings)))
