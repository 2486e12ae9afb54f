"""Train the net on scraps that are drawn as it learns. The job's data are fonts."""

from __future__ import annotations

import random
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
import torch
from torch import Tensor, nn

from omrkit.errors import InputError
from omrkit.page import Floats
from omrkit.sdk.augment import old_print, photograph
from omrkit.sdk.loop import fit
from omrkit.sdk.torch import Optimiser, TorchLearner, evaluating, export_net, load_weights
from omrkit.sdk.weights import describe_weights
from omrkit.training import TrainingJob
from omrkit_tablature.network import TablatureNet
from omrkit_tablature.painting import ZOOM, Painter
from omrkit_tablature.readout import GAP, KINDS, SHAPE, SLICES, STAGE, STRIDE, TRAITS, Mark
from omrkit_tablature.typecase import Typecase

_SCRAP = (160, 192)  # pixels of the net's input
_STEPS = 2000
_BATCH = 6
_RATE = 6e-3
_VALIDATION_BATCHES = 4
_UNKNOWN = -100  # what torch's cross entropy passes over
_LEAN = 0.012  # the spread of the slope that straightening leaves
_SHAPE_WEIGHT = 2.0  # of a mark's place and size, against each of its traits
_FONTS = (".ttf", ".otf")


class _Batch(NamedTuple):
    """`cells` are the scrap, row and column of each cell with `shapes` and `traits` to learn."""

    ink: Tensor
    heat: Tensor
    cells: Tensor
    shapes: Tensor
    traits: Tensor


def scrap(case: Typecase, seed: int) -> tuple[Floats, list[Mark]]:
    """A worn scrap at the net's scale, and its marks."""
    rng, noise = random.Random(seed), np.random.default_rng(seed)
    height, width = (ZOOM * side for side in _SCRAP)
    painter = Painter(case, height, width, rng)
    painter.paint()
    lean, slope = noise.normal(0, _LEAN, 2) * (1, 0.3)
    bend = np.array([[1, lean, -lean * height / 2], [slope, 1, -slope * width / 2]])
    bent = cv2.warpAffine(painter.sheet.ink, bend, (width, height))
    ink = np.asarray(bent / np.float32(255), np.float32)
    if wear := rng.choice((None, old_print, photograph)):
        ink = wear(ink, noise)
    small = np.clip(cv2.resize(ink, _SCRAP[::-1], interpolation=cv2.INTER_AREA), 0, 1)
    if rng.random() < 0.5:  # a page has been resampled more than once
        small = cv2.GaussianBlur(small, (0, 0), rng.uniform(0.3, 0.75))
    for mark in painter.marks:
        mark.x, mark.y = (bend @ (mark.x, mark.y, 1) / ZOOM).tolist()
        mark.width, mark.height = mark.width / ZOOM, mark.height / ZOOM
    return np.asarray(np.minimum(small * rng.uniform(0.9, 1.3), 1), np.float32), painter.marks


