"""The Deep Watershed Detector: energy, class and box maps over the whole page."""

from __future__ import annotations

from pathlib import Path

from pydantic import Field

from omrkit.plugin import Options, PipelineSpec, StageSpec, hookimpl

__all__: list[str] = []

_PRESET = """
extends = "default"
detect = ["watershed"]
"""


class WatershedOptions(Options):
    weights: Path | None = Field(None, description="An ONNX file; the shipped one if not given.")
    cut: float = Field(
        0.35, ge=0.1, lt=1, description="The share of full energy that parts symbols."
    )


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="detect",
            name="watershed",
            summary="Cuts a learned energy map into symbols, and reads class and box maps there.",
            target="omrkit_watershed.detector:Watershed",
            options=WatershedOptions,
            needs=("staff_space", "staves"),
            provides=("symbols",),
            trainer="omrkit_watershed.train:train",
            trainer_extra="torch",
            card="omrkit_watershed:CARD.md",
            weights="omrkit_watershed:watershed.onnx",
            licence="MIT AND CC-BY-NC-SA-4.0",
        )
    ]


@hookimpl
def register_pipelines() -> list[PipelineSpec]:
    summary = "All symbols by the Deep Watershed Detector; values from stems, flags and beams."
    return [PipelineSpec(name="watershed", summary=summary, config=_PRESET)]
