"""The `document` stage: find a sheet's four corners on a table, and undo the perspective."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.page import Floats, Page, Pixels, SourceMap
from omrkit_geometry.measure import measured, resized, shrunk

_THUMBNAIL = 400  # pixels on the longer side
_LEAST_AREA = 0.12  # of the picture: a smaller bright patch is no sheet
_MOST_AREA = 0.97  # likewise: a larger one is a scan
_STEPS = 48  # of the map to the source, along the longer side
_INSET = 0.004  # of a side, so that no table shows at the edge


def _quadrilateral(region: Pixels) -> Floats | None:
    """The corners of a region's largest part, clockwise from the top left, if it has four."""
    contours, _ = cv2.findContours(region, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    if not contours:
        return None
    outline = max(contours, key=cv2.contourArea)
    hull = cv2.convexHull(outline, clockwise=False)
    corners = cv2.approxPolyDP(hull, 0.02 * cv2.arcLength(hull, True), True)[:, 0]
    area = cv2.contourArea(outline)
    if len(corners) != 4 or not _LEAST_AREA < area / region.size < _MOST_AREA:
        return None
    # A corner on the picture's edge is no corner of the sheet, but a shadow's or a crop's.
    within = (corners > 0) & (corners < np.array(region.shape[::-1]) - 1)
    if not within.all() or abs(cv2.contourArea(corners) / area - 1) > 0.03:
        return None
    return np.asarray(
        np.roll(corners, -int(corners.sum(axis=1).argmin()), axis=0) + 0.5, np.float32
    )


def corners_of(image: Pixels) -> Floats | None:
    """The sheet's corners: those of the bright region, or else of what its edges enclose."""
    scale = _THUMBNAIL / max(image.shape)
    step = max(1, int(0.5 / scale))
    size = (round(side * scale) for side in image.shape[::-1])
    small = resized(shrunk(image, step, step), *size)
    paper = cv2.medianBlur(cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((9, 9), np.uint8)), 5)
    if np.ptp(paper) < 20:
        return None
    ink = cv2.absdiff(paper, small) > 0.2 * paper
    found = (_quadrilateral(region) for region in _regions(np.asarray(paper, np.uint8)))
    corners = next(
        (outline for outline in found if outline is not None and _holds_the_ink(outline, ink)), None
    )
    if corners is None:
        return None
    return np.asarray(corners * np.array(image.shape[::-1]) / small.shape[::-1], np.float32)


def _regions(paper: Pixels) -> Iterator[Pixels]:
    """Where a shadow falls on the sheet, only a lower threshold parts it from the table."""
    middle, darkest = cv2.threshold(paper, 0, 255, cv2.THRESH_OTSU)[0], np.quantile(paper, 0.02)
    for level in np.linspace(middle, darkest, 5)[:-1]:
        bright = (paper > level).view(np.uint8)
        yield np.asarray(cv2.morphologyEx(bright, cv2.MORPH_OPEN, np.ones((7, 7), np.uint8)))
    edges = cv2.Canny(paper, 20, 50)
    yield np.asarray(cv2.morphologyEx(edges, cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8)))


def _holds_the_ink(corners: Floats, ink: NDArray[np.bool_]) -> bool:
    """Whether most fine marks are inside, and no side cuts through them as a shadow's edge does."""

    def marks(polygon: Floats) -> NDArray[np.bool_]:
        mask = cv2.fillConvexPoly(np.zeros(ink.shape, np.uint8), polygon.astype(np.int32), (1,))
        return np.asarray(ink[mask > 0])

    inside, outward = marks(corners), corners - corners.mean(axis=0)
    if 3 * inside.sum() <= 2 * ink.sum():
        return False
    # A table may have a grain, but only print lies thick on both sides of a line.
    for side in ([0, 1], [1, 2], [2, 3], [3, 0]):
        bands = (
            marks(
                np.vstack([(corners + near * outward)[side], (corners + far * outward)[side][::-1]])
            )
            for near, far in ((0.02, 0.08), (-0.01, -0.05))
        )
        if all(band.sum() > 0.4 * inside.mean() * max(len(band), 1) for band in bands):
            return False
    return True


def rectified(page: Page) -> Page:
    """A picture in which no whole sheet is found stays as it is."""
    corners = corners_of(page.image)
    if corners is None:
        return page
    sides = np.linalg.norm(corners - np.roll(corners, -1, axis=0), axis=1)
    size = np.array([max(sides[0], sides[2]), max(sides[1], sides[3])])
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * (1 + 2 * _INSET) - _INSET
    back = cv2.getPerspectiveTransform((square * size).astype(np.float32), corners)
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    image = cv2.warpPerspective(page.image, back, size.astype(int).tolist(), flags=flags)
    step = float(size.max()) / _STEPS
    grid = np.stack(np.meshgrid(*(np.arange(0, side + step, step) for side in size)), axis=-1)
    to_source = SourceMap.of(step, page.to_source.points(cv2.perspectiveTransform(grid, back)))
    return Page(np.asarray(image, np.uint8), page.source, None, to_source)


class DocumentScanner:
    """The sheet alone, seen from straight above."""

    def preprocess(self, page: Page) -> Page:
        sheet = rectified(page)
        return replace(sheet, staff_space=measured(sheet))
