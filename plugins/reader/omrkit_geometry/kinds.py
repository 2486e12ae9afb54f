"""Find every staff of a page: those of five lines, of percussion, of tablature and of chant."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.layout import Staff
from omrkit.page import Pixels
from omrkit_geometry.measure import remapped, runs_of
from omrkit_geometry.rulings import trace_rulings
from omrkit_geometry.staves import SPACE, trace_staves

Mask = NDArray[np.uint8]
_BLACK = 150  # grey: at this level a stroke has its true width
_INKED = 200  # grey: a hairline is pale in a small picture
_HEAD = 0.62  # gaps: the side of a square that fits into a black head, and into no digit or beam
_NEUME = 0.4  # gaps: likewise for a square neume
_HEADS_APART = 25  # staff spaces: a staff with a black head more often than this holds notes
_DIGIT_HEIGHTS = (0.55, 1.25)  # gaps
_DIGIT_WIDTHS = (0.25, 0.9)  # of its height; a whole note is wider than high
_OFF_LINE = 0.15  # gaps by which a digit's centre may miss its line
_DIGITS_APART = 30  # gaps: staves with a lone digit more often than this are tablature
_FEWEST_DIGITS = 4
_NO_NEUMES = 4  # blots on the lines for each one between them; neumes stand on both alike
_SAME_GAP = 0.12  # the share by which two gaps may differ, and be the same
_USUAL_SPREAD = 1.5  # staff spaces between a tablature's lines, with most engravers
_WIDEST_SPREAD = 2.6  # staff spaces: further apart, two lines are a frame
_CUT = 8  # gaps between two pieces of one tablature; two pages of a spread lie further apart
_ALIGNED = 1.5  # staff spaces by which the staves of one system may begin or end apart
_CROSSING = 0.7  # staff spaces that a barline reaches to both sides of a single line
_UNBROKEN = 0.85  # the share of its length that a worn barline still covers
_STEM = 3.3  # staff spaces: the usual length of a stem
_STEMS = (15, 75)  # pixels that a stem is long, at a scale that may be a guess
_STEMS_APART = 40  # staff spaces: lines with a stem more often than this hold music
_FEWEST_STEMS = 3
_HEADS_IN_A_STEM = (2.1, 4.6)  # a blot of another size is no notehead


def is_usual(staff: Staff) -> bool:
    """Whether it has five lines that are no strings."""
    return staff.lines == 5 and not staff.tablature


def _band(image: Pixels, staff: Staff, margin: float) -> Pixels:
    """A staff made straight, with so many rows over and under it. Its middle is the band's."""
    reach = round(staff.reach + margin)
    xs = np.arange(staff.left, staff.right + 1, dtype=np.float32)
    ys = np.interp(xs, *np.array(staff.middle).T) - 0.5 + np.arange(-reach, reach + 1)[:, None]
    where = np.stack(np.broadcast_arrays(xs, ys.astype(np.float32)), axis=-1)
    return np.asarray(remapped(image, where, border=255), np.uint8)


def _opened(mask: NDArray[np.generic], rows: float, columns: float) -> Mask:
    kernel = np.ones((max(1, round(rows)), max(1, round(columns))), np.uint8)
    return np.asarray(cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_OPEN, kernel), np.uint8)


def _blots(mask: Mask) -> NDArray[np.int32]:
    """The left, top, width and height of each."""
    return np.asarray(cv2.connectedComponentsWithStats(mask)[2][1:, :4], np.int32)


def _holds_heads(image: Pixels, staff: Staff) -> bool:
    box, side = staff.box, _HEAD * staff.space
    top = max(0, int(box.top - staff.space))
    black = image[top : int(box.bottom + staff.space), int(box.left) : int(box.right)] < _BLACK
    widths = _blots(_opened(black, side, side))[:, 2]
    heads = (widths < 2 * staff.space) & (widths > 0.7 * staff.space)
    return bool(heads.sum() * _HEADS_APART * staff.space > max(box.width, 3 * _HEADS_APART * side))


