"""Which chord symbols some letters spell, under the grammar of chords."""

from __future__ import annotations

import re
from bisect import bisect_left
from difflib import SequenceMatcher
from itertools import pairwise
from typing import NamedTuple

from omrkit.music.harmony import NO_CHORD, parse
from omrkit_markings.chord_net.reading import Reading, Spelling, likeliest

DRAWN = "#b°øΔ"  # the signs that a text layer may lack
_AGREED = 0.1  # the chance from which the ink bears out a text layer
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


def _completed(known: str, seen: Spelling) -> Spelling:
    """A text layer's letters, with the signs that the ink shows between them."""
    signs = DRAWN.replace("°", "") if {"Δ", "ø"} & {*seen.text, *known} else DRAWN  # a misreading
    text = ""
    for way, start, end, first, last in SequenceMatcher(None, known, seen.text).get_opcodes():
        typed, inked = known[start:end], seen.text[first:last]
        more = way != "equal" and (not start or len(inked) > len(typed))
        drawn = "".join(sign for sign in inked if sign in signs) * more
        text += drawn + typed if start else typed[:1] + drawn + typed[1:]
    return Spelling(text, tuple((n + 0.5) / len(text) for n in range(len(text))), seen.chance)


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
    agreeing = [line for line in lines if _has(line.text, known)]
    for tried in (agreeing, [_completed(known, line) for line in lines]) if known else ():
        chords, chance = likeliest(tried, chords_in)
        if chords and chance > _AGREED:
            return chords, chance
    chords, chance = likeliest(lines, chords_in)
    return chords or [], chance
