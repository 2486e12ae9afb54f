"""Trace any number of long, evenly spaced lines that begin and end together.

One line is followed across the page, and the others are sought beside it. So it does no harm that
a tablature's digits break them. Whether they are a staff is for `kinds` to say.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.layout import Staff
from omrkit.page import Floats, Pixels
from omrkit_geometry.measure import runs_of, sampled, strips
from omrkit_geometry.staves import (
    LONGEST_NAME,
    SHORTEST,
    SPACE,
    STRIP,
    best_paths,
    middle_line,
    refined,
    thin_and_solid,
)

Line = NDArray[np.floating]
_PIECE = 7  # pixels of a line that must be whole to count; few letters have a longer stroke
_WORN = 3  # pixels: a shorter gap in a line is wear
_PALEST = 20  # greys by which a line is darker than the paper
_FAINT = 0.25  # of the darkness of the page's darkest lines, below which one is show-through
_SEEDS = 0.55  # the share of a strip that a line must fill to be followed through it
_SOLID = 100  # greys by which a head or a beam is darker than the paper, at least
_HIDDEN = 0.5  # what such ink counts for a line: less than `_SEEDS`, lest a beam be followed
_CLEAR = 1.5  # staff spaces about a known staff in which no other has a line
_WORN_GAIN = 2.0  # by which what is left of a worn line counts more
_GAIN = 0.4  # for a full strip: so little that a path does not climb to the next line
_GAPS = (5.5, 32)  # pixels between two lines: from a small staff to tablature at a guessed scale
_MOST_LINES = 8
_UNEVEN = 0.12  # the share of the gap by which a line may miss its place
_COVERED = 0.2  # the share of a line that shows between crowded digits
_INKED = 0.3  # of the traced line's darkness, from which a line is there
_FEW_LINES = 3  # percussion's. Of each pair below, the first is for those, and in staff spaces.
_WIDEST_BREAK = (2.0, 4.0)  # gaps: a repeat sign or a chord of frets breaks all lines at once
_FIRST_RUN = (4.0, 1.5)  # gaps for which lines are whole at their start, unlike a name or a tuning
_LAST_RUN = (3.0, 0.6)  # gaps for which they are whole after a break
_ALIKE = 0.8  # of how much of the most whole line is inked
_MOST_OF_TRACE = 0.7  # the share of the followed line along which the others must run too
_END = 8  # pixels at each end in which every line shows, as no ledger line or beam does
_NEIGHBOUR = 0.5  # the share from which one more line is there, so that these are part of a staff


def _trace(profile: Floats, first: int, rows: NDArray[np.int64]) -> tuple[Line, Line]:
    at = np.arange(first, first + len(rows), dtype=np.float64)
    return at, refined(profile, at, rows.astype(np.float64), SPACE, 1)[0]


def _peaks(cover: Floats, reach: int) -> dict[float, float]:
    """By their distance under the trace: the lines beside it, and how much of each shows."""
    smooth = np.convolve(cover, (0.25, 0.5, 0.25), "same")
    inner = smooth[1:-1]
    tops = np.flatnonzero((inner > smooth[:-2]) & (inner >= smooth[2:]) & (inner > _COVERED)) + 1
    return {float(top - reach): float(smooth[top]) for top in tops}


def _stack(peaks: dict[float, float]) -> list[float]:
    """The evenly spaced lines, with the traced one among them, of which most shows."""
    start = min(peaks, key=abs, default=0.0)
    stacks = [[start]]
    for gap in (abs(row - start) for row in peaks if _GAPS[0] <= abs(row - start) <= _GAPS[1]):
        rows = [start]
        for way in (1, -1):
            while len(rows) <= _MOST_LINES:
                step = abs(rows[-1] - rows[0]) / (len(rows) - 1) if len(rows) > 1 else gap
                wanted = rows[-1] + way * step
                nearest = min(peaks, key=lambda row: abs(row - wanted))
                if abs(nearest - wanted) > max(_UNEVEN * step, 1.2):
                    break
                rows.append(nearest)
            rows.reverse()
        stacks.append(rows)
    return max(stacks, key=lambda rows: sum(peaks.get(row, 0) ** 2 for row in rows))


def _ends(inked: NDArray[np.bool_], inside: float, gap: float) -> tuple[int, int] | None:
    """The first column and the one after the last, of lines that pass a given column."""
    many = len(inked) > _FEW_LINES
    most = (2 * inked.sum(axis=0) + many > len(inked))[None].astype(np.uint8)
    whole = cv2.morphologyEx(most, cv2.MORPH_CLOSE, np.ones((1, _WORN), np.uint8))[0] > 0
    unit = gap if many else SPACE
    chains: list[list[tuple[int, int]]] = []
    for start, end in runs_of(whole):
        begun = chains and (many or chains[-1][-1][1] - chains[-1][0][0] > LONGEST_NAME * SPACE)
        if begun and start - chains[-1][-1][1] <= _WIDEST_BREAK[many] * unit:
            chains[-1].append((start, end))
        elif end - start >= _FIRST_RUN[many] * unit:
            chains.append([(start, end)])
    for chain in chains:
        last = max(end for start, end in chain if end - start >= _LAST_RUN[many] * unit)
        if chain[0][0] <= inside <= last:
            return chain[0][0], last
    return None


def _gap(rows: Sequence[float]) -> float:
    return (rows[-1] - rows[0]) / (len(rows) - 1) if len(rows) > 1 else SPACE


def _trimmed(
    rows: list[float],
    inked: NDArray[np.bool_],
    traced: tuple[int, int],
    joined: Callable[[Sequence[float], tuple[int, int]], bool],
) -> tuple[list[float], tuple[int, int] | None]:
    """The lines and their ends, without outer ones that are only beams or ledger lines.

    `traced` are the columns between which one of them was followed, and `joined` says whether a
    barline joins some lines at either end.
    """
    while True:
        ends, cover = (
            _ends(inked, sum(traced) / 2, _gap(rows)),
            inked[:, slice(*traced)].mean(axis=1),
        )
        many, shown = len(rows) > _FEW_LINES, cover - 1
        if ends and ends[1] - ends[0] > _MOST_OF_TRACE * (traced[1] - traced[0]):
            first, last = inked[:, ends[0] :][:, : 2 * _END], inked[:, : ends[1]][:, -_END:]
            shown = np.minimum(first.mean(axis=1), last.mean(axis=1))
            alike = cover > _ALIKE * cover.max()
            # A worn string may fail at one end. A row of beams may reach both, but has gaps.
            shown = shown + alike if many else np.where(alike, shown, cover - 1)
            if not many and shown.min() > 0.5 and not joined(rows, ends):
                shown = -np.abs(rows)  # an ending's line lies over a staff of one
        worst = int(shown.argmin())
        if shown[worst] > 0.5 or len(rows) == 1:
            return rows, ends
        # What lies beyond it is the next staff.
        kept = slice(worst + 1, None) if rows[worst] < 0 or not worst else slice(worst)
        if worst == len(rows) - 1:
            kept = slice(worst)
        rows, inked = rows[kept], inked[kept]


def _ruling(dark: Floats, lines: Floats, profile: Floats, at: Line, ys: Line) -> Staff | None:
    """The lines about a trace. Their gap is given as the staff's space."""
    xs, reach = (at + 0.5) * STRIP, round(_GAPS[1] * (_MOST_LINES - 2))
    cover = sampled(profile, at, ys + np.arange(-reach, reach + 1)[:, None]).mean(axis=1)
    rows, columns = _stack(_peaks(cover, reach)), np.arange(dark.shape[1], dtype=np.float64)
    least = _INKED * np.quantile(sampled(dark, xs, ys[None]), 0.4)
    inked = sampled(dark, columns, np.interp(columns, xs, ys) + np.array(rows)[:, None]) > least

    def joined(rows: Sequence[float], ends: tuple[int, int]) -> bool:
        down = np.arange(rows[0], rows[-1] + 1)[:, None]
        return any(
            (sampled(dark, end, np.interp(end, xs, ys) + down).max(axis=1) > least).all()
            for end in (columns[ends[0] :][:_END], columns[: ends[1]][-_END:])
        )

    rows, ends = _trimmed(rows, inked, (int(xs[0]), int(xs[-1]) + 1), joined)
    traced = rows[0] - _GAPS[0] / 2 < 0 < rows[-1] + _GAPS[0] / 2
    if not (ends and traced) or ends[1] - ends[0] < SHORTEST * SPACE or len(rows) > _MOST_LINES:
        return None
    at = np.arange(ends[0] // STRIP, ends[1] // STRIP, dtype=np.float64)
    middle = np.interp((at + 0.5) * STRIP, xs, ys) + (rows[0] + rows[-1]) / 2
    ys, gap = refined(lines, at, middle, _gap(rows), len(rows))
    beyond = sampled(profile, at, ys + np.array([[-1], [1]]) * (len(rows) + 1) / 2 * gap)
    if 1 < len(rows) <= _FEW_LINES and beyond.mean(axis=1).max() > _NEIGHBOUR:
        return None
    return Staff(middle_line(*ends, (at + 0.5) * STRIP, ys), round(gap, 3), len(rows))


def _clear(gain: Floats, staff: Staff, margin: float) -> None:
    first, last = int(staff.left / STRIP), min(int(staff.right / STRIP), gain.shape[1] - 1)
    at = np.arange(first, last + 1)
    rows = np.interp((at + 0.5) * STRIP, *np.array(staff.middle).T).astype(int)
    reach = round(staff.reach + margin)
    gain[np.clip(rows + np.arange(-reach, reach + 1)[:, None], 0, len(gain) - 1), at] = -1


def _profiles(thin: Pixels, solid: Pixels) -> tuple[Floats, Floats]:
    """The share of each strip's rows that is a line, and that heads or beams may hide one in."""
    tall = cv2.dilate(thin, np.ones((3, 1), np.uint8))
    least = max(_PALEST, _FAINT * float(np.quantile(tall[:, :: 4 * STRIP], 0.998)))
    line = cv2.threshold(tall, least, 255, cv2.THRESH_BINARY)[1]
    either = cv2.max(line, cv2.threshold(solid, _SOLID, 255, cv2.THRESH_BINARY)[1])
    either = cv2.morphologyEx(either, cv2.MORPH_CLOSE, np.ones((1, _WORN), np.uint8))
    either = cv2.morphologyEx(either, cv2.MORPH_OPEN, np.ones((1, _PIECE), np.uint8))
    shown, inked = (strips(np.asarray(a, np.uint8), STRIP) for a in (cv2.min(line, either), either))
    return shown, inked - shown


def trace_rulings(image: Pixels, known: Sequence[Staff], worn: bool = False) -> Iterator[Staff]:
    """Those of a level page that lie clear of its known staves; slower, also `worn` ones."""
    thin, solid = thin_and_solid(image)
    profile, hidden = _profiles(thin, solid)
    for staff in known:
        _clear(profile, staff, _CLEAR * staff.space)
    gain = cv2.blur(profile * (_WORN_GAIN if worn else 1) + _HIDDEN * hidden, (1, 3)).astype(
        np.float32
    )
    gain, profile = _GAIN * (gain - _SEEDS), np.maximum(profile, 0)
    dark, lines = None, profile
    for first, rows in best_paths(gain):
        if dark is None:
            dark = cv2.dilate(~image, np.ones((3, 1), np.uint8)).astype(np.float32)
            lines = strips(thin, STRIP)
        at, ys = _trace(lines, first, rows)
        if ruling := _ruling(dark, lines, profile, at, ys):
            _clear(gain, ruling, SPACE / 2)
            yield ruling
        near = np.clip(rows + np.arange(-4, 5)[:, None], 0, len(gain) - 1)
        gain[near, at.astype(int)] = -1
