"""Which rows of words are verses, and which note each syllable belongs to."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from omrkit.music.scripts import joined, syllables_in
from omrkit.score import Lyric
from omrkit_context.markings.harmonies import is_chord_row
from omrkit_context.markings.placed import PlacedChord, StaffChords
from omrkit_context.markings.rows import Phrase, Row, divided
from omrkit_context.markings.terms import is_term
from omrkit_context.rhythm.voices import Voiced

_FIRST_VERSE = 9.0  # staff spaces under a staff within which its first verse stands
_NEXT_VERSE = 4.2  # staff spaces from one verse to the next, at most
_ASTRAY = 2.6  # staff spaces by which a syllable may miss its note
_MELISMA_BIAS = 0.3  # staff spaces: a syllable is centred on its note sooner than flush with it
_ON_NOTES = 0.75  # the share of a verse's syllables that have a note
_LEAST_WIDTH = 0.3  # of its staff's, for the row that shows a staff to be sung
_SYLLABLES_A_NOTE = 0.3  # at least, in that row
_IN_AN_ENSEMBLE = 0.12  # likewise where another staff is sung, so that long melismas count
_FEWEST = 4  # syllables that show a staff to be sung
_SYLLABICS: tuple[Literal["single", "begin", "end", "middle"], ...] = (
    "single", "begin", "end", "middle",
)  # fmt: skip


class _Syllable(NamedTuple):
    word: Phrase
    hyphen: bool


def _syllables(row: Row) -> list[_Syllable]:
    """Without verse numbers, and with each mark of punctuation on its word."""
    found: list[_Syllable] = []
    for word in row.words:
        text = re.sub(r"^\d\.|^[._]+|_+$", "", word.text)
        if any(letter.isalpha() for letter in text):
            found += (_Syllable(one, False) for one in divided(word, syllables_in(text)))
        elif found and text in ("-", "\N{EN DASH}"):
            # OCR takes the start of a hyphen for a full stop.
            found[-1] = _Syllable(
                replace(found[-1].word, text=found[-1].word.text.rstrip(".")), True
            )
        elif found and re.fullmatch(r"[,.;:!?]+", text):
            last = found[-1].word
            found[-1] = found[-1]._replace(word=Phrase(last.text + text, last.box))
    return found


def _singers(staff: StaffChords) -> list[PlacedChord]:
    """One chord for each moment: that of the first voice."""
    notes = sorted((s for s in staff.notes if not s.item.grace), key=lambda s: -s.item.voice)
    return sorted({chord.time[:2]: chord for chord in notes}.values(), key=lambda chord: chord.x)


def _matched(
    syllables: Sequence[_Syllable], staff: StaffChords
) -> list[tuple[_Syllable, PlacedChord]]:
    """In order, each centred on its note or, in a melisma, starting at it."""
    notes, space = _singers(staff), staff.system.space
    gains = np.zeros((len(syllables) + 1, len(notes) + 1))
    for row, box in enumerate((syllable.word.box for syllable in syllables), 1):
        off = [
            min(abs(box.x - n.x), abs(box.left - n.heads.left) + _MELISMA_BIAS * space)
            for n in notes
        ]
        taken = gains[row - 1, :-1] + _ASTRAY - np.array(off) / space
        gains[row, 1:] = np.maximum.accumulate(np.maximum(taken, gains[row - 1, 1:]))
    pairs, row, column = [], len(syllables), len(notes)
    while row and column:
        if gains[row, column] == gains[row, column - 1]:
            column -= 1
        elif gains[row, column] == gains[row - 1, column]:
            row -= 1
        else:
            row, column = row - 1, column - 1
            pairs.append((syllables[row], notes[column]))
    return pairs[::-1]


def _verse(row: Row, floor: float) -> list[tuple[_Syllable, PlacedChord]]:
    """A row's syllables on their notes, unless it is too far down, or no verse."""
    syllables = _syllables(row)
    terms = sum(is_term(syllable.word.text) for syllable in syllables)
    if not row.upper or row.y > floor or 2 * terms >= len(syllables) or is_chord_row(row):
        return []
    pairs = _matched(syllables, row.upper)
    return _elided(syllables, pairs) if len(pairs) >= _ON_NOTES * len(syllables) else []


def _elided(
    syllables: Sequence[_Syllable], pairs: Sequence[tuple[_Syllable, PlacedChord]]
) -> list[tuple[_Syllable, PlacedChord]]:
    """A syllable without a note of its own shares that of the one which it stands close to."""
    notes, sung = dict(pairs), dict[PlacedChord, _Syllable]()
    for index, syllable in enumerate(syllables):
        box, beside = syllable.word.box, syllables[max(0, index - 1) : index + 2]
        gaps = {
            notes[other]: max(other.word.box.left - box.right, box.left - other.word.box.right)
            for other in beside
            if other in notes
        }
        if min(gaps.values(), default=box.height) < box.height / 2:
            if before := sung.get(chord := min(gaps, key=gaps.__getitem__)):
                first, second = before.word.text, syllable.word.text
                text = first + second if before.hyphen else joined(first, second)
                syllable = syllable._replace(word=Phrase(text, box))
            sung[chord] = syllable
    return [(syllable, chord) for chord, syllable in sung.items()]


def _sung(pairs: Sequence[tuple[_Syllable, PlacedChord]], staff: StaffChords, least: float) -> bool:
    """Whether words keep to the notes, unlike a direction or a footnote, which run on."""
    if len(pairs) < _FEWEST:
        return False
    span = [n for n in _singers(staff) if pairs[0][1].x <= n.x <= pairs[-1][1].x]
    wide = pairs[-1][1].x - pairs[0][1].x > _LEAST_WIDTH * staff.staff.box.width
    return wide and len(pairs) > least * len(span)


def read_lyrics(rows: Sequence[Row]) -> tuple[defaultdict[Voiced, list[Lyric]], list[Row]]:
    """Each chord's syllables, and the rows that are no verses."""
    floors: dict[StaffChords, float] = {}
    verses = {}
    for row in rows:
        if staff := row.upper:
            space = staff.system.space
            floor = floors.setdefault(staff, staff.staff.box.bottom + _FIRST_VERSE * space)
            if pairs := _verse(row, floor):
                verses[row], floors[staff] = (staff, pairs), max(floor, row.y + _NEXT_VERSE * space)
    sung = {
        singer.number
        for singer, pairs in verses.values()
        if _sung(pairs, singer, _SYLLABLES_A_NOTE)
    }
    if sung:
        sung = {
            singer.number
            for singer, pairs in verses.values()
            if _sung(pairs, singer, _IN_AN_ENSEMBLE)
        }
    # A word or two over a full verse are a direction to the singer.
    full = {staff: row.y for row, (staff, pairs) in verses.items() if len(pairs) >= 2 * _FEWEST}
    verses = {
        row: (staff, pairs)
        for row, (staff, pairs) in verses.items()
        if staff.number in sung and (len(pairs) > 2 or row.y > full.get(staff, 0))
    }
    lyrics, counts = defaultdict[Voiced, list[Lyric]](list), Counter[StaffChords]()
    within: dict[tuple[int, int], bool] = {}
    for staff, pairs in verses.values():
        counts[staff] += 1
        key = (staff.number, counts[staff])
        for syllable, chord in pairs:
            syllabic = _SYLLABICS[2 * within.get(key, False) + syllable.hyphen]
            text, place = syllable.word.text, staff.system.place(syllable.word.box)
            lyrics[chord.item].append(Lyric(text, counts[staff], syllabic, place=place))
            within[key] = syllable.hyphen
    return lyrics, [row for row in rows if row not in verses]
