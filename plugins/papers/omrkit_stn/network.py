"""The spatial transformer: one net says where to look, and another says what is there."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional

from omrkit.sdk.torch import apply_deltas, box_loss, conv_block, fast_precision
from omrkit_stn import CLASSES
from omrkit_stn.detector import HEAD, HEIGHT, SPACE, WIDTH

_GLIMPSE = (48, 32)  # pixels, high and wide
_CONTEXT = (2.6, 1.5)  # how much wider and higher than the first box the glimpse is
# Where an accidental usually stands, from which the first net works.
_USUAL = torch.from_numpy(HEAD).repeat(2) + SPACE * torch.tensor([-1.3, -1.5, -0.3, 1.2])


def _reader(first: int, cells: int) -> nn.Sequential:
    return nn.Sequential(
        conv_block(1, 16, 4, 2), conv_block(16, 32, 3, first), conv_block(32, 32),
        conv_block(32, 48, 3, 2), conv_block(48, 48), conv_block(48, 48, 3, 2),
        nn.Flatten(), nn.Linear(48 * cells, 128), nn.ReLU(),
    )  # fmt: skip


class Stn(nn.Module):
    """From windows to boxes in their pixels, and the chances of each class and, last, of none."""

    def __init__(self) -> None:
        super().__init__()
        self.locator, self.place = _reader(2, HEIGHT * WIDTH // 256), nn.Linear(128, 4)
        self.examiner = _reader(1, _GLIMPSE[0] * _GLIMPSE[1] // 64)
        self.think = nn.Sequential(nn.Linear(128 + 128 + 4, 128), nn.ReLU())
        self.verdict = nn.Linear(128, 4 + len(CLASSES) + 1)
        for head in (self.place, self.verdict):
            nn.init.zeros_(head.weight)

    def _glimpses(self, windows: Tensor, boxes: Tensor) -> Tensor:
        """The affine map, without shear, that each box stands for."""
        steps = (torch.linspace(-0.5, 0.5, side) for side in _GLIMPSE)
        grid = torch.stack(torch.meshgrid(*steps, indexing="ij")[::-1], -1) * torch.tensor(_CONTEXT)
        start, end = boxes[:, None, None, :2], boxes[:, None, None, 2:]
        points = (start + end) / 2 + grid * (end - start)
        return functional.grid_sample(
            windows, 2 * points / torch.tensor([WIDTH, HEIGHT]) - 1, align_corners=False
        )

    def stages(self, windows: Tensor, fast: bool = False) -> tuple[Tensor, Tensor, Tensor]:
        """The first boxes, the corrected boxes, and the logits."""
        with fast_precision(fast):
            seen = self.locator(windows)
        theta = self.place(seen.float())
        first = apply_deltas(_USUAL[None], theta * torch.tensor([6.0, 1, 1, 1]))
        glimpses = self._glimpses(windows, first)
        with fast_precision(fast):
            examined = self.examiner(glimpses)
        verdict = self.verdict(self.think(torch.cat([examined.float(), seen.float(), theta], 1)))
        return first, apply_deltas(first, verdict[:, :4] / 2), verdict[:, 4:]

    def forward(self, windows: Tensor) -> tuple[Tensor, Tensor]:
        _, boxes, logits = self.stages(windows)
        return boxes, logits.softmax(1)

    def loss(self, batch: tuple[Tensor, Tensor, Tensor]) -> Tensor:
        windows, wanted, classes = batch
        first, boxes, logits = self.stages(windows, fast=True)
        there = classes < len(CLASSES)
        placed = box_loss(first[there], wanted[there]) + 3 * box_loss(boxes[there], wanted[there])
        return functional.cross_entropy(logits, classes) + placed / len(classes)
