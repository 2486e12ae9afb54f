"""The three nets. Each gives boxes without margins, and each box's chance of every class."""

from __future__ import annotations

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from omrkit.sdk.box_crops import BoxCrop
from omrkit.sdk.boxes import box_iou
from omrkit.sdk.detection import BOX_CLASSES, BOX_MARGIN
from omrkit.sdk.torch import (
    BACKBONE_CHANNELS,
    Backbone,
    apply_deltas,
    box_loss,
    conv_block,
    fast_precision,
)
from omrkit_detectors.anchors import Level, Truth, anchor_loss
from omrkit_detectors.suppression import distinct

Outputs = Sequence[tuple[Tensor, Tensor]]
_MARGIN = torch.from_numpy(BOX_MARGIN)
_FAINTEST = -2.5  # a logit; a weaker anchor proposes nothing
_MOST_PROPOSALS = 128  # for each crop in training
_SAME_PROPOSAL_IOU = 0.8  # of two that overlap more, the weaker is dropped
_RIGHT_PROPOSAL_IOU = 0.6  # with a true box, from which a proposal learns its class
_ANSWERS = len(BOX_CLASSES) + 1 + 4  # the classes, the background, and the box's deltas


class _Anchored(Backbone):
    def __init__(self, classes: int) -> None:
        super().__init__()
        self._levels = [Level(number, classes) for number in range(2)]
        self.anchors = nn.ModuleList(self._levels)

    def outputs(self, ink: Tensor) -> tuple[Tensor, Outputs]:
        """The finest features, and each level's outputs."""
        features = self.levels(ink)
        return features[0], [
            level(maps) for level, maps in zip(self._levels, features, strict=False)
        ]

    def candidates(self, outputs: Outputs, least: float | Tensor) -> tuple[Tensor, ...]:
        """The anchors that may hold a symbol: their images, boxes, chances and class logits."""
        found = []
        for level, (presence, mixed) in zip(self._levels, outputs, strict=True):
            anchors = (presence > least).nonzero()
            boxes, logits = level.read(mixed, anchors)
            found.append((anchors[:, 0], boxes, torch.sigmoid(presence[anchors.unbind(1)]), logits))
        return tuple(torch.cat(column) for column in zip(*found, strict=True))

    def second_loss(
        self, fine: Tensor, outputs: Outputs, truths: Sequence[Truth]
    ) -> Tensor | float:
        return 0.0

    def loss(self, crops: Sequence[BoxCrop]) -> Tensor:
        ink = torch.stack([torch.from_numpy(crop.ink) for crop in crops])[:, None]
        truths = [
            Truth(torch.from_numpy(c.boxes) + _MARGIN, torch.from_numpy(c.classes)) for c in crops
        ]
        with fast_precision():
            fine, outputs = self.outputs(ink.contiguous(memory_format=torch.channels_last))
        return anchor_loss(self._levels, outputs, truths) + self.second_loss(fine, outputs, truths)


class Ssd(_Anchored):
    """Each anchor is classified and fitted at once."""

    def __init__(self) -> None:
        super().__init__(len(BOX_CLASSES))

    def forward(self, ink: Tensor) -> tuple[Tensor, Tensor]:
        _, boxes, chances, logits = self.candidates(self.outputs(ink)[1], _FAINTEST)
        return boxes - _MARGIN, chances[:, None] * logits.softmax(1)


def _points(boxes: Tensor, shares: Tensor, maps: Tensor) -> Tensor:
    """A grid in each box, as rows of (x, y) from -1 to 1 across maps of stride 4."""
    grid = torch.cartesian_prod(shares, shares)
    points = boxes[:, None, :2] + (boxes[:, None, 2:] - boxes[:, None, :2]) * grid
    return torch.stack([points[..., 0] / maps.shape[3], points[..., 1] / maps.shape[2]], -1) / 2 - 1


