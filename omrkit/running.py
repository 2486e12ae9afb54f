"""Run loaded stages over pages, and report a stage's faults under its name."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from omrkit.config import Step
from omrkit.errors import ConfigError, InputError, NoMusicError, OmrkitError, StageError
from omrkit.extras import import_target
from omrkit.joining import join_scores, mark_gaps, replace_classes
from omrkit.layout import Layout
from omrkit.loading import PageFile
from omrkit.page import Page, Source
from omrkit.plugin import Kind, StageSpec
from omrkit.progress import progress_bar
from omrkit.result import Assembly, PageReading, Result
from omrkit.score import Score
from omrkit.stages import METHODS, FileTranscriber
from omrkit.symbols import NotationGraph, Symbol

T = TypeVar("T")
ANSWERS: dict[Kind, type] = {
    "preprocess": Page,
    "layout": Layout,
    "staff_removal": Page,
    "detect": tuple,
    "assemble": Assembly,
    "transcribe": Score,
}
_NO_MUSIC_REMEDY = "Give a sharp, upright picture of printed five-line staves."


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


class Watcher:
    """Stands between a run and its stages: to draw their answers, time them, or remember them."""

    def loading(self, load: Callable[[], Page]) -> Page:
        return load()

    def running(self, stage: Stage, page: Page | None, call: Callable[[], T]) -> T:
        """`page` is what the stage is given, and None for one that takes the whole score."""
        return call()


class Run:
    """The reading of one score, page after page. A page that fails costs only itself."""

    def __init__(self, stages: Sequence[Stage], paths: Sequence[Path], watcher: Watcher) -> None:
        self._stages, self._paths, self._watcher = stages, paths, watcher
        self._name = str(paths[0]) + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
        self.readings: list[PageReading] = []
        self._scores: list[Score] = []
        self._skipped: list[Source] = []
        self._failures: list[OmrkitError] = []
        self._gaps: set[int] = set()

    def result(self, wanted: Container[int] | None = None, progress: bool = False) -> Result:
        counts = []
        for path in self._paths:
            with closing(PageFile(path)) as file:
                counts.append(file.count)
        if wanted is not None or not self._read_whole_file():
            self._read_pages(counts, wanted, progress)
        if not self.readings:
            no_music = NoMusicError(f"{self._name}: no staves were found", _NO_MUSIC_REMEDY)
            raise self._failures[0] if self._failures else no_music
        score = join_scores(self._scores) if self._scores else self._assemble()
        if next(score.notes(), None) is None:
            raise NoMusicError(f"{self._name}: its staves hold no notes", _NO_MUSIC_REMEDY)
        score = replace(mark_gaps(score, self._gaps), title=score.title or self._paths[0].stem)
        failures = tuple(map(str, self._failures))
        return Result(score, tuple(self.readings), tuple(self._skipped), failures)

    def _of(self, kind: Kind) -> list[Stage]:
        return [stage for stage in self._stages if stage.spec.kind == kind]

    def _read_whole_file(self) -> bool:
        for stage in self._of("transcribe") if len(self._paths) == 1 else ():
            if isinstance(stage.instance, FileTranscriber):
                arguments = (self._name, Score | None, self._paths[0])
                call = partial(stage.call, *arguments, method="transcribe_file")
                if score := self._watcher.running(stage, None, call):
                    self._scores.append(score)
                    with closing(PageFile(self._paths[0])) as file:
                        for page in map(file.page, range(1, file.count + 1)):
                            empty = PageReading(
                                page.source, page.to_source, Layout(), NotationGraph()
                            )
                            self.readings.append(empty)
        return bool(self._scores)

    def _read_pages(self, counts: list[int], wanted: Container[int] | None, progress: bool) -> None:
        chosen = {n for n in range(1, sum(counts) + 1) if wanted is None or n in wanted}
        if not chosen:
            cause = f"{self._name}: has none of the pages asked for"
            raise InputError(cause, f"Choose pages from 1 to {sum(counts)}.")
        before = 0
        with progress_bar(self._name, len(chosen), shown=progress) as advance:
            for path, count in zip(self._paths, counts, strict=True):
                with closing(PageFile(path)) as file:
                    for number in range(1, count + 1):
                        if before + number in chosen:
                            self._try_page(file, number)
                            advance()
                before += count

    def _try_page(self, file: PageFile, number: int) -> None:
        try:
            page = self._watcher.loading(partial(file.page, number))
            try:
                self._read_page(page)
            except NoMusicError:
                self._skipped.append(page.source)
        except OmrkitError as error:
            self._failures.append(error)
            self._gaps.add(len(self.readings))

    def _read_page(self, page: Page) -> None:
        where, layout = f"{page.source.path}, page {page.source.number}", Layout()
        symbols: tuple[Symbol, ...] = ()

        def ask(stage: Stage, expected: type[T], given: Page, *more: object) -> T:
            call: Callable[[], T] = partial(stage.call, where, expected, given, *more)
            return self._watcher.running(stage, given, call)

        for stage in self._of("preprocess"):
            page = ask(stage, Page, page)
        for stage in self._of("layout"):
            layout = ask(stage, Layout, page)
            if not layout.staves:
                raise NoMusicError(f"{where}: no staves were found")
        for stage in self._of("staff_removal"):
            page = ask(stage, Page, page, layout)
        for stage in self._of("detect"):
            found = ask(stage, tuple, page, layout, symbols)
            symbols = replace_classes(symbols, found, stage.spec.owns) if stage.spec.owns else found
        self._scores += [ask(stage, Score, page, layout) for stage in self._of("transcribe")]
        graph = NotationGraph(symbols)
        self.readings.append(PageReading(page.source, page.to_source, layout, graph))

    def _assemble(self) -> Score:
        """The score; each reading gets its graph."""
        (stage,) = self._of("assemble")
        call = partial(stage.call, self._name, Assembly, tuple(self.readings))
        assembly: Assembly = self._watcher.running(stage, None, call)
        if not isinstance(assembly.score, Score) or len(assembly.graphs) != len(self.readings):
            cause = f"the stage '{stage.spec.name}' did not return a score and each page's graph"
            raise StageError(f"{self._name}: {cause}", "Tell its authors.")
        pairs = zip(self.readings, assembly.graphs, strict=True)
        self.readings = [replace(reading, graph=graph) for reading, graph in pairs]
        return assembly.score
