"""Accidentals without a labelled page: a GAN isolates them for a small detector."""

from __future__ import annotations

from pathlib import Path

from pydantic import Field

from omrkit.plugin import Options, PipelineSpec, StageSpec, hookimpl

__all__: list[str] = []

CLASSES = ("accidentalSharp", "accidentalFlat", "accidentalNatural")
_PRESET = """
extends = "default"
preprocess.output_space = 20
detect = ["symbol-net", "isolating-gan"]
"""


class IsolatingGanOptions(Options):
    weights: Path | None = Field(None, description="An ONNX file; the shipped one if not given.")
    isolate: bool = Field(True, description="Run the generator first; else the detector sees all.")


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="detect",
            name="isolating-gan",
            summary="Erases all but the accidentals before heads and after clefs, and finds them.",
            target="omrkit_isolating_gan.detector:IsolatingGanDetector",
            options=IsolatingGanOptions,
            needs=("staff_space", "symbols"),
            owns=CLASSES,
            trainer="omrkit_isolating_gan.train:train",
            trainer_extra="train",
            card="omrkit_isolating_gan:CARD.md",
            weights="omrkit_isolating_gan:isolating-gan.onnx",
            licence="MIT",
        )
    ]


@hookimpl
def register_pipelines() -> list[PipelineSpec]:
    summary = "Accidentals by a GAN that needs no labelled page."
    return [PipelineSpec(name="isolating-gan", summary=summary, config=_PRESET)]
