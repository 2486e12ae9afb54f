"""The mistakes that a detector makes, and the numbers that an engraver leaves out."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from omrkit_context.rhythm import outputs
from omrkit_context.rhythm.events import PLAINS, QUARTER
from omrkit_context.rhythm.features import DOTS, PLAIN, Column, Table
from omrkit_context.training.examples import TrueBar, Truth

_WEARS = (0.05, 0.1, 0.2, 0.4, 1.0, 2.0)  # each passage has one, by which all its rates grow
_HIGHEST_RATE = 0.6
_HESITATIONS = 2  # for each mistake, the times that the right answer is only the likelier one
_FINGERED = 0.2  # the share of passages with other digits, which look like tuplets' numbers
_BEAMS = slice(Column.BEAM_BEGINS, Column.GROUP + 1)
_NUMBER = slice(Column.NUMBER, Column.NUMBER_OFFSET + 1)


class _Rates(NamedTuple):
    """How often a mistake is made: at a chord, at a beam, or in a bar."""

    miscounted: float = 0.02  # a chord has a beam or a flag more or fewer
    miscounted_beam: float = 0.04  # all the chords of a beam have
    filled: float = 0.1  # a hollow head is taken for another
    missed_dot: float = 0.2
    false_dot: float = 0.008
    misread_rest: float = 0.06
    missed_rest: float = 0.08
    missed_chord: float = 0.005
    broken_beam: float = 0.05
    wrong_size: float = 0.004
    missed_grace: float = 0.2
    faint: float = 0.02
    false_alarm: float = 0.2
    split_chord: float = 0.02  # a chord is read as two, with a stem each


def _mistaken(rate: float, rng: random.Random) -> float:
    """The chance that the detector gives to a wrong answer, which it prefers at some rate."""
    draw = rng.random()
    if draw < rate:
        return 1 - rng.random() ** 3 / 2
    return rng.random() ** 2 / 2 if draw < (1 + _HESITATIONS) * rate else 0.0


def _move(chances: Table, step: int, share: float) -> None:
    """Give a share of the likeliest answer's chance to one beside it."""
    if share and 0 <= (best := int(chances.argmax())) + step < len(chances):
        moved = share * chances[best]
        chances[best] -= moved
        chances[best + step] += moved


def _misread_row(row: Table, rates: _Rates, rng: random.Random) -> None:
    plain, step = PLAINS[int(row[PLAIN].argmax())], rng.choice((-1, 1))
    if row[Column.REST]:
        _move(row[PLAIN], step, _mistaken(rates.misread_rest, rng))
    elif plain > QUARTER:
        share = _mistaken(rates.filled, rng)
        _move(row[PLAIN], 1 if rng.random() < 0.8 else -1, share)
    else:
        step = 1 if plain == QUARTER and rng.random() < 0.8 else step
        _move(row[PLAIN], step, _mistaken(rates.miscounted, rng))
    dotted = row[DOTS].argmax() > 0
    far = dotted and row[Column.DOT_GAP] > 2
    share = _mistaken(0.6 if far else (rates.missed_dot if dotted else rates.false_dot), rng)
    _move(row[DOTS], -1 if dotted else 1, share)
    if share > 0.5 and rng.random() < (0.3 if far else 0.6):  # the dot itself is lost, or made up
        row[Column.DOT : Column.DOT_GAP + 1] = (
            (0, 0) if dotted else (rng.random(), 2 * rng.random())
        )
    elif not dotted and rng.random() < 0.01:
        row[Column.DOT : Column.DOT_GAP + 1] = rng.random(), 6 * rng.random()
    small = row[Column.SMALL] > 0.5
    if share := _mistaken((rates.missed_grace if small else rates.wrong_size), rng):
        row[Column.SMALL] = 1 - share if small else share * (1 - row[Column.REST])
        row[Column.SIZE] += (0.85 - row[Column.SIZE]) * rng.random() * (1 - row[Column.REST])
    if rng.random() < rates.faint * (1 + 3 * row[Column.REST]):
        row[Column.CONFIDENCE] = 1 - 0.8 * rng.random() ** 2


def _misread_beams(table: Table, rates: _Rates, rng: random.Random) -> None:
    for group in sorted(set(table[:, Column.GROUP].tolist()) - {0}):
        rows = np.flatnonzero(table[:, Column.GROUP] == group)
        if share := _mistaken(rates.miscounted_beam, rng):
            step = rng.choice((-1, -1, 1))
            for row in rows[rng.choice((0, 0, 1)) :]:
                if PLAINS[int(table[row, PLAIN].argmax()) + min(step, 0)] < QUARTER:
                    _move(table[row, PLAIN], step, min(1.0, share * rng.uniform(0.7, 1.3)))
        if rng.random() < rates.broken_beam:
            at = rng.randrange(1, len(rows)) if len(rows) > 1 else 0
            table[rows[at:], Column.GROUP] = (group + 0.5) * (len(rows) - at > 1)
            table[rows[:at], Column.GROUP] *= at > 1


