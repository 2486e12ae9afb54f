"""A bar as the rhythm model sees it: a table with a row for each chord or rest.

Lengths are in staff spaces and times in quarters. Weights say how many columns they were trained
on, so a new column goes at the end.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from omrkit_context.rhythm.events import PLAINS, QUARTER, Event
from omrkit_context.signs import LIKELY, Sign, has_two_stems
from omrkit_context.structure.bars import Span

Table = NDArray[np.float32]
REACH = 4  # bars to either side from which a bar's surroundings are taken
MOST_DOTS = 2
_FARTHEST_DOT = 9.0  # staff spaces: old plates print a dot where its time begins
_DOT_ROW = 1.8  # half spaces between a head and its dot
_IN_LINE = 0.3  # staff spaces within which an engraver meant two chords to stand in line
_NEARLY_IN_LINE = 1.0  # staff spaces within which a careless one may have meant it
_SURE = 0.95  # a chance
_FADING = 0.8  # of a tuplet number's weight, for each bar since it was printed


class Column(IntEnum):
    """What a row holds. From `PLAIN` and from `DOTS` on, there is a chance for each value."""

    CONFIDENCE = 0
    X = 1  # from the barline or the signatures
    COLUMN = 2  # the same, had it not stepped aside
    BAR_WIDTH = 3
    STAFF = 4
    PART = 5
    LOW = 6
    HIGH = 7
    HEADS = 8
    STEM = 9  # 1 up, -1 down
    REST = 10
    SHARED = 11  # a head has both stems
    CROSSES = 12  # its stem runs on to another staff
    SMALL = 13
    SIZE = 14  # as a share of the system's full heads
    BEAM_BEGINS = 15
    BEAM_CONTINUES = 16
    BEAM_ENDS = 17
    GROUP = 18  # the same for all under one beam, and 0 without one
    DOT = 19  # the confidence of the next dot on its row, however far
    DOT_GAP = 20
    ACCIDENTAL = 21
    TIE_START = 22
    TIE_STOP = 23
    NUMBER = 24  # a tuplet's number, at the one chord that it is nearest to
    NUMBER_WEIGHT = 25
    NUMBER_OFFSET = 26
    # The surroundings. A twin stands at the same place of the same staff in the next bar.
    TWIN_BEFORE = 27  # how exactly it does
    TWIN_BEFORE_VALUE = 28  # the binary logarithm of its value over this one's
    TWIN_AFTER = 29
    TWIN_AFTER_VALUE = 30
    STAFF_BEFORE = 31  # the sum of the values on its staff
    STAFF_AFTER = 32
    THREES_ON_STAFF = 33  # how lately a triplet's number was printed
    THREES = 34
    LOOSENESS = 35  # how often chords of two staves just miss standing in line
    UNSURENESS = 36  # how often the detector hesitates
    # The setting.
    LENGTH = 37  # of the meter, or 0
    COMPOUND = 38
    MAY_BE_SHORT = 39
    IN_TUPLETS = 40
    DOTS = 41
    PLAIN = DOTS + MOST_DOTS + 1


WIDTH = Column.PLAIN + len(PLAINS)
DOTS = slice(Column.DOTS, Column.PLAIN)
SETTING = slice(Column.LENGTH, Column.DOTS)
PLAIN = slice(Column.PLAIN, WIDTH)
PLAIN_QUARTERS = np.array([plain / QUARTER for plain in PLAINS], np.float32)
DOTTED = np.array([2 - 0.5**dots for dots in range(MOST_DOTS + 1)], np.float32)


def _next_dot(event: Event, right: float) -> tuple[float, float]:
    """The confidence and the distance of the first dot on a head's row, before any other head."""
    staff, start = event.staff, max(sign.right for sign in event.signs)

    def on_its_row(other: Sign) -> bool:
        return any(abs(other.height - sign.height) < _DOT_ROW for sign in event.signs)

    for dot in staff.between("dot", start, min(start + _FARTHEST_DOT, right)):
        if dot.label != "repeatDot" and on_its_row(dot):
            if any(map(on_its_row, staff.between("head", start + 1, dot.x + 1, LIKELY))):
                break
            return dot.confidence, dot.x - start
    return 0.0, 0.0


def _value_chances(event: Event) -> list[float]:
    chances = [0.0] * (WIDTH - Column.DOTS)
    odds = [math.exp(-value.cost) for value in event.values]
    total = sum(odds)
    for value, odd in zip(event.values, odds, strict=True):
        if value.plain in PLAINS:
            chances[min(value.dots, MOST_DOTS)] += odd / total
            chances[MOST_DOTS + 1 + PLAINS.index(value.plain)] += odd / total
    return chances


