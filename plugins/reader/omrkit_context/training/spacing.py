"""Lay printed bars out as an engraver might, without drawing them. Lengths are in staff spaces."""

from __future__ import annotations

import itertools
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from omrkit_context.rhythm import outputs
from omrkit_context.rhythm.events import PLAINS, QUARTER
from omrkit_context.rhythm.features import WIDTH, Column, Table
from omrkit_context.training.examples import TrueBar, Truth
from omrkit_context.training.passages import Printed, PrintedBar

_ACCIDENTAL = 1.1  # the room that one takes
_GRACE = 1.35  # likewise
_ASIDE = 1.2  # by which a voice steps aside for another's head
_OLD_PLATES = 0.27  # the share of passages whose staves are spaced each for itself
_CUES = 0.12  # and of those with a voice in small notes


@dataclass(frozen=True)
class Style:
    """One engraver's habits. Twice the value takes 2 ** `power` times the room."""

    power: float
    tightest: float
    margin: float
    lyrics: float  # how much more room a column may take
    jitter: float
    drift: float  # how far each staff is spaced for itself, from 0 to 1
    centring: float  # how far a note moves to the middle of its time, likewise
    centres_whole_bars: bool
    dot_gap: float
    far_dots: bool
    small: float  # the size of a grace note
    cue_voice: tuple[int, int] | None  # its staff and number


def random_style(bars: Sequence[PrintedBar], rng: random.Random) -> Style:
    old = rng.random() < _OLD_PLATES
    voices = sorted({(chord.staff, chord.voice) for bar in bars for chord in bar.chords})
    return Style(
        power=rng.uniform(0.15, 0.8),
        tightest=rng.uniform(1.4, 2.2) if old else 1.5 + rng.expovariate(0.7),
        margin=rng.uniform(0.8, 2.8),
        lyrics=rng.choice((0, 0, 0.3, 2)),
        jitter=rng.uniform(0.1, 0.35) if old else rng.uniform(0.01, 0.12),
        drift=rng.random() * old,
        centring=rng.choice((0, rng.random(), 1)) * old,
        centres_whole_bars=old or rng.random() < 0.2,
        dot_gap=rng.uniform(0.5, 1.7),
        far_dots=old and rng.random() < 0.3,
        small=rng.uniform(0.52, 0.8),
        cue_voice=rng.choice(voices) if len(voices) > 1 and rng.random() < _CUES else None,
    )


def _columns(
    chords: Sequence[Printed], length: int, style: Style, rng: random.Random
) -> dict[int, float]:
    """The place of each onset, and of the barline."""
    times = sorted({0, length, *(chord.onset for chord in chords if chord.onset < length)})
    shortest = min(QUARTER, *(b - a for a, b in itertools.pairwise(times)))
    graces, room = defaultdict[tuple[int, int], float](float), defaultdict[int, float](float)
    for chord in chords:
        graces[chord.onset, chord.staff] += _GRACE * chord.grace
        before = graces[chord.onset, chord.staff] + _ACCIDENTAL * chord.accidental
        room[chord.onset] = max(room[chord.onset], before)
    places = {0: style.margin + room[0]}
    for time, later in itertools.pairwise(times):
        # Where voices are out of step, as three against two, their columns stand closer.
        own = min((c.duration for c in chords if c.duration and c.onset <= time < c.end), default=0)
        own = max(own, later - time)
        gap = style.tightest * (own / shortest) ** style.power * (later - time) / own
        gap = max(gap, style.tightest * (own == later - time) * 0.6 + room[later])
        places[later] = (
            places[time] + gap * rng.uniform(0.92, 1.08) + style.lyrics * rng.random() ** 3
        )
    return places


def _places(bar: PrintedBar, style: Style, rng: random.Random) -> tuple[list[float], float]:
    """Each chord's column, and the bar's width."""
    shared = _columns(bar.chords, bar.length, style, rng)
    width, of_staff = shared[bar.length], {}
    for staff in {chord.staff for chord in bar.chords}:
        of_staff[staff] = shared
        if style.drift:
            own = _columns([c for c in bar.chords if c.staff == staff], bar.length, style, rng)
            stretch = (width - own[0]) / (own[bar.length] - own[0])
            drift = style.drift * rng.random()
            of_staff[staff] = {
                time: shared[time] + drift * (own[0] + (x - own[0]) * stretch - shared[time])
                for time, x in own.items()
            }
    places, graces = [], defaultdict[tuple[int, int], int](int)
    centring = style.centring * rng.uniform(0.5, 1)
    for chord in reversed(bar.chords):
        columns = of_staff[chord.staff]
        x, end = columns.get(chord.onset, width), columns.get(chord.end, width)
        if chord.grace:
            graces[chord.onset, chord.voice] += 1
            x -= _GRACE * graces[chord.onset, chord.voice] + 0.3
        elif chord.whole_bar or (chord.duration == bar.length and style.centres_whole_bars):
            x = width / 2
        elif not chord.group:
            x += centring * max(0.0, end - x - style.tightest) / 2
        places.append(x + rng.gauss(0, style.jitter))
    return places[::-1], width


