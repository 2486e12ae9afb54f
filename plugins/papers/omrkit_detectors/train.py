"""Train the three detectors on labelled pages."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from omrkit.learning.box_crops import BoxBatches
from omrkit.learning.boxes import BOX_CLASSES
from omrkit.learning.team import Recipe
from omrkit.training import Trainer, TrainingJob
from omrkit_detectors.networks import FasterRcnn, Rfcn, Ssd

_OUTER = ("fine.0.", ".presence.", ".fit.", ".name.", "verdict.", "banks.")


def _train(stage: str, kind: type[FasterRcnn | Rfcn | Ssd], job: TrainingJob) -> Path:
    job.settings()
    return Recipe(
        stage=stage,
        build=lambda init: kind().started_from(init, stage),
        batches=BoxBatches,
        loss=lambda net, crops: net.loss(crops),
        outer=_OUTER,
        about={"classes": BOX_CLASSES},
    ).train(job)


faster_rcnn: Trainer = partial(_train, "faster-rcnn", FasterRcnn)
rfcn: Trainer = partial(_train, "rfcn", Rfcn)
ssd: Trainer = partial(_train, "ssd", Ssd)
