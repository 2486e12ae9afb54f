"""Tell staves of up to three lines from hairpins, endings, rules and beams."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import median

import cv2
import numpy as np

from omrkit.layout import Staff
from omrkit.page import Pixels
from omrkit_geometry.bands import (
    BLACK,
    INKED,
    WIDEST_SPREAD,
    band_of,
    blots,
    is_closed,
    opened,
    overlap,
    with_space,
)
from omrkit_geometry.measure import runs_of
from omrkit_geometry.staves import SPACE

_NARROWEST_SPREAD = 0.7  # staff spaces: closer together, two lines are beams
_CLEARANCE = 3  # staff spaces between the lines of two staves, at least
_INDENT = 3  # staff spaces by which a short last line may start apart from the others
_ALIGNED = 1.5  # staff spaces by which the staves of one system may begin or end apart
_CLEF_HEIGHT = 2.0  # staff spaces
_CLEF_REACH = 5  # staff spaces from a staff's start within which its clef stands
_CLEF_BAR = 3  # pixels that a bar of that clef is thick, at least
_STEM = 3.3  # staff spaces: the usual length of a stem
_STEMS = (15, 75)  # pixels that a stem is long, at a scale that may be a guess
_STEMS_APART = 40  # staff spaces: lines with a stem more often than this hold music
_FEWEST_STEMS = 3
_HEADS_IN_A_STEM = (2.1, 4.6)  # a blot of another size is no notehead


def _stems(image: Pixels, ruling: Staff) -> list[int]:
    """The lengths of the upright strokes that end near its lines, and reach well beyond them."""
    band = band_of(image, ruling, _STEMS[1])
    _, tops, widths, heights = blots(opened(band < INKED, _STEMS[0], 1)).T
    over, under = len(band) / 2 - tops, tops + heights - len(band) / 2
    near, far = np.minimum(over, under), np.maximum(over, under)
    one_sided = (near < 0.3 * heights) & (near > -0.45 * heights) & (far > ruling.reach + 3)
    return [int(n) for n in heights[one_sided & (heights < _STEMS[1]) & (widths < 0.4 * heights)]]


def _clef_height(image: Pixels, ruling: Staff) -> float | None:
    """That of two thick, equal bars at its start, which are a percussion clef."""
    start = band_of(image, ruling, _STEMS[1] / 2)[:, : round(_CLEF_REACH * SPACE)] < BLACK
    bars = blots(opened(start, _STEMS[0] / 2, _CLEF_BAR))
    if len(bars) < 2:
        return None
    (left, top, width, height), (next_left, *others) = bars[bars[:, 0].argsort()][:2].tolist()
    alike = np.abs(np.subtract(others, (top, width, height))).max() <= 2
    centred = abs(2 * top + height - len(start)) < height / 2
    return float(height) if alike and centred and next_left - left < height > 2 * width else None


def _music_size(image: Pixels, rulings: Sequence[Staff], stems: Sequence[int]) -> float:
    """The staff space of music on few lines: by its clefs, its black heads, or else its stems."""
    if clefs := [height for ruling in rulings if (height := _clef_height(image, ruling))]:
        return median(clefs) / _CLEF_HEIGHT
    stem, sizes = float(median(stems)), list[float]()
    for ruling in rulings:
        black = (band_of(image, ruling, stem / 2) < BLACK).view(np.uint8)
        depth = cv2.distanceTransform(black, cv2.DIST_L2, cv2.DIST_MASK_PRECISE).max(axis=0)
        deep = runs_of(2 * depth > stem / _HEADS_IN_A_STEM[1] + 1)
        sizes += [2 * float(depth[start:end].max()) for start, end in deep]
    heads = [size for size in sizes if size < stem / _HEADS_IN_A_STEM[0]]
    return float(np.quantile(heads, 0.6)) if 4 * len(heads) >= len(stems) else stem / _STEM


def _aligned(one: Staff, other: Staff, space: float) -> bool:
    return max(abs(one.left - other.left), abs(one.right - other.right)) < _ALIGNED * space


def _starts_a_line(ruling: Staff, widest: Staff) -> bool:
    """Whether it is about as long as a line of the page, or else starts where those do."""
    long = 2 * ruling.box.width > widest.box.width
    return long or abs(ruling.left - widest.left) < _INDENT * widest.space


def percussion_staves(
    image: Pixels, rulings: Sequence[Staff], staves: Sequence[Staff], space: float | None
) -> list[Staff]:
    """The rulings of up to three lines that are staves, and not hairpins, endings or rules."""
    unit = space or SPACE
    few: list[Staff] = []
    # Thin beams are short lines beside a longer one, and a stem closes them.
    for ruling in sorted(rulings, key=lambda ruling: -ruling.lines * ruling.box.width):
        clear = not any(overlap(ruling, staff, _CLEARANCE * unit) for staff in (*staves, *few))
        if ruling.lines <= 3 and clear:
            # A system that breaks within a bar has no barline at its end.
            within = any(_aligned(ruling, staff, unit) for staff in (*staves, *few))
            if is_closed(image, ruling, unit) or (within and _clef_height(image, ruling)):
                few.append(ruling)
    among = [ruling for ruling in few if any(_aligned(ruling, staff, unit) for staff in staves)]
    widest = max((*staves, *few), key=lambda staff: staff.box.width, default=None)
    alone = [r for r in few if widest and r not in among and _starts_a_line(r, widest)]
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
        with_space(ruling, unit)
        for ruling in (*among, *resting)
        if ruling.lines == 1 or _NARROWEST_SPREAD < ruling.space / unit < WIDEST_SPREAD
    ]
