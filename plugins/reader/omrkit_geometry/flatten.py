"""The `flatten` stage: an upright, flat, evenly lit page at a known staff space."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple

import cv2
import numpy as np

from omrkit.errors import InputError, NoMusicError
from omrkit.layout import Staff
from omrkit.page import Floats, Page, Pixels, SourceMap, ink_of
from omrkit_geometry import measure
from omrkit_geometry.kinds import find_staves, is_usual
from omrkit_geometry.orientation import quarter_turned, upside_down
from omrkit_geometry.sheet import rectified
from omrkit_geometry.staves import SPACE

_STEP = 32  # pixels between the points of the map to the source
_BAND = 4  # rows of that map which are drawn at once: all would take 70 MB
_MARGIN = 32  # of white, so that music at the very edge has surroundings
_STEEPEST_SKEW = 0.22  # the slope of staff lines: about 12 degrees
_STEEPEST_LEAN = 0.12  # that of barlines against them: about 7 degrees
_MOST_PIXELS = 24_000_000  # after scaling: ten ordinary pages
_UPRIGHT_ODDS = 6  # the uprights of letters are evenly spaced too
_GUESSES = (150, 60)  # staff spaces along a whole page and along a cutting, where none is measured
_PLAIN_STAFF = 4  # lines
_SHORT_STAFF = 0.25  # of the page's width
_OUTWEIGHS = 1.5  # a less likely scale or turn must show so many times more staff line
_MISJUDGED = 0.06  # the share by which the scale may miss the music's staff space
_LEAST_LEAN = 0.004  # below this the lean is within the error of measuring it


def _drawn(image: Pixels, grid: Floats, step: int = _STEP) -> Pixels:
    """The page that a grid of the picture's pixels describes, with `step` between its points."""
    bands = []
    for row in range(0, len(grid) - 1, _BAND):
        # Resizing puts the knots at the centres of cells, half a step from where the grid has them.
        dense = cv2.resize(grid[row : row + _BAND + 1] - 0.5, None, fx=step, fy=step)
        where = dense[step // 2 : -step // 2, step // 2 : -step // 2]
        bands.append(measure.remapped(image, np.asarray(where, np.float32), border=255))
    return np.concatenate(bands)


def _drawn_halved(image: Pixels, grid: Floats) -> Pixels:
    """As if drawn at twice the step and then halved, in a third of the time."""
    rows = cv2.addWeighted(image[1:], 0.5, image[:-1], 0.5, 0)
    means = cv2.addWeighted(rows[:, 1:], 0.5, rows[:, :-1], 0.5, 0)
    return _drawn(np.asarray(means, np.uint8), grid - 0.5)


def _turned(shape: tuple[int, ...], angle: float) -> Floats:
    """A grid that holds the whole picture, turned about its centre."""
    (height, width), cos, sin = shape, math.cos(angle), math.sin(angle)
    sides = (width * cos + height * abs(sin), height * cos + width * abs(sin))
    x, y = np.meshgrid(
        *(np.arange(-_MARGIN, side + _MARGIN + _STEP, _STEP) - side / 2 for side in sides)
    )
    turned = (width / 2 + x * cos - y * sin, height / 2 + x * sin + y * cos)
    return np.stack(turned, axis=-1).astype(np.float32)


def _moved(grid: Floats, shift: Floats, axis: int) -> Floats:
    """The grid of a page whose pixels are taken from `shift` further down (0) or right (1)."""
    return np.asarray(grid + shift[..., None] * np.gradient(grid, _STEP, axis=axis), np.float32)


def _row(staff: Staff) -> float:
    return float(np.median([y for _, y in staff.middle]))


def _sag(staves: Sequence[Staff], shape: tuple[int, ...]) -> Floats:
    """At each grid point, how far the staves around it hang below their own mean rows."""
    xs, ys = np.arange(shape[1]) * _STEP, np.arange(shape[0]) * _STEP
    widest = max(staff.box.width for staff in staves)
    # A short staff would pin its flat ends against its neighbours' curves.
    long = sorted((s for s in staves if s.box.width > 0.6 * widest), key=_row)
    lines = np.array([[staff.y_at(x) for x in xs.tolist()] for staff in long])
    levels = np.array([_row(staff) for staff in long])
    # Beyond the end of a shorter staff, the others lead.
    apart = np.array([np.maximum(0, np.maximum(s.left - xs, xs - s.right)) for s in long])
    near = apart <= apart.min(axis=0) + 0.25 * widest
    columns = zip((lines - levels[:, None]).T, near.T, strict=True)
    sags = [np.interp(ys, levels[inside], column[inside]) for column, inside in columns]
    return np.array(sags, np.float32).T


def _uprights(image: Pixels) -> Pixels:
    """Stems and barlines, lying down. Letters are too short, and would lend their slant."""
    lines = measure.ridges(~measure.transposed(image), 3)
    loose = cv2.dilate(lines, np.ones((3, 3), np.uint8))
    return np.minimum(lines, cv2.morphologyEx(loose, cv2.MORPH_OPEN, np.ones((1, 19), np.uint8)))


def _drift(image: Pixels, staves: Sequence[Staff], shape: tuple[int, ...]) -> Floats:
    """At each grid point, how far stems and barlines have leaned to the right by then."""
    samples = []
    for staff in staves[:: max(1, len(staves) // 5)]:
        top = max(0, int(staff.box.y - 8 * SPACE))
        uprights = _uprights(image[top : top + 160])
        edges = np.linspace(staff.left, staff.right + 2, 4).astype(int)
        for left, right in itertools.pairwise(edges):
            lean, weight = measure.slope(uprights[left:right], _STEEPEST_LEAN)
            samples.append(((left + right) / 2, lean, math.sqrt(max(weight, 0))))
    xs, leans, weights = np.array(samples).T
    for _ in range(3):  # a straight line through the leans, with less and less heed to outliers
        line = np.polynomial.Polynomial.fit(xs, leans, 1, w=np.sqrt(weights) + 1e-6)
        weights = weights / (1 + ((line(xs) - leans) / 0.015) ** 2)
    lean = np.clip(line(np.arange(shape[1]) * _STEP), -_STEEPEST_LEAN, _STEEPEST_LEAN)
    down = (np.arange(shape[0]) - shape[0] / 2) * _STEP
    return np.asarray(np.outer(down, lean) * (np.abs(lean).max() > _LEAST_LEAN), np.float32)


def _sides(staves: Sequence[Staff]) -> list[tuple[Sequence[Staff], slice]]:
    """The staves of each page of a spread, or of the one page, with its columns of the grid."""
    for index in range(1, len(staves)):
        end, start = max(s.right for s in staves[:index]), min(s.left for s in staves[index:])
        if end < start and _row(staves[index]) < _row(staves[index - 1]) + SPACE:
            gutter = math.ceil((end + start) / 2 / _STEP)
            return [(staves[:index], slice(gutter)), (staves[index:], slice(gutter, None))]
    return [(staves, slice(None))]


def _straightened(small: Pixels, grid: Floats, staves: Sequence[Staff]) -> Floats:
    """A grid with level staves and upright barlines. Each page of a spread lies its own way."""
    sides = _sides(staves)
    sags = [_sag(side, grid.shape)[:, columns] for side, columns in sides]
    grid = _moved(grid, np.hstack(sags), axis=0)
    image = _drawn(small, grid)
    drifts = [_drift(image, side, grid.shape)[:, columns] for side, columns in sides]
    return _moved(grid, np.hstack(drifts), axis=1)


class _Level(NamedTuple):
    """A page that is lit and scaled, the grid that levels it, and the staves that this shows."""

    page: Page
    large: Pixels
    small: Pixels
    grid: Floats
    image: Pixels
    staves: list[Staff]


def _levelled(page: Page, space: float) -> _Level:
    height, width = (max(1, round(side * SPACE / space)) for side in page.image.shape)
    if height * width > _MOST_PIXELS:
        cause = f"is {width / SPACE:.0f} by {height / SPACE:.0f} staff spaces, too large to read"
        raise InputError(cause, "Cut it into pages, or set preprocess.staff_space.")
    large = measure.evenly_lit(measure.resized(page.image, 2 * width, 2 * height), 8 * SPACE)
    small = measure.resized(large, width, height)
    skew, _ = measure.slope(measure.ridges(~small), _STEEPEST_SKEW)
    grid = _turned(small.shape, math.atan(skew))
    image = _drawn(small, grid)
    return _Level(page, large, small, grid, image, find_staves(image, every=False))


def _widest(level: _Level) -> float:
    """The longest staff, as a share of the page's width."""
    return max(staff.box.width for staff in level.staves) / int(level.small.shape[1])


def _ruled(level: _Level) -> float:
    """The length of all its staff lines, in sides of the page."""
    length = sum(staff.lines * staff.box.width for staff in level.staves)
    return length / int(max(level.small.shape))


def _is_doubtful(level: _Level, sideways: bool) -> bool:
    """Where the music has few lines, its beams may pass for a short staff, and its stems too."""
    few = all(staff.lines < _PLAIN_STAFF for staff in level.staves)
    return (sideways and few) or _widest(level) < _SHORT_STAFF


def _rescaled(level: _Level, space: float) -> _Level:
    """At the size of the music, where the space came from tablature or was only a guess."""
    for _ in range(2):  # staves that were too small to be seen may show the first time
        if all(map(is_usual, level.staves)):
            break
        ratio = median(staff.space for staff in level.staves) / SPACE
        if abs(ratio - 1) < _MISJUDGED:
            break
        space *= ratio
        level = _levelled(level.page, space)  # what is no staff at that size was never one
    return level


class Flatten:
    """Measures on a small copy, then resamples the picture once, at twenty pixels a space."""

    def __init__(
        self,
        staff_space: float | None = None,
        output_space: int = 10,
        straighten: bool = True,
        find_sheet: bool = True,
        turn: bool = True,
    ) -> None:
        self._output_space, self._staff_space = float(output_space), staff_space
        self._straighten, self._find_sheet, self._turn = straighten, find_sheet, turn

    def _level(self, page: Page) -> _Level:
        """As the page lies or turned by a quarter, whichever shows staves; the likelier first."""
        given = [(self._staff_space, 0.0)] * 2
        ways = list(enumerate(given if self._staff_space else measure.spacings(page.image)))
        likelier = sorted(ways[: 1 + self._turn], key=lambda w: -w[1][1] / _UPRIGHT_ODDS ** w[0])
        measured = [(sideways, space) for sideways, (space, _) in likelier if space]
        # Staves of fewer than five lines give no measure.
        guesses = [max(page.image.shape) / count for count in _GUESSES if not self._staff_space]
        guessed = [(way, space) for way, _ in ways[: 1 + self._turn] for space in guesses]
        best: _Level | None = None
        first: _Level | InputError | None = None  # it answers for a page without staves
        for sideways, space in measured + guessed:
            try:
                level = _levelled(quarter_turned(page) if sideways else page, space)
                level = level if self._staff_space else _rescaled(level, space)
            except InputError as error:
                first = first or error
                continue
            first = first or level
            if _ruled(level) > (_OUTWEIGHS * _ruled(best) if best else 0):
                best = level
                if not _is_doubtful(level, bool(sideways)):
                    break
        if best:
            return best
        if first is None or not measured:
            raise NoMusicError("no staff lines were found")
        if isinstance(first, InputError):
            raise first
        return first

    def preprocess(self, page: Page) -> Page:
        page = replace(page, image=measure.dark_on_light(measure.despeckled(page.image)))
        if self._find_sheet:
            page = rectified(page)
        page, large, small, grid, image, staves = self._level(page)
        if staves and self._straighten:
            grid = _straightened(small, grid, staves)
        if staves and self._turn and upside_down(ink_of(image), staves):
            grid = np.ascontiguousarray(grid[::-1, ::-1])
        source = page.to_source.points(grid * np.divide(page.image.shape, small.shape)[::-1])
        step = round(_STEP * self._output_space / SPACE)
        flat = _drawn_halved(large, 2 * grid) if step == _STEP else _drawn(large, 2 * grid, step)
        return Page(flat, page.source, self._output_space, SourceMap.of(float(step), source))
