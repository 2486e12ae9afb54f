"""Run loaded stages over the pages of one score."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from omrkit import errors
from omrkit.engine.assembling import assemble, finished
from omrkit.engine.joining import join_scores, replace_classes
from omrkit.engine.stage import ANSWERS, Stage
from omrkit.errors import InputError, NoMusicError, OmrkitError, StageError
from omrkit.files.pages import PageFile, load_page, on_disk
from omrkit.layout import Layout
from omrkit.page import Page, Source, SourceMap
from omrkit.plugin import Kind
from omrkit.result import PageReading, Result
from omrkit.runtime.processes import time_limit
from omrkit.runtime.progress import progress_bar
from omrkit.score import Score
from omrkit.stages import FileTranscriber
from omrkit.symbols import NotationGraph, Symbol

T = TypeVar("T")
_NO_MUSIC_REMEDY = "Give a sharp picture of printed five-line staves."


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
        return Result(
            finished(score, gaps, self._paths[0].stem),
            tuple(self.readings),
            tuple(skipped),
            tuple(map(str, failures)),
            gaps=tuple(sorted(gaps)),
        )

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
        watched = partial(self._watcher.running, stage, None)
        score, self.readings = assemble(stage, self._name, self.readings, watched)
        return score
