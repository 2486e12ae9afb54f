"""Train the spatial transformer on the surroundings of labelled heads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor

from omrkit.errors import InputError
from omrkit.page import Floats, ink_of
from omrkit.sdk.augment import VIEW_SPACE, random_view, weathered
from omrkit.sdk.labelled import LabelledPage, PagePool, TrainingPage
from omrkit.sdk.torch import Recipe, load_weights
from omrkit.training import TrainingJob
from omrkit.vocabulary import FAMILIES
from omrkit_stn import CLASSES
from omrkit_stn.detector import HEAD, HEIGHT, SPACE, STAGE, WIDTH
from omrkit_stn.network import Stn

_POOL = 48  # pages in memory
_PACE = 8  # steps between two page loads
_REACH = 5.0  # staff spaces from a head to the centre of its accidental
_SHRINK = VIEW_SPACE / SPACE


@dataclass(frozen=True, eq=False)
class _Heads:
    """For each head: its left edge, its accidental's corners and class, and its chance."""

    page: LabelledPage
    places: Floats
    corners: Floats
    classes: NDArray[np.int64]
    odds: NDArray[np.float64]

    @classmethod
    def of(cls, page: LabelledPage) -> _Heads:
        symbols, space = page.graph.symbols, page.staff_space
        heads = [s for s in symbols if s.label in FAMILIES["head"]]
        signs = [s for s in symbols if s.label in CLASSES]
        places = np.array([(s.box.left, s.box.y) for s in heads], np.float32).reshape(-1, 2)
        corners, classes = (
            np.zeros((len(heads), 2, 2), np.float32),
            np.full(len(heads), len(CLASSES)),
        )
        # A flat marks the row of its bowl.
        marks = np.array(
            [(s.box.x, s.box.y + 0.23 * s.box.height * ("Flat" in s.label)) for s in signs]
        )
        gaps = (places[:, None] - marks.reshape(-1, 2)) / space
        near = (gaps[..., 0] > 0) & (gaps[..., 0] < _REACH) & (np.abs(gaps[..., 1]) < 1.6)
        for row, head in enumerate(heads):
            fitting = [
                n for n in np.flatnonzero(near[row]) if signs[n].label == head.best("accidental")
            ]
            if fitting:
                sign = signs[
                    min(fitting, key=lambda n: 10 * abs(gaps[row, n, 1]) + gaps[row, n, 0])
                ]
                corners[row], classes[row] = sign.box.corners[::2], CLASSES.index(sign.label)
        # Rare classes more often; and of the heads without one, those near another's.
        odds = np.bincount(classes)[classes] ** -0.7 * (1 + 4 * near.any(axis=1))
        return cls(page, places, corners, classes, odds / max(odds.sum(), 1e-9))

    def window(self, rng: Generator) -> tuple[Floats, Floats, int]:
        """The head is a little off its place, as a detector's is."""
        row, space = rng.choice(len(self.odds), p=self.odds), self.page.staff_space
        offset = (np.array([WIDTH, HEIGHT]) / 2 - HEAD) / SPACE + rng.normal(0, (0.08, 0.05))
        shape = (round(HEIGHT * _SHRINK), round(WIDTH * _SHRINK))
        bend = random_view(self.page, tuple(self.places[row] + offset * space), shape, rng)
        ink = weathered(ink_of(bend.picture(self.page.image)), self.page, rng)
        small = np.asarray(
            cv2.resize(ink, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA), np.float32
        )
        box = bend.points(self.corners[row]) * (WIDTH / shape[1], HEIGHT / shape[0])
        return small, box.ravel().astype(np.float32), self.classes[row]


class _Batches:
    def __init__(
        self, pages: Sequence[TrainingPage], size: int, seed: int, steps: int | None = None
    ) -> None:
        self._pool = PagePool(pages, _Heads.of, seed, _POOL, _PACE, steps=steps)
        self._size, self._seed = size, seed

    def __call__(self, step: int) -> tuple[Tensor, Tensor, Tensor]:
        rng = np.random.default_rng((self._seed, step))
        windows = [
            heads.window(rng) for heads in self._pool.draw(step, self._size, rng) if len(heads.odds)
        ]
        if not windows:
            raise InputError("the training pages hold no noteheads", "Make some with omrkit synth.")
        inks, boxes, classes = (
            torch.from_numpy(np.stack(column)) for column in zip(*windows, strict=True)
        )
        return inks[:, None], boxes, classes


def _started(init: Path | None) -> Stn:
    net = Stn()
    if init:
        load_weights(net, init, STAGE)
    return net


def train(job: TrainingJob) -> Path:
    """Train stn on synth folders or MUSCIMA++."""
    job.settings()
    return Recipe(
        stage=STAGE,
        build=_started,
        batches=partial(_Batches, steps=job.steps or Recipe.steps),
        loss=Stn.loss,
        outer=("locator.0.", "examiner.0.", "place.", "verdict."),
        examples="noteheads with accidentals",
        has_examples=lambda page: (_Heads.of(page).classes < len(CLASSES)).any(),
        batch_size=64,
        shape=(2, 1, HEIGHT, WIDTH),
        free=(0,),
    ).train(job)
