"""The default assembler, which reads symbols in their musical context, and the default preset."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from pydantic import Field

from omrkit.plugin import Options, PipelineSpec, StageSpec, hookimpl

__all__: list[str] = []

_DEFAULT = """
preprocess = "flatten"
layout = "staff-tracer"
detect = ["symbol-net", "text", "curves", "tablature"]
assemble = "context"
"""


class ContextOptions(Options):
    drums: Path | dict[str, Any] | None = Field(
        None, description="A drum map, as a TOML file or a table: the drum of each place and head."
    )
    weights: Path | None = Field(
        None, description="The rhythm model; the shipped one if not given."
    )


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="assemble",
            name="context",
            summary="Reads pitch by clef and key, and searches for the rhythm that fits each bar.",
            licence="MIT",
            target="omrkit_context.assembler:ContextAssembler",
            options=ContextOptions,
            needs=("staves",),
            trainer="omrkit_context.training.train:train",
            trainer_extra="torch",
            card="omrkit_context:CARD.md",
            weights="omrkit_context:rhythm.onnx",
        )
    ]


@hookimpl
def register_pipelines() -> list[PipelineSpec]:
    summary = "Printed music in scans, PDFs and photos."
    return [PipelineSpec(name="default", summary=summary, config=_DEFAULT)]
