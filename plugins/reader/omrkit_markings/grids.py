"""The grid of a chord diagram in a piece of ink, and the dots and barres on it."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.page import Floats

_ZOOM = 3  # the strings of a small diagram are five pixels apart
_STRINGS = range(4, 9)
_FRETS = range(9, 2, -1)  # how many it may show, the most first
_PALE = 0.12  # ink: the least of a line
_THICKEST_LINE = 5  # pixels
_INKED_STRING = 0.25  # of a window's height, along which a string is seen at least
_UNEVEN = 0.2  # of their distance, by which a string may be off its place
_FRET_DISTANCES = (0.75, 2.4)  # in distances between strings
_DOT = 0.2  # likewise, by which a dot is wider than its string at least
_BAR = 0.06  # likewise, the least thickness of a barre's curve
_SOLID = 0.85  # ink, of a thick bar
_NARROWEST_BARRE = 2  # gaps between strings


@dataclass(frozen=True)
class Grid:
    """Where its lines are, in the page's pixels, and what stands on them.

    Attributes:
        strings: Their columns, from the left.
        frets: Their rows, from the nut down.
        nut: The row at which the nut begins.
        foot: The row at which the strings end.
        dots: For each string the last cell with a dot or a barre, counted from 1; else 0.
        barres: Each one's cell, and its first and last string from the left, counted from 0.
    """

    strings: list[float]
    frets: list[float]
    nut: float
    foot: float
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
    """The longest run of thin upright lines that are evenly spaced."""
    thin = cv2.morphologyEx(ink, cv2.MORPH_TOPHAT, np.ones((1, _THICKEST_LINE * _ZOOM), np.uint8))
    profile = np.minimum(thin, 2 * _PALE).mean(axis=0) / (2 * _PALE)
    columns = _runs(profile, max(_INKED_STRING, 0.55 * profile.max())).mean(axis=1)
    for count in reversed(_STRINGS):
        for run in (columns[start:][:count] for start in range(len(columns) - count + 1)):
            even = np.linspace(run[0], run[-1], count, dtype=np.float32)
            if np.abs(run - even).max() < _UNEVEN * (even[1] - even[0]):
                return even
    return None


def _extent(ink: Floats, strings: Floats, gap: float) -> tuple[int, int] | None:
    """The rows of the strings, without the marks over them or the fingers under them."""
    near = cv2.dilate(ink, np.ones((1, int(0.3 * gap) | 1), np.uint8))[:, strings.astype(int)]
    runs = _runs(np.quantile(near, 0.15, axis=1), 0.7 * _PALE)
    if not len(runs):
        return None
    top, bottom = max(runs.tolist(), key=lambda run: run[1] - run[0])
    return (
        (int(top), int(bottom)) if bottom - top > min(_FRETS) * _FRET_DISTANCES[0] * gap else None
    )


def _frets(across: Floats, gap: float) -> Floats | None:
    """Upwards from the last, since the nut is thick, and may touch a barre or the marks over it.

    `across` is the ink that each row has all the way from the first string to the last.
    """
    if len(runs := _runs(across, _PALE)) < min(_FRETS):
        return None
    last, rows = runs[-1].mean(), np.arange(len(across)) + 0.5
    pitches = np.linspace(*_FRET_DISTANCES, 80)[:, None] * gap
    lines, cells = (
        np.interp(last - pitches * (np.arange(min(_FRETS) + 1) + half), rows, across, left=0)
        for half in (0, 0.5)
    )
    contrast = lines.sum(axis=1) - cells[:, :-1].sum(axis=1)
    pitch = float(pitches[contrast > contrast.max() - _PALE / 2].mean())
    frets = last - pitch * np.arange(max(_FRETS) + 2, dtype=np.float32)
    near = cv2.dilate(across, np.ones((int(0.2 * gap) | 1, 1), np.uint8)).ravel()
    there = (np.interp(frets, rows, near) > _PALE) & (frets > -0.2 * gap)
    count = int(there.argmin())
    return np.maximum(frets[:count][::-1], 0) if count - 1 in _FRETS else None


def _cells(ink: Floats, frets: Floats, start: float, end: float) -> list[Floats]:
    """The rows of each cell between two shares of its height."""
    high = frets[1] - frets[0]
    return [ink[round(top + start * high) : round(top + end * high) + 1] for top in frets[:-1]]


def _dots(ink: Floats, strings: Floats, frets: Floats, gap: float) -> Floats:
    """How much wider than a string the ink is, by cell and string."""
    padded, reach = np.pad(ink, ((0, 0), (round(gap), round(gap)))), round(0.42 * gap)
    columns = (strings + round(gap)).astype(int)
    widths = np.stack([padded[:, x - reach : x + reach + 1].sum(axis=1) for x in columns], axis=1)
    widest = np.array([cell.max(axis=0) for cell in _cells(widths, frets, 0.38, 0.66)])
    return np.asarray((widest - np.quantile(widest, 0.3)) / gap, np.float32)


def _barres(
    between: Floats, dotted: NDArray[np.bool_], frets: Floats, gap: float
) -> list[tuple[int, int, int]]:
    """A thick bar crosses each gap; a curve leaves the cell, but for the gaps at its ends.

    `between` is the ink down the middle of each gap.
    """
    found, cells = [], _cells(between, frets, 0.2, 0.7)
    thickness = np.array([cell.sum(axis=0) for cell in cells]) / gap
    for index, crossed in enumerate(thickness - np.median(thickness, axis=0) > _BAR):
        on, solid = np.flatnonzero(dotted[index]).tolist(), cells[index].max(axis=0) > _SOLID
        spans = [(a, b) for a in on for b in on if b - a >= _NARROWEST_BARRE]
        for first, last in sorted(spans, key=lambda span: span[0] - span[1]):
            # Three dots side by side may have run together.
            apart = last - first > _NARROWEST_BARRE or not dotted[index, first + 1]
            curved = apart and crossed[first] and crossed[last - 1]
            if curved or (solid & (thickness[index] > _SOLID / 2))[first:last].all():
                found.append((index + 1, first, last))
                break
    return found


def grid_in(window: Floats, left: float, top: float) -> Grid | None:
    """None unless the ink has evenly spaced strings. The window's corner is given on the page."""
    ink = np.asarray(cv2.resize(np.pad(window, _ZOOM), None, fx=_ZOOM, fy=_ZOOM), np.float32)
    if (strings := _strings(ink)) is None:
        return None
    gap = float(strings[1] - strings[0])
    if not (rows := _extent(ink, strings, gap)):
        return None
    ink = ink[rows[0] : rows[1]]
    thickened = cv2.dilate(ink, np.ones((_ZOOM, 1), np.uint8))  # for a line that is not level
    across = np.quantile(thickened[:, int(strings[0]) : int(strings[-1])], 0.1, axis=1)
    if (frets := _frets(across, gap)) is None:
        return None
    dotted = _dots(ink, strings, frets, gap) > _DOT
    barres = _barres(ink[:, (strings[:-1] + gap / 2).astype(int)], dotted, frets, gap)
    for cell, first, last in barres:
        dotted[cell - 1, first : last + 1] = True
    dots = (dotted * np.arange(1, len(frets))[:, None]).max(axis=0).tolist()
    columns = (strings / _ZOOM + left - _ZOOM).tolist()
    start = max(_runs(across, _PALE)[0, 0], frets[0] - 0.4 * gap)
    heights = np.array([start, len(ink), *frets]) + rows[0]
    nut, foot, *lines = (heights / _ZOOM + top - _ZOOM).tolist()
    return Grid(columns, lines, nut, foot, dots, barres)
