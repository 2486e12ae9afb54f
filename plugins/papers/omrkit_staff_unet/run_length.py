"""The `run-length` stage: ink on a line that is no thicker than the line is the line."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from omrkit.layout import Layout
from omrkit.page import Page

_INK = 200  # a grey level: faint enough to take a line's blurred edges too
_ALLOWANCE = 1.5  # times the usual thickness


class RunLength:
    """Follows each of the layout's lines, column by column."""

    def remove_staves(self, page: Page, layout: Layout) -> Page:
        image = page.image.copy()
        for staff in layout.staves:
            xs = np.arange(max(0, int(staff.left)), min(int(staff.right) + 1, image.shape[1]))
            middle, reach = np.interp(xs, *np.array(staff.middle).T), round(staff.space / 2)
            for line in range(-2, 3):
                rows = (middle + line * staff.space).astype(int) + np.arange(-reach, reach + 1)[
                    :, None
                ]
                rows = np.clip(rows, 0, len(image) - 1)
                inked = page.image[rows, xs] < _INK
                # Runs are numbered down each column; the line's is the one nearest its centre.
                runs = np.cumsum(~inked, axis=0)
                distance = np.where(inked, np.abs(np.arange(-reach, reach + 1))[:, None], 2 * reach)
                on_line = inked & (runs == runs[distance.argmin(axis=0), np.arange(len(xs))])
                on_line &= distance.min(axis=0) <= reach / 2
                lengths = on_line.sum(axis=0)
                if lengths.any():
                    on_line &= lengths <= _ALLOWANCE * np.median(lengths[lengths > 0])
                    image[rows[on_line], np.broadcast_to(xs, rows.shape)[on_line]] = 255
        return replace(page, image=image)
