"""Run a config's stages over the pages of a score."""

from __future__ import annotations

import os
import pkgutil
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from omrkit.config import Step, describe, resolve
from omrkit.errors import ConfigError, InputError, NoMusicError, OmrkitError, StageError
from omrkit.extras import install_advice
from omrkit.files import files_in
from omrkit.joining import join_scores, replace_classes
from omrkit.layout import Layout
from omrkit.loading import SUFFIXES, PageFile
from omrkit.page import Page, Source
from omrkit.plugin import StageSpec
from omrkit.progress import progress_bar
from omrkit.registry import installed
from omrkit.result import Assembly, PageReading, Result
from omrkit.score import Score
from omrkit.stages import METHODS, Kind
from omrkit.symbols import NotationGraph, Symbol

__all__ = ["Pipeline", "read"]

PathLike = str | os.PathLike[str]
T = TypeVar("T")
_NO_MUSIC_REMEDY = "Give a sharp, upright picture of printed five-line staves."


def import_target(name: str, target: str, extra: str | None) -> Any:
    """What "module:name" names, or an error that says what to install."""
    try:
        return pkgutil.resolve_name(target)
    except Exception as error:
        missing = extra is not None and isinstance(error, ImportError)
        remedy = install_advice(extra or "") if missing else "Install its plugin again."
        raise ConfigError(f"the stage '{name}' cannot be loaded ({error})", remedy) from error


@dataclass(frozen=True)
class _Stage:
    """A loaded stage, whose faults are reported under its name."""

    spec: StageSpec
    method: Callable[..., object]

    @classmethod
    def load(cls, step: Step) -> _Stage:
        spec = step.spec
        factory = import_target(spec.name, spec.target, spec.extra)
        try:
            return cls(spec, getattr(factory(**dict(step.options)), METHODS[spec.kind]))
        except OmrkitError:
            raise
        except Exception as error:
            cause = f"the stage '{spec.name}' cannot start ({type(error).__name__}: {error})"
            raise ConfigError(cause, "Check its options, or tell its authors.") from error

    def run(self, where: str, expected: type[T], *arguments: object) -> T:
        try:
            answer = self.method(*arguments)
            if self.spec.kind == "detect" and isinstance(answer, Iterable):
                answer = tuple(answer)
                if not all(isinstance(symbol, Symbol) for symbol in answer):
                    raise TypeError("it returned something other than symbols")
            if not isinstance(answer, expected):
                raise TypeError(f"it returned {type(answer).__name__}, not {expected.__name__}")
        except OmrkitError as error:
            raise type(error)(f"{where}: {error.cause}", error.remedy) from error
        except Exception as error:
            cause = f"{where}: the stage '{self.spec.name}' failed ({error!r})"
            raise StageError(cause, "Try another pipeline, and tell its authors.") from error
        return answer


class Pipeline:
    """A preset or a TOML file with its stages loaded, to read any number of scores.

    `overrides` are what `--set` takes: {"detect.threshold": 0.3}.
    """

    def __init__(
        self, config: PathLike = "default", overrides: Mapping[str, Any] | None = None
    ) -> None:
        self._steps = resolve(config, overrides or {}, installed())
        self._stages = [_Stage.load(step) for step in self._steps]

    def read(
        self,
        source: PathLike | Sequence[PathLike],
        *,
        pages: Container[int] | None = None,
        progress: bool = False,
    ) -> Result:
        """Read a file as one score; or a list or folder of files as the pages of one.

        `pages` keeps some page numbers, counted from 1 through all the files.
        """
        given = [source] if isinstance(source, str | os.PathLike) else source
        paths = [path for entry in given for path in input_files(Path(entry))]
        if not paths:
            raise InputError("no file was given", "Name a PDF or a picture.")
        name = str(paths[0]) + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
        readings: list[PageReading] = []
        scores: list[Score] = []
        skipped: list[Source] = []
        for page in _pages(paths, pages, name, progress):
            try:
                reading, score = self._read_page(page)
            except NoMusicError:
                skipped.append(page.source)
                continue
            readings.append(reading)
            scores += [score] if score else []
        if not readings:
            raise NoMusicError(f"{name}: no staves were found", _NO_MUSIC_REMEDY)
        score = join_scores(scores) if scores else self._assemble(name, readings)
        if next(score.notes(), None) is None:
            raise NoMusicError(f"{name}: its staves hold no notes", _NO_MUSIC_REMEDY)
        score = replace(score, title=score.title or paths[0].stem)
        config = describe(self._steps)
        return Result(score, tuple(readings), tuple(skipped), config, version("omrkit"))

    def _of(self, kind: Kind) -> list[_Stage]:
        return [stage for stage in self._stages if stage.spec.kind == kind]

    def _read_page(self, page: Page) -> tuple[PageReading, Score | None]:
        where, layout, score = f"{page.source.path}, page {page.source.number}", Layout(), None
        symbols: tuple[Symbol, ...] = ()
        for stage in self._of("preprocess"):
            page = stage.run(where, Page, page)
        for stage in self._of("layout"):
            layout = stage.run(where, Layout, page)
            if not layout.staves:
                raise NoMusicError(f"{where}: no staves were found")
        for stage in self._of("staff_removal"):
            page = stage.run(where, Page, page, layout)
        for stage in self._of("detect"):
            found = stage.run(where, tuple, page, layout, symbols)
            symbols = replace_classes(symbols, found, stage.spec.owns) if stage.spec.owns else found
        for stage in self._of("transcribe"):
            score = stage.run(where, Score, page, layout)
        return PageReading(page.source, page.to_source, layout, NotationGraph(symbols)), score

    def _assemble(self, name: str, readings: list[PageReading]) -> Score:
        """The score; each reading gets its graph."""
        (stage,) = self._of("assemble")
        assembly = stage.run(name, Assembly, tuple(readings))
        if len(assembly.graphs) != len(readings):
            cause = f"{name}: the stage '{stage.spec.name}' did not return a graph for each page"
            raise StageError(cause, "Tell its authors.")
        readings[:] = [replace(r, graph=g) for r, g in zip(readings, assembly.graphs, strict=True)]
        return assembly.score


def input_files(path: Path) -> list[Path]:
    """A file itself, or a folder's pictures and PDFs."""
    found = files_in(path, SUFFIXES) if os.path.isdir(path) else [path]
    if not found:
        raise InputError(f"{path}: holds no PDF or picture", f"Name a {', '.join(SUFFIXES)} file.")
    return found


def _pages(
    paths: list[Path], wanted: Container[int] | None, name: str, progress: bool
) -> Iterator[Page]:
    counts = []
    for path in paths:
        with closing(PageFile(path)) as file:
            counts.append(file.count)
    chosen = {n for n in range(1, sum(counts) + 1) if wanted is None or n in wanted}
    if not chosen:
        cause = f"{name}: has none of the pages asked for"
        raise InputError(cause, f"Choose pages from 1 to {sum(counts)}.")
    before = 0
    with progress_bar(name, len(chosen), shown=progress) as advance:
        for path, count in zip(paths, counts, strict=True):
            with closing(PageFile(path)) as file:
                for number in range(1, count + 1):
                    if before + number in chosen:
                        yield file.page(number)
                        advance()
            before += count


def read(
    source: PathLike | Sequence[PathLike],
    pipeline: PathLike = "default",
    *,
    overrides: Mapping[str, Any] | None = None,
    pages: Container[int] | None = None,
) -> Result:
    """Read one score. To read many, make a `Pipeline` once."""
    return Pipeline(pipeline, overrides).read(source, pages=pages)
