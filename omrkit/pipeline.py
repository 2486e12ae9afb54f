"""The way in from Python: a pipeline, and `read`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from omrkit.engine.config import Config, describe, resolve
from omrkit.engine.drawing import DebugPictures
from omrkit.engine.registry import installed
from omrkit.engine.running import Run, Watcher, with_origin
from omrkit.engine.stage import Stage
from omrkit.files.page_numbers import Pages, wanted_pages
from omrkit.files.sources import Readable, score_files
from omrkit.result import Result
from omrkit.runtime.processes import checked_seconds
from omrkit.runtime.progress import pages_bar

__all__ = ["Pipeline", "read"]

PathLike = str | os.PathLike[str]


class Pipeline:
    """A preset, a TOML file or a dict like one, with its stages loaded to read many scores.

    `overrides` are what `--set` takes, as in {"detect.threshold": 0.3}. A stage may also be an
    object: {"detect": ["symbol-net", MyFilter()]}.
    """

    def __init__(
        self, config: Config = "default", overrides: Mapping[str, Any] | None = None
    ) -> None:
        self._steps = resolve(config, overrides or {}, installed())
        self._stages = [Stage.load(index, step) for index, step in enumerate(self._steps)]

    def read(
        self,
        source: Readable | Iterable[Readable],
        *,
        pages: Pages | None = None,
        progress: bool = False,
        debug: PathLike | None = None,
        timeout: float | None = None,
    ) -> Result:
        """Read a source as one score; or a list, folder or zip of them as the pages of one.

        A source is a path, a file's bytes, a binary file, an array of pixels or a Pillow image.
        `pages` keeps some pages, counted from 1 through all the files: 1, "1-3,7" or a set.
        `debug` is a folder for pictures of what each stage gave. A page that takes more than
        `timeout` seconds fails.
        """
        wanted, files = wanted_pages(pages), score_files(source)
        watcher = Watcher() if debug is None else DebugPictures(Path(debug))
        seconds = checked_seconds(timeout) if timeout else None
        run = Run(self._stages, files.paths, watcher, seconds)
        with pages_bar(run.name, [1], shown=progress) as bar:
            result = run.result(wanted, bar.of_score(0))
        left_out = tuple(omission.message for omission in files.omissions)
        score = replace(result.score, warnings=result.score.warnings + left_out)
        return with_origin(replace(result, score=score), describe(self._steps))


def read(
    source: Readable | Iterable[Readable],
    pipeline: Config = "default",
    *,
    overrides: Mapping[str, Any] | None = None,
    pages: Pages | None = None,
) -> Result:
    """Read one score, as `Pipeline.read` does. To read many, make a `Pipeline` once."""
    return Pipeline(pipeline, overrides).read(source, pages=pages)
