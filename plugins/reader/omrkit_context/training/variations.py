"""Vary a few bars, so that some hundred pieces show every tuplet and every way to share staves."""

from __future__ import annotations

import itertools
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from fractions import Fraction

from omrkit_context.rhythm.events import PLAINS, QUARTER
from omrkit_context.training.passages import Printed, PrintedBar

# How often a passage is varied in each way.
_FEWER_STAVES = 0.45
_MIXED = 0.55
_THICKENED = 0.15
_CROSSED = 0.2
_ODD_METERS = 0.1
_RESCALED = 0.2
_DIVIDED = 0.25
_ORNAMENTED = 0.12
# How often a bar is.
_CUT = 0.05
_JOINED = 0.012
_MOST_STAVES = 8
_OTHER_STAFF = 11  # half spaces by which a note moves when it crosses to the next staff
# The counts into which a plain value and a dotted one are divided, as often as they are listed.
_DIVISIONS = (
    (
        3,
        3,
        3,
        3,
        3,
        3,
        3,
        3,
        4,
        5,
        5,
        5,
        6,
        6,
        6,
        7,
        7,
        8,
        9,
        9,
        10,
        11,
        12,
        13,
        14,
        15,
        17,
        19,
        22,
    ),
    (2, 2, 2, 2, 2, 3, 4, 4, 4, 5, 5, 6, 7, 8, 9, 10, 11, 13),
)


def _new_group(rng: random.Random) -> int:
    return rng.getrandbits(40) + 1


def _on_staves(bars: Sequence[PrintedBar], rng: random.Random) -> list[PrintedBar]:
    staves = sorted({chord.staff for bar in bars for chord in bar.chords})
    count = rng.choice((1, 2, 2)) if rng.random() < _FEWER_STAVES else _MOST_STAVES
    first = rng.randint(0, max(0, len(staves) - count))
    kept = staves[first : first + count]
    return [replace(bar, chords=[copy(c) for c in bar.chords if c.staff in kept]) for bar in bars]


def _borrowed(
    bar: PrintedBar, like: Printed, lowest: bool, rng: random.Random
) -> Iterator[Printed]:
    """Another bar's highest or lowest staff, in new voices on the staff of a chord."""
    staff = (max if lowest else min)(chord.staff for chord in bar.chords if chord.heads)
    shift = _new_group(rng)
    for chord in (chord for chord in bar.chords if chord.staff == staff):
        voice, group = shift + chord.voice, chord.group and shift + chord.group
        yield replace(chord, staff=like.staff, part=like.part, voice=voice, group=group)


def _mix(
    bars: list[PrintedBar], others: Sequence[PrintedBar], thicken: bool, rng: random.Random
) -> None:
    """Put other music in the place of one staff's, or as a further voice under it."""
    like = rng.choice([chord for bar in bars for chord in bar.chords])
    lowest, drop = rng.random() < 0.7, rng.randint(2, 7)
    for bar, other in zip(bars, others, strict=False):
        if (bar.length, bar.compound) != (other.length, other.compound):
            continue
        borrowed = list(_borrowed(other, like, lowest, rng))
        own = [chord for chord in bar.chords if chord.staff == like.staff]
        if thicken:
            # Such a voice may come and go without rests.
            start, end = sorted(rng.choice((0, bar.length, c.onset - c.onset % QUARTER))
                                for c in rng.choices(borrowed, k=2))  # fmt: skip
            borrowed = [
                replace(c, stem=-abs(c.stem), low=c.low - drop, high=c.high - drop)
                for c in borrowed
                if c.voice == borrowed[0].voice and (start == end or start <= c.onset < end)
            ]
            for chord in (chord for chord in own if chord.voice == own[0].voice):
                chord.stem = abs(chord.stem)
        kept = [chord for chord in bar.chords if thicken or chord.staff != like.staff]
        bar.chords = kept + borrowed


def _groups(chords: Sequence[Printed]) -> list[list[Printed]]:
    groups = defaultdict[int, list[Printed]](list)
    for chord in chords:
        if chord.group and not chord.grace:
            groups[chord.group].append(chord)
    return list(groups.values())


