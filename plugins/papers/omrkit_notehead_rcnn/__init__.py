"""Noteheads from proposals along the ink's skeleton, a CNN, and a random forest."""

from __future__ import annotations

from pathlib import Path

from pydantic import Field

from omrkit.plugin import Options, PipelineSpec, StageSpec, hookimpl
from omrkit.vocabulary import FAMILIES

__all__: list[str] = []

_PRESET = """
extends = "default"
detect = ["symbol-net", "notehead-rcnn"]
"""


class NoteheadRcnnOptions(Options):
    weights: Path | None = Field(None, description="The CNN as ONNX; the shipped one if not given.")
    forest: Path | None = Field(
        None, description="The forest as ONNX; else the one beside weights."
    )
    filter: bool = Field(True, description="Let the forest filter the proposals.")


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="detect",
            name="notehead-rcnn",
            summary="Classifies points of the ink's skeleton, and filters the boxes by a forest.",
            target="omrkit_notehead_rcnn.detector:NoteheadRcnn",
            options=NoteheadRcnnOptions,
            needs=("staff_space",),
            owns=FAMILIES["head"],
            extra="sklearn",
            trainer="omrkit_notehead_rcnn.train:train",
            trainer_extra="all",
            card="omrkit_notehead_rcnn:CARD.md",
            weights="omrkit_notehead_rcnn:notehead-rcnn.onnx",
            licence="MIT AND CC-BY-NC-SA-4.0",
        )
    ]


@hookimpl
def register_pipelines() -> list[PipelineSpec]:
    summary = "Noteheads by region proposals along the skeleton."
    return [PipelineSpec(name="notehead-rcnn", summary=summary, config=_PRESET)]
