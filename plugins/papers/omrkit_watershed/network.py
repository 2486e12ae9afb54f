"""The net, its targets and its loss."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from omrkit.page import Floats
from omrkit.sdk.box_crops import BoxCrop
from omrkit.sdk.detection import BOX_CLASSES, BOX_SPACE
from omrkit.sdk.torch import BACKBONE_CHANNELS, Backbone, fast_precision, features_at
from omrkit_watershed.detector import STRIDE

_LEVELS = 8  # of quantised energy
_FEATURES = 40  # channels at the maps' own resolution
_RADIUS = 4.5  # pixels, the least of a symbol's cone
_RADIUS_SHARE = 0.18  # of a side, since a long symbol's centre is vague
_FAINTEST = 0.1  # energy below which no class or box is worked out


def _targets(crop: BoxCrop) -> tuple[Floats, NDArray[np.int64]]:
    """Each cell's energy, a cone on every centre, and the symbol whose cone is highest there."""
    shape = [side // STRIDE for side in crop.ink.shape]
    energy, owners = np.zeros(shape, np.float32), np.full(shape, -1)
    for index, box in enumerate(crop.boxes):
        centre = (box[:2] + box[2:]) / 2 / STRIDE
        radii = np.maximum(_RADIUS_SHARE * (box[2:] - box[:2]), _RADIUS) / STRIDE
        if BOX_CLASSES[crop.classes[index]] == "beam":  # the next one lies close beside it
            radii[1] = _RADIUS / STRIDE
        start = np.maximum(centre - radii, 0).astype(int)
        end = np.minimum(centre + radii + 1, shape[::-1]).astype(int)
        x, y = (
            (np.arange(a, b) + 0.5 - c) / r
            for a, b, c, r in zip(start, end, centre, radii, strict=True)
        )
        cone, window = 1 - np.hypot(x, y[:, None]), np.s_[start[1] : end[1], start[0] : end[0]]
        higher = cone > energy[window]
        energy[window][higher], owners[window][higher] = cone[higher], index
    return energy, owners


class WatershedNet(Backbone):
    """Three heads of one 1 x 1 convolution each, on the same features."""

    def __init__(self) -> None:
        super().__init__()
        up = nn.ConvTranspose2d(BACKBONE_CHANNELS[0], _FEATURES, 2, 2, bias=False)
        self.refine = nn.Sequential(up, nn.BatchNorm2d(_FEATURES), nn.ReLU(inplace=True))
        self.energy = nn.Conv2d(_FEATURES, _LEVELS, 1)
        self.classes, self.sizes = nn.Linear(_FEATURES, len(BOX_CLASSES)), nn.Linear(_FEATURES, 2)
        if self.energy.bias is not None:
            nn.init.constant_(self.energy.bias[:1], 5.0)  # nearly every cell is empty

    def forward(self, ink: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """The energy from 0 to 1; and the cells that have any, with their classes and sizes."""
        features = self.refine(self.levels(ink)[0])
        levels = torch.linspace(0, 1, _LEVELS)[:, None, None]
        energy = (self.energy(features)[0].softmax(0) * levels).sum(0)
        at = (energy > _FAINTEST).nonzero()
        here = features_at(features, at[:, 0] * 0, at[:, 0], at[:, 1])
        return energy, at, self.classes(here).softmax(1), self.sizes(here)

    def loss(self, crops: Sequence[BoxCrop]) -> Tensor:
        ink = torch.from_numpy(np.stack([crop.ink for crop in crops]))[:, None]
        with fast_precision():
            features = self.refine(
                self.levels(ink.contiguous(memory_format=torch.channels_last))[0]
            )
            logits = self.energy(features)
        energy, owners = (
            torch.from_numpy(np.stack(maps)) for maps in zip(*map(_targets, crops), strict=True)
        )
        image, y, x = (owners >= 0).nonzero().unbind(1)
        starts = torch.tensor(np.cumsum([0, *(len(crop.boxes) for crop in crops)]))
        rows = owners[image, y, x] + starts[image]
        boxes = torch.from_numpy(np.concatenate([crop.boxes for crop in crops]))[rows]
        classes = torch.from_numpy(np.concatenate([crop.classes for crop in crops]))[rows]
        levels, whole = (energy * (_LEVELS - 1)).round().long(), classes >= 0
        levels[image[~whole], y[~whole], x[~whole]] = -100
        weights = energy[image, y, x] * whole
        # A large symbol has many cells, and should count no more than a small one.
        weights = weights / (torch.bincount(rows, weights)[rows].float() + 1e-3)
        here = features_at(features, image, y, x).float()
        sides = torch.log((boxes[:, 2:] - boxes[:, :2]).clamp(min=0.5) / BOX_SPACE)
        wrong = functional.cross_entropy(self.classes(here), classes.clamp(min=0), reduction="none")
        wrong = wrong + 2 * functional.smooth_l1_loss(
            self.sizes(here), sides, reduction="none", beta=0.05
        ).sum(1)
        flat = logits.permute(0, 2, 3, 1).reshape(-1, _LEVELS).float()
        total = 0.12 * functional.cross_entropy(flat, levels.flatten(), reduction="sum")
        return (total + (wrong * weights).sum()) / (int(starts[-1]) + 8)
