"""Notehead segmentation by a U-Net that also learns from unlabelled pages."""

from __future__ import annotations

from pathlib import Path

from pydantic import Field

from omrkit.plugin import Options, PipelineSpec, StageSpec, hookimpl
from omrkit.vocabulary import FAMILIES

__all__: list[str] = []

_PRESET = """
extends = "default"
preprocess.output_space = 20
detect = ["symbol-net", "semi-unet"]
"""


class SemiUnetOptions(Options):
    weights: Path | None = Field(None, description="An ONNX file; the shipped one if not given.")
    threshold: float = Field(0.5, ge=0, le=1, description="Pixels likelier than this are heads.")


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="detect",
            name="semi-unet",
            summary="Segments noteheads with a U-Net that also learns from unlabelled pages.",
            target="omrkit_semi_unet.detector:SemiUnetDetector",
            options=SemiUnetOptions,
            needs=("staff_space",),
            owns=FAMILIES["head"],
            trainer="omrkit_semi_unet.train:train",
            trainer_extra="torch",
            card="omrkit_semi_unet:CARD.md",
            weights="omrkit_semi_unet:semi-unet.onnx",
            licence="MIT AND CC-BY-NC-SA-4.0",
        )
    ]


@hookimpl
def register_pipelines() -> list[PipelineSpec]:
    summary = "Noteheads by semi-supervised segmentation."
    return [PipelineSpec(name="semi-unet", summary=summary, config=_PRESET)]
