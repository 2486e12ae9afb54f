"""What the first system and the lines over it say: title, composer, and the names of the parts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from omrkit.music.notation import CHORD_SYMBOL
from omrkit.result import PageReading
from omrkit.score import Part, Score
from omrkit_context.markings.directions import REACH, is_term
from omrkit_context.markings.rows import Phrase, levels, phrases, words_of
from omrkit_context.signs import SystemSigns
from omrkit_context.structure.instruments import instrument_of

_OFF_CENTRE, _AT_THE_RIGHT = 0.18, 0.1  # shares of the staff's width
# From a catalogue number on, or the whole of an arranger's or an imprint's line.
_NO_NAME = re.compile(
    r"(\b(op|opus|no|nr|bwv|kv?|hob)\b\.? ?[\dIVX]|^\W*\d|^(arr|ed)\b|.*(©|\.org|\.com)).*", re.I
)
_VOICE = 53  # in General MIDI


def _lettered(words: Sequence[Phrase]) -> list[Phrase]:
    lines = (phrase for row in levels(words) for phrase in phrases(row))
    return [phrase for phrase in lines if sum(map(str.isalpha, phrase.text)) > 1]


def _credits(words: Sequence[Phrase], system: SystemSigns) -> tuple[str, str]:
    """The largest line near the middle, and the first name at the right margin."""
    staff = system.staves[0].staff.box
    lines = _lettered([word for word in words if word.box.bottom < staff.top - system.space])
    middle = [
        line
        for line in lines
        if abs(line.box.x - staff.x) < _OFF_CENTRE * staff.width
        and line.box.y < staff.top - REACH * system.space
        and not all(map(CHORD_SYMBOL.fullmatch, line.text.split()))
    ]
    title = max(middle, key=lambda line: round(line.box.height / system.space * 4), default=None)
    names = (
        _NO_NAME.sub("", line.text).rstrip(" .,;")
        for line in lines
        if line.box.left > staff.x
        and staff.right - line.box.right < _AT_THE_RIGHT * staff.width
        and line is not title
        and (not title or line.box.y > title.box.top)
        and not is_term(line.text.split()[0])
    )
    return title.text.removesuffix(".") if title else "", next(filter(None, names), "")


def _names(words: Sequence[Phrase], system: SystemSigns, parts: Sequence[Part]) -> dict[Part, str]:
    """Each line left of the system goes to the part whose staves it is level with."""
    boxes = {own.number: own.staff.box for own in system.staves}
    left, names = min(box.left for box in boxes.values()), dict[Part, str]()
    for line in _lettered([word for word in words if word.box.right < left]):
        for part in parts:
            own = [boxes[staff] for staff in part.staves if staff in boxes]
            if own and own[0].top - system.space < line.box.y < own[-1].bottom + system.space:
                names[part] = f"{names.get(part, '')} {line.text}".strip().removesuffix(".")
    return names


def _played(part: Part, name: str, score: Score) -> Part:
    chords = (chord for bar in score.bars for chord in bar.chords if chord.staff in part.staves)
    sung = len(part.staves) == 1 and any(chord.lyrics for chord in chords)
    program, semitones = instrument_of(name) or (_VOICE if sung else part.program, 0)
    keys, clefs = score.bars[0].keys, score.bars[0].clefs
    # A score at concert pitch gives all parts one key, and an octave clef has done its work.
    concert = semitones % 12 and len(score.parts) > 1 and set(keys) == {keys[0]} != {0}
    shifted = any(own.clef.octave for own in clefs if own.staff in part.staves)
    transposition = 0 if concert or shifted else semitones
    return replace(part, name=name or part.name, program=program, transposition=transposition)


def with_heading(score: Score, system: SystemSigns, page: PageReading) -> Score:
    words = words_of(page)
    names, (title, composer) = _names(words, system, score.parts), _credits(words, system)
    parts = tuple(_played(part, names.get(part, ""), score) for part in score.parts)
    return replace(score, parts=parts, title=title, composer=composer)
