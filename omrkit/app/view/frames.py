"""How much of the page a strip shows. It is cut in blank paper, past its verses and marks."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.app.view.pictures import Sheet, decoded
from omrkit.layout import Staff
from omrkit.symbols import Box

# Lengths are in staff spaces.
_BESIDE = 2.5  # for a brace
_LEAST = 2.5  # over and under the staves: a note can be added on two ledger lines
_UNSEEN = 6.0  # the same, where there is no picture to look at
_MOST = 20.0  # six verses
_MARGIN = 0.6  # of paper around the last ink
_APART = 4.0  # so much paper parts a system from a heading or a footer
_TALL = 6.0  # an upright line of this length is a barline or a bracket, and may be cut
_ROW = 0.1  # between the rows that are looked at
_BLANK = 0.5  # a row with no more ink than this over the emptiest one's is paper
_NEARLY = 0.6  # a band of this share of the widest one's height may be the gap between systems
_PAPER = 2.0  # a square of this side holds some paper wherever it lies
_DARK = 0.62  # ink is darker than this share of the paper around it


class Ink:
    """Where a sheet has ink."""

    def __init__(self, sheet: Sheet, picture: bytes) -> None:
        image = decoded(picture)
        self._box, self._step = sheet.box, sheet.box.height / image.shape[0]
        space = sheet.space / self._step
        paper = cv2.dilate(image, np.ones((max(1, round(_PAPER * space)),) * 2, np.uint8))
        dark = (image < cv2.convertScaleAbs(paper, alpha=_DARK)).astype(np.uint8)
        upright = np.ones((max(1, round(_TALL * space)), 1), np.uint8)
        self._dark = dark - cv2.morphologyEx(dark, cv2.MORPH_OPEN, upright)

    def rows(self, left: float, right: float, at: NDArray[np.float64]) -> NDArray[np.float64]:
        """The width of the ink in some rows, in the prepared page's pixels."""
        first, last = (max(0, round((x - self._box.left) / self._step)) for x in (left, right))
        rows = np.clip(((at - self._box.top) / self._step).astype(int), 0, len(self._dark) - 1)
        return np.asarray(self._dark[rows, first:last].sum(axis=1) * self._step)

    def reach_left(self, box: Box, gap: float) -> float:
        """How far ink goes on to the left of a box, up to a `gap` of paper."""
        top, bottom = (
            max(0, round((y - self._box.top) / self._step)) for y in (box.top, box.bottom)
        )
        start = max(0, round((box.left - self._box.left) / self._step))
        reach = 0.0
        for column in np.flatnonzero(self._dark[top:bottom, :start].any(axis=0))[::-1]:
            if (distance := float(start - column) * self._step) > reach + gap:
                break
            reach = distance
        return reach


def frame_of(
    staves: Sequence[Staff],
    others: Sequence[Staff],
    held: Sequence[Box],
    ink: Ink | None,
    labelled: bool,
) -> Box:
    """The frame for some `staves` of a page that has `others`.

    It includes all that is `held`, and if they may be `labelled`, the names before them.
    """
    box = Box.around(corner for staff in staves for corner in staff.box.corners)
    space = max(staff.space for staff in staves)
    near = [s.box for s in others if s not in staves and s.left < box.right and s.right > box.left]
    reaches = []
    for way, edge in ((-1, box.top), (1, box.bottom)):
        ahead = [(b.top if way > 0 else b.bottom) - edge for b in near if way * (b.y - edge) > 0]
        room = min((way * distance / space for distance in ahead), default=None)
        owned = max((way * (y - edge) / space for b in held for y in (b.top, b.bottom)), default=0)
        limit = min(_MOST, max(room or _MOST, _LEAST))
        reach = max(min(_UNSEEN, limit), min(owned + _MARGIN, limit))
        if ink:
            depths = np.arange(max(min(owned, limit - _MARGIN), 0), limit, _ROW)
            widths = ink.rows(box.left, box.right, edge + way * depths * space) / space
            # Where two systems interlock, the emptiest rows stand in for paper.
            bands = _bands(depths, widths <= widths.min() + _BLANK)
            reach = _cut(bands, neighboured=room is not None and room <= _MOST)
        reaches.append(max(reach, _LEAST) * space)
    beside = _BESIDE * space
    named = ink.reach_left(box, _APART * space) + _MARGIN * space if ink and labelled else 0
    return Box(
        box.left - max(beside, named),
        box.top - reaches[0],
        box.right + beside,
        box.bottom + reaches[1],
    )


def _bands(depths: NDArray[np.float64], blank: NDArray[np.bool_]) -> list[tuple[float, float]]:
    """Where the runs of paper begin and end."""
    runs = itertools.groupby(zip(blank, depths.tolist(), strict=True), key=lambda row: row[0])
    rows = ([depth for _, depth in run] for paper, run in runs if paper)
    return [(run[0], run[-1]) for run in rows]


def _cut(bands: Sequence[tuple[float, float]], neighboured: bool) -> float:
    """In doubt it cuts late: a neighbour's mark does less harm than a missing one."""
    if apart := [band for band in bands if band[1] - band[0] >= _APART]:
        start, end = apart[-1] if neighboured else apart[0]
    else:
        widest = max(end - start for start, end in bands)
        start, end = [b for b in bands if b[1] - b[0] >= _NEARLY * widest][-1]
    return min(start + _MARGIN, end)
