from pathlib import Path

import numpy as np
import torch
from torch import nn

from omrkit.page import Floats, ink_of
from omrkit.sdk.augment import line_zone, random_place, random_view, weathered
from omrkit.sdk.labelled import LabelledPage, crop_batches
from omrkit.sdk.torch import Recipe, conv_block, load_weights
from omrkit.training import TrainingJob


def crop(page: LabelledPage, rng: np.random.Generator) -> Floats:
    """A worn piece of a page, and where its staff lines are."""
    view = random_view(page, random_place(page, rng), (48, 48), rng)
    ink = ink_of(view.picture(page.image))
    staffless = ink_of(view.picture(page.image if page.staffless is None else page.staffless))
    return np.stack([weathered(ink, page, rng), line_zone(ink, staffless)])


def build(init: Path | None) -> nn.Module:
    net = nn.Sequential(conv_block(1, 12, 7), conv_block(12, 12, 5), nn.Conv2d(12, 1, 5, padding=2))
    if init:
        load_weights(net, init, "eraser")
    return net


def loss(net: nn.Module, crops: list[Floats]) -> torch.Tensor:
    ink, lines = torch.from_numpy(np.stack(crops)).chunk(2, dim=1)
    # Paper counts little: it is white whether it is erased or not.
    return nn.functional.binary_cross_entropy_with_logits(net(ink), lines, weight=ink + 0.02)


def train(job: TrainingJob) -> Path:
    job.settings()  # refuses any --set, since this training has no options
    return Recipe(
        stage="eraser",
        build=build,
        batches=crop_batches(crop),
        loss=loss,
        examples="pages with a twin in staffless/",
        has_examples=lambda page: page.staffless is not None,
        steps=300,
        learning_rate=0.02,
    ).train(job)
