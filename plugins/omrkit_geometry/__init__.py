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


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="preprocess",
            name="flatten",
            summary="Scales to a known staff space, evens the light, undoes skew and curl.",
            target="omrkit_geometry.flatten:Flatten",
            options=FlattenOptions,
            provides=("staff_space",),
        ),
        StageSpec(
            kind="layout",
            name="staff-tracer",
            summary="Follows staves with a five-line comb; joins them by their barlines.",
            target="omrkit_geometry.systems:StaffTracer",
            needs=("staff_space",),
            provides=("staves",),
        ),
    ]
