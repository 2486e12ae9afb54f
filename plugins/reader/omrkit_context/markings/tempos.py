"""Metronome marks."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import NamedTuple
from unicodedata import normalize

from omrkit.score import Meter, Place, Tempo

# In quarters. The letters are those of the text fonts of Finale and Sibelius.
_BEATS = {
    "\U0001d15d": 4, "\U0001d157\U0001d165": 2, "♩": 1, "\U0001d158\U0001d165": 1, "♪": 0.5,
    "w": 4, "h": 2, "q": 1, "e": 0.5,
}  # fmt: skip
_METRONOME = re.compile(
    r"[(\[]? ?(?:M\. ?M\.? ?)?"
    r"(?:(?<!\w)(?P<letter>[whqeJd])|(?P<sign>\U0001d15d|[\U0001d157\U0001d158]\U0001d165|♩|♪))?"
    r" ?(?P<dot>\.)? ?(?:=|-(?= ?\d+\.?\)))-? ?"  # OCR takes a worn = for a hyphen
    r"(?:(?:circa|ca?\.?) ?)?(?P<count>[2-9]\d|[1-3]\d\d)(?!\d)(?: ?[-\u2013] ?\d+)?\.? ?[)\]]?\.?"
)


class Metronome(NamedTuple):
    """`beat` is None if its note was not read."""

    beat: Fraction | None
    per_minute: int
    place: Place | None = None

    def tempo(self, meter: Meter) -> Tempo:
        """A beat whose note was not read is the meter's."""
        compound = meter.beats in (6, 9, 12) or (meter.beats, meter.unit) == (3, 8)
        beat = self.beat or Fraction(12 if compound else 4, meter.unit)
        return Tempo(beat, self.per_minute, place=self.place)


def split_metronome(text: str) -> tuple[Metronome | None, str]:
    """A phrase's metronome mark, and its other words."""
    if not (mark := _METRONOME.search(text := normalize("NFC", text))):
        return None, text
    plain = _BEATS.get(mark["letter"] or mark["sign"])
    beat = Fraction(plain) * (Fraction(3, 2) if mark["dot"] else 1) if plain else None
    return Metronome(beat, int(mark["count"])), _METRONOME.sub("", text).strip()
