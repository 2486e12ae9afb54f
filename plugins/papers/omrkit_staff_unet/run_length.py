"""The `run-length` stage: ink on a line that is no thicker than the line is the line."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from omrkit.layout import Layout
from omrkit.page import Page, Pixels

_INK = 200  # a grey level: faint enough to take a line's blurred edges too
_ALLOWANCE = 1.5  # times the usual thickness


def _runs(image: Pixels, rows: NDArray[np.int64], columns: NDArray[np.int64]) -> NDArray[np.bool_]:
    """In each column, the run of ink that is nearest to the middle one of some rows."""
    inked, reach = image[rows, columns] < _INK, len(rows) // 2
    numbers = np.cumsum(~inked, axis=0)  # of the runs, down each column
    distance = np.where(inked, np.abs(np.arange(-reach, reach + 1))[:, None], 2 * reach)
    nearest = numbers[distance.argmin(axis=0), np.arange(len(columns))]
    return np.asarray(inked & (numbers == nearest) & (distance.min(axis=0) <= reach / 2))


class RunLength:
    """Follows each of the layout's lines, column by column."""

    def remove_staves(self, page: Page, layout: Layout) -> Page:
        image, (height, width) = page.image.copy(), page.image.shape
        for staff in layout.staves:
            columns = np.arange(max(0, int(staff.left)), min(int(staff.right) + 1, width))
            middle, reach = np.interp(columns, *np.array(staff.middle).T), round(staff.space / 2)
            offsets = np.array(staff.offsets)
            centres = (middle + offsets[:, None, None]).astype(int)
            rows = np.clip(centres + np.arange(-reach, reach + 1)[:, None], 0, height - 1)
            runs = np.array([_runs(page.image, about, columns) for about in rows])
            lengths = runs.sum(axis=1, keepdims=True)
            if lengths.any():
                # The usual thickness is the whole staff's: beams may cover most of one line.
                runs &= lengths <= _ALLOWANCE * np.median(lengths[lengths > 0])
                image[rows[runs], np.broadcast_to(columns, rows.shape)[runs]] = 255
        return replace(page, image=image)
