"""3 x 3 convolutions that train faster on a processor, by Winograd's F(4 x 4, 3 x 3).

The picture is cut into tiles of 4 x 4 cells. In a transformed space, a tile takes 36 products for
each pair of channels instead of 144, and both gradients become plain matrix products too. The
result differs from torch's own only by rounding. The matrices are those of Lavin and Gray, "Fast
algorithms for convolutional neural networks" (2016).
"""

from __future__ import annotations

from typing import Any

import torch
from torch import Tensor, nn

_TILE = 4  # cells a side of what a tile gives
_SEEN = 6  # and of what it looks at
_CELLS_AT_ONCE = 3600  # so that what is transformed stays in the cache
_FEWEST_CHANNELS = 32  # with fewer, the transforms cost more than they save


def _both_ways(rows: list[list[float]]) -> Tensor:
    return torch.kron(torch.tensor(rows), torch.tensor(rows))


_OF_INPUT = _both_ways([
    [4.0, 0, -5, 0, 1, 0], [0, -4, -4, 1, 1, 0], [0, 4, -4, -1, 1, 0],
    [0, -2, -1, 2, 1, 0], [0, 2, -1, -2, 1, 0], [0, 4, 0, -5, 0, 1],
])  # fmt: skip
_OF_KERNEL = _both_ways([
    [1 / 4, 0, 0], [-1 / 6, -1 / 6, -1 / 6], [-1 / 6, 1 / 6, -1 / 6],
    [1 / 24, 1 / 12, 1 / 6], [1 / 24, -1 / 12, 1 / 6], [0, 0, 1],
])  # fmt: skip
_TO_OUTPUT = _both_ways([
    [1.0, 1, 1, 1, 1, 0], [0, 1, -1, 2, -2, 0], [0, 1, 1, 4, 4, 0], [0, 1, -1, 8, -8, 1],
])  # fmt: skip


def _tiles(cells: Tensor, side: int) -> Tensor:
    """A view of (picture, row, column, channel) as tiles, with the place in a tile first."""
    return cells.unfold(1, side, _TILE).unfold(2, side, _TILE).permute(4, 5, 0, 1, 2, 3)


def _mapped(matrix: Tensor, tiles: Tensor) -> Tensor:
    """Each tile's cells mixed by a matrix, as (cell, tile, channel)."""
    return (matrix @ tiles.reshape(matrix.shape[1], -1)).view(len(matrix), -1, tiles.shape[-1])


def _canvases(shape: torch.Size, inputs: int, outputs: int) -> tuple[Tensor, Tensor]:
    """Room for the input and the output of a few pictures, in whole tiles."""
    height, width = (side + -side % _TILE for side in shape[2:])
    fitting = range(1, max(1, _CELLS_AT_ONCE // (height * width)) + 1)
    group = max(size for size in fitting if not shape[0] % size)
    return (
        torch.zeros(group, height + 2, width + 2, inputs),
        torch.zeros(group, height, width, outputs),
    )


class _Convolution(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, features: Tensor, weight: Tensor) -> Tensor:
        (count, inputs, height, width), outputs = features.shape, len(weight)
        kernels = _mapped(_OF_KERNEL, weight.permute(2, 3, 1, 0))
        padded, whole = _canvases(features.shape, inputs, outputs)
        result, seen = torch.empty(count, height, width, outputs), []
        groups = torch.split(features.permute(0, 2, 3, 1), len(whole))
        for pictures, answer in zip(groups, torch.split(result, len(whole)), strict=True):
            padded[:, 1 : height + 1, 1 : width + 1] = pictures
            seen.append(_mapped(_OF_INPUT, _tiles(padded, _SEEN)))
            tiles = _tiles(whole, _TILE)
            tiles.copy_(_mapped(_TO_OUTPUT, seen[-1] @ kernels).view(tiles.shape))
            answer.copy_(whole[:, :height, :width])
        ctx.save_for_backward(kernels, *seen)
        return result.permute(0, 3, 1, 2)

    @staticmethod
    def backward(ctx: Any, slopes: Tensor) -> tuple[Tensor, Tensor]:
        kernels, *seen = ctx.saved_tensors
        (count, outputs, height, width), inputs = slopes.shape, kernels.shape[1]
        padded, whole = _canvases(slopes.shape, inputs, outputs)
        result, of_kernels = torch.empty(count, height, width, inputs), torch.zeros_like(kernels)
        groups = torch.split(slopes.permute(0, 2, 3, 1), len(whole))
        for slope, given, answer in zip(groups, seen, torch.split(result, len(whole)), strict=True):
            whole[:, :height, :width] = slope
            products = _mapped(_TO_OUTPUT.T, _tiles(whole, _TILE))
            of_kernels.baddbmm_(given.transpose(1, 2), products)
            tiles = _tiles(padded.zero_(), _SEEN)
            shares = _mapped(_OF_INPUT.T, products @ kernels.transpose(1, 2)).view(tiles.shape)
            # Tiles overlap, so each quarter is added by itself.
            for rows in (slice(_TILE), slice(_TILE, None)):
                for columns in (slice(_TILE), slice(_TILE, None)):
                    tiles[rows, columns].add_(shares[rows, columns])
            answer.copy_(padded[:, 1 : height + 1, 1 : width + 1])
        of_weight = _mapped(_OF_KERNEL.T, of_kernels).view(3, 3, inputs, outputs)
        return result.permute(0, 3, 1, 2), of_weight.permute(3, 2, 0, 1)


class Conv(nn.Conv2d):
    """Torch's convolution, which takes the faster way where it is training and that way fits."""

    def forward(self, input: Tensor) -> Tensor:
        plain = (self.kernel_size, self.stride, self.padding, self.dilation, self.bias)
        wide = min(self.in_channels, self.out_channels) >= _FEWEST_CHANNELS
        exact = input.dtype == torch.float32 and not torch.is_autocast_enabled("cpu")
        if self.training and wide and exact and plain == ((3, 3), (1, 1), (1, 1), (1, 1), None):
            return torch.as_tensor(_Convolution.apply(input, self.weight))  # type: ignore[no-untyped-call]
        return super().forward(input)
