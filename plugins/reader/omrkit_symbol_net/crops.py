"""Training crops: random worn views of labelled pages, with the net's targets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from omrkit.page import Floats, ink_of
from omrkit.sdk.augment import Bend, old_print, photograph
from omrkit.sdk.labelled import LabelledPage, PagePool, TrainingPage
from omrkit.vocabulary import ATTRIBUTES, EXTRAS, FAMILIES
from omrkit_symbol_net.mistakes import mistakes
from omrkit_symbol_net.readout import PEAK_OF, STRIDE, UNIT, Readout
from omrkit_symbol_net.weights import Model

HEIGHT = 240  # pixels of a crop, at the net's scale
WIDTH = 224  # likewise
UNKNOWN = -100  # the target that cross entropy passes over
_OVERSAMPLE = 2  # wear is applied at twice the size, as a scanner sees it
_POOL = 64  # pages in memory
_STEPS_A_PAGE = 3  # between two page loads
_MISTAKE_SHARE = 0.1  # of a page's crops, for each place that the first weights misread
_MOST_MISTAKEN = 0.6  # of its crops, for all of those places together
# How much more often a crop centres on a class. Beside notes: small signs that change many.
_WANTED = dict.fromkeys(FAMILIES["head"], 3) | {
    "gClef": 5, "gClef8vb": 40, "gClef8va": 30, "fClef": 3, "fClef8vb": 30, "fClef8va": 30,
    "ottava": 10, "quindicesima": 10, "noteheadDoubleWhole": 20, "restDoubleWhole": 10,
    **dict.fromkeys(FAMILIES["meter"], 2), **dict.fromkeys(EXTRAS["sign"], 4),
    **dict.fromkeys(EXTRAS["loudness"], 3), "unpitchedPercussionClef1": 4, "cClef": 3,
}  # fmt: skip
# Some sources show these and label none: scans the first two, and synthetic pages the others.
_OFTEN_UNLABELLED = ("finger", "loudness", "ledger", "curve", "letter", "group")
_STAFFLESS_SHARE = 0.25  # of the crops of pages that also come without their staff lines
Integers = NDArray[np.int64]


class Crop(NamedTuple):
    """One view, or a batch of them. The last three fields have a row for each symbol."""

    ink: Floats
    maps: Floats
    known: Floats  # where each of the maps is labelled
    peaks: Integers
    choices: Integers
    numbers: Floats


@dataclass(frozen=True, eq=False)
class PageTargets:
    """A labelled page as arrays, with a row for each symbol that has a heat map."""

    readout: Readout
    page: LabelledPage
    families: Integers
    choices: Integers
    corners: Floats  # top left, bottom right, upper stem's tip, lower stem's tip
    rarity: NDArray[np.float64]
    # A row for each stroke instead: its four corners, and its mask.
    strokes: Floats
    layers: Integers
    mistaken: Floats  # the places that deserve more crops

    @classmethod
    def of(cls, readout: Readout, page: LabelledPage, pupil: Model | None = None) -> PageTargets:
        """Crops will dwell on what the `pupil` misreads."""
        symbols = page.graph.symbols
        rows = [i for i, symbol in enumerate(symbols) if symbol.label in readout.choices["label"]]
        tips = {}
        for head, stem in (edge for edge in page.graph.edges if symbols[edge[1]].label == "stem"):
            box = symbols[stem].box
            up = box.x > symbols[head].box.x
            up ^= symbols[head].best("displaced") == "yes"
            # Early engravers set a stem on either side, so its one labelled way counts for more.
            has = [symbols[head].best(f"stem_{way}") != "none" for way in ("up", "down")]
            up = has[0] if has[0] != has[1] else up
            tips[head, up] = (box.x, box.top if up else box.bottom)
        choices = np.full((len(rows), len(readout.choices)), UNKNOWN)
        corners = np.zeros((len(rows), 4, 2), np.float32)
        for row, index in enumerate(rows):
            symbol, box = symbols[index], symbols[index].box
            given = {name: symbol.best(name) for name in symbol.attributes}
            given |= {"real": "yes", "label": symbol.label}
            for column, (name, values) in enumerate(readout.choices.items()):
                if (value := given.get(name)) in values:
                    choices[row, column] = values.index(value)
            ends = [tips.get((index, up), (box.x, box.y)) for up in (True, False)]
            corners[row] = [*box.corners[::2], *ends]
        families = np.array(
            [readout.families.index(PEAK_OF[symbols[i].label]) for i in rows], np.int64
        )
        lines = [s for s in symbols if s.label in readout.strokes and len(s.outline) == 4]
        strokes = np.array([line.outline for line in lines], np.float32).reshape(-1, 4, 2)
        layers = np.array([readout.strokes.index(line.label) for line in lines], np.int64)
        # Crops centre on rare classes more often, but mostly on notes all the same.
        rarity = np.bincount(choices[:, 1])[choices[:, 1]] ** -0.4
        rarity *= [_WANTED.get(symbols[index].label, 1) for index in rows]
        return cls(
            readout,
            page,
            families,
            choices,
            corners,
            rarity / max(rarity.sum(), 1e-9),
            strokes,
            layers,
            mistakes(pupil, page) if pupil else np.zeros((0, 2), np.float32),
        )

    def crop(self, rng: Generator) -> Crop:
        bend = self._view(rng)
        corners = bend.points(self.corners) / _OVERSAMPLE
        centres = corners[:, :2].mean(axis=1)
        inside = ((centres >= 0) & (centres < (WIDTH, HEIGHT))).all(axis=1)
        corners, cells, families = corners[inside], centres[inside] / STRIDE, self.families[inside]
        sizes = np.maximum(np.abs(corners[:, 1] - corners[:, 0]), 1) / UNIT
        maps = np.concatenate(
            [_heat(len(self.readout.families), families, cells, sizes), self._masks(bend)]
        )
        # A peak may fall one cell off, so readings are learned a little off too.
        shaken = cells + rng.uniform(-0.45, 0.45, cells.shape) * np.maximum(sizes / 2, 1)
        at = np.clip(shaken, 0, (WIDTH // STRIDE - 1, HEIGHT // STRIDE - 1)).astype(np.int64)
        reach = np.abs(corners[:, 2:, 1] - cells[:, 1:] * STRIDE) / UNIT
        numbers = np.concatenate([cells - at - 0.5, np.log(sizes), reach], axis=1)
        numbers[:, 4:][reach < 0.2] = np.nan
        choices = self.choices[inside]
        _forget_unseen(corners, choices, numbers)
        peaks = np.stack([np.zeros_like(families), families, at[:, 1], at[:, 0]], axis=1)
        ink, known = self._ink(bend, rng), self._known(bend)
        return Crop(ink[None], maps, known, peaks, choices, numbers.astype(np.float32))

    def _view(self, rng: Generator) -> Bend:
        page = self.page
        if rng.random() < min(_MOST_MISTAKEN, _MISTAKE_SHARE * len(self.mistaken)):
            centre = rng.choice(self.mistaken) + rng.normal(0, 3 * page.staff_space, 2)
        elif len(self.rarity) and rng.random() < 0.93:
            centre = self.corners[rng.choice(len(self.rarity), p=self.rarity), 0]
            centre = centre + rng.normal(0, 3 * page.staff_space, 2)
        else:
            centre = rng.uniform((0, 0), page.image.shape[::-1])
        size = rng.uniform(0.7, 1.25) if rng.random() < 0.12 else rng.normal(1, 0.045)
        zoom = size * _OVERSAMPLE * self.readout.staff_space / page.staff_space
        return Bend.random(
            (centre[0], centre[1]),
            (HEIGHT * _OVERSAMPLE, WIDTH * _OVERSAMPLE),
            rng,
            zoom=(zoom * rng.uniform(0.86, 1.12), zoom),
            # A tilt changes the box of a stem or a ledger line more than its corners tell.
            tilt=0.003 if "stem" in self.readout.families else rng.choice((0.003, 0.01, 0.025)),
            sway=rng.uniform(0, 0.1) * page.staff_space,
        )

    def _ink(self, bend: Bend, rng: Generator) -> Floats:
        image = self.page.image
        if self.page.staffless is not None and rng.random() < _STAFFLESS_SHARE:
            image = self.page.staffless
        ink = ink_of(bend.picture(image))
        # A page that is worn already takes less more.
        wear = rng.choice(3, p=(0.4, 0.45, 0.15) if self.page.worn else (0.22, 0.6, 0.18))
        if wear:
            ink = (old_print, photograph)[wear - 1](ink, rng)
        small = np.asarray(cv2.resize(ink, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA))
        return np.asarray(np.clip(small * rng.uniform(0.85, 1.2), 0, 1), np.float32)

    def _masks(self, bend: Bend) -> Floats:
        masks = np.zeros((len(self.readout.strokes), HEIGHT, WIDTH), np.uint8)
        polygons = bend.points(self.strokes) / _OVERSAMPLE
        seen = ((polygons.max(axis=1) > 0) & (polygons.min(axis=1) < (WIDTH, HEIGHT))).all(axis=1)
        for layer, polygon in zip(self.layers[seen], polygons[seen].astype(np.int32), strict=True):
            cv2.fillPoly(masks[layer], [polygon], (1,))
            cv2.polylines(masks[layer], [polygon], True, (1,), 2)
        coarse = np.array([_in_cells(mask) for mask in masks], np.float32)
        return np.asarray(np.minimum(1, 1.5 * coarse)).reshape(
            -1, HEIGHT // STRIDE, WIDTH // STRIDE
        )

    def _known(self, bend: Bend) -> Floats:
        known = np.ones((HEIGHT, WIDTH), np.uint8)
        boxes = np.array([box.corners for box in self.page.unlabelled], np.float32)
        for polygon in bend.points(boxes.reshape(-1, 4, 2)) / _OVERSAMPLE:
            cv2.fillPoly(known, [polygon.astype(np.int32)], (0,))
        # Model-labelled pages have no strokes, which does not mean that they show none.
        strokes = len(self.strokes) or not self.page.unlabelled
        heat = [
            name not in _OFTEN_UNLABELLED or n in self.families
            for n, name in enumerate(self.readout.families)
        ]
        maps = np.array([*heat, *[bool(strokes)] * len(self.readout.strokes)])
        return np.asarray(_in_cells(known) * maps[:, None, None], np.float32)


def _in_cells(mask: NDArray[np.uint8]) -> Floats:
    cells = (WIDTH // STRIDE, HEIGHT // STRIDE)
    return np.asarray(cv2.resize(mask.astype(np.float32), cells, interpolation=cv2.INTER_AREA))


def _heat(count: int, families: Integers, cells: Floats, sizes: Floats) -> Floats:
    """A bell on each centre, whose highest cell is exactly 1."""
    heat = np.zeros((count, HEIGHT // STRIDE, WIDTH // STRIDE), np.float32)
    spread = np.clip(0.35 * sizes, 0.62, 2.5)
    bells = []
    for axis, length in enumerate(heat.shape[:0:-1]):
        distance = (np.arange(length) + 0.5 - cells[:, axis, None]) / spread[:, axis, None]
        bell = np.exp(-(distance**2) / 2)
        bells.append((bell / bell.max(axis=1, keepdims=True, initial=1e-9)).astype(np.float32))
    for family, across, down in zip(families, *bells, strict=True):
        np.maximum(heat[family], down[:, None] * across, out=heat[family])
    return heat


def _forget_unseen(corners: Floats, choices: Integers, numbers: Floats) -> None:
    """Ask for no attribute whose evidence the crop's edge cuts off."""
    x, y = corners[:, :2].mean(axis=1).T
    cut = (np.minimum(x, WIDTH - x) < 1.6 * UNIT) | (np.minimum(y, HEIGHT - y) < 20)
    cut |= (corners[:, 2, 1] < 0) | (corners[:, 3, 1] > HEIGHT)
    choices[cut, 2:] = UNKNOWN
    tall = corners[:, 1, 1] - corners[:, 0, 1] > 5.5 * UNIT
    choices[tall & (np.minimum(y, HEIGHT - y) < 5.5 * UNIT), 1] = UNKNOWN  # a clef's 8
    numbers[cut, 4:] = np.nan
    beyond = np.maximum(-corners[:, 0], corners[:, 1] - (WIDTH, HEIGHT))
    numbers[:, 2:4][beyond > 0.2 * (corners[:, 1] - corners[:, 0]) + 4] = np.nan
    middle = y + (choices[:, 2] - len(ATTRIBUTES["position"]) // 2) * UNIT / 2
    choices[(middle < 0) | (middle > HEIGHT), 2] = UNKNOWN


class Batches:
    """The batch of every step, fixed by the seed, from a pool that slides over all pages."""

    def __init__(
        self,
        readout: Readout,
        pages: Sequence[TrainingPage],
        size: int,
        seed: int,
        pupil: Model | None = None,
        steps: int | None = None,
    ) -> None:
        prepare = partial(PageTargets.of, readout, pupil=pupil)
        self._pool = PagePool(pages, prepare, seed, _POOL, _STEPS_A_PAGE, steps=steps)
        self._size, self._seed = size, seed

    def __call__(self, step: int) -> Crop:
        rng = np.random.default_rng((self._seed, step))
        crops = [targets.crop(rng) for targets in self._pool.draw(step, self._size, rng)]
        for number, crop in enumerate(crops):
            crop.peaks[:, 0] = number
        fields = list(zip(*crops, strict=True))
        return Crop._make([*map(np.stack, fields[:3]), *map(np.concatenate, fields[3:])])
