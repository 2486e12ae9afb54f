"""Accidentals by a spatial transformer that looks before each notehead."""

from __future__ import annotations

from pathlib import Path

from pydantic import Field

from omrkit.plugin import Options, PipelineSpec, StageSpec, hookimpl
from omrkit.vocabulary import FAMILIES, ZONE

__all__: list[str] = []

CLASSES = FAMILIES["accidental"]
_PRESET = """
extends = "default"
preprocess.output_space = 20
detect = ["symbol-net", "stn"]
"""


class StnOptions(Options):
    weights: Path | None = Field(None, description="An ONNX file; the shipped one if not given.")
    threshold: float = Field(0.2, ge=0, le=1, description="The least confidence that is kept.")


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="detect",
            name="stn",
            summary="Locates and classifies each notehead's accidental with a spatial transformer.",
            target="omrkit_stn.detector:StnDetector",
            options=StnOptions,
            needs=("staff_space", "symbols"),
            owns=(*CLASSES, ZONE),
            trainer="omrkit_stn.train:train",
            trainer_extra="torch",
            card="omrkit_stn:CARD.md",
            weights="omrkit_stn:stn.onnx",
            licence="MIT",
        )
    ]


@hookimpl
def register_pipelines() -> list[PipelineSpec]:
    summary = "Each note's accidental by a spatial transformer."
    return [PipelineSpec(name="stn", summary=summary, config=_PRESET)]
