from pathlib import Path

from omrkit.plugin import Options, StageSpec, hookimpl


class EraserOptions(Options):
    weights: Path


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="staff_removal",
            name="eraser",
            summary="A small net that erases staff lines.",
            target="omrkit_eraser.stage:Eraser",
            options=EraserOptions,
            needs=("staff_space",),
            trainer="omrkit_eraser.train:train",
            trainer_extra="torch",
            licence="MIT",
        )
    ]
