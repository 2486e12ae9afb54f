"""Train the three detectors on labelled pages."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from omrkit.sdk.box_crops import box_batches
from omrkit.sdk.detection import BOX_CLASSES
from omrkit.sdk.labelled import has_classes
from omrkit.sdk.torch import Recipe
from omrkit.training import Trainer, TrainingJob
from omrkit_detectors.networks import FasterRcnn, Rfcn, Ssd

_OUTER = ("fine.0.", ".presence.", ".fit.", ".name.", "verdict.", "banks.")


def _train(stage: str, kind: type[FasterRcnn | Rfcn | Ssd], job: TrainingJob) -> Path:
    job.settings()
    return Recipe(
        stage=stage,
        build=lambda init: kind().started_from(init, stage),
        batches=partial(box_batches, steps=job.steps or Recipe.steps),
        loss=lambda net, crops: net.loss(crops),
        outer=_OUTER,
        has_examples=has_classes(BOX_CLASSES),
        about={"classes": BOX_CLASSES},
    ).train(job)


faster_rcnn: Trainer = partial(_train, "faster-rcnn", FasterRcnn)
rfcn: Trainer = partial(_train, "rfcn", Rfcn)
ssd: Trainer = partial(_train, "ssd", Ssd)
