"""Rules of notation that readers and writers share: marks, and how a silence is written."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from omrkit.score import Bar, Chord

__all__ = [
    "ALTERNATIONS", "ARTICULATIONS", "BREATHS", "BUZZ_ROLL", "CHORD_SYMBOL", "DYNAMICS", "HALVED",
    "JUMPS", "ORNAMENTS", "PEDALS", "PEDAL_LINES", "TREMOLOS", "VOICES_A_STAFF", "whole_span",
]  # fmt: skip

_NAMES = ("maxima", "long", "breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th",
          "128th", "256th", "512th", "1024th")  # fmt: skip
NOTE_TYPES = {Fraction(32, 2**index): name for index, name in enumerate(_NAMES)}
# The value and the count of dots that write each length.
DOTTED_VALUES = {v * (2 - Fraction(1, 2**n)): (v, n) for n in (3, 2, 1, 0) for v in NOTE_TYPES}
VOICES_A_STAFF = 4  # a part's second staff numbers its voices from 5, as notation programs do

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
BUZZ_ROLL = "buzzRoll"  # a z through a drum's stem
JUMPS = ("segno", "coda")
# The doubts of the bars beside a page that failed.
GAPS = {side: f"a page {side} it was not read" for side in ("before", "after")}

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


def in_order(chords: Sequence[Chord]) -> list[Chord]:
    """Chords in order of time, with grace notes before the chord that they lead to."""
    return sorted(chords, key=lambda chord: (chord.onset, not chord.grace))


def filled(chords: Sequence[Chord], bar: Bar) -> list[tuple[Chord, bool]]:
    """A voice with hidden rests in its gaps, each chord paired with whether it is printed."""
    voice: list[tuple[Chord, bool]] = []
    now = Fraction(0)
    for chord in in_order(chords):
        voice += [(rest, False) for rest in silence(now, chord.onset, chord)]
        if chord.whole_bar and bar.length and (bar.length != bar.meter.length or bar.meter.free):
            # Notation programs give a whole-bar rest the meter's length, even in a pickup.
            rests = list(silence(Fraction(0), bar.length, chord))
            rests[0] = replace(
                chord, value=rests[0].value, tuplet=rests[0].tuplet, dots=0, whole_bar=False
            )
            voice += [(rest, True) for rest in rests]
        else:
            voice.append((chord, True))
        now = chord.end
    return voice + [(rest, False) for rest in silence(now, bar.length, voice[-1][0])]


def flags(chord: Chord) -> int:
    """How many flags or beams a chord's value has."""
    return chord.value.denominator.bit_length() - 1


def beam_states(voice: Sequence[Chord], index: int) -> tuple[str, ...]:
    """The state of each of a chord's beams by MusicXML's name, from the outermost."""
    chord = voice[index]
    if not chord.beam:
        return ()
    if chord.beams[:1] == (chord.beam,) and len(chord.beams) == flags(chord):
        return chord.beams
    before, after = (
        next((flags(c) for c in side if (c.notes or c.beam) and c.grace == chord.grace), 0) * joined
        for side, joined in (
            (reversed(voice[:index]), chord.beam != "begin"),
            (iter(voice[index + 1 :]), chord.beam != "end"),
        )
    )
    hook = "forward hook" if chord.beam == "begin" else "backward hook"
    states = {(True, True): "continue", (True, False): "end", (False, True): "begin"}
    return tuple(states.get((before > n, after > n), hook) for n in range(flags(chord)))


def same_ending(bar: Bar, after: Bar) -> bool:
    """Whether one ending's bracket goes on from a bar to the next."""
    return bar.endings == after.endings and not bar.repeat_end and not after.piece
