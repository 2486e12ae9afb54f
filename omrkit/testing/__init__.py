"""Test a stage against the contract of its kind."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from omrkit.engine.config import Step, make_step, resolve
from omrkit.engine.partial import StageOutput, run_on_page
from omrkit.engine.registry import installed
from omrkit.engine.stage import ANSWERS, Stage
from omrkit.engine.unpackaged import kind_of
from omrkit.errors import ConfigError, NoMusicError, OmrkitError
from omrkit.files.pages import load_page
from omrkit.files.storing import as_json
from omrkit.layout import Layout
from omrkit.music.class_names import unknown_classes
from omrkit.page import Page
from omrkit.plugin import KINDS, Kind, StageSpec
from omrkit.result import PageReading
from omrkit.symbols import NotationGraph
from omrkit.testing import contracts

__all__ = ["SAMPLE_PAGE", "check_stage"]

SAMPLE_PAGE = Path(__file__).with_name("sample.png")


def check_stage(stage: object, kind: Kind | None = None, /, **options: Any) -> None:
    """Raise AssertionError, naming the rule, unless a stage keeps its kind's contract.

    `stage` is an object, a `StageSpec`, an installed stage's name or "module:Class"; `options`
    go to the last three. It is run twice on a sample page, and once on a blank one. Classes
    that omrkit does not read are named in a warning, since another stage may read them.
    """
    step = _step(stage, kind, options)
    loaded, kind = Stage.load(0, step), step.spec.kind

    def call(where: str, arguments: tuple[Any, ...]) -> Any:
        return loaded.call(where, ANSWERS[kind], *arguments)

    arguments, blank = _arguments(kind)
    try:
        answer = call("the sample page", arguments)
        faults = list(contracts.faults(step.spec, arguments, answer))
        if not faults and _content(call("the sample page", arguments)) != _content(answer):
            faults.append("it must give the same answer for the same page")
        faults += _on_a_blank_page(lambda: call("a blank page", blank), step.spec, blank)
    except OmrkitError as error:
        raise AssertionError(error.cause) from error
    if kind == "detect" and (unknown := unknown_classes(answer)):
        warnings.warn(". ".join(unknown), stacklevel=2)
    if faults:
        raise AssertionError(
            f"the {kind} stage '{step.spec.name}': {'; '.join(dict.fromkeys(faults))}"
        )


def _step(stage: object, kind: Kind | None, options: dict[str, Any]) -> Step:
    if isinstance(stage, StageSpec):
        return Step(stage, stage.options(**options))
    if kind is None and isinstance(stage, str) and ":" not in stage:
        kind, *others = (spec.kind for spec in installed().named_stages(stage))
        if others:
            raise ConfigError(f"the kind of {stage!r} is not plain", f"Pass one of {KINDS} too.")
    kind = kind or kind_of(stage, Path())
    return make_step(kind, {"use": stage} | options, installed())


@cache
def _sample(kind: Kind) -> StageOutput:
    """The sample page, after all the default stages up to the last of a kind."""
    steps = resolve("default", {}, installed())
    before = (step for step in steps if KINDS.index(step.spec.kind) <= KINDS.index(kind))
    stages = [Stage.load(index, step) for index, step in enumerate(before)]
    return run_on_page(stages, load_page(SAMPLE_PAGE))


def _arguments(kind: Kind) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """What the default stages would hand such a stage, for the sample page and for a blank one."""
    sample = _sample("detect" if kind in ("detect", "assemble") else "layout")
    page, layout = sample.original if kind == "preprocess" else sample.page, sample.layout
    blank = replace(page, image=np.full_like(page.image, 255))
    if kind in ("preprocess", "layout"):
        return (page,), (blank,)
    if kind in ("staff_removal", "transcribe"):
        return (page, layout), (blank, layout)
    if kind == "detect":
        return (page, layout, sample.symbols), (blank, layout, ())
    reading = PageReading(page.source, page.to_source, layout, NotationGraph(sample.symbols))
    return ((reading,),), ((replace(reading, graph=NotationGraph()),),)


def _content(answer: object) -> bytes:
    if isinstance(answer, Page):
        return answer.image.tobytes() + as_json((answer.staff_space, answer.to_source))
    return as_json(answer)


def _on_a_blank_page(call: Callable[[], Any], spec: StageSpec, given: tuple[Any, ...]) -> list[str]:
    try:
        answer = call()
    except NoMusicError:
        return []
    if isinstance(answer, Layout):
        return ["it must find no staves on a blank page"] * bool(answer.staves)
    return list(contracts.faults(spec, given, answer))
