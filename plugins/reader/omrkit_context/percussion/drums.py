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
from omrkit_context.percussion.drum_map import DrumMap

_OPTION = "the option assemble.drums"


def _is_struck(note: Note) -> bool:
    return note.unpitched and note.head != "slash"


def _strokes(bar: Bar, staff: int) -> list[Stroke]:
    chords = (chord for chord in bar.chords if chord.staff == staff)
    return [Stroke.of(note, chord) for chord in chords for note in chord.notes if _is_struck(note)]


def _drums_of(
    bars: Sequence[Bar], part: Part, staff: int, given: DrumMap, warnings: list[str]
) -> dict[Stroke, int]:
    """The drum of each stroke on a staff. `warnings` gains one for those that are a guess."""
    by_bar = [_strokes(bar, staff) for bar in bars]
    strokes = {stroke for bar in by_bar for stroke in bar}
    if not strokes:
        return {}
    named = (own for name, own in given.parts.items() if name.casefold() == part.name.casefold())
    told = ChainMap(*map(dict, named), {} if single_instrument(part.name) else dict(given.kit))
    usual = usual_drums(strokes, part.name, part.staff_type(staff).lines)
    legend = usual or LEGENDS[given.legend or legend_of(by_bar)]
    drums, guesses = {}, []
    for stroke in sorted(strokes):
        listed = (listed_drum(stroke, table) for table in (told, legend))
        if (drum := next((key for key in listed if key is not None), None)) is None:
            drum = nearest_drum(stroke, legend)
            guesses.append(f"'{stroke}' was taken for the {DRUM_NAMES[drum].lower()}")
        drums[stroke] = drum
    if guesses:
        warnings.append(
            f"{part.name}: some notes have no usual drum, so {', '.join(guesses)}. "
            f"Name their drums in the editor, or in {_OPTION}."
        )
    return drums


def _struck(chord: Chord, drums: Mapping[Stroke, int]) -> Chord:
    notes = (
        replace(note, drum=drums[Stroke.of(note, chord)]) if _is_struck(note) else note
        for note in chord.notes
    )
    return replace(chord, notes=tuple(notes))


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
        piece = score.bars[start:stop]
        drums = {
            staff: found
            for part in (piece[0].piece and piece[0].piece.parts) or score.parts
            for staff in part.staves
            if (found := _drums_of(piece, part, staff, given, warnings))
        }
        for bar in piece:
            chords = (_struck(c, drums[c.staff]) if c.staff in drums else c for c in bar.chords)
            bars.append(replace(bar, chords=tuple(chords)))
    return replace(score, bars=tuple(bars), warnings=tuple(dict.fromkeys(warnings)))