def _batch(case: Typecase, seeds: Sequence[int]) -> _Batch:
    inks, cells, shapes, traits = [], [], [], []
    rows, columns = (side // STRIDE for side in _SCRAP)
    heat = np.zeros((len(seeds), len(KINDS), rows, columns), np.float32)
    for index, seed in enumerate(seeds):
        ink, marks = scrap(case, seed)
        inks.append(ink)
        for mark in marks:
            x, y = mark.x / STRIDE - 0.5, mark.y / STRIDE - 0.5
            known = [
                v.index(mark.best(t)) if t in mark.odds else _UNKNOWN for t, v in TRAITS.items()
            ]
            # The four cells about it share its chance, and each learns what it is.
            for row, column in np.ndindex(2, 2):
                row, column = row + int(np.floor(y)), column + int(np.floor(x))
                share = (1 - abs(y - row)) * (1 - abs(x - column))
                if 0 <= row < rows and 0 <= column < columns:
                    heat[index, KINDS.index(mark.kind), row, column] = share
                    cells.append((index, row, column))
                    shapes.append((x - column, y - row, mark.width / GAP, mark.height / GAP, share))
                    traits.append(known)
    return _Batch(
        torch.tensor(np.array(inks)[:, None]).contiguous(memory_format=torch.channels_last),
        torch.tensor(heat),
        torch.tensor(cells).reshape(-1, 3),
        torch.tensor(shapes, dtype=torch.float32).reshape(-1, 5),
        torch.tensor(traits).reshape(-1, len(TRAITS)),
    )


def _loss(net: TablatureNet, batch: _Batch) -> Tensor:
    features, kinds = net.features(batch.ink), len(KINDS)
    assert net.out.bias is not None
    # Only the heat is needed in every cell.
    heat = nn.functional.conv2d(features, net.out.weight[:kinds], net.out.bias[:kinds])
    loss = nn.functional.binary_cross_entropy_with_logits(heat, batch.heat, reduction="sum")
    index, row, column = batch.cells.long().T
    marked = nn.functional.linear(
        features[index, :, row, column], net.out.weight.flatten(1), net.out.bias
    )
    misses = _SHAPE_WEIGHT * (marked[:, SHAPE] - batch.shapes[:, :4]).abs().mean(dim=1)
    for wanted, channels in zip(batch.traits.long().T, SLICES.values(), strict=True):
        misses = misses + nn.functional.cross_entropy(marked[:, channels], wanted, reduction="none")
    shares = batch.shapes[:, 4]
    return (loss + misses @ shares) / shares.sum().clamp(min=1)


def _fonts(data: Sequence[Path]) -> list[Path]:
    files = [file for path in data for file in (sorted(path.rglob("*")) or [path])]
    if not (fonts := [file for file in files if file.suffix.lower() in _FONTS]):
        cause = f"{next(iter(files), 'the data')}: no font to learn from"
        raise InputError(cause, "Give TrueType or OpenType fonts, or a folder that holds some.")
    return fonts


class _Learner(TorchLearner):
    def __init__(self, job: TrainingJob, steps: int, threads: ThreadPoolExecutor) -> None:
        try:
            self._case = Typecase(_fonts(job.data))
        except OSError as error:
            cause = f"{', '.join(map(str, job.data))}: a font cannot be opened ({error})"
            raise InputError(cause, "Give whole TrueType or OpenType files.") from error
        self._job, self._threads, self._size = job, threads, job.batch_size or _BATCH
        self.weights = job.output / f"{STAGE}.onnx"
        torch.manual_seed(job.seed)
        self._net = TablatureNet().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        if job.init:
            load_weights(self._net, job.init, STAGE)
        self._optimiser = Optimiser(self._net, (), job.learning_rate or _RATE, steps)
        super().__init__(self._net, self._optimiser.parts)

    def _drawn(self, seed: int, number: int) -> _Batch:
        first = (seed << 32) + number * self._size
        return _batch(self._case, range(first, first + self._size))

    def learn(self, step: int) -> float:
        loss = _loss(self._net, self._drawn(self._job.seed + 1, step))
        torch.autograd.backward(loss)
        self._optimiser.step(step, self._threads)
        return loss.item()

    def validate(self) -> float:
        with evaluating(self._net):
            losses = [_loss(self._net, self._drawn(0, n)) for n in range(_VALIDATION_BATCHES)]
        return float(torch.stack(losses).mean())

    def export(self, provenance: dict[str, Any]) -> None:
        about = describe_weights(STAGE, provenance)
        export_net(self._net, (1, 1, *_SCRAP), (2, 3), self.weights, about)


def train(job: TrainingJob) -> Path:
    """Learn tablature in the fonts among the job's data, and return the weights' path."""
    job.settings()
    with ThreadPoolExecutor(1) as threads:
        learner = _Learner(job, job.steps or _STEPS, threads)
        fit(learner, job, job.steps or _STEPS)
    return learner.weights
