"""Three general object detectors on one backbone: Faster R-CNN, R-FCN and SSD."""

from __future__ import annotations

from pathlib import Path

from pydantic import Field

from omrkit.plugin import Options, PipelineSpec, StageSpec, hookimpl

__all__: list[str] = []

# Each stage's name, the name of its class and its trainer, and how it works.
_METHODS = (
    ("faster-rcnn", "FasterRcnn", "Proposes regions, and classifies each with a perceptron."),
    ("rfcn", "Rfcn", "Proposes regions, and pools position-sensitive maps of the classes in each."),
    ("ssd", "Ssd", "Classifies and fits anchor boxes on two feature maps, in a single shot."),
)


class DetectorOptions(Options):
    weights: Path | None = Field(None, description="An ONNX file; the shipped one if not given.")
    threshold: float = Field(0.2, ge=0, le=1, description="The least confidence that is kept.")


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="detect",
            name=name,
            summary=summary,
            target=f"omrkit_detectors.stages:{target}",
            options=DetectorOptions,
            needs=("staff_space", "staves"),
            provides=("symbols",),
            trainer=f"omrkit_detectors.train:{name.replace('-', '_')}",
            trainer_extra="torch",
            card="omrkit_detectors:CARD.md",
            weights=f"omrkit_detectors:{name}.onnx",
            licence="MIT",
        )
        for name, target, summary in _METHODS
    ]


@hookimpl
def register_pipelines() -> list[PipelineSpec]:
    return [
        PipelineSpec(
            name=name,
            summary=f"All symbols by the general detector {name}; values from their boxes alone.",
            config=f'extends = "default"\ndetect = ["{name}"]',
        )
        for name, _, _ in _METHODS
    ]
