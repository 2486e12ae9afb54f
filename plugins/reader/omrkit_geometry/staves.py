"""Trace the five-line staves of a page that is nearly level and about ten pixels a staff space."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import reduce

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.layout import Staff
from omrkit.page import Floats, Pixels, ink_of
from omrkit.symbols import Point
from omrkit_geometry.curl import with_curled_ends
from omrkit_geometry.measure import ridges, sampled, strips

SPACE = 10.0
STRIP = 12  # pixels: narrow enough that a curling line stays level within it
_SPACINGS = np.arange(6.0, 14.6, 0.5)  # from a cue staff to a large one among small ones
_PRESENT = 0.13  # the comb's response above which a strip counts for a staff
_STEP_COST = 0.1  # for each pixel that a path climbs: more than a slur or ledger lines can pay
_THINNEST_BEAM = 4  # pixels; no staff line is as thick
SHORTEST = 9  # staff spaces: a staff of one bar
_NARROWEST_SPREAD = 100  # staff spaces: two pages side by side
LONGEST_NAME = 16  # staff spaces of a part's name that may be taken for its staff
_ROUGHEST = 0.21  # how much a line's ink may vary along it, as a share; text varies more
_ROUGHEST_IF_THIN = 0.7  # starved staff lines are as rough as lines of text, but thin
_FATTEST = 0.17  # the share of a thin line's ink that lies a quarter of a space beside it
_MOST_BLANK = 0.2  # of its length
_LINES = np.arange(-2, 3)
_FULL = 1000  # the combs reckon in whole numbers, which is three times as fast; this is their 1
Counts = NDArray[np.int16]
_COSTS = (_STEP_COST * np.abs(np.arange(-2, 3)) ** 1.5).astype(np.float32)


def _shifter(image: Floats) -> Callable[[float], Counts]:
    """Gives the image as seen so many rows further down, to a quarter of a row."""
    reach = int(2 * _SPACINGS[-1]) + 2
    padded = np.pad((image * _FULL + 0.5).astype(np.int16), ((reach, reach), (0, 0)))
    quarters = [(padded[:-1] * (4 - n) + padded[1:] * n + 2) // 4 for n in range(4)]

    def shifted(rows: float) -> Counts:
        whole, quarter = divmod(round(4 * rows), 4)
        return np.asarray(quarters[quarter][reach + whole :][: len(image)])

    return shifted


def _combs(profile: Floats, possible: Floats) -> Iterator[Counts]:
    """For each spacing: high where five lines stand so far apart, of which beams may hide some.

    It is 0.55 of the lines' mean and 0.45 of the weakest, less the mean between, times 20 _FULL.
    """
    seen, hidden = _shifter(profile), _shifter(possible)
    for space in _SPACINGS:
        mean = (reduce(np.add, map(seen, _LINES * space)) + 2) // 5
        between = reduce(np.add, map(seen, (_LINES[:-1] + 0.5) * space))
        weakest = reduce(np.minimum, map(hidden, _LINES * space), mean)
        yield np.asarray(cv2.blur(11 * mean + 9 * weakest - 5 * between, (3, 1)), np.int16)


def _totals(gain: Floats) -> Floats:
    """For each strip and row, with two rows of margin: the most that a run ending there gains."""
    totals = np.zeros((gain.shape[1], len(gain) + 4), np.float32)
    before = totals[0].copy()
    for strip, column in enumerate(gain.T):
        best = np.maximum(before[2:-2], 0)
        for distance in (1, 2):
            above, below = before[2 - distance : -2 - distance], before[2 + distance :]
            best = np.maximum(best, np.maximum(above, below[: len(best)]) - _COSTS[2 + distance])
        totals[strip, 2:-2] = best + column
        before = totals[strip]
    return totals


def best_paths(gain: Floats) -> Iterator[tuple[int, NDArray[np.int64]]]:
    """The runs across strips that gain most, each as its first strip and its rows.

    The caller takes the gain about each run away. Only runs that this touches are sought anew.
    """
    while True:
        totals, given = _totals(gain), gain.copy()
        least = max(0.2 * SHORTEST * SPACE / STRIP, 0.5 * float(totals.max()))
        if totals.max() < least:
            return
        ends = totals.argmax(axis=0)
        best = totals[ends, np.arange(len(ends))]
        around = cv2.dilate(best[None], np.ones((1, int(4 * SPACE) + 1), np.uint8))[0]
        for row in sorted(
            np.flatnonzero(best >= np.maximum(around, least)), key=lambda n: -best[n]
        ):
            strip, rows = int(ends[row]), [row - 2]
            while strip > 0:
                options = totals[strip - 1, row - 2 : row + 3] - _COSTS
                if options[move := int(options.argmax())] <= 0:
                    break
                strip, row = strip - 1, row + move - 2
                rows.append(row - 2)
            path = np.array(rows[::-1]), np.arange(strip, strip + len(rows))
            if (gain[path] == given[path]).all():
                yield strip, path[0]


def _smoothed(values: NDArray[np.floating], weights: NDArray[np.floating]) -> NDArray[np.float64]:
    """A straight line fitted about each point, which keeps the slope at the ends."""
    offsets = np.arange(len(values))[None] - np.arange(len(values))[:, None]
    near = (np.exp(-((offsets / 4.0) ** 2) / 2) + 1e-6) * (weights + 1e-3)
    near /= near.sum(axis=1, keepdims=True)
    centre, mean = (near * offsets).sum(axis=1), near @ values
    spread = (near * offsets**2).sum(axis=1) - centre**2
    climb = ((near * offsets) @ values - centre * mean) / (spread + 0.05)
    return np.asarray(mean - climb * centre)


def refined(
    profile: Floats,
    at: NDArray[np.floating],
    rows: NDArray[np.floating],
    space: float,
    count: int = 5,
) -> tuple[NDArray[np.float64], float]:
    """The middle line and the spacing to a fraction of a pixel."""
    offsets, lines = np.arange(-2, 2.1, 0.5), np.arange(count) - (count - 1) / 2
    for _ in range(2):
        around = rows + (lines[:, None] * space + offsets).reshape(-1, 1)
        mass = sampled(profile, at, around).reshape(count, len(offsets), -1) ** 2 + 1e-6
        moment = mass * offsets[:, None]
        weights = np.sort(mass.sum(axis=1), axis=0)[:3].sum(axis=0)
        rows = _smoothed(rows + moment.sum(axis=(0, 1)) / mass.sum(axis=(0, 1)), weights)
        misses = moment.sum(axis=(1, 2)) / mass.sum(axis=(1, 2))
        space += float(misses @ lines) / (float(lines @ lines) or 1)
    return np.asarray(rows, np.float64), space


def _slip(ink: Floats, xs: NDArray[np.floating], ys: NDArray[np.floating], space: float) -> int:
    """By how many lines a trace missed. Where beams hide lines, it may run along ledger lines."""
    columns = np.arange(xs[0], xs[-1] + 1, 3)
    rows = np.interp(columns, xs, ys) + np.arange(-4, 5)[:, None] * space
    lines = np.max([sampled(ink, columns, rows + off) for off in (-1, 0, 1)], axis=0)
    whole = (lines > 0.3 * np.median(lines[2:-2])).mean(axis=1)
    weakest = [whole[first : first + 5].min() for first in range(5)]
    return int(np.argmax(weakest)) - 2 if weakest[2] < 0.85 and max(weakest) > 0.97 else 0


def _name_before(count: NDArray[np.int64], space: float) -> int:
    """The columns that a part's name in two lines adds to its staff. `count` is of inked lines."""
    on = np.flatnonzero(count >= 3)
    for gap in np.flatnonzero(np.diff(on) > 1.2 * space)[::-1]:
        if (count[: on[gap] + 1] >= 4).mean() < 0.6 < (count[on[gap + 1] :] >= 4).mean():
            return int(on[gap + 1])
    return 0


