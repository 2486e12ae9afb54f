"""The default detector: one small convolutional net for all symbols."""

from __future__ import annotations

from pathlib import Path

from pydantic import Field

from omrkit.plugin import Options, PipelineSpec, StageSpec, hookimpl

__all__: list[str] = []

_HANDWRITTEN = """
extends = "default"
preprocess = { output_space = 20, straighten = false }
detect = [{ use = "symbol-net", handwritten = true }]
"""


class SymbolNetOptions(Options):
    weights: Path | None = Field(None, description="An ONNX file; the shipped one if not given.")
    threshold: float = Field(0.15, ge=0, le=1, description="The least confidence that is kept.")
    threads: int | None = Field(None, ge=1, description="For the net; every core if not given.")
    handwritten: bool = Field(False, description="Take the shipped weights for handwriting.")


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="detect",
            name="symbol-net",
            summary="A small U-Net that finds all symbols, and reads each note's attributes.",
            target="omrkit_symbol_net.detector:SymbolNetDetector",
            options=SymbolNetOptions,
            needs=("staff_space", "staves"),
            provides=("symbols", "note_attributes"),
            trainer="omrkit_symbol_net.train:train",
            trainer_extra="train",
            card="omrkit_symbol_net:CARD.md",
            weights="omrkit_symbol_net:symbol-net.onnx",
            licence="MIT",
            option_licences={"handwritten": "MIT AND CC-BY-NC-SA-4.0"},
        )
    ]


@hookimpl
def register_pipelines() -> list[PipelineSpec]:
    summary = "Handwriting on printed staves. Its weights are for non-commercial use."
    return [PipelineSpec(name="handwritten", summary=summary, config=_HANDWRITTEN)]
