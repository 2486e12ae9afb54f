"""The frets of one staff, and whether they double the notes of the staff above."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from omrkit.layout import Staff
from omrkit.result import PageReading
from omrkit.symbols import Point, Symbol
from omrkit.vocabulary import FAMILY_OF, LIKELY, PLAUSIBLE

SAME_COLUMN = 1.4  # staff spaces between a fret and its note, which may have stepped aside
_HIGHEST_HEAD = 16  # half spaces from its staff's middle
_SEMITONES_A_STEP = 12 / 7
_SAME_PITCH = 1.3  # semitones by which a pitch may miss what its line and a plain scale say
_OPEN_STRINGS = np.arange(-50, 30, 0.5)  # semitones over a staff's middle line


class Fret(NamedTuple):
    """A symbol on a tablature, its index among its page's, and its string; the highest is 1."""

    symbol: Symbol
    place: int
    string: int

    def __hash__(self) -> int:
        return self.place

    @property
    def x(self) -> float:
        return self.symbol.box.x

    @property
    def number(self) -> int | None:
        """None for a dead note, and for a stem whose tied frets are left out."""
        text = self.symbol.best("fret") or ""
        return int(text) if text.isdecimal() else None


def string_at(staff: Staff, x: float, y: float) -> int:
    """The string whose line is nearest to a point."""
    under = y - staff.y_at(x)
    return 1 + min(range(staff.lines), key=lambda line: abs(staff.offsets[line] - under))


def on_staff(page: PageReading, staff: Staff, label: str = "tabFret") -> list[Fret]:
    """The frets on a staff's lines, or the letters before them, from left to right."""
    reach = staff.reach + staff.space / 2
    before = SAME_COLUMN * staff.reach * (label != "tabFret")
    found = (
        Fret(symbol, index, string_at(staff, x, y))
        for index, symbol in enumerate(page.graph.symbols if staff.tablature else ())
        if symbol.label == label
        and staff.left - before - 2 * staff.space < (x := symbol.box.x) < staff.right
        and abs((y := symbol.box.y) - staff.y_at(x)) < reach
    )
    return sorted(found, key=lambda fret: fret.x)


def without_deleted(frets: Sequence[Fret], points: Sequence[Point], upper: Staff) -> list[Fret]:
    """Without the frets that a person deleted. Those under a deleted note no longer add one."""
    kept = []
    for fret in frets:
        box = fret.symbol.box
        rows = [y for x, y in points if abs(x - box.x) < SAME_COLUMN * upper.space]
        if any(box.top <= y <= box.bottom for y in rows):
            continue
        under = any(abs(upper.position(box.x, y)) < _HIGHEST_HEAD for y in rows)
        kept.append(
            fret._replace(symbol=replace(fret.symbol, confidence=PLAUSIBLE)) if under else fret
        )
    return kept


def columns_of(frets: Sequence[Fret], space: float) -> list[list[Fret]]:
    """Frets that sound together."""
    cuts = [n for n in range(1, len(frets)) if frets[n].x - frets[n - 1].x > space / 2]
    return [list(frets[a:b]) for a, b in itertools.pairwise([0, *cuts, len(frets)]) if a < b]


def agreement(page: PageReading, upper: Staff, tab: Staff) -> tuple[int, int]:
    """How many frets have their note on the staff above, and how many frets or notes there are.

    Clefs and keys are not read yet, so each string has the tuning that suits it best.
    """
    pitched = [staff for staff in page.layout.staves if not staff.tablature]
    heads = [
        (symbol.box.x, height * _SEMITONES_A_STEP)
        for symbol in page.graph.symbols
        if FAMILY_OF.get(symbol.label) == "head" and symbol.confidence >= LIKELY
        and abs(height := upper.position(symbol.box.x, symbol.box.y)) < _HIGHEST_HEAD
        and min(pitched, key=lambda staff: staff.distance(symbol.box.x, symbol.box.y)) is upper
    ]  # fmt: skip
    xs, pitches = np.array(heads).reshape(-1, 2).T
    frets = [
        f for f in on_staff(page, tab) if f.number is not None and f.symbol.confidence >= LIKELY
    ]
    fits = defaultdict[int, np.ndarray](lambda: np.zeros(len(_OPEN_STRINGS)))
    for fret in frets:
        opens = pitches[np.abs(xs - fret.x) < SAME_COLUMN * upper.space] - (fret.number or 0)
        fits[fret.string] += (np.abs(opens[:, None] - _OPEN_STRINGS) < _SAME_PITCH).any(axis=0)
    return int(sum(fit.max() for fit in fits.values())), max(len(frets), len(heads))