def _false_alarm(table: Table, rng: random.Random) -> Table:
    row: Table = table[rng.randrange(len(table))].copy()
    row[Column.CONFIDENCE] = 0.2 + 0.75 * rng.random() ** 2
    row[Column.X] = row[Column.COLUMN] = rng.random() * row[Column.BAR_WIDTH]
    row[Column.LOW] = row[Column.HIGH] = rng.randint(-10, 10)
    row[Column.HEADS], row[Column.SHARED], row[_BEAMS], row[_NUMBER] = 1, 0, 0, 0
    row[Column.SIZE] = 1 if row[Column.REST] else rng.uniform(0.7, 1.1)
    _move(row[PLAIN], rng.choice((-1, 1)), rng.random())
    return row


def _misread_bar(bar: TrueBar, rates: _Rates, rng: random.Random) -> TrueBar:
    table = bar.table.copy()
    _misread_beams(table, rates, rng)
    rows: list[tuple[Table, Truth | None]] = []
    for row, truth in zip(table, bar.truths, strict=True):
        _misread_row(row, rates, rng)
        # An inner voice often has no rests at all.
        inner = row[Column.REST] and abs(row[Column.HIGH]) > 2 and rng.random() < 0.2
        if not inner and rng.random() > (
            rates.missed_rest if row[Column.REST] else rates.missed_chord
        ):
            rows.append((row, truth))
        if row[Column.HEADS] > 1 and row[Column.STEM] and rng.random() < rates.split_chord:
            twin = row.copy()
            twin[Column.STEM], twin[_BEAMS], twin[Column.HEADS] = -row[Column.STEM], 0, 1
            rows.append((twin, truth))
    if len(table) and rng.random() < rates.false_alarm:
        rows.append((_false_alarm(table, rng), Truth(outputs.FALSE)))
    rows.sort(key=lambda pair: (pair[0][Column.COLUMN], pair[0][Column.X]))
    table = np.array([row for row, _ in rows], np.float32).reshape(-1, table.shape[1])
    return replace(bar, table=table, truths=[truth for _, truth in rows])


def _hide_numbers(bars: Sequence[TrueBar], rng: random.Random) -> None:
    """An edition numbers every tuplet, or the first few, or no triplet."""
    shown = rng.choice((0, rng.randint(1, 4), 1000, 1000))
    fingers = rng.uniform(0.01, 0.1) * (rng.random() < _FINGERED)
    for row in (row for bar in bars for row in bar.table):
        if row[Column.NUMBER]:
            shown -= 1
            usual = row[Column.NUMBER] in (2, 3, 6)
            if rng.random() < (0.06 if shown >= 0 else 0.95 if usual else 0.35):
                row[_NUMBER] = 0
            elif rng.random() < 0.15:
                row[Column.NUMBER_WEIGHT] *= rng.uniform(0.3, 1)
                row[Column.NUMBER] = rng.randint(2, 9) if rng.random() < 0.2 else row[Column.NUMBER]
        elif rng.random() < fingers:
            row[_NUMBER] = rng.choice((2, 3, 3, 4, 5, 6)), rng.uniform(0.25, 1), rng.gauss(0, 0.6)


def misread(bars: Sequence[TrueBar], rng: random.Random) -> list[TrueBar]:
    """The bars as some detector sees them in some edition, with their rows from left to right."""
    # A detector that does badly on an edition mostly does so in one or two ways.
    wear = rng.choice(_WEARS)
    rates = _Rates(
        *(min(_HIGHEST_RATE, r * wear * rng.lognormvariate(-0.5, 1.1)) for r in _Rates())
    )
    worn = [_misread_bar(bar, rates, rng) for bar in bars]
    _hide_numbers(worn, rng)
    return worn


def shaken(tables: Table, rng: np.random.Generator) -> Table:
    """A batch with changes that leave its rhythm as it is, lest bars be learned by heart."""
    tables, there = tables.copy(), tables[..., Column.CONFIDENCE, None] > 0
    bars, rows = (len(tables), 1), tables.shape[:2]
    columns = tables.transpose(2, 0, 1)
    columns[Column.X : Column.COLUMN + 1] += rng.normal(0, 0.04, rows) + rng.uniform(
        -0.3, 0.5, bars
    )
    columns[Column.X : Column.BAR_WIDTH + 1] *= rng.uniform(0.9, 1.2, bars)
    columns[Column.LOW : Column.HIGH + 1] += rng.integers(-2, 3, bars) * (1 - columns[Column.REST])
    columns[Column.SIZE] += rng.normal(0, 0.025, rows) * (1 - columns[Column.REST])
    columns[Column.LOOSENESS : Column.UNSURENESS + 1] *= rng.uniform(0.7, 1.4, (2, *bars))
    columns[Column.TWIN_BEFORE : Column.THREES + 1] *= rng.random(bars) > 0.15
    columns[Column.ACCIDENTAL : Column.TIE_STOP + 1] *= rng.random((3, *bars)) > 0.3
    upside_down = [Column.HIGH, Column.LOW, Column.STEM]
    as_it_is = [Column.LOW, Column.HIGH, Column.STEM]
    columns[as_it_is] = np.where(rng.random(bars) < 0.25, -columns[upside_down], columns[as_it_is])
    return np.asarray(tables * there, np.float32)
