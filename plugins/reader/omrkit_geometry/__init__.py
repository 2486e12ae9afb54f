"""Preprocessing and layout by geometry, with nothing learned."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from omrkit.plugin import Options, StageSpec, hookimpl

__all__: list[str] = []


class FlattenOptions(Options):
    staff_space: float | None = Field(
        None, ge=3, description="The source's staff space in pixels; measured if not given."
    )
    output_space: Literal[10, 20] = Field(10, description="The staff space to scale to.")
    straighten: bool = Field(True, description="Straighten curved staves and leaning barlines.")
    find_sheet: bool = Field(True, description="First do what the stage 'document' does.")
    turn: bool = Field(True, description="Turn a page that lies sideways or upside down.")


class SauvolaOptions(Options):
    window: float = Field(
        3.0, gt=0, le=100, description="The neighbourhood's side in staff spaces."
    )
    k: float = Field(0.15, ge=0, le=1, description="How far below its mean flat paper turns black.")


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="preprocess",
            name="flatten",
            summary="Scales to a known staff space, evens the light, undoes skew and curl.",
            licence="MIT",
            target="omrkit_geometry.flatten:Flatten",
            options=FlattenOptions,
            provides=("staff_space",),
        ),
        StageSpec(
            kind="preprocess",
            name="document",
            summary="Finds the sheet's four corners on a table, and undoes the perspective.",
            licence="MIT",
            target="omrkit_geometry.sheet:DocumentScanner",
            provides=("staff_space",),
        ),
        StageSpec(
            kind="preprocess",
            name="otsu",
            summary="Makes the page black and white at one threshold.",
            licence="MIT",
            target="omrkit_geometry.binarise:Otsu",
            provides=("staff_space",),
        ),
        StageSpec(
            kind="preprocess",
            name="sauvola",
            summary="Makes the page black and white at a threshold that follows the light.",
            licence="MIT",
            target="omrkit_geometry.binarise:Sauvola",
            provides=("staff_space",),
            options=SauvolaOptions,
        ),
        StageSpec(
            kind="layout",
            name="staff-tracer",
            summary="Follows staves of one to eight lines; joins them by their barlines.",
            licence="MIT",
            target="omrkit_geometry.systems:StaffTracer",
            needs=("staff_space",),
            provides=("staves",),
        ),
    ]
