"""Variety for training: random views of a page, wear, and glyphs in many styles."""

from __future__ import annotations

import random
from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from omrkit.page import Floats
from omrkit.symbols import Point
from omrkit.synth.glyphs import FONTS, rasterised
from omrkit.synth.pages import LabelledPage
from omrkit.synth.punches import Punches
from omrkit.synth.wear import Bend, line_zone, old_print, photograph

__all__ = [
    "VIEW_SPACE", "Bend", "glyph_variants", "line_zone", "old_print", "photograph", "random_place",
    "random_view", "weathered",
]  # fmt: skip

VIEW_SPACE = (
    20.0  # pixels of a staff space in a view: the scale that the kinds of wear are made for
)


def random_place(page: LabelledPage, rng: Generator) -> Point:
    """A place near a symbol, or near ink where the page has no labels."""
    if symbols := page.graph.symbols:
        box = symbols[rng.integers(len(symbols))].box
        dx, dy = rng.normal(0, 1.5 * page.staff_space, 2)
        return box.x + dx, box.y + dy
    rows, columns = (rng.integers(side, size=64) for side in page.image.shape)
    darkest = page.image[rows, columns].argmin()
    return float(columns[darkest]), float(rows[darkest])


def random_view(
    page: LabelledPage, centre: Point, shape: tuple[int, int], rng: Generator, tilt: float = 0.008
) -> Bend:
    """A view about a point, a little tilted and a little off scale, as prepared pages are."""
    zoom = rng.normal(1, 0.04) * VIEW_SPACE / page.staff_space
    wide = zoom * rng.uniform(0.92, 1.08)
    return Bend.random(
        centre, shape, rng, zoom=(wide, zoom), tilt=tilt, sway=0.03 * page.staff_space
    )


def weathered(ink: Floats, page: LabelledPage, rng: Generator) -> Floats:
    """The ink as it is, as old print, or as a photo. A worn page mostly stays as it is."""
    kind = rng.choice(3, p=(0.8, 0.1, 0.1) if page.worn else (0.25, 0.4, 0.35))
    spoiled = (old_print, photograph)[kind - 1](ink, rng) if kind else ink
    # Preprocessing stretches a photo's contrast again.
    return np.asarray(
        np.clip(spoiled * rng.uniform(1, 1.4 if kind == 2 else 1.05), 0, 1), np.float32
    )


def glyph_variants(counts: Mapping[str, int], space: float, seed: int) -> dict[str, list[Floats]]:
    """The ink of glyphs, named by SMuFL code as in "E262", each in so many styles.

    The first styles are Verovio's fonts as they are. It needs the extra `train`.
    """
    rng = random.Random(seed)
    styles = [
        Punches(FONTS[number % len(FONTS)], rng, float(number >= len(FONTS)))
        for number in range(max(counts.values(), default=0))
    ]
    return {
        code: [rasterised(glyph, space) for style in styles[:count] if (glyph := style[code])]
        for code, count in counts.items()
    }
