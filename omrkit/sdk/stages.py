"""Run one stage alone, with whatever must come before it; or call one from inside another."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from omrkit.engine.config import Config, Overrides, make_step
from omrkit.engine.contents import PageContents, SourceStaff, SourceSystem, load_contents
from omrkit.engine.joining import join_scores
from omrkit.engine.partial import StageOutput, run_on_page
from omrkit.engine.registry import installed
from omrkit.engine.selecting import steps_up_to
from omrkit.engine.stage import ANSWERS, Stage
from omrkit.files.page_numbers import Pages, chosen_pages, wanted_pages
from omrkit.files.pages import load_page
from omrkit.files.sources import Readable, score_files
from omrkit.page import Page
from omrkit.plugin import Kind

__all__ = [
    "PageContents", "SourceStaff", "SourceSystem", "StageOutput", "StageRunner", "join_scores",
    "load_contents", "load_stage", "run_stage",
]  # fmt: skip


class StageRunner:
    """A stage and those before it, loaded once, to run on any number of pages.

    `stage` is a kind up to "detect", an installed stage's name, "module:Class" or an object.
    `pipeline` and `overrides` are as for `omrkit.Pipeline`. Without a pipeline, the preset of the
    stage's name is taken, or else the default.
    """

    def __init__(
        self,
        stage: object,
        pipeline: Config | None = None,
        overrides: Overrides | None = None,
    ) -> None:
        steps = steps_up_to(stage, pipeline, overrides or {}, installed())
        self._stages = [Stage.load(index, step) for index, step in enumerate(steps)]

    @property
    def kind(self) -> Kind:
        """The kind of the stage that runs last."""
        return self._stages[-1].spec.kind

    def run_page(self, page: Page) -> StageOutput:
        """Run on a page that is loaded already."""
        return run_on_page(self._stages, page)

    def run(
        self, source: Readable | Iterable[Readable], *, pages: Pages | None = None
    ) -> Iterator[StageOutput]:
        """Run on the pages of anything that `omrkit.read` takes, one page at a time."""
        files = score_files(source)
        for omission in files.omissions:
            if omission.failed:  # or the pages' numbers would be wrong, without a word
                raise omission.error
        for file, number in chosen_pages(files.paths, wanted_pages(pages), files.sources[0]):
            yield self.run_page(load_page(file, number))


def run_stage(
    stage: object,
    source: Readable | Iterable[Readable],
    pipeline: Config | None = None,
    *,
    overrides: Overrides | None = None,
    pages: Pages | None = None,
) -> list[StageOutput]:
    """What a stage gives for each page. For many files or long ones, use a `StageRunner`."""
    return list(StageRunner(stage, pipeline, overrides).run(source, pages=pages))


def load_stage(kind: Kind, name: str, /, **options: Any) -> Callable[..., Any]:
    """The method of an installed stage. Its answers are checked, and its faults bear its name."""
    stage = Stage.load(0, make_step(kind, {"use": name, **options}, installed()))
    return partial(stage.call, f"calling '{name}'", ANSWERS[kind])
