"""Glyphs drawn from a few random measures, so that no two pages have them alike."""

from __future__ import annotations

import math
import random

from omrkit.symbols import Point
from omrkit.synth.glyphs import Glyph, bar, polygon

# For each shape, black and then hollow: its SMuFL code point, and its name in LilyPond's font.
FONT_HEADS = {
    "x": (("E0A9", "s2cross"), ("E0A8", "s1cross")),
    "circle-x": (("E0B3", "s2xcircle"), ("E0B2", "s2xcircle")),
    "cross": (("E0AF", ""), ("E0AE", "")),
    "triangle": (("E0BE", "u2do"), ("E0BC", "u1do")),
    "inverted triangle": (("E0C7", "u2triangle"), ("E0C5", "u1triangle")),
    "diamond": (("E0DB", "s2mi"), ("E0D9", "s1mi")),
    "square": (("E1B3", "s2la"), ("E1B2", "s1la")),
    "slash": (("E101", "s2slash"), ("E103", "s1slash")),
    "re": (("E1BD", "u2re"), ("E1BC", "u1re")),
    "fa": (("E1B5", "d2fa"), ("E1B4", "d1fa")),
    "ti": (("E1BF", "u2ti"), ("E1BE", "u1ti")),
}  # fmt: skip
_HALF = 500  # of a drawn head's side


def _arc(start: float, end: float, rise: float = 0.0, high: float = 1.0) -> list[Point]:
    """Points on the unit circle between two angles in turns, squeezed and lifted."""
    angles = (math.tau * (start + (end - start) * n / 16) for n in range(17))
    return [(math.cos(angle), rise + high * math.sin(angle)) for angle in angles]


_OUTLINES: dict[str, list[Point]] = {
    "triangle": [(-1, -1), (1, -1), (0, 1)],
    "inverted triangle": [(-1, 1), (0, -1), (1, 1)],
    "diamond": [(-1, 0), (0, -1), (1, 0), (0, 1)],
    "square": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
    "fa": [(-1, -1), (1, -1), (-1, 1)],
    "re": _arc(0.5, 1, 1, 2),
    "ti": [(0, -1), *_arc(0, 0.5, 0.3, 0.7)],
}


def _scaled(outline: list[Point], across: float = 1.0, down: float = 1.0) -> list[Point]:
    """Shrunk towards its middle, and brought to a head's size."""
    x0, y0 = (sum(axis) / len(outline) for axis in zip(*outline, strict=True))
    return [(_HALF * (x0 + (x - x0) * across), _HALF * (y0 + (y - y0) * down)) for x, y in outline]


def head(shape: str, hollow: bool, rng: random.Random) -> Glyph:
    """A head of one of the shapes of `FONT_HEADS`."""
    if shape in ("x", "circle-x", "cross"):
        return _crossed(shape, hollow, rng)
    lean = rng.uniform(-0.1, 0.2) if hollow else rng.uniform(0.2, 0.55)
    outline = _OUTLINES.get(shape) or [(-1, -1), (-lean, -1), (1, 1), (lean, 1)]
    hole = _scaled(outline, rng.uniform(0.65, 0.8), rng.uniform(0.45, 0.7))
    if shape == "slash":
        hole = _scaled([(-0.72, -0.8), (-lean - 0.08, -0.8), (0.72, 0.8), (lean + 0.08, 0.8)])
    return polygon(_scaled(outline), *[hole[::-1]] * hollow)


def _crossed(shape: str, hollow: bool, rng: random.Random) -> Glyph:
    weight = rng.uniform(110, 200)
    reach = _HALF * (0.68 if shape == "circle-x" else 1)
    ends = ((reach, 0.0), (0.0, reach)) if shape == "cross" else ((reach, reach), (reach, -reach))
    if shape == "circle-x":
        ring = _arc(0, 1)
        strokes = [bar((-x, -y), (x, y), 0.7 * weight) for x, y in ends]
        return polygon(*strokes, _scaled(ring[::-1]), _scaled(ring, 0.8, 0.8))
    if not hollow:
        return polygon(*(bar((-x, -y), (x, y), weight) for x, y in ends))
    holes = (bar((-0.85 * x, -0.85 * y), (0.85 * x, 0.85 * y), 170)[::-1] for x, y in ends)
    return polygon(*(bar((-x, -y), (x, y), 380) for x, y in ends), *holes)


def angular_rest(hooks: int, rng: random.Random) -> Glyph:
    """An eighth or a sixteenth rest like a figure 7."""
    weight, foot = rng.uniform(60, 100), (rng.uniform(60, 190), -220.0 - 230 * hooks)
    strokes = [bar((250, 0), foot, rng.uniform(28, 45))]
    for hook in range(hooks):
        x, y = 250 + (foot[0] - 250) * 230 * hook / -foot[1], -230.0 * hook - 30
        strokes += [bar((x - 240, y), (x, y), weight), bar((x - 225, y + 90), (x - 225, y), 40)]
    return polygon(*strokes)


def straight_flag(count: int, rng: random.Random) -> Glyph:
    """Slanting strokes from the tip of a stem that points up."""
    weight, drop = rng.uniform(40, 95), rng.uniform(250, 520)
    return polygon(*(bar((0, -190 * n), (270, -190 * n - drop), weight) for n in range(count)))
