"""Other programs as stages: one that reads a whole score, or the boxes that a detector left."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

from pydantic import Field

from omrkit.plugin import Options, StageSpec, hookimpl

__all__: list[str] = []


class ExternalOptions(Options):
    command: list[str] = Field(
        min_length=1,
        description="The program and its arguments, with {input} and {output} or {folder}.",
    )
    timeout: float = Field(600, gt=0, description="Seconds after which a run is stopped.")
    per: Literal["page", "file"] = Field(
        "page", description="Give it each page as a PNG, or the whole input file."
    )


class BoxesOptions(Options):
    path: Path = Field(
        description="A COCO file, a YOLO file or a folder of them, or JSON of 'omrkit stage'."
    )
    names: Path | None = Field(
        None, description="The classes' names: classes.txt, data.yaml, or COCO's annotations."
    )
    class_map: dict[str | int, str] | Path | None = Field(
        None, description="Their names or numbers to ours, or to 'none'; or a TOML or JSON file."
    )
    threshold: float = Field(0.15, ge=0, le=1, description="The least confidence that is kept.")


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="transcribe",
            name="external",
            summary="Runs another program and takes its MusicXML, MEI, kern or ABC.",
            target="omrkit_external.program:External",
            options=ExternalOptions,
            licence="MIT",
        ),
        StageSpec(
            kind="detect",
            name="boxes",
            summary="Replays the boxes that another detector wrote, as COCO or YOLO files.",
            target="omrkit_external.boxes:Boxes",
            options=BoxesOptions,
            provides=("symbols",),
            licence="MIT",
        ),
    ]
