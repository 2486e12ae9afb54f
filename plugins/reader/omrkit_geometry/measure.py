"""Measurements of a whole picture: its ink, its staff space and its slant."""

from __future__ import annotations

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.page import Floats, Page, Pixels

_LONGEST_SIDE = 32_767  # pixels: cv2.remap takes only shorter ones
_SMALLEST_SPACE = 4  # pixels: closer lines run together
_LARGEST_SPACE = 160  # pixels: a close-up of one bar
_USUAL_SPACES = 150  # along a page
_FEWEST_CROSSINGS = 12  # columns that must cross a staff
_SPECKLE_SAMPLE = 256  # rows that are looked at
_SPECKLED = 5e-4  # the share of lone pixels from which a picture is cleaned


def resized(image: Pixels, width: int, height: int) -> Pixels:
    # Taking means is slow unless the ratio is whole, and a slight shrinking has no need of it.
    ratio = image.shape[1] / max(width, 1)
    way = cv2.INTER_CUBIC if ratio <= 1 else cv2.INTER_LINEAR if ratio < 1.4 else cv2.INTER_AREA
    return np.asarray(cv2.resize(image, (max(width, 1), max(height, 1)), interpolation=way))


def shrunk(image: Pixels, across: int, down: int) -> Pixels:
    """The mean of each whole block of so many columns and rows."""
    across, down = min(across, image.shape[1]), min(down, len(image))
    # Rows add up several times as fast as columns do.
    rows = _row_means(image, down)
    return rows if across == 1 else transposed(_row_means(transposed(rows), across))


def transposed(image: Pixels) -> Pixels:
    return np.asarray(cv2.transpose(image), np.uint8)


def _row_means(image: Pixels, count: int) -> Pixels:
    if count == 1:
        return image
    runs = image[: len(image) // count * count].reshape(-1, count, image.shape[1])
    sums = runs.sum(axis=1, dtype=np.uint16 if count <= 256 else np.int32)
    return np.asarray(cv2.convertScaleAbs(sums, alpha=1 / count), np.uint8)


def evenly_lit(image: Pixels, reach: float) -> Pixels:
    """White paper and black ink, where no stroke is `reach` pixels wide."""
    height, width = image.shape
    step = max(1, round(reach / 8))
    small = shrunk(image, step, step)
    paper = cv2.blur(cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((9, 9), np.uint8)), (5, 5))
    if paper.min() < 250:
        paper = cv2.resize(np.maximum(paper, 16), (width, height), interpolation=cv2.INTER_LINEAR)
        image = np.asarray(cv2.divide(image, paper, scale=255))
    # Music covers some percent of a page, so the darkest half percent is solid ink.
    counts = cv2.calcHist([image[::5]], [0], None, [256], [0, 256]).ravel().cumsum()
    darkest, dark, usual = np.searchsorted(counts, (1, 0.005 * counts[-1], 0.5 * counts[-1]))
    black = min(dark, darkest + 60, 170)
    white = max(usual, black + 40)
    if (black, white) == (0, 255):
        return image
    levels = np.clip((np.arange(256) - black) * 255 / (white - black), 0, 255)
    return np.asarray(cv2.LUT(image, levels.round().astype(np.uint8)))


def dark_on_light(image: Pixels) -> Pixels:
    """The picture, or its negative if its strokes are lighter than their surroundings."""
    step = max(1, max(image.shape) // 500)
    sample = np.ascontiguousarray(image[::step, ::step])
    if np.median(sample) > 160:
        return image
    stand_out = sample.astype(np.float32) - cv2.medianBlur(sample, 21)
    return 255 - image if (stand_out**3).sum() > 0.3 * np.abs(stand_out**3).sum() else image


def despeckled(image: Pixels) -> Pixels:
    """Without the lone black and white pixels of a noisy scan, if it has many."""
    sample = image[len(image) // 3 :][:_SPECKLE_SAMPLE]
    around = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], np.uint8)
    if (cv2.subtract(cv2.erode(sample, around), sample) > 128).mean() < _SPECKLED:
        return image
    # A median would take hairlines too, whose pixels have only two black neighbours.
    black = (image < 128).astype(np.uint8)
    neighbours = cv2.filter2D(black, -1, around, borderType=cv2.BORDER_REPLICATE)
    cleaned = image.copy()
    cleaned[neighbours < 2], cleaned[neighbours > 5] = 255, 0
    return cleaned


def staff_space(image: Pixels) -> float | None:
    """The commonest distance between five evenly spaced lines down a column, if there are any."""
    return spacings(image)[0][0]


def measured(page: Page) -> float:
    """A page's staff space; a guess if it shows no staff, since it may only lie sideways."""
    return page.staff_space or staff_space(page.image) or max(page.image.shape) / _USUAL_SPACES