def _tuplets(chords: Sequence[Printed]) -> Iterator[list[int]]:
    """The indices of each tuplet's chords."""
    begun = defaultdict[tuple[int, int], list[int]](list)
    for index, chord in enumerate(chords):
        if chord.ratio != (1, 1) and chord.duration:
            members = begun[chord.part, chord.voice]
            members.append(index)
            taken = Fraction(chord.end - chords[members[0]].onset, QUARTER)
            plain = taken.denominator.bit_count() == 1 and taken.numerator % chord.ratio[1] == 0
            whole = taken.denominator.bit_count() == 1 and chord.ratio[1].bit_count() == 1
            if (plain or whole) and (len(members) > chord.ratio[0] / 2):
                yield begun.pop((chord.part, chord.voice))


def _stepped_aside(table: Table, chords: Sequence[Printed], rng: random.Random) -> None:
    """Of two voices that would touch, one moves, or they share a head."""
    together = defaultdict[tuple[int, int], list[int]](list)
    for index, chord in enumerate(chords):
        if chord.heads and not chord.grace:
            together[chord.staff, chord.onset].append(index)
    for rows in (rows for rows in together.values() if len(rows) > 1):
        lower, *inner, upper = sorted(rows, key=lambda row: (chords[row].stem, chords[row].high))
        for row in inner:
            table[row, Column.X : Column.COLUMN + 1] += _ASIDE * rng.uniform(0, 1.8)
        if chords[upper].low == chords[lower].high and rng.random() < 0.7:
            table[[lower, upper], Column.SHARED] = 1
            table[upper, Column.X : Column.COLUMN + 1] = table[lower, Column.X]
        elif chords[upper].low <= chords[lower].high + 1:
            moved, step = rng.choice((lower, upper)), _ASIDE * rng.uniform(0.4, 1.6)
            table[moved, Column.X] += step
            table[moved, Column.COLUMN] += step * (rng.random() < 0.15)


def _truth(chord: Printed) -> Truth | None:
    if chord.grace or chord.whole_bar:
        return Truth(outputs.GRACE) if chord.grace else None
    value, share = (
        outputs.VALUES.index((chord.plain, chord.dots)),
        outputs.share_class(*chord.ratio),
    )
    return Truth(outputs.TIMED, chord.onset, chord.end, value, share, chord.voice)


def laid_out(bar: PrintedBar, style: Style, rng: random.Random) -> TrueBar:
    """As a faultless detector sees it, with every tuplet's number. Its rows are in no order."""
    chords, (places, width) = bar.chords, _places(bar, style, rng)
    table, groups = np.zeros((len(chords), WIDTH), np.float32), defaultdict[int, list[int]](list)
    for index, chord in enumerate(chords):
        groups[chord.group].append(index)
    for index, (row, chord, x) in enumerate(zip(table, chords, places, strict=True)):
        group = groups[chord.group] if chord.group and len(groups[chord.group]) > 1 else []
        beamed = bool(group and chord.heads)
        cue = (chord.staff, chord.voice) == style.cue_voice and chord.heads > 0
        size = style.small if chord.grace else max(style.small, 0.65) if cue else 0.97
        small = chord.grace or cue * rng.choice((0, rng.random(), 1))
        far = style.far_dots and not group
        row[: Column.NUMBER] = (
            1, x, x, width, chord.staff, chord.part, chord.low, chord.high, chord.heads or 1,
            chord.stem, not chord.heads, 0, 0, small,
            size + rng.gauss(0, 0.035) if chord.heads else 1,
            beamed and index == group[0], beamed and group[0] < index < group[-1],
            beamed and index == group[-1], group[0] + 1 if group else 0,
            chord.dots > 0, bool(chord.dots) * (rng.uniform(1.5, 5) if far else style.dot_gap),
            chord.accidental, *chord.ties,
        )  # fmt: skip
        row[Column.DOTS + chord.dots] = row[Column.PLAIN + PLAINS.index(chord.plain)] = 1
    _stepped_aside(table, chords, rng)
    for members in _tuplets(chords):
        middle = (places[members[0]] + places[members[-1]]) / 2 + rng.gauss(0, 0.5)
        anchor = min(members, key=lambda index: abs(places[index] - middle))
        number = (chords[anchor].ratio[0], 1, middle - places[anchor])
        table[anchor, Column.NUMBER : Column.NUMBER_OFFSET + 1] = number
    lengths = Fraction(bar.length, QUARTER), Fraction(bar.meter, QUARTER)
    return TrueBar(table, list(map(_truth, chords)), *lengths, bar.compound, bar.at_an_edge)
