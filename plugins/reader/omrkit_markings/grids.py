"""The grid of a chord diagram in a piece of ink, and the dots and barres on it."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from omrkit.page import Floats

_ZOOM = 3  # the strings of a small diagram are five pixels apart
_STRINGS = range(4, 9)
_FRETS = range(9, 2, -1)  # how many it may show, the most first
_PALE = 0.14  # ink: the least of a line
_UNEVEN = 0.2  # of their distance, by which a string may be off its place
_FRET_DISTANCES = (0.75, 2.4)  # in distances between strings
_DOT = 0.2  # likewise, by which a dot is wider than its string at least
_BAR = 0.06  # likewise, the least thickness of a barre's curve
_NARROWEST_BARRE = 2  # gaps between strings


@dataclass(frozen=True)
class Grid:
    """Where its lines are, in the pixels of its piece, and what stands on them.

    Attributes:
        strings: Their columns, from the left.
        frets: Their rows, from the nut down.
        nut: The row at which the nut begins.
        dots: For each string the last cell with a dot or a barre, counted from 1; else 0.
        barres: Each one's cell, and its first and last string from the left, counted from 0.
    """

    strings: list[float]
    frets: list[float]
    nut: float
    dots: list[int]
    barres: list[tuple[int, int, int]]

    @property
    def gap(self) -> float:
        """The distance between two strings."""
        return (self.strings[-1] - self.strings[0]) / (len(self.strings) - 1)


def _runs(profile: Floats, least: float) -> Floats:
    """The start and the end of each stretch above a level."""
    edges = np.flatnonzero(np.diff(np.pad(profile > least, 1)))
    return edges.reshape(-1, 2).astype(np.float32)


def _strings(ink: Floats) -> Floats | None:
    profile = np.quantile(ink, 0.35, axis=0)
    runs = _runs(profile, max(_PALE, 0.5 * profile.max()))
    if len(runs) not in _STRINGS:
        return None
    even = np.linspace(runs[0].mean(), runs[-1].mean(), len(runs), dtype=np.float32)
    off = np.abs(runs.mean(axis=1) - even).max() / (even[1] - even[0])
    return even if off < _UNEVEN and np.diff(runs).max() < 0.6 * (even[1] - even[0]) else None


def _frets(between: Floats, gap: float) -> Floats | None:
    """`between` is the ink down the middle of each gap. The nut is thick, and so is a barre."""
    profile = np.quantile(between, 0.2, axis=1)
    if len(runs := _runs(profile, _PALE)) < min(_FRETS):
        return None
    thick = float(np.diff(runs).min())
    # A barre may touch the nut.
    top, bottom = min(runs[0, 1] - thick / 2, runs[0, 0] + 0.5 * gap), runs[-1].mean()
    near = cv2.dilate(profile, np.ones((int(0.3 * gap) | 1, 1), np.uint8)).ravel()
    for count in _FRETS:
        rows = np.linspace(top, bottom, count + 1, dtype=np.float32)
        spaced = _FRET_DISTANCES[0] < (rows[1] - rows[0]) / gap < _FRET_DISTANCES[1]
        if spaced and near[rows.astype(int)].min() > _PALE and len(runs) <= 2 * count:
            return rows
    return None


def _cells(ink: Floats, frets: Floats, start: float, end: float) -> list[Floats]:
    """The rows of each cell between two shares of its height."""
    high = frets[1] - frets[0]
    return [ink[round(top + start * high) : round(top + end * high) + 1] for top in frets[:-1]]


def _dots(ink: Floats, strings: Floats, frets: Floats, gap: float) -> Floats:
    """How much wider than a string the ink is, by cell and string."""
    padded, reach = np.pad(ink, ((0, 0), (round(gap), round(gap)))), round(0.42 * gap)
    columns = (strings + round(gap)).astype(int)
    widths = np.stack([padded[:, x - reach : x + reach + 1].sum(axis=1) for x in columns], axis=1)
    widest = np.array(
        [np.quantile(cell, 0.7, axis=0) for cell in _cells(widths, frets, 0.35, 0.72)]
    )
    return np.asarray((widest - np.quantile(widest, 0.3)) / gap, np.float32)


def _barres(
    between: Floats, dotted: Floats, frets: Floats, gap: float, line: float
) -> list[tuple[int, int, int]]:
    """A thick bar crosses each gap; a curve leaves the cell, but for the gaps at its ends."""
    found, clear = [], (line / 2 + 0.06 * gap) / (frets[1] - frets[0])
    for index, cell in enumerate(_cells(between, frets, clear, 1 - clear)):
        thickness, on = cell.sum(axis=0) / gap, np.flatnonzero(dotted[index]).tolist()
        spans = [(a, b) for a in on for b in reversed(on) if b - a >= _NARROWEST_BARRE]
        for first, last in sorted(spans, key=lambda span: span[0] - span[1]):
            if min(thickness[first], thickness[last - 1]) > _BAR:
                found.append((index + 1, first, last))
                break
    return found


def grid_in(piece: Floats) -> Grid | None:
    """None unless the ink is evenly spaced strings that evenly spaced frets cross."""
    ink = np.asarray(cv2.resize(piece, None, fx=_ZOOM, fy=_ZOOM), np.float32)
    if (strings := _strings(ink)) is None:
        return None
    gap = float(strings[1] - strings[0])
    between = ink[:, (strings[:-1] + gap / 2).astype(int)]
    if (frets := _frets(between, gap)) is None:
        return None
    dotted = _dots(ink, strings, frets, gap) > _DOT
    line = float(np.diff(_runs(np.median(between, axis=1), _PALE))[1:].min())
    barres = _barres(between, dotted, frets, gap, line)
    for cell, first, last in barres:
        dotted[cell - 1, first : last + 1] = True
    dots = (dotted * np.arange(1, len(frets))[:, None]).max(axis=0).tolist()
    nut = float(_runs(np.quantile(between, 0.2, axis=1), _PALE)[0, 0]) / _ZOOM
    return Grid((strings / _ZOOM).tolist(), (frets / _ZOOM).tolist(), nut, dots, barres)
