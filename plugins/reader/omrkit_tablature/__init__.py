"""The detector for tablature: frets, and the stems, rests and barlines that go with them."""

from __future__ import annotations

from pathlib import Path

from pydantic import Field

from omrkit.plugin import Options, StageSpec, hookimpl

__all__: list[str] = []


class TablatureOptions(Options):
    weights: Path | None = Field(None, description="An ONNX file; the shipped one if not given.")


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="detect",
            name="tablature",
            summary="Reads the frets and stems of tablature, in place of what others saw there.",
            target="omrkit_tablature.detector:TablatureDetector",
            options=TablatureOptions,
            needs=("staff_space", "staves"),
            trainer="omrkit_tablature.train:train",
            trainer_extra="train",
            card="omrkit_tablature:CARD.md",
            weights="omrkit_tablature:tablature.onnx",
            licence="MIT",
        )
    ]