def _cross(bar: PrintedBar, staff: int, other: int, alone: bool, rng: random.Random) -> None:
    """Beamed notes go over to another staff, which may then be silent without rests."""
    moved = list[Printed]()
    for group in _groups([chord for chord in bar.chords if chord.staff == staff]):
        at = rng.randint(0, len(group))
        crossing = group[at:] if rng.random() < 0.7 else group[:at]
        apart = rng.random() < 0.35 and _new_group(rng)
        for chord in crossing:
            shift = _OTHER_STAFF if other > staff else -_OTHER_STAFF
            chord.low, chord.high = (max(-9, min(9, p + shift)) for p in (chord.low, chord.high))
            chord.staff, chord.group = other, apart or chord.group
            chord.stem = abs(chord.stem) * (1 if other > staff else -1) if at % 2 else chord.stem
        moved += crossing
    if moved and alone:
        bar.chords = [c for c in bar.chords if c.staff != other or c.voice == moved[0].voice]


def _rescaled(bar: PrintedBar, factor: Fraction) -> PrintedBar:
    """As 4/4 becomes 4/2, or 3/4 becomes 3/8."""
    chords = [
        c if c.whole_bar or c.grace
        else replace(c, plain=int(c.plain * factor), group=c.group * (c.plain * factor < QUARTER))
        for c in bar.chords
    ]  # fmt: skip
    if any(chord.plain not in PLAINS for chord in chords):
        return bar
    chords = [replace(c, onset=int(c.onset * factor), stem=c.stem * (c.plain < 4 * QUARTER))
              for c in chords]  # fmt: skip
    length, meter = int(bar.length * factor), int(bar.meter * factor)
    three_eight = 3 * QUARTER // 2
    compound = meter == three_eight or (bar.compound and bar.meter != three_eight)
    return PrintedBar(chords, length, meter, compound, bar.at_an_edge)


def _run(like: Printed, count: int, rng: random.Random) -> Iterator[Printed]:
    """Single notes under one beam, which wander off from a chord."""
    position, group = like.high, (not like.grace and like.group) or _new_group(rng)
    for _ in range(count):
        yield replace(
            like, low=position, high=position, heads=1, dots=0, stem=like.stem or 1,
            group=group * (like.plain < QUARTER and count > 1), accidental=rng.random() < 0.1,
            ties=(False, False),
        )  # fmt: skip
        position += rng.choice((-2, -1, -1, 1, 1, 2))


def _divided(chord: Printed, count: int, rng: random.Random) -> list[Printed]:
    """So many notes in a chord's time. The first may be a rest, or as long as two."""
    normal = 3 if chord.dots else 1
    while 2 * normal <= count:
        normal *= 2
    normal *= 1 + (count == 2 * normal - 1 > 4 and rng.random() < 0.2)  # as in 7:8
    unit = chord.duration // normal
    if unit not in PLAINS[2:-1]:
        return [chord]
    ratio = (1, 1) if count == normal else (count, normal)
    notes = list(_run(replace(chord, plain=unit, ratio=ratio), count, rng))
    if 2 < count < 7 and (uneven := rng.random()) < 0.25:
        notes[0].group *= uneven < 0.12 and 2 * unit < QUARTER
        if uneven < 0.12:
            notes[0].plain *= 2
            del notes[1]
        else:
            notes[0].heads = notes[0].stem = notes[0].low = notes[0].high = 0
    for before, note in itertools.pairwise(notes):
        note.onset = before.end
    return notes


