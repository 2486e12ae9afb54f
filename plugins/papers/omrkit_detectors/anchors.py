"""Anchor boxes on two feature maps: SSD's whole head, and the others' region proposal network."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from omrkit.sdk.boxes import box_iou
from omrkit.sdk.detection import BOX_MARGIN, BOX_SPACE
from omrkit.sdk.torch import BACKBONE_CHANNELS, apply_deltas, box_loss, conv_block, features_at

# Width and height in staff spaces, margins included, on the maps of strides 4 and 8.
_SHAPES = (
    ((0.8, 0.8), (1.7, 1.45), (1.3, 3.1), (0.55, 3.8), (0.55, 6.2), (3.2, 1.2), (7.0, 1.5)),
    ((2.6, 2.2), (3.0, 4.0), (3.0, 7.4), (1.6, 13.0), (7.0, 2.8), (14.0, 2.2)),
)
_STRIDES = (4, 8)
_MATCHES = 3  # anchors that answer for a symbol
_NEGATIVES = 3  # the hardest ones, for each positive
_AROUND = torch.cartesian_prod(torch.arange(-1, 2), torch.arange(-1, 2))


class Truth(NamedTuple):
    """A crop's boxes with their margins, and their classes; -1 where the edge cuts one off."""

    boxes: Tensor
    classes: Tensor


class Level(nn.Module):
    """The anchors of one map. An anchor is a row (image, shape, y, x)."""

    shapes: Tensor

    def __init__(self, number: int, classes: int) -> None:
        super().__init__()
        self.stride, width = _STRIDES[number], BACKBONE_CHANNELS[number]
        self.register_buffer("shapes", torch.tensor(_SHAPES[number]) * BOX_SPACE, persistent=False)
        self.mix = conv_block(width, 96, 1)
        self.presence = nn.Conv2d(96, len(self.shapes), 1)
        self.fit = nn.Linear(96, len(self.shapes) * 4)
        self.name = nn.Linear(96, len(self.shapes) * classes) if classes else None
        nn.init.zeros_(self.fit.weight)
        if self.presence.bias is not None:
            nn.init.constant_(self.presence.bias, -4.0)

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        """The logit that each anchor holds a symbol, and what `read` needs."""
        mixed = self.mix(features)
        return self.presence(mixed).float(), mixed

    def boxes(self, anchors: Tensor) -> Tensor:
        centres = (torch.stack([anchors[..., 3], anchors[..., 2]], -1) + 0.5) * self.stride
        half = self.shapes[anchors[..., 1]] / 2
        return torch.cat([centres - half, centres + half], -1)

    def read(self, mixed: Tensor, anchors: Tensor) -> tuple[Tensor, Tensor]:
        """Some anchors' fitted boxes and class logits: a 1 x 1 convolution, where it is needed."""
        image, shape, y, x = anchors.unbind(1)
        here, count = features_at(mixed, image, y, x).float(), len(self.shapes)
        rows = torch.arange(shape.shape[0]) * count + shape
        deltas = self.fit(here).reshape(-1, 4)[rows]
        logits = (
            self.name(here).reshape(-1, self.name.out_features // count)[rows]
            if self.name
            else deltas[:, :0]
        )
        return apply_deltas(self.boxes(anchors), deltas), logits

    def near(self, boxes: Tensor, presence: Tensor) -> Tensor:
        """For each box, the anchors of the nine cells about its centre."""
        centres = ((boxes[:, :2] + boxes[:, 2:]) / 2 / self.stride).long().flip(1)
        places = (
            (centres[:, None] + _AROUND).clamp(min=0).minimum(torch.tensor(presence.shape[2:]) - 1)
        )
        shapes = (
            torch.arange(len(self.shapes)).repeat_interleave(len(_AROUND)).expand(len(boxes), -1)
        )
        places = places.repeat(1, len(self.shapes), 1)
        return torch.cat([torch.stack([torch.zeros_like(shapes), shapes], -1), places], -1)


def _matched(
    levels: Sequence[Level], maps: Sequence[Tensor], boxes: Tensor
) -> list[tuple[Tensor, Tensor]]:
    """For each level, the anchors that fit a box best, and the indices of their boxes."""
    near = [level.near(boxes, presence) for level, presence in zip(levels, maps, strict=True)]
    fits = []
    for level, anchors in zip(levels, near, strict=True):
        anchored = level.boxes(anchors)
        # An anchor inside a long box fits equally well anywhere; the nearest to the centre wins.
        apart = ((anchored - boxes[:, None]).reshape(len(boxes), -1, 2, 2).sum(2)).abs().sum(-1)
        fits.append(box_iou(anchored, boxes[:, None]) - 1e-3 * apart)
    best = torch.cat(fits, 1).topk(_MATCHES, dim=1).values
    least = torch.maximum(best[:, -1:], torch.minimum(0.75 * best[:, :1], best[:, :1]))
    return [
        (anchors[fit >= least], (fit >= least).nonzero()[:, 0])
        for anchors, fit in zip(near, fits, strict=True)
    ]


def anchor_loss(
    levels: Sequence[Level], outputs: Sequence[tuple[Tensor, Tensor]], truths: Sequence[Truth]
) -> Tensor:
    """Presence with hard negative mining; boxes and classes at the anchors that hold a symbol."""
    boxes, classes = (torch.cat(column) for column in zip(*truths, strict=True))
    images = torch.cat([torch.full_like(truth.classes, n) for n, truth in enumerate(truths)])
    # One box that matches nothing keeps the shapes right on a blank page.
    boxes = torch.cat([boxes, torch.tensor([[-9.0, -9, -8, -8]])])
    classes, images = (
        functional.pad(column, (0, 1), value=v) for column, v in ((classes, -1), (images, 0))
    )
    matches = _matched(levels, [presence for presence, _ in outputs], boxes)
    total, count = torch.zeros(()), sum(len(owners) for _, owners in matches) + 8
    for level, (presence, mixed), (anchors, owners) in zip(levels, outputs, matches, strict=True):
        anchors[:, 0] = images[owners]
        rest = presence.detach().clone(memory_format=torch.contiguous_format)
        rest[anchors.unbind(1)] = -20
        hardest = rest.flatten().topk(_NEGATIVES * len(owners) + 32).indices
        negatives = torch.stack(torch.unravel_index(hardest, rest.shape), 1)
        # Mining alone leaves every other anchor just below the hardest, so those count a little.
        easy = torch.sigmoid(rest.index_put_(negatives.unbind(1), torch.tensor(-20.0)))
        total = total + (easy * functional.softplus(presence)).sum()
        whole = classes[owners] >= 0
        anchors, owners = anchors[whole], owners[whole]
        found, logits = level.read(mixed, torch.cat([anchors, negatives]))
        # An unmatched anchor whose box lands on a symbol is no false alarm, and learns that box.
        fits = box_iou(found[len(anchors) :, None].detach(), boxes) * (negatives[:, :1] == images)
        fit, nearest = fits.max(1)
        landed = fit > torch.where(classes[nearest] < 0, 0.15, 0.5)
        total = total + functional.softplus(-presence[anchors.unbind(1)]).sum()
        total = total + functional.softplus(presence[negatives[~landed].unbind(1)]).sum()
        taught = torch.cat(
            [torch.ones(len(anchors), dtype=torch.bool), landed & (classes[nearest] >= 0)]
        )
        owners = torch.cat([owners, nearest])[taught]
        total = total + 2 * box_loss(found[taught], boxes[owners], float(BOX_MARGIN[-1]))
        if level.name:
            total = total + functional.cross_entropy(
                logits[taught], classes[owners], reduction="sum"
            )
    return total / count
