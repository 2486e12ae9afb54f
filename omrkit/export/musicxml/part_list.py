"""Write the list of parts, with their instruments and the groups that join them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

from omrkit.export.musicxml.values import decimal, yes_no
from omrkit.files.markup import Element, add
from omrkit.music.drums import DRUM_NAMES
from omrkit.music.musicxml_names import HARD_RIGHT
from omrkit.score import Note, Part, Score

_DRUM_CHANNEL = 10  # General MIDI's


def part_id(index: int) -> str:
    return f"P{index + 1}"


def is_stand_in(name: str) -> bool:
    """Whether a name is the one that a part gets where the page gives it none."""
    return bool(re.fullmatch(r"Part \d+", name))


def instrument_id(index: int, drum: int | None) -> str:
    return f"{part_id(index)}-I1" if drum is None else f"{part_id(index)}-D{drum}"


def _notes(score: Score, part: Part) -> Iterator[Note]:
    chords = (c for bar in score.bars for c in bar.chords if c.staff in part.staves)
    return (note for chord in chords for note in chord.notes)


def drums_of(score: Score, part: Part) -> list[int | None]:
    """The drums that a part plays. None stands for its notes that name no drum."""
    drums = {note.drum if note.unpitched else None for note in _notes(score, part)}
    return sorted(drums or {None}, key=lambda drum: -1 if drum is None else drum)


def write_part_list(root: Element, score: Score) -> None:
    listing = add(root, "part-list")
    groups = [group for group in score.groups if 0 <= group.first <= group.last < len(score.parts)]
    opened: dict[int, int] = {}  # the last part of each group, by its number
    for index, part in enumerate(score.parts):
        for group in (group for group in groups if group.first == index):
            number = next(n for n in itertools.count(1) if n not in opened)
            opened[number] = group.last
            start = add(listing, "part-group", type="start", number=number)
            if group.name:
                add(start, "group-name", group.name)
            if group.short_name:
                add(start, "group-abbreviation", group.short_name)
            add(start, "group-symbol", group.symbol)
            add(start, "group-barline", yes_no(group.barlines))
        _score_part(listing, score, index, part)
        for number in [number for number in reversed(opened) if opened[number] == index]:
            add(listing, "part-group", type="stop", number=number)
            del opened[number]


def _score_part(listing: Element, score: Score, index: int, part: Part) -> None:
    entry = add(listing, "score-part", id=part_id(index))
    unprinted = len(score.parts) == 1 or is_stand_in(part.name)
    shown = "no" if unprinted else None
    add(entry, "part-name", part.name, print_object=shown)
    if part.short_name:
        add(entry, "part-abbreviation", part.short_name, print_object=shown)
    drums = drums_of(score, part)
    for drum in drums:
        instrument = add(entry, "score-instrument", id=instrument_id(index, drum))
        name = part.name if drum is None else DRUM_NAMES.get(drum, f"Drum {drum}")
        add(instrument, "instrument-name", name)
    # On the drums' channel, programs would take a note's pitch for the key of a drum.
    percussion = all(part.staff_type(staff).kind == "percussion" for staff in part.staves)
    percussion = percussion and all(note.unpitched for note in _notes(score, part))
    for drum in drums:
        midi = add(entry, "midi-instrument", id=instrument_id(index, drum))
        if percussion or drum is not None:
            add(midi, "midi-channel", _DRUM_CHANNEL)
        add(midi, "midi-program", part.program)
        if drum is not None:
            add(midi, "midi-unpitched", drum + 1)
        if part.volume is not None:
            add(midi, "volume", decimal(100 * part.volume))
        if part.pan is not None:
            add(midi, "pan", decimal(HARD_RIGHT * part.pan))
