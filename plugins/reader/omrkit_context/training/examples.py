"""A bar with its true rhythm, and the answers that the model should give for it."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from omrkit.music.notation import HALVED
from omrkit.score import Chord
from omrkit_context.rhythm import outputs
from omrkit_context.rhythm.events import QUARTER
from omrkit_context.rhythm.features import SETTING, Column, Outline, Table, surrounded, surroundings

UNKNOWN = -1  # an answer that is left out of the loss
# The columns of a chord's answers. `link` is the row that it follows, or its own.
# `rank` counts the onsets before its own.
ANSWERS = (*outputs.OF_A_CHORD, "link", "rank")
_METER_HIDDEN = 0.2  # the share of bars that are shown as they are while the meter is sought
_FALSE_EDGE = 0.15  # and of full bars that are said to stand where one may be short
_TUPLETS_UNTOLD = 0.35  # and of bars after tuplets that are not told of them
_TUPLETS_FEIGNED = 0.03  # and of others that are


class Truth(NamedTuple):
    """What an encoding says of a row. Times are in ticks, and `value` and `share` are classes."""

    role: int
    onset: int = 0
    end: int = 0
    value: int = UNKNOWN
    share: int = 0
    voice: int = 0


@dataclass
class TrueBar:
    """A bar's table with the truth of each row, if that is known. Lengths are in quarters."""

    table: Table
    truths: list[Truth | None]
    length: Fraction
    meter: Fraction
    compound: bool
    at_an_edge: bool = False


class Example(NamedTuple):
    """A whole table, the answers of each row, and those of the bar."""

    table: Table
    answers: NDArray[np.int16]
    of_the_bar: tuple[int, int]


def truth_of(chord: Chord, start: Fraction = Fraction(0)) -> Truth | None:
    """`start` is where its bar begins. A rest for the whole bar is never searched for."""
    if chord.whole_bar:
        return None
    halved = chord.tuplet == HALVED
    written = (int(chord.value * QUARTER) // (1 + halved), chord.dots)
    value = outputs.VALUES.index(written) if written in outputs.VALUES else UNKNOWN
    if chord.grace:
        return Truth(outputs.GRACE)
    onset = int((start + chord.onset) * QUARTER)
    share = outputs.share_class(*chord.tuplet) if chord.tuplet and not halved else 0
    return Truth(
        outputs.TIMED, onset, onset + int(chord.duration * QUARTER), value, share, chord.voice
    )


def _links(bar: TrueBar, timed: dict[int, Truth]) -> dict[int, int]:
    """The row that each follows without a gap, or its own. None is followed twice."""
    part, group, stem = bar.table.T[[Column.PART, Column.GROUP, Column.STEM]].tolist()
    links: dict[int, int] = {}
    free: dict[tuple[float, int], list[int]] = {}
    for row, truth in timed.items():
        ending = free.get((part[row], truth.onset), [])
        fits = {
            other: (beamed, stem[other] == stem[row])
            for other in ending
            if (beamed := 0 < group[row] == group[other]) or timed[other].voice == truth.voice
        }
        links[row] = max(fits, key=fits.__getitem__, default=row)
        if fits:
            ending.remove(links[row])
        free.setdefault((part[row], truth.end), []).append(row)
    return links


def _answers(bar: TrueBar, meter_told: bool) -> NDArray[np.int16]:
    timed = {row: t for row, t in enumerate(bar.truths) if t and t.role == outputs.TIMED}
    links, staves = _links(bar, timed), bar.table[:, Column.STAFF].tolist()
    followed = {before for row, before in links.items() if before != row}
    ranks = {onset: n for n, onset in enumerate(sorted({t.onset for t in timed.values()}))}
    # Beside a row of which nothing is known, a voice may only seem to start or stop.
    unsure = {staves[row] for row, truth in enumerate(bar.truths) if not truth}
    meter, length = int(bar.meter * QUARTER), int(bar.length * QUARTER)
    answers = np.full((len(staves), len(ANSWERS)), UNKNOWN, np.int16)
    answers[:, 0] = [truth.role if truth else UNKNOWN for truth in bar.truths]
    for row, truth in timed.items():
        stops = UNKNOWN if staves[row] in unsure else outputs.STOPS
        stops = outputs.LAST if truth.end >= length else stops
        hidden = links[row] == row and truth.onset > 0 and staves[row] in unsure
        answers[row, 1:] = (
            truth.value, truth.share,
            outputs.beat_class(truth.onset), outputs.phase_class(truth.onset),
            outputs.compared(truth.end, meter) if meter_told else UNKNOWN,
            outputs.CONTINUED if row in followed else stops,
            UNKNOWN if hidden else links[row], ranks[truth.onset],
        )  # fmt: skip
    return answers


def examples(passage: Sequence[TrueBar], rng: random.Random) -> Iterator[Example]:
    """Those of bars that follow each other, each in a setting as the reader might have it."""
    outlines = [Outline(bar.table) for bar in passage]
    triplets = [any(t and t.share == 1 for t in bar.truths) for bar in passage]
    for index, bar in enumerate(passage):
        if not any(bar.truths):
            continue
        table = surrounded(bar.table, outlines[index], surroundings(outlines, index))
        told = rng.random() > _METER_HIDDEN
        if told:
            lately = any(triplets[max(0, index - 2) : index])
            table[:, SETTING] = (
                float(bar.meter), bar.compound, bar.at_an_edge or rng.random() < _FALSE_EDGE,
                rng.random() < (1 - _TUPLETS_UNTOLD if lately else _TUPLETS_FEIGNED),
            )  # fmt: skip
        fill = outputs.compared(float(bar.length), float(bar.meter)) if told else UNKNOWN
        meter = UNKNOWN if told else outputs.meter_class(bar.meter, bar.compound)
        yield Example(table, _answers(bar, told), (fill, meter))
