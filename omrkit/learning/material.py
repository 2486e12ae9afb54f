"""The pages that `--data` names, labelled or not, and a pool that keeps only some in memory."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.random import Generator

from omrkit.datasets.muscima import Muscima
from omrkit.engine.config import resolve
from omrkit.engine.registry import installed
from omrkit.engine.stage import ANSWERS, Stage
from omrkit.errors import InputError, NoMusicError
from omrkit.files.folders import input_files
from omrkit.files.pages import PageFile, load_page
from omrkit.layout import Layout
from omrkit.page import Page
from omrkit.symbols import NotationGraph, Symbol
from omrkit.synth.pages import SUFFIX, LabelledPage

T = TypeVar("T")
_HOLD_OUT_ONE_IN = 40
_BLANK_SIDE, _BLANK_SPACE = 512, 20.0


@dataclass(frozen=True, order=True)
class Leaf:
    """A page that has not been loaded yet."""

    name: str
    load: Callable[[], LabelledPage] = field(compare=False)
    labelled: bool = True


@cache
def _default_stages() -> dict[str, Stage]:
    steps = resolve("default", {"preprocess.output_space": 20}, installed())
    return {step.spec.kind: Stage.load(index, step) for index, step in enumerate(steps)}


def _run(kind: str, source: Page, *given: object) -> Any:
    stage, where = _default_stages()[kind], f"{source.source.path}, page {source.source.number}"
    return stage.call(where, ANSWERS[stage.spec.kind], source, *given)


def prepared(page: Page) -> Page:
    """A page as the default stage prepares it, at twenty pixels a staff space."""
    flat: Page = _run("preprocess", page)
    return flat


def layout_of(page: Page) -> Layout:
    """What the default stage finds on a prepared page."""
    layout: Layout = _run("layout", page)
    return layout


def _scan(path: Path, number: int, detect: bool) -> LabelledPage:
    """An unlabelled page as the default stages prepare it, with what they detect if asked."""
    try:
        page = prepared(load_page(path, number))
    except NoMusicError:
        blank = np.full((_BLANK_SIDE, _BLANK_SIDE), 255, np.uint8)
        return LabelledPage(blank, _BLANK_SPACE, NotationGraph(), worn=True)
    assert page.staff_space
    found: tuple[Symbol, ...] = _run("detect", page, layout_of(page), ()) if detect else ()
    symbols = tuple(symbol for symbol in found if symbol.confidence > 0.5)
    return LabelledPage(page.image, page.staff_space, NotationGraph(symbols), worn=True)


def leaves_of(path: Path, *, detect: bool = False) -> list[Leaf]:
    """The pages of a synth folder, of MUSCIMA++'s training writers, or of plain scans."""
    if labels := sorted(path.glob(f"*{SUFFIX}")):
        return [Leaf(str(file), partial(LabelledPage.load, file)) for file in labels]
    if Muscima.recognises(path):
        dataset = Muscima(path, "train")
        return [Leaf(name, partial(dataset.page, name)) for name in dataset.names()]
    leaves = []
    for file in input_files(path):
        with closing(PageFile(file)) as pages:
            leaves += [
                Leaf(f"{file}#{n}", partial(_scan, file, n, detect), labelled=False)
                for n in range(1, pages.count + 1)
            ]
    return leaves


def labelled_leaves(paths: Sequence[Path]) -> list[Leaf]:
    """The pages of paths that must all have labels. A path named twice counts twice."""
    leaves = []
    for path in paths:
        own = leaves_of(path) if not path.is_dir() or any(path.iterdir()) else []
        if not own or not own[0].labelled:
            raise InputError(f"{path}: holds no labelled pages", "Make some with omrkit synth.")
        leaves += own
    return leaves


def held_out(leaves: Sequence[Leaf]) -> tuple[list[Leaf], list[Leaf]]:
    """The pages to learn from, and those to validate on. A single page serves for both."""
    held = sorted(set(leaves))[::_HOLD_OUT_ONE_IN]
    return [leaf for leaf in leaves if leaf not in held] or held, held


class Pool(Generic[T]):
    """A window of `size` pages that slides over all of them, by one every `pace` steps."""

    def __init__(
        self,
        leaves: Sequence[Leaf],
        prepare: Callable[[LabelledPage], T],
        seed: int,
        size: int,
        pace: int,
    ) -> None:
        self._leaves = [leaves[i] for i in np.random.default_rng(seed).permutation(len(leaves))]
        self._prepare, self._size, self._pace = prepare, size, pace
        self._loaded: dict[Leaf, T] = {}

    def draw(self, step: int, count: int, rng: Generator) -> list[T]:
        """Some of the pages in a step's window."""
        first = step // self._pace
        window = [self._leaves[(first + n) % len(self._leaves)] for n in range(self._size)]
        self._loaded = {leaf: self._loaded[leaf] for leaf in window if leaf in self._loaded}
        drawn = [window[index] for index in rng.integers(self._size, size=count)]
        for leaf in drawn:
            if leaf not in self._loaded:
                self._loaded[leaf] = self._prepare(leaf.load())
        return [self._loaded[leaf] for leaf in drawn]
