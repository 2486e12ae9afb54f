"""Train symbol-net on labelled pages."""

from __future__ import annotations

from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np

from omrkit.sdk.labelled import has_classes
from omrkit.sdk.loop import CHECKPOINT
from omrkit.sdk.torch import Recipe, assign_tensors, stored_tensors
from omrkit.training import TrainingJob
from omrkit_symbol_net.crops import Batches
from omrkit_symbol_net.loss import loss
from omrkit_symbol_net.network import SymbolNet, row_names
from omrkit_symbol_net.readout import HANDWRITTEN, PRINTED, Readout
from omrkit_symbol_net.weights import STAGE, Model

_STEPS = 8000


def _started(readout: Readout, init: Path | None) -> SymbolNet:
    """A net with the weights of a file. Outputs that the file's readout lacks start silent."""
    net = SymbolNet(readout)
    if init:
        stored, about = stored_tensors(init, STAGE)
        older, fresh = row_names(Readout.of(about)), net.state_dict()
        for tensor, names in row_names(readout).items():
            rows = dict(zip(older[tensor], stored[tensor], strict=False))
            blank = fresh[tensor].numpy().copy()
            if tensor.startswith("answer."):  # the mean of the known classes never beats them all
                pairs = (key for key in rows if isinstance(key, tuple))
                blank[:] = np.mean([rows[key] for key in pairs if key[0] == "label"], axis=0)
            named = zip(names, blank * (tensor != "maps.weight"), strict=True)
            stored[tensor] = np.stack([rows.get(name, row) for name, row in named])
        assign_tensors(net, stored, init)
    return net


def train(job: TrainingJob) -> Path:
    """Train symbol-net on synth folders, model-labelled scans or MUSCIMA++."""
    by_hand = job.init is not None and "stem" in Model(job.init).readout.families
    settings = job.settings(handwritten=int(by_hand), focus=0)
    readout = HANDWRITTEN if settings["handwritten"] else PRINTED
    pupil = Model(job.init, threads=1) if job.init and settings["focus"] else None
    if (begun := job.output / f"{STAGE}.onnx").exists() and (job.output / CHECKPOINT).exists():
        readout = Model(begun).readout  # the vocabulary may have grown since the run began
    return Recipe(
        stage=STAGE,
        build=partial(_started, readout),
        batches=partial(Batches, readout, pupil=pupil, steps=job.steps or _STEPS),
        loss=loss,
        outer=("fine.0.", "maps.", "family.", "answer."),
        has_examples=has_classes(readout.choices["label"]),
        about=asdict(readout),
        steps=_STEPS,
    ).train(job)
