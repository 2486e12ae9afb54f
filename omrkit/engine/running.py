"""Run loaded stages over the pages of one score."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from itertools import accumulate, chain
from pathlib import Path
from typing import Any, TypeVar

from omrkit.engine.assembling import assemble, finished
from omrkit.engine.joining import join_scores, replace_classes
from omrkit.engine.stage import ANSWERS, Stage
from omrkit.errors import Failure, NoMusicError, OmrkitError, StageError, TimeLimitError
from omrkit.files.archives import zip_around
from omrkit.files.opening import real_file
from omrkit.files.page_numbers import chosen_pages
from omrkit.files.pages import PageFile, load_page
from omrkit.layout import Layout
from omrkit.music.class_names import unknown_classes
from omrkit.page import Page, Source, SourceMap
from omrkit.plugin import Kind
from omrkit.result import PageReading, Result
from omrkit.runtime.notices import collected_notices
from omrkit.runtime.processes import time_limit
from omrkit.runtime.progress import Progress, no_progress
from omrkit.score import Score
from omrkit.stages import FileTranscriber
from omrkit.symbols import NotationGraph, Symbol

T = TypeVar("T")
_SECOND_TRY = 2  # time limits a page, for pages that have each been assembled in time
MOST_LIMITS_TO_FINISH = 1 + 2 + _SECOND_TRY  # a page: with all, apart, and with the sound ones
_NO_MUSIC_REMEDY = "Give a sharp picture of printed five-line staves."


class Watcher:
    """Stands between a run and its stages: to draw their answers, time them, or remember them."""

    def loading(self, load: Callable[[], Page]) -> Page:
        return load()

    def running(self, stage: Stage, page: Page | None, call: Callable[[], T]) -> T:
        """`page` is what the stage is given, and None for one that takes the whole score."""
        return call()

    def finished(self, stage: Stage, result: Result) -> None:
        """`stage` is the last one."""


@dataclass(frozen=True)
class Outcome:
    """What became of a page.

    Attributes:
        reading: Its symbols, if it was read.
        score: Its music, if a transcriber read it.
        skipped: The page, if it holds no music.
        failure: Why it could not be read.
        notices: What was left out of it, or changed.
    """

    reading: PageReading | None = None
    score: Score | None = None
    skipped: Source | None = None
    failure: Failure | None = None
    notices: tuple[str, ...] = ()


class Run:
    """The reading of one score, page after page. A page that fails costs only itself.

    Attributes:
        name: The score's, in messages.
        readings: After `finish`, the pages that were read.
        failures: Likewise, those that failed.
        notices: Likewise, each line that `notify` was given.
    """

    def __init__(
        self,
        stages: Sequence[Stage],
        paths: Sequence[Path],
        watcher: Watcher,
        timeout: float | None = None,
    ) -> None:
        """`timeout` is in seconds a page."""
        self._stages, self._paths, self._watcher, self._timeout = stages, paths, watcher, timeout
        self._zip = zip_around(paths[0]) if len(paths) > 1 else None
        more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
        self.name = str(self._zip or f"{paths[0]}{more}")
        self.readings: list[PageReading] = []
        self.failures: list[Failure] = []
        self.notices: list[str] = []

    def result(
        self, wanted: Container[int] | None = None, progress: Progress = no_progress
    ) -> Result:
        return self.finish(self.outcomes(wanted, progress))

    def outcomes(self, wanted: Container[int] | None, progress: Progress) -> Iterator[Outcome]:
        pages = self.pages(wanted)
        whole = self.whole_file() if wanted is None else []
        progress(len(whole), len(pages))
        yield from whole
        for done, (path, number) in enumerate([] if whole else pages, 1):
            yield self.page(path, number)
            progress(done, len(pages))

    def pages(self, wanted: Container[int] | None) -> list[tuple[Path, int]]:
        return chosen_pages(self._paths, wanted, self.name)

    def whole_file(self) -> list[Outcome]:
        """The pages, if a transcriber takes the file as a whole; the first has the score."""
        for stage in self._of("transcribe") if len(self._paths) == 1 else ():
            if isinstance(stage.instance, FileTranscriber):
                with real_file(self._paths[0]) as real:
                    arguments = (self.name, Score | None, real)
                    call = partial(stage.call, *arguments, method="transcribe_file")
                    score = self._watcher.running(stage, None, call)
                if score:
                    with closing(PageFile(self._paths[0])) as file:
                        sources = [file.page(n).source for n in range(1, file.count + 1)]
                    empty = (
                        PageReading(s, SourceMap(), Layout(), NotationGraph()) for s in sources
                    )
                    return [Outcome(page, None if n else score) for n, page in enumerate(empty)]
        return []

    def page(self, path: Path, number: int) -> Outcome:
        try:
            with time_limit(self._timeout), collected_notices() as notices:
                # Opened for each page: a PDF that stays open keeps every picture that it decoded.
                page = self._watcher.loading(partial(load_page, path, number))
                try:
                    return replace(self._read(page), notices=tuple(notices))
                except NoMusicError:
                    return Outcome(skipped=page.source, notices=tuple(notices))
        except OmrkitError as error:
            return Outcome(failure=_page_failure(path, number, error))

    def finish(self, outcomes: Iterable[Outcome]) -> Result:
        """The score of all pages that were read, with its gaps marked."""
        pages = list(outcomes)
        with collected_notices() as notices:
            score, pages = self._score(pages)
        self.notices = list(dict.fromkeys(chain(*(page.notices for page in pages), notices)))
        if next(score.notes(), None) is None:
            raise self._no_notes()
        unknown = self._unknown_classes()
        named = [str(StageError(f"{self.name}: {unknown[0]}", unknown[1]))] if unknown else []
        score = replace(score, warnings=(*score.warnings, *self.notices, *named))
        read_so_far = accumulate(bool(page.reading) for page in pages)
        gaps = {count for count, page in zip(read_so_far, pages, strict=True) if page.failure}
        result = Result(
            finished(score, gaps, (self._zip or self._paths[0]).stem),
            tuple(self.readings),
            tuple(page.skipped for page in pages if page.skipped),
            tuple(str(failure.error()) for failure in self.failures),
            gaps=tuple(sorted(gaps)),
        )
        self._watcher.finished(self._stages[-1], result)
        return result

    def _score(self, pages: list[Outcome]) -> tuple[Score, list[Outcome]]:
        """With the pages again, of which more may have failed."""
        self._take_readings(pages)
        if scores := [page.score for page in pages if page.score]:
            return join_scores(scores), pages
        try:
            return self._assemble(1), pages
        except NoMusicError as error:
            raise self._no_notes(error) from None
        except (TimeLimitError, StageError):
            if len(self.readings) == 1:
                raise
        pages = list(self._tried_apart(pages))
        self._take_readings(pages)
        return self._assemble(_SECOND_TRY), pages

    def _take_readings(self, pages: Sequence[Outcome]) -> None:
        self.readings = [page.reading for page in pages if page.reading]
        self.failures = [page.failure for page in pages if page.failure]
        if not self.readings:
            no_music = NoMusicError(f"{self.name}: no staves were found", _NO_MUSIC_REMEDY)
            raise self.failures[0].error() if self.failures else no_music

    def _tried_apart(self, pages: Sequence[Outcome]) -> Iterator[Outcome]:
        """The pages, with those failed on which the assembler hangs or crashes.

        Each is tried after the first sound page, whose meter may be what makes it hard.
        """
        (stage,) = self._of("assemble")
        opening: list[PageReading] = []
        for page in pages:
            if reading := page.reading:
                path, number = Path(reading.source.path), reading.source.number
                try:
                    with time_limit(self._timeout and self._timeout * (len(opening) + 1)):
                        assemble(stage, f"{path}, page {number}", [*opening, reading])
                    opening = opening or [reading]
                except NoMusicError:
                    pass
                except TimeLimitError as error:
                    late = TimeLimitError(f"not assembled in {self._timeout:g} s", error.remedy)
                    page = Outcome(failure=_page_failure(path, number, late))
                except StageError as error:
                    page = Outcome(failure=_page_failure(path, number, error))
            yield page

    def _unknown_classes(self) -> tuple[str, str] | None:
        return unknown_classes(symbol for page in self.readings for symbol in page.graph.symbols)

    def _no_notes(self, said: NoMusicError | None = None) -> OmrkitError:
        """The picture is blamed only if nothing else explains it."""
        if self.failures:
            return self.failures[0].error()
        if unknown := self._unknown_classes():
            return StageError(f"{self.name}: no notes were read, and {unknown[0]}", unknown[1])
        return said or NoMusicError(f"{self.name}: its staves hold no notes", _NO_MUSIC_REMEDY)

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

    def _assemble(self, patience: int) -> Score:
        """The score, within so many time limits a page. Each reading gets its graph."""
        (stage,) = self._of("assemble")
        watched = partial(self._watcher.running, stage, None)
        with time_limit(self._timeout and self._timeout * patience * len(self.readings)):
            score, self.readings = assemble(stage, self.name, self.readings, watched)
        return score


def _page_failure(path: Path, number: int, error: OmrkitError) -> Failure:
    named = error.cause.startswith(str(path))
    cause = error.cause if named else f"{path}, page {number}: {error.cause}"
    return replace(Failure.of(error), cause=cause)


def with_origin(result: Result, config: dict[str, Any]) -> Result:
    """With the pipeline and the release that made it."""
    return replace(result, config=config, omrkit_version=version("omrkit"))
