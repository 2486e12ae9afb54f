"""Random views of a training page, at twenty pixels a staff space."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from omrkit.page import Floats
from omrkit.symbols import Point
from omrkit.synth.pages import LabelledPage
from omrkit.synth.wear import Bend, old_print, photograph

SPACE = 20.0


def somewhere(page: LabelledPage, rng: Generator) -> Point:
    """A place near a symbol, or near ink where the page has no labels."""
    if symbols := page.graph.symbols:
        box = symbols[rng.integers(len(symbols))].box
        dx, dy = rng.normal(0, 1.5 * page.staff_space, 2)
        return box.x + dx, box.y + dy
    rows, columns = (rng.integers(side, size=64) for side in page.image.shape)
    darkest = page.image[rows, columns].argmin()
    return float(columns[darkest]), float(rows[darkest])


def view(
    page: LabelledPage, centre: Point, shape: tuple[int, int], rng: Generator, tilt: float = 0.008
) -> Bend:
    """A view about a point, a little tilted and a little off scale, as prepared pages are."""
    zoom = rng.normal(1, 0.04) * SPACE / page.staff_space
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
