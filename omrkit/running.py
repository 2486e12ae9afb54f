"""Run loaded stages over pages, and report a stage's faults under its name."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from omrkit import errors
from omrkit.config import Step
from omrkit.errors import ConfigError, InputError, NoMusicError, OmrkitError, StageError
from omrkit.extras import import_target
from omrkit.joining import join_scores, mark_gaps, replace_classes
from omrkit.layout import Layout
from omrkit.loading import PageFile, load_page, on_disk
from omrkit.page import Page, Source, SourceMap
from omrkit.plugin import Kind, StageSpec
from omrkit.processes import time_limit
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
_NO_MUSIC_REMEDY = "Give a sharp picture of printed five-line staves."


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


@dataclass(frozen=True)
class Outcome:
    """What became of a page. `failure` is an error's class, cause and remedy."""

    reading: PageReading | None = None
    score: Score | None = None
    skipped: Source | None = None
    failure: tuple[str, str, str] | None = None


class Run:
    """The reading of one score, page after page. A page that fails costs only itself."""

    def __init__(
        self,
        stages: Sequence[Stage],
        paths: Sequence[Path],
        watcher: Watcher,
        timeout: float | None = None,
    ) -> None:
        """`timeout` is in seconds a page."""
        self._stages, self._paths, self._watcher, self._timeout = stages, paths, watcher, timeout
        self._name = str(paths[0]) + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
        self.readings: list[PageReading] = []

    def result(self, wanted: Container[int] | None = None, progress: bool = False) -> Result:
        pages = self.pages(wanted)
        outcomes = self.whole_file() if wanted is None else []
        with progress_bar(self._name, len(pages), shown=progress) as advance:
            for path, number in [] if outcomes else pages:
                outcomes.append(self.page(path, number))
                advance()
        return self.finish(outcomes)

    def pages(self, wanted: Container[int] | None) -> list[tuple[Path, int]]:
        """Each page's file and its number there. `wanted` counts through all the files."""
        pages = []
        for path in self._paths:
            with closing(PageFile(path)) as file:
                pages += [(path, number) for number in range(1, file.count + 1)]
        chosen = [page for n, page in enumerate(pages, 1) if wanted is None or n in wanted]
        if not chosen:
            cause = f"{self._name}: has none of the pages asked for"
            raise InputError(cause, f"Choose pages from 1 to {len(pages)}.")
        return chosen

    def whole_file(self) -> list[Outcome]:
        """The pages, if a transcriber takes the file as a whole; the first has the score."""
        for stage in self._of("transcribe") if len(self._paths) == 1 else ():
            if isinstance(stage.instance, FileTranscriber):
                arguments = (self._name, Score | None, on_disk(self._paths[0]))
                call = partial(stage.call, *arguments, method="transcribe_file")
                if score := self._watcher.running(stage, None, call):
                    with closing(PageFile(self._paths[0])) as file:
                        sources = [file.page(n).source for n in range(1, file.count + 1)]
                    empty = (
                        PageReading(s, SourceMap(), Layout(), NotationGraph()) for s in sources
                    )
                    return [Outcome(page, None if n else score) for n, page in enumerate(empty)]
        return []

    def page(self, path: Path, number: int) -> Outcome:
        try:
            with time_limit(self._timeout):
                # Opened for each page: a PDF that stays open keeps every picture that it decoded.
                page = self._watcher.loading(partial(load_page, path, number))
                try:
                    return self._read(page)
                except NoMusicError:
                    return Outcome(skipped=page.source)
        except OmrkitError as error:
            named = error.cause.startswith(str(path))
            cause = error.cause if named else f"{path}, page {number}: {error.cause}"
            return Outcome(failure=(type(error).__name__, cause, error.remedy))

    def finish(self, outcomes: Iterable[Outcome]) -> Result:
        scores, skipped, failures, gaps = [], [], [], set()
        for outcome in outcomes:
            self.readings += [outcome.reading] if outcome.reading else []
            scores += [outcome.score] if outcome.score else []
            skipped += [outcome.skipped] if outcome.skipped else []
            if outcome.failure:
                kind, cause, remedy = outcome.failure
                failures.append(getattr(errors, kind, StageError)(cause, remedy))
                gaps.add(len(self.readings))
        if not self.readings:
            no_music = NoMusicError(f"{self._name}: no staves were found", _NO_MUSIC_REMEDY)
            raise failures[0] if failures else no_music
        with time_limit(self._timeout and self._timeout * len(self.readings)):
            score = join_scores(scores) if scores else self._assemble()
        if next(score.notes(), None) is None:
            raise NoMusicError(f"{self._name}: its staves hold no notes", _NO_MUSIC_REMEDY)
        score = replace(mark_gaps(score, gaps), title=score.title or self._paths[0].stem)
        return Result(score, tuple(self.readings), tuple(skipped), tuple(map(str, failures)))

    def _of(self, kind: Kind) -> list[Stage]:
        return [stage for stage in self._stages if stage.spec.kind == kind]

    def _read(self, page: Page) -> Outcome:
        where, layout = f"{page.source.path}, page {page.source.number}", Layout()
        symbols: tuple[Symbol, ...] = ()

        def ask(stage: Stage, given: Page, *more: object) -> Any:
            call = partial(stage.call, where, ANSWERS[stage.spec.kind], given, *more)
            return self._watcher.running(stage, given, call)

        for stage in self._of("preprocess"):
            page = ask(stage, page)
        for stage in self._of("layout"):
            layout = ask(stage, page)
            if not layout.staves:
                raise NoMusicError(f"{where}: no staves were found")
        for stage in self._of("staff_removal"):
            page = ask(stage, page, layout)
        for stage in self._of("detect"):
            found = ask(stage, page, layout, symbols)
            symbols = replace_classes(symbols, found, stage.spec.owns) if stage.spec.owns else found
        score = next((ask(stage, page, layout) for stage in self._of("transcribe")), None)
        return Outcome(
            PageReading(page.source, page.to_source, layout, NotationGraph(symbols)), score
        )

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