def spacings(image: Pixels) -> list[tuple[float | None, float]]:
    """The staff space and the area that speaks for it: down the columns, then along the rows."""
    lit = evenly_lit(image, max(image.shape) / 40)
    # Averaging a few columns lifts lines over speckle.
    down, across = (max(1, side // 400) for side in lit.shape)
    columns = shrunk(transposed(lit), 1, across)
    return [_spacing(columns, across), _spacing(shrunk(lit, 1, down), down)]


def _spacing(columns: Pixels, step: int) -> tuple[float | None, float]:
    votes, sums = np.zeros(_LARGEST_SPACE + 2), np.zeros(_LARGEST_SPACE + 2)
    for level in (110, 190, 228):  # heavy print, hairlines, and starved ones
        edges = np.flatnonzero(np.diff(np.pad(columns < level, ((0, 0), (1, 1)))))
        gaps = np.diff((edges[::2] + edges[1::2]) / 2)
        if len(gaps) < 4:
            continue
        runs = np.stack([gaps[n : len(gaps) - 3 + n] for n in range(4)])
        mean = runs.mean(axis=0)
        even = np.ptp(runs, axis=0) <= 0.6 + 0.16 * mean
        mean = mean[even & (mean >= _SMALLEST_SPACE) & (mean <= _LARGEST_SPACE)]
        votes += np.bincount(mean.round().astype(int), minlength=len(votes))
        sums += np.bincount(mean.round().astype(int), mean, minlength=len(votes))
    # Weighing by size keeps the fine hatching of a picture from outvoting the staves.
    best = int(np.argmax(np.convolve(votes, (0.6, 1, 0.6), "same") * np.arange(len(votes))))
    near = slice(round(best * 0.88), round(best * 1.12) + 1)
    if votes[near].sum() < _FEWEST_CROSSINGS:
        return None, 0.0
    return float(sums[near].sum() / votes[near].sum()), float(votes[near].sum() * step)


def remapped(image: NDArray[Any], where: Floats, border: float = 0) -> NDArray[Any]:
    """The picture at rows of (x, y). OpenCV counts in 16 bits, so a long strip goes in pieces."""
    if max(image.shape) >= _LONGEST_SIDE:  # only the part that is looked at
        corner = np.array(image.shape[1::-1]) - 1
        first = np.clip(np.floor(where.min(axis=(0, 1))), 0, corner).astype(int)
        last = np.clip(np.ceil(where.max(axis=(0, 1))), 0, corner).astype(int)
        image = image[first[1] : last[1] + 1, first[0] : last[0] + 1]
        where = where - first.astype(np.float32)
    if max(*image.shape, *where.shape) < _LONGEST_SIDE:
        return cv2.remap(image, where, None, cv2.INTER_LINEAR, borderValue=(border,))
    axis = int(where.shape[1] > len(where))
    halves = np.array_split(where, 2, axis)
    return np.concatenate([remapped(image, half, border) for half in halves], axis)


def sampled(image: Floats, xs: NDArray[np.floating], ys: NDArray[np.floating]) -> Floats:
    across, down = (np.array(a, np.float32) for a in np.broadcast_arrays(xs, ys))
    return np.asarray(remapped(image, np.stack([across, down], axis=-1)), np.float32)


def ridges(ink: Pixels, reach: int = 3) -> Pixels:
    """How much darker each pixel is than both the one above it and the one below, `reach` off."""
    around = np.zeros_like(ink)
    around[reach:] = ink[:-reach]
    np.maximum(around[:-reach], ink[reach:], out=around[:-reach])
    return np.asarray(cv2.subtract(ink, around), np.uint8)


def strips(ink: Pixels, width: int) -> Floats:
    """The mean of each run of so many columns, from 0 to 1."""
    columns = np.pad(transposed(ink), ((0, -ink.shape[1] % width), (0, 0)))
    sums = columns.reshape(-1, width, len(ink)).sum(axis=1, dtype=np.uint16)
    return np.ascontiguousarray(sums.T, np.float32) * np.float32(1 / 255 / width)


def _sharpnesses(columns: Floats, climbs: NDArray[np.floating], margin: int) -> Floats:
    """For many slopes at once: the spectrum of a pile is a line through that of the picture."""
    across, down = (cv2.getOptimalDFTSize(n) for n in (3 * len(columns), columns.shape[1] + margin))
    waves = np.fft.rfft(columns, down)[:, : down // 3]
    power = np.abs(np.fft.fft(np.ascontiguousarray(waves.T), across)) ** 2
    rates = np.arange(len(power)) / down
    lines = np.rint(-np.outer(climbs, rates) * across).astype(int) % across
    edges = 8 * np.sin(3 * np.pi * rates) ** 2 / down  # what a difference over three rows keeps
    return np.asarray(power[np.arange(len(power)), lines] @ edges, np.float32)


def slope(lines: Pixels, steepest: float, strip: int = 8) -> tuple[float, float]:
    """The slope along which thin lines pile up best, and how far it stands out from the others."""
    columns = np.ascontiguousarray(strips(lines, strip).T)
    offsets = (np.arange(len(columns)) - len(columns) / 2) * strip
    margin = int(steepest * lines.shape[1]) + 4

    def sharpness(candidate: float) -> float:
        pile = np.zeros(len(lines) + 2 * margin, np.float32)
        for column, start in zip(columns, margin - np.rint(offsets * candidate), strict=True):
            pile[int(start) : int(start) + len(column)] += column
        return float(np.square(pile[3:] - pile[:-3]).sum())

    step = min(3 / lines.shape[1], steepest / 4)
    slopes = step * np.arange(-int(steepest / step), steepest / step)
    coarse = _sharpnesses(columns, slopes * strip, margin)
    rough = float(slopes[coarse.argmax()])
    # Of equally good slopes, the smallest wins.
    fine = sorted((rough + step * n / 4 for n in range(-3, 4)), key=abs)
    return max(fine, key=sharpness), float(coarse.max() - np.median(coarse))


def runs_of(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Where each run of true values starts, and the index after its end."""
    edges = np.flatnonzero(np.diff(np.pad(flags, 1))).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
