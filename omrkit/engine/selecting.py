"""Find the steps that one stage needs before it, in a pipeline that may not have it yet."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from omrkit.engine.config import Config, Overrides, Step, resolve
from omrkit.engine.registry import Registry
from omrkit.engine.unpackaged import kind_of
from omrkit.errors import ConfigError, nearest
from omrkit.plugin import KINDS, Kind

PAGE_KINDS = KINDS[: KINDS.index("assemble")]
_PLAIN_REMOVER = "run-length"  # it needs no extra
_FINE_SPACE = 20  # pixels; at ten, a line and the edge of a head share their pixels


def _kind(stage: object, registry: Registry) -> Kind:
    if not isinstance(stage, str) or ":" in stage:
        return kind_of(stage, Path())
    kinds: dict[str, Kind] = {spec.name: spec.kind for spec in registry.all_stages()}
    kinds |= {name: kind for kind in KINDS for name in (kind, kind.replace("_", "-"))}
    if stage not in kinds:
        valid = [name for name, kind in kinds.items() if kind in PAGE_KINDS]
        raise ConfigError(f"there is no stage or kind '{stage}'", nearest(stage, valid))
    return kinds[stage]


def _placed(stage: object, kind: Kind, steps: tuple[Step, ...], registry: Registry) -> object:
    """The value of the key `kind` that puts a stage among some steps."""
    chain = [step.describe() for step in steps if step.spec.kind == kind]
    if kind == "preprocess":
        return [stage, *chain]
    if kind != "detect":
        return stage
    spec = registry.stages[kind].get(stage) if isinstance(stage, str) else None
    return [stage] if spec and "symbols" in spec.provides else [*chain, stage]


def steps_up_to(
    stage: object,
    pipeline: Config | None,
    overrides: Overrides,
    registry: Registry,
) -> tuple[Step, ...]:
    """`stage` is a kind, an installed name, "module:Class" or an object.

    Without a `pipeline`, it is the preset of the stage's name, or else the default.
    """
    kind = _kind(stage, registry)
    if kind not in PAGE_KINDS:
        raise ConfigError(f"a stage of the kind '{kind}' gives a score", "Use omrkit read.")
    whole_kind = stage in (kind, kind.replace("_", "-"))

    def is_wanted(step: Step) -> bool:
        named = step.spec.name == stage or step.instance is stage
        return step.spec.kind == kind and (whole_kind or named)

    changes: dict[str, Any] = {}
    if pipeline is None:
        pipeline = stage if isinstance(stage, str) and stage in registry.pipelines else "default"
        changes = {"preprocess.output_space": _FINE_SPACE} if kind == "staff_removal" else {}
    steps = resolve(pipeline, changes, registry)
    if not any(map(is_wanted, steps)):
        if not whole_kind:
            changes[kind] = _placed(stage, kind, steps, registry)
        elif kind == "staff_removal":
            changes[kind] = _PLAIN_REMOVER
    given = overrides.items() if isinstance(overrides, Mapping) else overrides
    steps = resolve(pipeline, [*changes.items(), *given], registry)
    places = [index for index, step in enumerate(steps) if is_wanted(step)]
    if not places:
        cause = f"the pipeline has no {'' if whole_kind else 'such '}{kind} stage"
        raise ConfigError(cause, "Check what --set changes, or choose another pipeline.")
    return steps[: places[-1] + 1]
