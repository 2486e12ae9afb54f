"""Train the watershed detector on labelled pages."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from omrkit.sdk.box_crops import box_batches
from omrkit.sdk.detection import BOX_CLASSES
from omrkit.sdk.labelled import has_classes
from omrkit.sdk.torch import Recipe
from omrkit.training import TrainingJob
from omrkit_watershed.detector import STAGE
from omrkit_watershed.network import WatershedNet


def train(job: TrainingJob) -> Path:
    """Train watershed on synth folders or MUSCIMA++."""
    job.settings()
    return Recipe(
        stage=STAGE,
        build=lambda init: WatershedNet().started_from(init, STAGE),
        batches=partial(box_batches, steps=job.steps or Recipe.steps),
        loss=WatershedNet.loss,
        outer=("fine.0.", "refine.", "energy.", "classes.", "sizes."),
        has_examples=has_classes(BOX_CLASSES),
        about={"classes": BOX_CLASSES},
    ).train(job)
