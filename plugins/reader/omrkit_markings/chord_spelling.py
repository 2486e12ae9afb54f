"""Which chord symbols some letters spell, under the grammar of chords."""

from __future__ import annotations

import re
from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

from omrkit.music.harmony import NO_CHORD, parse
from omrkit_markings.chord_net.reading import Reading, Spelling, likeliest

_RING = re.compile(r"(?<!n)o(?!m)")  # the o of "no3" and "omit3" is a letter
_NEXT_ROOT = re.compile(r"(?<=[^/(])(?=\(?[A-G])")
_NO_CHORD = re.compile(r"\(?N\.?C\.?\)?")
# The parser takes these, but they are likelier a word, initials, or a speck beside a chord.
_UNUSUAL = re.compile(
    r".*[.,]$|.*\.[^)]|[A-G][#b]?(j|mi?n?j|Mi|[.,].*)$|[A-G](##|bb)|.*(9[79]|77)"
    r"|[^(]*\)|.*\([^)]*$"
)


class Spelled(NamedTuple):
    """A chord symbol, and its first column as a share of its label's width."""

    text: str
    start: float


def is_chord(text: str) -> bool:
    return bool(parse(text)) and (not _UNUSUAL.match(text) or text.endswith(("alt.", NO_CHORD)))


def chords_in(spelling: Spelling) -> list[Spelled]:
    """One symbol, or several that are printed close; none if any letter is left over."""
    text, columns = spelling.text, spelling.columns
    if _NO_CHORD.fullmatch(text):
        return [Spelled(NO_CHORD, 0)]
    starts = [0, *(root.start() for root in _NEXT_ROOT.finditer(text))]
    texts = [text[start:end] for start, end in pairwise([*starts, len(text)])]
    if not all(map(is_chord, texts)):
        return []
    return [
        Spelled(own, start and (columns[start - 1] + columns[start]) / 2)
        for own, start in zip(texts, starts, strict=True)
    ]


def _with_stack(line: Spelling, upper: Spelling, lower: Spelling) -> Spelling:
    """The halves of a stack one after the other, where the stack stands in the line."""
    sixth = (upper.text, lower.text) == ("6", "9")
    text = "6/9" if sixth else lower.text + "," * upper.text[0].isdigit() + upper.text
    column = sum(lower.columns) / len(lower.columns)
    at = bisect_left(line.columns, column)
    if not sixth and text[0].isdigit() and line.text[:at][-1:].isdigit():
        text = f"({text})"
    columns = (*line.columns[:at], *[column] * len(text), *line.columns[at:])
    return Spelling(line.text[:at] + text + line.text[at:], columns, line.chance)


def _has(text: str, letters: str) -> bool:
    """Whether a text has some letters in their order, with or without others between."""
    rest = iter(text)
    return all(letter in rest for letter in letters)


def read_chords(reading: Reading, known: str = "") -> tuple[list[Spelled], float]:
    """The likeliest chord symbols in a label, and the chance that it has any.

    `known` are the letters that a text layer has of it, which may lack its drawn signs.
    """
    lines = [s._replace(text=_RING.sub("°", s.text)) for s in reading.spellings() if s.text]
    if reading.stacked:
        halves = ([s for s in reading.spellings(tier) if s.text][:3] for tier in (1, 2))
        uppers, lowers = halves
        stacked = [
            _with_stack(line, up, low)._replace(chance=line.chance * up.chance * low.chance)
            for line in lines[:4]
            for up in uppers
            for low in lowers
        ]
        plain = reading.odds[1:, :, 0].prod()
        lines = [*stacked, *(line._replace(chance=line.chance * plain) for line in lines)]
        lines.sort(key=lambda line: -line.chance)
    chords, chance = likeliest(lines, chords_in)
    agreed, share = likeliest([line for line in lines if _has(line.text, known)], chords_in)
    if known and agreed:
        return agreed, max(share, chance)
    return chords or [], chance