def _marks(image: Pixels, ruling: Staff) -> tuple[int, int]:
    """How many small, upright blots are centred on its lines, and how many between them."""
    gap = ruling.space
    band = _band(image, ruling, gap)
    black = (band < _INKED - 25).view(np.uint8)
    lines = _opened(black, 1, gap) & ~_opened(black, 0.3 * gap + 1, 1)
    _, tops, widths, heights = _blots(black & ~lines).T
    rows = tops + (heights - len(band)) / 2
    off = np.abs(rows[:, None] - np.array(ruling.offsets)).min(axis=1, initial=gap)
    sized = (_DIGIT_HEIGHTS[0] * gap < heights) & (heights < _DIGIT_HEIGHTS[1] * gap)
    upright = (_DIGIT_WIDTHS[0] * heights < widths) & (widths < _DIGIT_WIDTHS[1] * heights)
    on, between = off < _OFF_LINE * gap, np.abs(off - gap / 2) < _OFF_LINE * gap
    return int((sized & upright & on).sum()), int((sized & upright & between).sum())


def _holds_neumes(image: Pixels, ruling: Staff) -> bool:
    """Or else the heads of four drums, which their clef tells later."""
    side = _NEUME * ruling.space
    blots = _blots(_opened(_band(image, ruling, ruling.space) < _BLACK, side, side))
    return len(blots) * _HEADS_APART * ruling.space > max(ruling.box.width, 3 * _HEADS_APART * side)


def _same_gap(one: float, other: float) -> bool:
    return abs(one / other - 1) < _SAME_GAP


def _overlap(one: Staff, other: Staff, margin: float = 0) -> bool:
    left, right = max(one.left, other.left), min(one.right, other.right)
    apart = abs(one.y_at((left + right) / 2) - other.y_at((left + right) / 2))
    return left < right and apart < one.reach + other.reach + margin


def _tablatures(image: Pixels, rulings: Sequence[Staff], space: float | None) -> list[Staff]:
    """The rulings that are tablature. Those that look alike are judged together, as some rest."""
    found = []
    for lines in {ruling.lines for ruling in rulings if ruling.lines > 3}:
        left = [ruling for ruling in rulings if ruling.lines == lines]
        while left:
            gap = left[0].space
            alike = [ruling for ruling in left if _same_gap(ruling.space, gap)]
            left = [ruling for ruling in left if ruling not in alike]
            if space and lines < 6 and gap < (1 + _SAME_GAP) * space:
                continue
            length = sum(ruling.box.width for ruling in alike) / gap
            digits, others = np.sum([_marks(image, ruling) for ruling in alike], axis=0)
            fretted = digits >= max(_FEWEST_DIGITS, length / _DIGITS_APART, _NO_NEUMES * others)
            closed = all(_closed(image, ruling, gap) for ruling in alike)
            wide = space is not None and gap < _WIDEST_SPREAD * space and lines != 5
            bare = not any(_holds_heads(image, ruling) for ruling in alike)
            if (fretted and (bare or lines != 5)) or (closed and bare and (wide or lines > 5)):
                found += alike
    return found


def _whole(tabs: Sequence[Staff]) -> list[Staff]:
    """Of those traced over each other, the largest; and those that wear has cut, joined."""
    kept: list[Staff] = []
    for tab in sorted(tabs, key=lambda tab: -tab.lines * tab.box.width):
        if any(_overlap(tab, other) for other in kept):
            continue
        for index, other in enumerate(kept):
            first, second = sorted((tab, other), key=lambda staff: staff.left)
            level = abs(first.y_at(first.right) - second.y_at(second.left)) < tab.space / 2
            if level and tab.lines == other.lines and second.left - first.right < _CUT * tab.space:
                kept[index] = replace(other, middle=first.middle + second.middle)
                break
        else:
            kept.append(tab)
    return kept


def _closed(image: Pixels, ruling: Staff, space: float) -> bool:
    """Whether a barline ends it. A bracket's hook goes to one side of its line only."""
    x, reach = round(ruling.right), max(ruling.reach, _CROSSING * space)
    y = ruling.y_at(x)
    end = image[max(0, round(y - reach)) : round(y + reach), max(0, x - round(space)) : x + 3]
    wide = cv2.dilate((end < _INKED).view(np.uint8), np.ones((1, 3), np.uint8))
    return bool(wide.mean(axis=0).max() > _UNBROKEN)


def _stems(image: Pixels, ruling: Staff) -> list[int]:
    """The lengths of the upright strokes that end near its lines, and reach well beyond them."""
    band = _band(image, ruling, _STEMS[1])
    _, tops, widths, heights = _blots(_opened(band < _INKED, _STEMS[0], 1)).T
    over, under = len(band) / 2 - tops, tops + heights - len(band) / 2
    near, far = np.minimum(over, under), np.maximum(over, under)
    one_sided = (near < 0.3 * heights) & (near > -0.45 * heights) & (far > ruling.reach + 3)
    return [int(n) for n in heights[one_sided & (heights < _STEMS[1]) & (widths < 0.4 * heights)]]


