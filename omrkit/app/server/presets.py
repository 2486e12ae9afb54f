"""The pipelines that a request may choose: installed presets that run no other program."""

from __future__ import annotations

from functools import cache
from typing import Any

from omrkit.engine.config import Step, describe, resolve
from omrkit.engine.registry import installed
from omrkit.errors import ConfigError, nearest

DEFAULT = "default"


def _runs_a_program(step: Step) -> bool:
    return "command" in type(step.options).model_fields


@cache
def presets() -> dict[str, tuple[Step, ...]]:
    found = {}
    for name in installed().pipelines:
        try:
            steps = resolve(name, {}, installed())
        except ConfigError:  # `omrkit plugins` says what is wrong with it
            continue
        if not any(map(_runs_a_program, steps)):
            found[name] = steps
    return found


def steps_of(name: str) -> tuple[Step, ...]:
    if name not in presets():
        raise ConfigError(f"there is no preset '{name}' to serve", nearest(name, presets()))
    return presets()[name]


def trusted(config: dict[str, Any]) -> dict[str, Any]:
    """A preset's config in place of a stored one, which could name any module or path.

    It is the first that assembles in the same way, or else the default.
    """
    known = [describe(steps_of(name)) for name in (DEFAULT, *presets())]
    return next((one for one in known if one.get("assemble") == config.get("assemble")), known[0])
