"""Rules of notation that readers and writers share: marks, and how a silence is written."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from omrkit.score import Chord

__all__ = [
    "ALTERNATIONS", "ARTICULATIONS", "BREATHS", "CHORD_SYMBOL", "DYNAMICS", "HALVED", "JUMPS",
    "ORNAMENTS", "PEDALS", "PEDAL_LINES", "TREMOLOS", "whole_span",
]  # fmt: skip

_NAMES = ("breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th", "256th",
          "512th", "1024th")  # fmt: skip
NOTE_TYPES = {Fraction(8, 2**index): name for index, name in enumerate(_NAMES)}

# The class of each mark, and MusicXML's name for it.
BREATHS = {"breathMarkComma": "breath-mark", "caesura": "caesura"}
ARTICULATIONS = {
    "articStaccato": "staccato", "articStaccatissimo": "staccatissimo", "articAccent": "accent",
    "articTenuto": "tenuto", "articMarcato": "strong-accent", **BREATHS,
}  # fmt: skip
ORNAMENTS = {
    "ornamentTrill": "trill-mark", "ornamentTurn": "turn", "ornamentMordent": "mordent",
    "ornamentShortTrill": "inverted-mordent", "ornamentTurnInverted": "inverted-turn",
}  # fmt: skip
DYNAMICS = {
    "dynamicPP": "pp", "dynamicPiano": "p", "dynamicMP": "mp", "dynamicMF": "mf",
    "dynamicForte": "f", "dynamicFF": "ff", "dynamicSforzando": "sf",
    "dynamicPPP": "ppp", "dynamicFFF": "fff", "dynamicFortePiano": "fp",
    "dynamicSforzandoPiano": "sfp", "dynamicRinforzando2": "rfz",
    "dynamicRinforzando1": "rf", "dynamicForzando": "fz", "dynamicSforzato": "sfz",
    "dynamicSforzatoFF": "sffz", "dynamicSforzandoPianissimo": "sfpp",
    "dynamicPPPP": "pppp", "dynamicFFFF": "ffff",
}  # fmt: skip
PEDALS = {"keyboardPedalPed": "start", "keyboardPedalUp": "stop"}
PEDAL_LINES = {
    "keyboardPedalHookStart": "start", "keyboardPedalUpNotch": "change",
    "keyboardPedalHookEnd": "stop",
}  # fmt: skip
TREMOLOS = {f"tremolo{strokes}": strokes for strokes in (1, 2, 3)}
# Between two chords, both of which have the mark, and the tuplet (2, 1).
ALTERNATIONS = {f"tremoloFingered{strokes}": strokes for strokes in (1, 2, 3)}
HALVED = (2, 1)
JUMPS = ("segno", "coda")
# The doubts of the bars beside a page that failed.
GAPS = {side: f"a page {side} it was not read" for side in ("before", "after")}

# What follows a chord symbol's root, and MusicXML's name for it.
CHORD_KINDS = {
    "": "major", "m": "minor", "min": "minor", "-": "minor", "+": "augmented", "aug": "augmented",
    "dim": "diminished", "°": "diminished", "o": "diminished", "7": "dominant",
    "maj7": "major-seventh", "M7": "major-seventh", "m7": "minor-seventh", "min7": "minor-seventh",
    "dim7": "diminished-seventh", "°7": "diminished-seventh", "o7": "diminished-seventh",
    "m7b5": "half-diminished", "ø": "half-diminished", "ø7": "half-diminished",
    "6": "major-sixth", "m6": "minor-sixth", "9": "dominant-ninth", "maj9": "major-ninth",
    "m9": "minor-ninth", "11": "dominant-11th", "13": "dominant-13th", "sus2": "suspended-second",
    "sus": "suspended-fourth", "sus4": "suspended-fourth", "5": "power",
}  # fmt: skip
CHORD_SYMBOL = re.compile(
    r"(?P<root>[A-G][#b]?)(?P<kind>(?:maj|min|dim|aug|sus|add|[mM°øo+\-#b(),\d]){0,10})"
    r"(?:/(?P<bass>[A-G][#b]?))?"
)


def snapped(time: Fraction) -> Fraction:
    """A time without the rounding of a writer whose divisions could not hold its tuplets."""
    return time.limit_denominator(96)


def _odd_part(number: int) -> int:
    return number // (number & -number)


def whole_span(start: Fraction, end: Fraction) -> tuple[Fraction, Fraction]:
    """A span widened to the edges of the tuplets in which it starts or ends."""
    first, last = (Fraction(_odd_part(t.denominator), t.denominator) for t in (start, end))
    return start // first * first, math.ceil(end / last) * last


def silence(start: Fraction, end: Fraction, like: Chord) -> Iterator[Chord]:
    """Rests that fill a gap in the voice of a chord, completing any tuplet at either end."""
    if start >= end:
        return
    plain_start = min(whole_span(start, start)[1], end)
    plain_end = max(whole_span(end, end)[0], plain_start)
    blank = Chord(onset=start, value=Fraction(1), staff=like.staff, voice=like.voice)
    for left, right in ((start, plain_start), (plain_start, plain_end), (plain_end, end)):
        actual = _odd_part(math.lcm(left.denominator, right.denominator))
        normal = 1 << actual.bit_length() - 1
        while left < right:
            value = Fraction(4)
            while value * normal / actual > right - left:
                value /= 2
            yield replace(
                blank, onset=left, value=value, tuplet=(actual, normal) if actual > 1 else None
            )
            left += value * normal / actual
