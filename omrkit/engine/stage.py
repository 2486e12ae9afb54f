"""A loaded stage, whose faults are reported under its name."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from omrkit.engine.config import Step
from omrkit.errors import ConfigError, OmrkitError, StageError
from omrkit.layout import Layout
from omrkit.music.class_names import in_our_terms
from omrkit.page import Page
from omrkit.plugin import Kind, StageSpec
from omrkit.result import Assembly
from omrkit.runtime.extras import import_target
from omrkit.score import Score
from omrkit.stages import METHODS
from omrkit.symbols import Symbol

ANSWERS: dict[Kind, type] = {
    "preprocess": Page,
    "layout": Layout,
    "staff_removal": Page,
    "detect": tuple,
    "assemble": Assembly,
    "transcribe": Score,
}


@dataclass(frozen=True)
class Stage:
    """A loaded stage and its place in the pipeline."""

    index: int
    spec: StageSpec
    instance: object

    @classmethod
    def load(cls, index: int, step: Step) -> Stage:
        spec, instance = step.spec, step.instance
        try:
            if instance is None:
                factory = import_target(f"the stage '{spec.name}'", spec.target, spec.extra)
                instance = factory(**dict(step.options))
            getattr(instance, METHODS[spec.kind])
        except OmrkitError:
            raise
        except (Exception, SystemExit) as error:
            cause = f"the stage '{spec.name}' cannot start ({type(error).__name__}: {error})"
            raise ConfigError(cause, "Check its options, or tell its authors.") from error
        return cls(index, spec, instance)

    def call(self, where: str, expected: Any, *arguments: object, method: str = "") -> Any:
        try:
            answer = getattr(self.instance, method or METHODS[self.spec.kind])(*arguments)
            if expected is tuple and isinstance(answer, Iterable):
                answer = tuple(answer)
                if not all(isinstance(symbol, Symbol) for symbol in answer):
                    raise TypeError("it returned something other than symbols")
                answer = in_our_terms(answer)
            if not isinstance(answer, expected):
                wanted = "symbols" if expected is tuple else getattr(expected, "__name__", expected)
                raise TypeError(f"it returned {type(answer).__name__}, not {wanted}")
        except OmrkitError as error:
            raise type(error)(f"{where}: {error.cause}", error.remedy) from error
        except (Exception, SystemExit) as error:
            detail = f"{type(error).__name__}: {error}"
            cause = f"{where}: the stage '{self.spec.name}' failed ({detail})"
            raise StageError(cause, "Try another pipeline, and tell its authors.") from error
        return answer