def _music_size(image: Pixels, rulings: Sequence[Staff], stems: Sequence[int]) -> float:
    """The staff space of music on few lines: a black head is one high, or else the stems tell."""
    stem, sizes = float(median(stems)), list[float]()
    for ruling in rulings:
        black = (_band(image, ruling, stem / 2) < _BLACK).view(np.uint8)
        depth = cv2.distanceTransform(black, cv2.DIST_L2, cv2.DIST_MASK_PRECISE).max(axis=0)
        deep = runs_of(2 * depth > stem / _HEADS_IN_A_STEM[1] + 1)
        sizes += [2 * float(depth[start:end].max()) for start, end in deep]
    heads = [size for size in sizes if size < stem / _HEADS_IN_A_STEM[0]]
    return float(np.quantile(heads, 0.6)) if 4 * len(heads) >= len(stems) else stem / _STEM


def _percussion(
    image: Pixels, rulings: Sequence[Staff], staves: Sequence[Staff], space: float | None
) -> list[Staff]:
    """The rulings of up to three lines that are staves, and not hairpins, endings or rules."""
    unit = space or SPACE
    few = [
        ruling
        for ruling in rulings
        if ruling.lines <= 3
        and _closed(image, ruling, unit)
        and not any(_overlap(ruling, staff, 2 * unit) for staff in staves)
    ]
    among = [ruling for ruling in few if any(_aligned(ruling, staff, unit) for staff in staves)]
    alone = [ruling for ruling in few if ruling not in among]
    stems = {ruling: _stems(image, ruling) for ruling in alone}
    played = [
        ruling
        for ruling, lengths in stems.items()
        if len(lengths) >= max(_FEWEST_STEMS, ruling.box.width / unit / _STEMS_APART)
    ]
    if played and not space:
        unit = _music_size(image, played, [length for r in played for length in stems[r]])
    resting = [r for r in alone if any(abs(r.right - p.right) < _ALIGNED * unit for p in played)]
    return [
        _sized(ruling, unit)
        for ruling in (*among, *resting)
        if ruling.lines == 1 or ruling.space < _WIDEST_SPREAD * unit
    ]


def _aligned(one: Staff, other: Staff, space: float) -> bool:
    return max(abs(one.left - other.left), abs(one.right - other.right)) < _ALIGNED * space


def _sized(ruling: Staff, space: float) -> Staff:
    """With the music's staff space, where its lines are not just that far apart."""
    if ruling.lines == 1:
        return replace(ruling, space=round(space, 3))
    if _same_gap(ruling.space, space):
        return ruling
    return replace(ruling, space=round(space, 3), spread=round(ruling.space / space, 4))


def _inserted(staves: Sequence[Staff], new: Staff) -> list[Staff]:
    """In reading order, which on a spread goes down one page and then down the other."""
    beside = [n for n, s in enumerate(staves) if s.left < new.right and new.left < s.right]
    over = [n for n in beside if staves[n].box.y < new.box.y]
    before = sum(staff.right <= new.left or staff.box.y < new.box.y for staff in staves)
    index = over[-1] + 1 if over else beside[0] if beside else before
    return [*staves[:index], new, *staves[index:]]


def find_staves(image: Pixels, every: bool = True) -> list[Staff]:
    """The staves of a level page, in reading order.

    A staff of five lines stays as the comb found it, unless it has no black heads and proves to be
    all or part of a tablature. Unless `every` staff is wanted, those with heads are enough.
    """
    staves = trace_staves(image)
    sure = [staff for staff in staves if _holds_heads(image, staff)]
    if sure and not every and len(sure) == len(staves):
        return staves
    rulings = list(trace_rulings(image, sure))
    tabs = _tablatures(image, rulings, median(s.space for s in sure) if sure else None)
    tabs = _whole(tabs)
    staves = [staff for staff in staves if not any(_overlap(staff, tab) for tab in tabs)]
    space = median(staff.space for staff in staves) if staves else None
    if tabs and not space:
        space = median(tab.space for tab in tabs) / _USUAL_SPREAD
    others = [replace(_sized(tab, space or SPACE), tablature=True) for tab in tabs]
    others += _percussion(image, rulings, [*staves, *others], space)
    fours = [
        r for r in rulings if r.lines == 4 and not any(_overlap(r, s) for s in staves + others)
    ]
    others += [ruling for ruling in fours if _holds_neumes(image, ruling)]
    for staff in others:
        staves = _inserted(staves, staff)
    return staves