def table_of(span: Span, events: Sequence[Event], part_of: Sequence[int]) -> Table:
    """Without its surroundings and its setting. `part_of` gives each staff's part."""
    table = np.zeros((len(events), WIDTH), np.float32)
    left = min(span.signatures_end, span.right - 1) if events else 0.0
    groups = {id(event.group): number for number, event in enumerate(events, 1) if event.group}
    for row, event in zip(table, events, strict=True):
        beam, staff = f"beam_{event.stem}", event.staff.number
        head = event.signs[-1 if event.stem == "up" else 0].symbol
        row[: Column.TWIN_BEFORE] = (
            event.confidence, event.x - left, event.column - left, span.right - left,
            staff, part_of[staff], event.low, event.high, len(event.signs),
            0 if event.rest else event.side, event.rest,
            any(has_two_stems(sign.symbol) for sign in event.signs), bool(event.followers),
            event.small, event.size,
            head.chance(beam, "begin"), head.chance(beam, "continue"), head.chance(beam, "end"),
            groups.get(id(event.group), 0), *_next_dot(event, span.right),
            any(sign.symbol.best("accidental") not in (None, "none") for sign in event.signs),
            head.chance("tie_start", "yes"), head.chance("tie_stop", "yes"),
            event.tuplet_number * (event.tuplet_weight > 0), event.tuplet_weight,
            event.tuplet_offset,
        )  # fmt: skip
        row[Column.DOTS :] = _value_chances(event)
    return table


def seen_values(table: Table) -> Table:
    """Each row's likeliest value with its dots."""
    plains: Table = PLAIN_QUARTERS[table[:, PLAIN].argmax(1)]
    dots: Table = DOTTED[table[:, DOTS].argmax(1)]
    return plains * dots


class Outline:
    """What a bar shows to those around it."""

    def __init__(self, table: Table) -> None:
        full = table[(table[:, Column.CONFIDENCE] > LIKELY) & (table[:, Column.SMALL] < LIKELY)]
        self.staves, self.stems = full[:, Column.STAFF], full[:, Column.STEM]
        self.places = full[:, Column.X] / full[:, Column.BAR_WIDTH]
        self.values = seen_values(full)
        threes = table[(table[:, Column.NUMBER] > 0) & (table[:, Column.NUMBER] % 3 == 0)]
        self.threes = threes[:, [Column.STAFF, Column.NUMBER_WEIGHT]].tolist()
        gaps = np.abs(full[:, Column.COLUMN, None] - full[:, Column.COLUMN])
        gaps = gaps.min(1, where=self.staves[:, None] != self.staves, initial=np.inf)
        self.near = int((gaps < _NEARLY_IN_LINE).sum())
        self.missed = self.near - int((gaps < _IN_LINE).sum())
        sure = table[:, PLAIN].max(1) * table[:, DOTS].max(1) * table[:, Column.CONFIDENCE]
        self.rows, self.unsure = len(table), int((sure < _SURE).sum())


Surroundings = tuple[tuple[Outline, ...], tuple[Outline, ...]]


def surroundings(outlines: Sequence[Outline], index: int) -> Surroundings:
    """The bars before one and those after it, the nearest first."""
    before = outlines[max(0, index - 2 * REACH) : index]
    return tuple(reversed(before)), tuple(outlines[index + 1 : index + 1 + REACH])


def _twins(table: Table, other: Outline) -> tuple[Table, Table, Table]:
    """How near each row's twin is, its value against the row's, and its staff's sum."""
    same = table[:, Column.STAFF, None] == other.staves
    width = table[:, Column.BAR_WIDTH, None]
    gaps = np.abs(table[:, Column.X, None] - other.places * width)
    gaps += (table[:, Column.STEM, None] != other.stems) * np.float32(_NEARLY_IN_LINE)
    gaps[~same] = np.inf
    nearness = 1 / (1 + gaps.min(1))
    ratios = np.log2(other.values[gaps.argmin(1)] / seen_values(table))
    return nearness, ratios * (nearness > 0), same @ other.values


def surrounded(table: Table, own: Outline, around: Surroundings) -> Table:
    """A copy with the columns that tell of the bars around it."""
    table, (before, after) = table.copy(), around
    sides = (
        (before, [Column.TWIN_BEFORE, Column.TWIN_BEFORE_VALUE, Column.STAFF_BEFORE]),
        (after, [Column.TWIN_AFTER, Column.TWIN_AFTER_VALUE, Column.STAFF_AFTER]),
    )
    for others, columns in sides:
        if others and len(others[0].values):
            table.T[columns] = _twins(table, others[0])
    for distance, other in enumerate(before):
        for staff, weight in other.threes:
            faded = weight * _FADING**distance
            on_staff = faded * (table[:, Column.STAFF] == staff)
            table[:, Column.THREES_ON_STAFF] = np.maximum(
                table[:, Column.THREES_ON_STAFF], on_staff
            )
            table[:, Column.THREES] = np.maximum(table[:, Column.THREES], faded)
    every = (*before, own, *after)
    table[:, Column.LOOSENESS] = sum(o.missed for o in every) / (1 + sum(o.near for o in every))
    table[:, Column.UNSURENESS] = sum(o.unsure for o in every) / (1 + sum(o.rows for o in every))
    return table
