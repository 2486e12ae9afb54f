"""End-to-end transcription of single staves by a Keras CRNN."""

from __future__ import annotations

from pathlib import Path

from pydantic import Field

from omrkit.plugin import Options, PipelineSpec, StageSpec, hookimpl

__all__: list[str] = []

_PRESET = """
preprocess = "flatten"
layout = "staff-tracer"
transcribe = "crnn"
"""


class CrnnOptions(Options):
    weights: Path | None = Field(None, description="A .keras file; the shipped one if not given.")
    beam_width: int = Field(8, ge=1, le=256, description="Readings kept; 1 decodes greedily.")


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="transcribe",
            name="crnn",
            summary="A Keras CRNN that reads each staff as PrIMuS tokens: one voice a staff.",
            target="omrkit_crnn.transcriber:Crnn",
            options=CrnnOptions,
            needs=("staves",),
            extra="keras",
            trainer="omrkit_crnn.train:train",
            trainer_extra="keras",
            card="omrkit_crnn:CARD.md",
            weights="omrkit_crnn:crnn.keras",
            licence="MIT",
        )
    ]


@hookimpl
def register_pipelines() -> list[PipelineSpec]:
    summary = "Melodies, read end to end: one voice a staff, and no chords."
    return [PipelineSpec(name="crnn", summary=summary, config=_PRESET)]
