"""Run the first stages of a pipeline on one page, and keep all that they gave."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.engine.contents import PageContents, contents_of
from omrkit.engine.joining import replace_classes
from omrkit.engine.stage import ANSWERS, Stage
from omrkit.errors import NoMusicError
from omrkit.layout import Layout
from omrkit.music.class_names import unknown_classes
from omrkit.page import Page, Pixels, SourceMap
from omrkit.runtime.notices import collected_notices
from omrkit.symbols import Symbol

_ERASED = 24  # grey levels by which a pixel must have been lightened to count as removed
_KEPT_INK = 160  # a grey level; darker pixels that a remover left belong to symbols
_PAPER = 0.75  # of the lightest grey nearby, which on a sharpened photo is a halo; darker is ink
_COARSE = 16  # source pixels between the points at which the way back is worked out


@dataclass(frozen=True, eq=False)
class StageOutput:
    """One page, as far as the stages that ran have taken it.

    Attributes:
        original: As it was loaded.
        prepared: After preprocessing. Its `to_source` leads back to the original.
        page: The prepared page, without its staff lines if a stage removed them.
        layout: In the prepared page's pixels; empty until a stage has found it.
        symbols: Likewise.
        has_music: False if a stage found no staves. The later stages then did not run.
        notices: What the stages had to tell the user.
    """

    original: Page
    prepared: Page
    page: Page
    layout: Layout = field(default_factory=Layout)
    symbols: tuple[Symbol, ...] = ()
    has_music: bool = True
    notices: tuple[str, ...] = ()

    def contents(self) -> PageContents:
        """The layout and the symbols, in the original's pixels."""
        return contents_of(self.original.source, self.prepared.to_source, self.layout, self.symbols)

    def without_staves(self) -> Pixels:
        """The original picture, at its own size, with paper where staff lines were removed."""
        image = self.original.image
        erased = cv2.subtract(self.page.image, self.prepared.image) > _ERASED
        if not erased.any():
            return image
        # The original is often sharper, and a line's fringe there falls on paper here.
        fringe = cv2.dilate(erased.view(np.uint8), np.ones((3, 3), np.uint8)) > 0
        erased |= fringe & (self.page.image > _KEPT_INK)
        to_source = self.prepared.to_source
        erased = _at_source(erased.view(np.uint8) * 255, to_source, image.shape) > 127
        spaces = (staff.space for system in self.contents().systems for staff in system.staves)
        side = 2 * round(max(spaces, default=0)) + 3  # wider than any line or head
        return np.where(erased, _paper(image, erased, side), image).astype(np.uint8)


def _paper(image: Pixels, erased: NDArray[np.bool_], side: int) -> Pixels:
    """The mean of the bare paper in a square about each pixel; a photo's is grey and uneven."""
    lightest = cv2.morphologyEx(image, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
    bare = ((image > lightest * np.float32(_PAPER)) & ~erased).view(np.uint8)
    sums, counts = (
        cv2.boxFilter(values, cv2.CV_32F, (side, side), normalize=False)
        for values in (image * bare, bare)
    )
    mean = np.where(counts > 0, np.rint(sums / np.maximum(counts, 1)), lightest)
    return np.asarray(np.maximum(mean.astype(np.uint8), image))


def _at_source(picture: Pixels, to_source: SourceMap, shape: tuple[int, ...]) -> Pixels:
    """A prepared page's picture, drawn where its pixels came from."""
    rows, columns = ((np.arange(-1, side // _COARSE + 2) + 0.5) * _COARSE for side in shape)
    grid = np.stack(np.meshgrid(columns, rows), axis=-1)
    back = to_source.inverse(grid.reshape(-1, 2)).reshape(grid.shape).astype(np.float32) - 0.5
    window = np.s_[_COARSE : _COARSE + shape[0], _COARSE : _COARSE + shape[1]]
    x, y = (cv2.resize(back[..., axis], None, fx=_COARSE, fy=_COARSE)[window] for axis in (0, 1))
    return np.asarray(cv2.remap(picture, x, y, cv2.INTER_LINEAR), np.uint8)


def _advanced(output: StageOutput, stage: Stage) -> StageOutput:
    page, layout, kind = output.page, output.layout, stage.spec.kind
    where = f"{page.source.path}, page {page.source.number}"
    if kind == "preprocess":
        page = stage.call(where, Page, page)
        return replace(output, prepared=page, page=page)
    if kind == "layout":
        layout = stage.call(where, Layout, page)
        return replace(output, layout=layout, has_music=bool(layout.staves))
    if kind == "staff_removal":
        return replace(output, page=stage.call(where, Page, page, layout))
    found = stage.call(where, ANSWERS[kind], page, layout, output.symbols)
    if stage.spec.owns:
        found = replace_classes(output.symbols, found, stage.spec.owns)
    return replace(output, symbols=found)


def run_on_page(stages: Sequence[Stage], original: Page) -> StageOutput:
    """The stages may be of any kind up to `detect`."""
    output = StageOutput(original, original, original)
    with collected_notices() as notices:
        for stage in stages:
            try:
                output = _advanced(output, stage) if output.has_music else output
            except NoMusicError:
                output = replace(output, has_music=False)
    if unknown := unknown_classes(output.symbols):
        notices.append(". ".join(unknown))
    return replace(output, notices=tuple(dict.fromkeys(notices)))