def _collapse(bar: PrintedBar, staff: int) -> None:
    """Put one chord in the place of each beam's, to be divided anew."""
    for first, *others in _groups([chord for chord in bar.chords if chord.staff == staff]):
        time = sum(chord.duration for chord in (first, *others))
        plain, dots = (time, 0) if time in PLAINS else (2 * time // 3, 1)
        if plain in PLAINS and others and others[-1].end == first.onset + time:
            bar.chords = [c for c in bar.chords if c is first or c.group != first.group]
            first.plain, first.dots, first.ratio, first.group = plain, dots, (1, 1), 0


def _with_tuplets(bars: list[PrintedBar], rng: random.Random) -> None:
    usual, share = [rng.choice(counts) for counts in _DIVISIONS], rng.choice((0.08, 0.2, 0.4, 1))
    staff = rng.choice([chord.staff for bar in bars for chord in bar.chords])
    longest = rng.choice((1, 2, 2, 4)) * QUARTER
    shortest = QUARTER if share == 1 else rng.choice((QUARTER, QUARTER // 2, QUARTER // 4))
    for bar in bars:
        if share == 1:
            _collapse(bar, staff)
        chords = []
        for chord in bar.chords:
            fits = chord.staff == staff and chord.heads and chord.ratio == (1, 1) and chord.dots < 2
            fits = fits and shortest <= chord.duration <= 3 * longest // 2
            if fits and chord.onset % (shortest // 2) == 0 and rng.random() < share:
                count = usual[chord.dots]
                count = count if rng.random() < 0.8 else rng.choice(_DIVISIONS[chord.dots])
                often = share == 1 or chord.duration < QUARTER
                chords += _divided(chord, rng.choice((3, 6)) if often and count > 7 else count, rng)
            else:
                chords.append(chord)
        bar.chords = chords


def _with_graces(bar: PrintedBar, rng: random.Random) -> None:
    hosts = [n for n, chord in enumerate(bar.chords) if chord.heads and not chord.grace]
    for index in sorted(rng.sample(hosts, min(len(hosts), rng.choice((0, 1, 1, 2)))), reverse=True):
        count = rng.choice((1, 1, 1, 1, 2, 2, 3, 4, rng.randint(5, 16)))
        plain = QUARTER >> rng.randint(int(count > 1), 3 if count > 1 else 2)
        like = replace(bar.chords[index], plain=plain, ratio=(1, 1), grace=True, stem=1)
        bar.chords[index:index] = _run(like, count, rng)


def _cut(bar: PrintedBar, rng: random.Random) -> PrintedBar:
    """A pickup, or what it leaves of the last bar, or half of a bar that a line break cuts."""
    clear = [
        time
        for time in range(QUARTER // 2, bar.length, QUARTER // 2)
        if not any(chord.onset < time < chord.end for chord in bar.chords)
    ]
    if not clear:
        return bar
    time, edge = rng.choice(clear), rng.random() < 0.85
    if rng.random() < 0.5:
        chords = [chord for chord in bar.chords if chord.onset < time]
        return replace(bar, chords=chords, length=time, at_an_edge=edge)
    chords = [replace(c, onset=c.onset - time) for c in bar.chords if c.onset >= time]
    return replace(bar, chords=chords, length=bar.length - time, at_an_edge=edge)


def varied(
    passage: Sequence[PrintedBar], others: Sequence[PrintedBar], rng: random.Random
) -> list[PrintedBar]:
    """The bars on some of their staves, changed at random. `others` may lend a staff or a voice."""
    if not (bars := [bar for bar in _on_staves(passage, rng) if bar.chords]):
        return []
    if (draw := rng.random()) < _MIXED + _THICKENED:
        _mix(bars, others, draw < _THICKENED, rng)
    if rng.random() < _RESCALED:
        factor = rng.choice((Fraction(2), Fraction(1, 2)))
        bars = [_rescaled(bar, factor) for bar in bars]
    if rng.random() < _DIVIDED:
        _with_tuplets(bars, rng)
    staves = sorted({(chord.part, chord.staff) for bar in bars for chord in bar.chords})
    hands = [[a[1], b[1]] for a, b in itertools.pairwise(staves) if a[0] == b[0]]
    if hands and rng.random() < _CROSSED:
        (staff, other), alone = rng.sample(hands[0], 2), rng.random() < 0.6
        for bar in bars:
            _cross(bar, staff, other, alone, rng)
    for bar in bars if rng.random() < _ORNAMENTED else ():
        _with_graces(bar, rng)
    odd, result = rng.random() < _ODD_METERS, list[PrintedBar]()
    for bar in bars:
        if result and rng.random() < (0.5 if odd else _JOINED):  # as where a barline is missed
            first = result.pop()
            later = [replace(chord, onset=chord.onset + first.length) for chord in bar.chords]
            bar = replace(first, chords=first.chords + later, length=first.length + bar.length)
        result.append(_cut(bar, rng) if rng.random() < (0.7 if odd else _CUT) else bar)
    if odd:  # each bar has the meter of its new length
        result = [
            replace(b, meter=b.length, compound=b.compound and b.length % (3 * QUARTER // 2) == 0)
            for b in result
        ]
    return [bar for bar in result if any(chord.duration for chord in bar.chords)]
