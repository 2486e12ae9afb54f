"""The pages that `--data` names, labelled or not, and a pool that keeps only some in memory."""

from __future__ import annotations

import sys
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.random import Generator

from omrkit.datasets.muscima import Muscima
from omrkit.datasets.primus import Primus
from omrkit.engine.config import resolve
from omrkit.engine.partial import run_on_page
from omrkit.engine.registry import installed
from omrkit.engine.stage import Stage
from omrkit.errors import InputError
from omrkit.files.folders import input_files
from omrkit.files.pages import load_page, page_count
from omrkit.music.class_names import is_understood
from omrkit.sdk.augment import VIEW_SPACE
from omrkit.symbols import NotationGraph
from omrkit.synth.pages import SUFFIX, LabelledPage
from omrkit.synth.scans import Label, detected_label, head_label, labelled_scan
from omrkit.vocabulary import LIKELY

__all__ = [
    "Label", "LabelledPage", "PagePool", "Primus", "TrainingPage", "crop_batches", "detected_label",
    "has_classes", "head_label", "labelled_pages", "labelled_scan", "require_examples",
    "split_pages", "training_pages",
]  # fmt: skip

T = TypeVar("T")
_HOLD_OUT_ONE_IN = 40  # pages; validation only has to rank checkpoints
_BLANK_SIDE = 512  # pixels of the paper that stands in for a scan without music
_WINDOW = 48  # pages in memory, of a few megabytes each
_PACE = 6  # steps between two page loads, so that loading costs less than learning


@dataclass(frozen=True, order=True)
class TrainingPage:
    """A page that has not been loaded yet.

    Attributes:
        name: Tells it from all others.
        load: Reads it.
        labelled: False for a plain scan.
    """

    name: str
    load: Callable[[], LabelledPage] = field(compare=False)
    labelled: bool = True


@cache
def _default_stages(last_need: str) -> list[Stage]:
    """The default stages, up to the first that provides something."""
    steps = resolve("default", {"preprocess.output_space": int(VIEW_SPACE)}, installed())
    last = next(index for index, step in enumerate(steps) if last_need in step.spec.provides)
    return [Stage.load(index, step) for index, step in enumerate(steps[: last + 1])]


def _scan(path: Path, number: int, detect: bool) -> LabelledPage:
    stages = _default_stages("symbols" if detect else "staff_space")
    output = run_on_page(stages, load_page(path, number))
    if not output.has_music:
        blank = np.full((_BLANK_SIDE, _BLANK_SIDE), 255, np.uint8)
        return LabelledPage(blank, VIEW_SPACE, NotationGraph(), worn=True)
    graph = NotationGraph(tuple(s for s in output.symbols if s.confidence > LIKELY))
    return LabelledPage(output.page.image, output.page.staff_space or VIEW_SPACE, graph, worn=True)


def _labelled(file: Path, named: set[str]) -> LabelledPage:
    """A misspelt class would be learned as paper, so each is `named` once."""
    page = LabelledPage.load(file)
    if unknown := {s.label for s in page.graph.symbols if not is_understood(s.label)} - named:
        named |= unknown
        names = ", ".join(map(repr, sorted(unknown)))
        print(f"{file}: has classes that omrkit does not know: {names}", file=sys.stderr)
    return page


def training_pages(path: Path, *, detect: bool = False) -> list[TrainingPage]:
    """The pages of a synth folder, of MUSCIMA++'s training writers, or of plain scans.

    The default stages prepare a scan. With `detect`, it has the likely symbols that they find.
    """
    if labels := sorted(file for file in path.glob(f"*{SUFFIX}") if file.name[:2] != "._"):
        named: set[str] = set()
        return [TrainingPage(str(file), partial(_labelled, file, named)) for file in labels]
    if Muscima.recognises(path):
        dataset = Muscima(path, "train")
        return [TrainingPage(name, partial(dataset.page, name)) for name in dataset.names()]
    return [
        TrainingPage(f"{file}#{number}", partial(_scan, file, number, detect), labelled=False)
        for file in input_files(path)
        for number in range(1, page_count(file) + 1)
    ]


