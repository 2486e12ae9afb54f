"""Train the watershed detector on labelled pages."""

from __future__ import annotations

from pathlib import Path

from omrkit.learning.box_crops import BoxBatches
from omrkit.learning.boxes import BOX_CLASSES
from omrkit.learning.team import Recipe
from omrkit.training import TrainingJob
from omrkit_watershed.detector import STAGE
from omrkit_watershed.network import WatershedNet


def train(job: TrainingJob) -> Path:
    """Train watershed on synth folders or MUSCIMA++."""
    job.settings()
    return Recipe(
        stage=STAGE,
        build=lambda init: WatershedNet().started_from(init, STAGE),
        batches=BoxBatches,
        loss=WatershedNet.loss,
        outer=("fine.0.", "refine.", "energy.", "classes.", "sizes."),
        about={"classes": BOX_CLASSES},
    ).train(job)
