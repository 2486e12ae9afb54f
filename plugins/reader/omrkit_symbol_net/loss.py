"""How wrong the net is on a batch of crops."""

from __future__ import annotations

import torch
from torch import Tensor
from torch.nn import functional

from omrkit.sdk.torch import fast_precision, focal_loss
from omrkit_symbol_net.crops import UNKNOWN, Crop
from omrkit_symbol_net.network import SymbolNet, find_peaks

_MOST_FALSE_PEAKS = 64  # in a batch: the highest are learned as "not real"
# A wrong pitch or value costs the reader a note; the other attributes are hints.
_WEIGHTS = {"position": 1.5, "stem_up": 2.0, "stem_down": 2.0, "dots": 2.0, "label": 1.5,
            "shape": 0.7, "bracketed": 0.7,
            "beam_up": 0.5, "beam_down": 0.5, "tie_start": 0.7, "tie_stop": 0.7}  # fmt: skip
_STROKE_WEIGHTS = {"arpeggiato": 0.4}  # it is rare, and covers few cells
_CLEF_WEIGHT = 6.0  # a wrong clef costs a whole staff
_NUMBER_WEIGHTS = (0.6, 0.6, 1.0, 1.0, 0.25, 0.25)


def _false_peaks(logits: Tensor, heat: Tensor, known: Tensor) -> Tensor:
    """The net's strongest peaks where nothing is, from which it learns to reject them."""
    peaks, heights = find_peaks(torch.sigmoid(logits.detach()))
    image, family, y, x = peaks.unbind(1)
    false = (heat[image, family, y, x] < 0.1) & (known[image, family, y, x] == 1)
    # A symbol whose centre lies just outside the crop is no false alarm.
    false &= (y > 1) & (x > 1) & (y < heat.shape[2] - 2) & (x < heat.shape[3] - 2)
    return peaks[false][heights[false].argsort(descending=True)[:_MOST_FALSE_PEAKS]]


def loss(net: SymbolNet, batch: Crop) -> Tensor:
    """The loss for each symbol."""
    readout, columns, peaked = net.readout, net.readout.columns, len(net.readout.families)
    ink, maps, known, peaks, choices, numbers = map(torch.from_numpy, batch)
    heat, masks, count = maps[:, :peaked], maps[:, peaked:], len(peaks) + 8
    with fast_precision():
        features = net.features(ink.contiguous(memory_format=torch.channels_last))
        logits = features[0].float().contiguous()
        false = _false_peaks(logits[:, :peaked], heat, known)
        readings = net.read(features, torch.cat([peaks, false])).float()
    rejected = torch.full((len(false), len(readout.choices)), UNKNOWN)
    rejected[:, 0] = 0
    choices = torch.cat([choices, rejected])
    strokes = functional.binary_cross_entropy_with_logits(
        logits[:, peaked:], masks, known[:, peaked:], reduction="none"
    ).sum((0, 2, 3)) @ torch.tensor([_STROKE_WEIGHTS.get(name, 0.1) for name in readout.strokes])
    parts = {
        "heat": 1.5 * focal_loss(logits[:, :peaked], heat, known[:, :peaked]),
        "strokes": strokes,
    }
    for column, name in enumerate(readout.choices):
        parts[name] = _WEIGHTS.get(name, 1.0) * functional.cross_entropy(
            readings[:, columns[name]], choices[:, column], reduction="sum"
        )
    clefs = peaks[:, 1] == readout.families.index("clef")
    parts["clef"] = _CLEF_WEIGHT * functional.cross_entropy(
        readings[: len(peaks), columns["label"]][clefs],
        choices[: len(peaks), 1][clefs],
        reduction="sum",
    )
    errors = functional.smooth_l1_loss(
        readings[: len(peaks), columns["numbers"]],
        numbers.nan_to_num(),
        reduction="none",
        beta=0.05,
    )
    weights = ~numbers.isnan() * torch.tensor(_NUMBER_WEIGHTS)
    # A thin symbol's box is missed by a small shift.
    weights[:, :2] *= torch.exp(-numbers[:, 2:4].nan_to_num(1.0)).clamp(0.5, 3)
    parts["numbers"] = (errors * weights).sum()
    return torch.stack(list(parts.values())).sum() / count
