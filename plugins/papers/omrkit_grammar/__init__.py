"""Notation assembly by a declarative grammar, in the spirit of DMOS."""

from __future__ import annotations

from pathlib import Path

from pydantic import Field

from omrkit.plugin import Options, PipelineSpec, StageSpec, hookimpl

__all__: list[str] = []

_PRESET = """
extends = "default"
detect = ["faster-rcnn", "grammar-zones", "stn"]
assemble = "grammar"
"""


class ZoneOptions(Options):
    rules: Path | None = Field(None, description="A TOML file that extends the shipped grammar.")


class GrammarOptions(ZoneOptions):
    timing: str = Field("context", description="The assembler that times and spells the notes.")


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="assemble",
            name="grammar",
            summary="Builds the notation graph by rules in a data file, and reads values from it.",
            target="omrkit_grammar.stages:GrammarAssembler",
            options=GrammarOptions,
            needs=("staves",),
            card="omrkit_grammar:CARD.md",
            licence="MIT",
        ),
        StageSpec(
            kind="detect",
            name="grammar-zones",
            summary="Marks the zones in which the grammar wants the next detector to look.",
            target="omrkit_grammar.stages:GrammarZones",
            options=ZoneOptions,
            needs=("staves", "symbols"),
            card="omrkit_grammar:CARD.md",
            licence="MIT",
        ),
    ]


@hookimpl
def register_pipelines() -> list[PipelineSpec]:
    summary = "Bare boxes, joined by a grammar that also directs the search for accidentals."
    return [PipelineSpec(name="grammar", summary=summary, config=_PRESET)]
