"""Any other OMR program as a transcribe stage."""

from __future__ import annotations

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


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="transcribe",
            name="external",
            summary="Runs another program and takes its MusicXML.",
            target="omrkit_external.program:External",
            options=ExternalOptions,
        )
    ]
