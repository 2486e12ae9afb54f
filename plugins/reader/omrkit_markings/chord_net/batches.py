"""Print random labels, wear them, and pack them into strips with their answers."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.page import Floats
from omrkit_markings.chord_net.labels import Sort, random_label
from omrkit_markings.chord_net.strips import (
    ALPHABET,
    BETWEEN,
    FRAME,
    GAP,
    HEIGHT,
    MARGIN,
    TIERS,
    fitted,
)
from omrkit_markings.chord_net.typefaces import Typefaces

WIDTH = 256  # pixels of a strip
# Pixels at 20 a staff space, which is twice as fine as a prepared page.
_CAPITALS = (24, 46)  # the least and the most height of a chord's root
_FIGURES = (18, 32)  # and of a figure
_BORDER = 6  # around a label, for its ink to spread into
_MISFITS = 10  # labels that find no room, after which a batch counts as full
_INKED = 0.25  # as the reader tells ink from paper
_NOISE = np.random.default_rng(0).standard_normal((256, 1024), np.float32)
_GRAIN = 4 * cv2.GaussianBlur(_NOISE, (0, 0), 1.2)  # of about unit spread


class Printed(NamedTuple):
    """A label as the net sees it, and each letter's tier, column and index in the alphabet."""

    piece: Floats
    letters: list[tuple[int, float, int]]


def _worn(ink: Floats, rng: Random) -> Floats:
    """As it is, spread or starved through a black-and-white scanner, or soft and noisy."""
    (high, wide), kind = ink.shape, rng.random()
    if kind < 0.25 or high >= len(_GRAIN) or wide >= _GRAIN.shape[1]:
        return ink
    grain = _GRAIN[rng.randrange(len(_GRAIN) - high) :, rng.randrange(_GRAIN.shape[1] - wide) :]
    soft = cv2.GaussianBlur(ink, (0, 0), rng.uniform(0.5, 1.4))
    if kind < 0.7:
        rough = soft * (1 + rng.uniform(0.03, 0.22) * grain[:high, :wide])
        return np.asarray(rough > rng.uniform(0.15, 0.5) * soft.max(), np.float32)
    noisy = soft ** rng.uniform(0.6, 1.3) + rng.uniform(0, 0.05) * grain[:high, :wide]
    return np.asarray(np.clip(noisy * rng.uniform(1, 1.4), 0, 1), np.float32)


def printed(sorts: Sequence[Sort], small: bool, rng: Random) -> Printed | None:
    """None if wear has left too little of it. Figures are `small`."""
    capital = rng.uniform(*(_FIGURES if small else _CAPITALS))
    across = capital * rng.uniform(0.82, 1.35 if small else 1.15)  # old figures are squat
    lean = rng.choice((0, 0, rng.uniform(-0.06, 0.2)))
    top, left = max(sort.top for sort in sorts), min(sort.left for sort in sorts)
    placed = []
    for sort in sorts:
        ink, height = sort.glyph.ink, sort.glyph.height
        size = (
            max(1, round(height * across * ink.shape[1] / len(ink))),
            max(1, round(height * capital)),
        )
        x, y = round((sort.left - left) * across), round((top - sort.top) * capital)
        placed.append(
            (
                x + 2 * _BORDER,
                y + _BORDER,
                np.asarray(cv2.resize(ink, size, interpolation=cv2.INTER_AREA), np.float32),
            )
        )
    high = max(y + len(ink) for _, y, ink in placed) + _BORDER
    wide = max(x + ink.shape[1] for x, _, ink in placed) + 2 * _BORDER
    sheet = np.zeros((high + high % 2, wide + wide % 2), np.float32)
    for x, y, ink in placed:
        window = sheet[y : y + len(ink), x : x + ink.shape[1]]
        np.maximum(window, ink, out=window)
    if rng.random() < 0.04:  # a slur or a bracket grazes it
        row = rng.choice((_BORDER, high - _BORDER))
        cv2.line(
            sheet,
            (0, row + rng.randint(-5, 5)),
            (wide, row + rng.randint(-5, 5)),
            (1,),
            rng.randint(1, 3),
        )
    if small and rng.random() < 0.35:  # and were punched deep
        sheet = np.asarray(
            cv2.dilate(sheet, np.ones((rng.randint(1, 2), rng.randint(2, 3)))), np.float32
        )
    tilt = rng.gauss(0, 0.012)
    slant = np.array([[1, -lean, lean * high / 2], [tilt, 1, -tilt * wide / 2]])
    sheet = _worn(np.asarray(cv2.warpAffine(sheet, slant, sheet.shape[::-1]), np.float32), rng)
    page = np.asarray(
        cv2.resize(sheet, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), np.float32
    )
    x, y, wide, high = cv2.boundingRect((page > _INKED).view(np.uint8))
    if high < 3 or wide < 0.8 * (page.shape[1] - 2 * _BORDER) or high < 0.7 * (len(page) - _BORDER):
        return None
    zoom = (HEIGHT - 2 * MARGIN) / high
    letters = [
        (sort.tier, MARGIN + (column / 2 - x) * zoom, ALPHABET.index(letter))
        for sort, (at, _, ink) in zip(sorts, placed, strict=True)
        for n, letter in enumerate(sort.label)
        for column in [at + ink.shape[1] * (n + 0.5) / len(sort.label)]
    ]
    return Printed(fitted(page[y : y + high, x : x + wide]), letters)


def batch(fonts: Typefaces, size: int, rng: Random) -> tuple[Floats, NDArray[np.int64]]:
    """So many strips, and for each of their tiers the letter that is centred in each frame."""
    strips = np.full((size, 1, HEIGHT, WIDTH), BETWEEN, np.float32)
    frames = np.zeros((size, len(TIERS), WIDTH // FRAME), np.int64)
    ends, misfits = np.full(size, GAP), 0
    while misfits < _MISFITS:
        sorts, small = random_label(fonts, rng)
        if not (label := printed(sorts, small, rng)):
            continue
        wide = label.piece.shape[1]
        if not len(room := np.flatnonzero(ends + wide <= WIDTH)):
            misfits += 1
            continue
        row = room[ends[room].argmax()]
        strips[row, 0, :, ends[row] : ends[row] + wide] = label.piece
        last = dict[int, int]()
        for tier, x, letter in label.letters:
            at = max(int((ends[row] + max(x, 0)) / FRAME), last.get(tier, -2) + 2)
            frames[row, tier, min(at, WIDTH // FRAME - 1)], last[tier] = letter, at
        ends[row] += wide
    return strips, frames
