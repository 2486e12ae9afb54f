"""Staff removal by a Keras U-Net, and the classical remover as a baseline."""

from __future__ import annotations

from pathlib import Path

from pydantic import Field

from omrkit.plugin import Options, PipelineSpec, StageSpec, hookimpl

__all__: list[str] = []

_PRESET = """
extends = "default"
preprocess.output_space = 20
staff_removal = "staff-unet"
"""


class StaffUnetOptions(Options):
    weights: Path | None = Field(None, description="A .keras file; the shipped one if not given.")
    threshold: float = Field(0.5, ge=0, le=1, description="Pixels likelier than this are removed.")


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="staff_removal",
            name="staff-unet",
            summary="A Keras U-Net that removes staff lines, from grey pages too.",
            target="omrkit_staff_unet.remover:StaffUnet",
            options=StaffUnetOptions,
            needs=("staff_space",),
            extra="keras",
            trainer="omrkit_staff_unet.train:train",
            trainer_extra="keras",
            card="omrkit_staff_unet:CARD.md",
            weights="omrkit_staff_unet:staff-unet.keras",
            licence="MIT AND CC-BY-NC-SA-4.0",
        ),
        StageSpec(
            kind="staff_removal",
            name="run-length",
            summary="The classical baseline: erases short vertical runs of ink along each line.",
            target="omrkit_staff_unet.run_length:RunLength",
            needs=("staves",),
            licence="MIT",
        ),
    ]


@hookimpl
def register_pipelines() -> list[PipelineSpec]:
    summary = "Removes staff lines with a U-Net before detection."
    return [PipelineSpec(name="staff-unet", summary=summary, config=_PRESET)]
