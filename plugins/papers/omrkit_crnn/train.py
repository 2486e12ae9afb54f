"""Train the CRNN on runs of a few bars."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from omrkit.errors import ConfigError, InputError
from omrkit.page import Floats, ink_of
from omrkit.sdk.augment import Bend, weathered
from omrkit.sdk.keras import KerasBatch, KerasLearner, keras, load_model, save_model
from omrkit.sdk.labelled import (
    PagePool,
    Primus,
    TrainingPage,
    labelled_pages,
    require_examples,
    split_pages,
)
from omrkit.sdk.loop import fit
from omrkit.sdk.weights import describe_weights
from omrkit.training import TrainingJob
from omrkit_crnn.alphabet import ALPHABET
from omrkit_crnn.lines import Line, Transcribed, Word, lines_of
from omrkit_crnn.network import HEIGHT, STAFF_SPACE, STAGE, STRIDE, build, loss

_STEPS = 4000  # batches; this and the next two are defaults, which a job may change
_BATCH_SIZE = 12  # examples
_LEARNING_RATE = 3e-3  # the schedule's peak
_WIDTH = 288  # pixels of a run; a PrIMuS staff is as wide as it is
_POOL = 48  # pages in memory
_PACE = 5  # steps between two page loads
_VALIDATION_BATCHES = 6  # enough to rank checkpoints
_TRIES = 50  # staves that are tried for each example of a batch
_INDEX = {letter: index for index, letter in enumerate(ALPHABET)}


def _pages(path: Path) -> list[TrainingPage]:
    if not Primus.recognises(path):
        return labelled_pages([path])
    dataset = Primus(path)

    def load(name: str) -> Transcribed:
        return Transcribed.of(dataset.example(name, path), path / f"{name}.semantic")

    return [TrainingPage(f"{path}/{name}", partial(load, name)) for name in dataset.names()]


def _run(line: Line, reach: float, rng: Generator) -> tuple[list[Word], float, float]:
    """Some words in a row, and the columns to cut the staff at."""
    words, space = line.words, line.staff.space
    first = 0 if rng.random() < 0.25 else int(rng.integers(max(1, len(words) - 5)))
    left = max(words[first].left - 1.5 * space, words[first - 1].right if first else 0)
    end = first + max(1, sum(word.right + space < left + reach for word in words[first:]))
    right = words[end].left if end < len(words) else words[-1].right + rng.uniform(0, 3) * space
    return words[first:end], left, right


def _frames(columns: Sequence[float], letters: Sequence[int], count: int) -> NDArray[np.int64]:
    """Each letter in the frame of its column, or in the next free one."""
    frames, at = np.zeros(count, np.int64), -1
    for column, letter in zip(columns, letters, strict=True):
        at = max(int(column / STRIDE), at + 1 + int(frames[at] == letter))
        if at >= count:
            return np.full(count, -1)
        frames[at] = letter
    return frames


class _Batches:
    """Until `hints_until`, the net is also told each letter's frame, which CTC is slow to find."""

    def __init__(
        self,
        pages: Sequence[TrainingPage],
        size: int,
        seed: int,
        distort: bool,
        hints_until: float,
        steps: int | None = None,
    ) -> None:
        self._pool = PagePool(pages, lines_of, seed, _POOL, _PACE, steps=steps)
        self._size, self._seed = size, seed
        self._distort, self._hints_until = distort, hints_until

    def _sample(self, line: Line, rng: Generator) -> tuple[Floats, list[int], NDArray[Any]] | None:
        """The ink, the letters and their frames. Wear is applied at twice the size."""
        staff, shake = line.staff, float(self._distort)
        zoom = 2 * STAFF_SPACE / staff.space * rng.normal(1, 0.015 * shake)
        wide = zoom * (1 + shake * rng.uniform(-0.12, 0.2))
        if line.placed:
            words, left, right = _run(line, 2 * _WIDTH / wide, rng)
            width = _WIDTH
        else:
            words, left, right = line.words, staff.left - 8, staff.right + 8
            width = 64 * (1 + int((right - left) * wide / 128))
        marks = [mark for word in words for mark in word.letters]
        if any(letter not in _INDEX for _, letter in marks) or 2 * len(marks) > width // STRIDE:
            return None
        x = left + width / wide
        centre = (x, staff.y_at(x) + shake * rng.normal(0, 0.05 * staff.space))
        bend = Bend.random(
            centre, (2 * HEIGHT, 2 * width), rng, zoom=(wide, zoom), tilt=0.002 * shake,
            sway=0.04 * shake * staff.space,
        )  # fmt: skip
        ink = ink_of(bend.picture(line.page.image))
        ink[:, int((right - left) * wide) :] = 0
        if self._distort:
            ink = weathered(ink, line.page, rng)
            if rng.random() < 0.25:  # a tight crop cuts stems and neighbours off
                ink[: rng.integers(60)] = ink[2 * HEIGHT - rng.integers(60) :] = 0
        small = np.asarray(
            cv2.resize(ink, (width, HEIGHT), interpolation=cv2.INTER_AREA), np.float32
        )
        letters = [_INDEX[letter] for _, letter in marks]
        frames = _frames([(at - left) * wide / 2 for at, _ in marks], letters, width // STRIDE)
        return small, letters, frames if line.placed else frames[:0]

    def __call__(self, step: int) -> KerasBatch:
        rng, samples = np.random.default_rng((self._seed, step)), list[Any]()
        lines = [line for page in self._pool.draw(step, 2 * self._size, rng) for line in page]
        worth = np.array([line.worth for line in lines])
        for index in (
            rng.choice(len(lines), _TRIES * self._size, p=worth / worth.sum()) if lines else ()
        ):
            if len(samples) < self._size and (sample := self._sample(lines[index], rng)):
                samples.append(sample)
        if not samples:
            cause = "the training pages hold no staff that the CRNN can learn from"
            raise InputError(cause, "Give folders of omrkit synth, or PrIMuS staves.")
        width = max(ink.shape[1] for ink, _, _ in samples)
        inks = np.zeros((len(samples), HEIGHT, width, 1), np.float32)
        targets = np.zeros((len(samples), 2, width // STRIDE), np.float32)
        targets[:, 1] = -1
        for row, (ink, letters, frames) in enumerate(samples):
            inks[row, :, : ink.shape[1], 0], targets[row, 0, : len(letters)] = ink, letters
            if step < self._hints_until:
                targets[row, 1, : len(frames)] = frames
        return inks, targets


def train(job: TrainingJob) -> Path:
    """Train crnn on synth folders or PrIMuS folders."""
    distort = bool(job.settings(distortions=1)["distortions"])
    steps, weights = job.steps or _STEPS, job.output / "crnn.keras"
    learned, held = split_pages([page for path in job.data for page in _pages(path)])
    require_examples(learned, "staves with notes", lines_of)
    size = job.batch_size or _BATCH_SIZE
    unseen = _Batches(held, size, 0, distort, 0)
    keras.utils.set_random_seed(job.seed)
    model, about = load_model(job.init, STAGE) if job.init else (build(), {"alphabet": ALPHABET})
    if tuple(about["alphabet"]) != ALPHABET:
        cause = f"{job.init}: its alphabet is not this release's"
        raise ConfigError(cause, "It still reads pages; train anew, or from the shipped weights.")
    learner = KerasLearner(
        model,
        loss,
        batch=_Batches(learned, size, job.seed, distort, 0 if job.init else 0.3 * steps, steps),
        validation=[unseen(step) for step in range(min(_VALIDATION_BATCHES, 2 * len(held)))],
        rate=job.learning_rate or _LEARNING_RATE,
        steps=steps,
        write=lambda made: save_model(
            model, weights, describe_weights(STAGE, made) | {"alphabet": ALPHABET}
        ),
    )
    fit(learner, job, steps)
    return weights