class _TwoStage(_Anchored):
    def __init__(self) -> None:
        super().__init__(0)

    def maps(self, fine: Tensor) -> Tensor:
        raise NotImplementedError

    def answers(self, maps: Tensor, boxes: Tensor) -> Tensor:
        """A row of answers for each region of one image."""
        raise NotImplementedError

    def forward(self, ink: Tensor) -> tuple[Tensor, Tensor]:
        fine, outputs = self.outputs(ink)
        _, boxes, chances, _ = self.candidates(outputs, _FAINTEST)
        # One region that is always there, since ONNX Runtime cannot sample none.
        boxes, chances = (
            torch.cat([boxes, _MARGIN[None]]),
            functional.pad(chances, (0, 1), value=1e-6),
        )
        kept = distinct(boxes, chances, _SAME_PROPOSAL_IOU)
        answers = self.answers(self.maps(fine), boxes[kept])
        sure = chances[kept, None].sqrt() * answers[:, :-4].softmax(1)[:, :-1]
        return apply_deltas(boxes[kept], answers[:, -4:]) - _MARGIN, sure

    def second_loss(self, fine: Tensor, outputs: Outputs, truths: Sequence[Truth]) -> Tensor:
        with torch.no_grad():
            best = outputs[0][0].flatten().topk(4 * _MOST_PROPOSALS * len(truths)).values[-1]
            images, proposals, chances, _ = self.candidates(outputs, best.clamp(min=_FAINTEST))
        with fast_precision():
            maps = torch.split(self.maps(fine), 1)
        total, count = torch.zeros(()), 8
        for image, (boxes, classes) in enumerate(truths):
            proposed = proposals[images == image]
            kept = distinct(proposed, chances[images == image], _SAME_PROPOSAL_IOU)[
                :_MOST_PROPOSALS
            ]
            # The true boxes are regions too, a little off, or nothing is right at first.
            shake = torch.sin(boxes.flip(1) * 1e3)
            regions = torch.cat([proposed[kept], apply_deltas(boxes, 0.4 * shake), _MARGIN[None]])
            fit, nearest = functional.pad(box_iou(regions[:, None], boxes), (0, 1)).max(1)
            labels = functional.pad(classes, (0, 1))[nearest]
            right, cut = fit > _RIGHT_PROPOSAL_IOU, (labels < 0) & (fit > 0.15)
            labels = torch.where(right, labels, len(BOX_CLASSES))
            answers = self.answers(maps[image], regions)
            total = total + functional.cross_entropy(
                answers[~cut, :-4], labels[~cut], reduction="sum"
            )
            near = (fit > 0.4) & ~cut
            fitted = apply_deltas(regions[near], answers[near, -4:])
            total = total + 2 * box_loss(fitted, boxes[nearest[near]], float(BOX_MARGIN[-1]))
            count += len(regions)
        return total / count


class FasterRcnn(_TwoStage):
    """Each region's features are sampled on a grid, and a perceptron reads them."""

    def __init__(self) -> None:
        super().__init__()
        self.thin = conv_block(BACKBONE_CHANNELS[0], 32, 1)
        self.region = nn.Sequential(
            nn.Linear(32 * 25 + 2, 256), nn.ReLU(), nn.Linear(256, 256), nn.ReLU()
        )
        self.verdict = nn.Linear(256, _ANSWERS)
        nn.init.zeros_(self.verdict.weight)

    def maps(self, fine: Tensor) -> Tensor:
        return torch.as_tensor(self.thin(fine)).float()

    def answers(self, maps: Tensor, boxes: Tensor) -> Tensor:
        points = _points(boxes, torch.linspace(0, 1, 5), maps)
        pooled = functional.grid_sample(maps, points[None], align_corners=False)[0]
        sides = torch.log((boxes[:, 2:] - boxes[:, :2]) / 10)
        return torch.as_tensor(
            self.verdict(self.region(torch.cat([pooled.transpose(0, 1).flatten(1), sides], 1)))
        )


class Rfcn(_TwoStage):
    """Each of a region's 3 x 3 bins is pooled from a bank of maps of its own, and the bins vote."""

    def __init__(self) -> None:
        super().__init__()
        self.wide = conv_block(BACKBONE_CHANNELS[0], 96, 1)
        self.banks = nn.Conv2d(96, 9 * _ANSWERS, 1)
        nn.init.zeros_(self.banks.weight)

    def maps(self, fine: Tensor) -> Tensor:
        return torch.as_tensor(self.banks(self.wide(fine)))

    def answers(self, maps: Tensor, boxes: Tensor) -> Tensor:
        points = _points(boxes, torch.tensor([1, 3, 5]) / 6, maps).transpose(0, 1)[:, :, None]
        banks = torch.unflatten(maps[0], 0, (9, _ANSWERS)).float()
        votes = functional.grid_sample(banks, points, align_corners=False)[..., 0]
        return votes.sum(0).transpose(0, 1) / 3
