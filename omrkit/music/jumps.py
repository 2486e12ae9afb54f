"""What the words and signs of form mean: da capo, dal segno, Fine and the coda."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from omrkit.score import Bar, Chord, Direction, Jump

__all__ = ["jump_named", "printed_jumps"]

_WORDS = (
    (Jump("da capo"), re.compile(r"\b(?:D\.? ?C\b|(?i:da capo))")),
    (Jump("dal segno"), re.compile(r"\b(?:D\.? ?S\b|(?i:dal segno))")),
    (Jump("fine"), re.compile(r"(?i)^\W*(?:fine?|ende)\W*$")),
    (Jump("to coda"), re.compile(r"(?i)^\W*(?:to|al|alla|à la|zur) coda")),
    (Jump("coda"), re.compile(r"(?i)^\W*coda\W*$")),
)
BACK = ("da capo", "dal segno")
TARGETS = ("segno", "coda")


def jump_named(text: str) -> Jump | None:
    """The jump that words such as "D.S. al Coda" call for."""
    return next((jump for jump, pattern in _WORDS if pattern.search(text)), None)


def marked(bar: Bar) -> tuple[Chord | Direction, ...]:
    """Everything in a bar that may carry words and marks."""
    return (*bar.chords, *bar.directions)


def _said(bar: Bar) -> Iterator[Jump]:
    for holder in marked(bar):
        for words in holder.words:
            if jump := jump_named(words.text):
                yield Jump(jump.kind, place=words.place)


def printed_jumps(bars: Sequence[Bar]) -> list[tuple[Jump, ...]]:
    """For each bar of one piece, the jumps that its words and signs stand for.

    A coda sign before a jump back leads away, and one after it begins the coda.
    """
    found = [{jump.kind: jump for jump in _said(bar)} for bar in bars]
    backs = [index for index, bar_jumps in enumerate(found) if bar_jumps.keys() & set(BACK)]
    left = False  # whether the way to the coda has been shown
    for index, bar in enumerate(bars):
        here = found[index]
        if any("segno" in holder.marks for holder in marked(bar)) and index not in backs:
            here["segno"] = Jump("segno")
        sign = next((holder for holder in marked(bar) if "coda" in holder.marks), None)
        if "to coda" in here:
            left = True
        elif sign and index not in backs:
            reached = left and any(back < index for back in backs)
            if reached or not any(back > index for back in backs):
                here.setdefault("coda", Jump("coda"))
                left = False
            else:  # a sign on a bar's first beat stands over the barline before it
                here.pop("coda", None)
                found[index if sign.onset else max(index - 1, 0)]["to coda"] = Jump("to coda")
                left = True
    return [tuple(bar_jumps.values()) for bar_jumps in found]