def labelled_pages(paths: Iterable[Path]) -> list[TrainingPage]:
    """The pages of paths that must all have labels. A path named twice counts twice."""
    pages = []
    for path in paths:
        found = training_pages(path) if not path.is_dir() or any(path.iterdir()) else []
        if not found or not found[0].labelled:
            raise InputError(f"{path}: holds no labelled pages", "Make some with omrkit synth.")
        pages += found
    return pages


def split_pages(pages: Sequence[TrainingPage]) -> tuple[list[TrainingPage], list[TrainingPage]]:
    """The pages to learn from, and those to validate on. A single page serves for both."""
    held = sorted(set(pages))[::_HOLD_OUT_ONE_IN]
    return [page for page in pages if page not in held] or held, held


def has_classes(classes: Container[str]) -> Callable[[LabelledPage], bool]:
    """A test of whether a page labels a symbol of any of these classes."""
    return lambda page: any(symbol.label in classes for symbol in page.graph.symbols)


def require_examples(
    pages: Sequence[TrainingPage], examples: str, shows: Callable[[LabelledPage], object]
) -> None:
    """Raise InputError unless some page `shows` the `examples`, as in "noteheads"."""
    distinct = list(dict.fromkeys(pages))
    if not any(shows(page.load()) for page in distinct):
        names = distinct[0].name if distinct else "--data"
        names += f" and {len(distinct) - 1} more" * (len(distinct) > 1)
        remedy = "Give pages that have some, such as those of omrkit synth."
        raise InputError(f"{names}: no {examples} to learn from", remedy)


class PagePool(Generic[T]):
    """A window of `size` prepared pages that slides over all of them, by one every `pace` steps.

    Given the `steps` of the run, it slides faster where it must, so that every page has its turn.
    """

    def __init__(
        self,
        pages: Sequence[TrainingPage],
        prepare: Callable[[LabelledPage], T],
        seed: int,
        size: int = _WINDOW,
        pace: int = _PACE,
        *,
        steps: int | None = None,
    ) -> None:
        self._pages = [pages[i] for i in np.random.default_rng(seed).permutation(len(pages))]
        self._prepare, self._size, self._pace = prepare, size, pace
        self._steps = steps if len(pages) > size else None
        self._loaded: dict[TrainingPage, T] = {}

    def draw(self, step: int, count: int, rng: Generator) -> list[T]:
        """Some of the pages in a step's window."""
        first = step // self._pace
        if self._steps:
            first = max(first, step * len(self._pages) // self._steps)
        window = [self._pages[(first + n) % len(self._pages)] for n in range(self._size)]
        self._loaded = {page: self._loaded[page] for page in window if page in self._loaded}
        drawn = [window[index] for index in rng.integers(self._size, size=count)]
        for page in drawn:
            if page not in self._loaded:
                self._loaded[page] = self._prepare(page.load())
        return [self._loaded[page] for page in drawn]


class _Batches(Protocol[T]):
    def __call__(
        self, pages: Sequence[TrainingPage], size: int, seed: int, steps: int | None = None
    ) -> Callable[[int], list[T]]: ...


def crop_batches(
    crop: Callable[[Any, Generator], T],
    prepare: Callable[[LabelledPage], object] = lambda page: page,
) -> _Batches[T]:
    """A recipe's `batches`: lists of crops that depend only on the seed and the step.

    `crop` takes a page, or what `prepare` made of it when it was loaded, and a random generator.
    The function that is returned also takes the run's `steps`, for its `PagePool`.
    """

    def batches(
        pages: Sequence[TrainingPage], size: int, seed: int, steps: int | None = None
    ) -> Callable[[int], list[T]]:
        pool = PagePool(pages, prepare, seed, steps=steps)

        def batch(step: int) -> list[T]:
            rng = np.random.default_rng((seed, step))
            return [crop(page, rng) for page in pool.draw(step, size, rng)]

        return batch

    return batches