def _extended(
    ink: Floats, xs: NDArray[np.floating], ys: NDArray[np.floating], space: float
) -> Staff:
    """The staff from end to end: its lines run on under clefs and beams that hide the comb."""
    columns = np.arange(ink.shape[1], dtype=np.float64)
    rows = np.interp(columns, xs, ys)
    lines = np.max(
        [sampled(ink, columns, rows + _LINES[:, None] * space + d) for d in (-1, 0, 1)], 0
    )
    inside = slice(int(xs[0]), int(xs[-1]) + 1)
    count = (lines > 0.4 * np.median(lines[:, inside])).sum(axis=0)
    inked = count >= 4
    bridge = np.ones((1, 5), np.uint8)
    solid = cv2.morphologyEx(inked[None].astype(np.uint8), cv2.MORPH_CLOSE, bridge)[0] > 0
    on = np.flatnonzero(solid[inside]) + inside.start
    left, right = (on[0], on[-1]) if len(on) else (inside.start, inside.stop - 1)
    breaks = np.flatnonzero(~solid)
    left, right = (
        breaks[breaks < left].max(initial=-1) + 1,
        breaks[breaks > right].min(initial=len(solid)),
    )
    left += _name_before(count[left : min(right, left + round(LONGEST_NAME * space))], space)
    return Staff(middle_line(left, right, xs, ys), round(space, 3))


