"""Test a stage against the contract of its kind."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from omrkit.engine.config import Step, make_step, resolve
from omrkit.engine.registry import installed
from omrkit.engine.stage import ANSWERS, Stage
from omrkit.errors import ConfigError, NoMusicError, OmrkitError
from omrkit.files.pages import load_page
from omrkit.files.storing import as_json
from omrkit.layout import Layout
from omrkit.page import Page
from omrkit.plugin import KINDS, Kind, StageSpec
from omrkit.result import PageReading
from omrkit.stages import METHODS
from omrkit.symbols import NotationGraph
from omrkit.testing import contracts

__all__ = ["SAMPLE_PAGE", "check_stage"]

SAMPLE_PAGE = Path(__file__).with_name("sample.png")


def check_stage(stage: object, kind: Kind | None = None, /, **options: Any) -> None:
    """Raise AssertionError, naming the rule, unless a stage keeps its kind's contract.

    `stage` is an object, a `StageSpec`, an installed stage's name or "module:Class"; `options`
    go to the last three. It is run twice on a sample page, and once on a blank one.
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
    if faults:
        raise AssertionError(
            f"the {kind} stage '{step.spec.name}': {'; '.join(dict.fromkeys(faults))}"
        )


def _step(stage: object, kind: Kind | None, options: dict[str, Any]) -> Step:
    if isinstance(stage, StageSpec):
        return Step(stage, stage.options(**options))
    if kind is None:
        if isinstance(stage, str) and ":" not in stage:
            kinds = [spec.kind for spec in installed().named_stages(stage)]
        else:
            kinds = [known for known in KINDS if hasattr(stage, METHODS[known])]
        if len(kinds) != 1:
            raise ConfigError(f"the kind of {stage!r} is not plain", f"Pass one of {KINDS} too.")
        (kind,) = kinds
    return make_step(kind, {"use": stage} | options, installed())


def _arguments(kind: Kind) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """What the default stages would hand such a stage, for the sample page and for a blank one."""
    before = {step.spec.kind: step for step in resolve("default", {}, installed())}

    def default(own: Kind, *given: object) -> Any:
        return Stage.load(0, before[own]).call("the sample page", ANSWERS[own], *given)

    page: Page = load_page(SAMPLE_PAGE)
    if kind != "preprocess":
        page = default("preprocess", page)
    blank = replace(page, image=np.full_like(page.image, 255))
    if kind in ("preprocess", "layout"):
        return (page,), (blank,)
    layout: Layout = default("layout", page)
    if kind in ("staff_removal", "transcribe"):
        return (page, layout), (blank, layout)
    symbols = default("detect", page, layout, ())
    if kind == "detect":
        return (page, layout, symbols), (blank, layout, ())
    reading = PageReading(page.source, page.to_source, layout, NotationGraph(symbols))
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
