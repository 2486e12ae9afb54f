"""The default assembler, which reads symbols in their musical context, and the default preset."""

from __future__ import annotations

from omrkit.plugin import PipelineSpec, StageSpec, hookimpl

__all__: list[str] = []

_DEFAULT = """
preprocess = "flatten"
layout = "staff-tracer"
detect = ["symbol-net", "text", "curves"]
assemble = "context"
"""


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="assemble",
            name="context",
            summary="Reads pitch by clef and key, and searches for the rhythm that fits each bar.",
            licence="MIT",
            target="omrkit_context.assembler:ContextAssembler",
            needs=("staves",),
        )
    ]


@hookimpl
def register_pipelines() -> list[PipelineSpec]:
    summary = "Printed music in scans, PDFs and photos."
    return [PipelineSpec(name="default", summary=summary, config=_DEFAULT)]