def middle_line(
    left: float, right: float, xs: NDArray[np.floating], ys: NDArray[np.floating]
) -> tuple[Point, ...]:
    """The points of a staff between two columns, from its trace."""
    knots = np.linspace(left, right, max(2, round((right - left) / (3 * STRIP))))
    # Rows are indices so far; a pixel's centre lies half a pixel further.
    rows = np.interp(knots, xs, ys) + 0.5
    return tuple(zip(knots.round(1).tolist(), rows.round(2).tolist(), strict=True))


def _gutter(gain: Floats) -> int:
    """The strip between two pages side by side, which no staff crosses; else 0."""
    # Clefs and chords hide the comb here and there, but not in every staff at once.
    present = (cv2.blur(gain, (3, 1)) > _PRESENT).sum(axis=0)
    usual = np.quantile(present, 0.75)
    music = np.flatnonzero(present > 0.3 * usual)
    if len(music) < _NARROWEST_SPREAD * SPACE / STRIP:
        return 0
    start, end = (round(music[0] + share * (music[-1] - music[0])) for share in (0.4, 0.6))
    empty = np.flatnonzero(present[start:end] <= 0.03 * usual)
    return start + int(empty[len(empty) // 2]) if len(empty) >= 3 else 0


def thin_and_solid(image: Pixels) -> tuple[Pixels, Pixels]:
    """The ink of level lines as thin as a staff's, and that of all which is thicker."""
    dark, upright = ~image, np.ones((_THINNEST_BEAM, 1), np.uint8)
    # An even kernel has no centre, so opening with it would shift the beams by a row.
    solid = np.asarray(cv2.dilate(cv2.erode(dark, upright, anchor=(0, 1)), upright), np.uint8)
    return np.minimum(ridges(dark), dark - np.minimum(dark, solid)), solid


def trace_staves(image: Pixels) -> list[Staff]:
    """The staves from top to bottom; of two pages side by side, the left one's first."""
    ink, (thin, solid) = ink_of(image), thin_and_solid(image)
    profile = strips(thin, STRIP)
    profile = np.asarray(cv2.GaussianBlur(profile, (1, 3), 0.8), np.float32)
    # Scaled to the page's own lines, so that hairlines count as much as heavy ones.
    profile = np.minimum(profile / max(float(np.quantile(profile, 0.985)), 0.08), 1)
    hidden = cv2.dilate(strips(solid, STRIP), np.ones((3, 1), np.uint8))
    possible = np.maximum(profile, 0.6 * np.asarray(hidden, np.float32))
    combs = list(_combs(profile, possible))
    gain = (reduce(np.maximum, combs) / (20 * _FULL) - _PRESENT).astype(np.float32)
    gutter, halves = _gutter(gain), (list[Staff](), list[Staff]())
    if gutter:
        gain[:, gutter] = -1e3
    for first, rows in best_paths(gain):
        at = np.arange(first, first + len(rows))
        space = float(_SPACINGS[np.argmax([comb[rows, at].mean() for comb in combs])])
        ys, space = refined(profile, at.astype(float), rows.astype(float), space)
        xs = np.minimum((at + 0.5) * STRIP, ink.shape[1] - 1)
        lines = sampled(possible, at.astype(float), ys + _LINES[:, None] * space)
        slip = _slip(ink, xs, ys, space) * space
        staff = _extended(ink, *with_curled_ends(ink, xs, ys + slip, space), space)
        if staff.box.width >= SHORTEST * space and _five_lines(lines) and _ruled(ink, staff):
            half = halves[0 < gutter <= first]
            half[:] = _joined(half, staff)
        low, high = min(first, int(staff.left / STRIP)), int(staff.right / STRIP) + 1
        taken = np.arange(low, min(max(high, at[-1] + 1), gain.shape[1]))
        traced = np.interp(taken, at, rows)
        rows_here = np.interp((taken + 0.5) * STRIP, *np.array(staff.middle).T)
        for strip, row in zip([*taken, *taken], [*traced, *rows_here], strict=True):
            gain[max(0, int(row - 4.6 * space)) : int(row + 4.6 * space) + 1, strip] = -1
    return [staff for half in halves for staff in sorted(half, key=lambda s: s.box.y)]


def _five_lines(lines: Floats) -> bool:
    """Whether even the faintest line is there for much of the way, unlike in text or beams."""
    return bool((lines > 0.25).mean(axis=1).min() > 0.35)


def _ruled(ink: Floats, staff: Staff) -> bool:
    """Whether the lines are smooth along their length, or else thin; lines of text are neither."""
    xs = np.arange(staff.left, staff.right)
    ys = np.interp(xs, *np.array(staff.middle).T) + _LINES[:, None] * staff.space - 0.5
    lines = np.sum([sampled(ink, xs, ys + off) for off in (-1, 0, 1)], axis=0)
    across, down = xs[::3], ys[:, ::3]
    on, beside, between = (
        sampled(ink, across, np.vstack([down - off, down + off])).mean()
        for off in np.array([0, 0.23, 0.5]) * staff.space
    )
    roughest = _ROUGHEST_IF_THIN if beside - between < _FATTEST * (on - between) else _ROUGHEST
    smooth = np.median(np.abs(lines[:, 2:] - lines[:, :-2])) < roughest * np.median(lines)
    # Worn lines have gaps, but not all five at once, as the letters of a page on its side do.
    darkest = lines.max(axis=0)
    return bool(smooth and (darkest < 0.2 * np.median(darkest)).mean() < _MOST_BLANK)


def _joined(staves: list[Staff], new: Staff) -> list[Staff]:
    """Add a staff, joining it to a piece of the same one that a gap or a blot cut off."""
    for old in staves:
        first, second = sorted((old, new), key=lambda staff: staff.left)
        x = min(first.right, second.left)
        if abs(first.y_at(x) - second.y_at(x)) < 4 * old.space:
            level = abs(first.y_at(x) - second.y_at(x)) < 0.6 * old.space
            rest = tuple(point for point in second.middle if point[0] > first.right)
            whole = Staff(first.middle + rest, old.space) if level else old
            return [whole if staff is old else staff for staff in staves]
    return [*staves, new]
